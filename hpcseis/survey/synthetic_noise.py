"""Synthetic microtremors over flat layers, for tests and for trying a layout before going to the field."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from hpcseis.arrays import Complexes, Floats

_WAVES_A_FREQUENCY = 3
_RMS_M_S = 1e-6


def synthetic_noise(
    north_m: ArrayLike,
    east_m: ArrayLike,
    frequency_hz: ArrayLike,
    phase_velocity_m_s: ArrayLike,
    ellipticity: ArrayLike = 1.0,
    *,
    duration_s: float = 1200.0,
    dt_s: float = 0.01,
    noise: float = 0.03,
    azimuths_deg: tuple[float, float] = (0.0, 360.0),
    seed: int = 0,
) -> Floats:
    """Return velocity [sensor, north east up, time] in m/s: plane Rayleigh waves of a white spectrum.

    Each comes with transverse motion as strong as its radial motion, as Love waves would, so that √(NS EW)
    over UD is the ellipticity. That motion has the Rayleigh velocity, so use only the verticals as an array.

    Parameters
    ----------
    north_m, east_m : array [sensor]
    frequency_hz, phase_velocity_m_s, ellipticity : array [frequency]
        Rising frequencies. The curves keep their end values beyond them; the ellipticity's sign is ignored.
    noise : float
        The amplitude of each channel's own incoherent noise, over that of the waves.
    azimuths_deg : (first, last)
        The waves travel evenly towards the directions between these, clockwise from north.
    """
    rng = np.random.default_rng(seed)
    samples = round(duration_s / dt_s)
    bins_hz = fft.rfftfreq(samples, dt_s)
    given_hz = np.atleast_1d(np.asarray(frequency_hz, dtype=float))

    def at_bins(curve: ArrayLike) -> Floats:
        return np.interp(bins_hz, given_hz, np.broadcast_to(np.asarray(curve, dtype=float), given_hz.shape))

    def gaussian() -> Complexes:
        return rng.normal(size=bins_hz.size) + 1j * rng.normal(size=bins_hz.size)

    wavenumber = 2 * np.pi * bins_hz * at_bins(1 / np.asarray(phase_velocity_m_s, dtype=float))
    tilt = at_bins(np.arctan(np.abs(ellipticity)))  # finite at the ellipticity's poles
    north, east = (np.reshape(axis, (-1, 1)) for axis in (north_m, east_m))
    spectra = np.zeros((len(north), 3, bins_hz.size), complex)
    for _ in range(_WAVES_A_FREQUENCY):
        azimuth = np.radians(rng.uniform(*azimuths_deg, bins_hz.size))
        cos, sin = np.cos(azimuth), np.sin(azimuth)
        rayleigh, transverse = gaussian(), gaussian() * np.sin(tilt)
        radial = 1j * rayleigh * np.sin(tilt)
        motion = [radial * cos - transverse * sin, radial * sin + transverse * cos, rayleigh * np.cos(tilt)]
        spectra += np.exp(-1j * wavenumber * (north * cos + east * sin))[:, None] * np.array(motion)
    waves = fft.irfft(spectra, samples)
    return _RMS_M_S * (waves / waves.std() + noise * rng.normal(size=waves.shape))
