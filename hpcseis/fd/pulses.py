"""Moment rates as the grid can carry them."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.source.points import PointSources
from hpcseis.source.rates import MomentRate

_NEGLIGIBLE = 1e-3
_RINGING_PERIODS = 2.0
_SAMPLES_PER_PERIOD = 256


def is_too_sharp(rate: MomentRate, fmax_hz: float) -> bool:
    """Tell whether a rate has energy above twice the valid frequency, where it would alias."""
    return bool(np.abs(rate.spectrum(np.geomspace(2, 8, 24) * fmax_hz)).max() > _NEGLIGIBLE)


def pulse_span_s(rate: MomentRate, fmax_hz: float) -> tuple[float, float]:
    """Return the times from the onset between which the injected rate is not zero."""
    ringing_s = _RINGING_PERIODS / fmax_hz if is_too_sharp(rate, fmax_hz) else 0.0
    return rate.span_s[0] - ringing_s, rate.span_s[1] + ringing_s


def first_times_s(sources: PointSources, fmax_hz: float) -> Floats:
    """Return when each point's injected rate begins."""
    return (
        sources.onset_s + np.array([pulse_span_s(rate, fmax_hz)[0] for rate in sources.rates])[sources.rate]
    )


def _pulse(rate: MomentRate, fmax_hz: float) -> tuple[float, Floats]:
    """Return a rate's first time and samples. A sharp one is low-passed: flat to fmax, zero from 2 fmax.

    Between the two the gain is cos²(π/2 (f / fmax - 1)), with no change of phase.
    """
    step_s = 1 / (_SAMPLES_PER_PERIOD * fmax_hz)
    first_s, last_s = pulse_span_s(rate, fmax_hz)
    count = int(np.ceil((last_s - first_s) / step_s)) + 1
    frequency_hz = np.fft.rfftfreq(2 * count, step_s)
    frequency_hz = frequency_hz[frequency_hz <= 4 * fmax_hz]
    spectrum = rate.spectrum(frequency_hz) * np.exp(2j * np.pi * frequency_hz * first_s)
    taper = np.ones(count)
    if first_s < rate.span_s[0]:
        spectrum *= np.cos(np.pi / 2 * np.clip(frequency_hz / fmax_hz - 1, 0, 1)) ** 2
        periods_from_end = np.minimum(np.arange(count), np.arange(count)[::-1]) / _SAMPLES_PER_PERIOD
        taper = np.sin(np.pi * np.minimum(periods_from_end, 0.5)) ** 2
    samples = np.fft.irfft(spectrum, 2 * count)[:count] * taper
    return first_s, np.pad(samples / (samples.sum() * step_s), 1)


@dataclass(frozen=True, eq=False)
class Pulses:
    """Several rates of unit area, sampled finely and laid end to end with a zero at both ends of each."""

    step_s: float
    first_s: Floats
    start: Ints
    rate_per_s: Floats

    def at(self, rate: Ints, time_s: Floats) -> Floats:
        """Return the value of each rate at times [..., point] from its onset."""
        last = np.diff(self.start)[rate] - 1
        position = np.clip((time_s - self.first_s[rate]) / self.step_s + 1, 0, last)
        before = np.minimum(position.astype(np.int64), last - 1)
        low, high = self.rate_per_s[self.start[rate] + before], self.rate_per_s[self.start[rate] + before + 1]
        return low + (position - before) * (high - low)


def sample_pulses(rates: tuple[MomentRate, ...], fmax_hz: float) -> Pulses:
    """Tabulate the rates that are injected on a grid valid to `fmax_hz`."""
    first_s, samples = zip(*(_pulse(rate, fmax_hz) for rate in rates), strict=True)
    start = np.cumsum([0, *map(len, samples)])
    return Pulses(1 / (_SAMPLES_PER_PERIOD * fmax_hz), np.array(first_s), start, np.concatenate(samples))
