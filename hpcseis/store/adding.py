"""Changing the store: putting in all that some files hold, or on any failure nothing, and taking it out."""

import contextlib
import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from hpcseis.errors import InputError
from hpcseis.formats.base.archives import files_under, open_files
from hpcseis.formats.base.streams import TextStream
from hpcseis.store.data_set import DataSet, Indexer, Offered
from hpcseis.store.manifest import Entry, entries, store_folder, write_manifest
from hpcseis.store.table import DATA_SETS

_SCRATCH_PREFIX = ".adding-"


def add_files(paths: Sequence[str | Path], only: str | None = None) -> list[Entry]:
    """Index the national data in some files, archives and folders, and return the new entries.

    Parameters
    ----------
    only : str, optional
        The kind that each of them must hold; any other is passed over.
    """
    data_sets = [DATA_SETS[only]] if only else list(DATA_SETS.values())
    with _sole_writer() as root, tempfile.TemporaryDirectory(prefix=_SCRATCH_PREFIX, dir=root) as scratch:
        held = entries()
        indexers: dict[str, Indexer] = {}
        for path in paths:
            recognised = False
            for data_set, file in _recognised(Path(path).expanduser(), data_sets):
                if (kind := data_set.kind) not in indexers:
                    (folder := Path(scratch, kind)).mkdir()
                    before = held[kind] if kind in held and held[kind].folder.is_dir() else None
                    indexers[kind] = data_set.indexer(folder, before)
                indexers[kind].add(file)
                recognised = True
            if not recognised:
                titles = ", ".join(data_set.title for data_set in data_sets)
                raise InputError(f"{path}: holds no file of {titles} in the publisher's layout")
        added = [_finish(DATA_SETS[kind], indexer, Path(scratch, kind)) for kind, indexer in indexers.items()]
        for entry in added:
            if not entry.folder.exists():
                Path(scratch, entry.kind).rename(entry.folder)
        write_manifest(held | {entry.kind: entry for entry in added})
        for entry in added:
            if entry.kind in held and held[entry.kind].folder != entry.folder:
                shutil.rmtree(held[entry.kind].folder, ignore_errors=True)
    return added


def remove_data(kinds: Sequence[str]) -> None:
    """Take data sets out of the store."""
    with _sole_writer():
        held = entries()
        for kind in (kind for kind in kinds if kind not in held):
            raise InputError(f"the store holds no {kind!r}; it has {', '.join(held) or 'nothing'}")
        write_manifest({kind: entry for kind, entry in held.items() if kind not in kinds})
        for kind in kinds:
            shutil.rmtree(held[kind].folder, ignore_errors=True)


@contextlib.contextmanager
def _sole_writer() -> Iterator[Path]:
    """Yield the store's folder, locked against other writers and rid of what a killed one left."""
    root = store_folder()
    with contextlib.suppress(OSError):
        root.mkdir(parents=True, exist_ok=True)
    if not os.access(root, os.W_OK):
        raise InputError(f"{root} cannot be written to; set HPCSEIS_DATA to a folder of your own")
    descriptor = os.open(root, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another `hpcseis data` is writing to {root}; wait for it") from None
        except OSError:  # a file system without locks, where a scratch folder may be a live writer's
            pass
        else:
            for left in root.glob(f"{_SCRATCH_PREFIX}*"):
                shutil.rmtree(left, ignore_errors=True)
        yield root
    finally:
        os.close(descriptor)


def _recognised(path: Path, data_sets: list[DataSet]) -> Iterator[tuple[DataSet, Offered]]:
    for on_disk in files_under(path) if path.is_dir() else [path]:
        for opened in open_files(on_disk):
            try:
                file = Offered(TextStream(opened))
            except InputError:
                if opened.bytes_read:  # it could be read, and is no text
                    continue
                raise
            if data_set := next((each for each in data_sets if each.recognises(file)), None):
                yield data_set, file


def _finish(data_set: DataSet, indexer: Indexer, folder: Path) -> Entry:
    indexed = indexer.finish()
    content_hash = _hash_of(folder)
    return Entry(
        data_set.kind,
        data_set.title,
        indexed.edition,
        data_set.credit,
        indexed.coverage,
        content_hash,
        store_folder() / f"{data_set.kind}-{content_hash[:12]}",
    )


def _hash_of(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(file for file in folder.rglob("*") if file.is_file()):
        with open(path, "rb") as file:
            digest.update(path.relative_to(folder).as_posix().encode())
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
