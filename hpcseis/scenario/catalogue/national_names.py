"""Which crustal ruptures of the national fault model a name means."""

import re

from hpcseis.errors import warn
from hpcseis.scenario.catalogue.fault import CatalogueFault
from hpcseis.scenario.catalogue.fault_names import japanese_stem, stem, terms_in, zone_of
from hpcseis.scenario.catalogue.national_faults import national_faults

_SAYS_WHOLE = re.compile("全体|全区間")


def ruptures_named(name: str) -> list[CatalogueFault]:
    """Return those with this code or name; failing that, the ruptures of such a zone, or such a segment."""
    national = national_faults()
    if not national or not stem(name):
        return []
    typed, faults = {stem(name), japanese_stem(name)}, national.values()
    if same := [f for f in faults if typed & {stem(f.key), stem(f.name), stem(f.romanised)}]:
        return same
    if zone := [f for f in faults if typed & {stem(zone_of(f.name)), stem(_english_zone(f))}]:
        return zone
    if all(term.role == "word" for term in terms_in(name)):
        return []
    # A segment's own name ends that of its rupture, and of the linked ones that have it last.
    part = [f for f in faults if any(stem(f.name).endswith(own) for own in typed)]
    fewest = min((len(fault.segments) for fault in part), default=0)
    part = [fault for fault in part if len(fault.segments) == fewest]
    return part if len(part) == 1 else []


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
