"""The catalogue as a list: by name, or by distance from a place."""

from typing import Any

from hpcseis.scenario.catalogue import search_faults
from hpcseis.scenario.catalogue_fault import CatalogueFault
from hpcseis.scenario.source import SourceSection, case_sources, part_table, recipe_parts
from hpcseis.source.scaling import moment_magnitude


def list_faults(words: str = "") -> list[dict[str, Any]]:
    """Return one item for each fault whose names hold every word."""
    return [_described(fault) for fault in search_faults(words)]


def _described(fault: CatalogueFault) -> dict[str, Any]:
    section = SourceSection.model_validate({"fault": fault.key})
    moment_nm = sum(part_table(part).fault.moment_nm for part in recipe_parts(section))
    return {
        "fault": fault.key,
        "name": fault.name,
        "romanised": fault.romanised,
        "kind": fault.source["kind"],
        "moment_nm": moment_nm,
        "mw": moment_magnitude(moment_nm),
        "lat": fault.segments[0].get("lat"),
        "lon": fault.segments[0].get("lon"),
        "cases": list(case_sources(section)) if fault.has_position else [],
        "document": fault.document,
        "ours": fault.ours,
        "recurrence": fault.recurrence or None,
    }
