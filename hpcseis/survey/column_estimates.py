"""Columns without a search: phase velocity converted to depth, and a column stretched to an H/V peak."""

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.survey.depth_limits import DepthLimits
from hpcseis.survey.observed import Observed
from hpcseis.survey.rayleigh import ellipticity_peak_hz

_WAVELENGTHS_DEEP = 1 / 3
_VS_OVER_C = 1.1
_PEAK_TOLERANCE = 0.003
_MOST_STRETCHES = 25


def direct_tops_m(velocity: Observed, vs_m_s: Floats, sigmas: float = 0.0) -> Floats:
    """Return the tops of layers of rising Vs by direct conversion; NaN for those that the curve misses.

    Notes
    -----
    Each point gives Vs = 1.1 c at a third of its wavelength. Reversals are removed by isotonic regression,
    and a top lies where that profile passes halfway between two layers' speeds. `sigmas` first shifts the
    curve by so many standard deviations.
    """
    from scipy.optimize import isotonic_regression

    c = velocity.values * np.exp(sigmas * np.nan_to_num(velocity.log_sigma))
    depth_m = _WAVELENGTHS_DEEP * c / velocity.frequency_hz
    order = np.argsort(depth_m)
    profile = isotonic_regression(_VS_OVER_C * c[order]).x
    halfway = (vs_m_s[:-1] + vs_m_s[1:]) / 2
    return np.append(0.0, np.interp(halfway, profile, depth_m[order], left=0.0, right=np.nan))


def direct_reach_m(velocity: Observed) -> float:
    """Return the greatest depth of a direct conversion."""
    return float(_WAVELENGTHS_DEEP * (velocity.values / velocity.frequency_hz).max())


def stretched_to_peak(
    tops_m: Floats, materials: Materials, limits: DepthLimits, f0_hz: float
) -> tuple[Floats, float]:
    """Return a column scaled within tightened limits to peak nearest to `f0_hz`, and its lowest peak.

    Scaling every thickness divides every frequency, so without limits the first step is exact. The peak is
    NaN for a column that has none.
    """
    factor, tried = 1.0, []
    for _ in range(_MOST_STRETCHES):
        stretched = limits.nearest(factor * tops_m)
        peak_hz = column_peak_hz(stretched, materials)
        tried.append((stretched, peak_hz))
        is_stuck = len(tried) > 1 and np.array_equal(stretched, tried[-2][0])
        if is_stuck or not abs(np.log(peak_hz / f0_hz)) > _PEAK_TOLERANCE:
            break
        factor *= peak_hz / f0_hz
    return min(tried, key=lambda column: np.nan_to_num(abs(np.log(column[1] / f0_hz)), nan=np.inf))


def column_peak_hz(tops_m: Floats, materials: Materials) -> float:
    """Return the lowest peak of ellipticity of a column, wherever it lies; NaN if there is none."""
    delay_s = np.cumsum(np.diff(tops_m) / materials.vs_m_s[:-1])
    delay_s = delay_s[delay_s > 0]
    if not delay_s.size:
        return np.nan
    # Resonances lie near a quarter of a wave's way down to each interface.
    low_hz, high_hz = 1 / (16 * delay_s[-1]), min(1 / delay_s[0], 100 / delay_s[-1])
    return ellipticity_peak_hz(
        tops_m, materials, np.geomspace(low_hz, high_hz, int(30 * np.log10(high_hz / low_hz)))
    )
