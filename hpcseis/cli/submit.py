"""`hpcseis submit SCENARIO... --scheduler slurm|pbs`."""

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from hpcseis.cli.scenario_arguments import SCENARIO_HELP, add_scenario_options
from hpcseis.scenario.overrides import Overrides
from hpcseis.units import format_duration

if TYPE_CHECKING:
    from hpcseis.cluster.submission import Job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenarios", nargs="+", metavar="SCENARIO", help=f"{SCENARIO_HELP}; several make an array"
    )
    parser.add_argument("--scheduler", choices=("slurm", "pbs"), required=True)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("out"),
        metavar="DIR",
        help="the run's folder, or that of the folders of several runs (default: out)",
    )
    parser.add_argument(
        "--profile", type=Path, metavar="FILE", help="the cluster (default: cluster.toml, if here)"
    )
    add_scenario_options(parser)
    parser.add_argument("--force", action="store_true", help="replace results that came from other inputs")
    parser.add_argument("--dry-run", action="store_true", help="show the scripts; write and submit nothing")


def main(args: argparse.Namespace) -> int:
    from hpcseis.cluster.submission import prepare, submit

    submission = prepare(
        args.scenarios,
        args.out,
        args.scheduler,
        args.profile,
        overrides=Overrides.of_flags(args),
        force=args.force,
    )
    if not submission.jobs:
        print(f"Nothing to submit: {args.out} is finished.")
    elif args.dry_run:
        for job in submission.jobs:
            after = [f"{name.upper()}_ID" for name in job.after]
            command = submission.scheduler.submit_command(job.file_name, after, len(job.runs) > 1, True)
            turns = submission.scheduler.turns(job.size)
            again = f" (and {turns - 1} more of it, each behind the last)" if turns > 1 else ""
            print(f"# ==== {_describe(job)}\n# ==== {shlex.join(command)}{again}\n{job.script}")
    else:
        ids = submit(submission)
        for job in submission.jobs:
            print(f"job {', '.join(ids[job.name])}: {_describe(job)}")
        print(f"Scripts and logs are in {submission.folder}.")
        print(f"Follow with: hpcseis status {shlex.quote(str(args.out))}")
    return 0


def _describe(job: "Job") -> str:
    size = job.size
    after = f", after {' and '.join(job.after)}" if job.after else ""
    return (
        f"{', '.join(job.stages)} on {size.nodes} x {size.ranks_per_node} ranks, "
        f"predicted {format_duration(size.expected_s)}{after}"
    )
