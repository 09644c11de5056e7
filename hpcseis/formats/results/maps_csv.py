"""The layout of sites.csv and stations.csv: the layers of maps.nc by point, in customary units."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.base.table import write_table
from hpcseis.formats.results.map_set import MapSet, Places
from hpcseis.measures.intensity import intensity_class

_ROWS_AT_ONCE = 8192


def write_places(path: Path, maps: MapSet, places: Places) -> None:
    """Write one row a point, beneath notes of the method, the valid bands and any stand-in data."""
    columns, formats = place_columns(maps, places)
    write_table(path, columns, table_notes(maps), formats)


def place_columns(maps: MapSet, places: Places) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values under each heading, and the format of those that are numbers."""
    columns: dict[str, Any] = {"name": places.name}
    formats = {"lat": ".6f", "lon": ".6f", "north_m": ".1f", "east_m": ".1f"}
    columns |= {key: getattr(places, key) for key in formats}
    for name, values in places.values.items():
        layer = maps.layers[name]
        if layer.scale == "label":
            columns[name] = np.array([*layer.labels, ""])[np.nan_to_num(values, nan=-1).astype(int)]
            continue
        columns[layer.column] = layer.shown(values)
        formats[layer.column] = ".5f" if layer.scale == "intensity" else _six_digits(columns[layer.column])
        if layer.scale == "intensity":
            columns[f"{name}_class"] = intensity_class(values)
    if places.municipality is not None:
        codes, index = np.unique(places.municipality, return_inverse=True)
        columns["municipality_code"] = np.array([f"{code:05}" if code else "" for code in codes], "U5")[index]
    return columns, formats


def _six_digits(values: Floats) -> str:
    """Return a format that keeps six digits of the smallest value; fixed decimals are quickest to write."""
    if np.array_equal(values, np.rint(values), equal_nan=True):
        return ".0f"
    smallest = np.abs(values).min(initial=1e5, where=np.abs(values) > 0)
    decimals = 5 - int(np.floor(np.log10(smallest)))
    return f".{decimals}f" if decimals <= 9 else ".6g"


def table_notes(maps: MapSet) -> list[str]:
    """Return the notes that head every table made from these maps."""
    notes = [f"scenario: {maps.name}", f"method: {maps.method}", f"crs: {maps.crs}"]
    notes.append(f"bedrock_vs_m_s: {maps.bedrock_vs_m_s:g}")
    by_band: dict[tuple[float, float], list[str]] = {}
    for layer in maps.layers.values():
        if layer.band_hz:
            by_band.setdefault(layer.band_hz, []).append(layer.name)
    notes += [f"valid band {lo:.3g} to {hi:.3g} Hz: {' '.join(names)}" for (lo, hi), names in by_band.items()]
    notes += [f"crossover_hz: {maps.crossover_hz:.3g}"] if maps.crossover_hz else []
    notes += [f"stand-in data: {notice}" for notice in maps.stand_ins]
    notes += [f"data: {citation}" for citation in maps.data_sets]
    notes += [f"{name} holds J-SHIS's own values, which may not be passed on" for name in maps.raw_layers]
    return [*notes, *maps.remarks, *(f"withheld: {reason}" for reason in maps.withheld)]


def place_records(maps: MapSet, places: Places) -> Iterator[dict[str, Any]]:
    """Yield each row of the table by its headings, rounded as there, with None for an empty cell."""
    columns, formats = place_columns(maps, places)

    def cells(key: str, rows: slice) -> list[Any]:
        values = columns[key][rows].tolist()
        if key not in formats:
            return [text or None for text in values]
        return [float(format(value, formats[key])) if math.isfinite(value) else None for value in values]

    for first in range(0, len(places), _ROWS_AT_ONCE):
        block = [cells(key, slice(first, first + _ROWS_AT_ONCE)) for key in columns]
        yield from (dict(zip(columns, row, strict=True)) for row in zip(*block, strict=True))
