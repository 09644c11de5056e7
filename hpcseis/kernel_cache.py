"""A disk cache of compiled kernels that many ranks and a read-only install can share.

Numba's own cache sits beside the source, overlooks a change in any file but the kernel's, and lets two
processes give different machine code the same file name. Ours lives in the user's cache folder, is stamped
with the text of the whole package, and writes under a lock. It is built on Numba's private classes.
"""

import contextlib
import fcntl
import functools
import hashlib
import inspect
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_PACKAGE = Path(__file__).parent
_DATA_FOLDERS = ("jobs", "models")  # inside the package in a wheel, and beside it in a checkout
_STAMP_DIGITS = 16
_KEPT_CACHES, _KEPT_FOR_S = 4, 24 * 3600


@functools.cache
def cache_folder() -> Path | None:
    """Return the first folder that can hold compiled kernels, or None if there is none."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for name in (os.environ.get("NUMBA_CACHE_DIR"), user_cache):
        if name and os.path.isabs(name) and _is_writable(Path(name, "hpcseis")):
            return Path(name, "hpcseis")
    # Cached code is executed, so a folder in the shared temporary directory must be ours alone.
    scratch = Path(tempfile.gettempdir(), f"hpcseis-{os.getuid()}")
    if _is_writable(scratch) and scratch.lstat().st_uid == os.getuid():
        return scratch
    return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _stamp(package: Path) -> str:
    """Hash every module of a package: a kernel compiles in the constants and functions of any of them."""
    stamp = hashlib.sha256(numba.__version__.encode())
    for name in sorted(file.relative_to(package) for file in package.rglob("*.py")):
        if name.parts[0] not in _DATA_FOLDERS and name.stem.isidentifier():  # not an editor's lock file
            stamp.update(b"\0".join([bytes(name), (package / name).read_bytes(), b""]))
    return stamp.hexdigest()[:_STAMP_DIGITS]


@functools.cache
def _stamped_folder(root: Path) -> Path:
    """Return the folder for this text of the package, marked as just used, and clear out old ones."""
    folder = root / f"kernels-{_stamp(_PACKAGE)}"
    with contextlib.suppress(OSError):  # as when another rank removes the same folder
        folder.mkdir(exist_ok=True)
        os.utime(folder)
        used_s = {path: path.stat().st_mtime for path in root.glob("*-" + "[0-9a-f]" * _STAMP_DIGITS)}
        for path in sorted(used_s, key=used_s.__getitem__)[:-_KEPT_CACHES]:
            if time.time() - used_s[path] > _KEPT_FOR_S:
                shutil.rmtree(path, ignore_errors=True)
    return folder


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = inspect.getfile(function)
        self._function = function

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        root = cache_folder()
        assert root
        return str(_stamped_folder(root) / self._function.__module__)

    def get_source_stamp(self) -> str:
        return _stamp(_PACKAGE)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: Any = [_Locator]


class _Cache(caching.FunctionCache):
    """Whatever goes wrong in loading or saving costs a compilation, never the run."""

    _impl_class = _CacheImpl

    def load_overload(self, *key: Any, **options: Any) -> Any:
        try:
            with self._locked(fcntl.LOCK_SH):
                return super().load_overload(*key, **options)
        except Exception:
            with contextlib.suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *entry: Any, **options: Any) -> None:
        with contextlib.suppress(Exception), self._locked(fcntl.LOCK_EX):
            super().save_overload(*entry, **options)

    @contextlib.contextmanager
    def _locked(self, mode: int) -> Iterator[None]:
        os.makedirs(self.cache_path, exist_ok=True)
        with open(Path(self.cache_path, "lock"), "a+") as lock:
            with contextlib.suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, mode)
            yield


def attach_cache(dispatcher: Any) -> None:
    """Make a compiled function of this package use the cache, if there is a folder for it."""
    function = dispatcher.py_func
    if cache_folder() is not None and Path(inspect.getfile(function)).is_relative_to(_PACKAGE):
        cache = _Cache(function)
        # Numba may have taken a locator of its own, as NUMBA_CACHE_LOCATOR_CLASSES tells it to.
        if cache.cache_path == _Locator(function).get_cache_path():
            dispatcher._cache = cache
