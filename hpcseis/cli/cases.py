"""`hpcseis cases SCENARIO... --out DIR`."""

import argparse
from pathlib import Path

from hpcseis.cli.output import positive_integer
from hpcseis.cli.scenario_arguments import SCENARIO_HELP, add_scenario_options
from hpcseis.defaults import DEFAULT_SEEDS
from hpcseis.scenario.overrides import Overrides


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenarios", nargs="+", metavar="SCENARIO", help=SCENARIO_HELP)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder of the envelope")
    parser.add_argument("-n", "--ranks", type=positive_integer, help="ranks to start, as for run")
    parser.add_argument(
        "--seeds",
        type=positive_integer,
        help=f"phase seeds a case (default: the scenario's sgf.seed_count, or {DEFAULT_SEEDS})",
    )
    add_scenario_options(parser)
    parser.add_argument("--force", action="store_true", help="replace results that came from other inputs")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.ensemble.cases import run_cases
    from hpcseis.commands.run import RanksFailed

    options = {name: getattr(args, name) for name in ("ranks", "seeds", "force")}
    try:
        folders = run_cases(args.scenarios, args.out, **options, overrides=Overrides.of_flags(args))
    except RanksFailed as failure:
        return failure.status
    print(f"{args.out} holds the envelope and report.html; {args.out / 'cases'} holds {', '.join(folders)}")
    return 0
