"""A source's parameters as plain values: what `hpcseis source --json` prints and the table is made from."""

import math
from pathlib import Path
from typing import Any

from hpcseis.geo.plates import Plate
from hpcseis.geo.projection import Projection
from hpcseis.scenario.catalogue.lookup import from_catalogue
from hpcseis.scenario.overrides import Practice
from hpcseis.scenario.source import (
    SourceSection,
    build_rupture,
    case_sources,
    fault_models,
    part_table,
    recipe_parts,
)
from hpcseis.scenario.sources import fault
from hpcseis.scenario.sources.setting import plate_of
from hpcseis.source import scaling
from hpcseis.source.characterised import FaultModel
from hpcseis.source.level import recipe_level
from hpcseis.source.recipe import RecipeTable, RegionRow
from hpcseis.source.rupture import Region, Rupture

Summary = dict[str, Any]


def source_summary(
    section: SourceSection, projection: Projection, folder: Path = Path(), practice: Practice = "recordings"
) -> Summary:
    """Return the parameters of any source. A fault without coordinates has no hypocentre or times."""
    if section.form in ("point", "file"):
        rupture = build_rupture(section, projection, folder, practice=practice)
        return _of_regions(rupture, plate_of(section, rupture, projection)) | _of_rupture(rupture, projection)
    parts = recipe_parts(section, folder, practice, projection)
    placed = not any(map(fault.missing_geometry, parts))
    models = fault_models(parts, projection, practice) if placed else [None] * len(parts)
    summaries = [_of_part(part, model) for part, model in zip(parts, models, strict=True)]
    summary = summaries[0] if len(parts) == 1 else _of_linked(summaries)
    summary["stand_in"] = from_catalogue(section).stand_in or ""
    if not placed and from_catalogue(section).form != "surface":
        return summary
    cases = list(case_sources(section, folder))
    summary |= {"case": section.case or parts[0].case or cases[0], "cases": cases}
    return summary | _of_rupture(build_rupture(section, projection, folder, practice=practice), projection)


def _of_rupture(rupture: Rupture, projection: Projection) -> Summary:
    north_m, east_m, depth_m = rupture.hypocentre_m
    hypocentre = {"north_m": north_m, "east_m": east_m, "depth_km": depth_m / 1e3}
    if not projection.is_local:
        hypocentre["lat"], hypocentre["lon"] = map(float, projection.to_geographic(north_m, east_m))
    return {
        "crs": projection.crs,
        "hypocentre": hypocentre,
        "subfaults": len(rupture.subfaults),
        "duration_s": rupture.end_s,
        "stand_in": rupture.stand_in,
    }


def _size(moment_nm: float, area_m2: float, simulated_level: float, scaling_level: float) -> Summary:
    return {
        "moment_nm": moment_nm,
        "mw": scaling.moment_magnitude(moment_nm),
        "area_km2": area_m2 / 1e6,
        "short_period_level": simulated_level,
        "short_period_level_scaling": scaling_level,
        "short_period_level_over_crustal": scaling_level / scaling.short_period_level(moment_nm),
        "short_period_level_simulated": simulated_level,
    }


def _medium(source: Any) -> Summary:
    return {
        "kind": source.kind,
        "vs_km_s": source.vs_m_s / 1e3,
        "density_kg_m3": source.density_kg_m3,
        "rigidity_pa": source.density_kg_m3 * source.vs_m_s**2,
        "rupture_velocity_km_s": source.rupture_velocity_m_s / 1e3,
        "fmax_hz": source.fmax_hz,
    }


def _region(row: RegionRow | Region) -> Summary:
    stress_mpa = None if row.stress_pa is None else row.stress_pa / 1e6
    return {
        "area_km2": row.area_m2 / 1e6,
        "slip_m": row.slip_m,
        "moment_nm": row.moment_nm,
        "stress_mpa": stress_mpa,
    }


def _of_regions(rupture: Rupture, plate: Plate) -> Summary:
    area_m2 = sum(region.area_m2 for region in rupture.regions)
    return {
        **_size(
            rupture.moment_nm,
            area_m2,
            rupture.short_period_level,
            recipe_level(rupture.kind, plate, rupture.moment_nm),
        ),
        "plate": None if rupture.kind == "crustal" else plate,
        "stress_drop_mpa": scaling.crack_stress_pa(rupture.moment_nm, area_m2) / 1e6,
        "slip_m": sum(region.slip_m * region.area_m2 for region in rupture.regions) / area_m2,
        **_medium(rupture),
        "regions": [{"name": r.name, **_region(r), "rise_time_s": r.rise_time_s} for r in rupture.regions],
    }


def _of_part(part: SourceSection, model: FaultModel | None) -> Summary:
    table = model.table if model else part_table(part)
    fault.warn_of_level(table)
    rule = fault.moment_rule(part)
    magnitude = part.magnitude or (part.length_km and scaling.magnitude_from_length(1e3 * part.length_km))
    return {
        "name": part.name,
        **_size(table.fault.moment_nm, table.fault.area_m2, table.simulated_level, table.scaling_level),
        "plate": part.plate,
        "short_period_level": table.short_period_level,
        "stress_drop_mpa": table.stress_drop_pa / 1e6,
        "slip_m": table.slip_m,
        "asperity_area_km2": table.asperity_area_m2 / 1e6,
        "asperity_stress_mpa": table.asperity_stress_pa / 1e6,
        "moment_rule": rule if isinstance(rule, str) else "given",
        "length_km": part.length_km,
        "magnitude": magnitude,
        **_medium(table.fault),
        "segments": _segments(part, table, model),
    }


def _segments(part: SourceSection, table: RecipeTable, model: FaultModel | None) -> list[Summary]:
    geometry = {"lat", "lon", "north_m", "east_m", "strike", "dip", "rake", "top_km", "length_km", "width_km"}
    starts = model.starts if model and table.fault.propagation != "circular" else None
    segments = []
    for place, keys in enumerate(part.segments or ()):
        index = model.listed.index(place) if model else place
        segment, rows = table.fault.segments[index], table.segments[index]
        asperities = [_region(row) for row in rows.asperities]
        for asperity, patch in zip(asperities, model.planes[index].asperities if model else (), strict=False):
            asperity["along_km"] = [each / 1e3 for each in patch.along_m]
            asperity["down_km"] = [each / 1e3 for each in patch.down_m]
            asperity["mesh_area_km2"] = (patch.along_m[1] - patch.along_m[0]) * patch.width_m / 1e6
        segments.append(
            {
                "name": segment.name,
                **keys.model_dump(include=geometry, exclude_none=True),
                "area_km2": segment.area_m2 / 1e6,
                "moment_nm": rows.moment_nm,
                "slip_m": rows.moment_nm / (table.fault.rigidity_pa * segment.area_m2),
                "start_s": starts[index].time_s if starts else None,
                "asperities": asperities,
                "background": _region(rows.background),
            }
        )
    return segments


def _of_linked(parts: list[Summary]) -> Summary:
    def total(key: str) -> float:
        return sum(part[key] for part in parts)

    level = math.hypot(*(part["short_period_level_simulated"] for part in parts))
    law = recipe_level(parts[0]["kind"], parts[0]["plate"] or "pacific", total("moment_nm"))
    return {
        **_size(total("moment_nm"), 1e6 * total("area_km2"), level, law),
        "kind": parts[0]["kind"],
        "asperity_area_km2": total("asperity_area_km2"),
        "parts": parts,
    }
