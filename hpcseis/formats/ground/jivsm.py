"""The Japan Integrated Velocity Structure Model: its own layer files, and OpenSWPC's list of grids."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.streams import TextStream, number_rows
from hpcseis.formats.base.table import parse_table
from hpcseis.formats.ground.layer_table import MATERIAL_COLUMNS, MAX_LAYER_TABLE_BYTES, table_materials
from hpcseis.formats.ground.mesh_table import Rows, near_window
from hpcseis.formats.ground.rasters import read_raster
from hpcseis.geo.gridding import Window, check_grid_size
from hpcseis.geo.projection import GEOGRAPHIC
from hpcseis.geo.raster import Raster

# Vp, Vs, density, Qp and Qs of the 23 layers (Koketsu et al. 2012).
MATERIALS = Materials(
    *np.transpose(
        [
            (1700, 350, 1800, 119, 70),
            (1800, 500, 1950, 170, 100),
            (2000, 600, 2000, 204, 120),
            (2100, 700, 2050, 238, 140),
            (2200, 800, 2070, 272, 160),
            (2300, 900, 2100, 306, 180),
            (2400, 1000, 2150, 340, 200),
            (2700, 1300, 2200, 442, 260),
            (3000, 1500, 2250, 510, 300),
            (3200, 1700, 2300, 578, 340),
            (3500, 2000, 2350, 680, 400),
            (4200, 2400, 2450, 680, 400),
            (5000, 2900, 2600, 680, 400),
            (5500, 3200, 2650, 680, 400),  # seismic bedrock
            (5800, 3400, 2700, 680, 400),  # upper crust
            (6400, 3800, 2800, 680, 400),  # lower crust
            (7500, 4500, 3200, 850, 500),  # mantle
            (5000, 2900, 2400, 340, 200),  # Philippine Sea plate
            (6800, 4000, 2900, 510, 300),
            (8000, 4700, 3200, 850, 500),
            (5400, 2800, 2600, 340, 200),  # Pacific plate
            (6500, 3500, 2800, 510, 300),
            (8100, 4600, 3400, 850, 500),
        ]
    )
)
GRID_LINE = re.compile(r"""\s*['"]?([^'"#\n]+?\.(?:grd|nc))['"]?((?:[\s,]+\S+)*)\s*""")


def read_elevations(stream: TextStream, rows: Rows) -> None:
    """Add the rows of a layer file that lie in a window."""
    rows.add_nodes(stream.name, elevation_blocks(stream, rows.window))


def elevation_blocks(stream: TextStream, window: Window | None) -> Iterator[tuple[Floats, Ints]]:
    """Return rows of longitude, latitude and the elevation in m of each layer's top, with their lines."""

    def wanted(line: str) -> bool:
        try:
            lon, lat, _ = line.split(None, 2)
            return bool(near_window(float(lat), float(lon), window)) or abs(float(lat)) > 90
        except ValueError:
            return True

    keys = ["lon", "lat", *(f"layer{number + 1}" for number in range(len(MATERIALS)))]
    first = next(line for line in stream.head.split("\n") if line.strip() and not line.startswith("#"))
    headings = ("," if "," in first else " ").join(keys)
    return number_rows(stream, dict.fromkeys(keys, ()), keys, wanted, headings=headings)


def layer_model(rows: Rows) -> GroundModel:
    """Return the model of the rows of layer files."""
    raster = rows.raster()
    tops_m = _below_ground(-raster.values[:, :, :], rows.names[0])
    history = f"JIVSM from {', '.join(rows.file_names)}"
    return GroundModel(MATERIALS, replace(raster, values=tops_m), GEOGRAPHIC, history=history)


def read_grid_list(stream: TextStream, window: Window | None) -> GroundModel:
    """Read OpenSWPC's list: lines of a grid (m below sea level), density, Vp, Vs (km/s), Qp and Qs."""
    path, names, lines = Path(stream.name), [], []
    for number, line in enumerate(stream.text(MAX_LAYER_TABLE_BYTES).split("\n"), start=1):
        layer = GRID_LINE.fullmatch(line) if len(line) < 1000 else None
        if layer is None and line.strip() and line.strip()[0] not in "#!":
            raise InputError(f"{path}, line {number}: not a grid's name, density, Vp, Vs, Qp and Qs")
        names += [layer[1]] if layer else []
        lines.append(" ".join(layer[2].replace(",", " ").split()[:5]) if layer else "")
    text = "\n".join(["density_g_cm3 vp_km_s vs_km_s qp qs", *lines])
    table = parse_table(text, str(path), MATERIAL_COLUMNS, line_numbers=range(len(lines) + 1))
    table.numbers("qs")
    materials = table_materials(table)

    grids: list[Raster] = []
    for row, name in enumerate(names):
        # OpenSWPC's script leaves the list beside the folders of grids.
        found = [
            file for folder in ("", "jivsm", "ejivsm") if (file := path.parent / folder / name).is_file()
        ]
        if not found:
            raise table.error(row, f"there is no grid {name} beside the list")
        grids.append(read_raster(found[0], window)[1])
        if (grids[-1].y, grids[-1].x) != (grids[0].y, grids[0].x):
            raise table.error(row, f"{name} has other nodes than {names[0]}")
        check_grid_size((len(names), grids[0].y.count, grids[0].x.count))
    tops_m = _below_ground(np.array([grid.values[:, :] for grid in grids]), str(path))
    return GroundModel(
        materials, replace(grids[0], values=tops_m), GEOGRAPHIC, history=f"grids of {path.name}"
    )


def _below_ground(depths_m: Floats, name: str) -> Floats:
    """Return depths below sea level as depths below the first surface. Where layers cross, the later wins."""
    if np.isnan(depths_m).any(axis=0).all():
        raise InputError(f"{name}: no values within the region")
    tops_m = depths_m - depths_m[0]
    if len(tops_m) > 1 and not np.nanmedian(tops_m[-1]) > 0:
        raise InputError(f"{name}: the last layer lies above the first; are depth and elevation mixed up?")
    if len(tops_m) > 1 and np.nanmax(tops_m[-1]) < 700 and len(tops_m) == len(MATERIALS):
        raise InputError(
            f"{name}: the deepest layer is at {np.nanmax(tops_m[-1]):g}; depths are in m, not km"
        )
    ordered = np.maximum(np.minimum.accumulate(tops_m[::-1])[::-1], 0)
    if crossed := int((np.abs(ordered - tops_m) > 1).any(axis=0).sum()):
        warn(f"{name}: layers cross at {crossed} nodes, where the deeper-numbered one is kept")
    return ordered
