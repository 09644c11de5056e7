"""The arguments that all survey commands share."""

import argparse
import math
from pathlib import Path

from hpcseis.cli.output import positive_integer


def add_common_arguments(parser: argparse.ArgumentParser, writes: str = "the tables and figures") -> None:
    """Add `out`, `json`, `ranks` and `language`. Give `ranks` to `map_sites`, which starts them."""
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help=f"write {writes} into this folder")
    add("--json", action="store_true", help="print the results as JSON")
    add(
        "-n",
        "--ranks",
        type=positive_integer,
        help="ranks to start (default: all cores if the work is long, or the ranks of mpirun or srun)",
    )
    add("--language", choices=("ja", "en"), default="ja", help="of the figures (default: %(default)s)")


def positive_number(text: str) -> float:
    """Parse a finite number above zero for argparse."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number above 0, not {text!r}")
    return value
