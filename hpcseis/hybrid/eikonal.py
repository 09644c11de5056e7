"""First-arrival times through a 3-D slowness model, by first-order upwind fast sweeping (Zhao 2005)."""

import math

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.jit import inlined, kernel

_UNREACHED_S = 1e9
_SETTLED_S = 2e-3


def surface_times_s(
    slowness_s_m: Floats, spacing_m: float, levels_m: Floats, source: tuple[int, int, int]
) -> Floats:
    """Return the first arrival [north, east] at the top level.

    Parameters
    ----------
    slowness_s_m : float32 [north, east, level - 1]
        The mean slowness between each two levels, which makes vertical times exact.
    spacing_m : float
        Between columns.
    levels_m : array
        Depths of the levels, at any spacing.
    source : tuple
        The node at which time is zero.
    """
    # A border of nodes that are never reached spares the sweep its tests for the edge.
    times_s = np.full(np.add(slowness_s_m.shape, (2, 2, 1)), _UNREACHED_S, np.float32)
    times_s[source[0] + 1, source[1] + 1, source[2]] = 0
    thickness_m = np.diff(levels_m)
    change_s = math.inf
    while change_s > _SETTLED_S:
        change_s = max(
            _sweep(times_s, slowness_s_m, float(spacing_m), thickness_m, north, east)
            for north, east in ((1, 1), (1, -1), (-1, -1), (-1, 1))
        )
    return times_s[1:-1, 1:-1, 0].astype(float)


@inlined
def _solve(near: float, far: float, vertical: float, flat_s: float, steep_s: float) -> float:
    """Return the time at a node, from its earlier neighbour on each axis and the time to cross each step."""
    time = near + flat_s
    if time > far:
        time = (near + far + math.sqrt(2 * flat_s**2 - (far - near) ** 2)) / 2
    if time <= vertical:
        return time
    time = vertical + steep_s
    if time <= near:
        return time
    weight = (steep_s / flat_s) ** 2
    near, far = near - vertical, far - vertical
    a, b, c = 1 + weight, weight * near, weight * near**2 - steep_s**2
    time = (b + math.sqrt(max(b * b - a * c, 0.0))) / a
    if time > far:
        a, b, c = a + weight, b + weight * far, c + weight * far**2
        time = (b + math.sqrt(max(b * b - a * c, 0.0))) / a
    return vertical + time


@kernel
def _sweep(
    times: Floats, slowness: Floats, spacing: float, thickness: Floats, north: int, east: int
) -> float:
    """Sweep the columns one way, each down and then up, and return the greatest change at the surface."""
    rows, columns, cells = slowness.shape
    change = 0.0
    for row in range(rows):
        i = row + 1 if north > 0 else rows - row
        for column in range(columns):
            j = column + 1 if east > 0 else columns - column
            before = times[i, j, 0]
            for move in range(2 * cells):
                sinking = move < cells
                cell = move if sinking else 2 * cells - 1 - move
                k, behind = (cell + 1, cell) if sinking else (cell, cell + 1)
                a = np.float64(min(times[i - 1, j, k], times[i + 1, j, k]))
                b = np.float64(min(times[i, j - 1, k], times[i, j + 1, k]))
                s = np.float64(slowness[i - 1, j - 1, cell])
                time = _solve(
                    min(a, b), max(a, b), np.float64(times[i, j, behind]), s * spacing, s * thickness[cell]
                )
                times[i, j, k] = min(times[i, j, k], time)
            change = max(change, before - times[i, j, 0])
    return change
