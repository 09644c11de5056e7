"""The stretch of time in which a site's whole wave is computed."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis.arrays import Floats
from hpcseis.simd import LINE

_LEAD_S = 6.0  # room for what zero-phase gains spread before the first arrival
_TAPER_S = 6.0


@dataclass(frozen=True)
class Window:
    """2 x `bins` samples, `dt_s` apart, of which the first is `first_sample` after the start of rupture."""

    first_sample: int
    bins: int
    dt_s: float

    @property
    def start_s(self) -> float:
        return self.first_sample * self.dt_s

    @property
    def length_s(self) -> float:
        return 2 * self.bins * self.dt_s

    @property
    def df_hz(self) -> float:
        return 1 / self.length_s

    def taper(self, time_s: Floats) -> Floats:
        """Return 1 until just before the window's end, and there a fall to 0."""
        return np.sin(np.pi / 2 * np.clip((self.start_s + self.length_s - time_s) / _TAPER_S, 0, 1)) ** 2


def window_over(first_s: float, last_s: float, dt_s: float) -> Window:
    """Return a window of a quick length that holds these times whole."""
    first_sample = math.floor((first_s - _LEAD_S) / dt_s)
    samples = (last_s + _TAPER_S) / dt_s - first_sample
    return Window(first_sample, LINE * fft.next_fast_len(math.ceil(samples / (2 * LINE)), real=True), dt_s)
