"""Layer tops as straight lines in the residual anomaly, by which they are carried beyond the sites."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats

MIN_SITES = 3

_SIGNIFICANT_ERRORS = 2.0


@dataclass(frozen=True)
class Regression:
    """top = intercept + slope × residual, for the layer of one S-wave speed.

    The rest describes the fit, and is empty for a published line: the scatter about it, and the residuals
    between which it was fitted.
    """

    vs_m_s: float
    slope_m_per_mgal: float
    intercept_m: float
    sites: int = 0
    correlation: float = math.nan
    scatter_m: float = math.nan
    lowest_mgal: float = math.nan
    highest_mgal: float = math.nan


def regress_top(vs_m_s: float, residual_mgal: Floats, top_m: Floats) -> Regression:
    """Fit the tops at `MIN_SITES` or more sites.

    A top that does not deepen as gravity falls, by twice the slope's standard error, is given its mean depth,
    as the Kumamoto report does for two layers at Izumi.
    """
    x, z = residual_mgal - residual_mgal.mean(), top_m - top_m.mean()
    spread = max(float(x @ x), 1e-12)
    slope = float(x @ z) / spread
    scatter_m = math.sqrt(np.sum((z - slope * x) ** 2) / (z.size - 2))
    correlation = slope * math.sqrt(spread / (z @ z)) if z.any() else math.nan
    if slope >= -_SIGNIFICANT_ERRORS * scatter_m / math.sqrt(spread):
        slope, scatter_m = 0.0, float(z.std(ddof=1))
    intercept_m = float(top_m.mean() - slope * residual_mgal.mean())
    extent = float(residual_mgal.min()), float(residual_mgal.max())
    return Regression(vs_m_s, slope, intercept_m, z.size, correlation, scatter_m, *extent)


def layer_tops_m(regressions: Sequence[Regression], residual_mgal: Floats) -> Floats:
    """Return [layer, ...] for regressions in order of speed.

    No top is above the ground. Where lines cross, the faster layer keeps its top and pinches out the slower.
    """
    lines = np.array([line.intercept_m + line.slope_m_per_mgal * residual_mgal for line in regressions])
    return np.minimum.accumulate(np.maximum(lines, 0)[::-1])[::-1]
