"""The arguments and printing that `survey hv` and `survey array` share."""

import argparse
import math
from collections.abc import Mapping, Sequence
from typing import Any

from hpcseis.cli.output import print_columns, print_json
from hpcseis.cli.survey.arguments import positive_number


def add_record_arguments(parser: argparse.ArgumentParser, window_s: str, band_hz: str, ratio: str) -> None:
    """Add the records and the options of their windows; the texts tell the defaults."""
    add = parser.add_argument
    add("records", nargs="*", metavar="RECORD", help="files, folders or archives, in any format of ObsPy too")
    add("--window-s", type=positive_number, metavar="S", help=f"the windows' length (default: {window_s})")
    add("--band-hz", type=positive_number, nargs=2, metavar=("LOW", "HIGH"), help=f"default: {band_hz}")
    rejection = parser.add_mutually_exclusive_group()
    rejection.add_argument(
        "--reject-above",
        type=positive_number,
        metavar="RATIO",
        help=f"leave out windows whose loudest second is this many times the quiet ones' (default: {ratio})",
    )
    rejection.add_argument(
        "--all-windows", dest="reject_above", action="store_const", const=math.inf, help="keep loud windows"
    )
    add("--rate-hz", type=positive_number, metavar="HZ", help="samples a second of a CSV without times")
    add("--components", metavar="ORDER", help="such as ZNE, for traces that do not say which way they point")


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return the options of `add_record_arguments` for windows, and these others, where they were given."""
    values = {name: getattr(args, name) for name in ("window_s", "reject_above", *names)}
    values["band_hz"] = args.band_hz and tuple(args.band_hz)
    return {name: value for name, value in values.items() if value is not None}


def shared_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments that both commands' functions take."""
    from hpcseis.formats.surveys.microtremor_records import ReadOptions

    options = {name: getattr(args, name) for name in ("sites", "ranks", "language")}
    return options | {"reading": ReadOptions(args.rate_hz, args.components)}


def print_sites(
    args: argparse.Namespace, sites: Sequence[Mapping[str, Any]], columns: Sequence[tuple[str, str, str]]
) -> None:
    """Print the results as JSON, or as a table of each heading, key and format."""
    if args.json:
        print_json(sites)
    else:
        rows = [
            ["-" if site[key] is None else format(site[key], form) for _, key, form in columns]
            for site in sites
        ]
        print_columns([[heading for heading, _, _ in columns], *rows], left=2)
    if args.out and not args.json:
        print(f"wrote the tables and figures into {args.out}")
