"""The one Numba configuration, with a disk cache that many ranks and a read-only install can share.

Numba's own cache sits beside the source, overlooks a change in a callee's file, and lets two processes
give different machine code the same file name. Ours lives in the user's cache folder, is stamped with
the text of the kernel's whole package, and writes under a lock.
"""

import contextlib
import fcntl
import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent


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
def _package_stamp(folder: Path) -> str:
    """Hash every file of a package that holds kernels, and the files that all kernels share."""
    files = sorted({*folder.glob("*.py"), _PACKAGE / "jit.py", _PACKAGE / "simd.py"})
    texts = [text for text in map(Path.read_bytes, files) if b"hpcseis.jit" in text or b"numba" in text]
    return hashlib.sha256(b"".join([numba.__version__.encode(), *texts])).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = inspect.getfile(function)
        self._line = function.__code__.co_firstlineno
        self._package = Path(self._py_file).parent

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str:
        return f"{cache_folder()}/{self._package.name}-{self.get_source_stamp()}"

    def get_source_stamp(self) -> str:
        return _package_stamp(self._package)

    def get_disambiguator(self) -> str:
        return str(self._line)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes: Any = [_Locator]


class _Cache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # A damaged entry costs a compilation, never the run.
        try:
            with self._locked(fcntl.LOCK_SH):
                return super().load_overload(sig, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError), self._locked(fcntl.LOCK_EX):
            super().save_overload(sig, data)

    @contextlib.contextmanager
    def _locked(self, mode: int) -> Iterator[None]:
        os.makedirs(self.cache_path, exist_ok=True)
        with open(Path(self.cache_path, "lock"), "a+") as lock:
            with contextlib.suppress(OSError):  # some cluster file systems have no locks
                fcntl.flock(lock, mode)
            yield


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _cached(function: Function, **options: Any) -> Function:
    dispatcher: Any = _compiled(function, nogil=True, **options)
    if dispatcher is not function and cache_folder() is not None:
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def jit(function: Function) -> Function:
    """Compile and cache a function. There is no fastmath: results must not depend on the rank count."""
    return _cached(function)


def kernel(function: Function) -> Function:
    """Compile and cache a hot loop that allocates nothing, so needs no reference counting."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a piece of a `kernel` into its callers; Python cannot call it."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
