"""How well a simulated velocity explains a recorded one within a band. Traces are [component, time]."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from hpcseis.arrays import Floats
from hpcseis.measures.fourier import fourier_amplitude, konno_ohmachi
from hpcseis.signal import bandpass

Band = tuple[float, float]

_TAPERED_SHARE = 0.05
_SPECTRUM_POINTS = 24
_SMOOTHING = 20


class BandFit(NamedTuple):
    """Ratios are simulated over recorded.

    Attributes
    ----------
    misfit
        Σ(s - r)² / (Σs² + Σr²) after the shift: 0 for a match, 1 for unrelated waves, and 0.2 for a factor 2.
    correlation
        After the shift; it ignores amplitude.
    lag_s
        How late the simulation is, within half the shortest period.
    peak_ratio, duration_ratio
        Of the vector's peak, and of the time from 5 % to 95 % of Σv².
    spectrum_misfit
        The root mean square over the band of log10 of the ratio of the smoothed Fourier amplitudes.
    """

    misfit: float
    correlation: float
    lag_s: float
    peak_ratio: float
    duration_ratio: float
    spectrum_misfit: float


def in_band(velocity: Floats, dt_s: float, band_hz: Band) -> Floats:
    """Return a window of motion, tapered at both ends and band-passed."""
    from_end = np.minimum(np.arange(velocity.shape[-1]), np.arange(velocity.shape[-1])[::-1])
    taper = np.sin(np.pi / 2 * np.minimum(from_end / (_TAPERED_SHARE * from_end.size), 1)) ** 2
    return bandpass(velocity * taper, dt_s, *band_hz)


def band_spectrum(velocity: Floats, dt_s: float, band_hz: Band) -> tuple[Floats, Floats]:
    """Return frequencies across the band, and the smoothed Fourier amplitude of all components together."""
    padded = np.pad(velocity, ((0, 0), (0, math.ceil(_SMOOTHING / band_hz[0] / dt_s))))
    frequency_hz, amplitude = fourier_amplitude(padded, dt_s)
    centres_hz = np.geomspace(*band_hz, _SPECTRUM_POINTS)
    return centres_hz, konno_ohmachi(frequency_hz, np.linalg.norm(amplitude, axis=0), centres_hz, _SMOOTHING)


def band_fit(simulated: Floats, recorded: Floats, dt_s: float, band_hz: Band) -> BandFit:
    """Compare two results of `in_band` on one clock."""
    length, most = fft.next_fast_len(2 * recorded.shape[-1], real=True), round(0.5 / band_hz[1] / dt_s)
    cross = fft.rfft(simulated, length) * np.conj(fft.rfft(recorded, length))
    shifts = np.arange(-most, most + 1)
    overlap = fft.irfft(cross.sum(axis=0), length)[shifts]
    power, recorded_power = (np.square(wave).sum(axis=0) for wave in (simulated, recorded))
    spectrum, recorded_spectrum = (band_spectrum(wave, dt_s, band_hz)[1] for wave in (simulated, recorded))
    return BandFit(
        misfit=max(float(1 - 2 * overlap.max() / (power.sum() + recorded_power.sum())), 0.0),
        correlation=float(overlap.max() / np.sqrt(power.sum() * recorded_power.sum())),
        lag_s=float(shifts[overlap.argmax()] * dt_s),
        peak_ratio=float(np.sqrt(power.max() / recorded_power.max())),
        duration_ratio=_duration(power) / _duration(recorded_power),
        spectrum_misfit=float(np.sqrt(np.mean(np.log10(spectrum / recorded_spectrum) ** 2))),
    )


def _duration(power: Floats) -> float:
    return float(np.ptp(np.interp([0.05, 0.95], np.cumsum(power) / power.sum(), np.arange(power.size))))
