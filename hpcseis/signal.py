"""Zero-phase filtering, differentiation and band-limited resampling along the last axis.

All work on a padded spectrum, so the end of a trace never wraps round to its start. A trace that is cut
off in mid-motion is continued by a short fade, which keeps the cut from ringing through it.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from hpcseis.arrays import Complexes, Floats

BAND_RATIO = 4 / 3
"""The matching band runs from the crossover divided by this to the crossover times this."""
_FADE = np.cos(np.linspace(0, np.pi / 2, 18)[1:-1]) ** 2
_SHORTEST_RISE_S = 0.3
_RINGING_CYCLES = 4.0
"""A cos² taper of width df rings for about this many times 1 / df before it is below 1e-3."""


def lowpass_gain(frequency_hz: Floats, pass_hz: float, stop_hz: float) -> Floats:
    """Return a gain that is 1 up to `pass_hz`, 0 from `stop_hz`, and cos² in log frequency between."""
    if not 0 < pass_hz < stop_hz:
        raise ValueError(f"need 0 < pass_hz < stop_hz; got {pass_hz} and {stop_hz}")
    share = np.log(np.clip(frequency_hz, pass_hz, stop_hz) / pass_hz) / np.log(stop_hz / pass_hz)
    return 0.5 + 0.5 * np.cos(np.pi * share)


def matching_band_hz(crossover_hz: float) -> tuple[float, float]:
    """Return the frequencies below which only the long, and above which only the short periods count."""
    return crossover_hz / BAND_RATIO, crossover_hz * BAND_RATIO


def ringing_s(pass_hz: float, stop_hz: float) -> float:
    """Return how far `lowpass_gain` spreads an impulse to either side, in seconds."""
    return _RINGING_CYCLES / (stop_hz - pass_hz)


def padded_length(samples: int, padding: int = 0) -> int:
    """Return a quick, even FFT length with room for the fades and for `padding` more samples."""
    return 2 * fft.next_fast_len((samples + 2 * _FADE.size + padding + 1) // 2, real=True)


def padded_spectrum(wave: Floats, length: int) -> Complexes:
    """Return the real FFT of `wave`, faded out at both ends and padded to a `padded_length`."""
    samples = wave.shape[-1]
    padded = np.zeros((*wave.shape[:-1], length), np.result_type(wave, np.float32))
    padded[..., :samples] = wave
    padded[..., samples : samples + _FADE.size] = wave[..., -1:] * _FADE
    padded[..., -_FADE.size :] = wave[..., :1] * _FADE[::-1]
    return fft.rfft(padded)


def _filtered(wave: Floats, dt_s: float, gain: Callable[[Floats], Floats | Complexes], pad: int) -> Floats:
    length = padded_length(wave.shape[-1], pad)
    spectrum = padded_spectrum(wave, length)
    spectrum *= gain(fft.rfftfreq(length, dt_s)).astype(spectrum.dtype)
    return fft.irfft(spectrum, length)[..., : wave.shape[-1]]


def lowpass(wave: Floats, dt_s: float, pass_hz: float, stop_hz: float) -> Floats:
    """Return `wave` filtered by `lowpass_gain`, with no phase shift. float32 stays float32."""
    padding = math.ceil(ringing_s(pass_hz, stop_hz) / dt_s)
    return _filtered(wave, dt_s, lambda f: lowpass_gain(f, pass_hz, stop_hz), padding)


def bandpass(wave: Floats, dt_s: float, low_hz: float, high_hz: float) -> Floats:
    """Return `wave` through fourth-order Butterworth filters run both ways: half at each corner."""

    def gain(frequency_hz: Floats) -> Floats:
        above = (frequency_hz / low_hz) ** 8
        return above / (1 + above) / (1 + (frequency_hz / high_hz) ** 8)

    return _filtered(wave, dt_s, gain, math.ceil(_RINGING_CYCLES / low_hz / dt_s))


def differentiate(wave: Floats, dt_s: float) -> Floats:
    """Return the exact time derivative of a band-limited wave.

    A central difference would lose 9 % at 6 Hz and 24 % at 10 Hz on 50 samples a second.
    """
    return _filtered(wave, dt_s, lambda f: 2j * np.pi * f, 0)


@functools.lru_cache(maxsize=8)
def _chirp_transform(samples: int, bins: int, cycles_a_sample: float) -> Callable[[Floats], Complexes]:
    from scipy.signal import ZoomFFT  # takes a second to import

    return ZoomFFT(samples, [0, bins * cycles_a_sample], bins, fs=1)


def spectrum_on_grid(wave: Floats, dt_s: float, start_s: float, df_hz: float, bins: int) -> Complexes:
    """Return the Fourier integral of `wave` at 0, `df_hz`, 2 `df_hz`, ..., whatever its own sampling.

    The phase is relative to time 0, with the wave's first sample at `start_s`.
    """
    faded = np.concatenate([wave[..., :1] * _FADE[::-1], wave, wave[..., -1:] * _FADE], axis=-1)
    delay = np.exp(-2j * np.pi * df_hz * np.arange(bins) * (start_s - _FADE.size * dt_s))
    return _chirp_transform(faded.shape[-1], bins, df_hz * dt_s)(faded) * (dt_s * delay)


def faded_span_s(samples: int, dt_s: float, start_s: float) -> tuple[float, float]:
    """Return the times between which `spectrum_on_grid` takes a wave to be non-zero."""
    return start_s - _FADE.size * dt_s, start_s + (samples + _FADE.size) * dt_s


def resample(
    wave: Floats, dt_s: float, new_dt_s: float, new_samples: int | None = None, offset_s: float = 0.0
) -> Floats:
    """Return `wave` at another sampling interval, by sinc interpolation. The ratio may be any number.

    Parameters
    ----------
    wave : array [..., time]
    dt_s, new_dt_s : float
        The sampling intervals. The top fifth of the lower of the two Nyquist bands is tapered away, so
        decimation does not alias.
    new_samples : int, optional
        The length of the result; by default it ends with the wave.
    offset_s : float
        The time of the first new sample after the first old one.
    """
    samples = wave.shape[-1]
    if new_samples is None:
        new_samples = math.floor(((samples - 1) * dt_s - offset_s) / new_dt_s + 1e-6) + 1
    nyquist_hz = 0.5 / max(dt_s, new_dt_s)
    first_s, last_s = faded_span_s(samples, dt_s, -offset_s)
    span_s = max(last_s, new_samples * new_dt_s) - min(first_s, 0) + ringing_s(0.8 * nyquist_hz, nyquist_hz)
    length = padded_length(math.ceil(span_s / new_dt_s))
    df_hz = 1 / (length * new_dt_s)
    bins = math.floor(nyquist_hz / df_hz) + 1
    spectrum = spectrum_on_grid(wave, dt_s, -offset_s, df_hz, bins)
    spectrum *= lowpass_gain(df_hz * np.arange(bins), 0.8 * nyquist_hz, nyquist_hz) / new_dt_s
    return fft.irfft(spectrum, length)[..., :new_samples].astype(np.result_type(wave, np.float32))


def minimum_phase(gain: Floats) -> Complexes:
    """Return the causal filter of least delay that has this gain, which is given from 0 Hz to Nyquist."""
    half, cepstrum = gain.shape[-1] - 1, fft.irfft(np.log(gain))
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.exp(fft.rfft(cepstrum))


def started_at_rest(
    velocity: Floats, dt_s: float, arrival_s: float, rise_s: float, origin_s: float = 0.0
) -> Floats:
    """Return a velocity without what zero-phase filters have spread before its arrival.

    It is zero until `rise_s` before `arrival_s`, or until `origin_s` if that is later, and whole from the
    arrival on. The displacement that this removes is given back by one slow pulse, so the lasting
    displacement is unchanged. Times count from the first sample.
    """
    samples = velocity.shape[-1]
    first = math.floor(max(arrival_s - rise_s, origin_s) / dt_s + 1e-6)
    whole = min(max(math.floor(arrival_s / dt_s), first + math.ceil(_SHORTEST_RISE_S / dt_s)), samples)
    if whole <= first + 1:
        return np.zeros_like(velocity)
    removed = velocity[..., :whole].copy()
    removed[..., first:] *= np.cos(np.linspace(0, np.pi / 2, whole - first)) ** 2
    count = min(math.ceil(4 * max(rise_s, _SHORTEST_RISE_S) / dt_s), samples - first)
    pulse = np.sin(np.pi * np.arange(count) / count) ** 4
    rested = velocity.copy()
    rested[..., :whole] -= removed
    rested[..., first : first + count] += removed.sum(axis=-1, keepdims=True) * (pulse / pulse.sum())
    return rested


def resting_as_long_as(response: Floats, cause: Floats) -> Floats:
    """Return a response [component, time] without what an FFT has put before its cause first moves."""
    moving = np.flatnonzero(cause.any(axis=0))
    rested = response.copy()
    rested[:, : moving[0] if moving.size else None] = 0
    return rested
