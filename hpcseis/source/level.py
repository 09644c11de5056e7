"""The short-period level of each kind of earthquake, and the size of an intraslab one."""

import math

from hpcseis.geo.plates import Plate
from hpcseis.source import scaling
from hpcseis.source.rupture import Kind

# Levels are given as multiples of the crustal law of Dan et al. (2001).
_INTRASLAB: dict[Plate, float] = {"pacific": 4.0, "philippine-sea": 2.0}
_PACIFIC_INTERPLATE, _PACIFIC_INTERPLATE_DEPTH_M = 4.02 / 2.46, 30e3
_CRUSTAL_BOTTOM_M = 20e3
_LOG_RISE_PER_M = 1e-5
_GREATEST_FACTOR = 3.0


def recipe_level(kind: Kind, plate: Plate, moment_nm: float) -> float:
    """Return the Recipe's short-period level, in N m/s².

    Notes
    -----
    Crustal and interplate faults take A = 2.46e10 (1e7 M0)^(1/3). Within the Pacific slab the constant is
    9.84e10 (Sasatani et al. 2006), and within the Philippine Sea slab half of that (Arai et al. 2015).
    """
    return scaling.short_period_level(moment_nm) * (_INTRASLAB[plate] if kind == "intraslab" else 1.0)


def recorded_factor(kind: Kind, plate: Plate, depth_m: float) -> float:
    """Return the level that recordings show over the Recipe's, for a fault whose centre is this deep.

    Notes
    -----
    Pacific interplate earthquakes radiate 4.02e10 (1e7 M0)^(1/3) (Satoh 2010), which we take to hold at
    30 km. Other faults follow the Recipe down to 20 km. From there log A rises by 0.01 a km: Si and
    Midorikawa's (1999) PGA gains 0.0043 a km, and a source must radiate a further 0.005 a km to make up
    for stiffer rock, since amplitude goes as A/√(ρ β⁵). The factor stays between 1 and 3. The Recipe's
    intraslab levels already are those of deep earthquakes.
    """
    if kind == "intraslab":
        return 1.0
    factor, at_m = 1.0, _CRUSTAL_BOTTOM_M
    if (kind, plate) == ("interplate", "pacific"):
        factor, at_m = _PACIFIC_INTERPLATE, _PACIFIC_INTERPLATE_DEPTH_M
    return min(max(factor * 10 ** (_LOG_RISE_PER_M * (depth_m - at_m)), 1.0), _GREATEST_FACTOR)


def intraslab_area_m2(plate: Plate, moment_nm: float, vs_m_s: float) -> float:
    """Return the area of the Recipe's intraslab fault.

    Notes
    -----
    The Pacific level A0 and asperity area Sa0 = 1.25e-16 (1e7 M0)^(2/3) km² of Sasatani et al. (2006) fix
    the asperities' share on both plates, γ = (4 A0 Sa0/(7 π² β² M0))². Then S = 7 π² β² M0/(4 A √γ).
    """
    reference_m2 = 1e6 * 1.25e-16 * (moment_nm * scaling.DYNE_CM_PER_NM) ** (2 / 3)
    scale = 7 * math.pi**2 * vs_m_s**2 * moment_nm / 4
    root_share = recipe_level("intraslab", "pacific", moment_nm) * reference_m2 / scale
    return scale / (recipe_level("intraslab", plate, moment_nm) * root_share)
