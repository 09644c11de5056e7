"""Values on a regular grid, sampled at any points while reading only the window that they need."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from hpcseis.arrays import Bools, Floats, Ints


class Sliceable(Protocol):
    """An array in memory, or one in a file that is read slice by slice."""

    def __getitem__(self, index: Any) -> Any: ...


@dataclass(frozen=True)
class Axis:
    """Evenly spaced, increasing nodes. Each stands for the cell half a step to either side of it."""

    first: float
    step: float
    count: int

    @property
    def nodes(self) -> Floats:
        """The coordinate of each node."""
        return self.first + self.step * np.arange(self.count)

    @property
    def edges(self) -> tuple[float, float]:
        """The outer edges of the first and last cells."""
        return self.first - self.step / 2, self.first + self.step * (self.count - 0.5)

    def covers(self, values: Floats) -> Bools:
        """Tell which values lie in a cell."""
        slack = 2e-3 * self.step
        return (self.edges[0] - slack <= values) & (values <= self.edges[1] + slack)

    def position(self, values: Floats) -> Floats:
        """Return fractional node indices, held at the ends."""
        return np.clip((values - self.first) / self.step, 0, self.count - 1)

    def nearest(self, values: Floats) -> Ints:
        """Return the index of the cell that holds each value, or of the end cell."""
        return np.floor(self.position(values) + 0.5).astype(np.int64)

    def part(self, nodes: slice) -> "Axis":
        """Return the axis of a run of nodes."""
        return Axis(self.first + self.step * nodes.start, self.step, nodes.stop - nodes.start)

    def spanning(self, low: float, high: float) -> "Axis":
        """Return the axis cut or continued to the cells that hold a range."""
        first = math.floor((low - self.edges[0]) / self.step + 1e-3)
        return self.part(slice(first, max(first + 1, math.ceil((high - self.edges[0]) / self.step - 1e-3))))

    def window(self, low: float, high: float) -> slice:
        """Return the nodes that interpolation between two values uses."""
        first, last = self.position(np.array([low, high]))
        return slice(int(np.floor(first)), int(np.ceil(last)) + 1)


@dataclass(frozen=True, eq=False)
class Raster:
    """Values [y, x] or [layer, y, x]; y is latitude or northing, x longitude or easting."""

    y: Axis
    x: Axis
    values: Sliceable

    def covers(self, y: Floats, x: Floats) -> Bools:
        """Tell which points lie in a cell."""
        return self.y.covers(y) & self.x.covers(x)

    def nearest(self, y: Floats, x: Floats) -> Floats:
        """Return the values [point] or [point, layer] of the cells that hold some points."""
        row, column = self.y.nearest(y), self.x.nearest(x)
        window, top, left = self._window(row, column, 1)
        return window[row - top, column - left].astype(float)

    def bilinear(self, y: Floats, x: Floats) -> Floats:
        """Return values [point, layer] between the nodes, and the edge's values beyond them.

        Each result depends on its own point alone, to the last bit.
        """
        along_y, along_x = self.y.position(y), self.x.position(x)
        row, column = along_y.astype(np.int64), along_x.astype(np.int64)
        up, right = (along_y - row)[:, None], (along_x - column)[:, None]
        window, top, left = self._window(row, column, 2)
        next_row = np.ceil(along_y).astype(np.int64) - top
        next_column = np.ceil(along_x).astype(np.int64) - left

        def along_row(rows: Ints) -> Floats:
            west = window[rows, column - left].astype(float)
            return west + right * (window[rows, next_column] - west)

        south = along_row(row - top)
        return south + up * (along_row(next_row) - south)

    def _window(self, row: Ints, column: Ints, reach: int) -> tuple[Floats, int, int]:
        """Return the values [y, x, ...] round some nodes, and the first row and column among them."""
        top, left = (int(row.min()), int(column.min())) if row.size else (0, 0)
        bottom, right = int(row.max(initial=0)) + reach, int(column.max(initial=0)) + reach
        window = np.asarray(self.values[..., top:bottom, left:right])
        return np.moveaxis(window, (-2, -1), (0, 1)), top, left
