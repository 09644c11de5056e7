"""A real Slurm, and Debian's qsub wrapper of it, in a network namespace that has only loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

import psutil
import pytest

from tests.small_scenario import assert_same_results

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def slurm(needs):
    """`slurm(*command, cwd=...)` gives a command on the cluster and returns its CompletedProcess."""
    needs("slurmctld", "slurmd", "munged", "qsub", "ip", "unshare", "nsenter", root=True)
    home = Path(tempfile.mkdtemp(prefix="slurm-"))  # munge wants a short path that all can reach
    home.chmod(0o755)
    start = ["unshare", "--net", "bash", Path(__file__).with_name("private_slurm.sh")]
    with subprocess.Popen(
        start, cwd=home, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as cluster:
        assert cluster.stdout.readline() == "ready\n", [log.read_text() for log in home.glob("*.log")]
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"

        def call(*command, cwd=home, check=True):
            done = subprocess.run(
                ["nsenter", f"--net=/proc/{cluster.pid}/ns/net", *map(str, command)],
                cwd=cwd,
                env=os.environ | {"SLURM_CONF": str(home / "slurm.conf"), "PATH": path},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=600,
            )
            assert done.returncode == 0 or not check, done.stdout + done.stderr
            return done

        yield call
    shutil.rmtree(home)


def wait_for(condition, out, every_s=0.5):
    deadline = time.monotonic() + 400
    while not condition():
        assert time.monotonic() < deadline, [log.read_text() for log in out.rglob("*.log")]
        time.sleep(every_s)


def has_pending(process, number):
    pending = Path(f"/proc/{process.pid}/status").read_text().split("ShdPnd:")[1].split()[0]
    return int(pending, 16) >> (number - 1) & 1


def test_a_submission_outlasts_its_wall_clock_and_ends_in_maps(slurm, scenario, reference, tmp_path):
    out = tmp_path / '熊本 it\'s "out"'
    (tmp_path / "cluster.toml").write_text('cores_per_node = 2\nlauncher = "srun --mpi=pmi2"\n')
    submit = ("hpcseis", "submit", scenario, "--scheduler", "slurm", "--out", out)
    slurm(*submit, cwd=tmp_path)
    fd_job = slurm("squeue", "--noheader", "--name=hpcseis-fd", "--format=%i").stdout.strip()

    # The FD ranks are held still, as if the grid were huge, until the warning has reached them.
    wait_for(lambda: any(out.glob("checkpoints/fd-*")), out, 0.005)
    listed = slurm("scontrol", "listpids", f"{fd_job}.0").stdout.splitlines()[1:]
    ranks = [psutil.Process(int(line.split()[0])) for line in listed]
    ranks = [process for process in ranks if "--only=fd" in process.cmdline()]
    for process in ranks:
        process.suspend()
    slurm("scontrol", "update", f"JobId={fd_job}", "TimeLimit=7")  # now less than warning_s is left
    assert len(ranks) == 2
    assert slurm(*submit, cwd=tmp_path, check=False).returncode == 2
    wait_for(lambda: (out / "sgf.h5").exists(), out)  # side by side
    assert json.loads(slurm("hpcseis", "status", out, "--json").stdout)["stages"]["fd"]["state"] == "running"
    wait_for(lambda: all(has_pending(process, signal.SIGUSR1) for process in ranks), out)
    for process in ranks:
        process.resume()

    def is_requeued():
        return slurm("squeue", "--noheader", f"--jobs={fd_job}", "--format=%T").stdout.strip() == "PENDING"

    wait_for(is_requeued, out)
    slurm("scontrol", "update", f"JobId={fd_job}", "TimeLimit=30")
    wait_for(lambda: not slurm("squeue", "--noheader").stdout, out)

    log = (out / "jobs" / f"hpcseis-fd-{fd_job}.log").read_text()
    resumed_at_step = json.loads((out / "run.json").read_text())["stages"]["fd"]["resumed_at_step"]
    assert f"saved at step {resumed_at_step} " in log and "returning to the queue" in log
    assert_same_results(out, reference)
    assert (out / "report.html").exists()


def test_plain_srun_is_caught_before_it_starts_separate_runs(slurm, scenario, tmp_path):
    done = slurm(
        "srun", "--mpi=none", "-n", 2, "hpcseis", "run", scenario, "--out", tmp_path / "out", check=False
    )
    assert done.returncode == 1 and "each is alone" in done.stderr
    assert not (tmp_path / "out").exists()


def test_an_array_runs_each_scenario_and_a_failure_frees_the_queue(slurm, scenario, reference, tmp_path):
    for name in ("good", "spoilt"):
        shutil.copy(scenario, tmp_path / f"{name}.toml")
        shutil.copytree(reference, tmp_path / "out" / name)
        for result in ("sgf.h5", "sites.csv"):
            (tmp_path / "out" / name / result).unlink()
    (tmp_path / "cluster.toml").write_text('cores_per_node = 2\ndirectives = ["--hold"]\n')
    slurm("hpcseis", "submit", "good.toml", "spoilt.toml", "--scheduler", "slurm", cwd=tmp_path)
    (tmp_path / "spoilt.toml").write_text("[broken")
    slurm("scontrol", "release", ",".join(slurm("squeue", "--noheader", "--format=%F").stdout.split()))
    wait_for(lambda: not slurm("squeue", "--noheader").stdout, tmp_path)
    runs = json.loads(slurm("hpcseis", "status", tmp_path / "out", "--json").stdout)["runs"]
    assert (runs["good"]["state"], runs["spoilt"]["state"]) == ("finished", "stopped")
    assert_same_results(tmp_path / "out/good", reference)


@pytest.mark.parametrize("dialect", ["pro", "torque"])
def test_the_qsub_wrapper_runs_the_pbs_chain(slurm, scenario, reference, tmp_path, dialect):
    out = shutil.copytree(reference, tmp_path / "out")
    for result in ("sgf.h5", "sites.csv"):
        (out / result).unlink()
    (tmp_path / "cluster.toml").write_text(f'cores_per_node = 2\npbs_dialect = "{dialect}"\n')
    slurm("hpcseis", "submit", scenario, "--scheduler", "pbs", cwd=tmp_path)
    wait_for(lambda: not slurm("squeue", "--noheader").stdout, out)
    assert_same_results(out, reference)
    assert json.loads((out / "run.json").read_text())["stages"]["sgf"]["ranks"] == 2


def test_the_template_works_when_edited_by_hand(slurm, scenario, reference, tmp_path):
    template = (files("hpcseis.jobs") / "slurm.sh").read_text()
    edited = template.replace("(futagawa-wide)", f"({scenario})").replace(
        "options=()", "options=(--only sgf)"
    )
    (tmp_path / "job.sh").write_text(edited.replace("24:00:00", "30:00"))
    slurm("sbatch", "job.sh", cwd=tmp_path)
    wait_for(lambda: not slurm("squeue", "--noheader").stdout, tmp_path)
    assert_same_results(tmp_path / "out", reference, ["sgf.h5"])
