"""Limits on the depths and thicknesses of layers, and the columns that keep them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError


@dataclass(frozen=True)
class Constraint:
    """The least and greatest top and thickness of the layer of one Vs, at one site or ("") at all.

    `place` says where it was typed.
    """

    vs_m_s: float
    top_m: tuple[float, float] = (0.0, np.inf)
    thickness_m: tuple[float, float] = (0.0, np.inf)
    site: str = ""
    place: str = "a constraint"


@dataclass(frozen=True, eq=False)
class DepthLimits:
    """The least and greatest top and thickness [2, layer]. The half-space's thickness is not used."""

    top_m: Floats
    thickness_m: Floats

    @classmethod
    def of(cls, vs_m_s: Floats, constraints: Iterable[Constraint] = ()) -> "DepthLimits":
        """Return the limits that all the constraints set, and refuse the first that cannot be kept."""
        top_m, thickness_m = np.full((2, 2, len(vs_m_s)), [[0.0], [np.inf]])
        top_m[1, 0] = 0.0
        limits = cls(top_m, thickness_m)
        for item in constraints:
            layers = np.flatnonzero(np.isclose(vs_m_s, item.vs_m_s, rtol=1e-4))
            if len(layers) != 1:
                speeds = ", ".join(f"{vs:g}" for vs in vs_m_s)
                raise InputError(
                    f"{item.place}: Vs {item.vs_m_s:g} must be that of just one layer of {speeds}"
                )
            if layers[0] == len(vs_m_s) - 1 and item.thickness_m != (0, np.inf):
                raise InputError(
                    f"{item.place}: Vs {item.vs_m_s:g} is the half-space, which has no thickness"
                )
            for bounds, (low, high) in ((top_m, item.top_m), (thickness_m, item.thickness_m)):
                bounds[:, layers[0]] = max(bounds[0, layers[0]], low), min(bounds[1, layers[0]], high)
            least_m, most_m = limits.tightened().top_m
            if (least_m > most_m + 1e-9).any() or (thickness_m[0] > thickness_m[1]).any():
                raise InputError(
                    f"{item.place}: no column can keep this with the other constraints; the first top is at "
                    "0 m, each lies below the one before, and the least value comes first"
                )
        return limits

    def tightened(self, deepest_m: float = np.inf) -> "DepthLimits":
        """Return the same limits, with each top's narrowed by what all the others imply.

        A top that nothing bounds is given `deepest_m`.
        """
        (low, high), (thin, thick) = self.top_m.copy(), self.thickness_m
        for _ in range(2):
            for layer in range(1, len(low)):
                low[layer] = max(low[layer], low[layer - 1] + thin[layer - 1])
                high[layer] = min(high[layer], high[layer - 1] + thick[layer - 1])
            for layer in reversed(range(len(low) - 1)):
                low[layer] = max(low[layer], low[layer + 1] - thick[layer])
                high[layer] = min(high[layer], high[layer + 1] - thin[layer])
            is_open = np.isinf(high)
            high[is_open] = (low + deepest_m)[is_open]
        return DepthLimits(np.array([low, high]), self.thickness_m)

    def room_m(self, layer: int, above_m: float) -> tuple[float, float]:
        """Return the depths that tightened limits leave to a top, given the top before it."""
        low = max(self.top_m[0, layer], above_m + self.thickness_m[0, layer - 1])
        return low, max(low, min(self.top_m[1, layer], above_m + self.thickness_m[1, layer - 1]))

    def nearest(self, tops_m: Floats) -> Floats:
        """Return a column moved inside tightened limits, from the top down."""
        kept = np.zeros(len(tops_m))
        for layer in range(1, len(kept)):
            kept[layer] = np.clip(tops_m[layer], *self.room_m(layer, kept[layer - 1]))
        return kept


@dataclass(frozen=True, eq=False)
class ColumnCube:
    """The columns within tightened, finite limits as the points of a unit cube, one axis a top.

    An axis is logarithmic in the thickness above the top, except below `thin_m`, so that it reaches zero.
    """

    limits: DepthLimits
    thin_m: float

    def tops_m(self, point: Floats) -> Floats:
        """Return the column at a point."""
        tops_m = np.zeros(len(point) + 1)
        for layer, share in enumerate(point, start=1):
            low, scale, span = self._axis(layer, tops_m[layer - 1])
            tops_m[layer] = low + scale * np.expm1(share * span)
        return tops_m

    def point(self, tops_m: Floats) -> Floats:
        """Return the point of a column, once it is moved inside the limits."""
        tops_m = self.limits.nearest(tops_m)
        axes = (self._axis(layer, tops_m[layer - 1]) for layer in range(1, len(tops_m)))
        return np.array(
            [
                np.log1p((top - low) / scale) / span if span else 0.5
                for top, (low, scale, span) in zip(tops_m[1:], axes, strict=True)
            ]
        )

    def _axis(self, layer: int, above_m: float) -> tuple[float, float, float]:
        low, high = self.limits.room_m(layer, above_m)
        scale = self.thin_m + 0.2 * low
        return low, scale, np.log1p((high - low) / scale)
