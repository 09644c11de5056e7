"""Peak values of waveforms [..., component (north, east, up), time], in the waveforms' own unit."""

import numpy as np
import scipy.fft

from hpcseis.arrays import Floats

_BRIDGE_S = 1.0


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


def acceleration_of(velocity_m_s: Floats, dt_s: float) -> Floats:
    """Return the time derivative in m/s², exact up to the Nyquist frequency.

    A central difference would lose 6 % at 10 Hz when sampled at 100 Hz. A Fourier derivative takes the
    record as periodic, so a smooth bridge first leads its last value back to its first: a simulation that
    ends while the ground still moves would otherwise show a spike there.
    """
    samples = velocity_m_s.shape[-1]
    length = scipy.fft.next_fast_len(samples + max(16, round(_BRIDGE_S / dt_s)), real=True)
    bridge = np.sin(np.linspace(0, np.pi / 2, length - samples + 2)[1:-1]) ** 2
    first, last = velocity_m_s[..., :1], velocity_m_s[..., -1:]
    periodic = np.concatenate([velocity_m_s, last + (first - last) * bridge.astype(last.dtype)], axis=-1)
    spectrum = scipy.fft.rfft(periodic, overwrite_x=True)
    spectrum *= (2j * np.pi * scipy.fft.rfftfreq(length, dt_s)).astype(spectrum.dtype)
    return scipy.fft.irfft(spectrum, length, overwrite_x=True)[..., :samples]
