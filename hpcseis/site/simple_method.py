"""The simple method (簡便法) of the national maps: intensity, PGV and PGA from distance and AVS30."""

import re
from collections.abc import Iterable
from typing import get_args

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.measures.attenuation import Earthquake, Peak, si_midorikawa_1999
from hpcseis.measures.morikawa_fujiwara import PERIODS_S, morikawa_fujiwara_2013
from hpcseis.measures.slab_terms import SlabPaths, si_midorikawa_term
from hpcseis.site.increment import AVS30_RANGE_M_S, intensity_from_pgv, pgv_amplification

_GAIN_600_TO_400 = 1.41
_SOIL_OVER_BEDROCK_PGA = 1.4
_SOFTEST_BEDROCK_M_S = 400.0
_ROCK_FROM_M_S, _ROCK_OVER_SOIL_PGA = 800.0, 0.8


def pgv_gain_from_600(avs30_m_s: Floats | float) -> Floats:
    """Return PGV on ground of this AVS30 over PGV on Vs 600 m/s, for which Si and Midorikawa give it.

    It is 1 at 600 m/s and, as in the national maps, 1.41 at 400 m/s, with a straight line in logarithms
    between. Beyond either it follows Fujimoto and Midorikawa (2006), so the step is never counted twice.
    """
    anchor_m_s = np.clip(avs30_m_s, 400.0, 600.0)
    at_anchor = _GAIN_600_TO_400 ** (np.log(600 / anchor_m_s) / np.log(600 / 400))
    return at_anchor * pgv_amplification(avs30_m_s, anchor_m_s)


def bedrock_pga_gain(vs_m_s: Floats | float) -> Floats:
    """Return PGA on engineering bedrock over Si and Midorikawa's PGA for soil.

    NIED divides by 1.4. A bedrock slower than 400 m/s, such as that of the detailed region, counts as soil.
    """
    return np.where(np.asarray(vs_m_s) >= _SOFTEST_BEDROCK_M_S, 1 / _SOIL_OVER_BEDROCK_PGA, 1.0)


def by_si_midorikawa(
    event: Earthquake,
    distance_m: Floats,
    avs30_m_s: Floats,
    on_bedrock: bool = False,
    paths: SlabPaths | None = None,
) -> dict[str, Floats]:
    """Return "intensity", "pgv" (m/s) and "pga" (m/s²) of the larger horizontal component.

    At the surface PGA is the relation's own value for soil, and 0.8 of it from AVS30 800 m/s up.
    """
    avs30_m_s = np.asarray(avs30_m_s, dtype=float)
    pga_m_s2, pgv_m_s = (
        si_midorikawa_1999(peak, event, distance_m) * 10 ** si_midorikawa_term(peak, event, paths)
        for peak in get_args(Peak)
    )
    pgv_m_s = pgv_m_s * pgv_gain_from_600(avs30_m_s)
    at_surface = np.select([avs30_m_s >= _ROCK_FROM_M_S, avs30_m_s > 0], [_ROCK_OVER_SOIL_PGA, 1.0], np.nan)
    pga_gain = bedrock_pga_gain(avs30_m_s) if on_bedrock else at_surface
    return {
        "intensity": intensity_from_pgv(pgv_m_s, subduction=event.kind != "crustal"),
        "pgv": pgv_m_s,
        "pga": pga_m_s2 * pga_gain,
    }


def by_morikawa_fujiwara(
    event: Earthquake,
    distance_m: Floats,
    avs30_m_s: Floats,
    deep_depth_m: Floats,
    others: Iterable[str] = (),
    paths: SlabPaths | None = None,
) -> dict[str, Floats]:
    """Return "intensity", "pgv" (m/s) and "pga" (m/s²), each from its own regression and site terms.

    Of `others`, those like "sa_1.0s" (m/s²) are added if the relation has their period.
    """
    ground = np.maximum(np.asarray(avs30_m_s, dtype=float), AVS30_RANGE_M_S[0]), deep_depth_m
    measures: dict[str, str | float] = {name: name for name in ("intensity", "pgv", "pga")}
    for name in others:
        if (period := re.fullmatch(r"sa_([\d.]+)s", name)) and float(period[1]) in PERIODS_S:
            measures[name] = float(period[1])
    return {
        name: morikawa_fujiwara_2013(row, event, distance_m, *ground, paths) for name, row in measures.items()
    }
