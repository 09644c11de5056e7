"""Which files hold which station, so that each rank reads only the records of its own sites."""

import contextlib
import functools
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath

from hpcseis.commands.survey.batch import map_sites
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.cells import plain
from hpcseis.formats.recordings.record import Record
from hpcseis.formats.recordings.records import some_of
from hpcseis.formats.surveys.microtremor_records import (
    ReadOptions,
    files_of,
    stations_in,
    warn_of_other_files,
)

Paths = str | Path | Iterable[str | Path]


def listed(paths: Paths) -> list[Path]:
    """Return one path or several as a list."""
    return [Path(paths)] if isinstance(paths, str | Path) else [Path(path) for path in paths]


def index_stations(
    paths: Sequence[Path], options: ReadOptions, ranks: int | None, tables: Iterable[Path] = ()
) -> dict[Path, set[str]]:
    """Return the stations of each record among files and folders, which may also hold the user's `tables`."""
    skipped = {table.resolve() for table in tables}
    files = {file: named for file, named in files_of(paths).items() if file.resolve() not in skipped}
    found = map_sites(functools.partial(stations_in, options=options), list(files.items()), ranks)
    return _records_only(dict(zip(files, found, strict=True)), paths)


def record_files(paths: Sequence[Path], options: ReadOptions) -> list[Path]:
    """Return the files among files and folders, without those of a folder that are not records."""
    found = {
        file: {file.name} if named else stations_in((file, named), options)
        for file, named in files_of(paths).items()
    }
    return list(_records_only(found, paths))


def _records_only(found: dict[Path, set[str] | None], paths: Sequence[Path]) -> dict[Path, set[str]]:
    if not any(found.values()):
        raise InputError(f"no waveforms in {some_of(map(str, paths))}")
    warn_of_other_files([file for file, stations in found.items() if stations is None])
    return {file: stations for file, stations in found.items() if stations is not None}


def spellings(name: str) -> set[str]:
    """Return the ways that a table may mean a station or a file: "UT_STN15" is also "STN15"."""
    return (
        {plain(name), plain(re.split("[._]", name)[-1])} - {""}
        if re.match(r"\w{1,2}[._]", name)
        else {plain(name)}
    )


def record_spellings(record: Record) -> set[str]:
    """Return the names by which a table may know a record: its station's and its files'."""
    return {plain(record.station), *(plain(PurePath(source).stem) for source in record.sources)}


@contextlib.contextmanager
def about(subject: str) -> Iterator[None]:
    """Put a file's or a site's name before the errors and warnings of a block that knows only arrays."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
    for warning in caught:
        warn(f"{subject}: {warning.message}")
