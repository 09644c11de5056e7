"""Anderson's (2004) goodness of fit: ten scores from 0 to 10, over bands of frequency."""

import itertools
import math

import numpy as np
from scipy.integrate import cumulative_trapezoid

from hpcseis.arrays import Floats
from hpcseis.measures.fourier import fourier_amplitude
from hpcseis.measures.integration import velocity_of
from hpcseis.measures.response import pseudo_acceleration
from hpcseis.signal import bandpass, differentiate

_BAND_EDGES_HZ = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_PERIODS_A_DECADE = 20


def similarity(first: Floats, second: Floats) -> Floats:
    """Return 10 exp(-((a - b) / min(a, b))²): 7.8 for a ratio of 1.5, 3.7 for 2, and 0 if one is zero."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return 10 * np.exp(-np.square((first - second) / np.minimum(first, second)))


def anderson_bands(band_hz: tuple[float, float]) -> list[tuple[float, float]]:
    """Return Anderson's narrow bands that lie within a valid band, and then the whole of it."""
    narrow = [(a, b) for a, b in itertools.pairwise(_BAND_EDGES_HZ) if band_hz[0] <= a and b <= band_hz[1]]
    return list(dict.fromkeys([*narrow, band_hz]))


def anderson_scores(
    velocity_m_s: Floats, reference_m_s: Floats, dt_s: float, band_hz: tuple[float, float]
) -> dict[str, Floats]:
    """Return the ten scores [...] of traces [..., time] on one clock, both passed through one band."""
    velocity = bandpass(np.stack([velocity_m_s, reference_m_s]).astype(np.float64), dt_s, *band_hz)
    acceleration, displacement = differentiate(velocity, dt_s), velocity_of(velocity, dt_s, low_cut_hz=0)
    arias, energy = (cumulative_trapezoid(np.square(wave)) for wave in (acceleration, velocity))
    count = max(2, math.ceil(_PERIODS_A_DECADE * math.log10(band_hz[1] / band_hz[0])))
    response = pseudo_acceleration(acceleration, dt_s, 1 / np.geomspace(*band_hz, count))
    frequency_hz, fourier = fourier_amplitude(acceleration, dt_s)
    first, last = np.searchsorted(frequency_hz, band_hz)
    with np.errstate(divide="ignore", invalid="ignore"):
        arias_gap, energy_gap = (np.ptp(sums / sums[..., -1:], axis=0).max(-1) for sums in (arias, energy))
        correlation = acceleration.prod(axis=0).sum(-1) / np.linalg.norm(acceleration, axis=-1).prod(axis=0)
    return {
        "arias_duration": 10 * (1 - arias_gap),
        "energy_duration": 10 * (1 - energy_gap),
        "arias_intensity": similarity(*arias[..., -1]),
        "energy_integral": similarity(*energy[..., -1]),
        "pga": similarity(*np.abs(acceleration).max(axis=-1)),
        "pgv": similarity(*np.abs(velocity).max(axis=-1)),
        "pgd": similarity(*np.abs(displacement).max(axis=-1)),
        "response_spectrum": similarity(*response).mean(axis=-1),
        "fourier_spectrum": similarity(*fourier[..., first : max(last, first + 1)]).mean(axis=-1),
        "correlation": 10 * np.maximum(correlation, 0),
    }


def anderson_fit(
    velocity_m_s: Floats, reference_m_s: Floats, dt_s: float, band_hz: tuple[float, float]
) -> dict[str, Floats]:
    """Return each score averaged over `anderson_bands`, and as "mean" the average of the ten."""
    bands = [anderson_scores(velocity_m_s, reference_m_s, dt_s, band) for band in anderson_bands(band_hz)]
    scores = {name: np.mean([band[name] for band in bands], axis=0) for name in bands[0]}
    return scores | {"mean": np.mean(list(scores.values()), axis=0)}
