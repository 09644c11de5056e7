"""Attenuation relations: the median shaking and its scatter from magnitude, depth and distance.

Arguments and results are SI; each formula converts to the km, cm/s and cm/s² that it was fitted in.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats

Kind = Literal["crustal", "interplate", "intraslab"]
Peak = Literal["pga", "pgv"]
_KINDS = ("crustal", "interplate", "intraslab")

SI_MIDORIKAWA_MW_CAP = 8.3
MORIKAWA_FUJIWARA_MW_CAP = 8.2
MORIKAWA_FUJIWARA_DEEP_VS_M_S = 1400.0


@dataclass(frozen=True)
class Earthquake:
    """A source as the relations see it; `depth_m` is that of the fault's centre."""

    mw: float
    depth_m: float
    kind: Kind = "crustal"


class _SiMidorikawa(NamedTuple):
    magnitude: float
    depth: float
    by_kind: tuple[float, float, float]
    constant: float
    saturation: float
    anelastic: float
    sigma: float


_BY_FAULT_DISTANCE = {
    "pga": _SiMidorikawa(0.50, 0.0043, (0.0, 0.01, 0.22), 0.61, 0.0055, 0.003, 0.27),
    "pgv": _SiMidorikawa(0.58, 0.0038, (0.0, -0.02, 0.12), -1.29, 0.0028, 0.002, 0.23),
}
_BY_EQUIVALENT_DISTANCE = {
    "pga": _SiMidorikawa(0.50, 0.0036, (0.0, 0.09, 0.28), 0.60, 0.0, 0.003, 0.28),
    "pgv": _SiMidorikawa(0.58, 0.0031, (0.0, 0.06, 0.16), -1.25, 0.0, 0.002, 0.23),
}


def si_midorikawa_1999(
    peak: Peak, event: Earthquake, distance_m: ArrayLike, equivalent: bool = False
) -> Floats:
    """Return the larger horizontal PGV on Vs 600 m/s ground (m/s), or PGA on soil (m/s²).

    Parameters
    ----------
    distance_m : array
        Shortest distance to the fault, or with `equivalent` the equivalent hypocentral distance.

    Notes
    -----
    log Y = a Mw + h D + d + e - log(X + c 10^(Mw/2)) - k X, with c = 0 for the equivalent distance.
    Mw counts up to 8.3, as in the national maps.
    """
    terms = (_BY_EQUIVALENT_DISTANCE if equivalent else _BY_FAULT_DISTANCE)[peak]
    mw, distance_km = min(event.mw, SI_MIDORIKAWA_MW_CAP), np.asarray(distance_m) / 1e3
    source = terms.magnitude * mw + terms.depth * event.depth_m / 1e3 + terms.constant
    level = source + terms.by_kind[_KINDS.index(event.kind)] - terms.anelastic * distance_km
    return 0.01 * 10**level / (distance_km + terms.saturation * 10 ** (mw / 2))


def si_midorikawa_sigma(peak: Peak, equivalent: bool = False) -> float:
    """Return the standard deviation of log10 Y in the regression."""
    return (_BY_EQUIVALENT_DISTANCE if equivalent else _BY_FAULT_DISTANCE)[peak].sigma


def national_map_sigma(event: Earthquake, distance_m: ArrayLike) -> Floats:
    """Return the standard deviation of log10 PGV that the national maps use with Si and Midorikawa.

    For crustal events it falls from 0.23 at 20 km to 0.20 at 30 km; for subduction events from 0.20 at
    25 cm/s to 0.15 at 50 cm/s.
    """
    if event.kind == "crustal":
        return np.interp(np.log(np.maximum(distance_m, 1.0)), np.log([20e3, 30e3]), [0.23, 0.20])
    return np.interp(si_midorikawa_1999("pgv", event, distance_m), [0.25, 0.50], [0.20, 0.15])


class _MorikawaFujiwara(NamedTuple):
    magnitude: float
    anelastic: tuple[float, float, float]
    constant: tuple[float, float, float]
    saturation: float
    deep_power: float
    least_depth_m: float
    shallow_power: float
    greatest_avs30_m_s: float
    sigma: float


# fmt: off
_MORIKAWA_FUJIWARA = {
    "intensity": _MorikawaFujiwara(-0.0321, (-0.003736, -0.003320, -0.004195), (6.9301, 6.9042, 7.2975),
                                   0.005078, 0.032214, 320.0, -0.756496, 1200.0, 0.3493),
    "pga": _MorikawaFujiwara(-0.0321, (-0.005315, -0.005042, -0.005605), (7.0830, 7.1181, 7.5035),
                             0.011641, -0.055358, 15.0, -0.523212, 1950.0, 0.3761),
    "pgv": _MorikawaFujiwara(-0.0325, (-0.002654, -0.002408, -0.003451), (5.6952, 5.6026, 6.0030),
                             0.002266, 0.129142, 105.0, -0.693402, 850.0, 0.3399),
}
# fmt: on
_REFERENCE_DEPTH_M = 300.0
_REFERENCE_AVS30_M_S = 350.0


def morikawa_fujiwara_2013(
    measure: Peak | Literal["intensity"],
    event: Earthquake,
    distance_m: ArrayLike,
    avs30_m_s: ArrayLike = _REFERENCE_AVS30_M_S,
    deep_depth_m: ArrayLike = _REFERENCE_DEPTH_M,
) -> Floats:
    """Return PGA (m/s²), PGV (m/s) or JMA intensity by model 1, with both site terms.

    Parameters
    ----------
    distance_m : array
        Shortest distance to the fault.
    deep_depth_m : array
        Depth to Vs 1400 m/s. The defaults are the reference ground of the two site terms.

    Notes
    -----
    log Y = a (M - 16)² + b X + c - log(X + d 10^(M/2)) + Gd + Gs, with M = min(Mw, 8.2); for intensity the
    left side is I/2. The site terms are those of J-SHIS's revision, whose reference depth is 300 m. The
    term for anomalous intensity, which applies to events deeper than 30 km, is left out.
    """
    terms, kind = _MORIKAWA_FUJIWARA[measure], _KINDS.index(event.kind)
    mw, distance_km = min(event.mw, MORIKAWA_FUJIWARA_MW_CAP), np.asarray(distance_m) / 1e3
    level = (
        terms.magnitude * (mw - 16) ** 2
        + terms.constant[kind]
        + terms.anelastic[kind] * distance_km
        - np.log10(distance_km + terms.saturation * 10 ** (mw / 2))
        + terms.deep_power * np.log10(np.maximum(deep_depth_m, terms.least_depth_m) / _REFERENCE_DEPTH_M)
        + terms.shallow_power
        * np.log10(np.minimum(avs30_m_s, terms.greatest_avs30_m_s) / _REFERENCE_AVS30_M_S)
    )
    return 2 * level if measure == "intensity" else 0.01 * 10**level


def morikawa_fujiwara_sigma(peak: Peak) -> float:
    """Return the standard deviation of log10 Y."""
    return _MORIKAWA_FUJIWARA[peak].sigma
