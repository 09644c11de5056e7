"""A rectangle in the scenario's plane."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Bools, Floats


@dataclass(frozen=True)
class Box:
    """The lowest and highest northing and easting, in metres. The edges belong to it."""

    north_m: tuple[float, float]
    east_m: tuple[float, float]

    def __str__(self) -> str:
        (south, north), (west, east) = self.north_m, self.east_m
        return f"north_m {south:.0f} to {north:.0f}, east_m {west:.0f} to {east:.0f}"

    @property
    def centre_m(self) -> tuple[float, float]:
        """Northing and easting of the middle."""
        return sum(self.north_m) / 2, sum(self.east_m) / 2

    @property
    def size_m(self) -> tuple[float, float]:
        """Extent northwards and eastwards."""
        return self.north_m[1] - self.north_m[0], self.east_m[1] - self.east_m[0]

    def contains(self, north_m: ArrayLike, east_m: ArrayLike) -> Bools:
        """Tell which points lie inside; NaN does not."""
        north, east = np.asarray(north_m), np.asarray(east_m)
        inside_north = (self.north_m[0] <= north) & (north <= self.north_m[1])
        return inside_north & (self.east_m[0] <= east) & (east <= self.east_m[1])

    def grown(self, margin_m: float) -> "Box":
        """Return the box with a margin on every side."""
        (south, north), (west, east) = self.north_m, self.east_m
        return Box((south - margin_m, north + margin_m), (west - margin_m, east + margin_m))

    def outline(self, points_per_side: int = 64) -> tuple[Floats, Floats]:
        """Return the northings and eastings of a closed path along the edges."""
        (south, north), (west, east) = self.north_m, self.east_m
        along = np.linspace(0, 4, 4 * points_per_side + 1)
        return (
            np.interp(along, range(5), [south, south, north, north, south]),
            np.interp(along, range(5), [west, east, east, west, west]),
        )
