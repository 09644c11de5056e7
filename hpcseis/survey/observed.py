"""Measured curves of phase velocity and H/V, and the peak of an H/V curve."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.survey.rayleigh import lowest_peak

_SMOOTHING = 0.04  # of the natural log of frequency, so that scatter makes no peaks
_LEAST_PEAK, _LEAST_FALL = 2.0, 0.6
_CREST, _NEAR = 0.8, 0.1


@dataclass(frozen=True, eq=False)
class Observed:
    """A positive curve at rising frequencies.

    Attributes
    ----------
    log_sigma : array
        Standard deviation of the natural log of each value; NaN where none was given.
    """

    frequency_hz: Floats
    values: Floats
    log_sigma: Floats

    def __len__(self) -> int:
        return len(self.frequency_hz)

    def within(self, low_hz: float, high_hz: float) -> "Observed":
        """Return the part of the curve in a band."""
        kept = (self.frequency_hz >= low_hz) & (self.frequency_hz <= high_hz)
        return Observed(self.frequency_hz[kept], self.values[kept], self.log_sigma[kept])

    def thinned(self, most: int) -> "Observed":
        """Return at most so many points, as log means in bins of equal width in log frequency."""
        if len(self) <= most:
            return self
        logs = np.log([self.frequency_hz, self.values])
        starts = np.unique(np.searchsorted(logs[0], np.linspace(logs[0, 0], logs[0, -1], most + 1)[:-1]))
        means = np.add.reduceat([*logs, self.log_sigma], starts, axis=1) / np.diff(starts, append=len(self))
        return Observed(np.exp(means[0]), np.exp(means[1]), means[2])


def hv_crest_hz(hv: Observed, near_hz: float | None = None) -> tuple[float, float] | None:
    """Return the band in which a peak of H/V keeps 80 % of its height, or None if there is no such peak.

    The peak is the one at `near_hz`, or else the lowest that is above 2 and falls by 40 % on both sides.
    The middle of the band is a steadier measure of the resonance than the highest sample.
    """
    hv = hv.thinned(1000)
    x = np.log(hv.frequency_hz)
    weights = np.exp(-0.5 * ((x[:, None] - x) / _SMOOTHING) ** 2)
    smooth = weights @ np.log(hv.values) / weights.sum(axis=1)
    if near_hz is None:
        top = lowest_peak(np.exp(smooth), _LEAST_PEAK, _LEAST_FALL)
    else:
        near = np.flatnonzero(np.abs(x - np.log(near_hz)) < _NEAR)
        top = int(near[smooth[near].argmax()]) if near.size else None
    if top is None:
        return None
    level = smooth[top] + np.log(_CREST)
    below = np.flatnonzero(smooth < level)
    if not (below < top).any() or not (below > top).any():
        return None
    left, right = below[below < top][-1], below[below > top][0]
    low, high = (np.interp(level, smooth[pair], x[pair]) for pair in ([left, left + 1], [right, right - 1]))
    return float(np.exp(low)), float(np.exp(high))


def crest_middle_hz(crest_hz: tuple[float, float]) -> float:
    """Return the frequency of the resonance that a crest stands for."""
    return float(np.sqrt(crest_hz[0] * crest_hz[1]))
