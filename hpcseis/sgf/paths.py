"""The crust between a rupture and its region, and when waves cross it."""

import math
from functools import cached_property

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.ground import Ground
from hpcseis.geo.box import Box
from hpcseis.geo.points import Points
from hpcseis.sgf.column import PlaneWaves, make_column
from hpcseis.sgf.rays import RayTable, crust_under, shell_fan
from hpcseis.source.rupture import Rupture


class Paths:
    """Direct S rays, through the crust or the report's `shell`, and then through each site's column."""

    def __init__(
        self,
        rupture: Rupture,
        ground: Ground,
        box: Box,
        bedrock_vs_m_s: float,
        max_incidence_deg: float = 30.0,
        shell: bool = False,
    ) -> None:
        self._rupture, self._ground, self._max_incidence_deg = rupture, ground, max_incidence_deg
        self.crust = crust_under(rupture, ground, bedrock_vs_m_s)
        self.fan = shell_fan if shell else self.crust.fan
        least_m, most_m = rupture.bounds_m
        reach_m = np.maximum(
            most_m[:2] - [box.north_m[0], box.east_m[0]], [box.north_m[1], box.east_m[1]] - least_m[:2]
        )
        self.farthest_m = math.hypot(*reach_m, most_m[2])

    @cached_property
    def start_s(self) -> float:
        """How long before its onset any point may slip, as a negative time."""
        return min(0.0, *(rate.span_s[0] for rate in self._rupture.rates))

    @property
    def last_s_wave_s(self) -> float:
        """When the last direct S wave has reached the far corner of the region."""
        return self._rupture.end_s + self.farthest_m / self.crust.materials.vs_m_s[0]

    @cached_property
    def plane_waves(self) -> PlaneWaves:
        return PlaneWaves(self._ground.materials[: self.crust.bedrock + 1], self._max_incidence_deg)

    def hypocentre_time_s(self, north_m: Floats, east_m: Floats) -> Floats:
        """Return the S travel time that the waves assume from the hypocentre to the surface at each point."""
        north, east, _ = self._rupture.hypocentre_m
        time_s, slowness_s_m, _ = self._hypocentre_rays.trace(np.hypot(north_m - north, east_m - east))
        for index, tops_m in enumerate(self._ground.tops_m(north_m, east_m)):
            column = make_column(tops_m, self.crust.bedrock)
            time_s[index] += self.plane_waves.delay_s(column, slowness_s_m[index])
        return time_s

    def first_motion_s(self, points: Points) -> Floats:
        """Return a time before which no P wave can reach each point, by a straight ray at the top speed."""
        place_m, speed_m_s = (
            np.column_stack([points.north_m, points.east_m, points.depth_m]),
            self._top_speed_m_s,
        )
        hypocentre_m = np.array(self._rupture.hypocentre_m)
        return np.linalg.norm(place_m - hypocentre_m, axis=1) / speed_m_s + self._head_start_s

    @cached_property
    def _top_speed_m_s(self) -> float:
        return float(self._ground.materials.vp_m_s.max())

    @cached_property
    def _head_start_s(self) -> float:
        """How far any part of the fault starts ahead of the hypocentre's P wave, as a negative time."""
        cells = self._rupture.subfaults
        away_m = np.linalg.norm(cells.centre_m - self._rupture.hypocentre_m, axis=1)
        return min(float((cells.onset_s - away_m / self._top_speed_m_s).min()), 0.0) + self.start_s

    @cached_property
    def _hypocentre_rays(self) -> RayTable:
        return RayTable(self.fan, np.array(self._rupture.hypocentre_m[2:]))
