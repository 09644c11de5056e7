"""`hpcseis run SCENARIO --out DIR`."""

import argparse
from pathlib import Path

from hpcseis.cli.output import positive_integer
from hpcseis.cli.scenario_arguments import SCENARIO_HELP, add_scenario_options
from hpcseis.scenario.overrides import Overrides
from hpcseis.stages import STAGES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=SCENARIO_HELP)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the run's folder")
    parser.add_argument(
        "-n",
        "--ranks",
        type=positive_integer,
        help="ranks to start (default: all cores that the job can use, or the ranks of mpirun or srun)",
    )
    add_scenario_options(parser)
    part = parser.add_mutually_exclusive_group()
    part.add_argument(
        "--until", choices=STAGES, metavar="STAGE", help=f"stop after one of {', '.join(STAGES)}"
    )
    part.add_argument(
        "--only", choices=STAGES, metavar="STAGE", help="run one stage; fd and sgf may run at once"
    )
    parser.add_argument("--force", action="store_true", help="replace results that came from other inputs")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.run import RanksFailed, run_scenario

    try:
        record = run_scenario(
            args.scenario,
            args.out,
            ranks=args.ranks,
            until=args.until,
            only=args.only,
            force=args.force,
            **vars(Overrides.of_flags(args)),
        )
    except RanksFailed as failure:
        return failure.status
    names = [name for stage in STAGES for name in record["stages"].get(stage, {}).get("outputs", ())]
    print(f"{args.out} holds {', '.join([*names, 'run.json'])}")
    return 0
