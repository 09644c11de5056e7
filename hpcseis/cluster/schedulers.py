"""What differs between Slurm, PBS Professional and Torque: directives, dependencies and commands."""

import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from hpcseis.cluster.profile import Profile
from hpcseis.cluster.sizing import Size
from hpcseis.errors import RunError

_ANSWER_WITHIN_S = 120


class Slurm:
    """A job that runs out of time requeues itself, and those that depend on it wait on."""

    name = "slurm"
    template = "slurm.sh"

    def directives(self, job_name: str, size: Size, tasks: int, profile: Profile) -> list[str]:
        options = [
            f"--job-name={job_name}",
            f"--nodes={size.nodes}",
            f"--ntasks-per-node={size.ranks_per_node}",
            f"--time={_clock(size.wall_s)}",
            f"--signal=B:USR1@{size.warning_s}",
            "--requeue",
            f"--output={job_name}-{'%A_%a' if tasks > 1 else '%j'}.log",
            "--open-mode=append",
        ]
        options += [f"--mem={_mebibytes(size.memory_per_node_bytes)}M"] if size.memory_per_node_bytes else []
        options += [f"--array=0-{tasks - 1}"] if tasks > 1 else []
        options += [f"--partition={profile.queue}"] if profile.queue else []
        options += [f"--account={profile.account}"] if profile.account else []
        return [f"#SBATCH {option}" for option in (*options, *profile.directives)]

    def settings(self, size: Size) -> str:
        return f"most_restarts={10 + 5 * size.turns}"

    def turns(self, size: Size) -> int:
        """Return how many times in a row the job is queued."""
        return 1

    def submit_command(
        self, script: str, after: Sequence[str], is_array: bool, must_succeed: bool
    ) -> list[str]:
        # Without --kill-on-invalid-dep, the children of a failed job stay in the queue for ever.
        waits = ",".join(f"{'aftercorr' if is_array else 'afterok'}:{job}" for job in after)
        dependency = [f"--dependency={waits}", "--kill-on-invalid-dep=yes"] if after else []
        return ["sbatch", "--parsable", *dependency, script]

    def cancel_command(self, jobs: Sequence[str]) -> list[str]:
        return ["scancel", *jobs]

    def state(self, job: str) -> str | None:
        """Return "queued" or "running", or None for a job that has left the queue."""
        states = _ask(["squeue", "--noheader", "--format=%T", f"--jobs={job}"]).split()
        return None if not states else "running" if "RUNNING" in states else "queued"


class Pbs:
    """A user cannot requeue a PBS job, so a long one is queued several times, each behind the last."""

    name = "pbs"

    def __init__(self, dialect: str) -> None:
        self._is_torque = dialect == "torque"
        self.template = f"pbs-{dialect}.sh"

    def directives(self, job_name: str, size: Size, tasks: int, profile: Profile) -> list[str]:
        memory_bytes, per_node = size.memory_per_node_bytes, size.ranks_per_node
        if self._is_torque:
            nodes = f"nodes={size.nodes}:ppn={per_node}"
            nodes += f",pmem={_mebibytes(memory_bytes / per_node)}mb" if memory_bytes else ""
        else:
            nodes = f"select={size.nodes}:ncpus={per_node}:mpiprocs={per_node}"
            nodes += f":mem={_mebibytes(memory_bytes)}mb" if memory_bytes else ""
        options = [f"-N {job_name}", f"-l {nodes}", f"-l walltime={_clock(size.wall_s)}"]
        options += ["-j oe", "-r y", "-S /bin/bash"]
        options += ["-l place=scatter"] if size.nodes > 1 and not self._is_torque else []
        options += [f"{'-t' if self._is_torque else '-J'} 0-{tasks - 1}"] if tasks > 1 else []
        options += [f"-q {profile.queue}"] if profile.queue else []
        options += [f"-A {profile.account}"] if profile.account else []
        return [f"#PBS {option}" for option in (*options, *profile.directives)]

    def settings(self, size: Size) -> str:
        return f"stop_after_s={size.wall_s - size.warning_s}"

    def turns(self, size: Size) -> int:
        """Return how many times in a row the job is queued."""
        return size.turns

    def submit_command(
        self, script: str, after: Sequence[str], is_array: bool, must_succeed: bool
    ) -> list[str]:
        kind = "afterok" if must_succeed else "afterany"
        waits = ":".join([kind, *after])
        if is_array and self._is_torque:
            waits = ",".join(f"{kind}array:{job}" for job in after)
        return ["qsub", *(["-W", f"depend={waits}"] if after else []), script]

    def cancel_command(self, jobs: Sequence[str]) -> list[str]:
        return ["qdel", *jobs]

    def state(self, job: str) -> str | None:
        """Return "queued" or "running", or None for a job that has left the queue."""
        found = re.search(r"job_state = (\w)", _ask(["qstat", "-f", job]))
        return None if not found or found[1] in "CFX" else "running" if found[1] in "RBE" else "queued"


Scheduler = Slurm | Pbs


def find_scheduler(name: str, pbs_dialect: str = "pro") -> Scheduler:
    """Return the scheduler called "slurm" or "pbs"."""
    return Slurm() if name == "slurm" else Pbs(pbs_dialect)


def send(command: Sequence[str], folder: Path) -> str:
    """Give a scheduler's command in a folder, and return what it printed."""
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_ANSWER_WITHIN_S
        )
    except FileNotFoundError:
        raise RunError(f"{command[0]} was not found; submit from a login node, or use --dry-run") from None
    except subprocess.TimeoutExpired:
        raise RunError(f"{command[0]} gave no answer in {_ANSWER_WITHIN_S} s; look at the queue") from None
    if done.returncode:
        raise RunError(f"`{' '.join(command)}` was refused: {(done.stderr or done.stdout).strip()}")
    return done.stdout


def _ask(command: Sequence[str]) -> str:
    """Return a query's answer. Schedulers refuse to speak of a job that they have forgotten."""
    try:
        return send(command, Path())
    except RunError:
        return ""


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def _mebibytes(size_bytes: float) -> int:
    return int(size_bytes / 2**20 + 1e-6)
