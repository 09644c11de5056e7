"""First arrivals of one shot, from the rise of energy, followed from trace to trace."""

import numpy as np
from scipy import fft

from hpcseis.arrays import Bools, Floats, Ints
from hpcseis.survey.reflection.traces import TINY, envelope, normalised, running_mean
from hpcseis.survey.reflection.tracking import best_path, crest

_FASTEST_M_S, _SLOWEST_M_S = 8000.0, 100.0
_LEAST_RISE = np.log(6.0)
"""Of power. Band-limited noise alone seldom rises by this much from four periods to the next."""


def pick_first_breaks(traces: Floats, dt_s: float, offset_m: Floats, is_zero_phase: bool) -> Floats:
    """Return each trace's first arrival in seconds, or NaN where none stands above the noise.

    Parameters
    ----------
    traces : array [trace, time]
        In order along the spread, from the time of the shot.
    offset_m
        Distances from the source; NaN if they are not known.
    is_zero_phase
        Pick the first crest of the envelope, as a correlated sweep needs, and not the onset.
    """
    traces = normalised(traces)
    if not is_zero_phase:
        traces = normalised(_sharpened(traces, _period(traces)))
    period = _period(traces)
    rise = _energy_rise(traces, period, floor=0.02 if is_zero_phase else 0.001)
    sample = np.arange(traces.shape[1])
    travel = np.abs(offset_m)[:, None] / dt_s
    rise[(sample < travel / _FASTEST_M_S - period) | (sample > travel / _SLOWEST_M_S + period)] = 0
    # However strong an arrival is, it counts for little after a clear one.
    clear = np.tanh(np.maximum(rise, 0) / 3)
    earlier = np.pad(np.maximum.accumulate(clear, axis=1), ((0, 0), (2 * period, 0)))[:, : sample.size]
    path = best_path(clear - earlier, step_cost=0.15 / period)
    if is_zero_phase:
        picks = _first_crests(traces, path, period)
    else:
        picks = np.array([_onset(trace, near, period) for trace, near in zip(traces, path, strict=True)])
    is_clear = rise[np.arange(len(path)), path] > _LEAST_RISE
    is_clear &= np.convolve(np.pad(is_clear, 2), np.ones(5), "valid") > 2  # noise rises on lone traces
    return np.where(is_clear & ~_is_stray(picks, period), dt_s * picks, np.nan)


def _is_stray(picks: Floats, period: int) -> Bools:
    """Tell the picks that are on neither side's trend, and not between their neighbours."""
    far, left, _, right, beyond = np.lib.stride_tricks.sliding_window_view(np.pad(picks, 2, "edge"), 5).T
    expected = np.array([2 * left - far, (left + right) / 2, 2 * right - beyond])
    return np.abs(picks - expected).min(axis=0) > period


def _period(traces: Floats) -> int:
    """Return the samples in a period at the mean frequency."""
    amplitude = np.abs(fft.rfft(traces)).mean(axis=0) ** 2
    cycles = np.sum(amplitude * fft.rfftfreq(traces.shape[1])) / (amplitude.sum() + TINY)
    return int(np.clip(round(1 / max(cycles, 1e-6)), 4, max(4, traces.shape[1] // 16)))


def _sharpened(traces: Floats, period: int) -> Floats:
    """Weaken drift, ground roll and hiss, by a causal filter: nothing may ring ahead of an onset."""
    length = fft.next_fast_len(2 * traces.shape[1], real=True)
    s = 1j * period * fft.rfftfreq(length)
    spectrum = fft.rfft(traces - np.median(traces[:, : period // 2], axis=1, keepdims=True), length)
    return fft.irfft(spectrum * (s / (1 + s) / (1 + s / 8)) ** 2, length)[:, : traces.shape[1]]


def _energy_rise(traces: Floats, period: int, floor: float) -> Floats:
    """Return the log of the power in the period after each sample over that in the four before."""
    power = traces.astype(float) ** 2
    noise = np.quantile(running_mean(power, 2 * period), 0.1, axis=1, keepdims=True)
    lead = np.repeat(2 * noise, 4 * period + 1, axis=1)
    total = np.cumsum(np.hstack([lead, power, np.zeros((len(power), period))]), axis=1)
    now = np.arange(power.shape[1]) + 4 * period
    after = (total[:, now + period] - total[:, now]) / period
    before = (total[:, now] - total[:, now - 4 * period]) / (4 * period)
    quiet = 0.5 * noise + floor**2
    return np.log((after + quiet) / (before + quiet))


def _first_crests(traces: Floats, path: Ints, period: int) -> Floats:
    """Return the centre of the first wavelet after each sample of the path.

    A later arrival that merges with it delays the envelope's crest far more than its flank, so the centre is
    put no later than the point of half height, plus the half width of a wavelet of the shot's spectrum.
    """
    amplitude, rows = envelope(traces), np.arange(len(path))
    window = np.clip(path[:, None] + np.arange(-period, 2 * period), 0, traces.shape[1] - 2)
    here = amplitude[rows[:, None], window]
    is_crest = here >= np.maximum(
        amplitude[rows[:, None], window + 1], 0.3 * here[:, : 2 * period].max(1)[:, None]
    )
    is_crest[:, :period], is_crest[:, -1] = False, True
    top = is_crest.argmax(axis=1)
    half = here[rows, top] / 2
    is_low = (here < half[:, None]) & (np.arange(3 * period) < top[:, None])
    low = np.where(is_low.any(axis=1), 3 * period - 1 - is_low[:, ::-1].argmax(axis=1), 0)
    flank = window[rows, low] + (half - here[rows, low]) / (here[rows, low + 1] - here[rows, low] + TINY)
    early = traces[rows[:, None], window] * np.hanning(3 * period)
    wavelet = np.abs(fft.ifft(np.abs(fft.rfft(normalised(early), 8 * period)).mean(axis=0), 8 * period))
    falling = np.minimum.accumulate(wavelet[: 2 * period])
    half_width = np.interp(-wavelet[0] / 2, -falling, np.arange(falling.size))
    return np.minimum(
        crest(amplitude, window[rows, top]), np.where(is_low.any(axis=1), flank + half_width, np.inf)
    )


def _onset(trace: Floats, near: int, period: int) -> float:
    """Return the sample that best splits a window into quiet and loud, by Akaike's criterion."""
    first = max(near - period, 0)
    part = trace[first : near + period].astype(float)
    power = np.cumsum((part - (part[: near - first].mean() if near > first else 0)) ** 2)
    quiet = np.arange(1, part.size)
    loud, floor = part.size - quiet, 1e-4 * power[-1] / part.size + TINY
    before, after = power[:-1] / quiet, (power[-1] - power[:-1]) / loud
    return first + float(np.argmin(quiet * np.log(before + floor) + loud * np.log(after + floor))) + 0.5
