"""The residuals of several earthquakes, split into what each shares with its event and what is left."""

import math

import numpy as np

from hpcseis.arrays import Floats, Ints

FEWEST_RECORDS = 3
"""An event with fewer says too little of its own mean to count in the bias, τ and φ."""

_NEAR_FIELD_M = 10e3


def pooled_statistics(residuals: Floats, events: Ints, distance_m: Floats, mw: Floats) -> dict[str, float]:
    """Return the statistics of residuals [record], given each one's event, numbered from 0.

    Notes
    -----
    With r_ij = c + η_i + ε_ij for record j of event i, the one-way analysis of variance of unweighted means:

        bias = c = mean of the event means m_i
        φ² = Σ (r_ij - m_i)² / Σ (n_i - 1)
        τ² = var(m_i) - mean(φ² / n_i), or 0 if that is negative

    `rms` is of all residuals. `slope_per_decade` is the least-squares slope, within events, against log10 of
    the distance, which counts as 10 km at least, and `phi_less_slope` is the scatter about it.
    `slope_per_mw` is that of the event means. What the records cannot give is NaN.
    """
    counts = np.bincount(events)

    def event_means(values: Floats) -> Floats:
        return np.bincount(events, values) / counts

    log_distance = np.log10(np.maximum(distance_m, _NEAR_FIELD_M))
    within, farther = (values - event_means(values)[events] for values in (residuals, log_distance))
    counted = counts >= FEWEST_RECORDS
    means, mws = event_means(residuals)[counted], event_means(mw)[counted]
    phi_squared = _ratio(np.square(within[counted[events]]).sum(), (counts[counted] - 1).sum())
    slope = _ratio((farther * within).sum(), np.square(farther).sum())
    tau = slope_per_mw = math.nan
    if means.size > 1:
        tau = math.sqrt(max(0.0, means.var(ddof=1) - np.mean(phi_squared / counts[counted])))
    if means.size > 2:
        slope_per_mw = _ratio((mws - mws.mean()) @ means, np.square(mws - mws.mean()).sum())
    unexplained = np.square(within - slope * farther).sum()
    return {
        "events": means.size,
        "count": residuals.size,
        "bias": _ratio(means.sum(), means.size),
        "rms": math.sqrt(np.square(residuals).mean()),
        "tau": tau,
        "phi": math.sqrt(phi_squared),
        "slope_per_decade": slope,
        "phi_less_slope": math.sqrt(_ratio(unexplained, residuals.size - counts.size - 1)),
        "slope_per_mw": slope_per_mw,
    }


def _ratio(numerator: float, denominator: float) -> float:
    """Return NaN where the denominator is nothing, or only what rounding leaves of equal values."""
    return float(numerator / denominator) if denominator > 1e-18 else math.nan
