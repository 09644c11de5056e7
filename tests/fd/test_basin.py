"""What must hold in any three-dimensional ground."""

import numpy as np
import pytest

from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.fd.block import Block
from hpcseis.fd.design import GridChoices, design_grid, stable_step_s
from hpcseis.fd.materials import sample_cells
from hpcseis.geo.box import Box
from tests.fd.simulation import OBLIQUE, advance, basin, point_source, relative_l2, simulate, unpacked

BOX = Box((0, 4000), (0, 3600))


def test_source_and_receiver_can_change_places():
    """The strain at B from a tensor at A, contracted with B's tensor, equals the same from B to A."""
    ground = basin(BOX, qp=80, qs=50)
    grid = design_grid(BOX, 2200, ground, GridChoices(100, 1.0))
    ends = [((1130, 1570, 160), OBLIQUE), ((3060, 2240, 1420), np.array([1, -0.2, -0.5, 0.1, 0.9, -0.6]))]
    works = []
    for (source_m, source), (receiver_m, receiver) in (ends, ends[::-1]):
        around_m = np.array(receiver_m) + np.concatenate([np.eye(3), -np.eye(3)]) * 10
        velocity = simulate(grid, ground, point_source(source_m, source, 1.0), around_m, 8)[1] * [1, 1, -1]
        tensor = receiver[[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
        works.append(np.einsum("jti,ij->t", velocity[:3] - velocity[3:], tensor))
    # The receiver's strain is a slope of interpolated velocities, which is not quite the grid's own.
    assert relative_l2(*works) < 0.02


def energies(block, ground, windows, steps):
    """Kinetic plus strain energy, the velocities being taken on both sides of the stresses' time."""
    grid = block.grid
    c = sample_cells(grid, ground, grid.window, np.arange(grid.nz))
    node_m, half_m = grid.levels.node_thickness_m[:, None], grid.levels.half_thickness_m[:, None]
    stiffness = np.array([[c.c11, c.c12, c.c13], [c.c12, c.c11, c.c13], [c.c13, c.c13, c.c33]])
    compliance = np.linalg.inv(stiffness.transpose(2, 3, 4, 0, 1))
    for window in range(windows):
        advance(block, window * steps, steps - 1)
        before, (xy, yy, yz), (xx, xz, zz) = (unpacked(patch).astype(float) for patch in block.patches[:3])
        advance(block, (window + 1) * steps - 1, 1)
        kinetic = before * unpacked(block.patches[0]) * c.density
        normal = np.stack([xx, yy, zz], axis=-1)
        on_nodes = np.einsum("...i,...ij,...j", normal, compliance, normal) + xy**2 / c.rigidity[0]
        on_halves = xz**2 / c.rigidity[1] + yz**2 / c.rigidity[2]
        yield np.sum(node_m * (on_nodes + kinetic[0] + kinetic[1]) + half_m * (on_halves + kinetic[2]))


def shaken_block(ground, **choices):
    """A block with no source, whose inner velocities start at random."""
    grid = design_grid(BOX, 2200, ground, GridChoices(100, 1.0, **choices))
    block = Block(grid, ground, point_source((0, 0, 0), np.zeros(6), 1.0), grid.window, 4)
    inner = block.patches[0].values[20:-20, :8, 3 * block.extent.vectors // 8 : 5 * block.extent.vectors // 8]
    inner[:] = np.random.default_rng(2).normal(size=inner.shape)
    return block


def test_energy_is_conserved_until_the_waves_reach_the_absorber():
    ground = basin(BOX)
    energy = list(energies(shaken_block(ground), ground, 4, 2))
    np.testing.assert_allclose(energy, energy[0], rtol=1e-5)


@pytest.mark.parametrize("choices", [{}, {"absorber": "cerjan"}, {"dz_growth": 0.3}, {"dz_m": 60.0}], ids=str)
def test_energy_keeps_falling(choices):
    ground = basin(BOX, qp=[150, 300, 600], qs=[100, 200, 400])
    energy = np.array(list(energies(shaken_block(ground, **choices), ground, 10, 200)))
    assert np.all(np.diff(energy) < 0)
    assert energy[-1] < 0.1 * energy[0]


@pytest.mark.parametrize(("factor", "is_stable"), [(1.0, True), (1.08, False)])
def test_the_step_limit_is_sharp(factor, is_stable):
    ground = layered_ground([0, 230], Materials([1500, 5000], [150, 2900], [1700, 2600], np.inf, np.inf))
    grid = shaken_block(ground, dz_m=100.0).grid
    limit_s = stable_step_s(grid, ground)
    block = shaken_block(ground, dz_m=100.0, dt_s=factor * limit_s)
    advance(block, 0, 600)
    assert (block.largest_velocity() < 10) == is_stable


@pytest.mark.parametrize("interface_m", [37.0, 100.0, 150.0, 263.0])
def test_cells_keep_the_mass_and_compliance_of_an_interface_anywhere(interface_m):
    ground = layered_ground(
        [0, interface_m], Materials([2000, 5000], [600, 3000], [1900, 2600], np.inf, np.inf)
    )
    grid = design_grid(BOX, 1000, ground, GridChoices(100, 1.0))
    cells, levels = sample_cells(grid, ground, grid.region, np.arange(grid.nz)), grid.levels
    for values, thickness_m, upper, lower in (
        (cells.density[0], levels.node_thickness_m, 1900, 2600),
        (1 / cells.rigidity[1], levels.half_thickness_m, 1 / (1900 * 600**2), 1 / (2600 * 3000**2)),
        (1 / cells.c33, levels.node_thickness_m, 1 / (1900 * 2000**2), 1 / (2600 * 5000**2)),
    ):
        expected = upper * interface_m + lower * (thickness_m.sum() - interface_m)
        assert values[0, :, 0] @ thickness_m == pytest.approx(expected, rel=1e-9)
