"""The spectrum of the direct S wave in one record, and at which frequencies it stands above the noise."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis import signal
from hpcseis.arrays import Floats
from hpcseis.errors import InputError

LEAD_S = 1.0
"""The S window starts this long before the S wave, and the noise ends as long before the P wave."""

SMOOTHING = 0.05
"""Half the width of the moving average, as a share of its frequency."""

_P_SPEED_RATIO = 1.9  # more than rock's, for far P waves dive into faster rock
_TAPER_S = 0.5
_CYCLES = 2.0  # a window tells nothing of a frequency of which it holds fewer
_SHORTEST_NOISE_S = 2.0
_PICKING_BAND_HZ = (1.0, 10.0)
_FREQUENCIES_A_DECADE = 24  # so that the moving averages just meet


class Unusable(Exception):
    """A record that gives no spectrum. The message is the reason, the same for all records of its kind."""


@dataclass(frozen=True)
class Windowing:
    """How spectra are taken; the defaults are the Kumamoto report's."""

    band_hz: tuple[float, float] = (0.2, 10.0)
    window_s: float = 10.24
    min_snr: float = 4.0
    max_pga_gal: float = 200.0
    vs_m_s: float = 3400.0

    def __post_init__(self) -> None:
        if not 0.001 <= self.band_hz[0] < self.band_hz[1] <= 1000:
            raise InputError("--band-hz needs two rising frequencies, such as 0.2 10")
        if not 2 * LEAD_S <= self.window_s <= 600:
            raise InputError(f"--window-s must be from {2 * LEAD_S:g} to 600, not {self.window_s:g}")
        if not 0 <= self.min_snr < math.inf:
            raise InputError(f"--min-snr must be 0 or more, not {self.min_snr:g}")
        if not 1000 <= self.vs_m_s <= 8000:
            raise InputError(f"--vs-m-s is the crust's, from 1000 to 8000 m/s, not {self.vs_m_s:g}")

    @property
    def frequency_hz(self) -> Floats:
        """The frequencies at which spectra are taken, to four digits."""
        count = max(round(_FREQUENCIES_A_DECADE * math.log10(self.band_hz[1] / self.band_hz[0])), 1) + 1
        return np.array([float(f"{value:.4g}") for value in np.geomspace(*self.band_hz, count)])

    def search_s(self, distance_m: float) -> tuple[float, float]:
        """Return the times after the origin between which S is sought."""
        straight_s = distance_m / self.vs_m_s
        return 0.88 * straight_s - 0.5, 1.05 * straight_s + 2.5

    def noise_end_s(self, distance_m: float) -> float:
        """Return when the noise window ends, after the origin."""
        return distance_m / (_P_SPEED_RATIO * self.vs_m_s) - LEAD_S


def s_wave_spectrum(
    horizontals_m_s2: Floats,
    dt_s: float,
    start_s: float,
    distance_m: float,
    windowing: Windowing,
    s_time_s: float | None = None,
) -> tuple[Floats, float]:
    """Return √(NS² + EW²) in m/s at `windowing.frequency_hz`, NaN where it is unusable, and the S time.

    Parameters
    ----------
    horizontals_m_s2 : array [2, time]
    start_s, s_time_s : float
        The times after the origin of the first sample and of the S wave, which is picked if not given.
    """

    def sample(time_s: float) -> int:
        return round((time_s - start_s) / dt_s)

    length = round(windowing.window_s / dt_s)
    if s_time_s is None:
        first, last = map(sample, windowing.search_s(distance_m))
        if first < 0 or last > horizontals_m_s2.shape[-1] or last - first < 20:
            raise Unusable("does not cover the S wave")
        s_time_s = start_s + dt_s * _onset(horizontals_m_s2, dt_s, first, last)
    first = sample(s_time_s - LEAD_S)
    wave = horizontals_m_s2[:, max(first, 0) : max(first + length, 0)]
    if wave.shape[-1] < length:
        raise Unusable("does not cover the S wave")
    if not np.ptp(wave, axis=-1).all():
        raise Unusable("a horizontal is flat or missing")
    if 100 * np.abs(wave - wave.mean(axis=-1, keepdims=True)).max() > windowing.max_pga_gal:
        raise Unusable(f"over {windowing.max_pga_gal:g} gal")

    frequency_hz = windowing.frequency_hz
    amplitude = _amplitude(wave, dt_s, frequency_hz)
    usable, shortest_s = frequency_hz <= 0.4 / dt_s, windowing.window_s
    if windowing.min_snr:
        end = max(min(sample(windowing.noise_end_s(distance_m)), first), 0)
        noise = horizontals_m_s2[:, max(end - length, 0) : end]
        if (shortest_s := noise.shape[-1] * dt_s) < _SHORTEST_NOISE_S:
            raise Unusable("no noise before the P wave")
        noise_amplitude = _amplitude(noise, dt_s, frequency_hz) * math.sqrt(length / noise.shape[-1])
        usable &= amplitude >= windowing.min_snr * noise_amplitude
    usable &= frequency_hz * shortest_s >= _CYCLES
    return np.where(usable, amplitude, np.nan), s_time_s


def moving_average(values: Floats, step_hz: float, centres_hz: Floats) -> Floats:
    """Return the mean within `SMOOTHING` of each centre, of values at 0, `step_hz`, 2 `step_hz`, ..."""
    edges_hz, sums = step_hz * (np.arange(values.size + 1) - 0.5), np.append(0, np.cumsum(values))
    low, high = (np.interp(share * centres_hz, edges_hz, sums) for share in (1 - SMOOTHING, 1 + SMOOTHING))
    return (high - low) * step_hz / (2 * SMOOTHING * centres_hz)


def _amplitude(wave: Floats, dt_s: float, centres_hz: Floats) -> Floats:
    count = wave.shape[-1]
    from_end_s = dt_s * np.minimum(np.arange(count), np.arange(count)[::-1])
    taper = np.sin(np.pi / 2 * np.minimum(from_end_s / _TAPER_S, 1)) ** 2
    tapered = taper * (wave - np.average(wave, axis=-1, weights=taper, keepdims=True))
    # Padding gives the average some bins even where it is narrower than the window's resolution.
    length = fft.next_fast_len(8 * count, real=True)
    amplitude = dt_s * np.hypot(*np.abs(fft.rfft(tapered, length)))
    return moving_average(amplitude, 1 / (length * dt_s), centres_hz)


def _onset(horizontals: Floats, dt_s: float, first: int, last: int) -> int:
    """Return the sample before the peak at which the power most plainly rises: the least of Maeda's AIC."""
    centred = horizontals - horizontals.mean(axis=-1, keepdims=True)
    power = np.square(signal.bandpass(centred, dt_s, *_PICKING_BAND_HZ), dtype=float).sum(axis=0)[first:last]
    power = power[: max(power.argmax() + 1, 10)] + 1e-6 * power.max() + 1e-300
    count, sums = np.arange(1, power.size), np.cumsum(power)
    before, after = sums[:-1] / count, (sums[-1] - sums[:-1]) / count[::-1]
    return (
        first + int(np.argmin(count * np.log(before) + count[::-1] * np.log(np.maximum(after, 1e-300)))) + 1
    )
