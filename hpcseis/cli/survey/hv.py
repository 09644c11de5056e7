"""`hpcseis survey hv RECORD...`."""

import argparse
from dataclasses import replace
from pathlib import Path

from hpcseis.cli.survey.arguments import add_common_arguments, positive_number
from hpcseis.cli.survey.microtremor_arguments import add_record_arguments, given, print_sites, shared_options

_COLUMNS = (
    ("site", "name", ""),
    ("verdict", "verdict", ""),
    ("f0 Hz", "f0_hz", ".3g"),
    ("± Hz", "f0_sigma_hz", ".2g"),
    ("peak", "peak", ".2f"),
    ("reliable /3", "sesame_reliability", "d"),
    ("clear /6", "sesame_clarity", "d"),
    ("windows", "windows", "d"),
    ("rejected", "windows_rejected", "d"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--sites", type=Path, metavar="CSV", help="the sites' names and positions, and perhaps their records")
    add(
        "--preset",
        choices=("report", "geopsy", "reference-station"),
        default="report",
        help="the settings that the other options change (default: the Kumamoto report's)",
    )
    add_record_arguments(parser, "40.96", "0.15 30", "3")
    add("--taper", type=positive_number, metavar="SHARE", help="of each end of a window (default: 0.05)")
    add("--bandwidth", type=positive_number, metavar="B", help="of Konno and Ohmachi's window (default: 40)")
    add(
        "--horizontal",
        choices=("geometric", "squared", "vector"),
        help="the mean of NS and EW, their root mean square, or their vector sum (default: geometric)",
    )
    add_common_arguments(parser, "hv_sites.csv, a map of the peaks, and each site's curve and figure")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.survey.hv import survey_hv
    from hpcseis.survey.hv import PRESETS

    settings = replace(PRESETS[args.preset], **given(args, "taper", "bandwidth", "horizontal"))
    if args.bandwidth:
        settings = replace(settings, moving_average=None)
    print_sites(args, survey_hv(args.records, args.out, settings=settings, **shared_options(args)), _COLUMNS)
    return 0
