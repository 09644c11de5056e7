"""The time-frequency misfits of Kristekova, Kristek and Moczo (2009), in envelope and in phase."""

import math
from typing import NamedTuple

import numpy as np
import scipy.fft

from hpcseis.arrays import Floats

_MORLET_OMEGA = 6.0
_FREQUENCIES_A_DECADE = 30
_WAVELET_HALF_LENGTHS = 4.0


class Misfit(NamedTuple):
    """Single-valued misfits: 0 for equal traces. The phase misfit is at most 1."""

    envelope: Floats
    phase: Floats

    @property
    def envelope_fit(self) -> Floats:
        """EG, from 0 to 10."""
        return 10 * np.exp(-self.envelope)

    @property
    def phase_fit(self) -> Floats:
        """PG, from 0 to 10. Unrelated phases score about 4.2."""
        return 10 * (1 - self.phase)


def kristekova_misfit(wave: Floats, reference: Floats, dt_s: float, band_hz: tuple[float, float]) -> Misfit:
    """Return the misfits [...] of traces [..., time] on one clock, each normalised by its own reference.

    The Morlet transforms are taken at frequencies evenly spaced in the logarithm across the band. With W
    that of the wave, R that of the reference, and sums over time and frequency,

        EM² = Σ (|W| - |R|)² / Σ |R|²,    PM² = Σ (|R| arg(W / R) / π)² / Σ |R|²
    """
    samples = wave.shape[-1]
    count = max(2, math.ceil(_FREQUENCIES_A_DECADE * math.log10(band_hz[1] / band_hz[0])))
    scales_s = _MORLET_OMEGA / (2 * np.pi * np.geomspace(*band_hz, count))
    length = scipy.fft.next_fast_len(samples + math.ceil(_WAVELET_HALF_LENGTHS * scales_s[0] / dt_s))
    spectra = scipy.fft.fft(np.stack([wave, reference]).astype(np.float64), length)
    omega = 2 * np.pi * scipy.fft.fftfreq(length, dt_s)
    envelope, phase, power = np.zeros((3, *wave.shape[:-1]))
    for scale_s in scales_s:
        wavelet = math.sqrt(scale_s) * np.exp(-0.5 * np.square(scale_s * omega - _MORLET_OMEGA))
        found, expected = scipy.fft.ifft(spectra * wavelet)[..., :samples]
        size = np.abs(expected)
        envelope += np.square(np.abs(found) - size).sum(axis=-1)
        phase += np.square(size * np.angle(found * expected.conj()) / np.pi).sum(axis=-1)
        power += np.square(size).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Misfit(np.sqrt(envelope / power), np.sqrt(phase / power))
