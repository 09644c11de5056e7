"""The Recipe's parameter table: a fault's moment and stress, shared among asperities and backgrounds."""

import math
from dataclasses import dataclass

from hpcseis.errors import InputError
from hpcseis.source import scaling
from hpcseis.source.fault import Fault, Segment

# The share of a long fault that the Recipe gives its asperities (Somerville et al. 1999).
LONG_FAULT_FRACTION = 0.22


@dataclass(frozen=True)
class RegionRow:
    """An asperity or a background. A background has no stress where the fault's width is unknown."""

    area_m2: float
    slip_m: float
    moment_nm: float
    stress_pa: float | None


@dataclass(frozen=True)
class SegmentRows:
    """The regions of one segment."""

    asperities: tuple[RegionRow, ...]
    background: RegionRow

    @property
    def regions(self) -> tuple[RegionRow, ...]:
        return *self.asperities, self.background

    @property
    def moment_nm(self) -> float:
        return sum(region.moment_nm for region in self.regions)


@dataclass(frozen=True)
class RecipeTable:
    """The macroscopic and microscopic parameters of a fault. Short-period levels are in N m/s².

    Attributes
    ----------
    short_period_level
        As tables print it: the scaling law's, or the asperities' own where their stresses are given.
    scaling_level, simulated_level
        The fault's `level`, and what all the regions radiate together.
    oversized_fraction
        The share of the fault that the level asked of the asperities, where it left the background no
        moment and they took a long fault's share instead.
    """

    fault: Fault
    stress_drop_pa: float
    slip_m: float
    asperity_area_m2: float
    asperity_stress_pa: float
    short_period_level: float
    scaling_level: float
    simulated_level: float
    segments: tuple[SegmentRows, ...]
    oversized_fraction: float | None = None


def recipe_table(fault: Fault) -> RecipeTable:
    """Apply the Recipe in full precision; published tables round on the way and differ by a few per cent."""
    area_m2, moment_nm = fault.area_m2, fault.moment_nm
    stress_drop_pa = fault.stress_drop_pa or scaling.crack_stress_pa(moment_nm, area_m2)
    scaling_level = fault.level or scaling.short_period_level(moment_nm)
    indices = range(len(fault.segments))
    # A group is the segments that share their moment as one.
    groups = [list(indices)] if fault.whole_fault else [[index] for index in indices]
    fraction = fault.asperity_fraction or (
        scaling.asperity_area_m2(moment_nm, area_m2, scaling_level, fault.vs_m_s) / area_m2
    )
    by_level = not fault.asperity_fraction and not all(each.asperity_areas_m2 for each in fault.segments)
    oversized = by_level and fraction * fault.asperity_slip_ratio >= 1 - 1e-6
    areas_m2 = _asperity_areas_m2(fault, groups, LONG_FAULT_FRACTION if oversized else fraction)
    asperity_area_m2 = sum(map(sum, areas_m2))
    stress_pa = stress_drop_pa * area_m2 / asperity_area_m2
    if fault.keeps_level or (oversized and not fault.stress_drop_pa):
        stress_pa = scaling_level / scaling.crack_short_period_level(asperity_area_m2, 1.0, fault.vs_m_s)

    weights = [sum(fault.segments[index].area_m2 for index in group) ** 1.5 for group in groups]
    segments: list[SegmentRows] = []
    for group, weight in zip(groups, weights, strict=True):
        members = [(fault.segments[index], areas_m2[index]) for index in group]
        segments += _share(fault, members, moment_nm * weight / sum(weights), stress_pa)

    asperities = [row for segment in segments for row in segment.asperities]
    level = scaling_level
    if any(segment.asperity_stresses_pa for segment in fault.segments):
        stress_pa, level = _rms_stress_pa(asperities), _level(asperities, fault.vs_m_s)
    elif fault.circular_crack:
        stress_pa = scaling.crack_stress_pa(sum(row.moment_nm for row in asperities), asperity_area_m2)
    return RecipeTable(
        fault=fault,
        stress_drop_pa=stress_drop_pa,
        slip_m=moment_nm / (fault.rigidity_pa * area_m2),
        asperity_area_m2=asperity_area_m2,
        asperity_stress_pa=stress_pa,
        short_period_level=level,
        scaling_level=scaling_level,
        simulated_level=_level([row for segment in segments for row in segment.regions], fault.vs_m_s),
        segments=tuple(segments),
        oversized_fraction=fraction if oversized else None,
    )


def _level(rows: list[RegionRow], vs_m_s: float) -> float:
    return math.hypot(*(scaling.crack_short_period_level(r.area_m2, r.stress_pa or 0, vs_m_s) for r in rows))


def _rms_stress_pa(rows: list[RegionRow]) -> float:
    return math.sqrt(sum(r.area_m2 * (r.stress_pa or 0) ** 2 for r in rows) / sum(r.area_m2 for r in rows))


def _asperity_areas_m2(fault: Fault, groups: list[list[int]], fraction: float) -> list[tuple[float, ...]]:
    """Return the area of each asperity of each segment."""
    areas_m2 = []
    for group in groups:
        members = [fault.segments[index] for index in group]
        by_ratio = [segment for segment in members if segment.asperity_areas_m2 is None]
        pool_m2 = fraction * sum(segment.area_m2 for segment in by_ratio)
        ratios = sum(sum(segment.asperity_ratios) for segment in by_ratio)
        for segment in members:
            areas_m2.append(
                segment.asperity_areas_m2
                or tuple(pool_m2 * ratio / ratios for ratio in segment.asperity_ratios)
            )
    return areas_m2


def _share(
    fault: Fault, members: list[tuple[Segment, tuple[float, ...]]], moment_nm: float, stress_pa: float
) -> list[SegmentRows]:
    """Share one group's moment among its segments, each of which comes with its asperities' areas."""
    rigidity_pa = fault.rigidity_pa
    area_m2 = sum(segment.area_m2 for segment, _ in members)
    pooled_m2 = [area for _, areas in members for area in areas]
    asperity_m2 = sum(pooled_m2)
    asperity_slip_m = fault.asperity_slip_ratio * moment_nm / (rigidity_pa * area_m2)
    background_nm = moment_nm - rigidity_pa * asperity_slip_m * asperity_m2
    if background_nm <= 1e-9 * moment_nm or any(sum(areas) >= segment.area_m2 for segment, areas in members):
        raise InputError(
            f"source.asperity_area: the asperities take {asperity_m2 / area_m2:.0%} of "
            f"{' and '.join(segment.name for segment, _ in members)} and slip {fault.asperity_slip_ratio:g} "
            "times the mean, which leaves no moment or no room for the background. Check the moment and the "
            "areas; for a long fault the Recipe takes asperity_area = 0.22 and stress_drop_mpa = 3.1."
        )
    cubes = sum((area / asperity_m2) ** 1.5 for area in pooled_m2)

    def asperity(segment: Segment, index: int, area: float) -> RegionRow:
        slip_m = asperity_slip_m * math.sqrt(area / asperity_m2) / cubes
        own_nm = rigidity_pa * slip_m * area
        if segment.asperity_stresses_pa:
            return RegionRow(area, slip_m, own_nm, segment.asperity_stresses_pa[index])
        own_pa = scaling.crack_stress_pa(own_nm, area) if fault.circular_crack else stress_pa
        return RegionRow(area, slip_m, own_nm, own_pa)

    asperities = [tuple(asperity(segment, *pair) for pair in enumerate(areas)) for segment, areas in members]
    background_slip_m = background_nm / (rigidity_pa * (area_m2 - asperity_m2))
    width_m = _background_width_m([segment for segment, _ in members])
    mean_stress_pa = _rms_stress_pa([row for rows in asperities for row in rows])

    def background(segment: Segment, areas: tuple[float, ...]) -> RegionRow:
        own_pa = None
        if fault.circular_crack:
            own_pa = scaling.crack_stress_pa(background_nm, area_m2 - asperity_m2)
        elif width_m:
            asperity_width_m = segment.asperity_width_m or math.sqrt(asperity_m2) * cubes
            own_pa = (background_slip_m / width_m) / (asperity_slip_m / asperity_width_m) * mean_stress_pa
        own_m2 = segment.area_m2 - sum(areas)
        own_nm = rigidity_pa * background_slip_m * own_m2
        return RegionRow(own_m2, background_slip_m, own_nm, segment.background_stress_pa or own_pa)

    return [SegmentRows(rows, background(*member)) for rows, member in zip(asperities, members, strict=True)]


def _background_width_m(segments: list[Segment]) -> float | None:
    if len(segments) == 1:
        return segments[0].width_m
    lengths_m = [segment.length_m for segment in segments if segment.length_m]
    return (
        sum(segment.area_m2 for segment in segments) / sum(lengths_m)
        if len(lengths_m) == len(segments)
        else None
    )
