"""Checksummed files of raw arrays, each from one rank's window of the grid, and the manifest that lists them.

A checkpoint is a manifest with the parts that it names. Any rank can read any slice of any part.
"""

import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpcseis.fd.grid import Window
from hpcseis.formats.base.versions import check_version
from hpcseis.parallel.atomic import atomic_path

CHECKPOINT_VERSION = 2
"""Version 1 is the same, but never has the arrays of a coarse block."""
_READ_BYTES = 2**22


def bounds_of(window: Window) -> list[int]:
    """Return a window as JSON holds it."""
    return [window.x.start, window.x.stop, window.y.start, window.y.stop]


def window_of(bounds: list[int]) -> Window:
    """Undo `bounds_of`."""
    return Window(range(*bounds[:2]), range(*bounds[2:]))


@dataclass(frozen=True)
class Part:
    """Where a file's arrays lie in it: each has `offset`, `dtype`, `shape` and what its writer added."""

    file: str
    bounds: list[int]
    crc32: int
    arrays: dict[str, dict[str, Any]]

    @property
    def window(self) -> Window:
        return window_of(self.bounds)

    def read(self, folder: Path, name: str) -> NDArray[Any]:
        """Return an array, mapped from the file."""
        array = self.arrays[name]
        return np.memmap(folder / self.file, array["dtype"], "r", array["offset"], tuple(array["shape"]))

    def is_intact(self, folder: Path) -> bool:
        crc32 = 0
        try:
            with open(folder / self.file, "rb") as file:
                while data := file.read(_READ_BYTES):
                    crc32 = zlib.crc32(data, crc32)
        except OSError:
            return False
        return crc32 == self.crc32


def write_part(
    path: Path, window: Window, arrays: Mapping[str, tuple[Iterable[NDArray[Any]], dict[str, Any]]]
) -> Part:
    """Write arrays, each given as its slices along the first axis and a note. Empty ones are left out."""
    crc32, index = 0, {}
    with atomic_path(path) as partial, open(partial, "wb") as file:
        for name, (slices, note) in arrays.items():
            offset, count = file.tell(), 0
            for values in slices:
                data = np.ascontiguousarray(values)
                crc32, count = zlib.crc32(data.data, crc32), count + 1
                file.write(data.data)
            if file.tell() > offset:
                index[name] = {
                    **note,
                    "offset": offset,
                    "dtype": data.dtype.str,
                    "shape": [count, *data.shape],
                }
    return Part(path.name, bounds_of(window), crc32, index)


def _checksum(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())


def write_manifest(path: Path, step: int, state: list[Part], samples: list[Part]) -> None:
    """Complete a checkpoint: the parts of the wavefield at a step, and of all that was recorded before it."""
    content = {"step": step, "state": [vars(p) for p in state], "samples": [vars(p) for p in samples]}
    with atomic_path(path) as partial:
        partial.write_text(
            json.dumps({"format_version": CHECKPOINT_VERSION, "crc32": _checksum(content), **content})
        )


def read_manifest(path: Path) -> tuple[int, list[Part], list[Part]] | None:
    """Return what `write_manifest` was given, or None if the file is damaged."""
    try:
        content = json.loads(path.read_bytes())
        version, crc32 = content.pop("format_version"), content.pop("crc32")
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    check_version(version, path, CHECKPOINT_VERSION)
    if crc32 != _checksum(content):
        return None
    return content["step"], [Part(**p) for p in content["state"]], [Part(**p) for p in content["samples"]]
