"""Microtremors cut into windows, the choice of the quiet ones, and their spectra."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from hpcseis.arrays import Bools, Complexes, Floats
from hpcseis.errors import InputError, warn

SHORTEST_WINDOW_S = 10.24
"""A default window is halved down to this for a short record."""

_LONGEST_WINDOW_S = 3600.0
# A sensor that repeats one value for this share of a window has dropped out or is clipped.
_STUCK_SHARE = 0.05


def check_settings(window_s: float | None, band_hz: tuple[float, float], reject_above: float) -> None:
    """Refuse settings that no record could meet."""
    if window_s is not None and not 0 < window_s <= _LONGEST_WINDOW_S:
        raise InputError(f"the window must last up to {_LONGEST_WINDOW_S:g} s; got {window_s:g}")
    if not 0 < band_hz[0] < band_hz[1]:
        raise InputError(f"the band must rise from above 0 Hz; got {band_hz[0]:g} to {band_hz[1]:g}")
    if not reject_above > 1:
        raise InputError(
            f"windows are rejected above a ratio of more than 1, such as 3; got {reject_above:g}"
        )


def resolved_frequencies(
    band_hz: tuple[float, float], window_s: float, dt_s: float, per_octave: int
) -> Floats:
    """Return log-spaced frequencies of a band, from four cycles a window up to the anti-alias filter."""
    lowest_hz, highest_hz = 4 / window_s, 0.4 / dt_s
    low_hz, high_hz = max(band_hz[0], lowest_hz), min(band_hz[1], highest_hz)
    if high_hz < 1.2 * low_hz:
        raise InputError(
            f"windows of {window_s:g} s at {1 / dt_s:g} samples a second resolve {lowest_hz:.3g} to "
            f"{highest_hz:.3g} Hz, which holds too little of {band_hz[0]:g} to {band_hz[1]:g} Hz; "
            "change --band-hz or --window-s"
        )
    return np.geomspace(low_hz, high_hz, round(per_octave * np.log2(high_hz / low_hz)) + 1)


def cut_windows(motion: Floats, samples: int, step: int) -> Floats:
    """Return [window, channel, time] from [channel, time], as a view."""
    if motion.shape[-1] < samples:
        return np.empty((0, len(motion), samples), motion.dtype)
    return sliding_window_view(motion, samples, axis=-1)[:, ::step].swapaxes(0, 1)


def choose_windows(
    windows: Floats, dt_s: float, names: Sequence[str], reject_above: float, fewest: int
) -> tuple[Bools, Floats]:
    """Return which of the windows [window, channel, time] are usable and quiet, and those detrended.

    A window's loudest second is set against the lower quartile of all, so traffic may fill most of a record.
    If too few are within `reject_above` times that, the `fewest` quietest are kept, with a warning.
    """
    if len(windows) < fewest:
        raise InputError(
            f"the record holds {len(windows)} windows of {windows.shape[-1] * dt_s:g} s, and {fewest} are "
            "needed; give a longer record or a shorter --window-s"
        )
    stuck = (np.ptp(_blocks(windows, max(round(_STUCK_SHARE * windows.shape[-1]), 2)), axis=-1) == 0).any(-1)
    kept = ~stuck.any(axis=1)
    if kept.sum() < fewest:
        worst = stuck.sum(axis=0).argmax()
        raise InputError(
            f"{names[worst]} stays at one value in {stuck[:, worst].sum()} of {len(windows)} windows, which "
            "leaves too few; is the channel dead or clipped?"
        )
    alive = _detrended(windows[kept])
    loudness = _loudness(alive, dt_s)
    limit = max(reject_above, np.sort(loudness)[fewest - 1])
    if limit > reject_above:
        warn(f"fewer than {fewest} windows are quiet, so the {fewest} quietest are used")
    kept[kept] = loudness <= limit
    return kept, alive[loudness <= limit]


def window_spectra(windows: Floats, dt_s: float, taper: float) -> tuple[Floats, Complexes]:
    """Return frequencies and Fourier spectra, after a cosine taper over this share of each end."""
    samples = windows.shape[-1]
    from_end = 0.5 - np.abs(np.linspace(-0.5, 0.5, samples))
    weights = np.sin(np.pi / 2 * np.minimum(from_end / taper, 1)) ** 2
    return fft.rfftfreq(samples, dt_s), dt_s * fft.rfft(windows * weights)


def _detrended(windows: Floats) -> Floats:
    ramp = np.linspace(-1, 1, windows.shape[-1])
    centred = windows - windows.mean(axis=-1, keepdims=True, dtype=np.float64)
    centred -= (centred @ ramp / (ramp @ ramp))[..., None] * ramp
    return centred


def _loudness(windows: Floats, dt_s: float) -> Floats:
    """Judge both the motion and its rate, since ocean microseisms would hide a footstep."""
    second = min(max(round(1 / dt_s), 2), windows.shape[-1] - 1)
    bursts = np.hstack(
        [np.square(_blocks(wave, second)).mean(axis=-1).max(axis=-1) for wave in (windows, np.diff(windows))]
    )
    return np.sqrt(bursts / np.quantile(bursts, 0.25, axis=0)).max(axis=1)


def _blocks(wave: Floats, samples: int) -> Floats:
    count = wave.shape[-1] // samples
    return wave[..., : count * samples].reshape(*wave.shape[:-1], count, samples)
