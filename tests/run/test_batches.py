import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.run.batches import compute_in_batches
from hpcseis.run.context import Interrupted, Run


def squares(run, asked, stop_after=None):
    def compute(rows):
        asked.append(rows.start)
        run.stop_requested = len(asked) == stop_after
        return {"square": np.arange(rows.start, rows.stop) ** 2}

    return compute_in_batches(run, "toy", "sites", 23, 5, compute)


def test_only_missing_and_damaged_batches_are_computed_again(tmp_path):
    run = Run(None, tmp_path, {}, hashes={"toy": "a" * 64})
    with pytest.raises(Interrupted):
        squares(run, [], stop_after=4)
    folder = run.work_dir("toy") / "sites"
    cut, spoilt = folder / "5-10.npz", folder / "10-15.npz"
    cut.write_bytes(cut.read_bytes()[:-30])
    spoilt.write_bytes(spoilt.read_bytes().replace(np.int64(144).tobytes(), np.int64(145).tobytes()))

    asked, run.stop_requested = [], False
    np.testing.assert_array_equal(squares(run, asked).collect("square"), np.arange(23) ** 2)
    assert asked == [5, 10, 20]


def test_other_inputs_do_not_see_the_batches(tmp_path):
    squares(Run(None, tmp_path, {}, hashes={"toy": "a" * 64}), [])
    asked = []
    squares(Run(None, tmp_path, {}, hashes={"toy": "b" * 64}), asked)
    assert asked == [0, 5, 10, 15, 20]


def test_a_batch_of_a_newer_format_is_refused(tmp_path):
    run = Run(None, tmp_path, {}, hashes={"toy": "a" * 64})
    done = squares(run, [])
    np.savez(done.folder / "0-5.npz", format_version=2, square=np.zeros(5))
    with pytest.raises(InputError, match="format_version 2"):
        squares(run, []).collect("square")
