"""The ground as the solver samples it: each staggered cell is the Backus average of what it holds.

A cell that an interface crosses becomes transversely isotropic, which puts the interface at its true
depth within the cell. Each cell is the union of four sub-columns, so dipping interfaces are placed too.
"""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.ground import Ground
from hpcseis.fd.grid import Grid, Window
from hpcseis.jit import jit


@dataclass(frozen=True, eq=False)
class Cells:
    """Unrelaxed properties in SI, as arrays [y, level, x], each at the place of the field that uses it."""

    density: tuple[Floats, Floats, Floats]  # at vx, vy, vz
    c11: Floats
    c12: Floats
    c13: Floats
    c33: Floats
    rigidity: tuple[Floats, Floats, Floats]  # at xy, xz, yz
    loss_p: Floats  # 1 / Q at the nodes
    loss_s: Floats
    loss_s_below: Floats  # at the half level under them


@jit
def _depth_means(tops_m: Floats, values: Floats, upper_m: Floats, lower_m: Floats) -> Floats:
    """Average values [layer, quantity] between depths, in columns [y, x, layer]: [quantity, y, level, x]."""
    ny, nx, layers = tops_m.shape
    means = np.zeros((values.shape[1], ny, len(upper_m), nx))
    for j in range(ny):
        for k in range(len(upper_m)):
            for i in range(nx):
                for layer in range(layers):
                    if tops_m[j, i, layer] >= lower_m[k]:
                        break
                    base_m = min(tops_m[j, i, layer + 1], lower_m[k]) if layer + 1 < layers else lower_m[k]
                    share = (base_m - max(tops_m[j, i, layer], upper_m[k])) / (lower_m[k] - upper_m[k])
                    if share > 0:
                        for quantity in range(values.shape[1]):
                            means[quantity, j, k, i] += share * values[layer, quantity]
    return means


def _sub_column_tops_m(grid: Grid, ground: Ground, window: Window) -> Floats:
    """Return layer tops [y, x, layer] a quarter of a cell to either side of each node."""
    north_m, east_m = (
        np.clip(grid.position_m(axis, np.arange(2 * cells.start, 2 * cells.stop + 1) / 2 - 0.25), *limits_m)
        for axis, cells, limits_m in ((0, window.x, grid.box.north_m), (1, window.y, grid.box.east_m))
    )
    tops_m = ground.tops_m(north_m[None, :], east_m[:, None])
    return np.where(tops_m >= grid.depth_m, np.inf, tops_m)


def _cell(means: Floats, x_half: int, y_half: int) -> Floats:
    """Average the four sub-columns of cells centred on the nodes (0) or half a cell further (1)."""
    ny, nx = means.shape[-3] - 1, means.shape[-1] - 1
    rows = means[..., y_half : ny + y_half : 2, :, :] + means[..., y_half + 1 : ny + y_half + 1 : 2, :, :]
    return (rows[..., x_half : nx + x_half : 2] + rows[..., x_half + 1 : nx + x_half + 1 : 2]) / 4


def sample_cells(grid: Grid, ground: Ground, window: Window, levels: Ints) -> Cells:
    """Return the averaged ground in a window of columns, at some levels.

    Notes
    -----
    Backus's averages < > of layers with the P modulus M = λ + 2μ:

        C33 = 1 / <1/M>,    C13 = C33 <λ/M>,    C11 = <M - λ²/M> + C33 <λ/M>²,    C12 = C11 - 2 <μ>

    The rigidity is <μ> for xy and 1 / <1/μ> for xz and yz. Each 1 / Q is weighted as its modulus is.
    """
    layers = ground.materials
    density = layers.density_kg_m3
    modulus = density * grid.attenuation.unrelaxed(layers.vp_m_s, layers.qp) ** 2
    mu = density * grid.attenuation.unrelaxed(layers.vs_m_s, layers.qs) ** 2
    ratio = 1 - 2 * mu / modulus
    tops_m = _sub_column_tops_m(grid, ground, window)

    def means(edges_m: Floats, *quantities: Floats) -> Floats:
        return _depth_means(tops_m, np.column_stack(quantities), edges_m[levels], edges_m[levels + 1])

    node = means(
        grid.levels.node_edges_m,
        *(
            density,
            mu,
            1 / modulus,
            ratio,
            modulus * (1 - ratio**2),
            mu / layers.qs,
            1 / (modulus * layers.qp),
        ),
    )
    half = means(grid.levels.half_edges_m, density, 1 / mu, 1 / (mu * layers.qs))
    (node_density, node_mu, *_), (_, half_compliance, _) = node, half
    _, mean_mu, compliance, mean_ratio, plate_modulus, mu_loss, p_loss = _cell(node, 0, 0)
    density_below, shear_compliance, s_loss = _cell(half, 0, 0)
    c11 = plate_modulus + mean_ratio**2 / compliance
    c12, c13, c33 = c11 - 2 * mean_mu, mean_ratio / compliance, 1 / compliance

    # A mixed cell must not create energy in compression where none of its layers does.
    plane_bulk = (c11 + c12) / 2
    bulk = (plane_bulk * c33 - c13**2) / (plane_bulk + c33 - 2 * c13)
    loss_s = mu_loss / mean_mu
    return Cells(
        density=(_cell(node_density, 1, 0), _cell(node_density, 0, 1), density_below),
        c11=c11,
        c12=c12,
        c13=c13,
        c33=c33,
        rigidity=(_cell(node_mu, 1, 1), 1 / _cell(half_compliance, 1, 0), 1 / _cell(half_compliance, 0, 1)),
        loss_p=np.maximum(p_loss / compliance, loss_s * (1 - bulk / c33)),
        loss_s=loss_s,
        loss_s_below=s_loss / shear_compliance,
    )
