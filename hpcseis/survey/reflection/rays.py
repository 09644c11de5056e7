"""First-arrival rays as shortest paths through a grid that hangs from the ground.

A first arrival between two points of the surface does not turn back along the line, so the paths are found
in one sweep over the columns, without a priority queue.
"""

import itertools
import math

import numpy as np
from scipy import sparse

from hpcseis.arrays import Floats, Ints
from hpcseis.jit import jit

_SLANTS = [(1, 1), (1, 2), (1, 3), (1, 4), (1, 6), (2, 1), (2, 3), (3, 1), (5, 1), (10, 1)]
_STEPS = np.array([(1, 0), *_SLANTS, *((across, -down) for across, down in _SLANTS), (0, 1), (0, -1)])
"""The columns and rows that an edge may span. The last two are straight down and up."""
_ACROSS, _DOWN = range(2)
_MARGIN = int(np.abs(_STEPS).max())


def _shares(across: int, down: int) -> dict[tuple[int, int], float]:
    """Return the weight of each node, counted from an edge's start, in the mean along the edge."""
    shares: dict[tuple[int, int], float] = {}
    points = 4 * max(abs(across), abs(down))
    for part in (np.arange(points) + 0.5) / points:
        x, z = part * across, part * down
        for node in itertools.product({math.floor(x), math.ceil(x)}, {math.floor(z), math.ceil(z)}):
            shares[node] = shares.get(node, 0) + (1 - abs(x - node[0])) * (1 - abs(z - node[1])) / points
    return shares


class RayGrid:
    """Nodes [column, row], `dx_m` apart along the line and `dz_m` apart below the ground."""

    def __init__(self, ground_m: Floats, rows: int, dx_m: float, dz_m: float) -> None:
        self.shape = (ground_m.size, rows)
        self._shares = [_shares(across, down) for across, down in _STEPS]
        beyond_m = np.pad(ground_m, (0, _MARGIN), mode="edge")
        self._length_m = np.array(
            [np.hypot(a * dx_m, d * dz_m + ground_m - beyond_m[a : a + ground_m.size]) for a, d in _STEPS]
        )

    def path_lengths(self, slowness: Floats, first: Ints, last: Ints) -> sparse.csr_array:
        """Return metres [ray, node] of the quickest paths between surface columns, `first` below `last`."""
        columns, rows = self.shape
        padded = np.pad(slowness, _MARGIN, mode="edge")
        edge_s = np.zeros((len(_STEPS), columns, rows))
        for step, shares in enumerate(self._shares):
            for (x, z), share in shares.items():
                edge_s[step] += share * padded[_MARGIN + x :, _MARGIN + z :][:columns, :rows]
        edge_s *= self._length_m[:, :, None]

        rays, edges = [], []
        for start in np.unique(first):
            mine = np.flatnonzero(first == start)
            ray, edge = _follow(edge_s, _STEPS, start, last[mine])
            rays.append(mine[ray])
            edges.append(edge)
        used, index = np.unique(np.concatenate(edges), return_inverse=True)
        crossings = sparse.csr_array(
            (np.ones(index.size), (np.concatenate(rays), index)), (first.size, used.size)
        )
        return crossings @ self._edge_lengths(used)

    def _edge_lengths(self, edges: Ints) -> sparse.csr_array:
        rows = self.shape[1]
        steps, start = np.divmod(edges, math.prod(self.shape))
        parts = []
        for step, shares in enumerate(self._shares):
            mine = np.flatnonzero(steps == step)
            length_m = self._length_m[step, start[mine] // rows]
            parts += [
                (share * length_m, mine, start[mine] + x * rows + z) for (x, z), share in shares.items()
            ]
        metres, edge, node = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((metres, (edge, node)), (edges.size, math.prod(self.shape)))


@jit
def _follow(edge_s: Floats, steps: Ints, start: int, ends: Ints) -> tuple[Ints, Ints]:
    """Return the ray and the flat index in `edge_s` of each edge from column `start` to the `ends`."""
    count, columns, rows = edge_s.shape
    span = 1
    for end in ends:
        span = max(span, end - start + 1)
    time_s = np.full((span, rows), np.inf)
    came_by = np.zeros((span, rows), np.int64)
    time_s[0, 0] = 0.0
    for x in range(span):
        for step in range(count):
            across, down = steps[step, _ACROSS], steps[step, _DOWN]
            for turn in range(abs(down), rows if across <= x else 0):
                z = turn if down >= 0 else rows - 1 - turn
                trial_s = time_s[x - across, z - down] + edge_s[step, start + x - across, z - down]
                if trial_s < time_s[x, z]:
                    time_s[x, z], came_by[x, z] = trial_s, step
    rays, edges, found = np.empty(0, np.int64), np.empty(0, np.int64), 0
    for is_counted in range(2):
        rays, edges, found = np.empty(found, np.int64), np.empty(found, np.int64), 0
        for ray in range(ends.size):
            x, z = ends[ray] - start, 0
            while x > 0 or z > 0:
                step = came_by[x, z]
                x, z = x - steps[step, _ACROSS], z - steps[step, _DOWN]
                if is_counted:
                    rays[found], edges[found] = ray, (step * columns + start + x) * rows + z
                found += 1
    return rays[:found], edges[:found]
