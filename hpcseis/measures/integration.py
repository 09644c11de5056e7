"""Velocity from a recorded acceleration, whose offset and tilt would otherwise grow without bound."""

import numpy as np
import scipy.fft

from hpcseis.arrays import Floats

LOW_CUT_HZ = 0.1
_ORDER = 4


def velocity_of(acceleration_m_s2: Floats, dt_s: float, low_cut_hz: float = LOW_CUT_HZ) -> Floats:
    """Return the time integral in m/s of traces [..., time], high-passed without a phase shift.

    The gain is 1 / (1 + (low_cut_hz / f)⁸), that of a fourth-order Butterworth filter run both ways.
    Zeros are appended for the filter to ring out in (Boore 2005).
    """
    samples = acceleration_m_s2.shape[-1]
    length = scipy.fft.next_fast_len(samples + round(1.5 * _ORDER / low_cut_hz / dt_s), real=True)
    frequency_hz = scipy.fft.rfftfreq(length, dt_s)[1:]
    spectrum = scipy.fft.rfft(acceleration_m_s2, length)
    spectrum[..., 0] = 0
    spectrum[..., 1:] /= 2j * np.pi * frequency_hz * (1 + (low_cut_hz / frequency_hz) ** (2 * _ORDER))
    return scipy.fft.irfft(spectrum, length)[..., :samples]
