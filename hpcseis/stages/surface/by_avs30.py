"""Surface waves from AVS30 alone, quick enough for every cell of a map."""

from collections.abc import Sequence

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.earth.ground import Ground
from hpcseis.geo.points import Points
from hpcseis.measures.mappable import measure_batch
from hpcseis.site.empirical import surface_wave

METHOD = "empirical"
"""The name of this step in surface.h5."""
SAMPLE_S = 1.2e-7
"""For estimates: the time that it takes for each sample of a wave."""


def has_soil(points: Points) -> Bools:
    """Return which points are at the surface and have an AVS30."""
    return np.isfinite(points.avs30_m_s) & (points.depth_m == 0)


def surface_waves(ground: Ground, points: Points, velocity_m_s: Floats, dt_s: float) -> Floats:
    """Return the waves [point, component, time] at the surface; NaN at a point without soil."""
    surface = np.full(velocity_m_s.shape, np.nan, np.float32)
    bedrock_m_s = ground.bedrock_avs30_m_s(points.north_m, points.east_m)
    for row in np.flatnonzero(has_soil(points)):
        surface[row] = surface_wave(velocity_m_s[row], dt_s, points.avs30_m_s[row], bedrock_m_s[row])
    return surface


def surface_measures(
    names: Sequence[str], ground: Ground, points: Points, velocity_m_s: Floats, dt_s: float
) -> Floats:
    """Return the measures [point, name] of `surface_waves`."""
    values, known = np.full((len(points), len(names)), np.nan), has_soil(points)
    if known.any():
        surface = surface_waves(ground, points[known], velocity_m_s[known], dt_s)
        values[known] = np.stack(list(measure_batch(names, surface, dt_s).values()), axis=1)
    return values
