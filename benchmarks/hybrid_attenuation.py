"""Run a scenario on a 4 km mesh, and set its hybrid PGV and PGA against Si and Midorikawa (1999).

    python benchmarks/hybrid_attenuation.py SCENARIO OUT_DIR [MAX_INCIDENCE_DEG]

It runs under mpiexec too. A second angle in the same folder reuses the finite differences.
"""

import sys
from pathlib import Path

import numpy as np

from hpcseis.formats.waveforms import WaveformFile
from hpcseis.measures.attenuation import Earthquake, si_midorikawa_1999
from hpcseis.measures.peaks import larger_horizontal_peak
from hpcseis.parallel.team import world
from hpcseis.scenario.load import load_study
from hpcseis.scenario.study import Study, build_study
from hpcseis.signal import differentiate
from hpcseis.source.distance import shortest_distance_m
from hpcseis.stages.runner import run_study

BANDS_KM = ((0, 10), (10, 30), (30, 60), (60, 120), (120, 200), (0, 30), (0, 200))
SOIL_OVER_BEDROCK_PGA = 1.4


def coarse_study(name: str, sgf_keys: dict[str, float]) -> Study:
    """Return the scenario with fewer sites, and with `sgf_keys` changed."""
    study = load_study(name)
    scenario = study.scenario
    assert scenario.sgf is not None
    region, sgf = (
        scenario.region.model_copy(update={"mesh": 4000.0}),
        scenario.sgf.model_copy(update=sgf_keys),
    )
    return build_study(scenario.model_copy(update={"region": region, "sgf": sgf}), study.folder)


def print_residuals(study: Study, out: Path) -> None:
    """Print the median of log10(simulated / relation) in each band of distance to the fault."""
    with WaveformFile(out / "hybrid.h5") as file:
        velocity, dt_s = file["sites"].read(), file["sites"].dt_s
    peaks = {
        "pgv": larger_horizontal_peak(velocity),
        "pga": SOIL_OVER_BEDROCK_PGA
        * np.array([larger_horizontal_peak(differentiate(v, dt_s)) for v in velocity]),
    }
    rupture = study.rupture
    event = Earthquake(rupture.mw, rupture.centre_depth_m, rupture.kind)
    distance_m = shortest_distance_m(rupture, study.sites.north_m, study.sites.east_m)
    for near_km, far_km in BANDS_KM:
        inside = (distance_m >= 1e3 * near_km) & (distance_m < 1e3 * far_km)
        if inside.any():
            medians = (
                f"{peak} {np.median(np.log10(values / si_midorikawa_1999(peak, event, distance_m))[inside]):+.2f}"
                for peak, values in peaks.items()
            )
            print(f"{near_km:3} to {far_km:3} km, {inside.sum():4} sites:", *medians)


if __name__ == "__main__":
    coarse = coarse_study(sys.argv[1], {"max_incidence_deg": float(angle) for angle in sys.argv[3:]})
    run_study(coarse, Path(sys.argv[2]), until="hybrid", force=True)
    if world().rank == 0:
        print_residuals(coarse, Path(sys.argv[2]))
