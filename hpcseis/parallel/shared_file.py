"""One HDF5 file written by all ranks: collectively where h5py has MPI, through rank 0 where it has not."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import TracebackType
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from hpcseis.errors import InputError, RunError
from hpcseis.parallel.atomic import partial_path, publish
from hpcseis.parallel.guarded_file import GuardedFile
from hpcseis.parallel.team import Team

Index = tuple[Any, ...]
Block = tuple[Index, NDArray[Any]]
_BLOCK_TAG = 7001


def has_parallel_hdf5() -> bool:
    """Tell whether this h5py was built with MPI."""
    return bool(h5py.get_config().mpi)


class SharedFile:
    """A context in which every rank calls the same methods in the same order.

    The file gets its name when the context ends without an error. Attributes and small arrays are rank 0's,
    added by it alone at the end, since parallel HDF5 cannot write strings.
    """

    def __init__(self, team: Team, path: Path, attrs: Mapping[str, Any] | None = None) -> None:
        self._team = team
        self._path = Path(path)
        self._collective = team.size > 1 and has_parallel_hdf5()
        self._file: Any = None
        self._dtypes: dict[str, np.dtype[Any]] = {}
        self._small: dict[str, NDArray[Any]] = {}
        self._attrs = {"/": {**(attrs or {}), "written_by": "mpio" if self._collective else "writer rank"}}

    def __enter__(self) -> "SharedFile":
        partial = partial_path(self._path)
        with self._together():
            if self._team.rank == 0:
                partial.unlink(missing_ok=True)
                partial.touch()
        with self._together():
            if self._collective:
                # ROMIO reads whatever stands before a colon as the name of a file system.
                with contextlib.chdir(partial.parent):
                    self._file = h5py.File(partial.name, "w", driver="mpio", comm=self._team.comm)
            elif self._team.rank == 0:
                self._file = GuardedFile(partial, "w")
        return self

    def create(
        self, name: str, shape: tuple[int, ...], dtype: DTypeLike, attrs: Mapping[str, Any] | None = None
    ) -> None:
        """Create a dataset for `write_blocks`. Parts that no rank writes read as zero."""
        self._dtypes[name] = np.dtype(dtype)
        self.set_attrs(name, attrs or {})
        with self._together():
            needed_bytes = np.prod(shape, dtype=float) * self._dtypes[name].itemsize
            if self._team.rank == 0 and needed_bytes > shutil.disk_usage(self._path.parent).free:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        with self._together():
            if self._file is not None:
                self._file.create_dataset(name, shape, dtype)

    def put(self, name: str, array: ArrayLike, attrs: Mapping[str, Any] | None = None) -> None:
        """Store rank 0's copy of a small array of numbers or strings."""
        if self._team.rank == 0:
            values = np.asarray(array)
            self._small[name] = values.astype(h5py.string_dtype()) if values.dtype.kind in "UOT" else values
            self.set_attrs(name, attrs or {})

    def set_attrs(self, name: str, attrs: Mapping[str, Any]) -> None:
        """Add rank 0's attributes to a dataset, a group or "/"."""
        self._attrs.setdefault(name, {}).update(attrs)

    def write_blocks(self, name: str, blocks: Iterable[Block]) -> None:
        """Write each rank's blocks, holding one at a time.

        Parameters
        ----------
        blocks
            Any number of (index, array), made without talking to other ranks. The index is a tuple of slices;
            its first item may instead be an increasing array of integers.
        """
        failures: list[Exception] = []
        own = _until_failure(blocks, self._dtypes[name], failures)
        if self._collective:
            self._write_collectively(name, own, failures)
        elif self._team.rank == 0:
            for block in self._in_turn(own):
                # After a failure the others' blocks are still taken, so that no sender is left waiting.
                if not failures:
                    with _noted(failures):
                        _write(self._file[name], block)
                        self._file.check()
        else:
            for index, array in own:
                self._team.comm.ssend((index, array.shape, array.dtype), dest=0, tag=_BLOCK_TAG)
                self._team.comm.Send(array.reshape(-1).view(np.uint8), dest=0, tag=_BLOCK_TAG)
            self._team.comm.ssend(None, dest=0, tag=_BLOCK_TAG)
        with self._together():
            if failures:
                raise failures[0]

    def _write_collectively(self, name: str, own: Iterator[Block], failures: list[Exception]) -> None:
        dataset = self._file[name]
        transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
        transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
        while True:
            block = next(own, None)
            if not self._team.any(block is not None):
                return
            with _noted(failures):
                _write(dataset, block, transfer)

    def _in_turn(self, own: Iterator[Block]) -> Iterator[Block]:
        """Yield one block from each rank in turn, so that the others prepare theirs while rank 0 writes."""
        sources = [own, *(self._received(rank) for rank in range(1, self._team.size))]
        while sources:
            remaining = []
            for source in sources:
                if (block := next(source, None)) is not None:
                    remaining.append(source)
                    yield block
            sources = remaining

    def _received(self, rank: int) -> Iterator[Block]:
        def receive() -> Block | None:
            header = self._team.comm.recv(source=rank, tag=_BLOCK_TAG)
            if header is None:
                return None
            index, shape, dtype = header
            array = np.empty(shape, dtype)
            self._team.comm.Recv(array.reshape(-1).view(np.uint8), source=rank, tag=_BLOCK_TAG)
            return index, array

        return iter(receive, None)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._finish()
            elif isinstance(error, InputError | RunError | OSError):
                with self._team.together():  # closing is collective, so all must first know
                    raise error
        except (InputError, RunError, OSError):
            with contextlib.suppress(OSError, RuntimeError):
                self._close()
            raise
        finally:
            if self._team.rank == 0:
                partial_path(self._path).unlink(missing_ok=True)

    def _finish(self) -> None:
        with self._together():
            pass  # a rank that failed after its last write says so here, before the collective close
        with self._together():
            self._close()
        with self._together():
            if self._team.rank == 0:
                with GuardedFile(partial_path(self._path), "r+") as file:
                    for name, values in self._small.items():
                        file[name] = values
                    for name, attrs in self._attrs.items():
                        (file[name] if name in file else file.create_group(name)).attrs.update(attrs)
                publish(self._path)

    def _close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    @contextlib.contextmanager
    def _together(self) -> Iterator[None]:
        """Share a failure among the ranks, and turn HDF5's own into one that names the file."""
        with self._team.together():
            try:
                yield
            except (OSError, RuntimeError) as error:
                if isinstance(error, RunError) or getattr(error, "filename", None):
                    raise
                if number := getattr(error, "errno", None):
                    raise OSError(number, os.strerror(number), str(self._path)) from error
                raise RunError(f"{self._path} could not be written; is the disk full? ({error})") from error


@contextlib.contextmanager
def _noted(failures: list[Exception]) -> Iterator[None]:
    try:
        yield
    except (InputError, RuntimeError, OSError) as error:
        failures.append(error)


def _until_failure(
    blocks: Iterable[Block], dtype: np.dtype[Any], failures: list[Exception]
) -> Iterator[Block]:
    with _noted(failures):
        for index, array in blocks:
            if failures:
                return
            if np.size(array):
                yield index if isinstance(index, tuple) else (index,), np.ascontiguousarray(array, dtype)


def _write(dataset: Any, block: Block | None, transfer: Any = None) -> None:
    """Write a block. None takes part in a collective write with nothing, which h5py's indexing would skip."""
    target = dataset.id.get_space()
    target.select_none()
    array = np.zeros(1, dataset.dtype) if block is None else block[1]
    source = h5py.h5s.create_simple(array.shape)
    if block is None:
        source.select_none()
    else:
        first, *rest = block[0] + (slice(None),) * (dataset.ndim - len(block[0]))
        inner = [range(size)[part] for part, size in zip(rest, dataset.shape[1:], strict=True)]
        for rows in _runs(first, dataset.shape[0]):
            start, count, step = zip(
                *((part.start, len(part), part.step) for part in (rows, *inner)), strict=True
            )
            target.select_hyperslab(start, count, step, op=h5py.h5s.SELECT_OR)
        if target.get_select_npoints() != array.size:
            raise ValueError(f"an array of shape {array.shape} does not fit {dataset.name}[{block[0]}]")
    dataset.id.write(source, target, array, dxpl=transfer)


def _runs(rows: slice | NDArray[Any], size: int) -> list[range]:
    """Split an index of the first axis into runs of neighbours."""
    if isinstance(rows, slice):
        return [range(size)[rows]]
    gaps = np.diff(rows)
    if np.any(gaps <= 0):
        raise ValueError("the rows of a block must increase")
    return [range(run[0], run[-1] + 1) for run in np.split(np.asarray(rows), np.flatnonzero(gaps > 1) + 1)]
