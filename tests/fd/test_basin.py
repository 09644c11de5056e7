"""What must hold in any three-dimensional ground."""

import numpy as np
import pytest

from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.fd.design import GridChoices, design_grid, stable_step_s
from hpcseis.fd.materials import sample_cells
from hpcseis.geo.box import Box
from tests.fd.simulation import (
    OBLIQUE,
    advance,
    basin,
    energies,
    point_source,
    relative_l2,
    shaken_wavefield,
    simulate,
)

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


def shaken(ground, **choices):
    grid = design_grid(BOX, 2200, ground, GridChoices(100, 1.0, **choices))
    return shaken_wavefield(grid, ground, slice(8))


def test_energy_is_conserved_until_the_waves_reach_the_absorber():
    ground = basin(BOX)
    energy = list(energies(shaken(ground), ground, 4, 2))
    np.testing.assert_allclose(energy, energy[0], rtol=1e-5)


@pytest.mark.parametrize("choices", [{}, {"absorber": "cerjan"}, {"dz_growth": 0.3}, {"dz_m": 60.0}], ids=str)
def test_energy_keeps_falling(choices):
    ground = basin(BOX, qp=[150, 300, 600], qs=[100, 200, 400])
    energy = np.array(list(energies(shaken(ground, **choices), ground, 10, 200)))
    assert np.all(np.diff(energy) < 0)
    assert energy[-1] < 0.1 * energy[0]


@pytest.mark.parametrize(("factor", "is_stable"), [(1.0, True), (1.08, False)])
def test_the_step_limit_is_sharp(factor, is_stable):
    ground = layered_ground([0, 230], Materials([1500, 5000], [150, 2900], [1700, 2600], np.inf, np.inf))
    grid = shaken(ground, dz_m=100.0).grid
    limit_s = stable_step_s(grid, ground)
    wavefield = shaken(ground, dz_m=100.0, dt_s=factor * limit_s)
    advance(wavefield, 0, 600)
    assert (wavefield.blocks[0].largest_velocity() < 10) == is_stable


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
