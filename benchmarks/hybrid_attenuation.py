"""Run a scenario on a coarse mesh, and set its hybrid PGV and PGA against Si and Midorikawa (1999).

    python benchmarks/hybrid_attenuation.py SCENARIO OUT_DIR MESH

It also sets SGF against finite differences in the matching band, on the transverse and radial components.
It runs under mpiexec too.
"""

import sys
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.commands.run import run_study
from hpcseis.formats.results.waveforms import WaveformFile
from hpcseis.measures.attenuation import Earthquake, si_midorikawa_1999
from hpcseis.measures.peaks import larger_horizontal_peak
from hpcseis.parallel.team import world
from hpcseis.scenario.load import load_with
from hpcseis.scenario.overrides import Overrides
from hpcseis.scenario.study import Study
from hpcseis.signal import differentiate, lowpass, matching_band_hz, resample
from hpcseis.source.distance import shortest_distance_m
from hpcseis.stages.hybrid import Joiner

BANDS_KM = ((0, 10), (10, 30), (30, 60), (60, 120), (120, 200), (0, 30), (0, 200))
SOIL_OVER_BEDROCK_PGA = 1.4


def agreement(study: Study, out: Path) -> dict[str, Floats]:
    """Return each site's zero-lag correlation and RMS ratio of SGF to FD in the matching band."""
    crossover_hz = Joiner(study).crossover_hz
    (low_hz, high_hz), dt_s = matching_band_hz(crossover_hz), 0.1 / crossover_hz
    north_m, east_m, _ = study.rupture.subfaults.centre_m.mean(axis=0)
    turn = np.exp(-1j * np.arctan2(study.sites.east_m - east_m, study.sites.north_m - north_m))[:, None]
    waves = []
    for stage in ("fd", "sgf"):
        with WaveformFile(out / f"{stage}.h5") as file:
            sites, samples = file["sites"], int(study.duration_s / dt_s)
            wave = np.array([resample(v, sites.dt_s, dt_s, samples, -sites.start_s) for v in sites.read()])
        wave = lowpass(wave, dt_s, crossover_hz, high_hz) - lowpass(wave, dt_s, low_hz, crossover_hz)
        waves.append((wave[:, 0] + 1j * wave[:, 1]) * turn)
    figures = {}
    for name, part in (("transverse", np.imag), ("radial", np.real)):
        long, short = part(waves[0]), part(waves[1])
        sizes = np.linalg.norm([long, short], axis=-1)
        figures[f"{name} correlation"] = (long * short).sum(axis=-1) / sizes.prod(axis=0)
        figures[f"{name} ratio"] = sizes[1] / sizes[0]
    return figures


def print_residuals(study: Study, out: Path) -> None:
    """Print the medians of log10(simulated / relation) and of `agreement`, by distance to the fault."""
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
    residuals = {peak: np.log10(peaks[peak] / si_midorikawa_1999(peak, event, distance_m)) for peak in peaks}
    residuals |= agreement(study, out)
    for near_km, far_km in BANDS_KM:
        inside = (distance_m >= 1e3 * near_km) & (distance_m < 1e3 * far_km)
        if inside.any():
            medians = (f"{peak} {np.median(values[inside]):+.2f}" for peak, values in residuals.items())
            print(f"{near_km:3} to {far_km:3} km, {inside.sum():4} sites:", ", ".join(medians))


if __name__ == "__main__":
    coarse = load_with(sys.argv[1], Overrides(mesh=sys.argv[3]))
    run_study(coarse, Path(sys.argv[2]), until="hybrid", force=True)
    if world().rank == 0:
        print_residuals(coarse, Path(sys.argv[2]))
