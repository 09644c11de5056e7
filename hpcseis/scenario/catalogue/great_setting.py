"""The region, mesh and finite differences with which a great earthquake runs by its name."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from hpcseis.geo.box import Box
from hpcseis.geo.projection import Projection
from hpcseis.geo.sites import square_sites
from hpcseis.source.rupture import Rupture

# The region holds the land this near the fault, and no more sea than the fault itself needs.
_REACH_M, _MARGIN_M, _BELOW_M = 150_000.0, 20_000.0, 10_000.0
_LAND_STEP_M = 10_000.0
# Each site stores two waves of minutes, so the mesh is the finest with at most this many site-seconds.
_MESHES: dict[float, str | float] = {2000.0: "2km", 3000.0: 3000.0, 4000.0: 4000.0, 5000.0: 5000.0}
_MOST_SITE_SECONDS = 3e6
_FMAX_HZ = 0.1
# The waves last until rupture has run from end to end, and its last waves have gone this far.
_LONGEST_PATH_M, _SLOW_WAVE_M_S, _CODA_S = 300_000.0, 3000.0, 60.0


def great_setting(rupture: Rupture, projection: Projection) -> dict[str, Any]:
    """Return the tables of a scenario, but for its name and source. They suit any hypocentre on the fault."""
    least_m, greatest_m = rupture.bounds_m
    fault_m = rupture.subfaults.centre_m[:, :2]
    around = Box((least_m[0], greatest_m[0]), (least_m[1], greatest_m[1])).grown(_REACH_M)
    land = square_sites(projection, around, _LAND_STEP_M).points
    land_m = np.column_stack([land.north_m, land.east_m])
    held_m = np.vstack([least_m[:2], greatest_m[:2], land_m[KDTree(fault_m).query(land_m)[0] <= _REACH_M]])
    low_m = 1e3 * np.floor((held_m.min(axis=0) - _MARGIN_M) / 1e3)
    high_m = 1e3 * np.ceil((held_m.max(axis=0) + _MARGIN_M) / 1e3)
    land_m = land_m[((low_m <= land_m) & (land_m <= high_m)).all(axis=1)]

    breaking_s = pdist(fault_m).max() / rupture.rupture_velocity_m_s
    duration_s = 10 * math.ceil((breaking_s + _LONGEST_PATH_M / _SLOW_WAVE_M_S + _CODA_S) / 10)
    site_seconds_m2 = len(land_m) * _LAND_STEP_M**2 * duration_s
    step_m = next((m for m in _MESHES if site_seconds_m2 / m**2 <= _MOST_SITE_SECONDS), max(_MESHES))
    return {
        "region": {
            "crs": projection.crs,
            "north_m": [float(low_m[0]), float(high_m[0])],
            "east_m": [float(low_m[1]), float(high_m[1])],
            "depth_m": 1e3 * math.ceil((greatest_m[2] + _BELOW_M) / 1e3),
            "mesh": _MESHES[step_m],
        },
        "earth": {"model": "japan"},
        "fd": {"fmax_hz": _FMAX_HZ, "points_per_wavelength": 5, "duration_s": duration_s},
        "sgf": {},
    }
