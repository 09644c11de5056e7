"""The coast of Japan and its neighbours, for drawing and for telling land from sea."""

from functools import cache
from importlib.resources import files

import numpy as np
import shapely

from hpcseis.arrays import Bools, Floats
from hpcseis.geo.raster import Axis

CREDIT = "Coastline © OpenStreetMap contributors (ODbL)"
DEGREES_PER_COUNT = 1e-4

_SAMPLES_A_SIDE = 4

Range = tuple[float, float]


def land(lat: Range, lon: Range) -> shapely.MultiPolygon:
    """Return the land within two ranges, with x as longitude. Lakes count as land."""
    rings, lowest, highest = _rings()
    near = (highest >= (lon[0], lat[0])).all(axis=1) & (lowest <= (lon[1], lat[1])).all(axis=1)
    islands = [shapely.Polygon(rings[index]) for index in np.flatnonzero(near)]
    parts = (
        shapely.get_parts(shapely.clip_by_rect(islands, lon[0], lat[0], lon[1], lat[1])) if islands else []
    )
    return shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon)])


def land_outlines(lat: Range, lon: Range) -> list[tuple[Floats, Floats]]:
    """Return the latitudes and longitudes round each piece of `land`, closed along the ranges' edges."""
    rings = (shapely.get_coordinates(piece.exterior) for piece in land(lat, lon).geoms)
    return [(ring[:, 1], ring[:, 0]) for ring in rings]


def is_land(lat: Floats, lon: Floats) -> Bools:
    """Tell which places are on land."""
    if np.size(lat) == 0:
        return np.zeros(np.shape(lat), dtype=bool)
    shape = land(*((float(np.min(values)) - 0.01, float(np.max(values)) + 0.01) for values in (lat, lon)))
    shapely.prepare(shape)
    return shapely.contains_xy(shape, lon, lat)


def cells_with_land(y: Axis, x: Axis, shape: shapely.MultiPolygon) -> Bools:
    """Tell which cells [y, x] hold any land, with `shape` in the coordinates of the axes."""
    shapely.prepare(shape)
    found = shapely.contains_xy(shape, x.nodes[None, :], y.nodes[:, None])
    return found | _shore_cells(y, x, shape)


def land_shares(y: Axis, x: Axis, shape: shapely.MultiPolygon) -> Floats:
    """Return the share of land in each cell [y, x]: above 0 in just those of `cells_with_land`."""
    shares = cells_with_land(y, x, shape).astype(float)
    row, column = np.nonzero(_shore_cells(y, x, shape))
    up, right = (np.indices((_SAMPLES_A_SIDE,) * 2).reshape(2, -1) + 0.5) / _SAMPLES_A_SIDE - 0.5
    on_land = shapely.contains_xy(
        shape, x.nodes[column, None] + right * x.step, y.nodes[row, None] + up * y.step
    )
    shares[row, column] = np.maximum(on_land.sum(axis=1), 0.25) / up.size
    return shares


def _shore_cells(y: Axis, x: Axis, shape: shapely.MultiPolygon) -> Bools:
    found = np.zeros((y.count, x.count), dtype=bool)
    shore_x, shore_y = shapely.get_coordinates(shapely.segmentize(shape, min(y.step, x.step) / 8)).T
    inside = y.covers(shore_y) & x.covers(shore_x)
    found[y.nearest(shore_y[inside]), x.nearest(shore_x[inside])] = True
    return found


@cache
def _rings() -> tuple[list[Floats], Floats, Floats]:
    """Return each island's (lon, lat) vertices, and their lowest and highest values."""
    with (files("hpcseis.models") / "coast" / "japan.npz").open("rb") as file, np.load(file) as stored:
        vertices = np.cumsum(stored["steps"], axis=1).T * DEGREES_PER_COUNT
        starts = np.cumsum(stored["lengths"]) - stored["lengths"]
    lowest, highest = np.minimum.reduceat(vertices, starts), np.maximum.reduceat(vertices, starts)
    return np.split(vertices, starts[1:]), lowest, highest
