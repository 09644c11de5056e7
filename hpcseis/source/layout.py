"""Asperities as rectangles of whole subfaults, and the standard places for a hypocentre."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import InputError
from hpcseis.source.fault import Hypocentre
from hpcseis.source.plane import Patch, Plane

MOST_SUBFAULTS = 200_000
# In choosing a rectangle, sides in the ratio 1:e cost as much as this relative error in area.
_SQUARENESS = 0.3
# Rakes this close to horizontal count as strike-slip or oblique.
_OBLIQUE_RAKE = 50.0


@dataclass(frozen=True)
class Mesh:
    """Equal cells over a plane, numbered along the strike and then down the dip."""

    columns: int
    rows: int
    cell_length_m: float
    cell_width_m: float

    @property
    def centres_m(self) -> tuple[Floats, Floats]:
        """Each cell's distance along the strike and down the dip."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return (column + 0.5) * self.cell_length_m, (row + 0.5) * self.cell_width_m

    def patch(self, column: int, row: int, columns: int, rows: int) -> Patch:
        """Return a block of cells."""
        length_m, width_m = self.cell_length_m, self.cell_width_m
        return Patch(
            (column * length_m, (column + columns) * length_m), (row * width_m, (row + rows) * width_m)
        )

    def owners(self, patches: Sequence[Patch]) -> Ints:
        """Return the index of the patch that holds each cell, or len(patches) for the background."""
        along_m, down_m = self.centres_m
        owner = np.full(along_m.size, len(patches))
        for index, patch in enumerate(patches):
            inside = (patch.along_m[0] < along_m) & (along_m < patch.along_m[1])
            owner[inside & (patch.down_m[0] < down_m) & (down_m < patch.down_m[1])] = index
        return owner


def mesh_for(length_m: float, width_m: float, subfault_m: float, asperities: int) -> Mesh:
    """Return cells of about `subfault_m`, or smaller where the asperities would not fit in a background."""
    columns = max(round(length_m / subfault_m), 2 * asperities + 1)
    rows = max(round(width_m / subfault_m), 3)
    if columns * rows > MOST_SUBFAULTS:
        raise InputError(
            f"source.subfault_km: {subfault_m / 1e3:g} km cuts a segment into {columns * rows:,} subfaults, "
            f"and the limit is {MOST_SUBFAULTS:,}. Make it larger; finite differences subdivide on their own."
        )
    return Mesh(columns, rows, length_m / columns, width_m / rows)


def snap(mesh: Mesh, patch: Patch) -> Patch:
    """Return the block of cells nearest to a patch, at least one cell large."""

    def cells(span_m: tuple[float, float], size_m: float, count: int) -> tuple[int, int]:
        first = min(round(span_m[0] / size_m), count - 1)
        return first, max(round(span_m[1] / size_m) - first, 1)

    column, columns = cells(patch.along_m, mesh.cell_length_m, mesh.columns)
    row, rows = cells(patch.down_m, mesh.cell_width_m, mesh.rows)
    return mesh.patch(column, row, columns, rows)


def place_asperities(mesh: Mesh, areas_m2: Sequence[float], mirrored: bool = False) -> tuple[Patch, ...]:
    """Return near-square asperities at mid-width, evenly spaced from the origin (or from the far end).

    Where the cells do not divide evenly, they lie half a cell shallower and nearer the origin.
    """
    spare = mesh.columns - len(areas_m2)
    # Each asperity may take its share of the length, and at least one column.
    shapes = [_shape(mesh, area, 1 + int(spare * area / sum(areas_m2))) for area in areas_m2]
    gap = (mesh.columns - sum(columns for columns, _ in shapes)) / (len(shapes) + 1)
    patches, taken = [], 0
    for count, (columns, rows) in enumerate(shapes, start=1):
        column = taken + math.ceil(count * gap - 0.5)
        column = mesh.columns - column - columns if mirrored else column
        patches.append(mesh.patch(column, (mesh.rows - rows) // 2, columns, rows))
        taken += columns
    return tuple(patches)


def _shape(mesh: Mesh, area_m2: float, most_columns: int) -> tuple[int, int]:
    def misfit(shape: tuple[int, int]) -> float:
        length_m, width_m = shape[0] * mesh.cell_length_m, shape[1] * mesh.cell_width_m
        upright = 1e-6 * (width_m > length_m)
        squareness = _SQUARENESS * abs(math.log(length_m / width_m))
        return abs(math.log(length_m * width_m / area_m2)) + squareness + upright

    # One row always stays background.
    return min(itertools.product(range(1, most_columns + 1), range(1, mesh.rows)), key=misfit)


def standard_hypocentres(planes: Sequence[Plane], rakes: Sequence[float]) -> list[Hypocentre]:
    """Return the Recipe's starting points on the lower edges of the asperities at the fault's two ends.

    Dip-slip starts at the edge's centre; strike-slip and oblique slip at its outer corner.
    """
    asperities = [(index, patch) for index, plane in enumerate(planes) for patch in plane.asperities]
    corners = [Hypocentre(index, along_m, p.down_m[1]) for index, p in asperities for along_m in p.along_m]
    points_m = np.array([planes[c.segment].position_m(c.along_m, c.down_m) for c in corners])
    apart_m = np.linalg.norm(points_m[:, None, :2] - points_m[:, :2], axis=-1)
    hypocentres = []
    for end in sorted(divmod(int(apart_m.argmax()), len(corners))):
        index, patch = asperities[end // 2]
        dip_slip = abs(math.sin(math.radians(rakes[index]))) > math.sin(math.radians(_OBLIQUE_RAKE))
        hypocentres.append(
            Hypocentre(index, patch.centre_m[0], patch.down_m[1]) if dip_slip else corners[end]
        )
    return list(dict.fromkeys(hypocentres))
