import numpy as np
import pytest

from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.fd.block import Block
from hpcseis.fd.design import GridChoices, design_grid
from hpcseis.geo.box import Box
from tests.fd.simulation import OBLIQUE, advance, point_source, relative_l2, rock, simulate

RECEIVERS_M = [(1500, 200, 0), (1400, 1450, 0), (-300, -1500, 1400), (100, 100, 2500)]


def rock_waves(reach_m, **choices):
    box = Box((-reach_m, reach_m), (-reach_m, reach_m))
    grid = design_grid(box, reach_m + 1000, rock(), GridChoices(125, 2.0, dt_s=0.012, dz_m=125, **choices))
    return simulate(grid, rock(), point_source((0, 0, 1000), OBLIQUE, 2.0), RECEIVERS_M, 3.2)[1]


@pytest.fixture(scope="module")
def unbounded():
    return rock_waves(5500)


def test_the_pml_reflects_under_one_per_cent_on_rock(unbounded):
    assert max(map(relative_l2, rock_waves(2500), unbounded)) < 0.01


def test_the_sponge_takes_most_of_a_wave(unbounded):
    # With a rigid wall in its place the difference would be of order one.
    assert max(map(relative_l2, rock_waves(2500, absorber="cerjan"), unbounded)) < 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vp", "vs", "q", "cells_deep"),
    [(1500, 150, np.inf, 3), (1600, 350, 20, 5), (2000, 600, np.inf, 6.5), (2400, 1200, np.inf, 5)],
)
def test_sediment_running_into_the_pml_stays_quiet_for_50000_steps(vp, vs, q, cells_deep):
    h = vs / 8
    ground = layered_ground([0, cells_deep * h], Materials([vp, 5500], [vs, 3100], [1800, 2600], q, q))
    grid = design_grid(
        Box((0, 5 * h), (0, 4 * h)), (cells_deep + 2) * h, ground, GridChoices(h, 1.0, absorber_cells=10)
    )
    block = Block(grid, ground, point_source((2 * h, h, 2 * h), OBLIQUE, 2.0), grid.window, 4)
    sizes = []
    for step in range(0, 50_000, 100):
        advance(block, step, 100)
        sizes.append(np.linalg.norm(block.fields.velocity.astype(float)))
    peaks = np.reshape(sizes, (5, -1)).max(axis=1)
    # The motion sinks to the rounding of the source's static stress, and there it stays.
    assert peaks[2:].max() < peaks[1]
    assert peaks[-1] < 1e-3 * peaks[0]
