"""Maps of AVS30, the mean S-wave speed of the top 30 m."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.geo.projection import GEOGRAPHIC, Projection
from hpcseis.geo.raster import Raster

AVS30_RANGE_M_S = (30.0, 5000.0)
EARTH_RADIUS_M = 6_371_000.0


@dataclass(frozen=True, eq=False)
class Avs30Cells:
    """Each cell has one value, or NaN."""

    crs: str
    raster: Raster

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
    maps: tuple[Avs30Map, ...], projection: Projection, north_m: Floats, east_m: Floats
) -> Floats:
    """Return, at each point of a plane, the value of the first map that has one."""
    avs30_m_s = np.full(north_m.shape, np.nan)
    for source in maps:
        gaps = np.isnan(avs30_m_s)
        avs30_m_s[gaps] = source.sample(*projection.to_crs(source.crs, north_m[gaps], east_m[gaps]))
    return avs30_m_s


def avs30_fault(value: float) -> str:
    """Say what is wrong with an AVS30 in m/s; "" if nothing is."""
    low, high = AVS30_RANGE_M_S
    if low <= value <= high:
        return ""
    hint = "; it looks like km/s" if low <= 1000 * value <= high else ""
    return f"AVS30 = {value:g} is not between {low:g} and {high:g} m/s{hint}"
