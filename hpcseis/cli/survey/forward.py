"""`hpcseis survey forward MODEL`."""

import argparse
from pathlib import Path

import numpy as np

from hpcseis.cli.output import positive_integer, print_columns, print_json
from hpcseis.cli.survey.arguments import add_common_arguments, positive_number
from hpcseis.errors import InputError
from hpcseis.formats.survey_curves import Site, read_hv, read_sites, read_velocity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a netCDF model, a table of layers, or a shipped model")
    add_site_arguments(parser, "a column, or NORTH_M EAST_M in a model on a plane; may repeat")
    add("--band-hz", nargs=2, type=positive_number, metavar=("LOW", "HIGH"), help="in Hz (default: 0.1 20)")
    add("--points", type=positive_integer, help="frequencies in the band (default: 120)")
    add("--frequencies", nargs="+", type=positive_number, metavar="HZ", help="in place of a band")
    add_common_arguments(parser)


def add_site_arguments(parser: argparse.ArgumentParser, at_help: str) -> None:
    """Add the options that `sites_of` reads."""
    add = parser.add_argument
    add(
        "--sites",
        nargs="+",
        type=Path,
        metavar="CSV",
        help="names, positions and files, as survey array and hv write them",
    )
    add("--at", nargs=2, type=float, action="append", default=[], metavar=("LAT", "LON"), help=at_help)
    add(
        "--velocity",
        metavar="CSV",
        help="measured phase velocities; with --sites, {name} stands for each name",
    )
    add("--hv", metavar="CSV", help="measured H/V, likewise")


def sites_of(args: argparse.Namespace, in_degrees: bool = True) -> list[Site]:
    """Return the sites of `--sites`, or those of `--at`, with their curves."""
    if args.sites:
        if args.at:
            raise InputError("give --sites or --at, not both")
        return read_sites(*args.sites, velocity=args.velocity, hv=args.hv)
    if not np.isfinite(args.at).all():
        raise InputError("--at needs two finite numbers")
    keys = ("lat", "lon") if in_degrees else ("north_m", "east_m")
    positions = [dict(zip(keys, place, strict=True)) for place in args.at]
    if not (args.velocity or args.hv):
        return [Site("{:.10g}_{:.10g}".format(*position.values()), position) for position in positions]
    if len(positions) > 1:
        raise InputError("--velocity and --hv belong to one site; for several, give --sites")
    velocity, hv = args.velocity and read_velocity(args.velocity), args.hv and read_hv(args.hv)
    name = Path(args.velocity or args.hv).stem.removesuffix("_velocity").removesuffix("_hv")
    return [Site(name, positions[0] if positions else {}, velocity, hv)]


def check_band(option: str, band: list[float] | None) -> tuple[float, float] | None:
    """Return an option's two frequencies, which must rise."""
    if band and band[0] >= band[1]:
        raise InputError(f"{option} {band[0]:g} {band[1]:g}: give the lower frequency first")
    return (band[0], band[1]) if band else None


def cell(value: float | None, style: str = ".4g") -> str:
    """Return a number for a printed table, or "-" for none."""
    return "-" if value is None or np.isnan(value) else format(value, style)


def main(args: argparse.Namespace) -> int:
    from hpcseis.geo.projection import GEOGRAPHIC
    from hpcseis.scenario.earth import open_model
    from hpcseis.stages.survey.forward import DEFAULT_BAND_HZ, DEFAULT_POINTS, MAX_POINTS, forward_columns

    if args.frequencies and (args.band_hz or args.points):
        raise InputError("give --frequencies, or --band-hz and --points, not both")
    band_hz = check_band("--band-hz", args.band_hz) or DEFAULT_BAND_HZ
    frequency_hz = args.frequencies or np.geomspace(
        *band_hz, min(args.points or DEFAULT_POINTS, MAX_POINTS + 1)
    )
    model = open_model(args.model, Path())
    sites = sites_of(args, in_degrees=model.crs == GEOGRAPHIC or model.is_layered)
    results = forward_columns(model, sites, frequency_hz, args.out, args.ranks, args.language)
    if args.json:
        described = [
            result.summary()
            | vars(result.curves)
            | {"top_m": result.tops_m, "vs_m_s": result.materials.vs_m_s}
            for result in results
        ]
        print_json({"stand_in": model.stand_in, "sites": described})
        return 0
    if model.stand_in:
        print(f"STAND-IN DATA: {model.stand_in}")
    if len(results) == 1:
        curves = vars(results[0].curves)
        step = 1 if args.frequencies or args.points else 5
        print_columns(
            [list(curves), *([*map(cell, row)] for row in np.transpose([*curves.values()])[::step])], 0
        )
        print()
    keys = [
        "peak_hz",
        "avs30_m_s",
        *(["velocity_rms_percent"] if any(site.velocity for site in sites) else []),
    ]
    rows = [[row["name"], *(cell(row.get(key)) for key in keys)] for row in (r.summary() for r in results)]
    print_columns([["name", *keys], *rows], 1)
    return 0
