"""Random slip and rupture times at all scales, laid over the Recipe's asperities.

The characterised source is smooth within each region, so it radiates too little between the asperities'
corner and about 1 Hz. The fields are those of Graves and Pitarka (2016), joined to the Recipe in the manner
of Pitarka et al. (2020).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.source.rupture import Rupture

_HURST = 0.75
_TIME_WITH_SLIP = 0.8  # the correlation by which large slip breaks early
_CELLS_A_CORRELATION_LENGTH, _MOST_CELLS = 2.5, 30_000
_WAVES = 480
_EARLIEST_SHARE = 0.5  # of the smooth front's time, which keeps the front behind the P wave


@dataclass(frozen=True)
class Heterogeneity:
    """How rough a rupture is.

    Attributes
    ----------
    slip_variation
        The standard deviation of slip within a region, over its mean.
    time_scatter
        That of the rupture times, over Graves and Pitarka's 0.1 + 0.5e-9 (M0 in dyne cm)^(1/3) s.
    """

    seed: int = 0
    slip_variation: float = 0.5
    time_scatter: float = 1.0


def correlation_length_m(mw: float) -> float:
    """Return a in the spectrum (1 + (ka)²)^-(H + 1)/2 of slip, with k in rad/m.

    It is the geometric mean of log a = Mw/2 - 2.5 along strike and Mw/3 - 1.5 down dip, in km a cycle.
    """
    return 1e3 * 10 ** (5 / 12 * mw - 2) / (2 * math.pi)


def von_karman_field(
    place_m: Floats, length_m: float, finest_m: float, random: np.random.Generator
) -> Floats:
    """Return a random field of about unit variance at places [n, 3], with no wavelength under `finest_m`.

    It is a sum of plane waves in space, so it suits a fault of any shape, and on a plane it is the
    two-dimensional von Kármán field of the same Hurst exponent.
    """
    ka = np.geomspace(0.1, max(2 * np.pi * length_m / finest_m, 1), _WAVES)
    power = ka**3 / (1 + ka**2) ** (_HURST + 1.5)
    direction = random.standard_normal((_WAVES, 3))
    wavenumbers = direction * (ka / length_m / np.linalg.norm(direction, axis=1))[:, None]
    field, (north_m, east_m, depth_m) = np.zeros(len(place_m)), place_m.T
    phases = random.uniform(0, 2 * np.pi, _WAVES)
    for (north, east, down), size, phase in zip(
        wavenumbers, np.sqrt(2 * power / power.sum()), phases, strict=True
    ):
        field += size * np.cos(north * north_m + east * east_m + down * depth_m + phase)
    return field


def roughened(rupture: Rupture, heterogeneity: Heterogeneity) -> Rupture:
    """Return the rupture on finer subfaults, with random slip and times. Each region keeps its moment."""
    length_m = correlation_length_m(rupture.mw)
    area_m2 = float(np.sum(rupture.subfaults.length_m * rupture.subfaults.width_m))
    side_m = max(length_m / _CELLS_A_CORRELATION_LENGTH, math.sqrt(area_m2 / _MOST_CELLS))
    cells = rupture.subfaults.split(side_m)
    place_m = cells.centre_m - np.mean(rupture.bounds_m, axis=0)
    random = np.random.default_rng(heterogeneity.seed)
    slip, other = (von_karman_field(place_m, length_m, 2 * side_m, random) for _ in range(2))

    # Rounded, so that processors whose functions differ in the last bit agree on the rupture's fingerprint.
    factor = np.round(np.exp(math.sqrt(math.log1p(heterogeneity.slip_variation**2)) * slip), 4)
    moment_nm = cells.moment_nm * factor
    moment_nm *= (np.bincount(cells.region, cells.moment_nm) / np.bincount(cells.region, moment_nm))[
        cells.region
    ]
    scatter_s = heterogeneity.time_scatter * (0.1 + 0.5e-9 * math.cbrt(1e7 * rupture.moment_nm))
    early_s = np.round(scatter_s * (_TIME_WITH_SLIP * slip + math.sqrt(1 - _TIME_WITH_SLIP**2) * other), 4)
    onset_s = np.maximum(cells.onset_s - early_s, _EARLIEST_SHARE * cells.onset_s)
    return replace(rupture, subfaults=replace(cells, moment_nm=moment_nm, onset_s=onset_s))
