"""A rectangle of fault in space, and rectangles within it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats
from hpcseis.source.mechanism import plane_axes


@dataclass(frozen=True)
class Patch:
    """A rectangle within a plane: from and to, along the strike and down the dip from the plane's origin."""

    along_m: tuple[float, float]
    down_m: tuple[float, float]

    @property
    def width_m(self) -> float:
        return self.down_m[1] - self.down_m[0]

    @property
    def centre_m(self) -> tuple[float, float]:
        return sum(self.along_m) / 2, sum(self.down_m) / 2


@dataclass(frozen=True)
class Plane:
    """A rectangle whose top edge runs from `origin_m` (north, east, depth) along the strike.

    It dips to the right of the strike; a dip above 90 leans to the left.
    """

    name: str
    origin_m: tuple[float, float, float]
    strike: float
    dip: float
    length_m: float
    width_m: float
    asperities: tuple[Patch, ...] = ()

    def position_m(self, along_m: ArrayLike, down_m: ArrayLike) -> Floats:
        """Return north, east and depth [..., 3] of points given within the plane."""
        along, down = plane_axes(self.strike, self.dip)
        return self.origin_m + np.asarray(along_m)[..., None] * along + np.asarray(down_m)[..., None] * down

    def within_m(self, position_m: Floats) -> tuple[Floats, Floats]:
        """Return how far along the strike and down the dip points [..., 3] project on the plane."""
        along, down = plane_axes(self.strike, self.dip)
        return (position_m - self.origin_m) @ along, (position_m - self.origin_m) @ down

    def _corners_m(self, patch: Patch) -> Floats:
        return self.position_m(np.take(patch.along_m, [0, 1, 1, 0]), np.take(patch.down_m, [0, 0, 1, 1]))

    @property
    def corners_m(self) -> Floats:
        """North, east and depth [4, 3] in order round the plane; the first two are the top edge."""
        return self._corners_m(Patch((0, self.length_m), (0, self.width_m)))

    @property
    def asperity_corners_m(self) -> list[Floats]:
        """The same for each asperity."""
        return [self._corners_m(patch) for patch in self.asperities]

    @property
    def trace_m(self) -> Floats:
        """The two ends [2, 3] of the line where the plane, extended upwards, meets the ground."""
        up_dip_m = self.origin_m[2] / math.sin(math.radians(self.dip)) if self.dip % 180 else 0.0
        return self.position_m([0, self.length_m], -up_dip_m)

    def dipping_right(self) -> "Plane":
        """Return the same rectangle with a dip of at most 90, from its other end if need be."""
        if self.dip <= 90:
            return self
        turned = (
            Patch((self.length_m - p.along_m[1], self.length_m - p.along_m[0]), p.down_m)
            for p in self.asperities
        )
        origin_m = tuple(self.corners_m[1])
        return replace(
            self, origin_m=origin_m, strike=self.strike + 180, dip=180 - self.dip, asperities=tuple(turned)
        )
