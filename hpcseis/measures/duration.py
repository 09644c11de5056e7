"""Durations and Arias intensity of the horizontal motion, from acceleration [..., component, time]."""

import numpy as np
from scipy.constants import g as GRAVITY_M_S2

from hpcseis.arrays import Floats

_BRACKET_M_S2 = 0.05 * GRAVITY_M_S2


def arias_intensity(acceleration_m_s2: Floats, dt_s: float) -> Floats:
    """Return π / (2g) ∫ a² dt (Arias 1970) in m/s, as the mean of the two horizontal components."""
    return np.pi / (2 * GRAVITY_M_S2) * dt_s * _horizontal_power(acceleration_m_s2).sum(axis=-1) / 2


def significant_duration(
    acceleration_m_s2: Floats, dt_s: float, first: float = 0.05, last: float = 0.95
) -> Floats:
    """Return the seconds in which the running ∫ a² dt grows from the share `first` of its total to `last`.

    From 5 % to 95 % it is the duration of Trifunac and Brady (1975).
    """
    running = _horizontal_power(acceleration_m_s2).cumsum(axis=-1)
    total = running[..., -1:]
    return dt_s * ((running < last * total).sum(axis=-1) - (running < first * total).sum(axis=-1))


def bracketed_duration(acceleration_m_s2: Floats, dt_s: float) -> Floats:
    """Return the seconds from the first to the last time that either horizontal component reaches 0.05 g."""
    strong = (np.abs(acceleration_m_s2[..., :2, :]) >= _BRACKET_M_S2).any(axis=-2)
    last = strong.shape[-1] - 1 - strong[..., ::-1].argmax(axis=-1)
    return np.where(strong.any(axis=-1), dt_s * (last - strong.argmax(axis=-1)), 0.0)


def _horizontal_power(acceleration_m_s2: Floats) -> Floats:
    return np.square(acceleration_m_s2[..., :2, :], dtype=np.float64).sum(axis=-2)
