"""Make the stand-in ground model kumamoto.nc from areas.toml.

python models/kumamoto-standin/build.py [OUTPUT.nc]
"""

import sys
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel
from hpcseis.formats.ground_model import write_model
from hpcseis.geo.mesh import mesh_axes
from hpcseis.geo.projection import GEOGRAPHIC, Projection
from hpcseis.geo.raster import Raster

HERE = Path(__file__).parent
PLANE = Projection("EPSG:6670")
# The report's wide box, with over 30 km round it for absorbers.
LAT, LON = (31.667, 33.583), (129.5, 131.8)
ZONES = ("hills", "kumamoto_plain", "mashiki_plateau", "yatsushiro_plain")
NOTICE = (
    "地盤は報告書の記述から推定した熊本の代用モデルで、調査に基づくモデルではない / "
    "Stand-in ground: Kumamoto basins sketched from a report's prose, not a surveyed model"
)

# Vp, Vs, density, Qp and Qs: Table 29 of the report, then layers 15 to 17 of JIVSM (Koketsu et al. 2012).
SOIL = [
    (1400, 100, 1750, 60, 60),
    (1430, 125, 1760, 60, 60),
    (1460, 150, 1770, 60, 60),
    (1510, 200, 1800, 60, 60),
    (1570, 250, 1820, 60, 60),
    (1600, 275, 1830, 60, 60),
    (1600, 300, 1840, 60, 60),
    (1600, 400, 1850, 60, 60),
    (1800, 500, 1900, 60, 60),
    (2000, 600, 1900, 100, 100),
]
DEEP = [
    (2400, 900, 2050, 100, 100),
    (2500, 1100, 2150, 150, 150),
    (3400, 1600, 2300, 150, 150),
    (4000, 2100, 2400, 200, 200),
    (5000, 2700, 2500, 200, 200),
    (5500, 3100, 2600, 300, 300),
]
CRUST = [(5800, 3400, 2700, 680, 400), (6400, 3800, 2800, 680, 400), (7500, 4500, 3200, 850, 500)]
# The top and base of the report's seismogenic layer, and the Moho of its ray model.
CRUST_TOPS_M = (3000, 18000, 32000)
PARTS = {"soil": SOIL, "deep": DEEP}
# Rounding lets the file compress, and makes it the same on every machine.
ROUNDING_M = {"soil": 0.25, "deep": 2.0}


def column_tops_m(given: dict[str, float], part: str) -> Floats:
    """Return the top of every layer of a part; an absent layer takes that of the next."""
    speeds = [str(layer[1]) for layer in PARTS[part]]
    if unknown := set(given) - set(speeds):
        raise ValueError(f"no {part} layer has a Vs of {unknown}")
    return np.minimum.accumulate([given.get(speed, np.inf) for speed in reversed(speeds)])[::-1]


def area_tops_m(area: dict[str, Any], part: str, north_m: Floats, east_m: Floats) -> Floats:
    """Return tops [point, layer], weighting the area's columns by inverse distance cubed."""
    column_north, column_east = PLANE.to_plane(*np.transpose([column["at"] for column in area["columns"]]))
    weights = (np.hypot(north_m[:, None] - column_north, east_m[:, None] - column_east) + 300) ** -3
    tops_m = np.array([column_tops_m(column[part], part) for column in area["columns"]])
    return weights @ tops_m / weights.sum(axis=1, keepdims=True)


def distance_inside_m(area: dict[str, Any], north_m: Floats, east_m: Floats) -> Floats:
    """Return how far points lie within an area's outline; negative outside."""
    outline = shapely.Polygon(np.column_stack(PLANE.to_plane(*np.transpose(area["outline"]))))
    near = shapely.contains_xy(outline.buffer(max(area["edge_m"].values())), north_m, east_m)
    distance_m = np.full(north_m.shape, np.inf)
    distance_m[near] = shapely.distance(outline.exterior, shapely.points(north_m[near], east_m[near]))
    return np.where(shapely.contains_xy(outline, north_m, east_m), distance_m, -distance_m)


def build() -> GroundModel:
    """Paint each area over the hills, blending it in smoothly across its edge."""
    plan = tomllib.loads((HERE / "areas.toml").read_text(encoding="utf-8"))
    y, x = mesh_axes(LAT, LON, "500m")
    north_m, east_m = (values.ravel() for values in PLANE.to_plane(y.nodes[:, None], x.nodes))
    tops = {part: np.tile(column_tops_m(plan["hills"][part], part), (north_m.size, 1)) for part in PARTS}
    zone = np.zeros(north_m.size)
    for area in plan["area"]:
        inside_m = distance_inside_m(area, north_m, east_m)
        for part, edge_m in area["edge_m"].items():
            ramp = np.clip(0.5 + inside_m / edge_m, 0, 1)
            near = ramp > 0
            weight = (ramp**2 * (3 - 2 * ramp))[near, None]
            tops[part][near] += weight * (
                area_tops_m(area, part, north_m[near], east_m[near]) - tops[part][near]
            )
        if "zone" in area:
            zone[inside_m > 0] = ZONES.index(area["zone"])
    rounded = [np.round(tops[part] / ROUNDING_M[part]) * ROUNDING_M[part] for part in PARTS]
    tops_m = np.maximum.accumulate(np.hstack([*rounded, np.tile(CRUST_TOPS_M, (north_m.size, 1))]), axis=1)
    return GroundModel(
        materials=Materials(*np.transpose(SOIL + DEEP + CRUST)),
        tops_m=Raster(y, x, tops_m.T.reshape(-1, y.count, x.count)),
        crs=GEOGRAPHIC,
        soil_zone=Raster(y, x, zone.reshape(y.count, x.count)),
        soil_zones=ZONES,
        bedrock_vs_m_s=600.0,
        fixed_layers=len(CRUST),
        stand_in=NOTICE,
        history="Made by models/kumamoto-standin/build.py from areas.toml, which says what is guessed.",
    )


if __name__ == "__main__":
    write_model(Path(sys.argv[1]) if len(sys.argv) > 1 else HERE.parent / "kumamoto.nc", build())
