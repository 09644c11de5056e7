"""Velocity from a recorded acceleration, whose offset and tilt would otherwise grow without bound."""

import numpy as np
import scipy.fft

from hpcseis.arrays import Floats
from hpcseis.defaults import LOW_CUT_HZ

_ORDER = 4


def velocity_of(acceleration_m_s2: Floats, dt_s: float, low_cut_hz: float = LOW_CUT_HZ) -> Floats:
    """Return the time integral in m/s of traces [..., time], high-passed without a phase shift.

    The gain is 1 / (1 + (low_cut_hz / f)⁸), that of a fourth-order Butterworth filter run both ways.
    Zeros are appended for the filter to ring out in (Boore 2005). A low cut of 0 gives the plain integral
    from rest, which suits simulated motion.
    """
    if low_cut_hz == 0:
        return _integral(acceleration_m_s2.astype(np.float64), dt_s)
    samples = acceleration_m_s2.shape[-1]
    length = scipy.fft.next_fast_len(samples + round(1.5 * _ORDER / low_cut_hz / dt_s), real=True)
    frequency_hz = scipy.fft.rfftfreq(length, dt_s)[1:]
    spectrum = scipy.fft.rfft(acceleration_m_s2, length)
    spectrum[..., 0] = 0
    spectrum[..., 1:] /= 2j * np.pi * frequency_hz * (1 + (low_cut_hz / frequency_hz) ** (2 * _ORDER))
    return scipy.fft.irfft(spectrum, length)[..., :samples]


def _integral(wave: Floats, dt_s: float) -> Floats:
    """Integrate a band-limited wave exactly; the trapezoid rule loses 3 % at ten samples a cycle."""
    samples = wave.shape[-1]
    length = scipy.fft.next_fast_len(samples + 64, real=True)
    spectrum = scipy.fft.rfft(wave, length)
    mean = spectrum[..., :1].real / length
    spectrum[..., 1:] /= 2j * np.pi * scipy.fft.rfftfreq(length, dt_s)[1:]
    integral = scipy.fft.irfft(spectrum, length)[..., :samples] + mean * dt_s * np.arange(samples)
    return integral - integral[..., :1]
