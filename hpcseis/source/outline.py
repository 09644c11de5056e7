"""The outline of a curved fault seen from above."""

import numpy as np
import shapely

from hpcseis.arrays import Floats
from hpcseis.source.plane_grids import MOST_PLANES
from hpcseis.source.rupture import Rupture

_STEEPEST_DIP = 45.0


def is_curved(rupture: Rupture) -> bool:
    """Say whether a source is a gently dipping surface of more rectangles than can be drawn one by one."""
    planes = rupture.planes
    return len(planes) > MOST_PLANES and bool(np.median([plane.dip for plane in planes]) < _STEEPEST_DIP)


def outline_rings_m(corners_m: list[Floats], points: int) -> Floats:
    """Return rings [ring, point, (north, east)] round rectangles [4, 3], smoothed at their own scale."""
    if not corners_m:
        return np.empty((0, points, 2))
    pieces = shapely.polygons(np.array(corners_m)[..., :2])
    side_m = float(np.sqrt(np.median(shapely.area(pieces))))
    # Growing and shrinking closes the slits between rectangles that are turned against each other.
    whole = shapely.union_all(shapely.buffer(pieces, side_m / 2, quad_segs=2)).buffer(-0.9 * side_m)
    whole = whole.buffer(0.4 * side_m)
    rings = np.array([part.exterior for part in shapely.get_parts(whole) if part.area], object)
    spaced = shapely.line_interpolate_point(rings[:, None], np.arange(points) / points, normalized=True)
    return shapely.get_coordinates(spaced).reshape(-1, points, 2)
