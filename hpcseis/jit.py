"""The one Numba configuration."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = _compiled(function, nogil=True, **options)
    # The cache rests on Numba's private classes. If they have changed, each process compiles for itself.
    with contextlib.suppress(Exception):
        from hpcseis.kernel_cache import attach_cache

        attach_cache(dispatcher)
    return dispatcher


def jit(function: Function) -> Function:
    """Compile and cache a function. There is no fastmath: results must not depend on the rank count."""
    return _cached(function)


def kernel(function: Function) -> Function:
    """Compile and cache a hot loop that allocates nothing, so needs no reference counting."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a piece of a `kernel` into its callers; Python cannot call it."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
