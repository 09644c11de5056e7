"""The shaking of a finished wide (広域) Kumamoto run, area by area: python -m benchmarks.wide_by_area OUT"""

import sys
import tomllib
from pathlib import Path

import numpy as np
from matplotlib.path import Path as Outline

import hpcseis

PLAN = Path(__file__).parents[1] / "models" / "kumamoto-standin" / "plan.toml"
PLAINS = ("Kumamoto plain", "Yatsushiro plain")
PENINSULAS_LAT_LON = {
    "Uto peninsula": [(32.60, 130.44), (32.64, 130.44), (32.71, 130.61), (32.65, 130.64)],
    "Minami-Shimabara": [(32.58, 130.16), (32.66, 130.16), (32.73, 130.37), (32.65, 130.37)],
}
SCALES = {"pgv_sgf": 100, "pgv_fd": 100, "pgv_bedrock": 100, "intensity_bedrock": 1, "intensity_surface": 1}


def main() -> None:
    sites = hpcseis.open_results(sys.argv[1]).sites()
    areas = tomllib.loads(PLAN.read_text(encoding="utf-8"))["area"]
    outlines = {area["name"]: area["outline"] for area in areas if area["name"] in PLAINS}
    places = np.column_stack([sites.lat, sites.lon])
    members = {"Everywhere": np.ones(len(places), bool)}
    for name, outline in (outlines | PENINSULAS_LAT_LON).items():
        members[name] = Outline(outline).contains_points(places)
    for name, inside in members.items():
        print(f"{name}, {inside.sum()} sites; PGV in cm/s")
        for layer, scale in SCALES.items():
            values = scale * sites[layer].values[inside]
            print(f"  {layer}: median {np.median(values):.2f}, greatest {values.max():.2f}")


if __name__ == "__main__":
    main()
