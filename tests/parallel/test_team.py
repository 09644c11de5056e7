import pytest

from hpcseis.errors import InputError
from hpcseis.parallel.team import world

# Rank 1 fails inside a command while the others wait for a message from it.
FAILING_COMMAND = """
import sys, types
from hpcseis.cli import main
from hpcseis.errors import InputError
from hpcseis.parallel import team

def fail(args):
    if team.world().rank == 1:
        raise {error}("station X is wrong")
    team.world().comm.recv(source=1)

team.PATIENCE_S = 0.3
main.COMMANDS["fail"] = "fail"
sys.modules["hpcseis.cli.fail"] = types.SimpleNamespace(add_arguments=lambda parser: None, main=fail)
sys.exit(main.main(["fail"]))
"""


@pytest.mark.mpi(ranks=3)
def test_one_ranks_failure_is_raised_on_all_even_through_nested_blocks():
    team = world()
    with pytest.raises(InputError, match="from rank 2"), team.together():
        if team.rank == 2:
            raise InputError("from rank 2")
        with team.together():
            pass
    assert team.allgather(team.rank) == [0, 1, 2]  # the ranks are still in step


@pytest.mark.parametrize(("error", "status"), [("InputError", 2), ("ZeroDivisionError", 1)])
def test_a_failure_ends_ranks_that_wait_for_the_failed_one(run_python, error, status):
    done = run_python("-c", FAILING_COMMAND.format(error=error), ranks=3, timeout=120)
    assert done.returncode == status
    assert done.stderr.count("station X is wrong") == 1
    assert ("Traceback" in done.stderr) == (status == 1)


def test_a_launcher_of_another_mpi_is_caught(run_cli, tmp_path):
    # This is all that MPICH sees of a plain srun.
    done = run_cli("run", "futagawa-wide", "--out", tmp_path / "out", env={"SLURM_STEP_NUM_TASKS": "4"})
    assert done.returncode == 1
    assert "started 4 processes" in done.stderr and "srun --mpi=" in done.stderr
    assert not (tmp_path / "out").exists()
