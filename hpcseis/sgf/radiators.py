"""A set of points that radiate, and what each contributes at a site."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.sgf import radiation
from hpcseis.sgf.rays import Fan, RayTable
from hpcseis.sgf.summation import (
    AMPLITUDES,
    AVERAGE,
    COS_AZIMUTH,
    PATH_TIME_S,
    SIN_AZIMUTH,
    THEORETICAL,
    WEIGHTS,
)
from hpcseis.source.points import PointSources


@dataclass(frozen=True, eq=False)
class Arrivals:
    """One item of each array a radiator. `weights` is laid out as in `summation.Terms`."""

    time_s: Floats
    slowness_s_m: Floats
    distance_m: Floats
    weights: Floats


class Radiators:
    """Point sources with their rays.

    Parameters
    ----------
    points : PointSources
    scale : array
        Turns a moment tensor into the displacement spectrum of the wave in bedrock, 1 m away.
    nearest_m : array or float
        No site counts as nearer than this, since a point stands for a patch of fault.
    fan : callable
        Gives the rays from a depth.
    """

    def __init__(
        self,
        points: PointSources,
        scale: Floats,
        nearest_m: Floats | float,
        fan: Callable[[float], Fan],
    ) -> None:
        self.points = points
        self._nearest_m = nearest_m
        self._tensor = np.ascontiguousarray(points.moment_tensor_nm.T * scale, np.float32)
        self._average = np.array(radiation.average(self._tensor))
        self._rays = RayTable(fan, points.depth_m)

    def arrivals(self, north_m: float, east_m: float, column_m: float, spreading_m: float) -> Arrivals:
        """Return what reaches a site whose column is `column_m` thick and spreads rays like `spreading_m`.

        Times are to the surface, as if bedrock reached it.
        """
        points = self.points
        # The offset gives a site straight above a point an azimuth; any will do.
        to_north_m, to_east_m = north_m - points.north_m + 1e-6, east_m - points.east_m
        square_m2 = to_north_m**2 + to_east_m**2
        across_m = np.sqrt(square_m2)
        time_s, slowness_s_m, cos_takeoff = self._rays.trace(across_m)
        inside = np.minimum(points.depth_m / max(column_m, 1.0), 1)
        depth_m = points.depth_m - inside * (column_m - spreading_m)
        distance_m = np.maximum(np.sqrt(square_m2 + depth_m**2), self._nearest_m)

        weights = np.empty((WEIGHTS, len(points)), np.float32)
        weights[COS_AZIMUTH], weights[SIN_AZIMUTH] = to_north_m / across_m, to_east_m / across_m
        weights[THEORETICAL] = radiation.pattern(
            self._tensor, weights[COS_AZIMUTH], weights[SIN_AZIMUTH], cos_takeoff.astype(np.float32)
        )
        weights[AVERAGE] = np.copysign(self._average, weights[THEORETICAL])
        weights[AMPLITUDES] /= distance_m.astype(np.float32)
        # The column has its own Q, so the path's acts only on the part of the ray below it.
        below_m2 = square_m2 + (points.depth_m - inside * column_m) ** 2
        weights[PATH_TIME_S] = time_s * np.sqrt(below_m2 / (square_m2 + points.depth_m**2))
        return Arrivals(points.onset_s + time_s, slowness_s_m, distance_m, weights)
