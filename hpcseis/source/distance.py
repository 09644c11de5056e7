"""The two distances from a site to an earthquake that attenuation relations use."""

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats
from hpcseis.jit import jit
from hpcseis.source.mechanism import plane_axes
from hpcseis.source.rupture import Rupture

_NORTH, _EAST, _DOWN = range(3)
_LENGTH, _WIDTH = range(2)


def shortest_distance_m(
    rupture: Rupture, north_m: ArrayLike, east_m: ArrayLike, depth_m: ArrayLike = 0.0
) -> Floats:
    """Return the distance from each site to the nearest point of the fault (断層最短距離)."""
    sites_m, shape = _sites(north_m, east_m, depth_m)
    if rupture.is_point:
        return np.linalg.norm(sites_m - rupture.hypocentre_m, axis=1).reshape(shape)
    planes = rupture.planes
    along, down = plane_axes([plane.strike for plane in planes], [plane.dip for plane in planes])
    origins_m = np.array([plane.origin_m for plane in planes], float)
    sides_m = np.array([(plane.length_m, plane.width_m) for plane in planes], float)
    return _to_rectangles(sites_m, origins_m, along, down, sides_m).reshape(shape)


def equivalent_distance_m(
    rupture: Rupture, north_m: ArrayLike, east_m: ArrayLike, depth_m: ArrayLike = 0.0
) -> Floats:
    """Return the equivalent hypocentral distance (等価震源距離): Xeq⁻² = Σ(m²/X²)/Σm² over subfaults.

    A subfault's weight is m²/area, which is the same for equal subfaults and does not depend on how
    finely each part of the fault is cut.
    """
    sites_m, shape = _sites(north_m, east_m, depth_m)
    cells = rupture.subfaults
    weights = cells.moment_nm**2 / cells.area_m2
    return _inverse_square_mean(sites_m, cells.centre_m, weights / weights.sum()).reshape(shape)


def _sites(north_m: ArrayLike, east_m: ArrayLike, depth_m: ArrayLike) -> tuple[Floats, tuple[int, ...]]:
    sites_m = np.stack(np.broadcast_arrays(north_m, east_m, depth_m), axis=-1, dtype=float)
    return sites_m.reshape(-1, 3), sites_m.shape[:-1]


@jit
def _to_rectangles(sites: Floats, origins: Floats, along: Floats, down: Floats, sides: Floats) -> Floats:
    distance = np.empty(len(sites))
    for i in range(len(sites)):
        north, east, depth = sites[i]
        least = np.inf
        for k in range(len(origins)):
            n, e, d = north - origins[k, _NORTH], east - origins[k, _EAST], depth - origins[k, _DOWN]
            x = n * along[k, _NORTH] + e * along[k, _EAST]
            y = n * down[k, _NORTH] + e * down[k, _EAST] + d * down[k, _DOWN]
            off_plane = max(n * n + e * e + d * d - x * x - y * y, 0.0)
            past_end, past_edge = max(-x, x - sides[k, _LENGTH], 0.0), max(-y, y - sides[k, _WIDTH], 0.0)
            least = min(least, off_plane + past_end**2 + past_edge**2)
        distance[i] = np.sqrt(least)
    return distance


@jit
def _inverse_square_mean(sites: Floats, centres: Floats, weights: Floats) -> Floats:
    distance = np.empty(len(sites))
    for i in range(len(sites)):
        north, east, depth = sites[i]
        total = 0.0
        for k in range(len(centres)):
            n, e, d = north - centres[k, _NORTH], east - centres[k, _EAST], depth - centres[k, _DOWN]
            total += weights[k] / max(n * n + e * e + d * d, 1.0)
        distance[i] = 1 / np.sqrt(total)
    return distance
