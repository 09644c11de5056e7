"""Spreading values from points over a plane, and how far to trust them. Points are [point, (north, east)]."""

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import Delaunay, KDTree

from hpcseis.arrays import Floats

MOST_KRIGED = 1500


def distance_inside_m(outline_m: Floats, points_m: Floats, reach_m: float) -> Floats:
    """Return how far points lie within an outline: negative outside, and infinite beyond `reach_m` of it."""
    polygon = shapely.Polygon(outline_m)
    near = shapely.contains_xy(polygon.buffer(reach_m), points_m)
    distance_m = np.full(len(points_m), np.inf)
    distance_m[near] = shapely.distance(polygon.exterior, shapely.points(points_m[near]))
    return np.where(shapely.contains_xy(polygon, points_m), distance_m, -distance_m)


def across_outline(inside_m: Floats, edge_m: float) -> Floats:
    """Return a weight that rises from 0 to 1 over a band `edge_m` wide, with the outline in its middle."""
    return _smooth_step(0.5 + inside_m / edge_m)


def coverage(data_m: Floats, points_m: Floats, gap_m: float, edge_m: float) -> Floats:
    """Return 1 among the data, falling smoothly to 0 at `edge_m` from them.

    A point is among the data on a side of their Delaunay triangulation that is at most `gap_m` long, or in
    a triangle of three such sides.
    """
    weight = np.zeros(len(points_m))
    low, high = data_m.min(axis=0) - edge_m, data_m.max(axis=0) + edge_m
    near = np.flatnonzero(np.all((low < points_m) & (points_m < high), axis=1))
    # Three far corners let one point, or a straight line of them, be triangulated.
    corners = 10 * (gap_m + np.ptp([low, high], axis=0).max()) * np.array([[1, 0], [-1, 1], [-1, -1]])
    origin = (low + high) / 2
    mesh = Delaunay(np.vstack([data_m - origin, corners]))
    ends = mesh.points[mesh.simplices]
    sides = np.stack([ends, np.roll(ends, 1, axis=1)], axis=2)
    short = np.linalg.norm(sides[:, :, 0] - sides[:, :, 1], axis=-1) <= gap_m
    filled = short.all(axis=1)
    rim = [*shapely.linestrings(sides[short & ~filled[:, None]]), *shapely.points(data_m - origin)]

    inside = filled[mesh.find_simplex(points_m[near] - origin)]
    weight[near[inside]] = 1
    (found, _), distance_m = shapely.STRtree(rim).query_nearest(
        shapely.points(points_m[near[~inside]] - origin), edge_m, return_distance=True, all_matches=False
    )
    weight[near[~inside][found]] = _smooth_step(1 - distance_m / edge_m)
    return weight


def interpolated(data_m: Floats, values: Floats, points_m: Floats) -> Floats:
    """Return values at points from those at distinct places.

    The method is ordinary kriging with a linear variogram, held within the range of the values. More than
    `MOST_KRIGED` places are joined by flat triangles instead.
    """
    if len(data_m) <= MOST_KRIGED:
        kriged = RBFInterpolator(data_m, values, kernel="linear", degree=0)(points_m)
        return np.clip(kriged, values.min(), values.max())
    origin = data_m.mean(axis=0)
    result = LinearNDInterpolator(Delaunay(data_m - origin, qhull_options="QJ"), values)(points_m - origin)
    outside = np.isnan(result)
    result[outside] = values[KDTree(data_m).query(points_m[outside])[1]]
    return result


def _smooth_step(ramp: Floats) -> Floats:
    ramp = np.clip(ramp, 0, 1)
    return ramp**2 * (3 - 2 * ramp)
