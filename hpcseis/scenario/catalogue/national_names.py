"""Which crustal ruptures of the national fault model a name means."""

import re

from hpcseis.errors import warn
from hpcseis.scenario.catalogue.fault import CatalogueFault
from hpcseis.scenario.catalogue.fault_names import japanese_stem, stem, terms_in, zone_of
from hpcseis.scenario.catalogue.national_faults import national_faults

_SAYS_WHOLE = re.compile("全体|全区間")
_SAYS_SEGMENT = re.compile("区間|segment", re.IGNORECASE)
# Former names of zones, and well-known faults within them, with parts of the names that the model has.
# Model-written from recall of HERP's evaluations, so they are only ever suggested.
_OTHER_NAMES = {
    ("信濃川", "Shinanogawa"): ("長野盆地西縁", "十日町", "長岡平野西縁"),
    ("関東平野北西縁", "Kanto-heiya-hokuseien"): ("深谷",),
    ("神城", "Kamishiro"): ("静岡構造線断層帯（北部区間）",),
    ("牛伏寺", "Gofukuji"): ("静岡構造線断層帯（中北部区間）",),
    ("丹那", "Tanna"): ("北伊豆",),
    ("野島", "Nojima"): ("淡路島西岸",),
    ("京都盆地－奈良盆地断層帯南部", "Kyoto-bonchi-Nara-bonchi"): ("奈良盆地東縁",),
    ("別府－万年山", "Beppu-Haneyama"): ("日出生", "由布院", "万年山", "崩平山"),
}
_WITH_A_PLATE_BOUNDARY = {
    ("富士川河口", "Fujikawa-kako"): "Nankai",
    ("国府津－松田", "神縄・国府津－松田", "Kozu-Matsuda", "Kannawa/Kozu-Matsuda"): "Sagami",
}


def ruptures_also_called(name: str) -> list[CatalogueFault]:
    """Return the ruptures that a former name means, or that hold a well-known fault of this name."""
    parts = [stem(part) for names, own in _OTHER_NAMES.items() if _is_among(name, names) for part in own]
    return [fault for fault in national_faults().values() if any(part in stem(fault.name) for part in parts)]


def boundary_that_takes(name: str) -> str | None:
    """Return the plate boundary with whose earthquakes the model lets a zone break, and not on its own."""
    return next((plate for names, plate in _WITH_A_PLATE_BOUNDARY.items() if _is_among(name, names)), None)


def _is_among(name: str, names: tuple[str, ...]) -> bool:
    return stem(name) in map(stem, names)


def ruptures_named(name: str) -> list[CatalogueFault]:
    """Return those with this code or name; failing that, the ruptures of such a zone, or such a segment."""
    national = national_faults()
    if not national or not stem(name):
        return []
    typed, faults = {stem(name), japanese_stem(name)}, national.values()
    if same := [f for f in faults if typed & {stem(f.key), stem(f.name), stem(f.romanised)}]:
        return same
    if ruptures_also_called(name):  # 丹那 is not the minor 丹那断層帯南端群
        return []
    zone = [f for f in faults if typed & {stem(zone_of(f.name)), stem(_english_zone(f))}]
    if zone and not _SAYS_SEGMENT.search(name):  # 日奈久区間 is one segment of 日奈久断層帯
        return zone
    if all(term.role == "word" for term in terms_in(name)):
        return zone
    # A segment's own name ends that of its rupture, and of the linked ones that have it last.
    part = [f for f in faults if any(stem(f.name).endswith(own) for own in typed)]
    fewest = min((len(fault.segments) for fault in part), default=0)
    part = [fault for fault in part if len(fault.segments) == fewest]
    return part if len(part) == 1 else zone


def _english_zone(fault: CatalogueFault) -> str:
    return re.split(r" fault| \(", fault.romanised)[0]


def is_whole(fault: CatalogueFault, zone: list[CatalogueFault]) -> bool:
    """Tell whether a rupture is that of a whole zone: by its name, or as it has the planes of all others."""

    def planes(rupture: CatalogueFault) -> set[tuple[float, float]]:
        return {(segment["lat"], segment["lon"]) for segment in rupture.segments}

    return bool(_SAYS_WHOLE.search(fault.name)) or all(planes(other) <= planes(fault) for other in zone)


def principal(zone: list[CatalogueFault]) -> CatalogueFault:
    """Return the whole-zone rupture, or else the largest. One that runs on into another zone comes last."""

    def rank(fault: CatalogueFault) -> tuple[int, bool, float, float]:
        zones = {term for term in terms_in(fault.name) if term.role == "zone"}
        source = fault.source | next(iter(fault.cases.values()), {})
        area_km2 = sum(each["length_km"] * each["width_km"] for each in fault.segments)
        return -max(len(zones), 1), is_whole(fault, zone), source["moment"], area_km2

    return max(zone, key=rank)


def taken_as(name: str, zone: list[CatalogueFault]) -> CatalogueFault:
    """Return the `principal` rupture, with a warning that lists the others."""
    chosen = principal(zone)
    if others := [f"{fault.key} {fault.name}" for fault in zone if fault is not chosen]:
        why = (
            "the whole zone"
            if is_whole(chosen, zone)
            else "its largest rupture, as this edition has none of the whole zone"
        )
        warn(f"{name} is taken as {chosen.key} {chosen.name}, {why}. The others: {'; '.join(others)}")
    return chosen
