"""`hpcseis init [DIR]`."""

import argparse
from pathlib import Path

from hpcseis.scenario.starter import copy_starter_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="DIR", help="default: here")


def main(args: argparse.Namespace) -> int:
    copied, kept = copy_starter_files(args.folder)
    print(f"Copied {len(copied)} files into {args.folder / 'models'} and {args.folder / 'jobs'}.")
    if kept:
        print(f"Kept {len(kept)} that were there already.")
    print(f"Next: hpcseis plan {args.folder / 'models/scenarios/futagawa-wide.toml'}")
    return 0
