"""First arrivals of one shot, from the rise of energy, followed from trace to trace."""

import numpy as np
from scipy import fft

from hpcseis.arrays import Floats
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
        picks = _first_crests(envelope(traces), path, period)
    else:
        picks = np.array([_onset(trace, near, period) for trace, near in zip(traces, path, strict=True)])
    return np.where(rise[np.arange(len(path)), path] > _LEAST_RISE, dt_s * picks, np.nan)


def _period(traces: Floats) -> int:
    """Return the samples in a period at the mean frequency."""
    amplitude = np.abs(fft.rfft(traces)).mean(axis=0) ** 2
    cycles = np.sum(amplitude * fft.rfftfreq(traces.shape[1])) / (amplitude.sum() + TINY)
    return int(np.clip(round(1 / max(cycles, 1e-6)), 4, max(4, traces.shape[1] // 16)))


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


def _first_crests(amplitude: Floats, path: Floats, period: int) -> Floats:
    rows = np.arange(len(path))[:, None]
    window = np.minimum(path[:, None] + np.arange(2 * period), amplitude.shape[1] - 2).astype(int)
    here = amplitude[rows, window]
    is_crest = (here >= amplitude[rows, window + 1]) & (here >= 0.3 * here[:, :period].max(axis=1)[:, None])
    is_crest[:, -1] = True
    return crest(amplitude, window[rows[:, 0], is_crest.argmax(axis=1)])


def _onset(trace: Floats, near: int, period: int) -> float:
    """Return the sample that best splits a window into quiet and loud, by Akaike's criterion."""
    first = max(near - period, 0)
    part = trace[first : near + period].astype(float)
    power = np.cumsum((part - (part[: near - first].mean() if near > first else 0)) ** 2)
    quiet = np.arange(1, part.size)
    loud, floor = part.size - quiet, 1e-4 * power[-1] / part.size + TINY
    before, after = power[:-1] / quiet, (power[-1] - power[:-1]) / loud
    return first + float(np.argmin(quiet * np.log(before + floor) + loud * np.log(after + floor))) + 0.5
