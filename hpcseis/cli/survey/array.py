"""`hpcseis survey array RECORD... --layout CSV`."""

import argparse
from pathlib import Path

from hpcseis.cli.output import print_columns
from hpcseis.cli.survey.arguments import add_common_arguments, positive_number
from hpcseis.cli.survey.microtremor_arguments import add_record_arguments, given, print_sites, shared_options

_COLUMNS = (
    ("site", "name", ""),
    ("method", "method", ""),
    ("from Hz", "lowest_hz", ".3g"),
    ("to Hz", "highest_hz", ".3g"),
    ("longest wave m", "longest_wavelength_m", ".0f"),
    ("sensors", "sensors", "d"),
    ("windows", "windows", "d"),
    ("rejected", "windows_rejected", "d"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--layout",
        "--coordinates",
        type=Path,
        metavar="CSV",
        help="sensor, east_m and north_m (or lat and lon), and perhaps site, array and records "
        "(default: the file beside the records with 'coord' or 'layout' in its name)",
    )
    add("--sites", type=Path, metavar="CSV", help="the sites' positions, if the layout is from their middles")
    add("--method", choices=("auto", "spac", "cca"), help="default: SPAC, and CCA too on rings of up to 2 m")
    add_record_arguments(parser, "40.96, or 81.92 over 200 m", "0.2 50", "6")
    add("--parzen-hz", type=positive_number, metavar="HZ", help="smoothing (default: 8 %% of the frequency)")
    add_common_arguments(parser, "array_sites.csv and each site's curves and figures")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.survey.array import survey_array
    from hpcseis.survey.array_curve import ArraySettings

    settings = ArraySettings(**given(args, "method", "parzen_hz"))
    sites = survey_array(
        args.records, args.out, layout=args.layout, settings=settings, **shared_options(args)
    )
    if len(sites) == 1 and not args.json and sites[0]["curve"]["method"]:
        points = zip(*sites[0]["curve"].values(), strict=True)
        rows = [[method, f"{hz:.3f}", f"{m_s:.1f}", f"{sigma:.1f}"] for hz, m_s, sigma, method in points]
        print_columns([["method", "Hz", "m/s", "± m/s"], *rows], left=1)
        print()
    print_sites(args, sites, _COLUMNS)
    return 0
