"""A linked earthquake (連動): sources with their own moments and media that break one after another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.source.fault import Hypocentre
from hpcseis.source.plane import Plane
from hpcseis.source.rupture import Rupture, join_subfaults


def nearest_point(planes: Sequence[Plane], position_m: Floats) -> Hypocentre:
    """Return the point of the planes that is nearest to a position."""

    def nearest_on(index: int) -> Hypocentre:
        plane = planes[index]
        along_m, down_m = np.clip(plane.within_m(position_m), 0, (plane.length_m, plane.width_m))
        return Hypocentre(index, float(along_m), float(down_m))

    def distance_m(point: Hypocentre) -> float:
        return float(
            np.linalg.norm(planes[point.segment].position_m(point.along_m, point.down_m) - position_m)
        )

    return min(map(nearest_on, range(len(planes))), key=distance_m)


def link(earlier: Rupture, later: Rupture, start_s: float | None = None) -> Rupture:
    """Return two ruptures as one, with the hypocentre and medium of the earlier.

    Without `start_s`, the later starts when the S wave from the earlier's nearest subfault reaches it.
    """
    if start_s is None:
        distance_m = np.linalg.norm(earlier.subfaults.centre_m - later.hypocentre_m, axis=1)
        nearest = distance_m.argmin()
        start_s = float(earlier.subfaults.onset_s[nearest] + distance_m[nearest] / earlier.vs_m_s)
    cells = later.subfaults
    delayed = replace(
        cells,
        onset_s=cells.onset_s + start_s,
        region=cells.region + len(earlier.regions),
        rate=cells.rate + len(earlier.rates),
    )
    return replace(
        earlier,
        subfaults=join_subfaults([earlier.subfaults, delayed]),
        regions=earlier.regions + later.regions,
        rates=earlier.rates + later.rates,
        planes=earlier.planes + later.planes,
    )
