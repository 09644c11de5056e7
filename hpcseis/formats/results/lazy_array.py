"""An array on disk as an xarray variable that reads only what is selected from it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

Reader = Callable[[tuple[Any, ...]], Any]
"""Takes an index for each axis, as h5py does: integers, slices, and at most one increasing array."""


def lazy_variable(dims: Sequence[str], shape: Sequence[int], read: Reader, attrs: Mapping[str, Any]) -> Any:
    """Return a float32 variable whose values come from `read` when they are asked for."""
    return xr.Variable(dims, indexing.LazilyIndexedArray(_OnDisk(tuple(shape), read)), attrs)


class _OnDisk(BackendArray):
    def __init__(self, shape: tuple[int, ...], read: Reader) -> None:
        self.shape, self.dtype, self._read = shape, np.dtype(np.float32), read

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)
