"""Measured curves of phase velocity and H/V, and the peak of an H/V curve."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.survey.rayleigh import lowest_peak

_SMOOTHING = 0.04  # of the natural log of frequency, so that scatter makes no peaks
_LEAST_PEAK, _LEAST_FALL = 2.0, 0.6
_CREST = 0.8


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


def hv_crest_hz(hv: Observed) -> tuple[float, float] | None:
    """Return the band in which the lowest clear peak of H/V keeps 80 % of its height, or None for no peak.

    A clear peak is above 2 and falls by 40 % on both sides. The middle of the band is a steadier measure of
    the resonance than the highest sample.
    """
    hv = hv.thinned(1000)
    x = np.log(hv.frequency_hz)
    weights = np.exp(-0.5 * ((x[:, None] - x) / _SMOOTHING) ** 2)
    smooth = weights @ np.log(hv.values) / weights.sum(axis=1)
    top = lowest_peak(np.exp(smooth), _LEAST_PEAK, _LEAST_FALL)
    if top is None:
        return None
    level = smooth[top] + np.log(_CREST)
    below = np.flatnonzero(smooth < level)
    left, right = below[below < top][-1], below[below > top][0]
    low, high = (np.interp(level, smooth[pair], x[pair]) for pair in ([left, left + 1], [right, right - 1]))
    return float(np.exp(low)), float(np.exp(high))
