"""Direct S rays through the crust, tabulated by source depth and distance.

Rays run to the surface as if seismic bedrock reached it; each site's column is allowed for afterwards.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.ground import Ground
from hpcseis.earth.materials import Materials
from hpcseis.source.rupture import Rupture

Fan = tuple[Floats, Floats, Floats, Floats]
"""Rays from one depth, by rising distance: distance (m), time (s), slowness (s/m), cosine of take-off."""

_RAYS = 1500
_NODES = 1024
_MIDDLE_NODE_M = 20e3
_SHALLOWEST_M = 10.0
_MOST_LEVELS = 400  # sources at nearly one depth share a table

_EARTH_RADIUS_M = 6371e3
_MOHO_RADIUS_M = _EARTH_RADIUS_M - 32e3
# The report's shells: Vs at the top, the radius of the top, and the power of radius that Vs follows.
_CRUST_SHELL = (3100.0, _EARTH_RADIUS_M, -60)
_MANTLE_SHELL = (4475.0, _MOHO_RADIUS_M, -3)


@dataclass(frozen=True, eq=False)
class Crust:
    """Flat layers from seismic bedrock down. `bedrock` is its index among the layers of the whole ground."""

    bedrock: int
    tops_m: Floats
    materials: Materials

    def layer_at(self, depth_m: Floats) -> Ints:
        """Return the layer that holds each depth."""
        return np.searchsorted(self.tops_m, np.maximum(depth_m, 0), side="right") - 1

    def fan(self, depth_m: float) -> Fan:
        """Return the rays that rise from a depth."""
        thickness_m = np.diff(np.minimum(self.tops_m, depth_m), append=depth_m)
        vs_m_s, thickness_m = self.materials.vs_m_s[thickness_m > 0], thickness_m[thickness_m > 0]
        # The tangent in the fastest layer spaces rays evenly out to any distance.
        tangent = np.sinh(np.linspace(0, 17, _RAYS))[:, None]
        ratio = vs_m_s / vs_m_s.max()
        cosine = np.sqrt((1 + tangent**2 * (1 - ratio**2)) / (1 + tangent**2))
        sine = ratio * tangent / np.sqrt(1 + tangent**2)
        distance_m = (thickness_m * sine / cosine).sum(axis=1)
        time_s = (thickness_m / (vs_m_s * cosine)).sum(axis=1)
        return distance_m, time_s, sine[:, 0] / vs_m_s[0], cosine[:, -1]


def crust_under(rupture: Rupture, ground: Ground, bedrock_vs_m_s: float) -> Crust:
    """Return the ground under the middle of the source, from seismic bedrock down.

    That is the first layer as fast as `bedrock_vs_m_s`, or failing one, the fastest that the source reaches.
    """
    cells = rupture.subfaults
    tops_m = ground.tops_m(cells.north_m.mean(), cells.east_m.mean())
    reached = ground.present & (tops_m <= cells.depth_m.max())
    bedrock = int(np.argmax(np.where(reached, np.minimum(ground.materials.vs_m_s, bedrock_vs_m_s), 0)))
    return Crust(bedrock, np.append(0.0, tops_m[bedrock + 1 :]), ground.materials[bedrock:])


def shell_fan(depth_m: float) -> Fan:
    """Return rays through the report's spherical shells, after Kasahara (1985).

    A ray that dives from a source in the crust stays on the crust's velocity law.
    """
    radius_m = _EARTH_RADIUS_M - depth_m
    legs = [(_CRUST_SHELL, max(radius_m, _MOHO_RADIUS_M))]
    if radius_m < _MOHO_RADIUS_M:
        legs.insert(0, (_MANTLE_SHELL, radius_m))
    # Denser about the horizontal, where distance changes fastest with the angle.
    takeoff = np.pi / 2 * (1 + np.sinh(np.linspace(-8, 7.8, _RAYS)) / np.sinh(8))
    arc, time_s, parameter_s = np.zeros(_RAYS), np.zeros(_RAYS), np.zeros(_RAYS)
    for leg, ((top_vs_m_s, top_m, power), bottom_m) in enumerate(legs):
        top_s, bottom_s = top_m / top_vs_m_s, bottom_m / (top_vs_m_s * (bottom_m / top_m) ** power)
        if leg == 0:
            parameter_s = bottom_s * np.sin(takeoff)
        bottom_angle = takeoff if leg == 0 else np.arcsin(parameter_s / bottom_s)
        top_angle = np.arcsin(parameter_s / top_s)
        arc += (bottom_angle - top_angle) / (1 - power)
        time_s += (top_s * np.cos(top_angle) - bottom_s * np.cos(bottom_angle)) / (1 - power)
    return arc * _EARTH_RADIUS_M, time_s, parameter_s / _EARTH_RADIUS_M, np.cos(takeoff)


class RayTable:
    """Rays from a fixed list of source depths to any distance."""

    def __init__(self, fan: Callable[[float], Fan], depth_m: Floats) -> None:
        self._depth_m = np.maximum(depth_m, _SHALLOWEST_M)
        step_m = _SHALLOWEST_M * math.ceil(np.ptp(depth_m) / (_MOST_LEVELS * _SHALLOWEST_M) + 1e-9)
        levels_m, level = np.unique(step_m * np.maximum(np.round(depth_m / step_m), 1), return_inverse=True)
        self._first = level * _NODES
        # Nodes are even in x / (x + constant), against which time over straight distance is nearly linear.
        nodes = np.linspace(0, 1, _NODES)
        rows = []
        for level_m in levels_m:
            distance_m, time_s, slowness_s_m, cosine = fan(level_m)
            share = distance_m / (distance_m + _MIDDLE_NODE_M)
            columns = (time_s / np.hypot(distance_m, level_m), slowness_s_m, cosine)
            rows.append([np.interp(nodes, share, column) for column in columns])
        self._values = np.concatenate(rows, axis=1)
        self._slopes = np.diff(self._values, axis=1)

    def trace(self, distance_m: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the travel time (s), horizontal slowness (s/m) and cosine of take-off from each source."""
        place = (_NODES - 1) * distance_m / (distance_m + _MIDDLE_NODE_M)
        node = place.astype(np.intp)
        index = self._first + node
        values = self._values.take(index, axis=1) + (place - node) * self._slopes.take(index, axis=1)
        return values[0] * np.sqrt(distance_m**2 + self._depth_m**2), values[1], values[2]
