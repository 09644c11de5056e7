"""Run one earthquake on flat rock with several FD grids, and print how far the mean spectra move.

    python benchmarks/grid_independence.py OUT_DIR [FMAX_HZ ...]

Each figure is the greatest over the least of the grids' geometric means of 5 % SA, over the stations of a
distance band. It runs under mpiexec too.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from hpcseis.commands.run import run_study
from hpcseis.formats.results.waveforms import WaveformFile
from hpcseis.measures.response import pseudo_acceleration
from hpcseis.parallel.team import world
from hpcseis.scenario.load import load_study
from hpcseis.signal import differentiate
from hpcseis.source.distance import shortest_distance_m

PERIODS_S = (1, 1.5, 2, 3, 4, 5)
BANDS_KM = (0, 20, 60, 100)
SCENARIO = """\
stations = "stations.csv"
region = {{ crs = "local", north_m = [-36e3, 42e3], east_m = [-26e3, 104e3], depth_m = 40e3, mesh = "none" }}
earth.model = "generic-crust"
fd = {{ fmax_hz = {fmax_hz}, duration_s = 75, snapshot_every_s = 0 }}
sgf = {{}}

[[source.segments]]
north_m = -13e3
east_m = -7e3
top_km = 2
strike = 30
dip = 70
rake = 150
length_km = 30
width_km = 16
"""


def mean_spectra(out: Path, fmax_hz: float) -> pd.DataFrame:
    """Run one grid, and return the geometric mean of SA by component and distance band."""
    scenario, folder = out / f"{fmax_hz:g}.toml", out / f"{fmax_hz:g}"
    with world().together():
        if world().rank == 0:
            out.mkdir(parents=True, exist_ok=True)
            scenario.write_text(SCENARIO.format(fmax_hz=fmax_hz))
            north_m, east_m = np.mgrid[-32e3:40e3:7e3, -22e3:101e3:6e3].reshape(2, -1)
            stations = pd.DataFrame({"north_m": north_m, "east_m": east_m})
            stations.to_csv(out / "stations.csv", index_label="name")
    study = load_study(scenario)
    run_study(study, folder, until="hybrid", force=True)
    with WaveformFile(folder / "hybrid.h5") as file:
        velocity, dt_s = file["stations"].read(), file["stations"].dt_s
    log_sa = np.log(pseudo_acceleration(differentiate(velocity, dt_s), dt_s, PERIODS_S))
    distance_m = shortest_distance_m(study.rupture, study.stations.north_m, study.stations.east_m)
    band = pd.cut(distance_m / 1e3, BANDS_KM)
    parts = {"horizontal": log_sa[:, :2].mean(axis=1), "vertical": log_sa[:, 2]}
    means = {name: pd.DataFrame(part, columns=PERIODS_S).groupby(band).mean() for name, part in parts.items()}
    return np.exp(pd.concat(means, names=["component", "km"]))


if __name__ == "__main__":
    grids_hz = [float(word) for word in sys.argv[2:]] or [0.15, 0.3, 0.55]
    spectra = pd.concat({hz: mean_spectra(Path(sys.argv[1]), hz) for hz in grids_hz}, names=["fmax_hz"])
    if world().rank == 0:
        print("SA in cm/s²", (100 * spectra).round(1).to_string(), sep="\n")
        by_grid = spectra.groupby(["component", "km"])
        print("greatest over least", (by_grid.max() / by_grid.min()).round(2).to_string(), sep="\n")
