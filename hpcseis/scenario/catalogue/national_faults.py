"""The crustal ruptures of the national fault model in the user's store, as faults of the catalogue."""

import functools
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from hpcseis import store
from hpcseis.formats.base.text import read_text
from hpcseis.formats.sources.jshis_faults import Activity, PlanarRupture, Rectangle
from hpcseis.formats.sources.jshis_rows import MAX_FAULT_FILE_BYTES
from hpcseis.formats.sources.jshis_scenario import (
    ScenarioFault,
    is_scenario_fault,
    named_case,
    read_scenario_fault,
)
from hpcseis.scenario.catalogue.fault import CatalogueFault
from hpcseis.scenario.catalogue.fault_names import in_japanese, romanised
from hpcseis.scenario.catalogue.national_source import (
    Slip,
    area_km2,
    official_moment_nm,
    official_source,
    slip_on,
    standard_source,
)
from hpcseis.source import scaling
from hpcseis.store.faults import activities, model_files
from hpcseis.store.scenario_faults import DATA_SET as SCENARIO_FAULTS
from hpcseis.store.scenario_faults import stored_cases

# What is ours and not published, as a map says it.
_PLACED = (
    "アスペリティと破壊開始点の配置は公表値でなく hpcseis の標準配置",
    "asperities and hypocentre are placed by hpcseis, not as published",
)
_ASSUMED_RAKE = ("すべり角は断層の向きからの仮定", "the rake is assumed from the fault's orientation")
_MOMENT_BY_AREA = ("地震モーメントは断層面積からの推定", "the moment is estimated from the fault's area")
_DRAWN_UPRIGHT = (
    "縦ずれ断層を国のモデルどおり鉛直面で表すため、上盤側の揺れは過小評価のおそれ",
    "the national model draws this dip-slip fault upright, so shaking on its hanging wall may be too low",
)
_KNOWN_RAKE = "The rake, from the fault's sense of slip in our model-labelled glossary."
_OUR_NAME = " The {} name, from the glossary."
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
        for rupture in file.crustal_ruptures():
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
        notice, ours = _ours(rupture.planes, own, _PLACED)
        ours += "".join(
            _OUR_NAME.format(language)
            for language, is_english in (("Japanese", False), ("English", True))
            if (code, is_english) not in names
        )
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


def _ours(
    planes: Sequence[Rectangle], slips: Sequence[Slip], *guesses: tuple[str, str]
) -> tuple[dict[str, str], str]:
    """Return the key that puts our guesses on the maps, if there are any, and all that we supply."""
    is_assumed = any(slip.is_assumed for slip in slips)
    is_upright = any(p.dip == 90 and abs(slip.rake) == 90 for p, slip in zip(planes, slips, strict=True))
    guesses = (*guesses, *[_ASSUMED_RAKE] * is_assumed, *[_DRAWN_UPRIGHT] * is_upright)
    japanese, english = ([guess[side] for guess in guesses] for side in (0, 1))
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
    tables, ours = {}, ""
    for number, case in sorted(cases.items(), key=lambda pair: int(pair[0])):
        slips = [slip_on(plane, name) for plane in case.planes]
        moment_nm = official_moment_nm(case.planes, known.source["moment"] if known else None)
        notice, ours = _ours(case.planes, slips, *[_MOMENT_BY_AREA] * (known is None))
        tables[number] = official_source(case, slips, moment_nm) | notice
    source = {key: next(iter(tables.values()))[key] for key in ("kind", "segments")}
    known = known or CatalogueFault(code, code, code, "", "", {}, {}, {}, {})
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
    credit = f"{SCENARIO_FAULTS.title} ({SCENARIO_FAULTS.credit})"
    return _with_cases(faults.get(code), code, {str(number): case}, credit)
