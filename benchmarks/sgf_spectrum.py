"""Recover the source spectrum from the sums of S rays, and set it against the omega-squared spectrum.

The fault is sunk deep into uniform, lossless rock, so that sites on the surface see it from all over the
upper focal hemisphere. Their transverse motion is SH alone, doubled by the free surface.

    python benchmarks/sgf_spectrum.py [FAULT CASE]
"""

import dataclasses
import sys

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.geo.box import Box
from hpcseis.geo.points import make_points
from hpcseis.scenario.source import SourceSection, build_rupture, own_projection
from hpcseis.sgf import radiation
from hpcseis.sgf.settings import Settings
from hpcseis.sgf.synthesis import Synthesiser
from hpcseis.source.mechanism import focal_sphere
from hpcseis.source.rupture import Rupture
from hpcseis.source.spectrum import omega_squared_nm

DEPTH_M = 300e3
FREQUENCY_HZ = np.array([0.01, 0.125, 0.18, 0.25, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 4.0, 8.0])


def catalogue_rupture(fault: str, case: str) -> Rupture:
    """Return a fault of the catalogue in a plane of its own."""
    section = SourceSection(fault=fault, case=case)
    projection = own_projection(section)
    return build_rupture(section, projection)


def sunk(rupture: Rupture) -> Rupture:
    """Return the rupture `DEPTH_M` deeper, under the origin."""
    cells = rupture.subfaults
    move_m = np.array([0, 0, DEPTH_M]) - cells.centre_m.mean(axis=0)
    north_m, east_m, depth_m = (cells.centre_m + move_m).T
    moved = {"north_m": north_m, "east_m": east_m, "depth_m": depth_m, "front_m": cells.front_m + move_m}
    return dataclasses.replace(rupture, subfaults=dataclasses.replace(cells, **moved))


def spectrum_ratio(rupture: Rupture, seeds: int = 4, sites: int = 100, **keys: object) -> Floats:
    """Return the RMS over sites, seeds and a third of an octave, over the target, at `FREQUENCY_HZ`."""
    vs, density = rupture.vs_m_s, rupture.density_kg_m3
    ground = layered_ground([0], Materials(*np.array([[1.73 * vs, vs, density, np.inf, np.inf]]).T))
    settings = Settings(q0=1e9, q_exponent=0, fmax_hz=rupture.fmax_hz, sample_rate_hz=25, **keys)
    cosine, sine, rising = (values[:sites] for values in focal_sphere(round(2.25 * sites)))
    reach_m = DEPTH_M * np.sqrt(1 - rising**2) / rising
    points = make_points(np.arange(sites), reach_m * cosine, reach_m * sine)
    # The box sets only the longest envelope, and so the window.
    synthesiser = Synthesiser(sunk(rupture), ground, Box((0, 0), (0, 0)), settings)
    duration_s = synthesiser.lasts_s + reach_m.max() / vs
    power = 0.0
    for site, waves in enumerate(synthesiser.waves(points, duration_s, range(seeds))):
        transverse = cosine[site] * waves[:, 1] - sine[site] * waves[:, 0]
        spectra = np.fft.rfft(transverse.astype(float), 2**15) * synthesiser.dt_s
        power += np.mean(np.abs(spectra * DEPTH_M / rising[site]) ** 2, axis=0) / sites
    f = np.fft.rfftfreq(2**15, synthesiser.dt_s)
    tensor_nm = rupture.point_sources(np.inf).moment_tensor_nm.T
    mean_sh = radiation.average(tensor_nm)[0].sum() / rupture.moment_nm
    target = 2 * mean_sh / (4 * np.pi * density * vs**3) * 2 * np.pi * f
    target *= omega_squared_nm(rupture, f) * settings.high_cut(f)
    bands = [np.abs(np.log2(f[1:] / centre)) < 1 / 6 for centre in FREQUENCY_HZ]
    return np.sqrt([np.mean((power[1:] / target[1:] ** 2)[band]) for band in bands])


if __name__ == "__main__":
    source = catalogue_rupture(*(sys.argv[1:] or ["futagawa", "east"]))
    print(f"{'Hz':24}", *(f"{value:5g}" for value in FREQUENCY_HZ))
    for label, options in {
        "no finite differences": {},
        "crossover 0.18 Hz": {"crossover_hz": 0.18},
        "crossover 0.5 Hz": {"crossover_hz": 0.5},
        "crossover 1 Hz": {"crossover_hz": 1.0},
        "plain sum": {"summation": "plain"},
    }.items():
        print(f"{label:24}", *(f"{value:5.2f}" for value in spectrum_ratio(source, **options)))
