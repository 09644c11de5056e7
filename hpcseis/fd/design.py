"""Choosing the grid, the step and the samples from the ground and the highest frequency."""

import math
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.earth.ground import Ground
from hpcseis.fd.absorber import default_cells, guiding_strength
from hpcseis.fd.attenuation import Attenuation
from hpcseis.fd.grid import SPARE_SAMPLES, AbsorberKind, Clock, Grid
from hpcseis.fd.levels import Levels, graded_levels
from hpcseis.fd.pulses import pulse_span_s
from hpcseis.geo.box import Box
from hpcseis.simd import LINE
from hpcseis.source.points import PointSources

MARGIN_CELLS = 3
"""Between the region and the absorber, so that no source or receiver has a weight inside it."""
STEP_SAFETY = 0.97
SAMPLES_PER_PERIOD = 8
FINEST_DZ = 0.5
"""Of the horizontal spacing, at the surface."""


@dataclass(frozen=True)
class GridChoices:
    """What a user may decide; None leaves it to the ground."""

    spacing_m: float
    fmax_hz: float
    dt_s: float | None = None
    dz_m: float | None = None
    dz_growth: float = 0.1
    absorber: AbsorberKind = "pml"
    absorber_cells: int | None = None
    q_mechanisms: int = 2
    q_reference_hz: float = 0.25


def layers_in_use(ground: Ground, depth_m: float) -> Bools:
    """Tell which layers have thickness somewhere above a depth."""
    return ground.present & (ground.top_range_m[0] < depth_m)


def _layers_between(ground: Ground, depth_m: float, upper_m: Floats, lower_m: Floats) -> Bools:
    """Tell which layers may occur [interval, layer], the ground being extruded below `depth_m`."""
    shallowest_m, deepest_m = ground.top_range_m
    base_m = np.append(np.where(deepest_m[1:] < depth_m, deepest_m[1:], np.inf), np.inf)
    return layers_in_use(ground, depth_m) & (shallowest_m < lower_m[:, None]) & (base_m > upper_m[:, None])


def _fastest_vp_m_s(ground: Ground, attenuation: Attenuation, occurs: Bools) -> Floats:
    return (occurs * attenuation.unrelaxed(ground.materials.vp_m_s, ground.materials.qp)).max(axis=1)


def _choose_levels(
    ground: Ground, depth_m: float, choices: GridChoices, attenuation: Attenuation, extra: int
) -> Levels:
    """Give each depth as many points a wavelength as x and y have, and the surface more if that is cheap."""
    h = choices.spacing_m
    edges_m = np.linspace(0, depth_m, min(int(16 * depth_m / min(h, choices.dz_m or h)) + 2, 20_000))
    if choices.dz_m is not None:
        return graded_levels(edges_m, np.full(len(edges_m), choices.dz_m), 0, extra)
    occurs = _layers_between(ground, depth_m, edges_m - edges_m[1], edges_m + edges_m[1])
    vs_m_s = np.where(occurs, ground.materials.vs_m_s, np.inf).min(axis=1)
    vp_m_s = _fastest_vp_m_s(ground, attenuation, occurs)
    largest_m = h * vs_m_s / vs_m_s.min()
    # The finest spacing at the surface that leaves the step no shorter than that of a cubic grid.
    near_surface_vp_m_s = vp_m_s[edges_m <= 2 * h].max()
    largest_m[0] = h * max(FINEST_DZ, (3 * (vp_m_s.max() / near_surface_vp_m_s) ** 2 - 2) ** -0.5)
    return graded_levels(edges_m, largest_m, choices.dz_growth, extra)


def _varying_levels(ground: Ground, depth_m: float, levels: Levels) -> Bools:
    """Tell at which levels the cells hold an interface that is not flat."""
    shallowest_m, deepest_m = ground.top_range_m
    uneven = (shallowest_m < deepest_m) & (shallowest_m < depth_m)
    upper_m, lower_m = levels.node_edges_m[:-1, None], levels.half_edges_m[1:, None]
    deepest_m = np.where(deepest_m < depth_m, deepest_m, np.inf)
    return (uneven & (shallowest_m < lower_m) & (deepest_m > upper_m)).sum(axis=1) > 0


def stable_step_s(
    ground: Ground, depth_m: float, spacing_m: float, levels: Levels, attenuation: Attenuation
) -> float:
    """Return the longest stable step: the least over levels of 6 / (7 Vp sqrt(2 / h² + 1 / dz²))."""
    occurs = _layers_between(ground, depth_m, levels.node_edges_m[:-1], levels.half_edges_m[1:])
    wavenumber = 7 / 6 * np.sqrt(2 / spacing_m**2 + 1 / np.minimum(*levels.dz_m) ** 2)
    return float(1 / np.max(_fastest_vp_m_s(ground, attenuation, occurs) * wavenumber))


def _axis(limits_m: tuple[float, float], spacing_m: float, border: int, multiple: int) -> tuple[float, int]:
    """Return an axis's first node and size. The region starts on a node, amid any spare room."""
    needed = math.ceil((limits_m[1] - limits_m[0]) / spacing_m - 1e-6) + 1 + 2 * border
    count = needed + -needed % multiple
    return limits_m[0] - (border + (count - needed) // 2) * spacing_m, count


def design_grid(box: Box, depth_m: float, ground: Ground, choices: GridChoices) -> Grid:
    """Return the grid for a region. The caller checks a chosen `dt_s` against `stable_step_s`."""
    used = layers_in_use(ground, depth_m)
    is_lossy = np.isfinite([ground.materials.qp[used], ground.materials.qs[used]]).any()
    attenuation = Attenuation(
        choices.q_mechanisms if is_lossy else 0, choices.fmax_hz, choices.q_reference_hz
    )
    points_per_wavelength = ground.materials.vs_m_s[used].min() / (choices.fmax_hz * choices.spacing_m)
    absorber_cells = choices.absorber_cells or default_cells(choices.absorber, points_per_wavelength)
    border = absorber_cells + MARGIN_CELLS
    levels = _choose_levels(ground, depth_m, choices, attenuation, border)
    (south_m, nx), (west_m, ny) = (
        _axis(box.north_m, choices.spacing_m, border, LINE),
        _axis(box.east_m, choices.spacing_m, border, 1),
    )
    return Grid(
        box=box,
        depth_m=depth_m,
        origin_m=(south_m, west_m),
        spacing_m=choices.spacing_m,
        nx=max(nx, 2 * (absorber_cells + -absorber_cells % LINE)),
        ny=ny,
        levels=levels,
        level_varies=_varying_levels(ground, depth_m, levels),
        fastest_vp_m_s=float(_fastest_vp_m_s(ground, attenuation, used[None])[0]),
        guiding=guiding_strength(ground.materials.vp_m_s[used], ground.materials.vs_m_s[used]),
        absorber=choices.absorber,
        absorber_cells=absorber_cells,
        attenuation=attenuation,
        fmax_hz=choices.fmax_hz,
        dt_s=choices.dt_s
        or STEP_SAFETY * stable_step_s(ground, depth_m, choices.spacing_m, levels, attenuation),
    )


def design_clock(grid: Grid, sources: PointSources, duration_s: float) -> Clock:
    """Sample at 8 fmax or faster, every 1, 2 or a multiple of 4 steps, from before the source starts."""
    steps = max(1, int(1 / (SAMPLES_PER_PERIOD * grid.fmax_hz * grid.dt_s)))
    steps -= steps % (4 if steps >= 4 else 2 if steps >= 2 else 1)
    sample_s = steps * grid.dt_s
    first_s = np.array([pulse_span_s(rate, grid.fmax_hz)[0] for rate in sources.rates])
    before = math.ceil(max(0, -np.min(sources.onset_s + first_s[sources.rate])) / sample_s)
    return Clock(grid.dt_s, steps, before, before + math.ceil(duration_s / sample_s) + 1 + SPARE_SAMPLES)
