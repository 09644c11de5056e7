import json
import os

import h5py
import pytest

from hpcseis.parallel.shared_file import has_parallel_hdf5
from tests.small_scenario import assert_same_results

RANKS = [int(count) for count in os.environ.get("HPCSEIS_TEST_RANKS", "2 3 4").split()]


@pytest.mark.parametrize("ranks", [pytest.param(n, marks=[pytest.mark.slow] * (n > 2)) for n in RANKS])
def test_every_stage_is_identical_on_any_number_of_ranks(run_cli, scenario, reference, tmp_path, ranks):
    words = ("run", scenario, "--out", tmp_path, "--until", "maps")
    # Odd counts join a launcher's ranks, and even ones start their own.
    done = run_cli(*words, ranks=ranks) if ranks % 2 else run_cli(*words, "-n", ranks)
    assert done.returncode == 0, done.stderr
    assert_same_results(tmp_path, reference)

    record = json.loads((tmp_path / "run.json").read_text())
    assert {name: entry["ranks"] for name, entry in record["stages"].items()} == dict.fromkeys(
        ("fd", "sgf", "hybrid", "surface", "maps"), ranks
    )
    assert all(done.stderr.count(f"warning: {text}") == 1 for text in record["warnings"])
    assert done.stdout.count("holds") == 1
    with h5py.File(tmp_path / "fd.h5") as file:
        assert file.attrs["written_by"] == ("mpio" if has_parallel_hdf5() else "writer rank")


def test_bad_input_under_a_launcher_is_told_once(run_cli, tmp_path):
    done = run_cli("run", tmp_path / "absent.toml", "--out", tmp_path / "out", ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("absent.toml") == 1 and "Traceback" not in done.stderr
