"""Tables of layers: a 1-D model, or the materials of a 3-D one."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials, check_materials, largest_qp
from hpcseis.earth.model import GroundModel, check_column, column_raster, merge_similar
from hpcseis.errors import InputError, warn
from hpcseis.formats.base import cells
from hpcseis.formats.base.table import Table, parse_table
from hpcseis.formats.base.text import read_text
from hpcseis.formats.ground.model import MAX_LAYERS

MAX_LAYER_TABLE_BYTES = 2**22
MAX_TABLE_LAYERS = 20_000

MATERIAL_COLUMNS = {
    "vp_m_s": ["svp", "P波速度", "p_velocity", "p_wave_velocity", "alpha"],
    "vs_m_s": ["svs", "S波速度", "s_velocity", "s_wave_velocity", "beta"],
    "density_kg_m3": ["sro", "rho", "密度", "ρ", "dens"],
    "qp": ["sqp"],
    "qs": ["sqs", "q", "Q値"],
}
_DEPTH_COLUMNS = {
    "top_m": ["top_depth", "depth_top", "上面深度", "上端深度", "上面深さ", "depth", "深度", "深さ", "z"],
    "thickness_m": ["層厚", "厚さ", "thick", "h"],
    "bottom_m": ["bottom_depth", "base", "下面深度", "下端深度"],
}
_LHM_HEADINGS = "top_km density_g_cm3 vp_km_s vs_km_s qp qs"


def read_layer_table(path: Path) -> GroundModel:
    """Read flat layers from a table with headings, or from OpenSWPC's six-column `lhm` layout."""
    return parse_layer_table(read_text(path, MAX_LAYER_TABLE_BYTES), str(path))


def parse_layer_table(text: str, name: str) -> GroundModel:
    """Do what `read_layer_table` does, on decoded text."""
    path, columns = Path(name), MATERIAL_COLUMNS | _DEPTH_COLUMNS
    if _is_lhm(text):
        lines = [_LHM_HEADINGS, *(line.strip().replace("!", "#") for line in text.split("\n"))]
        table = parse_table("\n".join(lines), name, columns, line_numbers=range(len(lines)))
        table = table.only(list(np.diff(table.numbers("top_m"), append=np.inf) != 0))
    else:
        table = parse_table(text, name, columns, ["vs_m_s", "vp_m_s"])
    materials = table_materials(table, MAX_TABLE_LAYERS)
    tops_m = _tops_m(table)
    check_column(tops_m, materials, lambda row: f"{path}, line {table.lines[row]}")
    if len(materials) > MAX_LAYERS:
        tops_m, materials = merge_similar(tops_m, materials, 0.01)
        if len(materials) > MAX_LAYERS:
            raise InputError(f"{path}: more than the limit of {MAX_LAYERS} distinct layers; join some")
        warn(f"{path}: layers that agree to 1 % are joined, which leaves {len(materials)} of {len(table)}")
    notes = dict(re.split(r"\s*:\s*", note, maxsplit=1) for note in table.notes if ":" in note)
    return GroundModel(
        materials, column_raster(tops_m), stand_in=notes.get("stand_in", ""), history=f"1-D table {path.name}"
    )


def table_materials(table: Table, limit: int = MAX_LAYERS) -> Materials:
    """Return the checked materials of a table read with `MATERIAL_COLUMNS`."""
    if len(table) > limit:
        raise InputError(f"{table.name}: {len(table)} layers are more than the limit of {limit}")
    vp, vs, density = (table.numbers(key) for key in ("vp_m_s", "vs_m_s", "density_kg_m3"))
    qs, qp = table.numbers("qs", np.inf), table.numbers("qp", np.nan)
    qp = np.where(np.isnan(qp), largest_qp(vp, np.maximum(vs, 1), qs), qp)
    materials = Materials(vp, vs, density, qp, qs)
    check_materials(materials, lambda row: f"{table.name}, line {table.lines[row]}")
    return materials


def _is_lhm(text: str) -> bool:
    """Tell whether a table starts with six bare numbers that can be km, g/cm3, and Vp and Vs in km/s."""
    lines = (line for line in text.split("\n") if line.strip() and line.strip()[0] not in "#!")
    try:
        first = [cells.parse_number(cell) for cell in next(lines, "").split()]
    except ValueError:
        return False
    return len(first) == 6 and first[1] < 15 and first[3] < first[2] < 15


def _tops_m(table: Table) -> Floats:
    if "top_m" in table:
        return table.numbers("top_m")
    key = next((key for key in ("thickness_m", "bottom_m") if key in table), None)
    if key is None:
        raise InputError(f"{table.name}: a column top_m, thickness_m or bottom_m is needed")
    # The half-space's cell may say anything: nothing, 0 or ∞.
    values = replace(table, rows=table.rows[:-1]).numbers(key)
    return np.append(0.0, np.cumsum(values) if key == "thickness_m" else values)
