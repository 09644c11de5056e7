"""What a grid costs, for balancing ranks and for predicting time."""

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.fd import absorber
from hpcseis.fd import layout as at
from hpcseis.fd.grid import Grid, Window

STEPS_PER_SWEEP = (4, 2, 1)
SIDE_COST = 1.7
"""The time of a cell in a side strip of PML, against an interior one."""
_UPDATE_S, _MECHANISM_S, _VARYING_S = 6.3e-9, 1.4e-9, 2.0e-9


def sweep_cost(steps: int, row_cells: float) -> float:
    """Return the relative time of a cell update. Four steps of very long rows overflow the cache."""
    return {4: 1.0 if row_cells < 1000 else 1.2, 2: 1.1, 1: 1.25}[steps]


def column_costs(grid: Grid) -> tuple[Floats, Floats]:
    """Return the relative cost along x and along y; a column costs about their product."""
    inner = next(window for kind, window, _ in absorber.zones(grid) if kind == at.INTERIOR)
    side = SIDE_COST if grid.absorber == "pml" else 1.1
    x, y = np.full(grid.nx, side), np.full(grid.ny, side)
    x[inner.x], y[inner.y] = 1, 1
    return x, y


def update_seconds(grid: Grid) -> float:
    """Return the time of one interior cell update on a core of the reference machine."""
    return (
        _UPDATE_S + _MECHANISM_S * grid.attenuation.mechanisms + _VARYING_S * float(grid.level_varies.mean())
    )


def buffer_bytes(grid: Grid, owned: Window, held: Window) -> int:
    """Return about how much the halo messages take. Whole rows travel without a copy."""
    halo_cells = (len(held.x) * len(held.y) - len(owned.x) * len(owned.y)) * grid.nz
    return 0 if owned.x == held.x else 2 * halo_cells * state_bytes(grid) // grid.cells


def state_bytes(grid: Grid) -> int:
    """Return the size of a checkpoint."""
    pml = sum(2 * at.ZONE_STATES[kind] * len(w.x) * len(w.y) * len(z) for kind, w, z in absorber.zones(grid))
    return 4 * (pml + grid.cells * (9 + at.STRESSES * grid.attenuation.mechanisms))
