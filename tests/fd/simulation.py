"""Small grounds, sources and a bare one-rank time loop for the solver's tests."""

import numpy as np

from hpcseis.earth.ground import Ground, layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel
from hpcseis.fd.design import design_clock
from hpcseis.fd.materials import sample_cells
from hpcseis.fd.sampling import Receivers
from hpcseis.fd.wavefield import Wavefield
from hpcseis.geo.raster import Axis, Raster
from hpcseis.source.points import PointSources
from hpcseis.source.rates import GaussianRate

OBLIQUE = np.array([0.3, -0.8, 0.5, 0.6, -0.4, 0.7])


def rock(qp=np.inf, qs=np.inf):
    return layered_ground([0], Materials(3500, 2000, 2500, qp, qs))


def basin(box, qp=np.inf, qs=np.inf):
    """A lopsided bowl of sediment that runs into the absorber, over a dipping basement."""
    north, east = (Axis(low, (high - low) / 20, 21) for low, high in (box.north_m, box.east_m))
    y, x = np.meshgrid(np.linspace(0, 1, 21), np.linspace(0, 1, 21), indexing="ij")
    sediment_m = 450 * np.maximum(1 - ((y - 0.3) / 0.5) ** 2 - ((x - 0.45) / 0.4) ** 2, 0)
    tops_m = np.array([0 * x, sediment_m, 500 + 350 * x + 150 * y])
    layers = Materials([2000, 3500, 5200], [800, 1800, 3000], [2000, 2300, 2600], qp, qs)
    return Ground(GroundModel(layers, Raster(north, east, tops_m)), box=box)


def point_source(position_m, tensor, fmax_hz):
    """A source of 1e15 N m times a tensor, with the sharpest Gaussian that suits `fmax_hz`."""
    north_m, east_m, depth_m = np.array(position_m, float)[:, None]
    rate = GaussianRate(0.4 / fmax_hz, 2 / fmax_hz)
    return PointSources(
        north_m, east_m, depth_m, 1e15 * np.array([tensor], float), np.zeros(1), np.zeros(1, int), (rate,)
    )


def advance(block, first_step, steps, start_s=0.0):
    times_s = start_s + block.grid.dt_s * np.arange(first_step + 1, first_step + steps + 1)
    for done in range(0, steps, block.steps_per_sweep):
        block.advance(times_s[done : done + block.steps_per_sweep])


def simulate(grid, ground, sources, receivers_m, duration_s):
    """Return times, and velocity [receiver, time, (north, east, up)]."""
    clock = design_clock(grid, sources, duration_s)
    wavefield = Wavefield(grid, ground, sources, grid.window, 4)
    receivers = Receivers(wavefield.blocks, *np.array(receivers_m, float).T)
    samples = [receivers.sample()]
    for step in range(0, clock.steps, clock.steps_per_sample):
        advance(wavefield, step, clock.steps_per_sample, clock.start_s)
        samples.append(receivers.sample())
    return clock.start_s + clock.sample_s * np.arange(clock.samples), np.stack(samples, axis=1).astype(float)


def unpacked(patch):
    """Return a patch as [variable, y, z, x]."""
    values = patch.values
    return values.transpose(3, 0, 1, 2, 4).reshape(values.shape[3], *values.shape[:2], -1)


def shaken_wavefield(grid, ground, levels):
    """A wavefield with no source, whose velocities start at random in the middle of some surface levels."""
    wavefield = Wavefield(grid, ground, point_source((0, 0, 0), np.zeros(6), 1.0), grid.window, 4)
    velocity = wavefield.blocks[0].patches[0].values
    rows, vectors = len(velocity), velocity.shape[2]
    inner = velocity[3 * rows // 8 : 5 * rows // 8, levels, 3 * vectors // 8 : 5 * vectors // 8]
    inner[:] = np.random.default_rng(2).normal(size=inner.shape)
    return wavefield


def _energy_meter(block, ground):
    """Return a function of the velocities and stresses, as two lists of three arrays, at two steps."""
    grid, levels = block.grid, np.array(block.grid.own_levels)
    c = sample_cells(grid, ground, grid.window, levels)
    node_m, half_m = grid.levels.node_thickness_m[levels, None], grid.levels.half_thickness_m[levels, None]
    stiffness = np.array([[c.c11, c.c12, c.c13], [c.c12, c.c11, c.c13], [c.c13, c.c13, c.c33]])
    compliance = np.linalg.inv(stiffness.transpose(2, 3, 4, 0, 1))

    def energy(before, after):
        # A buried block's stresses lie between these two velocities only after the step.
        (xy, yy, yz), (xx, xz, zz) = (after if grid.is_buried else before)[1:]
        kinetic = before[0] * after[0] * c.density
        normal = np.stack([xx, yy, zz], axis=-1)
        on_nodes = np.einsum("...i,...ij,...j", normal, compliance, normal) + xy**2 / c.rigidity[0]
        on_halves = xz**2 / c.rigidity[1] + yz**2 / c.rigidity[2]
        in_column = node_m * (on_nodes + kinetic[0] + kinetic[1]) + half_m * (on_halves + kinetic[2])
        return grid.spacing_m**2 * in_column.sum()

    return energy


def energies(wavefield, ground, windows, steps):
    """Kinetic plus strain energy, the velocities being taken on both sides of the stresses' time."""
    meters = [_energy_meter(block, ground) for block in wavefield.blocks]

    def fields():
        return [
            [
                unpacked(patch)[:, :, -len(block.grid.own_levels) :].astype(float)
                for patch in block.patches[:3]
            ]
            for block in wavefield.blocks
        ]

    for window in range(windows):
        advance(wavefield, window * steps, steps - 1)
        before = fields()
        advance(wavefield, (window + 1) * steps - 1, 1)
        yield sum(meter(*pair) for meter, *pair in zip(meters, before, fields(), strict=True))


def relative_l2(values, reference):
    return np.linalg.norm(values - reference) / np.linalg.norm(reference)
