"""When the S wave from the hypocentre arrives in the 3-D ground, and so in the finite differences."""

import math

import numpy as np
from scipy.ndimage import map_coordinates

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.ground import Ground
from hpcseis.geo.box import Box
from hpcseis.hybrid.eikonal import surface_times_s
from hpcseis.sgf.rays import Crust, RayTable

GRID_BYTES = 3e7
"""More than the largest grid takes."""

_SPACING_M = 1000.0
_COLUMNS_A_SIDE = (48, 200)  # the spacing gives way to these, which bounds the grid's size
_TOP_CELL_M = 100.0
_GROWTH = 1.2
_BELOW_SOURCE_M = 6000.0


class TravelTimes:
    """S travel times from a hypocentre to the surface of a region, on a coarse grid of their own.

    The eikonal equation is solved twice on that grid, in the ground and in the flat `crust`, and the
    difference is added to the exact direct ray in the crust. The grid's error cancels, and the time stays
    that of the direct wave where a faint head wave runs ahead of it.
    """

    def __init__(
        self, ground: Ground, crust: Crust, box: Box, hypocentre_m: tuple[float, float, float]
    ) -> None:
        self._hypocentre_m = north_m, east_m, depth_m = hypocentre_m
        fewest, most = _COLUMNS_A_SIDE
        self._spacing_m = float(np.clip(_SPACING_M, max(box.size_m) / most, max(box.size_m) / fewest))
        north_steps, east_steps = self._steps(box.north_m, north_m), self._steps(box.east_m, east_m)
        self._first_steps = north_steps[0], east_steps[0]
        levels_m = _levels_m(depth_m, 2 * self._spacing_m)
        source = (-north_steps[0], -east_steps[0], int(np.searchsorted(levels_m, depth_m)))

        slowness_s_m = np.empty((north_steps.size, east_steps.size, levels_m.size - 1), np.float32)
        for row, step in zip(slowness_s_m, north_steps, strict=True):
            tops_m = ground.tops_m(north_m + step * self._spacing_m, east_m + east_steps * self._spacing_m)
            row[:] = _mean_slowness_s_m(tops_m, ground.materials.vs_m_s, levels_m)
        self._excess_s = surface_times_s(slowness_s_m, self._spacing_m, levels_m, source)
        slowness_s_m[:] = _mean_slowness_s_m(crust.tops_m, crust.materials.vs_m_s, levels_m)
        self._excess_s -= surface_times_s(slowness_s_m, self._spacing_m, levels_m, source)
        self._rays = RayTable(crust.fan, np.array([depth_m]))

    def at(self, north_m: Floats, east_m: Floats) -> Floats:
        """Return the travel time to each point, in seconds."""
        offsets_m = np.array([north_m - self._hypocentre_m[0], east_m - self._hypocentre_m[1]])
        place = offsets_m / self._spacing_m - np.array(self._first_steps)[:, None]
        excess_s = map_coordinates(self._excess_s, place, order=1, mode="nearest")
        return self._rays.trace(np.hypot(*offsets_m))[0] + excess_s

    def _steps(self, range_m: tuple[float, float], source_m: float) -> Ints:
        """Return whole steps from the source that cover a range, and the source."""
        first, last = (np.array(range_m) - source_m) / self._spacing_m
        return np.arange(min(math.floor(first), 0), max(math.ceil(last), 0) + 1)


def _levels_m(source_depth_m: float, thickest_m: float) -> Floats:
    """Return depths that are close in the sediments, one of which is the source's."""
    levels_m, cell_m = [0.0], _TOP_CELL_M
    while levels_m[-1] < source_depth_m + _BELOW_SOURCE_M:
        levels_m.append(levels_m[-1] + cell_m)
        cell_m = min(_GROWTH * cell_m, max(thickest_m, levels_m[-1] / 10))
    return np.union1d(levels_m, [source_depth_m])


def _mean_slowness_s_m(tops_m: Floats, vs_m_s: Floats, levels_m: Floats) -> Floats:
    """Return the mean slowness [..., level - 1] between levels, for tops [..., layer]."""
    below_m = np.maximum(levels_m[:, None] - tops_m[..., None, :], 0)
    vertical_s = (below_m * np.diff(1 / vs_m_s, prepend=0)).sum(axis=-1)
    return np.diff(vertical_s, axis=-1) / np.diff(levels_m)
