"""From engineering bedrock to the surface by AVS30, the mean S velocity of the top 30 m."""

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats

AVS30_RANGE_M_S = (100.0, 1500.0)
"""The range that Fujimoto and Midorikawa (2006) fitted; a value outside it counts as its nearer end."""

_INTERCEPT, _SLOPE, _CURVATURE = 2.002, 2.603, -0.213


def pgv_amplification(avs30_m_s: ArrayLike, bedrock_avs30_m_s: ArrayLike) -> Floats:
    """Return surface PGV over bedrock PGV: (bedrock AVS30 / AVS30)^0.852, Fujimoto and Midorikawa (2006)."""
    surface, bedrock = (np.clip(np.asarray(v), *AVS30_RANGE_M_S) for v in (avs30_m_s, bedrock_avs30_m_s))
    return (bedrock / surface) ** 0.852


def intensity_increment(amplification: Floats, bedrock_pgv_m_s: Floats) -> Floats:
    """Return surface intensity minus bedrock intensity.

    Parameters
    ----------
    amplification : array
        From `pgv_amplification`.
    bedrock_pgv_m_s : array
        The larger horizontal component, not the vector peak.

    Notes
    -----
    ΔI = 2.603 a - 0.213 a² - 0.426 a log10(PGV in cm/s), with a = log10(amplification): the difference of
    two values of Fujimoto and Midorikawa's (2005) relation for I ≥ 4, which the report uses at every level.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        gain, level = np.log10(amplification), np.log10(100 * bedrock_pgv_m_s)
        return np.where(bedrock_pgv_m_s == 0, 0.0, gain * (_SLOPE + _CURVATURE * (gain + 2 * level)))


def intensity_from_pgv(pgv_m_s: Floats, subduction: bool = False) -> Floats:
    """Return the intensity that goes with a PGV (larger horizontal component), as the national maps do.

    Notes
    -----
    With p = log10(PGV in cm/s), crustal events follow Fujimoto and Midorikawa (2005): I = 2.002 + 2.603 p
    - 0.213 p² where that gives 4 or more, else 2.165 + 2.262 p. The second reaches 4 at 6.47 cm/s and the
    first at 6.65; between them I stays 4, so that it never falls as PGV rises. Subduction events follow
    Midorikawa et al. (1999): I = 2.68 + 1.72 p.
    """
    with np.errstate(divide="ignore"):
        level = np.log10(100 * pgv_m_s)
    if subduction:
        return 2.68 + 1.72 * level
    strong = _INTERCEPT + level * (_SLOPE + _CURVATURE * level)
    return np.where(strong >= 4, strong, np.minimum(2.165 + 2.262 * level, 4.0))
