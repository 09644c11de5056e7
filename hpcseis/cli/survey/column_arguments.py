"""The arguments and printing that `survey forward` and `survey invert` share."""

import argparse
from pathlib import Path

import numpy as np

from hpcseis.errors import InputError
from hpcseis.formats.surveys.curves import Site, read_hv, read_sites, read_velocity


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
