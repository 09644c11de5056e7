"""The arrays of a data set that is small enough for one file."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.formats.base.versions import FORMAT_VERSION, check_version
from hpcseis.store.manifest import Entry

_FILE = "arrays.npz"
DAMAGE = (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile, zlib.error)


def write_arrays(folder: Path, **arrays: Any) -> None:
    """Fill a new entry's folder."""
    np.savez_compressed(folder / _FILE, format_version=FORMAT_VERSION, **arrays)


def read_arrays(entry: Entry, *names: str) -> list[Any]:
    """Return what `write_arrays` stored under these names."""
    try:
        with np.load(entry.folder / _FILE) as file:
            version, arrays = file["format_version"].item(), [file[name] for name in names]
    except DAMAGE:
        raise entry.damaged(_FILE) from None
    check_version(version, entry.folder / _FILE)
    return arrays
