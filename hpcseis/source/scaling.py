"""The scaling laws of the HERP Recipe, in SI."""

import math

DYNE_CM_PER_NM = 1e7
RUPTURE_VELOCITY_RATIO = 0.72  # of Vs (Geller 1976)
# Where Irikura and Miyake's stage begins and ends.
SECOND_STAGE_MOMENT_NM = 7.5e18
THIRD_STAGE_AREA_M2 = 1800e6
# Area in km² over the moment to the power 2/3 (dyne cm), 1/2 (dyne cm) and 1 (N m).
_FIRST_STAGE, _SECOND_STAGE, _THIRD_STAGE = 2.23e-15, 4.24e-11, 1e-17


def moment_magnitude(moment_nm: float) -> float:
    """Return Mw = (log M0 - 9.1)/1.5."""
    return (math.log10(moment_nm) - 9.1) / 1.5


def magnitude_from_length(length_m: float) -> float:
    """Return the JMA magnitude of a fault by Matsuda (1975), unrounded: (log L[km] + 2.9)/0.6."""
    return (math.log10(length_m / 1e3) + 2.9) / 0.6


def moment_from_magnitude(jma_magnitude: float) -> float:
    """Return the moment of a crustal earthquake by Takemura (1990): log M0 = 1.17 M + 10.72."""
    return 10 ** (1.17 * jma_magnitude + 10.72)


def moment_from_area(area_m2: float) -> float:
    """Return the moment of a crustal fault by the Recipe's three stages.

    Notes
    -----
    Irikura and Miyake (2001) hold from 7.5e18 N m (367 km²) to 1800 km², Somerville et al. (1999) below and
    Murotani et al. (2015) above. The first two do not meet: the moment jumps by 12 % at 367 km². From small
    to large, with S in km² and M0 in dyne cm:

        S = 2.23e-15 M0^(2/3),    S = 4.24e-11 M0^(1/2),    S = 1e-24 M0
    """
    area_km2 = area_m2 / 1e6
    if area_m2 > THIRD_STAGE_AREA_M2:
        return area_km2 / _THIRD_STAGE
    moment_nm = (area_km2 / _SECOND_STAGE) ** 2 / DYNE_CM_PER_NM
    return (
        moment_nm
        if moment_nm >= SECOND_STAGE_MOMENT_NM
        else (area_km2 / _FIRST_STAGE) ** 1.5 / DYNE_CM_PER_NM
    )


def area_from_moment(moment_nm: float) -> float:
    """Return the area of a crustal fault by the same three stages."""
    if moment_nm < SECOND_STAGE_MOMENT_NM:
        return 1e6 * _FIRST_STAGE * (moment_nm * DYNE_CM_PER_NM) ** (2 / 3)
    return 1e6 * max(_SECOND_STAGE * (moment_nm * DYNE_CM_PER_NM) ** 0.5, _THIRD_STAGE * moment_nm)


def radius_m(area_m2: float) -> float:
    """Return the radius of the circle of this area."""
    return math.sqrt(area_m2 / math.pi)


def crack_stress_pa(moment_nm: float, area_m2: float) -> float:
    """Return the stress drop of a circular crack (Eshelby 1957): (7/16) M0/R³."""
    return 7 / 16 * moment_nm / radius_m(area_m2) ** 3


def crack_moment_nm(stress_pa: float, area_m2: float) -> float:
    """Return the moment of a circular crack."""
    return stress_pa / crack_stress_pa(1.0, area_m2)


def crack_area_m2(moment_nm: float, stress_pa: float) -> float:
    """Return the area of a circular crack."""
    return (crack_stress_pa(moment_nm, 1.0) / stress_pa) ** (2 / 3)


def corner_frequency_hz(moment_nm: float, stress_pa: float, vs_m_s: float) -> float:
    """Return the corner of Brune's (1970) spectrum: 0.49 Vs (stress/M0)^(1/3)."""
    return 0.49 * vs_m_s * (stress_pa / moment_nm) ** (1 / 3)


def rise_time_s(moment_nm: float) -> float:
    """Return the mean rise time of a crustal earthquake by Somerville et al. (1999).

    It is 2.03e-9 M0^(1/3), with M0 in dyne cm.
    """
    return 2.03e-9 * (moment_nm * DYNE_CM_PER_NM) ** (1 / 3)


def short_period_level(moment_nm: float) -> float:
    """Return the flat level of the acceleration source spectrum by Dan et al. (2001), in N m/s².

    A = 2.46e10 M0^(1/3), with M0 in dyne cm.
    """
    return 2.46e10 * (moment_nm * DYNE_CM_PER_NM) ** (1 / 3)


def crack_short_period_level(area_m2: float, stress_pa: float, vs_m_s: float) -> float:
    """Return the level that one patch radiates, 4 pi r stress Vs², in N m/s². Patches add in power."""
    return 4 * math.pi * radius_m(area_m2) * stress_pa * vs_m_s**2


def asperity_area_m2(moment_nm: float, area_m2: float, level_nm_s2: float, vs_m_s: float) -> float:
    """Return the total asperity area that radiates a short-period level: r = (7 pi/4) M0 Vs²/(A R)."""
    return math.pi * (7 * math.pi / 4 * moment_nm * vs_m_s**2 / (level_nm_s2 * radius_m(area_m2))) ** 2
