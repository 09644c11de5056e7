"""Moment-rate functions of unit area. Time runs from the onset of the point that slips."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr, spherical_jn

from hpcseis.arrays import Complexes, Floats

# A Gaussian has fallen to 4e-6 of its peak this many standard deviations from its centre.
GAUSSIAN_REACH = 5.0


class MomentRate(Protocol):
    """How one point releases its moment."""

    @property
    def span_s(self) -> tuple[float, float]:
        """The first and last time at which the rate is not zero."""

    def spectrum(self, frequency_hz: ArrayLike) -> Complexes:
        """Return the Fourier transform, with exp(-i 2 pi f t); it is 1 at 0 Hz."""

    def released(self, time_s: ArrayLike) -> Floats:
        """Return the fraction of the moment released by each time."""


@dataclass(frozen=True)
class GaussianRate:
    """A bell of standard deviation `sigma_s` that peaks at `centre_s`."""

    sigma_s: float
    centre_s: float

    @property
    def span_s(self) -> tuple[float, float]:
        reach_s = GAUSSIAN_REACH * self.sigma_s
        return self.centre_s - reach_s, self.centre_s + reach_s

    def spectrum(self, frequency_hz: ArrayLike) -> Complexes:
        omega = 2 * np.pi * np.asarray(frequency_hz)
        return np.exp(-0.5 * (omega * self.sigma_s) ** 2 - 1j * omega * self.centre_s)

    def released(self, time_s: ArrayLike) -> Floats:
        return ndtr((np.asarray(time_s) - self.centre_s) / self.sigma_s)


@dataclass(frozen=True)
class BruneRate:
    """The pulse t exp(-t/T)/T², whose spectrum has its corner at 1/(2 pi T)."""

    time_constant_s: float

    @property
    def span_s(self) -> tuple[float, float]:
        return 0.0, 16 * self.time_constant_s  # 2e-6 of the moment comes later

    def spectrum(self, frequency_hz: ArrayLike) -> Complexes:
        return 1 / (1 + 2j * np.pi * np.asarray(frequency_hz) * self.time_constant_s) ** 2

    def released(self, time_s: ArrayLike) -> Floats:
        scaled = np.maximum(time_s, 0.0) / self.time_constant_s
        return 1 - (1 + scaled) * np.exp(-scaled)


@dataclass(frozen=True, eq=False)
class PolylineRate:
    """Straight lines between knots at increasing times, and zero outside them. Made by `polyline_rate`."""

    time_s: Floats
    rate_per_s: Floats

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.time_s[0]), float(self.time_s[-1])

    def spectrum(self, frequency_hz: ArrayLike) -> Complexes:
        steps_s = np.diff(self.time_s)
        if np.ptp(steps_s) < 1e-9 * steps_s[0] and self.rate_per_s[0] == self.rate_per_s[-1] == 0:
            # Evenly sampled, it is a train of triangles: far quicker for the many rates of an SRF file.
            frequency, step_s = np.asarray(frequency_hz), steps_s[0]
            train = np.polyval(self.rate_per_s[::-1], np.exp(-2j * np.pi * frequency * step_s))
            return (
                step_s
                * np.sinc(frequency * step_s) ** 2
                * train
                * np.exp(-2j * np.pi * frequency * self.time_s[0])
            )
        # Each piece is a boxcar plus a ramp, whose exact transforms are the spherical Bessel j0 and j1.
        omega = 2 * np.pi * np.asarray(frequency_hz)[..., None]
        half_s, half_rise = steps_s / 2, np.diff(self.rate_per_s) / 2
        middle_s, mean = self.time_s[:-1] + half_s, self.rate_per_s[:-1] + half_rise
        angle = omega * half_s
        pieces = mean * np.sinc(angle / np.pi) - 1j * half_rise * spherical_jn(1, angle)
        return np.sum(2 * half_s * pieces * np.exp(-1j * omega * middle_s), axis=-1)

    def released(self, time_s: ArrayLike) -> Floats:
        knots, rate = self.time_s, self.rate_per_s
        time = np.clip(time_s, knots[0], knots[-1])
        at_knots = np.concatenate([[0.0], np.cumsum(np.diff(knots) * (rate[1:] + rate[:-1]) / 2)])
        last = np.searchsorted(knots, time, side="right") - 1
        return at_knots[last] + (time - knots[last]) * (rate[last] + np.interp(time, knots, rate)) / 2


def polyline_rate(time_s: ArrayLike, values: ArrayLike) -> PolylineRate:
    """Return the rate of unit area that has the shape of `values`, in any unit."""
    time, shape = np.asarray(time_s, float), np.asarray(values, float)
    return PolylineRate(time, shape / np.trapezoid(shape, time))


def sampled_rate(values: Floats, step_s: float) -> PolylineRate:
    """Return the rate through samples that start at the onset, falling to zero a step beyond each end."""
    before, after = int(values[0] != 0), int(values[-1] != 0)
    return polyline_rate(step_s * np.arange(-before, len(values) + after), np.pad(values, (before, after)))


def window_rate(weights: Floats, duration_s: float, shift_s: float) -> PolylineRate:
    """Return the sum of equal triangles, each `shift_s` after the last: a multi-time-window inversion's."""
    starts_s = shift_s * np.arange(len(weights))[:, None]
    time_s = np.unique(np.round(starts_s + [0, duration_s / 2, duration_s], 9))
    return polyline_rate(
        time_s, weights @ np.maximum(1 - np.abs(2 * (time_s - starts_s) / duration_s - 1), 0)
    )


def hastened(rate: MomentRate, factor: float) -> PolylineRate:
    """Return a Recipe source's rate with all its times multiplied by `factor`."""
    assert isinstance(rate, PolylineRate)
    return PolylineRate(factor * rate.time_s, rate.rate_per_s / factor)


def effective_duration_s(rate: MomentRate) -> float:
    """Return the time that a rate takes from 2.5 % to 97.5 % of its moment."""
    time_s = np.linspace(*rate.span_s, 401)
    first_s, last_s = np.interp([0.025, 0.975], np.maximum.accumulate(rate.released(time_s)), time_s)
    return float(last_s - first_s)


def first_release_s(rate: MomentRate) -> float:
    """Return when the first hundredth of the moment is out."""
    time_s = np.linspace(*rate.span_s, 400)
    return float(time_s[np.argmax(rate.released(time_s) >= 0.01)])


def triangle_rate(duration_s: float) -> PolylineRate:
    """Return an isosceles triangle that starts at the onset."""
    return polyline_rate([0, duration_s / 2, duration_s], [0, 1, 0])


def peak_slip_rate_m_s(
    stress_pa: float, rigidity_pa: float, width_m: float, rupture_velocity_m_s: float, fmax_hz: float
) -> float:
    """Return Nakamura and Miyatake's Vm = stress sqrt(2 fmax W Vr)/mu."""
    return stress_pa * math.sqrt(2 * fmax_hz * width_m * rupture_velocity_m_s) / rigidity_pa


def nakamura_miyatake_rate(
    slip_m: float, peak_m_s: float, rise_time_s: float, fmax_hz: float
) -> PolylineRate:
    """Return the slip-rate function of Nakamura and Miyatake (2000), divided by the slip.

    Notes
    -----
    A parabola peaks at td = 1/(pi fmax) and joins b/sqrt(t - eps) smoothly at tb; from the rise time tr a
    straight line falls to zero at 1.5 tr. tb is solved so that the integral is `slip_m`. Where no tb in
    (td, 2 td) gives that slip, the nearest shape is scaled to it: the moment holds and the peak gives way.
    """
    peak_time_s = min(1 / (math.pi * fmax_hz), rise_time_s / 4)

    def knots(join_s: float) -> tuple[Floats, Floats]:
        shift_s = (5 * join_s - 6 * peak_time_s) / (4 * (1 - peak_time_s / join_s))
        head_s = np.linspace(0, join_s, 25)
        head = peak_m_s * head_s / peak_time_s * (2 - head_s / peak_time_s)
        # Geometric steps follow the inverse square root with the same relative error everywhere.
        tail_s = shift_s + np.geomspace(join_s - shift_s, rise_time_s - shift_s, 65)[1:]
        tail = head[-1] * np.sqrt((join_s - shift_s) / (tail_s - shift_s))
        return np.concatenate([head_s, tail_s, [1.5 * rise_time_s]]), np.concatenate([head, tail, [0.0]])

    def excess_m(join_s: float) -> float:
        time_s, rate_m_s = knots(join_s)
        return float(np.trapezoid(rate_m_s, time_s)) - slip_m

    earliest_s, latest_s = 1.0001 * peak_time_s, 1.9999 * peak_time_s
    if excess_m(earliest_s) <= 0:
        return polyline_rate(*knots(earliest_s))
    if excess_m(latest_s) >= 0:
        return polyline_rate(*knots(latest_s))
    return polyline_rate(*knots(brentq(excess_m, earliest_s, latest_s)))
