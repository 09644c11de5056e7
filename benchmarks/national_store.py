"""Time indexing the national ground once, and then cutting a prefecture from it.

    python benchmarks/national_store.py [AVS30]

The deep structure and JIVSM are synthetic, in the layout and about the size of the real files, and so is
AVS30 unless J-SHIS's own archive or folder is named. They go into a temporary store.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from model_import import write_national_files

from hpcseis.geo.mesh import encode

REGIONS = {
    "Kumamoto": ((32.0, 33.3), (129.9, 131.4)),
    "Hokkaido": ((41.3, 45.6), (139.3, 145.9)),
    "Nankai's region": ((30.8, 37.0), (129.5, 140.5)),
}
CUT = """
from pathlib import Path
from hpcseis.scenario.earth import EarthSection, build_ground
from hpcseis.scenario.region import RegionSection, build_box, build_projection, build_sites
region = RegionSection(lat={}, lon={})
box = build_box(region, plane := build_projection(region))
ground = build_ground(EarthSection(model="japan"), plane, box, Path())
build_sites(region, plane, box, ground)
assert ground.data_sets == ("avs30", "deep", "jivsm") and ground.fingerprint
"""


def write_jivsm(path: Path) -> None:
    """Write the nodes of 30-47 N and 129-147 E, 1 km apart."""
    tops_m = np.cumsum(np.random.default_rng(2).uniform(0, 1, (1000, 23)) * np.geomspace(10, 3e4, 23), axis=1)
    tails = ["".join(f"{-top:11.1f}" for top in row) + "\n" for row in tops_m]
    with open(path, "w") as file:
        for row in range(30 * 120, 47 * 120):
            columns = range(129 * 80, 147 * 80)
            file.writelines(f"{c / 80:10.4f}{row / 120:9.4f}{tails[row * c % 1000]}" for c in columns)


def write_avs30(path: Path) -> None:
    """Write every cell of the two prefectures, some five million."""
    with open(path, "w") as file:
        file.write("# CODE, JCODE, AVS, ARV\n")
        for (south, north), (west, east) in list(REGIONS.values())[:2]:
            columns = np.arange(int((west - 100) * 320), int((east - 100) * 320))
            for row in range(int(south * 480), int(north * 480)):
                codes = encode(np.full_like(columns, row), columns, "250m").tolist()
                file.writelines(f"{code},11,{150 + code % 601:5.1f},   1.0000\n" for code in codes)


def measure(label: str, *arguments: str | Path) -> None:
    """Print the CPU time and peak memory of a new Python, its start included."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{label}: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, {peak_mb:.0f} MB", flush=True)


def main() -> None:
    """Print the cost of each step."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["HPCSEIS_DATA"] = str(folder / "store")
        with ProcessPoolExecutor(1) as apart:  # or its memory would count in that of each later process
            apart.submit(write_national_files, folder).result()
            apart.submit(write_jivsm, folder / "jivsm.dat").result()
            apart.submit(write_avs30, folder / "avs30.csv").result()
        soil = Path(sys.argv[1]) if sys.argv[1:] else folder / "avs30.csv"
        files = {
            "avs30": [soil],
            "deep": [folder / "LYRD.csv", folder / "PYS.csv"],
            "jivsm": [folder / "jivsm.dat"],
        }
        for kind, paths in files.items():
            measure(f"index {kind}", "-m", "hpcseis", "data", "add", *paths)
        for region, window in REGIONS.items():
            measure(f"cut {region}", "-c", CUT.format(*window))


if __name__ == "__main__":
    main()
