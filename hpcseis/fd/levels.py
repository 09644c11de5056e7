"""The vertical grid, and a z derivative that conserves energy up to the free surface.

The derivative from nodes to half levels is the staggered summation-by-parts operator of Gao et al.
(2019); the one back is minus its adjoint, which makes the surface free of traction. Each is divided by
its own derivative of depth, so smoothly graded levels keep the same property.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcseis.arrays import Floats

_INTERIOR = (1 / 24, -9 / 8, 9 / 8, -1 / 24)
_SURFACE_ROWS = (
    (-79 / 78, 27 / 26, -1 / 26, 1 / 78),
    (2 / 21, -9 / 7, 9 / 7, -2 / 21),
    (1 / 75, 0, -27 / 25, 83 / 75, -1 / 25),
)
_NODE_QUADRATURE = (7 / 18, 9 / 8, 1, 71 / 72)
_HALF_QUADRATURE = (13 / 12, 7 / 8, 25 / 24)
SPARE = 4
"""Levels kept below the last, so that every level has a whole stencil."""


def _quadrature(top: tuple[float, ...], count: int) -> Floats:
    return np.concatenate([top, np.ones(count - len(top))])


def unit_derivatives(count: int) -> tuple[Floats, Floats]:
    """Return the matrices from nodes to half levels and back, for levels one unit apart."""
    to_half = np.sum([w * np.eye(count, k=n - 1) for n, w in enumerate(_INTERIOR)], axis=0)
    for level, row in enumerate(_SURFACE_ROWS):
        to_half[level] = np.pad(row, (0, count - len(row)))
    to_node = -to_half.T * _quadrature(_HALF_QUADRATURE, count)
    return to_half, to_node / _quadrature(_NODE_QUADRATURE, count)[:, None]


@dataclass(frozen=True, eq=False)
class Levels:
    """Depths of nodes and half levels in turn, from 0 down, with `SPARE` more of each than are used."""

    depths_m: Floats

    def __len__(self) -> int:
        return len(self.depths_m) // 2 - SPARE

    @property
    def node_m(self) -> Floats:
        return self.depths_m[0::2][: len(self)]

    @property
    def half_m(self) -> Floats:
        return self.depths_m[1::2][: len(self)]

    @cached_property
    def dz_m(self) -> tuple[Floats, Floats]:
        """The local spacing at the half levels and at the nodes."""
        to_half, to_node = unit_derivatives(len(self) + SPARE)
        # A product and a sum, not BLAS: every rank must get the same bits.
        at_half, at_node = (to_half * self.depths_m[0::2]).sum(1), (to_node * self.depths_m[1::2]).sum(1)
        return at_half[: len(self)], at_node[: len(self)]

    @property
    def half_thickness_m(self) -> Floats:
        """The thickness of ground that each half level stands for."""
        return self.dz_m[0] * _quadrature(_HALF_QUADRATURE, len(self))

    @property
    def node_thickness_m(self) -> Floats:
        """The thickness of ground that each node stands for."""
        return self.dz_m[1] * _quadrature(_NODE_QUADRATURE, len(self))

    @property
    def half_edges_m(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self.half_thickness_m)])

    @property
    def node_edges_m(self) -> Floats:
        return np.concatenate([[0], np.cumsum(self.node_thickness_m)])


def graded_levels(depth_m: Floats, largest_dz_m: Floats, growth: float, extra: int) -> Levels:
    """Return the fewest levels that respect a largest spacing at each depth and change it gently.

    Parameters
    ----------
    depth_m, largest_dz_m
        The limit, sampled finely from 0 to the depth that the levels must reach.
    growth
        Largest change of spacing from one level to the next, as a fraction.
    extra
        Levels to add below, at the last spacing.
    """
    slope = growth * depth_m
    downward = np.minimum.accumulate(largest_dz_m - slope) + slope
    upward = np.minimum.accumulate((largest_dz_m + slope)[::-1])[::-1] - slope
    dz_m = np.minimum(downward, upward)
    level = np.concatenate([[0], np.cumsum(np.diff(depth_m) * 2 / (dz_m[1:] + dz_m[:-1]))])
    wanted = np.arange(2 * (int(np.ceil(level[-1] - 1e-9)) + 1 + extra + SPARE)) / 2
    return Levels(np.interp(wanted, level, depth_m) + np.maximum(wanted - level[-1], 0) * dz_m[-1])
