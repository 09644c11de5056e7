"""Si and Midorikawa's attenuation relation: median shaking and its scatter from magnitude and distance.

Arguments and results are SI; each formula converts to the km, cm/s and cm/s² that it was fitted in.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats

Kind = Literal["crustal", "interplate", "intraslab"]
Peak = Literal["pga", "pgv"]

SI_MIDORIKAWA_MW_CAP = 8.3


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
    level = source + terms.by_kind[get_args(Kind).index(event.kind)] - terms.anelastic * distance_km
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
