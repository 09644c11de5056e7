"""`hpcseis source`: a source's parameter table, its figure and its SRF file."""

import argparse
from pathlib import Path
from typing import get_args

from hpcseis.cli.output import print_json
from hpcseis.scenario.overrides import Practice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a file, a shipped scenario, or FAULT[:CASE]")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument("--practice", choices=get_args(Practice), help="in place of the scenario's practice")
    parser.add_argument("--language", choices=("en", "ja"), default="en", help="of the table and the figure")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the table, unrounded")
    parser.add_argument(
        "--figure", type=Path, metavar="FILE", help="also draw the fault plane (.png, .pdf, .svg)"
    )
    parser.add_argument("--srf", type=Path, metavar="FILE", help="also write the source as SRF 2.0")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.source import describe_source

    summary, table = describe_source(
        args.scenario, args.language, args.csv, args.figure, args.srf, args.practice
    )
    if args.json:
        print_json(summary)
    else:
        print(table)
    return 0
