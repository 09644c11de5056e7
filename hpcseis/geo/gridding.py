"""Putting scattered nodes on a regular grid, and filling a grid's gaps."""

import math

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.errors import InputError
from hpcseis.geo.mesh import mesh_axes
from hpcseis.geo.raster import Axis, Raster

Window = tuple[tuple[float, float], tuple[float, float]]
"""The ranges of latitude and of longitude."""

MAX_GRID_VALUES = 250_000_000

_DEGREES_PER_KM = 1 / 111.2


def check_grid_size(shape: tuple[int, ...]) -> None:
    """Refuse a grid that would take over a gigabyte."""
    if math.prod(shape) > MAX_GRID_VALUES:
        raise InputError(f"the model would hold over {MAX_GRID_VALUES:,} values; cut it with --lat and --lon")


def grid_points(lat: Floats, lon: Floats, values: Floats) -> Raster:
    """Return values [point, layer] as a raster [layer, lat, lon] with NaN in the gaps.

    Points on a regular lattice keep it. Others go to the 1 km mesh, each cell taking the nearest point
    within 2 km or the points' usual spacing.
    """
    y, x = _lattice(lat), _lattice(lon)
    if y and x and y.count * x.count <= 20 * len(lat):
        check_grid_size((values.shape[1], y.count, x.count))
        grid = np.full((values.shape[1], y.count, x.count), np.nan, dtype=np.float32)
        grid[:, y.nearest(lat), x.nearest(lon)] = values.T
        if _without_holes_between_nodes(np.isnan(grid[0])):
            return Raster(y, x, grid)

    from scipy.spatial import KDTree

    y, x = mesh_axes((lat.min(), lat.max()), (lon.min(), lon.max()), "1km")
    check_grid_size((values.shape[1], y.count, x.count))
    shrink = math.cos(math.radians(lat.mean()))
    tree = KDTree(np.column_stack([lat, lon * shrink]))
    spacing = np.median(tree.query(tree.data[:: 1 + len(lat) // 1000], k=2)[0][:, 1])
    cells = np.stack(np.meshgrid(y.nodes, x.nodes * shrink, indexing="ij"), axis=-1)
    reach = max(2 * _DEGREES_PER_KM, spacing if np.isfinite(spacing) else 0)
    nearest = tree.query(cells, distance_upper_bound=reach)[1]
    return Raster(y, x, np.vstack([values, np.full_like(values[:1], np.nan)]).T[:, nearest])


def _lattice(values: Floats) -> Axis | None:
    """Return the evenly spaced axis that holds some rounded coordinates, if there is one."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return None
    count = int(np.rint(np.diff(distinct) / np.median(np.diff(distinct))).sum()) + 1
    axis = Axis(float(distinct[0]), float(distinct[-1] - distinct[0]) / (count - 1), count)
    position = axis.position(distinct)
    return axis if np.abs(position - np.rint(position)).max() < 0.05 else None


def _without_holes_between_nodes(gap: Bools) -> bool:
    """Tell one lattice from two that interleave, which leave every other node empty."""
    return all((np.diff(gap, axis=axis).sum() < 0.5 * (~gap).sum() + gap.shape[1 - axis]) for axis in (0, 1))


def fill_nearest(values: Floats) -> Floats:
    """Return values [layer, y, x] with each column that holds NaN replaced by the nearest whole one."""
    gap = np.isnan(values).any(axis=0)
    if not gap.any():
        return values

    from scipy.ndimage import distance_transform_edt

    row, column = distance_transform_edt(gap, return_distances=False, return_indices=True)
    return values[:, row, column]
