"""J-SHIS deep structure: layer depths by 1 km mesh (LYRD) and the layers' properties (PYS)."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyproj

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.materials import Materials, usual_q
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.headings import Aliases, find_headings
from hpcseis.formats.base.streams import TextStream, number_rows
from hpcseis.formats.base.table import parse_table
from hpcseis.formats.ground.layer_table import MATERIAL_COLUMNS, MAX_LAYER_TABLE_BYTES, table_materials
from hpcseis.formats.ground.mesh_table import MESH_ALIASES, Rows, line_filter
from hpcseis.formats.ground.model import MAX_LAYERS
from hpcseis.geo.projection import GEOGRAPHIC
from hpcseis.geo.raster import Raster

_POSITIONS: Aliases = {
    "mesh": MESH_ALIASES,
    "lon": ["lon_center", "longitude"],
    "lat": ["lat_center", "latitude"],
}
# Versions 1 and 2 number their cells on the Tokyo datum, and only a file's name tells its version.
_ON_TOKYO_DATUM = re.compile(r"\bD-V[12]-STRUCT_DEEP")
_DATUM_ROOM_DEG = 0.02  # the shift and a cell


def read_depths(stream: TextStream, rows: Rows) -> None:
    """Add a LYRD file's rows: D0, D1 and so on, the layers' bases in m below the ground or sea floor."""
    if rows.window and _ON_TOKYO_DATUM.search(stream.name) and not rows.names:
        (south, north), (west, east), room = *rows.window, _DATUM_ROOM_DEG
        rows.window = (south - room, north + room), (west - room, east + room)
    headings = find_headings(
        stream.head.split("\n"), stream.name, {**_POSITIONS, "d0": [], "d1": []}, ["d0"]
    )[2]
    count = sum(bool(re.fullmatch(r"(?i)d\d+", heading)) for heading in headings)
    depths = [f"d{layer}" for layer in range(min(count, MAX_LAYERS))]
    columns = {**_POSITIONS, **dict.fromkeys(depths, ())}
    by_node = any(heading.lower().startswith("lon") for heading in headings)
    keys = (["lon", "lat"] if by_node else ["mesh"]) + depths
    blocks = number_rows(stream, columns, keys, line_filter(stream, columns, rows.window))
    (rows.add_nodes if by_node else rows.add_cells)(stream.name, _in_order(blocks, stream.name, count))


def _in_order(blocks: Iterator[tuple[Floats, Ints]], name: str, count: int) -> Iterator[tuple[Floats, Ints]]:
    crossed: list[int] = []
    last_line = 0
    for values, lines in blocks:
        depths = values[:, -count:]
        if (bad := ((depths < 0) | (depths > 1e6)).any(axis=1)).any():
            raise InputError(f"{name}, line {lines[bad.argmax()]}: depths must be in m and not negative")
        ordered = np.maximum.accumulate(depths, axis=1)
        crossed += lines[(ordered - depths > 1).any(axis=1)].tolist()
        last_line = lines.max(initial=last_line)
        depths[:] = ordered
        yield values, lines
    if crossed and crossed[-1] == last_line:
        raise InputError(
            f"{name}, line {last_line}: a layer ends above the one before it; is the file cut off?"
        )
    if crossed:
        warn(
            f"{name}: in {len(crossed)} rows from line {crossed[0]} a layer ends above its top and is dropped"
        )


def read_properties(stream: TextStream) -> tuple[Materials, int]:
    """Return a PYS file's materials in order, and the number of the first: 1, or 0 if it has the soil."""
    columns = {"stn": [], **MATERIAL_COLUMNS}
    table = parse_table(stream.text(MAX_LAYER_TABLE_BYTES), stream.name, columns, ["stn", "vs_m_s"])
    numbers = table.numbers("stn")
    first, order = int(numbers.min()), np.argsort(numbers)
    if first not in (0, 1) or not np.array_equal(numbers[order], first + np.arange(len(table))):
        raise InputError(f"{stream.name}: STN must number the layers from 1, each once")
    materials = table_materials(table)[order]
    if "qs" not in table:
        warn(f"{stream.name}: no SQP and SQS, so Q runs from 60 to 300 by Vs, as in the Kumamoto report")
        q = usual_q(materials.vs_m_s)
        materials = replace(materials, qp=q, qs=q)
    return materials, first


def deep_model(rows: Rows, properties: tuple[Materials, int]) -> GroundModel:
    """Return the model of LYRD rows. Without properties of its own, the soil above D0 takes layer 1's."""
    materials, first = properties
    raster = rows.raster()
    if any(map(_ON_TOKYO_DATUM.search, rows.file_names)):
        raster = _from_tokyo_datum(raster)
    bases_m = raster.values[:, :, :]
    if len(bases_m) != first + len(materials) - 1:
        raise InputError(
            f"{rows.names[0]}: D0 to D{len(bases_m) - 1} need the properties of layers 1 to {len(bases_m)}, "
            f"but the PYS file ends at layer {first + len(materials) - 1}; use the whole file of that version"
        )
    tops_m = np.concatenate([0 * bases_m[:1], bases_m]) if first == 0 else bases_m
    tops_m[0] *= 0
    history = f"J-SHIS deep structure (NIED) from {', '.join(rows.file_names)}"
    return GroundModel(materials, replace(raster, values=tops_m), GEOGRAPHIC, history=history)


def _from_tokyo_datum(raster: Raster) -> Raster:
    """Move a raster as its centre moves, by about 450 m; the shift changes by some 10 m in 100 km."""
    lat, lon = sum(raster.y.edges) / 2, sum(raster.x.edges) / 2
    new_lat, new_lon = pyproj.Transformer.from_crs("EPSG:4301", GEOGRAPHIC).transform(lat, lon)
    y = replace(raster.y, first=raster.y.first + new_lat - lat)
    return replace(raster, y=y, x=replace(raster.x, first=raster.x.first + new_lon - lon))
