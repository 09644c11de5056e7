"""Estimates for what a log does not say: Vs from N-values, density and Vp from Vs, a profile from AVS30."""

import numpy as np
from scipy.optimize import brentq

from hpcseis.arrays import Floats
from hpcseis.defaults import N_VALUE_RELATIONS

_GENERIC_TOPS_M = np.array([0.0, 2.0, 5.0, 9.0, 14.0, 21.0, 30.0])
_DEEP_LAYERS, _DEEP_THICKNESS_M, _DEEP_GAIN_M_S = 10, 10.0, 50.0
_TABLE_29_VS_M_S = (100, 200, 300, 400, 500, 600, 700, 1000, 1500, 2000, 2700, 3200)
_TABLE_29_DENSITY_KG_M3 = (1750, 1800, 1840, 1850, 1900, 1900, 2000, 2100, 2250, 2400, 2500, 2650)


def vs_from_n_value(n_value: float, is_clay: bool, relation: str) -> float:
    """Return Vs in m/s from a standard penetration blow count.

    Notes
    -----
    `road-bridge` is the relation of the Japan Road Association's Specifications for Highway Bridges:
    100 N^(1/3) for clay (N from 1 to 25), 80 N^(1/3) for sand (N from 1 to 50), and 50 m/s at N = 0.
    `imai-tonouchi-1982` is 97.0 N^0.314 for all soils. Neither is let fall below 50 m/s.
    """
    if relation not in N_VALUE_RELATIONS:
        raise ValueError(f"relation must be one of {N_VALUE_RELATIONS}; got {relation!r}")
    if relation == "road-bridge":
        return max((100.0 if is_clay else 80.0) * n_value ** (1 / 3), 50.0)
    return max(97.0 * n_value**0.314, 50.0)


def greatest_n_value(is_clay: bool, relation: str) -> float:
    """Return the blow count past which a relation is an extrapolation."""
    return 25.0 if is_clay and relation == "road-bridge" else 50.0


def density_from_vs(vs_m_s: Floats) -> Floats:
    """Return the density in kg/m³ that the Kumamoto report's Table 29 pairs with Vs."""
    return np.interp(vs_m_s, _TABLE_29_VS_M_S, _TABLE_29_DENSITY_KG_M3)


def vp_from_vs(vs_m_s: Floats) -> Floats:
    """Return Vp in m/s of saturated ground: 1290 + 1.11 Vs, as in Table 29's soils, and at least √3 Vs."""
    return np.maximum(1290.0 + 1.11 * vs_m_s, np.sqrt(3.0) * vs_m_s)


def generic_profile(avs30_m_s: float, bedrock_vs_m_s: float) -> tuple[Floats, Floats]:
    """Return the thickness and Vs of layers that, on bedrock, have a given AVS30.

    Vs grows as depth^(1/4), as it does in soil under its own weight, down to 30 m, and then by 5 m/s a
    metre down to 130 m at most. The profile ends where it reaches the bedrock's Vs, so it is empty when
    AVS30 is not below that.
    """
    if avs30_m_s >= bedrock_vs_m_s:
        return np.empty(0), np.empty(0)
    thickness = np.diff(_GENERIC_TOPS_M)
    shape = 0.75 * thickness / np.diff(_GENERIC_TOPS_M**0.75)

    def excess_time_s(scale: float) -> float:
        return float(np.sum(thickness / np.minimum(scale * shape, bedrock_vs_m_s)) - 30.0 / avs30_m_s)

    vs = brentq(excess_time_s, avs30_m_s / shape[-1], 2 * bedrock_vs_m_s / shape[0]) * shape
    deep_thickness, deep_vs = continued_profile(vs[-1] + _DEEP_GAIN_M_S, bedrock_vs_m_s)
    slow = vs < bedrock_vs_m_s
    return np.append(thickness[slow], deep_thickness), np.append(vs[slow], deep_vs)


def continued_profile(first_vs_m_s: float, bedrock_vs_m_s: float) -> tuple[Floats, Floats]:
    """Return the thickness and Vs of layers that gain 5 m/s a metre until bedrock, for 100 m at most."""
    vs = first_vs_m_s + _DEEP_GAIN_M_S * np.arange(_DEEP_LAYERS)
    vs = vs[vs < bedrock_vs_m_s]
    return np.full(vs.size, _DEEP_THICKNESS_M), vs
