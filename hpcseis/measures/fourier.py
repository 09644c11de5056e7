"""Fourier amplitude spectra and their smoothing."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats


def fourier_amplitude(motion: Floats, dt_s: float) -> tuple[Floats, Floats]:
    """Return frequencies in Hz and |∫ motion exp(-2πift) dt|, [..., frequency]: m/s for acceleration."""
    length = scipy.fft.next_fast_len(motion.shape[-1], real=True)
    return scipy.fft.rfftfreq(length, dt_s), dt_s * np.abs(scipy.fft.rfft(motion, length))


def konno_ohmachi(
    frequency_hz: Floats, amplitude: Floats, centres_hz: ArrayLike, bandwidth: float = 40
) -> Floats:
    """Return [..., centre]: the mean of the amplitude under the window of Konno and Ohmachi (1998).

    The window is (sin x / x)⁴ with x = bandwidth log10(f / centre), the same width at every centre on a
    logarithmic axis.
    """
    positive = frequency_hz > 0
    log_hz, amplitude = np.log10(frequency_hz[positive]), np.ascontiguousarray(amplitude[..., positive])
    centres = np.atleast_1d(centres_hz)
    smoothed = np.empty((*amplitude.shape[:-1], len(centres)))
    for n, centre_hz in enumerate(centres):
        window = np.square(np.square(np.sinc(bandwidth / np.pi * (log_hz - np.log10(centre_hz)))))
        smoothed[..., n] = (amplitude * window).sum(axis=-1) / window.sum()
    return smoothed


def horizontal_fourier_amplitude(motion: Floats, dt_s: float, centres_hz: ArrayLike) -> Floats:
    """Return [..., centre]: the smoothed root mean square of the two horizontal amplitude spectra."""
    frequency_hz, amplitude = fourier_amplitude(motion[..., :2, :], dt_s)
    return konno_ohmachi(frequency_hz, np.sqrt(np.square(amplitude).mean(axis=-2)), centres_hz)
