"""The S-wave speed that the solver's cells really hold, to be shown beside the model as given."""

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.ground import Ground
from hpcseis.fd.grid import RATIO, Grid, Window
from hpcseis.fd.materials import sample_cells


def sampled_vs_m_s(grid: Grid, ground: Ground, window: Window, levels: Ints) -> Floats:
    """Return the speed [y, level, x] of vertically travelling S waves at the reference frequency of Q.

    It is √(μ / ρ), of the cells' mean rigidity and density, less the stiffening of `Attenuation.unrelaxed`.
    Level k spans `grid.levels.half_edges_m[k]` to the next edge. Under the seam, each of the window's
    columns takes the nearest of the coarse block.
    """
    speeds = _block_vs_m_s(grid, ground, window, levels)
    if grid.coarse is not None and (is_deep := levels >= grid.nz).any():
        x, y = ((np.array(axis) + 1) // RATIO for axis in window.axes)
        columns = Window(range(x[0], x[-1] + 1), range(y[0], y[-1] + 1))
        speeds[:, is_deep] = _block_vs_m_s(grid.coarse, ground, columns, levels[is_deep])[y - y[0]][
            ..., x - x[0]
        ]
    return speeds


def _block_vs_m_s(grid: Grid, ground: Ground, window: Window, levels: Ints) -> Floats:
    cells = sample_cells(grid, ground, window, levels)
    (_, mu_xz, mu_yz), (_, _, density_at_vz) = cells.rigidity, cells.density
    rigidity_pa = 2 / (1 / mu_xz + 1 / mu_yz)
    with np.errstate(divide="ignore"):
        q = 1 / cells.loss_s_below
    stiffening = grid.attenuation.unrelaxed(np.ones(q.size), q.ravel()).reshape(q.shape)
    return np.sqrt(rigidity_pa / density_at_vz) / stiffening


def sampled_columns_m_s(grid: Grid, ground: Ground, north_m: Floats, east_m: Floats) -> Floats:
    """Return `sampled_vs_m_s` [point, level] in the column of cells nearest to each point."""
    x, y = (np.rint(index).astype(int).tolist() for index in grid.index_of(north_m, east_m))
    windows = (Window(range(i, i + 1), range(j, j + 1)) for i, j in zip(x, y, strict=True))
    return np.array(
        [sampled_vs_m_s(grid, ground, window, np.arange(len(grid.levels)))[0, :, 0] for window in windows]
    )
