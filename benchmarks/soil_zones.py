"""A detailed Kumamoto run by plain, to set beside the report's description of its maps.

python benchmarks/soil_zones.py hinagu-1-north-detailed DIR
"""

import sys
from pathlib import Path

import numpy as np

from hpcseis.formats.base.table import read_table
from hpcseis.scenario.load import load_study
from hpcseis.site.shaking import STRAIN_LIMIT

# The model's zones also cover other lowlands and terraces, which these latitudes and longitudes leave out.
AREAS = {
    "Kumamoto plain, east": ("kumamoto_plain", (32.67, 32.83), (130.70, 130.85)),
    "Kumamoto plain, west": ("kumamoto_plain", (32.67, 32.83), (130.58, 130.70)),
    "Mashiki plateau": ("mashiki_plateau", (32.75, 32.88), (130.70, 130.90)),
    "Yatsushiro plain": ("yatsushiro_plain", (32.42, 32.67), (130.50, 130.72)),
}
SPREADS = {
    "intensity_bedrock": ".1f",
    "intensity_surface": ".1f",
    "intensity_surface_avs30": ".1f",
    "pgv_surface_cm_s": ".0f",
    "max_strain_percent": ".1f",
}


def main(scenario: str, folder: Path) -> None:
    """Print each area's median and largest values, and its share of sites past the strain limit."""
    study = load_study(scenario)
    table = read_table(folder / "sites.csv", dict.fromkeys(["lat", "lon", *SPREADS], ()))
    lat, lon = table.numbers("lat"), table.numbers("lon")
    soil = study.ground.soil_columns(*study.projection.to_plane(lat, lon))
    print(f"| area | sites | {' | '.join(SPREADS)} | past 1 % |")
    for area, (zone, (south, north), (west, east)) in AREAS.items():
        inside = (
            (soil.zone == soil.zones.index(zone))
            & (south < lat)
            & (lat < north)
            & (west < lon)
            & (lon < east)
        )
        values = {key: table.numbers(key)[inside] for key in SPREADS}
        cells = [
            f"{np.median(values[key]):{form}} ({values[key].max():{form}})" for key, form in SPREADS.items()
        ]
        share = np.mean(values["max_strain_percent"] > 100 * STRAIN_LIMIT)
        print(f"| {area} | {inside.sum()} | {' | '.join(cells)} | {100 * share:.0f} % |")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
