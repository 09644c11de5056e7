"""The matching filters, and the sum of long and short periods through them."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis import signal
from hpcseis.arrays import Floats


@dataclass(frozen=True)
class Sampling:
    """The time axis of a set of waveforms."""

    dt_s: float
    start_s: float = 0.0


def combine(
    long: Floats,
    long_axis: Sampling,
    short: Floats,
    short_axis: Sampling,
    crossover_hz: float,
    delay_s: Floats,
    arrival_s: Floats | None = None,
) -> Floats:
    """Return the low-passed `long` plus the delayed and high-passed `short`, on the time axis of `short`.

    Parameters
    ----------
    long, short : array [point, component, time]
        Each on its own time axis, and not yet filtered.
    crossover_hz : float
        Where both filters have a gain of one half. They have zero phase and sum to one.
    delay_s : array [point]
        How much later the short periods are to arrive.
    arrival_s : array [point], optional
        When the first wave can arrive. With it, the sum starts at rest and keeps the displacement of `long`.
    """
    band_hz = signal.matching_band_hz(crossover_hz)
    dt_s, samples = short_axis.dt_s, short.shape[-1]
    start_s = long_axis.start_s - short_axis.start_s
    first_s, last_s = signal.faded_span_s(long.shape[-1], long_axis.dt_s, start_s)
    overhang_s = max(-first_s, last_s - samples * dt_s, 0)

    hybrid = np.empty(short.shape, np.float32)
    # Point by point, so that no result depends on which other points share the call.
    for point, delay in enumerate(delay_s):
        room_s = signal.ringing_s(*band_hz) + max(overhang_s, 5 * math.ceil(abs(delay) / 5))
        lead = 0 if arrival_s is None else math.ceil(room_s / dt_s)
        length = signal.padded_length(samples, math.ceil(room_s / dt_s) + lead)
        df_hz = 1 / (length * dt_s)
        bins = min(math.floor(band_hz[1] / df_hz), length // 2) + 1
        spectrum = signal.padded_spectrum(short[point], length)
        angle = (-2 * np.pi * df_hz * delay * np.arange(length // 2 + 1)).astype(np.float32)
        spectrum *= np.cos(angle) + 1j * np.sin(angle)
        low = signal.spectrum_on_grid(long[point], long_axis.dt_s, start_s, df_hz, bins) / dt_s
        gain = signal.lowpass_gain(df_hz * np.arange(bins), *band_hz)
        spectrum[:, :bins] += gain * (low - spectrum[:, :bins])
        wave = np.roll(fft.irfft(spectrum, length), lead, axis=-1)[:, : lead + samples]
        if arrival_s is not None:
            origin_s = lead * dt_s
            wave = signal.started_at_rest(
                wave, dt_s, origin_s + arrival_s[point], 0.5 / crossover_hz, origin_s
            )
        hybrid[point] = wave[:, lead:]
    return hybrid
