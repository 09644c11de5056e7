"""These run through rank 0 with the wheels' h5py, and collectively with a parallel one."""

import h5py
import numpy as np
import pytest

from hpcseis.errors import RunError
from hpcseis.parallel.shared_file import SharedFile, has_parallel_hdf5
from hpcseis.parallel.team import world


def check_uneven_blocks_make_one_array(folder):
    team, path = world(), folder / "熊本: a.h5"
    expected = np.arange(11 * 3 * 5, dtype=np.float32).reshape(11, 3, 5)
    writers = max(team.size - 1, 1)  # the last of several ranks has nothing
    rows = np.arange(team.rank, 11, writers) if team.rank < writers else np.arange(0)
    with SharedFile(team, path, {"note": "試算"}) as out:
        out.create("a/scattered", expected.shape, np.float32, {"dt_s": 0.5})
        out.create("tiles", expected.shape, np.float32)
        out.create("none", (0, 3), np.float32)
        out.put("a/name", ["益城", "b"])
        halves = (slice(0, 2), slice(2, 5))
        out.write_blocks("a/scattered", (((rows, slice(None), t), expected[rows][..., t]) for t in halves))
        out.write_blocks("tiles", (((slice(row, row + 1),), expected[row : row + 1]) for row in rows))
        out.write_blocks("none", [])
        assert not path.exists()
    with h5py.File(path) as file:
        np.testing.assert_array_equal(file["a/scattered"], expected)
        np.testing.assert_array_equal(file["tiles"], expected)
        assert list(file["a/name"].asstr()) == ["益城", "b"]
        assert file["a/scattered"].attrs["dt_s"] == 0.5
        assert file.attrs["note"] == "試算"
        assert (file.attrs["written_by"] == "mpio") == (team.size > 1 and has_parallel_hdf5())
    team.barrier()


def check_a_failure_keeps_the_old_file(folder):
    team, path = world(), folder / "old.h5"
    if team.rank == 0:
        path.write_text("old")

    def blocks():
        yield (slice(team.rank, team.rank + 1),), np.ones(1)
        if team.rank == team.size - 1:
            raise RunError("the last rank failed")

    with pytest.raises(RunError, match="the last rank failed"), SharedFile(team, path) as out:
        out.create("a", (team.size,), np.float32)
        out.write_blocks("a", blocks())
    team.barrier()
    assert path.read_text() == "old"
    assert not list(folder.glob(".*partial"))


def test_one_rank(tmp_path):
    check_uneven_blocks_make_one_array(tmp_path)
    check_a_failure_keeps_the_old_file(tmp_path)


@pytest.mark.mpi(ranks=3)
def test_several_ranks(tmp_path):
    check_uneven_blocks_make_one_array(tmp_path)
    check_a_failure_keeps_the_old_file(tmp_path)


def test_a_dataset_beyond_the_disk_is_refused_before_writing(tmp_path):
    with pytest.raises(OSError, match="No space.*big.h5"), SharedFile(world(), tmp_path / "big.h5") as out:
        out.create("a", (2**30, 2**28), np.float32)
    assert not list(tmp_path.iterdir())
