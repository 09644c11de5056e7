"""Cutting a grid of columns into one rectangle a rank, in whole numbers only."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.fd.grid import Window


@dataclass(frozen=True)
class Decomposition:
    """The cuts along x and along y, ends included. Ranks count along y first."""

    x_cuts: tuple[int, ...]
    y_cuts: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x_cuts) - 1, len(self.y_cuts) - 1

    @property
    def ranks(self) -> int:
        return self.shape[0] * self.shape[1]

    def window(self, rank: int) -> Window:
        """Return the columns that a rank owns."""
        i, j = divmod(rank, self.shape[1])
        return Window(range(*self.x_cuts[i : i + 2]), range(*self.y_cuts[j : j + 2]))

    def ranks_in(self, window: Window) -> list[int]:
        """Return the ranks that own some of these columns."""
        along_x, along_y = (
            [n for n in range(len(cuts) - 1) if cuts[n] < axis.stop and cuts[n + 1] > axis.start]
            for cuts, axis in zip((self.x_cuts, self.y_cuts), window.axes, strict=True)
        )
        return [i * self.shape[1] + j for i in along_x for j in along_y]

    def owner(self, x: Ints, y: Ints) -> Ints:
        """Return the rank that owns each column."""
        i, j = np.searchsorted(self.x_cuts, x, "right") - 1, np.searchsorted(self.y_cuts, y, "right") - 1
        return i * self.shape[1] + j


def balanced_cuts(cost: Floats, parts: int, unit: int, least: int) -> tuple[int, ...] | None:
    """Cut an axis into parts of nearly equal cost, at multiples of `unit` and `least` or more apart."""
    least += -least % unit
    if parts * least > len(cost) and parts > 1:
        return None
    running = np.concatenate([[0], np.cumsum(cost)])[::unit]
    cuts = [0]
    for part in range(1, parts):
        even = unit * int(np.abs(running - running[-1] * part / parts).argmin())
        cuts.append(min(max(even, cuts[-1] + least), len(cost) - (parts - part) * least))
    return (*cuts, len(cost))


def decompose(
    costs: tuple[Floats, Floats],
    ranks: int,
    units: tuple[int, int],
    halos: tuple[int, int],
) -> tuple[float, Decomposition] | None:
    """Return the least cost of the busiest rank, halos included, with the cuts that give it.

    A column costs the product of its two `costs`. Cuts fall on multiples of `units`. None means that some
    rank would be thinner than a halo.
    """
    choices = []
    for px in (n for n in range(1, ranks + 1) if ranks % n == 0):
        x_cuts = balanced_cuts(costs[0], px, units[0], halos[0])
        y_cuts = balanced_cuts(costs[1], ranks // px, units[1], halos[1])
        if x_cuts and y_cuts:
            cost = _busiest(costs[0], x_cuts, halos[0]) * _busiest(costs[1], y_cuts, halos[1])
            choices.append((cost, Decomposition(x_cuts, y_cuts)))
    return min(choices, key=lambda choice: choice[0], default=None)


def _busiest(cost: Floats, cuts: tuple[int, ...], halo: int) -> float:
    running = np.concatenate([[0], np.cumsum(cost)])
    first, end = np.maximum(np.array(cuts[:-1]) - halo, 0), np.minimum(np.array(cuts[1:]) + halo, len(cost))
    return float(np.max(running[end] - running[first]))
