"""Which soil a velocity layer is made of, and columns that rest on a run's engineering bedrock."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.site import profiles
from hpcseis.site.column import Column
from hpcseis.site.curves import Curve, built_in_curve


class SoilRule(NamedTuple):
    """The curve (None for linear) of layers slower than some Vs, in one zone or, with None, in all."""

    zone: str | None
    below_vs_m_s: float
    curve: Curve | None


LINEAR_FROM_VS_M_S = 300.0
"""The report's engineering bedrock for soil response: nothing this stiff softens."""

DEFAULT_RULES = tuple(
    SoilRule(zone, below_vs_m_s, built_in_curve(soil))
    for zone, below_vs_m_s, soil in (
        ("kumamoto_plain", 175.0, "clay_pi50"),  # Ariake clay
        ("mashiki_plateau", 225.0, "clay"),
        ("yatsushiro_plain", 175.0, "sand"),
        ("yatsushiro_plain", 225.0, "clay"),
        (None, LINEAR_FROM_VS_M_S, "sand"),
    )
)
"""The soils of the report's four zones. Its figure of their velocities is lost, so the limits are ours."""


def curves_by_rule(vs_m_s: Floats, zone: str, rules: Sequence[SoilRule]) -> tuple[Curve | None, ...]:
    """Return the curve of the first rule that fits each layer; the last is the half-space, and has none."""
    here = [rule for rule in rules if rule.zone in (None, zone)]
    return (
        *(next((rule.curve for rule in here if vs < rule.below_vs_m_s), None) for vs in vs_m_s[:-1]),
        None,
    )


def bare_rock(vs_m_s: float, vp_m_s: float, density_kg_m3: float, damping: float) -> Column:
    """Return a half-space with nothing on it."""
    vs, vp, density, ratio, strength = np.array([[vs_m_s], [vp_m_s], [density_kg_m3], [damping], [np.nan]])
    return Column(np.empty(0), vs, vp, density, ratio, strength, (None,))


def stacked(upper: Column, count: int, lower: Column) -> Column:
    """Return the first `count` layers of one column on top of another."""
    arrays = ("thickness_m", "vs_m_s", "vp_m_s", "density_kg_m3", "damping", "strength_pa")
    joined: dict[str, Any] = {
        name: np.append(getattr(upper, name)[:count], getattr(lower, name)) for name in arrays
    }
    return replace(upper, curves=upper.curves[:count] + lower.curves, **joined)


def estimated_column(
    thickness_m: Floats, vs_m_s: Floats, rock: Column, zone: str, rules: Sequence[SoilRule]
) -> Column:
    """Return layers of which only Vs is known, on bare rock."""
    unknown = np.full(vs_m_s.size, np.nan)
    curves = curves_by_rule(np.append(vs_m_s, np.inf), zone, rules)
    vp_m_s, density_kg_m3 = profiles.vp_from_vs(vs_m_s), profiles.density_from_vs(vs_m_s)
    return stacked(
        Column(thickness_m, vs_m_s, vp_m_s, density_kg_m3, unknown, unknown, curves), vs_m_s.size, rock
    )


def log_on_bedrock(log: Column, rock: Column, bedrock_vs_m_s: float, rules: Sequence[SoilRule]) -> Column:
    """Return a borehole log that ends on the rock whose outcrop motion the run has computed.

    What lies under the log's last layer slower than bedrock is already in that motion, and is left out.
    A log that ends in slower ground is continued with the generic profile's gradient.
    """
    if log.vs_m_s[-1] < bedrock_vs_m_s:
        rock = estimated_column(*profiles.continued_profile(log.vs_m_s[-1], bedrock_vs_m_s), rock, "", rules)
        return stacked(log, log.thickness_m.size, rock)
    slow = np.flatnonzero(log.vs_m_s < bedrock_vs_m_s)
    return stacked(log, slow[-1] + 1 if slow.size else 0, rock)
