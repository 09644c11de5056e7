"""Maps of AVS30, the mean S-wave speed of the top 30 m."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL, Projection
from hpcseis.geo.raster import Raster
from hpcseis.geo.sites import SiteGrid

AVS30_RANGE_M_S = (30.0, 5000.0)
EARTH_RADIUS_M = 6_371_000.0
METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M)

_MOST_SAMPLES_A_SIDE = 8


class Avs30Source(Protocol):
    """Anything that gives AVS30 at points of its own coordinates."""

    @property
    def crs(self) -> str: ...

    @property
    def cell_m(self) -> float:
        """The size of its cells; infinite if it has none."""

    def sample(self, y: Floats, x: Floats) -> Floats:
        """Return the value at each point, or NaN."""


@dataclass(frozen=True)
class UniformAvs30:
    """One value for every place."""

    avs30_m_s: float
    crs = LOCAL
    cell_m = math.inf

    def sample(self, y: Floats, x: Floats) -> Floats:
        """Return the value at each point."""
        return np.full(y.shape, self.avs30_m_s)


@dataclass(frozen=True, eq=False)
class Avs30Cells:
    """Each cell has one value, or NaN."""

    crs: str
    raster: Raster

    @property
    def cell_m(self) -> float:
        """The height of a cell."""
        return self.raster.y.step * (METRES_PER_DEGREE if self.crs == GEOGRAPHIC else 1)

    def sample(self, y: Floats, x: Floats) -> Floats:
        """Return the value of the cell that holds each point."""
        return np.where(self.raster.covers(y, x), self.raster.nearest(y, x), np.nan)


@dataclass(frozen=True, eq=False)
class Avs30Points:
    """Scattered values, each of which holds out to `reach_m`."""

    crs: str
    y: Floats
    x: Floats
    avs30_m_s: Floats
    reach_m: float
    cell_m = math.inf

    def sample(self, y: Floats, x: Floats) -> Floats:
        """Return the nearest value within reach of each point."""
        nearest = self._tree.query(self._positions_m(y, x), distance_upper_bound=self.reach_m)[1]
        return np.append(self.avs30_m_s, np.nan)[nearest]

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import, and most runs have no scattered AVS30

        return KDTree(self._positions_m(self.y, self.x))

    def _positions_m(self, y: Floats, x: Floats) -> Floats:
        if self.crs != GEOGRAPHIC:
            return np.column_stack([y, x])
        lat, lon = np.radians(y), np.radians(x)
        return EARTH_RADIUS_M * np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )


Avs30Map = Avs30Cells | Avs30Points


def sample_maps(
    maps: tuple[Avs30Source, ...], projection: Projection, north_m: Floats, east_m: Floats
) -> Floats:
    """Return, at each point of a plane, the value of the first map that has one."""
    avs30_m_s = np.full(north_m.shape, np.nan)
    for source in maps:
        gaps = np.isnan(avs30_m_s)
        avs30_m_s[gaps] = source.sample(*projection.to_crs(source.crs, north_m[gaps], east_m[gaps]))
    return avs30_m_s


def cell_means(maps: tuple[Avs30Source, ...], projection: Projection, grid: SiteGrid) -> Floats:
    """Return, for the cell of each site, the geometric mean of the first map that has values in it.

    Notes
    -----
    Amplification is a power of AVS30, and intensity nearly linear in its logarithm. So the shaking on
    exp(mean(ln AVS30)) is the geometric mean of the shaking on the finer cells. Those without a value,
    which are water, count for nothing. A map that is no finer than the sites is read at their centres.
    """
    site_m = grid.y.step * (METRES_PER_DEGREE if grid.is_geographic else 1)
    means_m_s = np.full(len(grid.points), np.nan)
    for source in maps:
        gaps = np.isnan(means_m_s)
        count = min(round(site_m / source.cell_m), _MOST_SAMPLES_A_SIDE)
        if count < 2:
            means_m_s[gaps] = sample_maps(
                (source,), projection, grid.points.north_m[gaps], grid.points.east_m[gaps]
            )
            continue
        centre_y, centre_x = grid.y.nodes[grid.row[gaps]], grid.x.nodes[grid.column[gaps]]
        log_sum, known = np.zeros(len(centre_y)), np.zeros(len(centre_y))
        for up, right in itertools.product((np.arange(count) + 0.5) / count - 0.5, repeat=2):
            y, x = centre_y + up * grid.y.step, centre_x + right * grid.x.step
            if not (grid.is_geographic and source.crs == GEOGRAPHIC):
                y, x = projection.to_crs(
                    source.crs, *(projection.to_plane(y, x) if grid.is_geographic else (y, x))
                )
            logs = np.log(source.sample(y, x))
            log_sum += np.nan_to_num(logs)
            known += np.isfinite(logs)
        # Rounded to the millimetre a second, so that the last bits of a logarithm reach no hash.
        means_m_s[gaps] = np.exp(log_sum / np.where(known > 0, known, np.nan)).round(3)
    return means_m_s


def avs30_fault(value: float) -> str:
    """Say what is wrong with an AVS30 in m/s; "" if nothing is."""
    low, high = AVS30_RANGE_M_S
    if low <= value <= high:
        return ""
    hint = "; it looks like km/s" if low <= 1000 * value <= high else ""
    return f"AVS30 = {value:g} is not between {low:g} and {high:g} m/s{hint}"
