import time

import pytest

from hpcseis.errors import InputError
from hpcseis.parallel.dispatch import hand_out
from hpcseis.parallel.team import world


def all_of(team, mine):
    return sorted(task for share in team.allgather(mine) for task in share)


@pytest.mark.mpi(ranks=4)
def test_masters_and_workers(tmp_path):
    team = world()

    for group_size in (1, 2, 3, 32):
        done = []
        assert hand_out(team, range(23), done.append, lambda: False, lambda _: None, group_size)
        assert all_of(team, done) == list(range(23))

    # The master computes, and serves meanwhile: its first task lasts until the workers have done all others.
    def work(task):
        (tmp_path / str(task)).touch()
        deadline = time.monotonic() + 60
        while not (tmp_path / "master began").exists() and team.rank > 0:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        if team.rank == 0:
            (tmp_path / "master began").touch()
            while len(list(tmp_path.iterdir())) < 21:
                assert time.monotonic() < deadline
                time.sleep(0.01)
        done.append(task)

    done = []
    assert hand_out(team, range(20), work, lambda: False, lambda _: None)
    assert team.broadcast(len(done)) == 1

    # One worker's wish to stop, or its failure, ends the whole group's work.
    assert not hand_out(
        team, range(10**4), lambda _: time.sleep(0.01), lambda: team.rank == 2, lambda _: None
    )

    def fail_on_one_rank(_task):
        time.sleep(0.01)
        if team.rank == 3:
            raise InputError("bad station")

    with pytest.raises(InputError, match="bad station"):
        hand_out(team, range(10**4), fail_on_one_rank, lambda: False, lambda _: None)
