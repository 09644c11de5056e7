"""Regions and slip rates for a published slip model, so that it radiates short periods as well as long."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.source import scaling
from hpcseis.source.rates import MomentRate, nakamura_miyatake_rate, peak_slip_rate_m_s, triangle_rate
from hpcseis.source.rupture import Region, Subfaults

# Somerville et al. (1999) call an asperity what slips this many times the mean.
ASPERITY_SLIP_RATIO = 1.5
BACKGROUND_STRESS_RATIO = 0.2


def slip_regions(
    cells: Subfaults,
    labels: Sequence[str],
    stress_pa: Floats,
    rise_s: Floats,
    vs_m_s: Floats,
    density: Floats,
) -> tuple[Ints, list[Region]]:
    """Return each subfault's region, and the regions.

    Parameters
    ----------
    labels
        Each subfault's strong-motion generation area; "" for the background.
    stress_pa
        Each subfault's stress, NaN where not given; such a region's is NaN too.

    Notes
    -----
    Without labels, subfaults are grouped by their stress. Without that either, those that slip 1.5 times the
    mean are one asperity and the rest are the background.
    """
    if not any(labels):
        if np.isnan(stress_pa).all():
            slip_m = cells.moment_nm / (density * vs_m_s**2 * cells.area_m2)
            large = slip_m >= ASPERITY_SLIP_RATIO * np.average(slip_m, weights=cells.area_m2)
            labels = np.where(large, "asperity", "").tolist()
        else:
            labels = [
                "" if math.isnan(stress) else f"{float(f'{stress / 1e6:.2g}'):g} MPa" for stress in stress_pa
            ]
    names, index = np.unique(labels, return_inverse=True)
    regions = []
    for number, name in enumerate(names):
        own = index == number
        moment_nm, area_m2 = cells.moment_nm[own], cells.area_m2[own]
        rise, vs, rho = (
            float(np.average(each[own], weights=moment_nm)) for each in (rise_s, vs_m_s, density)
        )
        stress = math.sqrt(np.average(stress_pa[own] ** 2, weights=area_m2))
        totals = float(area_m2.sum()), float(moment_nm.sum())
        regions.append(Region(str(name) or "background", bool(name), *totals, stress, rise, vs, rho))
    return index, regions


def with_stresses(
    regions: list[Region], stress_drop_pa: float | None, level: float | None = None
) -> list[Region]:
    """Return the regions with a stress for each that has none.

    The background takes a fifth of the asperities' stress. If no region has one, the asperities take the
    mean stress drop times the fault's area over theirs, or without that, what makes the whole radiate the
    short-period `level`, by default the crustal law's. An asperity among others that have one takes a
    circular crack's.
    """
    known = [region for region in regions if not math.isnan(region.stress_pa)]
    asperities = [region for region in regions if region.is_asperity] or regions
    if known:
        asperity_pa = float(np.average([r.stress_pa for r in known], weights=[r.area_m2 for r in known]))

        def missing_pa(region: Region) -> float:
            crack_pa = scaling.crack_stress_pa(region.moment_nm, region.area_m2)
            return crack_pa if region.is_asperity else BACKGROUND_STRESS_RATIO * asperity_pa

        return [replace(r, stress_pa=missing_pa(r)) if math.isnan(r.stress_pa) else r for r in regions]
    unit = [replace(r, stress_pa=1.0 if r in asperities else BACKGROUND_STRESS_RATIO) for r in regions]
    if stress_drop_pa:
        asperity_pa = stress_drop_pa * sum(r.area_m2 for r in regions) / sum(r.area_m2 for r in asperities)
    else:
        level = level or scaling.short_period_level(sum(region.moment_nm for region in regions))
        asperity_pa = level / math.hypot(*(region.short_period_level for region in unit))
    return [replace(region, stress_pa=region.stress_pa * asperity_pa) for region in unit]


def rise_time_rate(rise_s: float, region: Region | None, speed_m_s: float, fmax_hz: float) -> MomentRate:
    """Return a triangle; or, for a region with a published stress, Nakamura and Miyatake's slip rate."""
    if region is None:
        return triangle_rate(rise_s)
    width_m = 2 * speed_m_s * rise_s
    peak_m_s = peak_slip_rate_m_s(region.stress_pa, region.rigidity_pa, width_m, speed_m_s, fmax_hz)
    return nakamura_miyatake_rate(region.slip_m, peak_m_s, rise_s, fmax_hz)
