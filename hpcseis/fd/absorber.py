"""The absorbing strips on five sides: a multiaxial frequency-shifted PML, or Cerjan's sponge."""

import math

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.fd import layout as at
from hpcseis.fd.grid import AbsorberKind, Grid, Window
from hpcseis.simd import LANES, LINE

NOMINAL_REFLECTION = 1e-4
CERJAN_EDGE = 0.3
"""The sponge's factor a step is exp(-(0.3 x)²), x from 0 to 1: 0.015 a cell over the 20 of Cerjan (1985)."""

ZONES = 6
"""Four sides, the floor and the interior."""
Zone = tuple[int, Window, range]
"""The kind of absorption in some columns and levels."""


def zones(grid: Grid) -> list[Zone]:
    """Tile the grid with zones, in the order that a row meets them. Cuts in x fall on cache lines."""
    side, floor = (at.SIDE, at.FLOOR) if grid.absorber == "pml" else (at.SPONGE, at.SPONGE)
    cells, wide = grid.absorber_cells, LINE * math.ceil(grid.absorber_cells / LINE)
    x_inner, y_inner = range(wide, grid.nx - wide), range(cells, grid.ny - cells)
    z_all = range(grid.own_levels.start - grid.first_level, grid.nz)
    z_floor = range(grid.nz - grid.floor_cells, grid.nz)
    return [
        (side, Window(range(wide), range(grid.ny)), z_all),
        (side, Window(x_inner, range(cells)), z_all),
        (at.INTERIOR, Window(x_inner, y_inner), range(z_all.start, z_floor.start)),
        (floor, Window(x_inner, y_inner), z_floor),
        (side, Window(x_inner, range(y_inner.stop, grid.ny)), z_all),
        (side, Window(range(x_inner.stop, grid.nx), range(grid.ny)), z_all),
    ]


def default_cells(kind: AbsorberKind, points_per_wavelength: float) -> int:
    """Return Cerjan's 20, or a PML a wavelength and a half thick: 10 cells for the report's grids."""
    return 20 if kind == "cerjan" else round(min(max(1.5 * points_per_wavelength, 10), 20))


def guiding_strength(vp_m_s: Floats, vs_m_s: Floats) -> float:
    """Return how strongly layers guide waves: 0.3 for rock, 1 for a basin, 2 for mud on rock.

    The knots are empirical: two-layer elastic grounds of many contrasts and depths stay stable with them.
    """
    by_contrast = np.interp(vs_m_s.max() / vs_m_s.min(), [2, 5, 5.5, 10.5], [0.3, 1, 1, 2])
    by_incompressibility = np.interp(np.max(vp_m_s / vs_m_s), [2.2, 3.5, 8], [0.3, 1, 2])
    return float(max(by_contrast, by_incompressibility))


def _multiaxial_shares(depth: Floats, guiding: float) -> tuple[Floats, Floats, Floats]:
    """Return a side strip's damping along its length and of shear and normal z derivatives, over its peak.

    Soft layers guide waves whose energy travels against their crests, and a plain PML amplifies these.
    Damping z derivatives at 5 % of the strip's own damping stops that, but reflects surface waves, mostly
    through its shear part. So the shear part keeps to the far side of the strip unless guiding is strong.
    Damping along the strip is needed only against a wave that clings to the outer wall.
    """
    throughout, far_side = 0.05 * depth**2, 0.1 * depth**5
    mild, strong = min(guiding, 1), max(guiding - 1, 0)
    shear = mild * far_side + strong * (throughout - far_side / 2)
    return far_side * depth, shear, mild * (throughout + far_side / 2)


def _profile(grid: Grid, count: int, spacing_m: float, is_vertical: bool) -> Floats:
    """Return the columns of `layout` for each index of one axis.

    At a share x of the way through a PML of thickness L, the damping and the frequency shift are

        d = -3 Vp ln(R) x² / (2 L),    alpha = (π fmax / 2) (1 - 0.9 x)

    with the fastest Vp, and R the `NOMINAL_REFLECTION` of a wave that enters squarely. Both are kept times
    dt / 2, and the shift with 1 added.
    """
    cells = grid.absorber_cells
    position = np.arange(count)[:, None] + [0, 0.5]
    inside = position - (count - (grid.floor_cells if is_vertical else cells) - 0.5)
    depth = np.maximum(inside if is_vertical else np.maximum(inside, cells - position), 0) / cells
    profile = np.zeros((count, at.PROFILE // LANES))
    if grid.absorber == "cerjan":
        profile[:, at.AT_NODE] = np.exp(-((CERJAN_EDGE * depth.mean(axis=1)) ** 2))
        return profile.astype(np.float32)
    peak_per_s = -3 * grid.fastest_vp_m_s * math.log(NOMINAL_REFLECTION) / (2 * cells * spacing_m)
    profile[:, [at.AT_NODE, at.AT_HALF]] = peak_per_s * depth**2
    if not is_vertical:
        shares = _multiaxial_shares(depth, grid.guiding)
        profile[:, [at.ALONG, at.Z_SHEAR, at.Z_NORMAL]] = peak_per_s * np.mean(shares, axis=2).T
    profile[:, at.SHIFT] = math.pi * grid.fmax_hz / 2 * (1 - 0.9 * depth.mean(axis=1))
    profile *= grid.dt_s / 2
    profile[:, at.SHIFT] += 1
    return profile.astype(np.float32)


def profiles(grid: Grid, window: Window) -> tuple[Floats, Floats, Floats]:
    """Return a window's profiles along x, y and z, laid out as `layout.Absorption` has them."""
    along_x = _profile(grid, grid.nx, grid.spacing_m, False)[window.x]
    along_y = _profile(grid, grid.ny, grid.spacing_m, False)[window.y]
    along_z = _profile(grid, grid.nz, float(grid.levels.dz_m[1][-1]), True)
    return along_x.reshape(-1, LANES, along_x.shape[1]).transpose(0, 2, 1).flatten(), along_y, along_z
