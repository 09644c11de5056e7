"""Files that other processes see under their final names only when complete."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def partial_path(path: Path) -> Path:
    """Return where `path` is written until it is complete. A later attempt overwrites what a kill left."""
    return path.with_name(f".{path.name}.partial")


def publish(path: Path, *, durable: bool = True) -> None:
    """Give the partial file its final name; if `durable`, only after its bytes have reached the disk."""
    partial = partial_path(path)
    if durable:
        with open(partial, "rb+") as file:
            os.fsync(file.fileno())
    os.replace(partial, path)


@contextlib.contextmanager
def atomic_path(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a path to write to, which becomes `path` if the block succeeds and is removed if it fails.

    The yielded name ends in ".partial", so tell the writer its format.
    """
    partial = partial_path(path)
    try:
        yield partial
        publish(path, durable=durable)
    except OSError as error:
        if error.errno and (error.filename is None or os.fspath(error.filename) == str(partial)):
            raise OSError(error.errno, os.strerror(error.errno), str(path)) from error
        raise
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
