"""J-SHIS deep structure: layer depths by 1 km mesh (LYRD) and the layers' properties (PYS)."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.materials import Materials, usual_q
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.headings import Aliases, find_headings
from hpcseis.formats.base.streams import TextStream, number_rows
from hpcseis.formats.base.table import parse_table
from hpcseis.formats.ground.layer_table import MATERIAL_COLUMNS, MAX_LAYER_TABLE_BYTES, table_materials
from hpcseis.formats.ground.mesh_table import (
    DATUM_ROOM_DEG,
    MESH_ALIASES,
    JshisTable,
    Rows,
    from_tokyo_datum,
    has_tokyo_codes,
    line_filter,
    widened,
)
from hpcseis.formats.ground.model import MAX_LAYERS
from hpcseis.geo.gridding import Window
from hpcseis.geo.projection import GEOGRAPHIC
from hpcseis.geo.raster import Raster

_POSITIONS: Aliases = {
    "mesh": MESH_ALIASES,
    "lon": ["lon_center", "longitude"],
    "lat": ["lat_center", "latitude"],
}
_EARLY_VERSION = re.compile(r"\bD-V[12]-STRUCT_DEEP")

# Vp, Vs and density of the 32 layers of versions 3 and 4, as the Kumamoto report's Table 29 lists them.
_VP, _VS, _DENSITY = np.transpose(
    [
        *((1600, 350, 1850), (1600, 400, 1850), (1700, 450, 1900), (1800, 500, 1900), (1800, 550, 1900)),
        *((2000, 600, 1900), (2000, 650, 1950), (2100, 700, 2000), (2100, 750, 2000), (2200, 800, 2000)),
        *((2300, 850, 2050), (2400, 900, 2050), (2400, 950, 2100), (2500, 1000, 2100), (2500, 1100, 2150)),
        *((2600, 1200, 2150), (2700, 1300, 2200), (3000, 1400, 2250), (3200, 1500, 2250), (3400, 1600, 2300)),
        *((3500, 1700, 2300), (3600, 1800, 2350), (3700, 1900, 2350), (3800, 2000, 2400), (4000, 2100, 2400)),
        *((4000, 2100, 2400), (5000, 2700, 2500), (4600, 2900, 2550), (5000, 2700, 2500), (5500, 3100, 2600)),
        *((5500, 3100, 2600), (5500, 3200, 2650)),
    ]
).astype(float)
USUAL_MATERIALS = Materials(_VP, _VS, _DENSITY, usual_q(_VS), usual_q(_VS))


def is_on_tokyo_datum(stream: TextStream) -> bool:
    """Tell a file of version 1 or 2, by the marks on its codes or else by its name."""
    return has_tokyo_codes(stream) or bool(_EARLY_VERSION.search(Path(stream.name).name))


def read_depths(stream: TextStream, rows: Rows) -> None:
    """Add a LYRD file's rows that lie in a window."""
    if not rows.names:
        rows.is_on_tokyo_datum = is_on_tokyo_datum(stream)
        if rows.window and rows.is_on_tokyo_datum:
            rows.window = widened(rows.window, DATUM_ROOM_DEG)
    elif rows.is_on_tokyo_datum != is_on_tokyo_datum(stream):
        raise InputError(f"{stream.name} and {rows.names[0]} are on different datums; use one version")
    by_node, blocks = depth_blocks(stream, rows.window)
    (rows.add_nodes if by_node else rows.add_cells)(stream.name, blocks)


def depth_blocks(stream: TextStream, window: Window | None) -> tuple[bool, Iterator[tuple[Floats, Ints]]]:
    """Return whether a LYRD file places its rows by longitude and latitude, and its rows with their lines.

    A row is its place, then D0, D1 and so on: the layers' bases in m below the ground or sea floor.
    """
    headings = find_headings(
        stream.head.split("\n"), stream.name, {**_POSITIONS, "d0": [], "d1": []}, ["d0"]
    )[2]
    count = sum(bool(re.fullmatch(r"(?i)d\d+", heading)) for heading in headings)
    depths = [f"d{layer}" for layer in range(min(count, MAX_LAYERS))]
    columns = {**_POSITIONS, **dict.fromkeys(depths, ())}
    by_node = any(heading.lower().startswith("lon") for heading in headings)
    keys = (["lon", "lat"] if by_node else ["mesh"]) + depths
    blocks = number_rows(JshisTable(stream), columns, keys, line_filter(stream, columns, window))
    return by_node, _in_order(blocks, stream.name, count)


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
    """Return the model of LYRD rows."""
    raster = from_tokyo_datum(rows.raster()) if rows.is_on_tokyo_datum else rows.raster()
    check_layer_count(len(raster.values[:, :, :]), properties, rows.names[0])
    history = f"J-SHIS deep structure (NIED) from {', '.join(rows.file_names)}"
    return model_of_bases(raster, properties, history)


def check_layer_count(depths: int, properties: tuple[Materials, int], name: str) -> None:
    """Refuse a PYS file of another version than the depths."""
    materials, first = properties
    if depths != first + len(materials) - 1:
        raise InputError(
            f"{name}: D0 to D{depths - 1} need the properties of layers 1 to {depths}, "
            f"but the PYS file ends at layer {first + len(materials) - 1}; use the whole file of that version"
        )


def model_of_bases(bases: Raster, properties: tuple[Materials, int], history: str) -> GroundModel:
    """Return the model of D0, D1 and so on. Without properties of its own, the soil takes layer 1's."""
    (materials, first), bases_m = properties, bases.values[:, :, :]
    tops_m = np.concatenate([0 * bases_m[:1], bases_m]) if first == 0 else bases_m
    tops_m[0] *= 0
    return GroundModel(materials, replace(bases, values=tops_m), GEOGRAPHIC, history=history)
