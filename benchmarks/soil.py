"""Equivalent-linear soil response against pyStrata: agreement and speed on varied columns.

Both programs get the same sublayers, curves, record, transform length and tolerance, on one core, and are
timed by turns. Run `python benchmarks/soil.py`; pyStrata is in the dev group.
"""

import argparse
import json
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pystrata

from hpcseis.arrays import Floats
from hpcseis.site.column import GRAVITY_M_S2, Column
from hpcseis.site.curves import Darendeli2001
from hpcseis.site.profiles import density_from_vs, vp_from_vs
from hpcseis.site.response import SiteResponse, site_response
from hpcseis.site.settings import Settings

DT_S = 0.01
REQUIRED_RATIO = 20
SETTLED = Settings(tolerance=1e-4, max_iterations=200)


def random_case(seed: int, samples: int) -> tuple[Column, Floats]:
    """Return a column of 2 to 7 sands and clays, often with an inversion, and a record of 0.02 to 0.3 g."""
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 8)
    soil_vs = np.linspace(rng.uniform(120, 220), rng.uniform(250, 450), count) * rng.uniform(
        0.85, 1.15, count
    )
    vs = np.append(soil_vs, rng.uniform(500, 1500))
    column = Column(
        thickness_m=rng.uniform(2, 12, count),
        vs_m_s=vs,
        vp_m_s=vp_from_vs(vs),
        density_kg_m3=density_from_vs(vs),
        damping=np.full(count + 1, np.nan),
        strength_pa=np.full(count + 1, np.nan),
        curves=(*(Darendeli2001(rng.choice([0, 15, 30, 50])) for _ in range(count)), None),
        water_depth_m=rng.uniform(0, 8),
    )
    progress = np.linspace(0, 16, samples)
    frequency = np.fft.rfftfreq(samples, DT_S)
    shape = frequency**2 / (0.1 + frequency**2) / np.hypot(1, (frequency / 6) ** 2)
    record = np.fft.irfft(np.fft.rfft(rng.normal(size=samples) * progress**2 * np.exp(-progress)) * shape)
    return column, record[None] * rng.uniform(0.02, 0.3) * GRAVITY_M_S2 / np.abs(record).max()


def run_pystrata(ours: SiteResponse, record: Floats) -> tuple[Floats, Floats, float]:
    """Return pyStrata's surface record, its peak strains and its seconds, the set-up left out.

    It uses its own Darendeli curves, and is given the complex modulus of SHAKE91.
    """
    sublayers, settings = ours.sublayers, ours.settings
    column, layers = sublayers.column, []
    strains = np.logspace(-7, -1, 91)
    for index, layer in enumerate(sublayers.layer):
        curve: Any = column.curves[layer]
        soil = pystrata.site.DarendeliSoilType(
            unit_wt=column.density_kg_m3[layer] * GRAVITY_M_S2 / 1000,
            plas_index=curve.plasticity_index,
            stress_mean=sublayers.mean_stress_pa[index] / 1000,
            strains=strains,
        )
        layers.append(_Shake91Layer(soil, sublayers.thickness_m[index], column.vs_m_s[layer]))
    rock_weight = column.density_kg_m3[-1] * GRAVITY_M_S2 / 1000
    rock = pystrata.site.SoilType("rock", rock_weight, None, sublayers.base_damping)
    profile = pystrata.site.Profile([*layers, _Shake91Layer(rock, 0, column.vs_m_s[-1])])
    motion = pystrata.motion.TimeSeriesMotion(
        "", "", DT_S, record[0] / GRAVITY_M_S2, ours.excitations[0].size
    )
    base = profile.location("within" if settings.borehole else "outcrop", index=-1)
    calculator = pystrata.propagation.EquivalentLinearCalculator(
        settings.strain_ratio, 100 * settings.tolerance, settings.max_iterations, strain_limit=None
    )
    started = time.process_time()
    calculator(motion, profile, base)
    surface = motion.calc_time_series(calculator.calc_accel_tf(base, profile.location("outcrop", index=0)))
    seconds = time.process_time() - started
    peaks = np.array([layer.strain_max for layer in profile[:-1]])
    return surface[: record.shape[1]] * GRAVITY_M_S2, peaks, seconds


class _Shake91Layer(pystrata.site.Layer):
    @property
    def comp_shear_mod(self) -> complex:
        return self.shear_mod * (np.sqrt(1 - self.damping**2) + 1j * self.damping) ** 2


def differences(seed: int, samples: int, borehole: bool) -> dict[str, float]:
    """Return the relative differences from pyStrata once both have settled."""
    column, record = random_case(seed, samples)
    record = record / 2 if borehole else record
    ours = site_response(column, record, DT_S, replace(SETTLED, borehole=borehole))
    surface, peaks, _ = run_pystrata(ours, record)
    return {
        "waveform": float(np.linalg.norm(ours.surface[0] - surface) / np.linalg.norm(surface)),
        "pga": float(abs(np.abs(ours.surface).max() / np.abs(surface).max() - 1)),
        "strain_profile": float(np.abs(ours.horizontal[0].peak_strain / peaks - 1).max()),
    }


def measure(columns: int, samples: int) -> dict[str, Any]:
    """Time both programs at the default tolerance, and compare their answers at a tight one."""
    seconds = dict.fromkeys(["pystrata", "equivalent-linear", "linear", "nonlinear"], 0.0)
    for seed in (0, *range(columns)):
        if seed == 0:  # the first case runs twice, so that loading the kernels is not counted
            seconds = dict.fromkeys(seconds, 0.0)
        column, record = random_case(seed, samples)
        for method in "linear", "nonlinear", "equivalent-linear":
            started = time.process_time()
            ours = site_response(column, record, DT_S, Settings(method))
            seconds[method] += time.process_time() - started
        seconds["pystrata"] += run_pystrata(ours, record)[2]
    compared = [differences(seed, samples // 4, borehole=seed % 3 == 0) for seed in range(columns)]
    return {
        "milliseconds_a_component": {name: 1000 * total / columns for name, total in seconds.items()},
        "times_pystrata": seconds["pystrata"] / seconds["equivalent-linear"],
        "largest_difference": {key: max(case[key] for case in compared) for key in compared[0]},
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--columns", type=int, default=20)
    parser.add_argument("--samples", type=int, default=8000, help="length of the record, at 100 Hz")
    result = measure(**vars(parser.parse_args()))
    print(json.dumps(result, indent=2))
    raise SystemExit(result["times_pystrata"] < REQUIRED_RATIO)
