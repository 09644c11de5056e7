"""How much of the source spectrum is coherent and how much is random, at each frequency.

At long periods the sum is the far field of the very points that finite differences inject, so it has their
moment, polarity and directivity. At short periods it is random. Two smooth gains, the same at every site,
make the mean over the focal sphere follow that kinematic source below the matching band, and the
omega-squared spectrum of the moment and short-period level above it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from hpcseis.arrays import Complexes, Floats
from hpcseis.sgf import radiation
from hpcseis.sgf.elements import Elements
from hpcseis.sgf.settings import Settings
from hpcseis.signal import lowpass_gain, matching_band_hz, minimum_phase
from hpcseis.source.mechanism import focal_sphere
from hpcseis.source.points import PointSources
from hpcseis.source.rupture import Rupture
from hpcseis.source.spectrum import corner_hz, omega_squared_nm

_HIGHEST_COHERENT_HZ = 1.0  # records show little directivity above this, however small the subfaults are
_FADE_RATIO = 2.5
_LARGEST_GAIN = 3.0
_LEAST_RANDOM_POWER = 1e-5  # a causal filter cannot be zero over a band
_DIRECTIONS = 400
_PER_OCTAVE = 8
_CLOSEST_POINTS_M = 400.0


@dataclass(frozen=True, eq=False)
class Balance:
    """The gains of the two parts at each frequency, and the points of the coherent one."""

    points: PointSources
    coherent: Floats
    random: Complexes


def coherent_band_hz(elements: Elements, settings: Settings) -> tuple[float, float]:
    """Return the band over which coherence fades: about the elements' corner, but not below the crossover."""
    middle_hz = min(elements.typical(elements.corner_hz), _HIGHEST_COHERENT_HZ)
    whole_hz = max(middle_hz / math.sqrt(_FADE_RATIO), settings.crossover_hz or 0)
    return whole_hz, _FADE_RATIO * whole_hz


def coherent_points(rupture: Rupture, band_hz: tuple[float, float]) -> PointSources:
    """Return points close enough that their spacing rings only where coherence has nearly gone."""
    backward_s_m = 1 / rupture.rupture_velocity_m_s + 1 / rupture.vs_m_s
    return rupture.point_sources(max(1 / (0.8 * band_hz[1] * backward_s_m), _CLOSEST_POINTS_M))


def focal_power(points: PointSources, vs_m_s: float, frequency_hz: Floats, average_share: Floats) -> Floats:
    """Return the mean square [2, frequency] over the focal sphere of the points' moment rate, in (N m)².

    The first row has the theoretical radiation; the second blends in `average_share` of the average one.
    """
    tensor_nm = points.moment_tensor_nm.T
    rates = np.array([rate.spectrum(frequency_hz) for rate in points.rates], np.complex64).T
    means = np.array(radiation.average(tensor_nm))
    north_m, east_m = points.north_m - points.north_m.mean(), points.east_m - points.east_m.mean()
    omega = (-2 * np.pi * frequency_hz[:, None]).astype(np.float32)
    spectra = rates[:, points.rate]
    power = np.zeros((2, frequency_hz.size))
    for cosine, sine, rising in zip(*focal_sphere(_DIRECTIONS), strict=True):
        ahead_m = math.sqrt(1 - rising**2) * (north_m * cosine + east_m * sine) - rising * points.depth_m
        angle = omega * (points.onset_s - ahead_m / vs_m_s).astype(np.float32)
        pattern = np.array(radiation.pattern(tensor_nm, cosine, sine, rising))
        weights = np.concatenate([pattern, np.copysign(means, pattern)]).astype(np.complex64)
        # einsum, unlike BLAS, adds in the same order whatever the number of threads.
        sums = np.einsum("wp,fp->wf", weights, spectra * (np.cos(angle) + 1j * np.sin(angle))).astype(complex)
        blended = sums[:2] + average_share * (sums[2:] - sums[:2])
        power += [(np.abs(sums[:2]) ** 2).sum(axis=0), (np.abs(blended) ** 2).sum(axis=0)]
    return power / (_DIRECTIONS * radiation.MEAN_SQUARE)


def balance(rupture: Rupture, elements: Elements, settings: Settings, frequency_hz: Floats) -> Balance:
    """Return the gains at `frequency_hz`. The random one includes the high cut.

    Notes
    -----
    The coherent and random gains c and r share out a target power T, relative to Ω²:

        T = L K + (1 - L) H²,    c² B + |r|² E / Ω² = T

    Ω is the omega-squared spectrum, L the handover's low-pass and H the high cut. K and B are the mean power
    over the focal sphere with the theoretical and the blended radiation, and E is the elements' power.
    """
    band_hz = coherent_band_hz(elements, settings)
    points = coherent_points(rupture, band_hz)
    kinematic_hz, omega_squared_hz = _handover_band_hz(rupture, settings.crossover_hz)

    first_hz = min(kinematic_hz, band_hz[0]) / 8
    steps = math.ceil(_PER_OCTAVE * math.log2(max(omega_squared_hz, band_hz[1]) / first_hz))
    grid_hz = first_hz * 2 ** (np.arange(steps + 1) / _PER_OCTAVE)
    power = focal_power(points, rupture.vs_m_s, grid_hz, settings.average_share(grid_hz))
    # Powers are relative to the omega-squared spectrum, against which they are nearly flat.
    power = np.log(np.maximum(power / omega_squared_nm(rupture, grid_hz) ** 2, 1e-12))
    if not rupture.is_point:
        power = gaussian_filter1d(power, _PER_OCTAVE / 6, mode="nearest")
    log_hz = np.log(np.maximum(frequency_hz, grid_hz[0]))
    kinematic, blended = np.exp([np.interp(log_hz, np.log(grid_hz), row) for row in power])

    following = lowpass_gain(frequency_hz, kinematic_hz, omega_squared_hz)
    target = following * kinematic + (1 - following) * settings.high_cut(frequency_hz) ** 2
    # A sag is made up by raising the coherent waves where they must match finite differences, and by
    # random ones above that, where raised pulses would overstate directivity.
    raising = _falling(frequency_hz, 1.5 * math.sqrt(kinematic_hz * omega_squared_hz), 8)
    raising *= settings.crossover_hz is not None
    needed = target / blended
    coherent = raising * np.minimum(needed, _LARGEST_GAIN**2) + (1 - raising) * np.minimum(needed, 1)
    coherent *= _falling(frequency_hz, math.sqrt(band_hz[0] * band_hz[1]), 12)
    coherent *= lowpass_gain(frequency_hz, 0.8 * band_hz[1], band_hz[1])
    energy = np.bincount(elements.shape, elements.moment_nm**2)[:, None]
    incoherent = (energy * np.abs(elements.spectra(frequency_hz)) ** 2).sum(axis=0)
    random = (1 + _LEAST_RANDOM_POWER) * target - coherent * blended
    random *= omega_squared_nm(rupture, frequency_hz) ** 2 / incoherent
    return Balance(
        points, np.sqrt(coherent), minimum_phase(np.append(np.sqrt(random), np.sqrt(random[-1])))[:-1]
    )


def _handover_band_hz(rupture: Rupture, crossover_hz: float | None) -> tuple[float, float]:
    """Return the band over which the target passes from the kinematic to the omega-squared spectrum."""
    if crossover_hz is None:
        return corner_hz(rupture) / 2, 2 * corner_hz(rupture)
    low_hz, high_hz = matching_band_hz(crossover_hz)
    # A point's moment rate may be nothing like omega-squared, so it rules the whole matching band. A fault's
    # spectrum sags; halfway over at the crossover, the target is at most a factor of √2 low from there on.
    return (high_hz, 2 * high_hz) if rupture.is_point else (low_hz, high_hz)


def _falling(frequency_hz: Floats, middle_hz: float, power: int) -> Floats:
    """Return a step from 1 to 0 so smooth that a causal filter made from it does not ring."""
    return 1 / (1 + (frequency_hz / middle_hz) ** power)
