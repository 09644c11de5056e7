"""A whole scenario for a fault of the catalogue, so that it runs by its name."""

import math
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.errors import InputError
from hpcseis.scenario.catalogue.fault import CatalogueFault
from hpcseis.scenario.catalogue.great_setting import great_setting
from hpcseis.scenario.catalogue.lookup import best_fault, exact_fault, unknown_fault_hint
from hpcseis.scenario.catalogue.national_faults import scenario_file_fault
from hpcseis.scenario.source import SourceSection, build_rupture, fault_models, own_projection, recipe_parts

CRUSTAL_REACH_M, OFFSHORE_REACH_M = 50_000.0, 200_000.0
"""How far the region reaches beyond a crustal fault, and beyond any other."""

# Finite differences cost volume x duration x frequency⁴. This much takes a few minutes on two cores.
_FD_BUDGET = 145e3**2 * 27e3 * 100 * 0.24**4
_SLOW_WAVE_M_S = 2500.0
_CODA_S = 20.0


def fault_scenario(name: str, practice: str | None = None) -> dict[str, Any] | None:
    """Return the tables of a scenario for "FAULT" or "FAULT:CASE", or None if no fault has that name.

    The region and its zone are chosen round the fault, and the ground is the best that the store holds.
    Under practice "0.1" a name means what it did in that release, which had no store.
    """
    name, _, case = unicodedata.normalize("NFKC", name).partition(":")
    case = re.sub(r"(?i)^(case|ケース) ?(?=\d+$)", "", case)  # as the national maps write it
    fault = exact_fault(name) if practice == "0.1" else best_fault(name)
    if fault is None:
        if len(name) > 1 and not set(name) & set("./\\") and (hint := unknown_fault_hint(name)):
            raise InputError(f"{name}: no such file or fault; {hint}")
        return None
    source = {"fault": fault.key} | ({"case": case} if case else {})
    tables: dict[str, Any] = {"name": f"{fault.name} {case}".strip(), "source": source}
    if not fault.has_position:
        return tables
    return (
        tables
        | _setting(fault, source)
        | ({"earth": {"model": "generic-crust"}} if practice == "0.1" else {})
    )


def scenario_of_fault_file(path: Path) -> dict[str, Any] | None:
    """Return the same for a fault file of the national scenario maps, or None if it is no such file."""
    if (fault := scenario_file_fault(path)) is None:
        return None
    ((case, source),) = fault.cases.items()
    return {"name": f"{fault.name} {case}", "source": source} | _setting(fault, source)


def _setting(fault: CatalogueFault, source: dict[str, Any]) -> dict[str, Any]:
    """Return the region, the ground and the methods' tables."""
    section = SourceSection.model_validate(source)
    projection = own_projection(section)
    if "surface" in fault.source:
        return great_setting(build_rupture(section, projection), projection)
    models = fault_models(recipe_parts(section), projection)
    corners_m = np.concatenate([plane.corners_m for model in models for plane in model.planes])
    first = models[0].table.fault
    reach_m, mesh = (CRUSTAL_REACH_M, "1km") if first.kind == "crustal" else (OFFSHORE_REACH_M, "2km")
    low_m, high_m = 1e3 * np.floor(corners_m.min(axis=0) / 1e3), 1e3 * np.ceil(corners_m.max(axis=0) / 1e3)
    north_m, east_m = ([float(low_m[axis] - reach_m), float(high_m[axis] + reach_m)] for axis in (0, 1))
    depth_m = float(high_m[2] + 10_000)
    # Rupture may run the whole fault one way, and its waves then cross to the far corner.
    span_m = float(np.linalg.norm(high_m - low_m))
    seconds = (
        span_m / first.rupture_velocity_m_s + (span_m / 2 + math.sqrt(2) * reach_m) / _SLOW_WAVE_M_S + _CODA_S
    )
    duration_s = 10 * math.ceil(seconds / 10)
    volume_m3 = (north_m[1] - north_m[0]) * (east_m[1] - east_m[0]) * depth_m
    fmax_hz = round((_FD_BUDGET / (volume_m3 * duration_s)) ** 0.25, 2)
    return {
        "region": {
            "crs": projection.crs,
            "north_m": north_m,
            "east_m": east_m,
            "depth_m": depth_m,
            "mesh": mesh,
        },
        "earth": {"model": "japan"},
        "fd": {"fmax_hz": fmax_hz, "points_per_wavelength": 5, "duration_s": duration_s},
        "sgf": dict(fault.sgf),
    }
