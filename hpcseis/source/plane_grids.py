"""Subfaults arranged in the rows and columns of their planes, for drawing and for SRF."""

import math

import numpy as np

from hpcseis.arrays import Ints
from hpcseis.source.plane import Plane
from hpcseis.source.rupture import Rupture

NO_SLIP = -1
MOST_PLANES = 40


def plane_grids(rupture: Rupture) -> list[tuple[Plane, Ints]]:
    """Return each plane, dipping right, with the index of its subfaults [row, column] or `NO_SLIP`.

    The list is empty for a point, a curved fault, or subfaults that form no grid.
    """
    cells = rupture.subfaults
    grids, free = [], np.ones(len(cells), bool)
    for plane in map(Plane.dipping_right, rupture.planes if len(rupture.planes) <= MOST_PLANES else ()):
        along_m, down_m = plane.within_m(cells.centre_m)
        held = free & (along_m > 0) & (along_m < plane.length_m) & (down_m > 0) & (down_m < plane.width_m)
        held &= (
            np.linalg.norm(plane.position_m(along_m, down_m) - cells.centre_m, axis=1) < 0.3 * cells.width_m
        )
        held &= np.cos(np.radians(cells.strike - plane.strike)) > math.cos(math.radians(2))
        index = np.flatnonzero(held)
        if not index.size:
            continue
        rows = round(plane.width_m / cells.width_m[index[0]])
        columns = round(plane.length_m / cells.length_m[index[0]])
        slots = down_m * rows // plane.width_m * columns + along_m * columns // plane.length_m
        # Where two planes overlap, a slot's first subfault is the earlier plane's.
        filled, first = np.unique(slots[index].astype(int), return_index=True)
        grid = np.full((rows, columns), NO_SLIP)
        grid.flat[filled], free[index[first]] = index[first], False
        grids.append((plane, grid))
    return [] if free.any() else grids
