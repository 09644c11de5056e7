"""Time `hpcseis model import` cutting Kumamoto prefecture from a synthetic national J-SHIS file.

    python benchmarks/model_import.py

The file has the layout and size of the real one: 3.3 million rows and about 900 MB, in a temporary folder.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hpcseis.geo.mesh import encode

LAYERS = 32
WINDOW = "--lat 31.9 33.4 --lon 129.8 131.5"


def write_national_files(folder: Path) -> int:
    """Write LYRD and PYS files that cover 30.7-46 N and 124-146 E; return the number of rows."""
    depths_m = 100 + np.cumsum(np.random.default_rng(1).uniform(0, 700, (1000, LAYERS)), axis=1)
    tails = ["".join(f",{depth:7.1f}" for depth in row) + "\n" for row in depths_m]
    row, column = np.meshgrid(np.arange(46 * 80, 69 * 80), np.arange(24 * 80, 46 * 80 + 40))
    codes = np.sort(encode(row.ravel(), column.ravel(), "1km")).tolist()
    with open(folder / "LYRD.csv", "w") as file:
        file.write("# VER. = 1.0\n# CODE,S0," + ",".join(f"D{layer}" for layer in range(LAYERS)) + "\n")
        file.writelines(f"{code},    0.0{tails[code % len(tails)]}" for code in codes)
    speeds = np.linspace(350, 3200, LAYERS)
    rows = (
        f"{number},{1300 + 1.4 * vs:.0f},{vs:.0f},2200,100,100\n" for number, vs in enumerate(speeds, start=1)
    )
    (folder / "PYS.csv").write_text("# STN,SVP,SVS,SRO,SQP,SQS\n" + "".join(rows))
    return len(codes)


def main() -> None:
    """Print the import's time and memory, and its time over that of merely reading the lines."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = write_national_files(folder)
        start = time.process_time()
        with open(folder / "LYRD.csv") as file:
            sum(1 for _ in file)
        reading_s = time.process_time() - start

        words = "model import LYRD.csv PYS.csv --crust generic-crust --out model.nc " + WINDOW
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "hpcseis", *words.split()],
            cwd=folder,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        wall_s, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu_s = usage.ru_utime + usage.ru_stime
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"{rows:,} rows, {(folder / 'LYRD.csv').stat().st_size / 1e6:.0f} MB")
        print(f"{wall_s:.1f} s, {peak_mb:.0f} MB of memory")
        print(f"{cpu_s:.1f} s of CPU, {cpu_s / reading_s:.1f} times that of reading the lines")


if __name__ == "__main__":
    main()
