"""The coherence between the vertical sensors of an array, on which both SPAC and CCA rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from hpcseis.arrays import Bools, Floats
from hpcseis.errors import InputError, warn
from hpcseis.survey import windows as cutting

FEWEST_SENSORS, FEWEST_WINDOWS = 3, 10

_WINDOWS_A_SET, _FEWEST_SETS, _MOST_SETS = 10, 5, 20
_PARZEN_SHARE = 0.08
# A window is left out if the sensors' amplitudes, each over its usual one, differ by more than this factor.
_UNLIKE = 2.5
_LOUD = 1.5
_LEAST_COHERENCE = 0.5


@dataclass(frozen=True)
class Deployment:
    """Vertical sensors that recorded together.

    Attributes
    ----------
    positions_m : array [sensor, north east]
    pieces : list of array [sensor, time]
        The unbroken spans that all sensors share. Each sensor may have its own gain.
    lags_s : list of array [sensor]
        For each piece, how much later than the others a sensor took its samples: under one step.
    """

    names: tuple[str, ...]
    positions_m: Floats
    pieces: Sequence[Floats]
    dt_s: float
    lags_s: Sequence[Floats] | None = None

    @property
    def aperture_m(self) -> float:
        """The longest distance between two sensors."""
        return float(distances_m(self.positions_m).max())


@dataclass(frozen=True)
class Coherence:
    """Re S12 / √(S11 S22) between the sensors of one deployment.

    Attributes
    ----------
    estimates : array [estimate, frequency, sensor, sensor]
        The first is from all windows. Each of the others leaves out one set of them, for `jackknife`.
    averaged : array [frequency]
        About how many independent spectral values lie behind the first.
    kept : array [window]
    """

    names: tuple[str, ...]
    positions_m: Floats
    frequency_hz: Floats
    estimates: Floats
    averaged: Floats
    kept: Bools


def distances_m(positions_m: Floats) -> Floats:
    """Return [sensor, sensor]."""
    return np.linalg.norm(positions_m[:, None] - positions_m, axis=-1)


def jackknife(results: Floats) -> Floats:
    """Return the standard error of `results[0]`, given a result for each of `Coherence.estimates`."""
    return np.sqrt(len(results) - 2) * results[1:].std(axis=0)


def array_coherence(
    array: Deployment, frequency_hz: Floats, window_s: float, parzen_hz: float | None, reject_above: float
) -> Coherence:
    """Return the coherence in half-overlapping Hann windows, smoothed by a Parzen window.

    It is Re S_ij / √(S_ii S_jj), of the cross-spectra S summed over the windows. Without `parzen_hz`, the
    bandwidth grows with frequency. Sensors that share nothing are left out.
    """
    samples = round(window_s / array.dt_s)
    cuts = [cutting.cut_windows(piece, samples, samples // 2) for piece in array.pieces]
    kept, windows = cutting.choose_windows(
        np.concatenate(cuts), array.dt_s, array.names, reject_above, FEWEST_WINDOWS
    )
    log_rms = np.log(windows.std(axis=-1))
    unlikeness = np.ptp(log_rms - np.median(log_rms, axis=0), axis=1)
    if reject_above < np.inf:
        alike = unlikeness <= max(np.log(_UNLIKE), np.sort(unlikeness)[FEWEST_WINDOWS - 1])
        kept[kept], windows = alike, windows[alike]

    bins_hz, spectra = cutting.window_spectra(windows, array.dt_s, taper=0.5)
    if array.lags_s is not None:
        lags_s = np.repeat(array.lags_s, [len(cut) for cut in cuts], axis=0)[kept]
        spectra *= np.exp(-2j * np.pi * lags_s[..., None] * bins_hz)
    # Whitening removes the gains, and keeps a steep spectrum from pulling the smoothing to one side.
    spectra /= ndimage.convolve1d(np.median(np.abs(spectra), axis=0), np.hanning(17))
    power = np.square(np.abs(spectra)).mean(axis=1)

    width_hz = np.maximum(parzen_hz or _PARZEN_SHARE * frequency_hz, 2 / window_s) * np.ones_like(
        frequency_hz
    )
    count = int(np.clip(len(windows) // _WINDOWS_A_SET, _FEWEST_SETS, _MOST_SETS))
    set_starts = np.arange(count) * len(windows) // count
    cross = np.empty((count, len(frequency_hz), len(array.names), len(array.names)))
    for n, centre_hz in enumerate(frequency_hz):
        offset = 140 / 151 * (bins_hz - centre_hz) / width_hz[n]
        lobe = np.abs(offset) < 1
        weighted = spectra[..., lobe] * np.sinc(offset[lobe]) ** 2
        by_window = (weighted @ weighted.conj().swapaxes(1, 2)).real
        # Loud windows are turned down, so that the nearest lorry does not set the directions of the waves.
        # Judging them in the narrow band itself would favour those where the sensors chance to differ.
        level = power[:, np.abs(bins_hz - centre_hz) < max(centre_hz / 4, 15 / window_s)].mean(axis=1)
        by_window /= np.maximum(level / (_LOUD * np.median(level)), 1)[:, None, None]
        cross[:, n] = np.add.reduceat(by_window, set_starts)
    total = cross.sum(axis=0, keepdims=True)
    cross = np.concatenate([total, total - cross])
    scale = np.sqrt(np.diagonal(cross, axis1=2, axis2=3))
    estimates = cross / (scale[..., None] * scale[..., None, :])
    averaged = len(windows) / 2 * width_hz * window_s
    return _without_faults(Coherence(array.names, array.positions_m, frequency_hz, estimates, averaged, kept))


def _without_faults(coherence: Coherence) -> Coherence:
    """Turn over the sensors that are wired backwards, and drop those that hear only themselves."""
    names = np.array(coherence.names)
    between = coherence.estimates[0] - np.eye(len(names))
    beyond_chance = np.abs(between) - 2 / np.sqrt(coherence.averaged)[:, None, None]
    hears = beyond_chance.max(axis=(0, 2)) > _LEAST_COHERENCE
    if hears.sum() < FEWEST_SENSORS:
        raise InputError(
            f"{', '.join(names[~hears])} share no motion with another sensor at any frequency, which leaves "
            f"under {FEWEST_SENSORS}; check their clocks, and that they belong to this array"
        )
    for name in names[~hears]:
        warn(f"{name} shares no motion with the other sensors and is left out; check its clock and cable")
    estimates = coherence.estimates[:, :, hears][..., hears]
    # Where the waves are longest all sensors move as one: the leading eigenvector has one sign.
    strengths, shapes = np.linalg.eigh(estimates[0])
    longest = int(np.argmax(strengths[:, -1] > 0.95 * strengths[:, -1].max()))
    shape = shapes[longest, :, -1] * np.sqrt(strengths[longest, -1])
    is_reversed = shape * np.sign(np.sign(shape).sum() + 0.5) < -0.8
    for name in names[hears][is_reversed]:
        warn(f"{name} moves against the other sensors, so its polarity is taken to be reversed")
    signs = np.where(is_reversed, -1, 1)
    return replace(
        coherence,
        names=tuple(names[hears].tolist()),
        positions_m=coherence.positions_m[hears],
        estimates=estimates * np.outer(signs, signs),
    )
