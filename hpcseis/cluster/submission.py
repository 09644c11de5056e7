"""The chain of jobs for some scenarios: FD and SGF side by side, then the later stages."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hpcseis.cluster.profile import load_profile
from hpcseis.cluster.schedulers import Scheduler, find_scheduler, send
from hpcseis.cluster.scripts import job_script
from hpcseis.cluster.sizing import Size, size_job
from hpcseis.commands.stored_method import study_for_folder
from hpcseis.errors import InputError, RunError
from hpcseis.formats.base.json_file import read_json, write_json
from hpcseis.parallel.atomic import atomic_path
from hpcseis.parallel.team import Team
from hpcseis.run import resources
from hpcseis.run.context import Run
from hpcseis.run.folder import RunFolder
from hpcseis.run.runner import begin, stages_to_do
from hpcseis.run.stage import Estimate
from hpcseis.scenario.overrides import Overrides
from hpcseis.stages import STAGES
from hpcseis.stages.table import INDEPENDENT_STAGES, new_run

_LATER = "maps"  # the job of all the later stages


@dataclass(frozen=True)
class Job:
    """One script, which is an array if it has several runs."""

    name: str
    stages: tuple[str, ...]
    size: Size
    script: str
    runs: tuple[Run, ...]
    after: tuple[str, ...]

    @property
    def file_name(self) -> str:
        return f"{self.name}.sh"


@dataclass(frozen=True)
class Submission:
    """Jobs in the order of submission, and the folder of their scripts and logs."""

    scheduler: Scheduler
    folder: Path
    jobs: tuple[Job, ...]


def prepare(
    scenarios: Sequence[str],
    out: Path,
    scheduler_name: str,
    profile_file: Path | None = None,
    *,
    overrides: Overrides,
    force: bool = False,
) -> Submission:
    """Check the scenarios and size the jobs for what is left to do. Nothing is written.

    One scenario runs in `out`; several run in folders of their names inside it.
    """
    folders = (
        [out] if len(scenarios) == 1 else [out / Path(name).stem.replace(":", "-") for name in scenarios]
    )
    if len({*folders, out / "jobs"}) <= len(folders):
        raise InputError(
            'each scenario gets a folder of its name, so the names must differ, and not be "jobs"'
        )
    # Scenarios that have the same stages left share their arrays.
    alike: dict[tuple[str, ...], list[tuple[str, Run]]] = {}
    for scenario, folder in zip(scenarios, folders, strict=True):
        run = new_run(study_for_folder(scenario, overrides, folder, force), folder, Team())
        if to_do := tuple(stages_to_do(run, force=force)):
            source = str(Path(scenario).absolute()) if Path(scenario).is_file() else scenario
            alike.setdefault(to_do, []).append((source, run))
    profile = load_profile(profile_file, scheduler_name)
    scheduler = find_scheduler(scheduler_name, profile.pbs_dialect)
    options = overrides.flags()

    jobs: list[Job] = []
    for number, (to_do, members) in enumerate(alike.items(), start=1):
        suffix = str(number) if len(alike) > 1 else ""
        runs = tuple(run for _, run in members)
        first = [stage for stage in to_do if stage in INDEPENDENT_STAGES]
        parts = {stage: (stage,) for stage in first} | {_LATER: tuple(s for s in to_do if s not in first)}
        for part, stages in parts.items():
            if not stages:
                continue
            size = size_job([run.study for run in runs], stages, profile)
            words = options if part == _LATER else [*options, f"--only={part}"]
            places = [(source, run.out) for source, run in members]
            script = job_script(scheduler, profile, part + suffix, size, places, words)
            after = tuple(stage + suffix for stage in first if part == _LATER)
            jobs.append(Job(part + suffix, stages, size, script, runs, after))
    return Submission(scheduler, out / "jobs", tuple(jobs))


def submit(submission: Submission) -> dict[str, list[str]]:
    """Write and queue the jobs, and return their ids by name. If one is refused, the others are withdrawn."""
    scheduler = submission.scheduler
    runs = {run.out: run for job in submission.jobs for run in job.runs}
    jobs_of = {out: [job for job in submission.jobs if out in (run.out for run in job.runs)] for out in runs}
    costs: dict[Path, dict[str, Estimate]] = {out: {} for out in runs}
    for out, run in runs.items():
        if live := [job["id"] for job in queued_jobs(out) if job["state"]]:
            raise InputError(f"jobs {', '.join(live)} are still queued for {out}; wait, or cancel them")
        for job in jobs_of[out]:
            costs[out] |= resources.estimates(
                run.study, {name: run.stages[name] for name in job.stages}, job.size.ranks
            )
        resources.check_disk(costs[out], out)
    for out, run in runs.items():
        with RunFolder(out).claim(STAGES):
            begin(run, None, costs[out])
    submission.folder.mkdir(exist_ok=True)
    ids: dict[str, list[str]] = {}
    try:
        for job in submission.jobs:
            with atomic_path(submission.folder / job.file_name) as partial:
                partial.write_text(job.script, encoding="utf-8", errors="surrogateescape")
            after, own_ids = [ids[name][-1] for name in job.after], ids.setdefault(job.name, [])
            for _ in range(scheduler.turns(job.size)):
                command = scheduler.submit_command(
                    job.file_name, own_ids[-1:] or after, len(job.runs) > 1, not own_ids
                )
                own_ids.append(_job_id(send(command, submission.folder)))
    except (RunError, OSError):
        if queued := [job_id for job_ids in ids.values() for job_id in job_ids]:
            with contextlib.suppress(RunError):
                send(scheduler.cancel_command(queued[::-1]), submission.folder)
        raise
    for out, jobs in jobs_of.items():
        listed = [{"name": job.name, "id": job_id} for job in jobs for job_id in ids[job.name]]
        write_json(RunFolder(out).state / "jobs.json", {"scheduler": scheduler.name, "jobs": listed})
    return ids


def _job_id(answer: str) -> str:
    """Return the id from sbatch's "12;cluster" or qsub's "12.server", past any greeting of the site's."""
    ids = re.findall(r"(?m)^(\d[\w.\[\]@-]*)(?:;\S+)?\s*$", answer)
    if not ids:
        raise RunError(f"the scheduler gave no job id, but: {answer.strip()}")
    return ids[-1]


def queued_jobs(out: Path) -> list[dict[str, str]]:
    """Return the jobs last submitted for a folder: name, id, and state ("queued", "running" or "")."""
    stored = read_json(RunFolder(out).state / "jobs.json")
    scheduler = find_scheduler(stored.get("scheduler", "slurm"))
    return [{**job, "state": scheduler.state(job["id"]) or ""} for job in stored.get("jobs", ())]
