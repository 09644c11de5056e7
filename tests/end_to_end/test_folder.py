"""What a run does with the results that its folder already holds."""

import json
import shutil
from collections import namedtuple

import h5py
import pytest

from hpcseis.run import resources
from hpcseis.run.folder import RunFolder
from tests.small_scenario import assert_same_results, write_scenario


@pytest.fixture
def out(reference, tmp_path):
    return shutil.copytree(reference, tmp_path / "out")


def written(folder):
    return {
        path.name: path.stat().st_mtime_ns for path in folder.glob("*.*") if path.suffix not in ("", ".json")
    }


def edited(scenario, folder, old, new):
    assert old in scenario.read_text()
    (folder / "edited.toml").write_text(scenario.read_text().replace(old, new))
    return folder / "edited.toml"


def test_a_finished_run_matches_its_plan_and_is_left_alone(cli, scenario, out):
    record = json.loads((out / "run.json").read_text())
    plan = json.loads(cli("plan", scenario, "--json").stdout)
    assert (
        list(record["stages"]) == list(plan["stages"]) == ["fd", "sgf", "hybrid", "surface", "maps", "report"]
    )
    for key in ("cells", "steps", "updates"):
        assert record["stages"]["fd"][key] == plan["fd"][key]
    for stage in ("fd", "sgf", "hybrid"):  # names, positions and HDF5's own tables are the rest
        assert (out / f"{stage}.h5").stat().st_size == pytest.approx(
            plan["stages"][stage]["output_bytes"], rel=0.1
        )
    assert not (out / "checkpoints").exists()
    assert json.loads(cli("status", out, "--json").stdout)["state"] == "finished"

    before = written(out)
    assert cli("run", scenario, "--out", out).returncode == 0
    assert written(out) == before


def test_other_inputs_need_force_and_repeat_only_what_depends_on_them(cli, scenario, out, tmp_path):
    reseeded, before = edited(scenario, tmp_path, "[sgf]", "[sgf]\nseed = 2"), written(out)
    refused = cli("run", reseeded, "--out", out)
    assert refused.returncode == 2 and "--force" in refused.stderr and "sgf.h5" in refused.stderr
    assert written(out) == before

    assert cli("run", reseeded, "--out", out, "--force", "--until", "sgf", "-n", 1).returncode == 0
    after = written(out)
    assert after.keys() == {"fd.h5", "sgf.h5"}  # no map of the old seed is left beside the new waves
    assert after["fd.h5"] == before["fd.h5"] and after["sgf.h5"] != before["sgf.h5"]


def test_later_stages_run_from_files_brought_from_elsewhere(cli, scenario, reference, tmp_path):
    for name in ("fd.h5", "sgf.h5"):
        shutil.copy(reference / name, tmp_path)
    before = written(tmp_path)
    assert cli("run", scenario, "--out", tmp_path, "--only", "hybrid", "-n", 1).returncode == 0
    assert before.items() < written(tmp_path).items()
    assert_same_results(tmp_path, reference, ["hybrid.h5"])
    early = cli("run", scenario, "--out", tmp_path, "--only", "report")
    assert early.returncode == 2 and "needs stage surface" in early.stderr


def test_a_cut_or_deleted_result_is_made_again(cli, scenario, reference, out):
    (out / "hybrid.h5").write_bytes((out / "hybrid.h5").read_bytes()[:5000])
    (out / "sites.csv").unlink()
    assert cli("run", scenario, "--out", out, "-n", 1).returncode == 0
    assert_same_results(out, reference)


@pytest.mark.parametrize("name", ["fd.h5", "run.json"])
def test_a_newer_format_is_refused_even_with_force(cli, scenario, out, name):
    if name == "run.json":
        (out / name).write_text('{"format_version": 2}')
    else:
        with h5py.File(out / name, "r+") as file:
            file.attrs["format_version"] = 2
    done = cli("run", scenario, "--out", out, "--force")
    assert done.returncode == 2 and f"{name} has format_version 2" in done.stderr


def test_the_users_own_files_are_not_overwritten(cli, tmp_path):
    scenario, stations = write_scenario(tmp_path), tmp_path / "stations.csv"
    stations.write_text("name,north_m,east_m\nA,0,0\n")
    assert cli("run", scenario, "--out", tmp_path).returncode == 2
    done = cli("run", scenario, "--out", tmp_path, "--stations", stations, "--force")
    assert done.returncode == 2 and "is an input" in done.stderr
    assert stations.read_text() == "name,north_m,east_m\nA,0,0\n"
    assert cli("run", scenario, "--out", stations).returncode == 2


def test_sgf_may_run_beside_a_live_fd(cli, scenario, reference, tmp_path):
    with RunFolder(tmp_path).claim(["fd"]):
        assert cli("run", scenario, "--out", tmp_path, "--only", "sgf", "-n", 1).returncode == 0
    assert_same_results(tmp_path, reference, ["sgf.h5"])


def test_a_job_beyond_the_disk_is_refused(cli, scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(10**6))
    done = cli("run", scenario, "--out", tmp_path / "out")
    assert done.returncode == 2 and "disk" in done.stderr and "1 MB free" in done.stderr


def test_a_small_grid_gets_fewer_ranks_than_cores_unless_they_were_asked_for(cli, scenario, monkeypatch):
    monkeypatch.setattr(resources, "usable_cores", lambda: 500)
    monkeypatch.setattr(resources, "available_memory_bytes", lambda: 1e15)
    assert 1 < json.loads(cli("plan", scenario, "--json").stdout)["ranks"] < 500
    asked = cli("plan", scenario, "-n", 500)
    assert asked.returncode == 2 and "500 ranks" in asked.stderr
