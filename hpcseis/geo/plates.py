"""The two plates that sink under Japan: which one holds an earthquake, and their trench and fronts."""

from typing import Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats

Plate = Literal["pacific", "philippine-sea"]
Line = tuple[tuple[float, float], ...]

# Latitude and longitude from south to north, so that the fore-arc lies to the right. The three lines are
# NIED's, as OpenQuake 3.26 lists them.
PACIFIC_TRENCH: Line = (
    *((24.0, 143.5), (29.0, 143.0), (33.8, 141.9), (35.8, 142.4), (36.55, 143.25), (37.7, 143.8)),
    *((39.2, 144.2), (40.1, 144.3), (41.0, 144.65), (42.0, 146.8), (45.5, 153.0)),
)
VOLCANIC_FRONTS: dict[Plate, Line] = {
    "pacific": (
        *((24.0, 141.6), (31.0, 140.2), (34.1, 139.7), (36.1, 138.7), (37.2, 140.1), (39.3, 141.0)),
        *((42.6, 141.2), (43.6, 145.0), (44.3, 146.9), (45.9, 150.0)),
    ),
    "philippine-sea": (
        *((24.5, 122.0), (24.5, 124.0), (27.9, 128.3), (29.5, 129.7), (31.5, 130.8), (33.4, 131.6)),
        *((34.9, 132.0), (35.3, 133.7), (35.3, 134.9), (36.2, 136.9), (36.2, 138.7)),
    ),
}
# Our sketch of where the Philippine Sea plate lies above the Pacific one: all of south-west Japan, and
# Kanto from the Sagami Trough to southern Ibaraki.
_PHILIPPINE_SEA: Line = (
    *((20.0, 120.0), (20.0, 139.5), (34.0, 139.5), (34.0, 141.9), (35.4, 141.1), (36.3, 140.2)),
    *((36.5, 139.0), (37.0, 136.0), (37.0, 120.0)),
)
# Under Kanto the top of the Pacific slab is about this deep, as a fraction of the distance to its trench.
_PACIFIC_SLAB_SLOPE = 1 / 3
_IZU_LON = 138.9
_EARTH_RADIUS_M = 6_371_000.0


def plate_at(lat: float, lon: float, depth_m: float) -> Plate:
    """Return the plate of an interplate or intraslab earthquake; the Pacific one outside Japan."""
    if not shapely.Polygon(_PHILIPPINE_SEA).contains(shapely.Point(lat, lon)):
        return "pacific"
    slab_m = _PACIFIC_SLAB_SLOPE * abs(distance_right_of_m(PACIFIC_TRENCH, lat, lon))
    return "philippine-sea" if depth_m < slab_m else "pacific"


def convergence_deg(plate: Plate, lon: float) -> float:
    """Return the azimuth in which a plate moves under Japan, to about 10°.

    The Philippine Sea plate heads N55°W at the Nankai Trough, and N30°W east of Izu at the Sagami Trough.
    """
    return 295.0 if plate == "pacific" else 305.0 if lon < _IZU_LON else 330.0


def distance_right_of_m(line: Line, lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Return each place's distance from a line of great circles: positive to its right, negative to its left.

    The line runs on straight beyond both its ends.
    """
    place, corners = _unit_vectors(lat, lon), _unit_vectors(*np.transpose(line))
    poles = np.cross(corners[1:], corners[:-1])
    poles /= np.linalg.norm(poles, axis=1, keepdims=True)
    angle = np.full(place.shape[:-1], np.inf)
    for index, pole in enumerate(poles):
        first, last = corners[index], corners[index + 1]
        abreast = (index == 0) | (place @ np.cross(first, pole) >= 0)
        abreast &= (index == len(poles) - 1) | (place @ np.cross(pole, last) >= 0)
        candidates = [np.where(abreast, np.arcsin(np.clip(place @ pole, -1, 1)), np.inf)]
        if index:
            side = np.where(place @ (pole + poles[index - 1]) < 0, -1, 1)
            candidates.append(side * np.arccos(np.clip(place @ first, -1, 1)))
        for candidate in candidates:
            angle = np.where(np.abs(candidate) < np.abs(angle), candidate, angle)
    return _EARTH_RADIUS_M * angle


def _unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    phi, lam = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
