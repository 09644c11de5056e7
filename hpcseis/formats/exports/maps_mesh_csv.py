"""The layers by mesh code, as a table that a planner opens in Excel or joins to census data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.formats.base.excel_csv import write_excel_csv
from hpcseis.formats.exports.provenance import Provenance
from hpcseis.formats.results.map_set import MapSet, Places
from hpcseis.formats.results.maps_csv import place_columns
from hpcseis.geo import mesh
from hpcseis.geo.projection import Projection
from hpcseis.geo.sites import has_coast

ROWS_A_FILE = 1_000_000
"""Excel drops what lies beyond row 1,048,576."""

# Excel's import reads "5-" as minus five.
_HALF_CLASSES = {"ja": {"-": "弱", "+": "強"}, "en": {"-": " lower", "+": " upper"}}


def write_mesh_tables(folder: Path, maps: MapSet, group: str) -> Iterator[Path]:
    """Write the "sites" or the "stations" as GROUP.csv, then GROUP_2.csv if needed, and yield each file."""
    places: Places = getattr(maps, group)
    columns, formats = place_columns(maps, places)
    notes = Provenance.of_maps(maps).lines()
    for layer in (maps.layers[name] for name in places.values):
        band = " (valid band {:.3g} to {:.3g} Hz)".format(*layer.band_hz) if layer.band_hz else ""
        notes.append(f"{layer.column}: {layer.title_ja} / {layer.title_en}{band}")
        if layer.scale == "intensity":
            for sign, word in _HALF_CLASSES[maps.language].items():
                columns[f"{layer.name}_class"] = np.char.replace(columns[f"{layer.name}_class"], sign, word)
    columns = _identifiers(maps, group, columns.pop("name")) | columns
    for part, first in enumerate(range(0, len(places), ROWS_A_FILE), start=1):
        path = folder / (f"{group}.csv" if part == 1 else f"{group}_{part}.csv")
        rows = {key: values[first : first + ROWS_A_FILE] for key, values in columns.items()}
        write_excel_csv(path, rows, notes, formats)
        yield path


def _identifiers(maps: MapSet, group: str, names: Any) -> dict[str, Any]:
    """A cell of a JIS mesh is its code; any other point in Japan gets that of the 250 m cell it lies in."""
    if group == "sites" and maps.grid and maps.grid.is_geographic:
        return {"mesh_code": names}
    if not has_coast(Projection(maps.crs), maps.box):
        return {"name": names}
    places = getattr(maps, group)
    codes = mesh.encode(*mesh.cell_of(places.lat, places.lon, "250m"), "250m")
    return {"name": names, "in_mesh_250m": codes.astype("U10")}
