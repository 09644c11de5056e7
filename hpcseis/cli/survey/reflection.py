"""`hpcseis survey reflection`: shot records to a depth section and its basement."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from hpcseis.cli.output import positive_integer, print_columns, print_json
from hpcseis.cli.survey.arguments import add_common_arguments, positive_number

_ROWS_PRINTED = 20
# The flag, the setting, its unit and its meaning.
_NUMBERS = (
    ("--length", "length_s", "S", "how much of each record to process (default: 2)"),
    ("--gate", "gate_s", "S", "deconvolution gate (default: 1)"),
    ("--operator", "operator_s", "S", "deconvolution operator (default: 0.1)"),
    ("--white-noise", "white_noise", "FRACTION", "of the deconvolution (default: 0.03)"),
    ("--max-offset", "max_offset_m", "M", "of the first breaks in the tomography (default: 500)"),
    ("--cell", "cell_m", "M", "height of the tomography's cells (default: a tenth of the receiver spacing)"),
    ("--replacement", "replacement_m_s", "M_S", "velocity of the statics (default: 1500)"),
    ("--cmp-interval", "cmp_interval_m", "M", "(default: from the geometry)"),
    ("--stretch", "stretch", "RATIO", "NMO stretch mute (default: 1.75)"),
    ("--analysis-interval", "analysis_interval_m", "M", "between velocity analyses (default: 100)"),
    ("--basement-velocity", "basement_m_s", "M_S", "for depths below it (default: of head waves, or 4700)"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "records",
        nargs="+",
        type=Path,
        metavar="RECORD",
        help="SEG-Y or SEG-2 files of the shots of one line",
    )
    add_common_arguments(parser, "the tables, sections and figures")
    add("--crs", help="EPSG code of the positions, such as EPSG:6670; tables then give lat and lon too")
    add(
        "--x-is-north",
        action="store_true",
        help="X in the headers is the northing, as Japanese surveys write",
    )
    add("--geometry", type=Path, metavar="CSV", help="positions, in place of those in the headers")
    add("--first-breaks", type=Path, metavar="CSV", help="picks, in place of the automatic ones")
    add("--velocities", type=Path, metavar="CSV", help="stacking velocities, in place of velocity analysis")
    add(
        "--basement-near",
        nargs=2,
        type=float,
        action="append",
        default=[],
        metavar=("DISTANCE_M", "DEPTH_M"),
        help="seek it within 15 %% of the line through these points (default: the strongest reflector)",
    )

    add = parser.add_argument_group("processing").add_argument
    add("--source", choices=("vibrator", "impulse"), help="(default: vibrator if there is a sweep)")
    add("--sweep", nargs=3, type=positive_number, metavar=("START_HZ", "END_HZ", "S"), help="a linear sweep")
    add("--pilot-channel", type=positive_integer, metavar="N", help="the channel that recorded the sweep")
    pair: dict[str, Any] = {"nargs": 2, "type": positive_number, "metavar": ("LOW", "HIGH")}
    add("--band", dest="band_hz", help="pass band in Hz (default: the sweep's, or 10 100)", **pair)
    add("--bounds", dest="bounds_m_s", help="of the tomography's velocities (default: 300 6000)", **pair)
    add("--iterations", type=positive_integer, metavar="N", help="of the tomography (default: 12)")
    for flag, setting, unit, meaning in _NUMBERS:
        add(flag, dest=setting, type=positive_number, metavar=unit, help=meaning)


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.survey.reflection import Settings, Sweep, process_line

    given = {field.name: getattr(args, field.name, None) for field in fields(Settings)}
    given = {name: tuple(value) if isinstance(value, list) else value for name, value in given.items()}
    given["sweep"] = args.sweep and Sweep(*args.sweep)
    given["basement_near_m"] = tuple(map(tuple, args.basement_near))
    summary = process_line(
        args.records,
        args.out,
        Settings(**{name: value for name, value in given.items() if value is not None}),
        geometry=args.geometry,
        first_breaks=args.first_breaks,
        velocities=args.velocities,
        crs=args.crs,
        x_is_north=args.x_is_north,
        ranks=args.ranks,
        language=args.language,
    ).summary()
    if args.json:
        print_json(summary)
    else:
        _print_summary(summary)
    return 0


def _print_summary(summary: dict[str, Any]) -> None:
    print(
        "{shots} shot(s), {traces} traces of {samples} samples at {dt_s:g} s, {source} source; "
        "{first_breaks} first breaks".format(**summary)
    )
    if summary["tomography_misfit_s"] is not None:
        print(f"tomography: median misfit {1000 * summary['tomography_misfit_s']:.1f} ms")
    if summary["cmps"]:
        print("section: {cmps} CMPs, fold up to {fold}, {velocity_picks} velocity picks".format(**summary))
    if summary["basement_velocity_m_s"]:
        print(f"basement velocity from head waves: {summary['basement_velocity_m_s']:.0f} m/s")
    for product, reason in summary["withheld"].items():
        print(f"{product} withheld: {reason}")
    if picks := summary["basement"]:
        print(f"basement: picked at {len(picks)} CMPs, among them")
        keys = ["cmp", "distance_m", "north_m", "east_m", "time_ms", "basement_m"]
        shown = picks[:: 1 + len(picks) // _ROWS_PRINTED]
        print_columns([keys, *([f"{pick[key]:.0f}" for key in keys] for pick in shown)], left=0)
