"""How rupture passes from segment to segment, by the rule of the Futagawa and Hinagu study."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.source.fault import Fault, Hypocentre
from hpcseis.source.plane import Plane

# Segments are taken as joined where their top corners are this close and their dips this alike.
JOINED_GAP_M = 2000.0
JOINED_DIP_CHANGE = 20.0


@dataclass(frozen=True)
class Start:
    """Where in its plane a segment begins to rupture, when, and how far the S wave jumped to reach it."""

    along_m: float
    down_m: float
    time_s: float
    jump_m: float = 0.0


def nearest_ends(one: Plane, other: Plane) -> tuple[float, float, float]:
    """Return the gap between the two closest top corners, and where each is along its own plane."""
    return min(
        (float(np.linalg.norm(one.position_m(here, 0) - other.position_m(there, 0))), here, there)
        for here, there in itertools.product((0, one.length_m), (0, other.length_m))
    )


def segment_starts(fault: Fault, planes: Sequence[Plane], hypocentre: Hypocentre) -> list[Start]:
    """Return the start of each segment.

    Notes
    -----
    A later segment starts at the depth of its asperities' lower edge, and is set off by the nearest segment
    that has ruptured. If the two are joined, it starts at their common end when the front, running along
    the strike, gets there. If not, it starts at its point nearest the hypocentre when the S wave arrives
    from where that front leaves its segment: the end, or the point abreast if the two overlap.
    """
    first = hypocentre.segment
    hypocentre_m = planes[first].position_m(hypocentre.along_m, hypocentre.down_m)
    starts = {first: Start(hypocentre.along_m, hypocentre.down_m, 0.0)}
    ends = {
        (a, b): nearest_ends(planes[a], planes[b]) for a, b in itertools.permutations(range(len(planes)), 2)
    }
    while len(starts) < len(planes):
        last, following = min(
            (pair for pair in ends if pair[0] in starts and pair[1] not in starts), key=ends.__getitem__
        )
        gap_m, leave_m, along_m = ends[last, following]
        behind, ahead, before = planes[last], planes[following], starts[last]
        down_m = max((patch.down_m[1] for patch in ahead.asperities), default=ahead.width_m / 2)
        joined = fault.segments[max(last, following)].joined
        if joined is None:
            dip_change = abs(abs(behind.dip - 90) - abs(ahead.dip - 90))
            joined = gap_m <= JOINED_GAP_M and dip_change <= JOINED_DIP_CHANGE
        jump_m = 0.0
        if not joined:
            along_m = _nearest_along_m(ahead, hypocentre_m)
            arrive_m = ahead.position_m(along_m, down_m)
            abreast_m = _nearest_along_m(behind, ahead.position_m(along_m, 0))
            leave_m = leave_m if abs(abreast_m - leave_m) <= JOINED_GAP_M else abreast_m
            jump_m = float(np.linalg.norm(arrive_m - behind.position_m(leave_m, before.down_m)))
        run_s = abs(leave_m - before.along_m) / fault.rupture_velocity_m_s
        starts[following] = Start(along_m, down_m, before.time_s + run_s + jump_m / fault.vs_m_s, jump_m)
    return [starts[index] for index in range(len(planes))]


def _nearest_along_m(plane: Plane, position_m: Floats) -> float:
    return float(np.clip(plane.within_m(position_m)[0], 0, plane.length_m))
