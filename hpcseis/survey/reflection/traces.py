"""What is done to each trace alone: correlation, deconvolution and gain. Time is the last axis."""

import numpy as np
from scipy import fft, linalg, ndimage

from hpcseis.arrays import Complexes, Floats
from hpcseis.survey.reflection.settings import Settings, Sweep

TINY = 1e-30


def linear_sweep(sweep: Sweep, dt_s: float) -> Floats:
    """Return the pilot signal, with cosine tapers."""
    time_s = dt_s * np.arange(round(sweep.duration_s / dt_s))
    rate_hz_s = (sweep.end_hz - sweep.start_hz) / sweep.duration_s
    ramp = np.clip(np.minimum(time_s, sweep.duration_s - time_s) / sweep.taper_s, 0, 1)
    return np.sin(np.pi / 2 * ramp) ** 2 * np.sin(
        2 * np.pi * (sweep.start_hz + rate_hz_s * time_s / 2) * time_s
    )


def correlate(traces: Floats, pilot: Floats) -> Floats:
    """Return the correlation of raw records with the pilot, at the lags for which they hold all of it."""
    length = fft.next_fast_len(traces.shape[-1], real=True)
    matched = np.conj(fft.rfft((pilot / np.sum(pilot**2)).astype(traces.dtype), length))
    return fft.irfft(fft.rfft(traces, length) * matched, length)[..., : traces.shape[-1] - pilot.size + 1]


def analytic(spectrum: Complexes, length: int) -> Complexes:
    """Return the analytic signal of a real FFT of some `length`."""
    return 2 * fft.ifft(spectrum, length)


def envelope(traces: Floats) -> Floats:
    """Return the instantaneous amplitude, which does not depend on the wavelet's phase."""
    length = fft.next_fast_len(traces.shape[-1] + 32, real=True)
    return np.abs(analytic(fft.rfft(traces, length), length)[..., : traces.shape[-1]])


def running_mean(values: Floats, samples: float) -> Floats:
    """Return the centred mean of values that are not negative, over about this many samples."""
    return np.maximum(ndimage.uniform_filter1d(values, 2 * round(samples / 2) + 1), 0)


def automatic_gain(traces: Floats, samples: float) -> Floats:
    """Return the traces over their running root mean square."""
    power = running_mean(traces**2, samples)
    return traces / np.sqrt(power + 1e-6 * power.max(axis=-1, keepdims=True) + TINY)


def normalised(traces: Floats) -> Floats:
    """Return the traces with peaks of 1, so that single precision holds their squares in any unit."""
    return traces / np.maximum(np.abs(traces).max(axis=-1, keepdims=True), TINY)


def deconvolve(traces: Floats, dt_s: float, settings: Settings) -> Floats:
    """Return the traces through their own Wiener spiking operators.

    A spiking operator suits a wavelet of minimum phase. A correlated sweep has zero phase, so for a vibrator
    the phase that the operator gives to the sweep's band is taken back out: the report's phase correction.
    """
    samples = traces.shape[-1]
    lags = max(2, min(round(settings.operator_s / dt_s), samples // 6))
    length = fft.next_fast_len(samples + 2 * lags, real=True)
    # Gain keeps the strong first arrivals from deciding the operator alone.
    gate = automatic_gain(traces, 2 * lags)[:, : round(settings.gate_s / dt_s)]
    operators = _spiking_spectra(np.abs(fft.rfft(gate, length)) ** 2, length, lags, settings.white_noise)
    if settings.source == "vibrator":
        low_hz, high_hz = settings.band_for(dt_s)
        frequency_hz = fft.rfftfreq(length, dt_s)
        in_band = 1.0 * ((frequency_hz >= low_hz) & (frequency_hz <= high_hz))
        operators *= np.exp(
            -1j * np.angle(_spiking_spectra(in_band[None], length, lags, settings.white_noise))
        )
    faded = traces * np.clip(np.arange(samples)[::-1] / lags, 0, 1)  # the operator would sharpen a cut end
    return fft.irfft(fft.rfft(faded, length) * operators, length)[:, :samples].astype(traces.dtype)


def _spiking_spectra(power: Floats, length: int, lags: int, white_noise: float) -> Complexes:
    autocorrelation = fft.irfft(power, length)[:, :lags].astype(float)
    autocorrelation /= autocorrelation[:, :1] + TINY
    autocorrelation[:, 0] = 1 + white_noise
    spike = np.eye(1, lags)[0]
    operators = np.array([linalg.solve_toeplitz(row, spike, check_finite=False) for row in autocorrelation])
    return fft.rfft(operators / operators[:, :1], length)


def balance(traces: Floats, dt_s: float) -> Floats:
    """Undo spherical spreading, and give all traces one typical amplitude. Strong reflectors stay strong."""
    gained = traces * (dt_s * np.arange(traces.shape[-1], dtype=traces.dtype))
    typical = np.quantile(np.abs(gained), 0.7, axis=-1, keepdims=True)
    return gained / (typical + 1e-6 * np.abs(gained).max(axis=-1, keepdims=True) + TINY)
