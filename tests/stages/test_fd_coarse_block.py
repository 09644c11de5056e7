"""The stage with a coarse block: ranks, checkpoints old and new, and when the planner uses it."""

import pytest

from hpcseis.parallel.decomposition import Decomposition
from hpcseis.parallel.team import world
from hpcseis.scenario.fd import FdPlan
from hpcseis.scenario.fd_sharing import Sharing
from tests.stages.fd_runs import assert_as_unbroken_on_one_rank, run_on, small_study, stop_near


def split_study():
    """The source and a station lie within the stencil's reach of the seam."""
    return small_study(source_depth_m=1400, coarse_block=True, absorber_cells=6, duration_s=4)


@pytest.mark.mpi(ranks=6)
def test_ranks_thinner_than_the_filter_change_no_bit(tmp_path, monkeypatch):
    grid = split_study().fd_plan.grid
    assert grid.levels.node_m[grid.nz - 2] < 1400 < grid.levels.node_m[grid.nz + 1]
    cuts = Decomposition((0, 48, grid.nx), (0, 39, 42, grid.ny))
    with monkeypatch.context() as patch:
        patch.setattr(FdPlan, "sharing", lambda *_: Sharing(cuts, 1, 0.01))
        run_on(world(), tmp_path, split_study())
    if world().rank == 0:
        assert_as_unbroken_on_one_rank(tmp_path, split_study())


@pytest.mark.mpi(ranks=3)
def test_both_blocks_go_on_from_a_checkpoint_on_other_ranks(tmp_path, monkeypatch):
    stop_near(120, world(), tmp_path, monkeypatch, split_study())
    if (pair := world().first(2)) is not None:
        assert run_on(pair, tmp_path, split_study())["resumed_at_step"] >= 120
    if world().rank == 0:
        assert_as_unbroken_on_one_rank(tmp_path, split_study())
