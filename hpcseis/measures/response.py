"""Response spectra: the peak response of damped oscillators to ground acceleration.

Oscillators are stepped by the recurrence of Nigam and Jennings (1969), which is exact for an acceleration
that is linear between samples. Recorded and simulated motion is band-limited instead, and straight lines
between its samples lose 3 % at ten samples a cycle, so short periods are computed on a finer Fourier
interpolation of the motion. Every oscillator swings on for one period after the record ends.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from hpcseis.arrays import Bools, Floats
from hpcseis.jit import jit

DISPLACEMENT, VELOCITY, ABSOLUTE_VELOCITY, ABSOLUTE_ACCELERATION = range(4)
"""The responses whose peak can be taken. The first two are relative to the ground."""

_SAMPLES_A_CYCLE = 40  # straight lines then lose 0.2 %, and a peak between samples 0.3 % at most
_MOST_REFINEMENT = 16
_POINTS_AT_ONCE = 32


def peak_response(
    acceleration_m_s2: Floats, dt_s: float, periods_s: ArrayLike, damping: float, response: int
) -> Floats:
    """Return the peak of one response, [..., period] in SI, of each trace [..., time]."""
    traces = acceleration_m_s2[..., None, :]
    return _peaks(traces, dt_s, periods_s, damping, response, np.ones((1, 1)))[..., 0]


def peak_response_by_azimuth(
    acceleration_m_s2: Floats, dt_s: float, periods_s: ArrayLike, damping: float, response: int, azimuths: int
) -> Floats:
    """Return [..., period, azimuth] for motion [..., component, time], at equal steps from north to south."""
    angle = np.pi * np.arange(azimuths) / azimuths
    directions = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    return _peaks(acceleration_m_s2[..., :2, :], dt_s, periods_s, damping, response, directions)


def peak_horizontal_response(
    acceleration_m_s2: Floats, dt_s: float, periods_s: ArrayLike, damping: float, response: int
) -> Floats:
    """Return [..., period]: the greatest length of the horizontal response vector, which is RotD100."""
    return _peaks(acceleration_m_s2[..., :2, :], dt_s, periods_s, damping, response, np.empty((0, 2)))[..., 0]


def pseudo_acceleration(
    acceleration_m_s2: Floats, dt_s: float, periods_s: ArrayLike, damping: float = 0.05
) -> Floats:
    """Return ω² times the peak relative displacement, [..., period] in m/s², of each trace [..., time]."""
    omega = 2 * np.pi / np.atleast_1d(periods_s)
    return omega**2 * peak_response(acceleration_m_s2, dt_s, periods_s, damping, DISPLACEMENT)


def rotated_pseudo_acceleration(
    acceleration_m_s2: Floats, dt_s: float, periods_s: ArrayLike, damping: float = 0.05
) -> tuple[Floats, Floats]:
    """Return RotD50 and RotD100 (Boore 2010), each [..., period] in m/s², of motion [..., component, time].

    They are the median and the greatest pseudo-acceleration over horizontal directions 1° apart.
    """
    omega = 2 * np.pi / np.atleast_1d(periods_s)
    peaks = peak_response_by_azimuth(acceleration_m_s2, dt_s, periods_s, damping, DISPLACEMENT, 180)
    return omega**2 * np.median(peaks, axis=-1), omega**2 * peaks.max(axis=-1)


def _peaks(
    motion: Floats, dt_s: float, periods_s: ArrayLike, damping: float, response: int, directions: Floats
) -> Floats:
    periods = np.atleast_1d(np.asarray(periods_s, dtype=np.float64))
    if not (np.all(periods > 0) and 0 <= damping < 1):
        raise ValueError(f"periods must be positive and damping from 0 to below 1; got {periods}, {damping}")
    points = motion.reshape(-1, *motion.shape[-2:])
    peaks = np.empty((len(points), len(periods), max(1, len(directions))))
    for first in range(0, len(points), _POINTS_AT_ONCE):
        batch = slice(first, first + _POINTS_AT_ONCE)
        for chosen, fine, step_s in _refined(points[batch].astype(np.float64), dt_s, periods):
            peaks[batch, chosen] = _swing(fine, step_s, periods[chosen], damping, response, directions)
    return peaks.reshape(*motion.shape[:-2], *peaks.shape[1:])


def _refined(motion: Floats, dt_s: float, periods_s: Floats) -> Iterator[tuple[Bools, Floats, float]]:
    """Yield each set of periods with the motion sampled finely enough for it, and that sampling's step."""
    wanted = np.clip(_SAMPLES_A_CYCLE * dt_s / periods_s, 1, _MOST_REFINEMENT)
    factors = 2 ** np.ceil(np.log2(wanted) - 1e-9).astype(int)
    samples = motion.shape[-1]
    length = scipy.fft.next_fast_len(samples + 32, real=True)
    spectrum = scipy.fft.rfft(motion, length) if factors.max() > 1 else None
    if spectrum is not None and length % 2 == 0:
        spectrum[..., -1] /= 2  # the Nyquist term becomes a pair of frequencies
    for factor in np.unique(factors).tolist():
        fine = motion if factor == 1 else factor * scipy.fft.irfft(spectrum, length * factor)
        yield factors == factor, np.ascontiguousarray(fine), dt_s / factor


@jit
def _swing(
    motion: Floats, dt_s: float, periods_s: Floats, damping: float, response: int, directions: Floats
) -> Floats:
    """Return peaks [point, period, direction]; with no directions, the peak of the vector's length."""
    points, components, samples = motion.shape
    peaks = np.zeros((points, len(periods_s), max(1, len(directions))))
    for j, period_s in enumerate(periods_s):
        history = np.empty((components, samples + min(math.ceil(period_s / dt_s), 10 * samples)))
        for i in range(points):
            for component in range(components):
                _oscillate(motion[i, component], dt_s, period_s, damping, response, history[component])
            if components == 1:
                peaks[i, j, 0] = np.abs(history[0]).max()
            elif len(directions) == 0:
                peaks[i, j, 0] = math.sqrt((history[0] ** 2 + history[1] ** 2).max())
            else:
                _project(history[0], history[1], directions, peaks[i, j])
    return peaks


@jit
def _oscillate(
    ground: Floats, dt_s: float, period_s: float, damping: float, response: int, out: Floats
) -> None:
    """Fill `out` with the response of x'' + 2 h ω x' + ω² x = -ground, from rest."""
    omega = 2 * math.pi / period_s
    damped = omega * math.sqrt(1 - damping**2)
    decay = math.exp(-damping * omega * dt_s)
    sine, cosine = decay * math.sin(damped * dt_s) / damped, decay * math.cos(damped * dt_s)
    xx, xv = cosine + damping * omega * sine, sine
    vx, vv = -(omega**2) * sine, cosine - damping * omega * sine
    # Under ground = a + slope t the motion is a free swing about x = -(a + slope t - lag slope) / ω².
    compliance, lag_s = 1 / omega**2, 2 * damping / omega
    x_slope = compliance * (lag_s * (1 - xx) + xv - dt_s) / dt_s
    v_slope = compliance * (vv - 1 - lag_s * vx) / dt_s
    x_level, v_level = compliance * (xx - 1), compliance * vx

    x = v = ground_velocity = before = 0.0
    for n in range(len(out)):
        now = ground[n] if n < len(ground) else 0.0
        x_push, v_push = (
            x_level * before + x_slope * (now - before),
            v_level * before + v_slope * (now - before),
        )
        x, v = xx * x + (xv * v + x_push), vx * x + (vv * v + v_push)
        if response == DISPLACEMENT:
            out[n] = x
        elif response == VELOCITY:
            out[n] = v
        elif response == ABSOLUTE_VELOCITY:
            ground_velocity += 0.5 * dt_s * (before + now)
            out[n] = v + ground_velocity
        else:
            out[n] = -(2 * damping * omega * v + omega**2 * x)
        before = now


@jit
def _project(north: Floats, east: Floats, directions: Floats, peaks: Floats) -> None:
    """Set the peak along each direction. A sample nearer the origin than the least peak can raise none."""
    squared = north**2 + east**2
    farthest = np.argmax(squared)
    broadest = np.argmax(np.abs(north * east[farthest] - east * north[farthest]))
    for k in range(len(peaks)):
        peaks[k] = max(
            abs(directions[k, 0] * north[farthest] + directions[k, 1] * east[farthest]),
            abs(directions[k, 0] * north[broadest] + directions[k, 1] * east[broadest]),
        )
    least = peaks.min() ** 2
    for n in range(len(north)):
        if squared[n] > least:
            for k in range(len(peaks)):
                peaks[k] = max(peaks[k], abs(directions[k, 0] * north[n] + directions[k, 1] * east[n]))
