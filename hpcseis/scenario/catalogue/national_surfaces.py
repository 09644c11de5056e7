"""The great earthquakes on the plate boundaries of the national fault model, as faults of the catalogue."""

import functools
import re
import unicodedata

from hpcseis import store
from hpcseis.errors import warn
from hpcseis.formats.sources.jshis_surfaces import Heading, read_headings
from hpcseis.scenario.catalogue.fault import CatalogueFault
from hpcseis.scenario.catalogue.fault_names import folded
from hpcseis.scenario.catalogue.national_faults import recurrence
from hpcseis.store.faults import activities, model_files

# By the start of a code: the name in each language, and others that people use.
_ZONES = {
    "ANN": ("南海トラフの地震", "Nankai Trough earthquakes", "ANNKI"),
    "ASG": ("相模トラフ沿いの地震", "Sagami Trough earthquakes", "ASGMI"),
    "ATHOP": ("東北地方太平洋沖型の地震", "Great East Japan Earthquake", "東北沖", "Tohoku", "Tohoku-oki"),
    "ATKCH": ("十勝沖の地震", "Tokachi-oki earthquake"),
    "ANMRO": ("根室沖の地震", "Nemuro-oki earthquake"),
    "ATNI": ("十勝沖・根室沖の地震", "Tokachi-oki and Nemuro-oki earthquake"),
    "ASKTN": ("色丹島沖の地震", "Shikotanto-oki earthquake"),
    "AETRF": ("択捉島沖の地震", "Etorofuto-oki earthquake"),
}
_COMMON_WORDS = re.compile(
    f"トラフ|沿い|の|型|巨?大?地震|m8(クラス|class)|^the|{folded('trough')}|megathrust|earthquakes?"
)
_PLATE_BOUNDARY = "PLE_"
_NOTICE = (
    "強震動生成域と破壊開始点の配置は公表値でなく hpcseis の標準配置 / "
    "asperities and hypocentre are placed by hpcseis, not as published"
)
_OURS = "The asperities, the hypocentre, the medium, and rakes along the plates' convergence."


def great_earthquakes() -> dict[str, CatalogueFault]:
    """Return the store's curved sources by their codes; none if it has no fault model."""
    return _earthquakes(model) if (model := store.find("faults")) else {}


@functools.lru_cache(maxsize=2)
def _earthquakes(model: store.Entry) -> dict[str, CatalogueFault]:
    files = [file for file in model_files(model, "surfaces") if file.group.startswith(_PLATE_BOUNDARY)]
    listed = [(file, each) for file in files for each in read_headings(file.text(), str(file.path))]
    names = {(each.code, file.is_english): each.name for file, each in listed}
    activity, faults = activities(model), {}
    for file, each in listed:
        code, zone = each.code, file.group.removeprefix(_PLATE_BOUNDARY)
        is_shared = code not in activity and zone in activity
        faults[code] = CatalogueFault(
            key=code,
            name=names.get((code, False)) or _translated(each, 0),
            romanised=names.get((code, True)) or _translated(each, 1),
            document=f"{model.citation}, {code}: {'Mw' if each.is_mw else 'Mj'} {each.magnitude:g}",
            ours=_OURS,
            source={
                "kind": "interplate",
                "surface": str(file.path),
                "surface_code": code,
                "stand_in": _NOTICE,
            }
            | {"moment": each.moment_nm},
            sgf={},
            cases={},
            recurrence=recurrence(activity.get(zone if is_shared else code, {}))
            | ({"of_any_pattern": zone} if is_shared else {}),
            credits=(model.citation,),
        )
    return faults


def _zone_names(code: str) -> tuple[str, ...]:
    return next((names for start, names in _ZONES.items() if code.startswith(start)), ())


def _translated(heading: Heading, language: int) -> str:
    """Return the zone's name in Japanese (0) or English (1), with the pattern that ends the heading's."""
    if not (zone := _zone_names(heading.code)):
        return heading.name
    pattern = re.search(r"(Area|領域|\() ?(\w+)\)$", unicodedata.normalize("NFKC", heading.name), re.ASCII)
    if pattern is None or heading.code in _ZONES:
        return zone[language]
    number = ("領域", "Area")[language] * (pattern[1] != "(") + pattern[2]
    return zone[language] + (f"（{number}）", f" ({number})")[language]


def _stem(name: str) -> str:
    return _COMMON_WORDS.sub("", folded(name))


def names_great_earthquake(name: str) -> bool:
    """Tell whether a name or code is of the kind that the national model's curved sources have."""
    code = unicodedata.normalize("NFKC", name).strip().upper()
    return bool(len(code) == 5 and _zone_names(code)) or any(
        _stem(name) in map(_stem, names) for names in _ZONES.values()
    )


def exact_great_earthquake(name: str) -> CatalogueFault | None:
    """Return the earthquake of a code or name. A zone's name gives its largest, and lists the others."""
    typed, faults = _stem(name), great_earthquakes().values()
    named = [f for f in faults if typed in map(_stem, (f.key, f.name, f.romanised))]
    found = named or [f for f in faults if typed in map(_stem, _zone_names(f.key))]
    largest = max(found, key=lambda fault: fault.source["moment"], default=None)
    if largest and len(found) > 1:
        others = ", ".join(fault.key for fault in found if fault is not largest)
        warn(
            f"{name} is taken as {largest.key} {largest.name}, its largest pattern. The others are {others}; "
            f"`hpcseis faults {largest.key[:3]}` describes them"
        )
    return largest
