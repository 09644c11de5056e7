"""The catalogue as a list: by name, or by distance from a place."""

from pathlib import Path
from typing import Any

from hpcseis.scenario.catalogue import from_catalogue, search_faults
from hpcseis.scenario.catalogue_fault import CatalogueFault
from hpcseis.scenario.source import SourceSection, case_sources, part_table, recipe_parts
from hpcseis.scenario.surface import read_surface
from hpcseis.source.scaling import moment_magnitude


def list_faults(words: str = "") -> list[dict[str, Any]]:
    """Return one item for each fault whose names hold every word."""
    return [_described(fault) for fault in search_faults(words)]


def _described(fault: CatalogueFault) -> dict[str, Any]:
    section = SourceSection.model_validate({"fault": fault.key})
    if "surface" in fault.source:
        points = read_surface(from_catalogue(section), Path())
        moment_nm, place = points.moment_nm, {"lat": points.lat.mean(), "lon": points.lon.mean()}
    else:
        moment_nm = sum(part_table(part).fault.moment_nm for part in recipe_parts(section))
        place = fault.segments[0]
    return {
        "fault": fault.key,
        "name": fault.name,
        "romanised": fault.romanised,
        "kind": fault.source["kind"],
        "moment_nm": moment_nm,
        "mw": moment_magnitude(moment_nm),
        "lat": place.get("lat"),
        "lon": place.get("lon"),
        "cases": list(case_sources(section)) if fault.has_position else [],
        "document": fault.document,
        "ours": fault.ours,
        "recurrence": fault.recurrence or None,
    }
