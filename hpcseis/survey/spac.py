"""Phase velocity by spatial autocorrelation (Aki 1957), for sensors in any layout.

Plane waves of wavenumber k give two sensors a distance r apart, on a bearing θ, the coherence

    a J0(kr) + Σ Jn(kr) (cn cos nθ + sn sin nθ),  n = 2, 4, 6,

where a is the coherent share of the power and cn and sn tell from where the waves come. Over the pairs of an
equilateral triangle the orders 2 and 4 cancel, which leaves Aki's J0. In other layouts they do not, so they
are fitted along with k, and what the layout cannot tell from k widens the error.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from hpcseis.arrays import Bools, Floats
from hpcseis.survey.coherence import Coherence, jackknife

WAVELENGTHS = (2.0, 6.0)
"""Usable wavelengths, over the distance between two sensors: 2 to 10 radii for a triangle."""

_SLOWEST_M_S, _FASTEST_M_S = 30.0, 6000.0
_ORDERS = (0, 2, 2, 4, 4, 6, 6)
# Before the fit, a is expected to be 1 and each cn and sn to be 0, with these standard deviations.
_PRIOR_SIGMA = np.array([0.1, *[0.6] * 6])
_LEAST_PAIR_SIGMA = 0.004
# Beyond this kr, damping and the orders left out spoil a pair.
_LARGEST_KR = 5.5
_LEAST_COHERENT_SHARE, _LARGEST_MISFIT = 0.5, 0.15
_TABULATED_KR = 50.0
# For following the branch: the step in log slowness, the pairs' error, and costs in units of χ².
_COARSE_STEP, _ROUGH_SIGMA = 0.04, 0.05
_TURNING_COST, _NOISE_COST, _LARGEST_COST = 3.0, 12.0, 15.0
_FINE_OFFSETS = np.linspace(-0.3, 0.3, 41)


@dataclass(frozen=True)
class Pairs:
    """All pairs of sensors of one deployment; `coherence` is [estimate, frequency, pair]."""

    distance_m: Floats
    bearing: Floats
    coherence: Floats
    averaged: Floats

    @classmethod
    def of(cls, array: Coherence) -> "Pairs":
        """Return each pair once."""
        first, second = np.triu_indices(len(array.names), 1)
        north, east = (array.positions_m[second] - array.positions_m[first]).T
        coherence = array.estimates[..., first, second]
        return cls(np.hypot(north, east), np.arctan2(east, north), coherence, array.averaged)


def spac(arrays: Sequence[Coherence]) -> tuple[Floats, Floats]:
    """Return the phase velocity and its standard error in m/s from all deployments; NaN where unusable."""
    frequency_hz, pairs = arrays[0].frequency_hz, [Pairs.of(array) for array in arrays]
    guesses = _follow_branch(pairs, frequency_hz)
    wavenumber, error = np.transpose([_refine(pairs, n, guess) for n, guess in enumerate(guesses)])
    velocity_m_s = 2 * np.pi * frequency_hz / wavenumber
    return velocity_m_s, velocity_m_s * error


def _follow_branch(deployments: Sequence[Pairs], frequency_hz: Floats) -> Floats:
    """Return a rough wavenumber at each frequency: the smooth curve that fits best.

    One frequency alone cannot tell the branches of J0 apart, but wavenumber must rise with frequency.
    """
    log_slowness = np.arange(-np.log(_FASTEST_M_S), -np.log(_SLOWEST_M_S), _COARSE_STEP)
    wavenumbers = 2 * np.pi * np.outer(frequency_hz, np.exp(log_slowness))
    change = log_slowness[:, None] - log_slowness
    total, came_from = np.zeros(len(log_slowness)), []
    for n, step in enumerate(np.diff(np.log(frequency_hz), prepend=np.log(frequency_hz[0] / 2))):
        moves = np.where(change < -step, np.inf, total + _TURNING_COST * change**2 / step)
        came_from.append(moves.argmin(axis=1))
        total = moves.min(axis=1)
        for pairs in deployments:
            total += _rough_cost(pairs, n, wavenumbers[n])
    path = [int(total.argmin())]
    for before in came_from[:0:-1]:
        path.append(before[path[-1]])
    return wavenumbers[np.arange(len(path)), path[::-1]]


def _refine(deployments: Sequence[Pairs], n: int, guess: float) -> tuple[float, float]:
    """Return the wavenumber near `guess` at frequency `n`, and its relative error; NaN if unusable."""
    trials = guess * np.exp(_FINE_OFFSETS)
    costs, resolved_m = [], []
    for pairs in deployments:
        used = guess * pairs.distance_m <= _LARGEST_KR
        if not used.any():
            continue
        cost, share, misfit = _fit(pairs, used, n, trials)
        best = cost[0].argmin()
        if share[best] >= _LEAST_COHERENT_SHARE and misfit[best] <= _LARGEST_MISFIT:
            costs.append(cost)
            resolved_m += pairs.distance_m[used].tolist()
    if not costs:
        return np.nan, np.nan
    total = np.sum([cost[0] for cost in costs], axis=0)
    offset, curvature = _minimum(total[None])
    scatter_squared = sum(
        jackknife(_minimum(np.vstack([total, total - cost[0] + cost[1:]]))[0]) ** 2 for cost in costs
    )
    wavenumber = guess * np.exp(offset[0])
    wavelengths = 2 * np.pi / wavenumber / np.array(resolved_m)
    # One pair alone cannot tell a faster wave from one that crosses it aslant.
    if (wavelengths >= WAVELENGTHS[0]).sum() < 2 or wavelengths.min() > WAVELENGTHS[1]:
        return np.nan, np.nan
    return wavenumber, np.sqrt(np.maximum(scatter_squared, 2 / curvature[0]))


def _rough_cost(pairs: Pairs, n: int, trials: Floats) -> Floats:
    """Return -2 log likelihood [trial], bounded so that a frequency without a clean wave decides nothing."""
    observed = pairs.coherence[:1, n]
    sigma = np.full(observed.size, _ROUGH_SIGMA)
    cost, _, _, normal = _solve(observed, sigma, np.outer(trials, pairs.distance_m), pairs.bearing)
    cost = cost[0] + np.linalg.slogdet(normal)[1]
    as_noise = np.square((observed - observed.mean().clip(0, 1)) / sigma).sum() + _NOISE_COST
    return np.minimum(cost, min(as_noise, cost.min() + _LARGEST_COST))


def _fit(pairs: Pairs, used: Bools, n: int, trials: Floats) -> tuple[Floats, Floats, Floats]:
    """Return χ² [estimate, trial], and for the first estimate a and the root-mean-square misfit [trial]."""
    observed = pairs.coherence[:, n, used]
    sigma = (1 - observed[0] ** 2) / np.sqrt(2 * pairs.averaged[n]) + _LEAST_PAIR_SIGMA
    kr = np.outer(trials, pairs.distance_m[used])
    cost, share, misfit, _ = _solve(observed, sigma, kr, pairs.bearing[used])
    # Where the model fits worse than the pairs' errors allow, those errors were too small.
    return cost / max(cost[0].min() / used.sum(), 1), share, misfit


def _solve(
    observed: Floats, sigma: Floats, kr: Floats, bearing: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fit a, cn and sn to `observed` [estimate, pair] at each `kr` [trial, pair].

    Returns what `_fit` does, and the normal matrices.
    """
    angles = np.outer(bearing, _ORDERS) - np.pi / 2 * np.array([0, 0, 1, 0, 1, 0, 1])
    bessel = _bessel_spline()(np.minimum(kr, _TABULATED_KR))
    design = bessel * np.cos(angles) * _PRIOR_SIGMA / sigma[:, None]
    excess = (observed.T - bessel[..., :1]) / sigma[:, None]
    normal = design.swapaxes(1, 2) @ design + np.eye(len(_ORDERS))
    terms = np.linalg.solve(normal, design.swapaxes(1, 2) @ excess)
    residual = excess - design @ terms
    cost = np.square(residual).sum(axis=1) + np.square(terms).sum(axis=1)
    misfit = np.sqrt(np.square(residual[..., 0] * sigma).mean(axis=1))
    return cost.T, 1 + _PRIOR_SIGMA[0] * terms[:, 0, 0], misfit, normal


@functools.cache
def _bessel_spline() -> CubicSpline:
    kr = np.linspace(0, _TABULATED_KR, 1000)
    return CubicSpline(kr, special.jv(_ORDERS, kr[:, None]))


def _minimum(costs: Floats) -> tuple[Floats, Floats]:
    """Return where each row of costs is least, as an offset, and its curvature there; NaN at either end."""
    at, rows, step = costs.argmin(axis=1), np.arange(len(costs)), _FINE_OFFSETS[1] - _FINE_OFFSETS[0]
    inner = np.clip(at, 1, costs.shape[1] - 2)
    below, middle, above = (costs[rows, inner + side] for side in (-1, 0, 1))
    bend = np.where(at == inner, below - 2 * middle + above, np.nan)
    return _FINE_OFFSETS[at] + step * (below - above) / (2 * bend), bend / step**2
