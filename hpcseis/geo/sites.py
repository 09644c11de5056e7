"""The regular grid of map sites over a region: cells of the JIS mesh, or squares in the plane."""

from dataclasses import dataclass

import numpy as np
import shapely

from hpcseis.arrays import Floats, Ints
from hpcseis.geo import coastline, mesh
from hpcseis.geo.box import Box
from hpcseis.geo.points import Points, make_points
from hpcseis.geo.projection import Projection, in_japan
from hpcseis.geo.raster import Axis


@dataclass(frozen=True, eq=False)
class SiteGrid:
    """Sites at cell centres, from west to east within rows from south to north.

    Attributes
    ----------
    is_geographic : bool
        Whether `y` and `x` are latitude and longitude, rather than northing and easting.
    row, column : int array [site]
        Each site's index along `y` and `x`.
    """

    is_geographic: bool
    y: Axis
    x: Axis
    row: Ints
    column: Ints
    points: Points

    def spread(self, values: Floats) -> Floats:
        """Return values by site as a map [y, x], NaN where there is no site."""
        grid = np.full((self.y.count, self.x.count), np.nan)
        grid[self.row, self.column] = values
        return grid


def mesh_sites(projection: Projection, box: Box, size: str, land_only: bool = True) -> SiteGrid:
    """Return the JIS mesh cells whose centres lie in a box, named by their codes."""
    y, x = mesh.mesh_axes(*projection.bounds(box), size)
    wanted = np.ones((y.count, x.count), dtype=bool)
    if land_only:
        wanted = coastline.cells_with_land(y, x, coastline.land(y.edges, x.edges))
    row, column = np.nonzero(wanted)
    lat, lon = y.nodes[row], x.nodes[column]
    north_m, east_m = projection.to_plane(lat, lon)
    names = mesh.encode(*mesh.cell_of(lat, lon, size), size).astype("U11")
    inside = box.contains(north_m, east_m)
    return SiteGrid(True, y, x, row[inside], column[inside], make_points(names, north_m, east_m)[inside])


def square_sites(projection: Projection, box: Box, spacing_m: float, land_only: bool = True) -> SiteGrid:
    """Return sites at a spacing, centred on a box and named "rROWcCOLUMN". Only Japan has a coast."""

    def axis(low: float, high: float) -> Axis:
        count = int((high - low) / spacing_m + 1e-9) + 1
        return Axis(max(low, (low + high - (count - 1) * spacing_m) / 2), spacing_m, count)

    y, x = axis(*box.north_m), axis(*box.east_m)
    wanted = np.ones((y.count, x.count), dtype=bool)
    if land_only and has_coast(projection, box):
        wanted = coastline.cells_with_land(y, x, land_in_plane(projection, box.grown(spacing_m)))
    row, column = np.nonzero(wanted)
    names = [f"r{r}c{c}" for r, c in zip(row.tolist(), column.tolist(), strict=True)]
    north_m, east_m = np.minimum(y.nodes[row], box.north_m[1]), np.minimum(x.nodes[column], box.east_m[1])
    return SiteGrid(False, y, x, row, column, make_points(names, north_m, east_m))


def land_in_plane(projection: Projection, box: Box) -> shapely.MultiPolygon:
    """Return the land in and round a box, with x as easting."""
    land = shapely.segmentize(coastline.land(*projection.bounds(box)), 0.01)
    return shapely.transform(land, lambda xy: np.column_stack(projection.to_plane(xy[:, 1], xy[:, 0])[::-1]))


def has_coast(projection: Projection, box: Box) -> bool:
    """Tell whether a region lies where the mesh codes and the coastline hold."""
    return not projection.is_local and in_japan(*map(float, projection.to_geographic(*box.centre_m)))
