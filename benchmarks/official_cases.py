"""Compare our ruptures with the element tables of the national scenario maps' fault files.

    python benchmarks/official_cases.py S-V2-F007701-FAULT-CASE*.csv

The reader takes only the corners of the planes and asperities, so each file's `# DATA` block, which lists
every element and its asperity, is an independent answer. The status is 1 if any element disagrees.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from hpcseis.scenario.load import load_study

# The files place their 2 km elements on a flat Earth, and we on a map projection.
FURTHEST_M = 200.0


def block(text: str, title: str) -> np.ndarray:
    """Return the rows of numbers under a heading."""
    return np.loadtxt(
        text.split(f"# {title}")[1].split("\n", 2)[2].split("#")[0].splitlines(), delimiter=",", ndmin=2
    )


def agrees(path: Path) -> bool:
    study = load_study(path, method="simple", mesh=20_000, model="generic-crust")
    text = path.read_text(encoding="utf-8")
    rupture, cells, elements = study.rupture, study.rupture.subfaults, block(text, "DATA")

    def placed_m(lon_lat_depth: np.ndarray) -> np.ndarray:
        lon, lat, depth_m = lon_lat_depth.T
        return np.column_stack([*study.projection.to_plane(lat, lon), depth_m])

    gap_m, nearest = KDTree(cells.centre_m).query(placed_m(elements[:, 3:6]))
    start_gap_m = np.linalg.norm(placed_m(block(text, "DES")[:1, 2:]) - rupture.hypocentre_m)
    asperities = [index for index, region in enumerate(rupture.regions) if region.is_asperity]
    numbers = np.array([asperities.index(each) + 1 if each in asperities else 0 for each in cells.region])
    wrong = np.count_nonzero(numbers[nearest] != elements[:, 6])
    moments = ", ".join(f"{rupture.regions[index].moment_nm:.3g}" for index in asperities)
    print(
        f"{path.name}: {len(numbers)} subfaults for {len(elements)} elements, "
        f"at most {gap_m.max():.0f} m apart; {wrong} in another asperity; "
        f"hypocentre {start_gap_m:.0f} m off; "
        f"moment {cells.moment_nm.sum():.3g}, of the asperities {moments} N m"
    )
    return not wrong and len(numbers) == len(elements) and max(gap_m.max(), start_gap_m) < FURTHEST_M


if __name__ == "__main__":
    results = [agrees(Path(name)) for name in sys.argv[1:] or sys.exit(__doc__)]
    sys.exit(not all(results))
