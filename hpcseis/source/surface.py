"""A curved fault known as a cloud of points, cut into subfaults that follow it."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.source.layout import MOST_SUBFAULTS
from hpcseis.source.mechanism import plane_axes

# Stochastic waves cost subfaults x sites x duration, so a great fault gets about this many by default.
USUAL_SUBFAULTS = 1200
_LEAST_SUBFAULTS, _LEAST_SIDE_M = 30, 2000.0
_FITTED_POINTS = 16
# A triangle with a side this many times the usual longest spans a bay of the outline.
_BAY_SIDE = 1.3


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    """Subfaults on a square grid seen from above, in order along the mean strike. Angles are in degrees.

    Attributes
    ----------
    centre_m
        North, east and depth [n, 3].
    along_m
        Each subfault's distance along the mean strike.
    side_m
        The grid's step.
    """

    centre_m: Floats
    strike: Floats
    dip: Floats
    area_m2: Floats
    along_m: Floats
    side_m: float

    @property
    def length_m(self) -> float:
        return float(np.ptp(self.along_m)) + self.side_m

    @property
    def centroid_m(self) -> Floats:
        return np.average(self.centre_m, axis=0, weights=self.area_m2)

    def rakes(self, convergence: Floats) -> Floats:
        """Return the rakes that, seen from above, move the lower plate towards these azimuths."""
        along, down = plane_axes(self.strike, self.dip)
        normal, azimuth = np.cross(along, down), np.radians(convergence)
        north, east = -np.cos(azimuth), -np.sin(azimuth)
        slip = np.stack([north, east, -(north * normal[:, 0] + east * normal[:, 1]) / normal[:, 2]], axis=-1)
        return np.degrees(np.arctan2(-np.sum(slip * down, axis=1), np.sum(slip * along, axis=1)))


def mesh_surface(points_m: Floats, side_m: float | None = None) -> SurfaceMesh:
    """Return subfaults over evenly spaced points [n, (north, east, depth)], each the centre of its own cell.

    A subfault takes its depth, strike and dip from the plane that best fits the points round it. Together
    they have the area of the points' cells, whatever their size.
    """
    points_m = np.unique(points_m, axis=0)
    outline = _outline(points_m[:, :2])
    side_m = side_m or max(_LEAST_SIDE_M, 1e3 * round(math.sqrt(outline.area / USUAL_SUBFAULTS) / 1e3))
    if not _LEAST_SUBFAULTS <= outline.area / side_m**2 <= MOST_SUBFAULTS:
        raise InputError(
            f"source.subfault_km: {side_m / 1e3:g} km cuts this surface into {outline.area / side_m**2:,.0f} "
            f"subfaults; it needs {_LEAST_SUBFAULTS} to {MOST_SUBFAULTS:,}"
        )
    middle_m = points_m.mean(axis=0)
    offsets_m = points_m - middle_m
    slope = np.linalg.lstsq(offsets_m[:, :2], offsets_m[:, 2], rcond=None)[0]
    mean_strike = math.atan2(slope[1], slope[0]) - math.pi / 2
    axes = np.array(
        [[math.cos(angle), math.sin(angle)] for angle in (mean_strike, mean_strike + math.pi / 2)]
    )
    reach_m = (shapely.get_coordinates(outline) - middle_m[:2]) @ axes.T
    counts = np.ceil(np.ptp(reach_m, axis=0) / side_m).astype(int)
    steps = np.indices(tuple(counts)).reshape(2, -1).T - (counts - 1) / 2
    grid_m = (reach_m.min(axis=0) + reach_m.max(axis=0)) / 2 + side_m * steps
    place_m = middle_m[:2] + grid_m @ axes
    inside = shapely.contains_xy(outline, *place_m.T)
    place_m = place_m[inside]

    near_m = points_m[KDTree(points_m[:, :2]).query(place_m, min(_FITTED_POINTS, len(points_m)))[1]]
    design = np.insert(near_m[..., :2] - place_m[:, None], 0, 1.0, axis=-1)
    depth_m, northward, eastward = (np.linalg.pinv(design) @ near_m[..., 2:])[..., 0].T
    dip = np.arctan(np.hypot(northward, eastward))
    # Rounded, so that processors whose linear algebra differs in the last bit agree on the fingerprint.
    depth_m = np.maximum(depth_m, side_m / 2 * np.tan(dip) + 1).round()
    dip_deg = np.degrees(dip).round(2)
    return SurfaceMesh(
        centre_m=np.column_stack([place_m.round(), depth_m]),
        strike=(np.degrees(np.arctan2(eastward, northward)) - 90).round(2) % 360,
        dip=dip_deg,
        area_m2=round(outline.area / len(place_m)) / np.cos(np.radians(dip_deg)),
        along_m=grid_m[inside, 0].round(),
        side_m=side_m,
    )


def _outline(places_m: Floats) -> shapely.Geometry:
    """Return the area of the triangles between neighbouring places, and half their spacing beyond."""
    try:
        corners_m = places_m[Delaunay(places_m).simplices]
    except QhullError:
        raise InputError("source.surface: seen from above, its points cover no area") from None
    longest_m = np.linalg.norm(corners_m - np.roll(corners_m, 1, axis=1), axis=-1).max(axis=1)
    triangles = shapely.polygons(corners_m[longest_m <= _BAY_SIDE * np.median(longest_m)])
    spacing_m = math.sqrt(2 * np.median(shapely.area(triangles)))
    return shapely.union_all(triangles).buffer(spacing_m / 2, join_style="mitre", mitre_limit=1.5)
