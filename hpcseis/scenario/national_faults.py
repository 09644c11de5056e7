"""The crustal ruptures of the national fault model in the user's store, as faults of the catalogue."""

import functools
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from hpcseis import store
from hpcseis.errors import InputError
from hpcseis.formats.base.text import read_text
from hpcseis.formats.sources.jshis_faults import Activity, PlanarRupture, Rectangle, read_planar_ruptures
from hpcseis.formats.sources.jshis_rows import MAX_FAULT_FILE_BYTES
from hpcseis.formats.sources.jshis_scenario import (
    ScenarioFault,
    is_scenario_fault,
    named_case,
    read_scenario_fault,
)
from hpcseis.scenario.catalogue_fault import CatalogueFault
from hpcseis.scenario.fault_names import in_japanese, romanised
from hpcseis.scenario.national_source import (
    Slip,
    area_km2,
    official_moment_nm,
    official_source,
    slip_on,
    standard_source,
)
from hpcseis.source import scaling
from hpcseis.store.faults import CRUSTAL_CODE, activities, model_files
from hpcseis.store.scenario_faults import stored_cases

# What is ours and not published, as a map says it.
_PLACED = (
    "アスペリティと破壊開始点の配置は公表値でなく hpcseis の標準配置",
    "asperities and hypocentre are placed by hpcseis, not as published",
)
_ASSUMED_RAKE = ("すべり角は断層の向きからの仮定", "the rake is assumed from the fault's orientation")
_MOMENT_BY_AREA = ("地震モーメントは断層面積からの推定", "the moment is estimated from the fault's area")
_KNOWN_RAKE = "The rake, from the fault's known sense of slip."
_SAME_PLACE_DEGREES = 0.03


def national_faults() -> dict[str, CatalogueFault]:
    """Return the store's crustal ruptures by their codes; none if it has no fault model."""
    return _faults(store.find("faults"), store.find("scenario-faults"))


@functools.lru_cache(maxsize=2)
def _faults(model: store.Entry | None, official: store.Entry | None) -> dict[str, CatalogueFault]:
    faults = _model_faults(model) if model else {}
    cases: dict[str, dict[str, ScenarioFault]] = {}
    stored = stored_cases(official) if official else []
    for each in sorted(stored, key=lambda each: not each.code):
        case = each.read()
        own = cases.setdefault(_code_at(case, each.code, faults) or Path(each.given_name).stem, {})
        if case not in own.values():
            own[str(each.number or max(map(int, own), default=0) + 1)] = case
    for code, own in cases.items():
        assert official is not None
        faults[code] = _with_cases(faults.get(code), code, own, official.citation)
    return faults


def _model_faults(model: store.Entry) -> dict[str, CatalogueFault]:
    ruptures: dict[str, PlanarRupture] = {}
    names: dict[tuple[str, bool], str] = {}
    for file in model_files(model, "planes"):
        for rupture in read_planar_ruptures(file.text(), str(file.path)):
            if CRUSTAL_CODE.fullmatch(rupture.code):
                ruptures[rupture.code], names[rupture.code, file.is_english] = rupture, rupture.name
    # A plane slips in a linked rupture as it does in the smallest rupture that has it.
    slips: dict[Rectangle, Slip] = {}
    for rupture in sorted(ruptures.values(), key=lambda rupture: len(rupture.planes)):
        slips |= {plane: slip_on(plane, rupture.name) for plane in rupture.planes if plane not in slips}
    activity, faults = activities(model), {}
    for code, rupture in sorted(ruptures.items()):
        own = [slips[plane] for plane in rupture.planes]
        magnitude = rupture.magnitude
        moment_nm = (
            10 ** (1.5 * magnitude + 9.1) if rupture.is_mw else scaling.moment_from_magnitude(magnitude)
        )
        notice, ours = _ours(own, _PLACED)
        faults[code] = CatalogueFault(
            key=code,
            name=names.get((code, False)) or in_japanese(rupture.name),
            romanised=names.get((code, True)) or romanised(rupture.name),
            document=f"{model.citation}, {code}: {'Mw' if rupture.is_mw else 'JMA magnitude'} {magnitude:g}",
            ours=ours,
            source=standard_source(rupture.planes, own, moment_nm) | notice,
            sgf={},
            cases={},
            recurrence=recurrence(activity.get(code, {})),
            credits=(model.citation,),
        )
    return faults


def _ours(slips: Sequence[Slip], *guesses: tuple[str, str]) -> tuple[dict[str, str], str]:
    """Return the key that puts our guesses on the maps, if there are any, and all that we supply."""
    is_assumed = any(slip.is_assumed for slip in slips)
    japanese, english = (
        [guess[side] for guess in (*guesses, *[_ASSUMED_RAKE] * is_assumed)] for side in (0, 1)
    )
    notice = {"stand_in": f"{'。'.join(japanese)} / {'; '.join(english)}"} if english else {}
    sentences = [f"{text[0].upper()}{text[1:]}." for text in english] + [_KNOWN_RAKE] * (not is_assumed)
    return notice, " ".join(sentences)


def recurrence(cases: dict[str, Activity]) -> dict[str, Any]:
    """Return an earthquake's rows of the activity tables as `CatalogueFault.recurrence`."""
    if not cases:
        return {}
    found: dict[str, Any] = {}
    for key in ("interval_years", "elapsed_years"):
        years = [value for row in cases.values() if (value := getattr(row, key)) is not None]
        found[key] = [min(years), max(years)] if years else None
    rows = {case or "published": asdict(cases[case]) for case in sorted(cases, key=lambda case: case or "~")}
    return found | {"evaluated": next(iter(cases.values())).evaluated, "cases": rows}


def _code_at(case: ScenarioFault, code: str, faults: dict[str, CatalogueFault]) -> str:
    """Return the code in a file's name or, if it was renamed, that of the rupture with the same planes."""

    def outline(planes: Sequence[Rectangle]) -> tuple[float, float, float]:
        """The area, and the mean place of the middles of the top edges."""
        lat = lon = 0.0
        for plane in planes:
            half, strike = plane.length_km / 222, math.radians(plane.strike)
            lat += plane.lat + half * math.cos(strike)
            lon += plane.lon + half * math.sin(strike) / math.cos(math.radians(plane.lat))
        return area_km2(planes), lat / len(planes), lon / len(planes)

    own_km2, *own_place = outline(case.planes)
    for key, fault in () if code else faults.items():
        other_km2, *place = outline(_planes(fault))
        if (
            math.isclose(own_km2, other_km2, rel_tol=0.02)
            and math.dist(own_place, place) < _SAME_PLACE_DEGREES
        ):
            return key
    return code


def _planes(fault: CatalogueFault) -> list[Rectangle]:
    return [Rectangle(**{key: each[key] for key in Rectangle.__annotations__}) for each in fault.segments]


def _with_cases(
    known: CatalogueFault | None, code: str, cases: dict[str, ScenarioFault], credit: str
) -> CatalogueFault:
    """Return a fault with its published cases. Their files give no magnitude, so `known` lends its own."""
    name = known.name if known else code
    usable = {
        number: case
        for number, case in sorted(cases.items(), key=lambda pair: int(pair[0]))
        if {asperity.plane for asperity in case.asperities} == set(range(len(case.planes)))
    }
    tables, ours = {}, ""
    for number, case in usable.items():
        slips = [slip_on(plane, name) for plane in case.planes]
        moment_nm = official_moment_nm(case.planes, known.source["moment"] if known else None)
        notice, ours = _ours(slips, *[_MOMENT_BY_AREA] * (known is None))
        tables[number] = official_source(case, slips, moment_nm) | notice
    if known is None:
        planes = next(iter(cases.values())).planes
        slips = [slip_on(plane, name) for plane in planes]
        notice, standard = _ours(slips, _PLACED, _MOMENT_BY_AREA)
        source = standard_source(planes, slips, official_moment_nm(planes, None)) | notice
        known = CatalogueFault(code, code, code, "", standard, source, {}, {}, {})
    if unusable := [number for number in cases if number not in usable]:
        lost = f"Published case {', '.join(unusable)} has a plane without an asperity, and is left out."
        ours = f"{ours or known.ours} {lost}"
    source = (
        {key: next(iter(tables.values()))[key] for key in ("kind", "segments")} if tables else known.source
    )
    return replace(
        known,
        document="; ".join(filter(None, (known.document, credit))),
        ours=ours,
        source=source,
        cases=tables,
        credits=(*known.credits, credit),
    )


def scenario_file_fault(path: Path) -> CatalogueFault | None:
    """Return the one case in a fault file of the national scenario maps, or None if it is no such file."""
    if path.suffix.lower() not in (".csv", ".txt") or not is_scenario_fault(
        text := read_text(path, MAX_FAULT_FILE_BYTES)
    ):
        return None
    case, model = read_scenario_fault(text, str(path)), store.find("faults")
    faults = _faults(model, None)
    code, number, _ = named_case(path.name) or ("", 1, 0)
    code = _code_at(case, code, faults) or path.stem
    fault = _with_cases(
        faults.get(code), code, {str(number): case}, "J-SHIS scenario faults (NIED J-SHIS; HERP)"
    )
    if not fault.cases:
        raise InputError(f"{path}: one of its planes has no asperity, which hpcseis cannot model")
    return fault
