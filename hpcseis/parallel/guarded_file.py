"""Serial HDF5 files that fail cleanly on a full disk.

HDF5 cannot close what it could not flush, and then crashes at exit. So it writes through a file that
hides failures from it, and we raise them ourselves.
"""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import h5py


class _QuietFile(io.FileIO):
    failure: OSError | None = None

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            if self.failure is None:
                action()
        except OSError as error:
            self.failure = OSError(error.errno, error.strerror)

    def _write_whole(self, data: memoryview) -> None:
        while data:
            data = data[super().write(data) :]

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        self._attempt(lambda: self._write_whole(view))
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        self._attempt(lambda: io.FileIO.truncate(self, size))
        return size or 0


class GuardedFile(h5py.File):
    """An HDF5 file, new or existing, whose failed writes are raised by `check` and by `close`."""

    def __init__(self, path: Path, mode: Literal["w", "r+"]) -> None:
        self._raw = _QuietFile(path, "w+" if mode == "w" else "r+")
        super().__init__(self._raw, mode)

    def check(self) -> None:
        if self._raw.failure is not None:
            raise self._raw.failure

    def close(self) -> None:
        with self._raw:
            super().close()
        self.check()
