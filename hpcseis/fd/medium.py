"""The material coefficients of a block, as the kernels read them."""

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.ground import Ground
from hpcseis.fd import layout as at
from hpcseis.fd.grid import Grid, Window
from hpcseis.fd.levels import unit_derivatives
from hpcseis.fd.materials import sample_cells
from hpcseis.simd import LANES, aligned_zeros

_CELLS_AT_ONCE = 2**16


def _coefficients(grid: Grid, ground: Ground, window: Window, levels: Ints) -> tuple[Floats, Floats]:
    """Return buoyancies and moduli as [y, level and vector, variable, lane]."""
    cells = sample_cells(grid, ground, window, levels)
    # On the surface zz is zero, so its strain is eliminated. C33 then only weighs the loss in compression.
    surface = (levels == 0)[:, None]
    freed = surface * cells.c13**2 / cells.c33
    c13, c33 = cells.c13 * ~surface, cells.c33 * (1 - surface * cells.c13 / cells.c33) ** 2
    scale = 9 / 8 * grid.dt_s / grid.spacing_m
    moduli = [scale * c for c in (cells.c11 - freed, cells.c12 - freed, c13, c33, *cells.rigidity)]
    moduli += [cells.loss_p, cells.loss_s, cells.loss_s_below]

    def interleave(rows: list[Floats]) -> Floats:
        return np.stack([row.reshape(len(window.y), -1, LANES) for row in rows], axis=2, dtype=np.float32)

    return interleave([scale / density for density in cells.density]), interleave(moduli)


def _z_derivatives(grid: Grid) -> tuple[Floats, Floats]:
    scale = grid.spacing_m / np.array(grid.levels.dz_m)
    top = np.array(unit_derivatives(2 * at.SURFACE_TAPS))[:, : at.SURFACE_LEVELS, : at.SURFACE_TAPS]
    top *= 8 / 9 * scale[:, : at.SURFACE_LEVELS, None]
    return scale.astype(np.float32), top.astype(np.float32)


def build_medium(grid: Grid, ground: Ground, window: Window) -> at.Medium:
    """Sample the ground a few rows at a time. A level that is the same all over takes one vector."""
    flat, varying = np.flatnonzero(~grid.level_varies), np.flatnonzero(grid.level_varies)
    vectors = len(window.x) // LANES
    row_vectors = len(varying) * vectors
    level_start = np.empty(grid.nz, np.int64)
    level_start[flat] = np.arange(len(flat))
    level_start[varying] = len(flat) + vectors * np.arange(len(varying))
    count = len(flat) + len(window.y) * row_vectors
    buoyancy, moduli = aligned_zeros(count * at.TRIPLE), aligned_zeros(count * at.MODULI)

    def fill(first_vector: int, part: Window, levels: Ints) -> None:
        for target, values in zip((buoyancy, moduli), _coefficients(grid, ground, part, levels), strict=True):
            start = first_vector * values.shape[2] * LANES
            target[start : start + values.size] = values.ravel()

    if flat.size:
        fill(0, Window(range(LANES), range(1)), flat)
    if varying.size:
        rows = max(1, _CELLS_AT_ONCE // (row_vectors * LANES))
        for j in range(0, len(window.y), rows):
            fill(len(flat) + j * row_vectors, Window(window.x, window.y[j : j + rows]), varying)
    return at.Medium(
        buoyancy,
        moduli,
        level_start,
        grid.level_varies.astype(np.int64),
        row_vectors,
        grid.attenuation.step_coefficients(grid.dt_s),
        *_z_derivatives(grid),
    )
