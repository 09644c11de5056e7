"""Peak values of waveforms [..., component (north, east, up), time], in the waveforms' own unit."""

import numpy as np

from hpcseis.arrays import Floats


def horizontal_vector_peak(motion: Floats) -> Floats:
    """Return the greatest length of the horizontal vector: the PGV of the maps."""
    return np.sqrt((np.square(motion[..., 0, :]) + np.square(motion[..., 1, :])).max(axis=-1))


def larger_horizontal_peak(motion: Floats) -> Floats:
    """Return the peak of the larger horizontal component: the PGA of the maps, and Si and Midorikawa's Y."""
    horizontal = motion[..., :2, :]
    return np.maximum(horizontal.max(axis=(-2, -1)), -horizontal.min(axis=(-2, -1)))


def vector_peak(motion: Floats) -> Floats:
    """Return the greatest length of the three-component vector, which JMA publishes as 合成."""
    return np.sqrt(np.square(motion).sum(axis=-2).max(axis=-1))
