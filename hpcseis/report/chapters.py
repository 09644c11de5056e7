"""Which figures and tables a set of maps gives, and their order in the report."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.formats.map_set import MapSet
from hpcseis.report import attenuation
from hpcseis.report.fault_plane import draw_fault_plane
from hpcseis.report.maps import draw_layer, layer_title
from hpcseis.report.page import Chapter, PageTable, class_table, peaks_table, station_table
from hpcseis.report.source_summary import Summary
from hpcseis.report.source_table import table_rows
from hpcseis.report.words import Notes, Words
from hpcseis.source.rupture import Rupture

_STATIONS_WORTH_MAPPING = 10
_RESIDUALS = {
    "pgv_within_30_km": Words("最大速度、30 km 以内", "PGV within 30 km"),
    "pgv": Words("最大速度、全域", "PGV everywhere"),
    "pga_within_30_km": Words("最大加速度、30 km 以内", "PGA within 30 km"),
    "pga": Words("最大加速度、全域", "PGA everywhere"),
}


@dataclass
class Figures:
    """The figures that chapters refer to. They are drawn afterwards, so that ranks can share them."""

    folder: Path
    jobs: list[Callable[[], object]] = field(default_factory=list)

    def add(
        self, stem: str, description: str, draw: Callable[..., object], *arguments: Any
    ) -> tuple[Path, str]:
        """Promise `draw(path, *arguments)`, and return the figure as a `Chapter` lists it."""
        path = self.folder / f"{stem}.png"
        self.jobs.append(functools.partial(draw, path, *arguments))
        return path, description

    def add_layer(self, maps: MapSet, name: str) -> tuple[Path, str]:
        """Promise the map of a layer."""
        return self.add(name, layer_title(maps.layers[name], maps), draw_layer, maps, name)


def mapped_layers(maps: MapSet) -> list[str]:
    """Return the layers that get a map: the main one, then surface, bedrock, and the parts of a hybrid."""
    if not len(maps.sites) and len(maps.stations) < _STATIONS_WORTH_MAPPING:
        return [maps.main_layer.name]
    places = maps.sites if len(maps.sites) else maps.stations
    names = [name for name in places.values if maps.layers[name].scale]

    def rank(name: str) -> tuple[bool, int]:
        kinds = ("_surface", "max_strain", "_bedrock", "_sgf", "_fd", "")
        return name != maps.main_layer.name, next(n for n, kind in enumerate(kinds) if kind in name)

    return sorted(names, key=rank)


def summary_chapter(maps: MapSet, figures: Figures) -> Chapter:
    """Return the greatest values, the cells by class and the main map."""
    tables = [peaks_table(maps, _results(maps)), *class_table(maps)]
    main = [figures.add_layer(maps, maps.main_layer.name)]
    return Chapter(Words("概要", "Summary")(maps.language), tables=tables, figures=main)


def maps_chapter(maps: MapSet, figures: Figures) -> Chapter:
    """Return every map but the main one."""
    others = [figures.add_layer(maps, name) for name in mapped_layers(maps)[1:]]
    return Chapter(Words("分布図", "Maps")(maps.language), figures=others)


def attenuation_chapter(maps: MapSet, figures: Figures) -> Chapter:
    """Return the comparison with Si and Midorikawa (1999); it is empty where there is nothing to compare."""
    language = maps.language
    title = Words("距離減衰式との比較", "Against the attenuation relation")(language)
    if not attenuation.can_compare(maps):
        return Chapter(title)
    residuals = attenuation.median_residuals(maps)
    rows = [
        [label(language), f"{10 ** residuals[key]:.2f}", f"{residuals[key]:+.2f}"]
        for key, label in _RESIDUALS.items()
        if key in residuals
    ]
    ratio = Words("計算値 / 式（中央値）", "Simulated / relation (median)")(language)
    table = PageTable("", [Words("指標", "Measure")(language), ratio, "log10"], rows)
    return Chapter(
        title, tables=[table], figures=[figures.add("attenuation", title, attenuation.draw_attenuation, maps)]
    )


def source_chapter(maps: MapSet, figures: Figures, rupture: Rupture, summary: Summary) -> Chapter:
    """Return the table of source parameters, and the fault plane unless the source is a point."""
    language = maps.language
    title = Words("震源モデル", "Source model")(language)
    rows, tables = table_rows(summary | {"name": None}, language), []
    for (group, columns), lines in itertools.groupby(rows, lambda row: (row.group, row.columns)):
        headings = [group, Words("単位", "Unit")(language), *(columns or [""])]
        tables.append(PageTable("", headings, [[row.item, row.unit, *row.shown] for row in lines]))
    if rupture.is_point:
        return Chapter(title, tables=tables)
    notes = Notes(stand_ins=tuple(filter(None, [rupture.stand_in])), language=language)
    plane = figures.add("fault_plane", title, draw_fault_plane, rupture, maps.name, notes)
    return Chapter(title, tables=tables, figures=[plane])


def stations_chapter(maps: MapSet, waveforms: list[tuple[Path, str]]) -> Chapter:
    """Return the values at the stations, and their waveform figures."""
    names = [name for name in ("fault_distance", "avs30") if name in maps.layers] + _results(maps)
    names += ["soil_flag"] * bool(np.any(maps.stations.values.get("soil_flag", 0)))
    title = Words("地点", "Stations")(maps.language)
    return Chapter(title, tables=station_table(maps, names), figures=waveforms)


def _results(maps: MapSet) -> list[str]:
    """Return the layers worth a number in a table: shaking on bedrock and at the surface."""
    ends = ("_surface_max", "_bedrock_max") if maps.cases else ("_surface", "_bedrock", "max_strain")
    names = [name for name, layer in maps.layers.items() if layer.scale and name.endswith(ends)]
    return sorted(names, key=lambda name: "_surface" not in name)
