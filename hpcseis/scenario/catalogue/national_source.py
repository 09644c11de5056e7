"""The `[source]` tables of a national fault: what its files give, and what the Recipe and we add."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from hpcseis.formats.sources.jshis_faults import Rectangle
from hpcseis.formats.sources.jshis_scenario import ScenarioFault
from hpcseis.scenario.catalogue.fault_names import terms_in
from hpcseis.source import scaling
from hpcseis.source.sizing import LONG_FAULT_M

_RAKES = {"reverse": 90.0, "normal": -90.0, "right": 180.0, "left": 0.0}
_STEEP_DIP = 65.0
_VS_KM_S = 3.4
_MEDIUM = {"kind": "crustal", "vs_km_s": _VS_KM_S, "density_kg_m3": 2700.0, "fmax_hz": 6.0}
_LONG_FAULT = {"asperity_area": 0.22, "stress_drop_mpa": 3.1}
# The national models' pairs of asperities lie on segments about this long.
_PAIR_KM = 45.0
# A plane shorter or narrower than this is a bend of a larger surface, not a segment with its own slip.
_PIECE_KM = 10.0
# Pieces go without asperities where the other planes have this much of the area.
_LEAST_HOLDING_SHARE = 0.7
_ONE_SURFACE = {"sharing": "whole-fault", "propagation": "circular"}
_OFFICIAL_RUPTURE_VELOCITY_KM_S = 2.4


@dataclass(frozen=True)
class Slip:
    """The rake of a plane, and whether it is assumed for want of a known sense."""

    rake: float
    is_assumed: bool


def slip_on(plane: Rectangle, name: str) -> Slip:
    """Return the slip that the glossary gives the last-named part of a fault.

    Without one, the crust is taken to be squeezed from east and west: a steep plane is right-lateral if it
    strikes north-east and left-lateral if north-west, and any other is reverse.
    """
    is_steep = abs(plane.dip - 90) <= 90 - _STEEP_DIP
    if senses := [term.sense.split("/") for term in terms_in(name) if term.sense]:
        return Slip(_RAKES[senses[-1][0 if is_steep else -1]], False)
    return Slip(_RAKES[("right" if plane.strike % 180 < 90 else "left") if is_steep else "reverse"], True)


def area_km2(planes: Sequence[Rectangle]) -> float:
    """Return the area of some planes together."""
    return sum(plane.length_km * plane.width_km for plane in planes)


def standard_source(planes: Sequence[Rectangle], slips: Sequence[Slip], moment_nm: float) -> dict[str, Any]:
    """Return a fault with the Recipe's standard asperities.

    Where small planes only bend a surface, it is one segment: rupture runs over it without a pause, and
    each plane that is large enough has an asperity in proportion to its area.
    """
    are_pieces = [min(plane.length_km, plane.width_km) < _PIECE_KM for plane in planes]
    is_pieced = len(planes) > 1 and any(are_pieces)
    whole_km2 = area_km2([plane for plane, is_piece in zip(planes, are_pieces, strict=True) if not is_piece])
    has_room = whole_km2 >= _LEAST_HOLDING_SHARE * area_km2(planes)
    segments = _segments(planes, slips)
    for plane, segment, is_piece in zip(planes, segments, are_pieces, strict=True):
        if is_pieced:
            segment["asperities"] = [] if is_piece and has_room else [plane.length_km * plane.width_km]
        elif 1e3 * plane.length_km > LONG_FAULT_M:
            segment["asperities"] = [2.0, 1.0] * round(plane.length_km / _PAIR_KM)
        else:
            segment["asperities"] = "standard"
    is_long = 1e3 * area_km2(planes) / max(plane.width_km for plane in planes) > LONG_FAULT_M
    return {
        **_MEDIUM,
        "moment": moment_nm,
        **(_LONG_FAULT if is_long else {}),
        **(_ONE_SURFACE if is_pieced else {}),
        "segments": segments,
    }


def official_moment_nm(planes: Sequence[Rectangle], listed_nm: float | None) -> float:
    """Return the moment of a scenario fault, whose file gives none.

    The scenario maps size their planes to the moment by the Recipe's scaling, so the area gives it more
    closely than the fault model's magnitude, which has one decimal. That prevails where the two disagree.
    """
    by_area_nm = scaling.moment_from_area(1e6 * area_km2(planes))
    if (
        listed_nm is None
        or abs(scaling.moment_magnitude(by_area_nm) - scaling.moment_magnitude(listed_nm)) < 0.05
    ):
        return by_area_nm
    return listed_nm


def official_source(case: ScenarioFault, slips: Sequence[Slip], moment_nm: float) -> dict[str, Any]:
    """Return a case of the national scenario maps.

    The file's asperities are whole 2 km cells, while the published moments come from the Recipe's areas
    before that rounding. So their ratios are rounded to whole numbers, and their total is that of the
    Recipe's rule (by the short-period level, or a long fault's) which comes nearer to the cells.
    A plane without an asperity is a bend, so such a fault is one segment.
    """
    segments = _segments(case.planes, slips)
    is_pieced = len({asperity.plane for asperity in case.asperities}) < len(segments)
    for index, segment in enumerate(segments):
        own = [asperity for asperity in case.asperities if asperity.plane == index]
        smallest_km2 = min(asperity.area_km2 for asperity in (case.asperities if is_pieced else own))
        segment["asperities"] = [float(round(asperity.area_km2 / smallest_km2)) for asperity in own]
        segment["asperity_positions"] = [{"along_km": a.along_km, "down_km": a.down_km} for a in own]
    area_m2 = 1e6 * area_km2(case.planes)
    drawn_m2 = 1e6 * sum(asperity.area_km2 for asperity in case.asperities)
    level = scaling.short_period_level(moment_nm)
    by_level_m2 = scaling.asperity_area_m2(moment_nm, area_m2, level, 1e3 * _VS_KM_S)
    misfits = [abs(math.log(m2 / drawn_m2)) for m2 in (by_level_m2, _LONG_FAULT["asperity_area"] * area_m2)]
    is_long = misfits[1] < misfits[0] and misfits[0] > 0.2  # whole cells explain a smaller misfit
    return {
        **_MEDIUM,
        "moment": moment_nm,
        **(_LONG_FAULT if is_long else {}),
        **(_ONE_SURFACE if is_pieced else {}),
        "rupture_velocity_km_s": _OFFICIAL_RUPTURE_VELOCITY_KM_S,
        "segments": segments,
        "hypocentre": dict(zip(("segment", "along_km", "down_km"), case.hypocentre, strict=True)),
    }


def _segments(planes: Sequence[Rectangle], slips: Sequence[Slip]) -> list[dict[str, Any]]:
    return [
        {"name": f"plane {number}", **asdict(plane), "rake": slip.rake}
        for number, (plane, slip) in enumerate(zip(planes, slips, strict=True), start=1)
    ]
