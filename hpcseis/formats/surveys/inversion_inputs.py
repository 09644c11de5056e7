"""What an inversion is told besides the curves: its layers, and constraints on their depths."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hpcseis.earth.layering import STANDARD_SOILS_VS_M_S
from hpcseis.earth.materials import Materials, check_materials
from hpcseis.errors import InputError
from hpcseis.formats.base.table import Table, read_table
from hpcseis.formats.ground.layer_table import MATERIAL_COLUMNS
from hpcseis.formats.places.stations import STATION_COLUMNS
from hpcseis.site.profiles import density_from_vs, vp_from_vs
from hpcseis.survey.depth_limits import Constraint

MAX_LAYERS = 25
# The Kumamoto report held basement this near to the depth from reflection.
DEFAULT_TOLERANCE_PERCENT = 15.0

_SOILS_M_S = tuple(vs for vs in STANDARD_SOILS_VS_M_S if 100 <= vs <= 500)
LAYER_SETS = {
    "soil": (*_SOILS_M_S, 600),
    "yatsushiro": (100, 125, 150, 200, 250, 275, 300, 600, 900, 2700, 3100),
    "hitoyoshi": (*_SOILS_M_S, 600, 900, 1600, 3100),
    "tamana": (*_SOILS_M_S, 900, 1100, 2100, 2700, 3100),
    "kumamoto-plain": (600, 900, 1100, 2100, 2700, 3100),
}
"""The Vs of the Kumamoto report's layers, by region."""

# Vp and density of the report's Tables 20 and 29, where the general relations would miss them.
_ROCKS = {900: (2400, 2050), 1100: (2500, 2150), 1600: (3400, 2300), 2100: (4000, 2400)}
_ROCKS |= {600: (2000, 1900), 2700: (5000, 2500), 3100: (5500, 2600)}
_CONSTRAINT_COLUMNS = {
    "name": STATION_COLUMNS["name"],
    "vs_m_s": MATERIAL_COLUMNS["vs_m_s"],
    "top_m": ["depth", "上面深度", "深度"],
    "tolerance_percent": ["tolerance", "許容差"],
    "thickness_m": ["層厚"],
    **{f"{what}_{end}_m": [f"{end}_{what}"] for what in ("top", "thickness") for end in ("min", "max")},
}


def read_layers(layers: str | Path | Sequence[float]) -> Materials:
    """Return the layers of a table, one of `LAYER_SETS`, or some Vs. Missing Vp and density follow Vs."""
    table = None
    if not isinstance(layers, str | Path):
        vs = np.array(layers, dtype=float)
    elif Path(layers).is_file():
        table = read_table(layers, MATERIAL_COLUMNS, ["vs_m_s"])
        vs = table.numbers("vs_m_s")
    elif layers in LAYER_SETS:
        vs = np.array(LAYER_SETS[str(layers)], dtype=float)
    else:
        raise InputError(f"{layers}: no such file; the built-in sets of layers are {', '.join(LAYER_SETS)}")
    source = table.name if table else "--vs"
    if not 2 <= len(vs) <= MAX_LAYERS:
        raise InputError(f"{source}: {len(vs)} layers; give from 2 to {MAX_LAYERS}, the half-space last")
    vp, density = np.transpose([_ROCKS.get(v) or (vp_from_vs(v), density_from_vs(v)) for v in vs.tolist()])
    if table:
        typed = np.array([table.numbers(key, np.nan) for key in ("vp_m_s", "density_kg_m3")])
        vp, density = np.where(np.isnan(typed), [vp, density], typed)
    materials = Materials(vp, vs, density, *np.full((2, len(vs)), np.inf))
    check_materials(materials, lambda row: f"{source}, line {table.lines[row]}" if table else source)
    if vs[-1] <= vs[:-1].max():
        raise InputError(
            f"{source}: the last layer is the half-space, and must be the fastest; list from the top"
        )
    return materials


def read_constraints(path: str | Path) -> list[Constraint]:
    """Read a row a constraint: `vs_m_s`, perhaps a site's `name`, and limits on the top or the thickness."""
    table = read_table(path, _CONSTRAINT_COLUMNS, ["vs_m_s"])
    tolerance = table.numbers("tolerance_percent", np.nan) / 100
    tops = _ranges(table, "top", np.nan_to_num(tolerance, nan=DEFAULT_TOLERANCE_PERCENT / 100).tolist())
    thicknesses = _ranges(table, "thickness", np.nan_to_num(tolerance).tolist())
    places = [f"{table.name}, line {line}" for line in table.lines]
    speeds = table.numbers("vs_m_s").tolist()
    constraints = list(map(Constraint, speeds, tops, thicknesses, table.text("name"), places))
    for row, item in enumerate(constraints):
        if item.top_m == item.thickness_m == (0, np.inf):
            raise table.error(row, "give top_m, top_min_m or top_max_m, or the same of thickness")
    return constraints


def _ranges(table: Table, what: str, tolerance: list[float]) -> list[tuple[float, float]]:
    middle = table.numbers(f"{what}_m", np.nan)
    low = np.fmax(table.numbers(f"{what}_min_m", 0.0), middle * (1 - np.minimum(tolerance, 1)))
    high = np.fmin(table.numbers(f"{what}_max_m", np.inf), middle * (1 + np.array(tolerance)))
    for row in np.flatnonzero((low < 0) | (high < low)).tolist():
        raise table.error(
            row, f"the {what} has no room; depths are positive downwards, and the least comes first"
        )
    return list(zip(low.tolist(), high.tolist(), strict=True))
