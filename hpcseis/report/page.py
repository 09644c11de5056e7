"""report.html: one page that needs no network and no other file."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import jinja2
import numpy as np

from hpcseis.formats.map_set import Layer, MapSet, Places
from hpcseis.formats.versions import FORMAT_VERSION
from hpcseis.measures.intensity import CLASS_NAMES, class_index, intensity_class, reported_intensity
from hpcseis.parallel.atomic import atomic_path
from hpcseis.report.colours import class_label
from hpcseis.report.maps import HATCHED, layer_notes, layer_title
from hpcseis.report.words import Language, Words
from hpcseis.version import VERSION

_MOST_STATIONS_LISTED = 200


@dataclass(frozen=True)
class PageTable:
    """Rows of text under headings."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Chapter:
    """A heading, then paragraphs, tables, PNG figures (path and description) and verbatim text."""

    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[PageTable] = ()
    figures: Sequence[tuple[Path, str]] = ()
    verbatim: str = ""


def write_page(path: Path, maps: MapSet, chapters: Sequence[Chapter]) -> None:
    """Write the page: the limits of `maps` first, then each chapter that has anything in it."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["base64"] = lambda file: base64.b64encode(file.read_bytes()).decode()
    template = environment.from_string(
        (files("hpcseis.report") / "page.html.jinja").read_text(encoding="utf-8")
    )
    notes = layer_notes(maps, maps.main_layer)
    is_flagged = np.any(maps.sites.values.get("soil_flag", 0))
    page = template.render(
        maps=maps,
        say=lambda ja, en: Words(ja, en)(maps.language),
        stand_ins=notes.stand_in_lines(),
        limits=[line for line in (notes.band_line(), *notes.remarks) if line]
        + [HATCHED(maps.language)] * bool(is_flagged),
        chapters=[chapter for chapter in chapters if chapter.tables or chapter.figures or chapter.verbatim],
        version=VERSION,
        format_version=FORMAT_VERSION,
    )
    with atomic_path(path) as partial:
        partial.write_text(page, encoding="utf-8")


def peaks_table(maps: MapSet, names: Sequence[str]) -> PageTable:
    """Return the greatest value of each layer, and where it lies."""
    places, rows = maps.sites if len(maps.sites) else maps.stations, []
    for name in names:
        values = places.values.get(name, np.array([np.nan]))
        if np.isfinite(values).any():
            layer, top = maps.layers[name], int(np.nanargmax(values))
            value = f"{_shown(layer, values[top], maps.language)} {layer.shown_unit}"
            rows.append([layer_title(layer, maps), value, places.name[top]])
    headings = (Words("指標", "Measure"), Words("最大値", "Greatest value"), Words("場所", "Place"))
    return PageTable("", [heading(maps.language) for heading in headings], rows)


def class_table(maps: MapSet) -> list[PageTable]:
    """Return the count of cells in each class of the main layer, if that is an intensity."""
    layer = maps.main_layer
    if layer.scale != "intensity" or layer.name not in maps.sites.values:
        return []
    counts = np.bincount(class_index(maps.sites.values[layer.name]) + 1, minlength=len(CLASS_NAMES) + 1)[1:]
    reached = np.flatnonzero(counts)[::-1]
    headings = [layer_title(layer, maps), *(class_label(CLASS_NAMES[i], maps.language) for i in reached)]
    return [
        PageTable(
            "",
            headings,
            [[Words("メッシュ数", "Cells")(maps.language), *(f"{counts[i]:,}" for i in reached)]],
        )
    ]


def station_table(maps: MapSet, names: Sequence[str]) -> list[PageTable]:
    """Return the named layers at the stations, if there are any."""
    stations: Places = maps.stations
    if not len(stations):
        return []
    layers = [maps.layers[name] for name in names if name in stations.values]
    headings = [f"{layer_title(layer, maps)} {layer.shown_unit}".strip() for layer in layers]
    rows = [
        [name, *(_shown(layer, stations.values[layer.name][row], maps.language) for layer in layers)]
        for row, name in enumerate(stations.name[:_MOST_STATIONS_LISTED])
    ]
    caption = Words(
        "{all} 地点のうち {shown} 地点（全地点は stations.csv）", "{shown} of {all}; stations.csv has all"
    )
    return [
        PageTable(
            caption(maps.language, shown=len(rows), all=len(stations)) if len(rows) < len(stations) else "",
            [Words("地点", "Station")(maps.language), *headings],
            rows,
        )
    ]


def _shown(layer: Layer, value: float, language: Language) -> str:
    if np.isnan(value):
        return "–"
    if layer.scale == "label":
        return layer.labels[int(value)]
    if layer.scale == "intensity":
        return f"{class_label(str(intensity_class(value)), language)} ({reported_intensity(value):.1f})"
    shown = float(layer.shown(np.asarray(value)))
    return f"{shown:.0f}" if abs(shown) >= 100 else f"{shown:.3g}"
