"""The size of a crustal fault's model on the 2 km mesh, from its trace and the seismogenic layer."""

import math
from collections.abc import Sequence

from hpcseis.source import scaling

MESH_M = 2000.0
# The national maps' models are no wider than this, and no more than this much longer than the trace.
WIDEST_M = 18_000.0
MOST_EXTENSION_M = 5000.0
# From this length the Recipe treats a fault as long (長大断層) and scales it by its area.
LONG_FAULT_M = 80_000.0


def model_size_m(
    trace_lengths_m: Sequence[float], thickness_m: float, dip: float, moment_nm: float | None
) -> tuple[list[float], float]:
    """Return the length of each segment and their common width, in whole 2 km cells.

    The width is the seismogenic layer's, rounded up, and at most the trace's length. Given the moment that
    the trace's length implies, the model is at most 18 km wide and grows by up to 5 km towards the area that
    goes with that moment. Otherwise each length is only rounded.
    """
    trace_m = sum(trace_lengths_m)
    width_m = MESH_M * math.ceil(min(thickness_m / math.sin(math.radians(dip)), trace_m) / MESH_M - 1e-9)
    length_m = trace_m
    if moment_nm is not None:
        width_m = min(width_m, WIDEST_M)
        wanted_m = max(scaling.area_from_moment(moment_nm) / width_m, trace_m)
        length_m = MESH_M * min(round(wanted_m / MESH_M), math.floor((trace_m + MOST_EXTENSION_M) / MESH_M))
    return [
        MESH_M * max(round(part_m * length_m / trace_m / MESH_M), 1) for part_m in trace_lengths_m
    ], width_m


def standard_asperities(length_m: float, alone: bool) -> list[tuple[float, ...]]:
    """Return the area ratios of the asperities that the national maps give a segment, one item a layout.

    A fault of one segment has one asperity up to 24 km, two from 32 km, and is modelled both ways between.
    A segment among others has one up to 26 km.
    """
    one, two = (1.0,), (2.0, 1.0)
    if not alone:
        return [one if length_m <= 26_000 else two]
    return [one] * (length_m < 32_000) + [two] * (length_m > 24_000)
