"""Writing any rupture in the Standard Rupture Format, version 2.0."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import warn
from hpcseis.formats.sources.srf import LOCAL_M_PER_DEGREE, LOCAL_NOTE
from hpcseis.geo.projection import Projection
from hpcseis.parallel.atomic import atomic_path
from hpcseis.source.mechanism import double_couple
from hpcseis.source.plane import Plane
from hpcseis.source.plane_grids import NO_SLIP, plane_grids
from hpcseis.source.rates import MomentRate
from hpcseis.source.rupture import Rupture

_LONGEST_STEP_S = 0.01
_FEWEST_SAMPLES, _MOST_SAMPLES = 50, 2000


def write_srf(path: Path, rupture: Rupture, projection: Projection) -> None:
    """Write one point for each subfault; under PLANE headers, unless the fault is curved."""
    cells = rupture.subfaults
    if rupture.tensor_nm is not None:
        written = rupture.moment_nm * double_couple(cells.strike[0], cells.dip[0], cells.rake[0])
        if not np.allclose(written, rupture.tensor_nm, atol=0.01 * rupture.moment_nm):
            warn(
                f"{path}: SRF holds only shear slip, so the moment tensor's nearest double couple is written"
            )
    grids = [_point_grid(rupture)] if rupture.is_point else plane_grids(rupture)
    samples = [_samples(rate) for rate in rupture.rates]
    with atomic_path(path) as partial, open(partial, "w", encoding="utf-8") as file:
        file.write("2.0\n" + (LOCAL_NOTE + "\n") * projection.is_local)
        if rupture.stand_in:
            english = " ".join(rupture.stand_in.split(" / ")[-1].split())
            file.write(f"# Stand-in: {english.encode('ascii', 'replace').decode()}\n")
        if grids:
            file.write(f"PLANE {len(grids)}\n")
            file.writelines(_plane_lines(plane, grid, rupture, projection) for plane, grid in grids)
        # One block for all planes: some readers stop after the first.
        file.write(f"POINTS {sum(grid.size for _, grid in grids) or len(cells)}\n")

        def write_point(index: int) -> None:
            step_s, rate = samples[int(cells.rate[index])]
            file.writelines(_point_lines(rupture, index, step_s, rate, projection))

        for plane, grid in grids:
            for slot, index in enumerate(grid.ravel().tolist()):
                if index == NO_SLIP:
                    file.write(_gap_lines(plane, grid.shape, slot, projection))
                else:
                    write_point(index)
        for index in range(0 if grids else len(cells)):
            write_point(index)


def _point_grid(rupture: Rupture) -> tuple[Plane, Ints]:
    """Return the square about a point source that has its crack's area."""
    cell = rupture.subfaults
    side_m = math.sqrt(cell.area_m2[0])
    about = Plane("", rupture.hypocentre_m, cell.strike[0], cell.dip[0], side_m, side_m)
    return replace(about, origin_m=tuple(about.position_m(-side_m / 2, -side_m / 2))), np.zeros((1, 1), int)


def _samples(rate: MomentRate) -> tuple[float, Floats]:
    """Return a step and the rate's mean over each step, from its start: they sum to exactly its area."""
    first_s, last_s = rate.span_s
    span_s = last_s - first_s
    step_s = float(f"{np.clip(_LONGEST_STEP_S, span_s / _MOST_SAMPLES, span_s / _FEWEST_SAMPLES):.2g}")
    edges_s = first_s + step_s * (np.arange(math.ceil(span_s / step_s) + 3) - 0.5)
    return step_s, np.diff(rate.released(edges_s)) / step_s


def _place(position_m: Floats, strike: float, projection: Projection) -> tuple[float, float, float]:
    """Return longitude, latitude, and the strike from true north."""
    if projection.is_local:
        lat, lon = position_m[:2] / LOCAL_M_PER_DEGREE
        return lon, lat, strike % 360
    lat, lon = map(float, projection.to_geographic(position_m[0], position_m[1]))
    return lon, lat, (strike - projection.true_north_deg(lat, lon)) % 360


def _plane_lines(plane: Plane, grid: Ints, rupture: Rupture, projection: Projection) -> str:
    lon, lat, strike = _place(plane.position_m(plane.length_m / 2, 0), plane.strike, projection)
    along_m, down_m = plane.within_m(np.array(rupture.hypocentre_m))
    start_km = (float(along_m) - plane.length_m / 2) / 1e3, float(down_m) / 1e3
    if rupture.subfaults.onset_s.argmin() not in grid:
        start_km = (-999.9, -999.9)  # the format's mark for a plane without the hypocentre
    return (
        f"{lon:.6f} {lat:.6f} {grid.shape[1]} {grid.shape[0]} "
        f"{plane.length_m / 1e3:.4f} {plane.width_m / 1e3:.4f}\n"
        f"{strike:.2f} {plane.dip:.2f} {plane.origin_m[2] / 1e3:.4f} {start_km[0]:.4f} {start_km[1]:.4f}\n"
    )


def _point_lines(
    rupture: Rupture, index: int, step_s: float, rate: Floats, projection: Projection
) -> Iterator[str]:
    cells = rupture.subfaults
    region = rupture.regions[cells.region[index]]
    position_m = np.array([cells.north_m[index], cells.east_m[index]])
    lon, lat, strike = _place(position_m, cells.strike[index], projection)
    slip_cm = 100 * cells.moment_nm[index] / (region.rigidity_pa * cells.area_m2[index])
    start_s = cells.onset_s[index] + rupture.rates[cells.rate[index]].span_s[0]
    yield (
        f"{lon:.6f} {lat:.6f} {cells.depth_m[index] / 1e3:.5f} {strike:.2f} {cells.dip[index]:.2f} "
        f"{1e4 * cells.area_m2[index]:.6e} {start_s:.5f} {step_s:.5e} "
        f"{100 * region.vs_m_s:.6e} {region.density_kg_m3 / 1e3:.6e}\n"
        f"{cells.rake[index]:.2f} {slip_cm:.6e} {rate.size} 0.0 0 0.0 0\n"
    )
    values = (slip_cm * rate).tolist()
    for first in range(0, len(values), 6):
        yield "".join(f" {value:12.5e}" for value in values[first : first + 6]) + "\n"


def _gap_lines(plane: Plane, shape: tuple[int, ...], slot: int, projection: Projection) -> str:
    """Return a point that does not slip, to fill a plane's grid."""
    row, column = divmod(slot, shape[1])
    length_m, width_m = plane.length_m / shape[1], plane.width_m / shape[0]
    position_m = plane.position_m((column + 0.5) * length_m, (row + 0.5) * width_m)
    lon, lat, strike = _place(position_m, plane.strike, projection)
    return (
        f"{lon:.6f} {lat:.6f} {position_m[2] / 1e3:.5f} {strike:.2f} {plane.dip:.2f} "
        f"{1e4 * length_m * width_m:.6e} 0.0 {_LONGEST_STEP_S} -1 -1\n0.0 0.0 0 0.0 0 0.0 0\n"
    )
