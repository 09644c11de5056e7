"""A small study in a basin, and ways to run, stop and compare its finite-difference stage."""

import dataclasses

import h5py
import numpy as np
import pytest

from hpcseis.parallel.team import Team
from hpcseis.run.context import Interrupted
from hpcseis.scenario.fd import plan_fd
from hpcseis.scenario.schema import Scenario
from hpcseis.scenario.study import build_study
from hpcseis.stages.fd import stage as fd
from hpcseis.stages.fd.solver import Solver
from hpcseis.stages.table import new_run
from tests.fd.simulation import basin


def small_study(source_depth_m=900, north_m=6800, **fd_keys):
    scenario = Scenario.model_validate(
        {
            "region": {
                "crs": "local",
                "north_m": [0, north_m],
                "east_m": [0, 5000],
                "depth_m": 2500,
                "mesh": 800,
            },
            "earth": {"layers": [{"top_m": 0, "vp_m_s": 2000, "vs_m_s": 800, "density_kg_m3": 2000}]},
            "source": {
                **{
                    "kind": "point",
                    "north_m": 3600,
                    "east_m": 2200,
                    "depth_m": source_depth_m,
                    "moment_nm": 1e16,
                },
                **{"strike": 20, "dip": 55, "rake": 70},
                "moment_rate": {"shape": "gaussian", "sigma_s": 0.5, "centre_s": 2},
            },
            "fd": {"fmax_hz": 0.8, "spacing_m": 200, "duration_s": 7} | fd_keys,
            "stations": [
                {"name": "corner", "north_m": 3600, "east_m": 2200},
                {"name": "face", "north_m": 3599.9, "east_m": 800, "depth_m": 350},
                {"name": "deep", "north_m": 3500, "east_m": 2300, "depth_m": 1500},
                {"name": "edge", "north_m": 6800, "east_m": 0},
            ],
        }
    )
    study = build_study(
        scenario.model_copy(update={"fd": scenario.fd.model_copy(update={"coarse_block": None})}), None
    )
    ground = basin(study.box, qp=[60, 150, 300], qs=[30, 80, 150])
    plan = plan_fd(scenario.fd, study.box, study.depth_m, ground, study.rupture)
    return dataclasses.replace(study, scenario=scenario, ground=ground, fd_plan=plan)


def datasets(folder):
    with h5py.File(folder / "fd.h5", locking=False) as file:
        return {name: file[name][:] for name in ("stations/velocity", "sites/velocity", "pgv", "snapshots")}


def run_on(team, folder, study=None):
    folder.mkdir(exist_ok=True)
    return fd.run(new_run(study or small_study(), folder, team))


def assert_as_unbroken_on_one_rank(folder, study=None):
    run_on(Team(), folder / "alone", study)
    for name, expected in datasets(folder / "alone").items():
        assert expected.any()
        np.testing.assert_array_equal(datasets(folder)[name], expected, err_msg=name)


def after_step(monkeypatch, step, action):
    """Call `action(solver)` after each sweep from a step on."""
    sweep = Solver.sweep

    def watched(solver):
        sweep(solver)
        if solver.step >= step:
            action(solver)

    monkeypatch.setattr(Solver, "sweep", watched)


def stop_near(step, team, folder, monkeypatch, study=None):
    run = new_run(study or small_study(), folder, team)
    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        after_step(patch, step, lambda _: setattr(run, "stop_requested", team.rank == team.size - 1))
        fd.run(run)
    return run.work_dir("fd")
