"""People in each intensity class, counted on the finished maps of one run or of each of many cases."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.commands.ensemble.envelope import case_folder
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.table import write_table
from hpcseis.formats.places.boundaries import Area, read_boundaries
from hpcseis.formats.places.population import Population, read_population
from hpcseis.formats.results.map_set import MapSet
from hpcseis.formats.results.maps_csv import table_notes
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.geo.projection import LOCAL, Projection
from hpcseis.geo.raster import Axis
from hpcseis.measures import exposure
from hpcseis.measures.exposure import Crowd
from hpcseis.measures.intensity import CLASS_NAMES
from hpcseis.report.exposure import ON_BEDROCK, count_limits, draw_exposure
from hpcseis.report.words import Words
from hpcseis.stages.report.exposure import PEOPLE_COLUMNS, update_report

_COLUMNS = (*CLASS_NAMES, "no_value")


def count_exposure(
    folder: Path, night: Sequence[Path] = (), day: Sequence[Path] = (), boundaries: Path | None = None
) -> list[dict[str, Any]]:
    """Count people by intensity class, into the report and the folder `exposure/` of each run.

    Parameters
    ----------
    folder
        That of a run, or of `hpcseis cases`: then each case is counted, and never their envelope.
    night, day
        Tables of residents, and of people by day, by mesh code or by the codes of `boundaries`.
    boundaries
        GeoJSON areas to count by. Without `night`, their own populations are used.

    Returns
    -------
    One item a case and time: `case`, `time`, `layer`, `total`, `people` by class, and the same for `areas`.
    """
    if not (night or day or boundaries):
        raise InputError("give --population, or --boundaries that hold populations")
    top = read_maps(folder / "maps.nc")
    runs = {case: case_folder(folder, case) for case in top.cases} or {top.name: folder}
    if top.cases and not all((run / "maps.nc").is_file() for run in runs.values()):
        raise InputError(
            f"{folder} holds an envelope without its cases; no one earthquake exposes its people"
        )
    bounds, finest = _reach(top, folder)
    areas = read_boundaries(boundaries) if boundaries else []
    tables = {time: read_population(paths) for time, paths in (("night", night), ("day", day)) if paths}
    if not night and (not day or not np.isnan(areas[0].people if areas else np.nan)):
        tables = {"night": _own_population(areas, boundaries), **tables}
    crowds = {time: _crowd(table, areas, bounds, finest) for time, table in tables.items()}

    results, each = [], {}
    for case, run_folder in runs.items():
        maps = each[case] = read_maps(run_folder / "maps.nc")
        for time, (crowd, is_even) in crowds.items():
            results.append(
                {"case": case, **_count(maps, run_folder / "exposure", time, crowd, is_even, areas)}
            )
        update_report(run_folder, maps, {"": maps}, {"": run_folder})
    if top.cases:
        update_report(folder, top, each, runs)
        rows = [{key: item[key] for key in ("case", "time", "layer")} | _row(item) for item in results]
        notes = ["people in each class, case by case; each case's own tables have the full notes"]
        notes += [f"stand-in data: {text}" for text in top.stand_ins]
        _write_rows(folder / "exposure" / "cases.csv", rows, notes)
    return results


def _reach(maps: MapSet, folder: Path) -> tuple[exposure.Bounds, str]:
    """Return the bounds of the sites and the mesh to place people on, or refuse maps that cannot serve."""
    if maps.crs == LOCAL or maps.grid is None:
        raise InputError(
            f"{folder}: exposure needs a map on the Earth; set [region] crs and mesh, and run again"
        )
    if maps.main_layer.scale != "intensity":
        raise InputError(
            f"{folder}: its maps have no intensity; add [sgf] to the scenario, or use --method simple"
        )
    lat, lon = maps.sites.lat, maps.sites.lon
    bounds = (lat.min() - 0.02, lat.max() + 0.02), (lon.min() - 0.02, lon.max() + 0.02)
    return bounds, "250m" if maps.grid.is_geographic else "125m"


def _own_population(areas: list[Area], boundaries: Path | None) -> Population:
    if unknown := [area.name for area in areas if np.isnan(area.people)]:
        raise InputError(f'{boundaries}: {unknown[0]} has no "population" property; give --population too')
    people = {area.code or area.name: area.people for area in areas}
    return Population(people, dict.fromkeys(people, str(boundaries)))


def _crowd(table: Population, areas: list[Area], bounds: exposure.Bounds, finest: str) -> tuple[Crowd, bool]:
    """Place the people of a table, and say whether they had to be spread evenly over areas."""
    shapes = [area.shape for area in areas]
    if any((area.code or area.name) in table.people for area in areas):
        return exposure.crowd_from_areas(shapes, _people_of_areas(table, areas), bounds, finest), True
    if areas and all(len(code) <= 5 for code in table.people):
        code, place = next(iter(table.places.items()))
        raise InputError(f"{place}: no boundary has the code {code}, or any other of the table")
    by_size = table.by_mesh()
    if len(by_size) > 1:
        raise InputError(
            f"the population mixes {' and '.join(by_size)} mesh cells, which may overlap; give one size"
        )
    ((size, counts),) = by_size.items()
    codes = np.array(list(counts))
    return exposure.crowd_from_mesh(
        codes, size, np.array(list(counts.values())), shapes, bounds, finest
    ), False


def _people_of_areas(table: Population, areas: list[Area]) -> Floats:
    source = next(iter(table.places.values())).rpartition(", line")[0]
    if missing := [
        f"{area.code} {area.name}" for area in areas if area.code and area.code not in table.people
    ]:
        raise InputError(
            f"{source}: no people are given for {len(missing)} areas, such as {', '.join(missing[:3])}; "
            "add them, or take boundaries of the table's year"
        )
    people = np.array([table.people.get(area.code or area.name, 0.0) for area in areas])
    for prefecture in sorted({area.code[:2] for area in areas if len(area.code) == 5}):
        placed = sum(
            count for area, count in zip(areas, people, strict=True) if area.code.startswith(prefecture)
        )
        if abs((whole := table.people.get(f"{prefecture}000", placed)) - placed) >= 1:
            warn(f"{source}: prefecture {prefecture} has {whole:,.0f} people, its boundaries {placed:,.0f}")
    return people


def _count(
    maps: MapSet, out: Path, time: str, crowd: Crowd, is_even: bool, areas: list[Area]
) -> dict[str, Any]:
    layer, site = maps.main_layer, _site_of(maps, crowd)
    counts = exposure.people_by_class(
        crowd, np.append(maps.sites.values[layer.name], np.nan)[site], len(areas)
    )
    if layer.name == "intensity_bedrock":
        warn(ON_BEDROCK.en)
    if not counts[:, : exposure.NO_VALUE].any():
        warn(f"none of the people by {time} are on the map of {maps.name}")
    maps = replace(maps, remarks=(*maps.remarks, *count_limits(maps, int(counts.sum()), is_even)))

    def item(row: Ints) -> dict[str, Any]:
        return {"total": int(row.sum()), "people": dict(zip(_COLUMNS, row.tolist(), strict=True))}

    names = [*((area.code, area.name) for area in areas), ("", Words("区域外", "in no area")(maps.language))]
    listed = [
        {"code": code, "name": name, **item(row)} for (code, name), row in zip(names, counts, strict=True)
    ]
    by_area = listed[: len(areas) + bool(areas and counts[-1].any())]
    whole = item(counts.sum(axis=0))
    rows = [{"code": "", "name": "total", **whole}, *by_area]
    notes = [f"people by {time} in each class of {layer.name}; no_value: outside the map", *table_notes(maps)]
    _write_rows(out / f"{time}.csv", [{"code": r["code"], "name": r["name"], **_row(r)} for r in rows], notes)
    on_sites = np.bincount(site[site >= 0], crowd.people[site >= 0], len(maps.sites)).astype(float)
    draw_exposure(out, maps, time, on_sites, counts.sum(axis=0))
    return {"time": time, "layer": layer.name, **whole, "areas": by_area}


def _site_of(maps: MapSet, crowd: Crowd) -> Ints:
    """Return the index of the site whose cell holds each point, or -1."""
    grid = maps.grid
    assert grid is not None
    y, x = (
        (crowd.lat, crowd.lon) if grid.is_geographic else Projection(maps.crs).to_plane(crowd.lat, crowd.lon)
    )
    rows, columns = Axis(grid.y[0], grid.step[0], grid.y.size), Axis(grid.x[0], grid.step[1], grid.x.size)
    site = grid.raster(np.arange(len(maps.sites)), fill=-1)[rows.nearest(y), columns.nearest(x)]
    return np.where(rows.covers(y) & columns.covers(x), site, -1)


def _row(item: dict[str, Any]) -> dict[str, int]:
    return {"total": item["total"], **dict(zip(PEOPLE_COLUMNS, item["people"].values(), strict=True))}


def _write_rows(path: Path, rows: list[dict[str, Any]], notes: list[str]) -> None:
    path.parent.mkdir(exist_ok=True)
    write_table(path, {key: [row[key] for row in rows] for key in rows[0]}, notes)
