"""Moment-tensor point sources: what the finite-difference solver injects."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.source.rates import MomentRate


@dataclass(frozen=True, eq=False)
class PointSources:
    """Points that each release `moment_tensor_nm[n, 6]` (nn, ee, dd, ne, nd, ed; d is down).

    Point i follows ``rates[rate[i]]``, delayed by ``onset_s[i]``.
    """

    north_m: Floats
    east_m: Floats
    depth_m: Floats
    moment_tensor_nm: Floats
    onset_s: Floats
    rate: Ints
    rates: tuple[MomentRate, ...]

    def __len__(self) -> int:
        return len(self.north_m)

    @property
    def span_s(self) -> tuple[float, float]:
        """The first and last time at which any point slips."""
        spans_s = np.array([rate.span_s for rate in self.rates])[self.rate] + self.onset_s[:, None]
        return float(spans_s.min()), float(spans_s.max())
