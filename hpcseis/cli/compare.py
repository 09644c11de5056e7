"""`hpcseis compare DIR OBSERVATIONS...`: a run against a real earthquake, or against another run."""

import argparse
import math
from pathlib import Path
from typing import Any

from hpcseis.cli.output import print_json
from hpcseis.defaults import COMPARISON_BAND_HZ, UNIT_EXAMPLES
from hpcseis.errors import InputError
from hpcseis.formats.base.times import parse_time

_CLASS_ROWS = {
    "same": ("the same class", "count"),
    "within_one": ("within one class", "count"),
    "damaging_within_one": ("6- or more, within one", "damaging"),
    "misses": ("6- or more, missed", "damaging"),
    "false_alarms": ("false alarms of 6- or more", "alarms"),
    "false_alarms_beyond_one": ("  by over one class", "alarms"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the folder of `hpcseis run`")
    add(
        "observations",
        type=Path,
        nargs="+",
        metavar="OBSERVATIONS",
        help="tables of peaks, intensities or classes, and recordings; or the folder of another run",
    )
    add("--out", type=Path, metavar="DIR", help="for the tables and figures (default: DIR/compare)")
    add("--json", action="store_true", help="print every statistic; files are then written only with --out")
    add(
        "--origin",
        metavar="TIME",
        help='of the earthquake, such as "2016-04-16 01:25:05.5" (JST unless zoned)',
    )
    add(
        "--band-hz",
        type=float,
        nargs=2,
        default=COMPARISON_BAND_HZ,
        metavar=("LOW", "HIGH"),
        help=f"of the waveform scores (default: {COMPARISON_BAND_HZ[0]:g} {COMPARISON_BAND_HZ[1]:g})",
    )
    add("--unit", help=f"of SAC, miniSEED and CSV records that state none: {UNIT_EXAMPLES}")
    add("--rate-hz", type=float, metavar="HZ", help="samples a second of a CSV record without times")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.compare.command import compare

    try:
        origin = parse_time(args.origin) if args.origin else None
    except ValueError as error:
        raise InputError(f"--origin: {error}") from None
    out = args.out or (None if args.json else args.folder / "compare")
    options = {"origin": origin, "band_hz": tuple(args.band_hz), "unit": args.unit, "rate_hz": args.rate_hz}
    summary = compare(args.folder, args.observations, out, **options)  # type: ignore[arg-type]
    if args.json:
        print_json(summary)
    else:
        _print_summary(summary)
        print(f"\nThe tables, residuals by azimuth and figures are in {out}")
    return 0


def _print_summary(summary: dict[str, Any]) -> None:
    print(
        f"{summary['scenario']}: {summary['stations']} stations ({summary['stations_from_the_map']} read "
        f"from the map); {len(summary['left_out'])} have no place in the run"
    )
    print("Residuals are log10(predicted/observed), or differences of intensity.")
    if summary["withheld"]:
        print(f"Observed, but not given by this run at those places: {', '.join(summary['withheld'])}")
    if summary["measures"]:
        print(f"\n{'':<26}{'':>6}{'this run':>14}{'simple method':>18}")
        print(f"{'':<26}{'count':>6}{'bias':>8}{'sigma':>7}{'bias':>10}{'sigma':>7}")
    for name, measure in summary["measures"].items():
        parts = {f"  {label} km": part for label, part in measure["by_distance_km"].items()}
        for label, part in ({name: measure} | (parts if len(parts) > 1 else {})).items():
            print(f"{label:<26}{part['run']['count']:>6}{_scatter(part['run'])}  {_scatter(part['simple'])}")
    if classes := summary["measures"].get("intensity_class"):
        print()
        for key, (label, whole) in _CLASS_ROWS.items():
            shares = (f"{classes[method][key]} of {classes[method][whole]}" for method in ("run", "simple"))
            print(f"{label:<30}" + "".join(f"{share:>17}" for share in shares))
    if summary["waveforms"]:
        print("\nAnderson, envelope and phase fit of the horizontals (0 to 10)")
    for wave in summary["waveforms"]:
        scores = "".join(f"{wave[key]:>6.1f}" for key in ("anderson", "envelope_fit", "phase_fit"))
        print(f"{scores}  {wave['station']}" + " (aligned by envelope; see --origin)" * wave["aligned"])
    if summary["layers"]:
        print(f"\n{'Map layers':<26}{'sites':>6}{'bias':>8}{'sigma':>7}")
    for name, layer in summary["layers"].items():
        print(f"{name:<26}{layer['count']:>6}{_scatter(layer)}")


def _scatter(statistics: dict[str, float]) -> str:
    bias, sigma = (
        "-" if math.isnan(statistics[key]) else format(statistics[key], form)
        for key, form in (("bias", "+.3f"), ("sigma", ".3f"))
    )
    return f"{bias:>8}{sigma:>7}"
