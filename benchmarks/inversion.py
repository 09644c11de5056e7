"""How well and how fast `survey invert` recovers random basins from noisy curves, and the forward's accuracy.

python benchmarks/inversion.py [BASINS]
"""

import sys
import time

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.commands.survey.invert import invert_sites
from hpcseis.earth.materials import Materials
from hpcseis.formats.surveys.curves import Site
from hpcseis.formats.surveys.inversion_inputs import read_layers
from hpcseis.survey.column_estimates import column_peak_hz
from hpcseis.survey.observed import Observed
from hpcseis.survey.rayleigh import rayleigh_curves

# Each layer's Vs, and the range of its thickness.
BASINS = {
    "3 layers": {200: (10, 60), 600: (80, 400), 2700: None},
    "4 layers": {150: (10, 40), 600: (40, 150), 900: (150, 600), 2700: None},
    "5 layers": {150: (8, 30), 300: (20, 60), 600: (50, 150), 1600: (300, 800), 3100: None},
    "reversal": {250: (5, 15), 150: (10, 25), 600: (80, 300), 2700: None},
    "17 layers": dict.fromkeys([*range(100, 301, 25), 350, 400, 450, 500], (1, 6))
    | {600: (40, 120), 900: (100, 250), 1600: (300, 600), 3100: None},
}


def noisy_site(tops_m: Floats, materials: Materials, random: np.random.Generator, name: str = "S") -> Site:
    """Return velocities from f0 to 20 Hz with 3 % of noise, and a blunted, raised H/V with 15 %."""
    velocity_hz = np.geomspace(column_peak_hz(tops_m, materials), 20, 40)
    hv_hz = np.geomspace(0.05, 20, 200)
    velocity = rayleigh_curves(tops_m, materials, velocity_hz).phase_velocity_m_s
    squared = np.nan_to_num(rayleigh_curves(tops_m, materials, hv_hz).ellipticity ** 2, nan=0.4)
    hv = 1.3 * np.sqrt((squared + 0.3**2) / (1 + squared / 8**2))
    curves = [
        Observed(hz, values * np.exp(random.normal(0, sigma, len(hz))), np.full(len(hz), sigma))
        for hz, values, sigma in ((velocity_hz, velocity, 0.03), (hv_hz, hv, 0.15))
    ]
    return Site(name, {}, *curves)


def random_basin(kind: str, seed: int) -> tuple[Floats, Materials, Site]:
    """Return the tops, layers and curves of a basin of one of `BASINS`."""
    random, materials = np.random.default_rng(seed), read_layers(list(BASINS[kind]))
    tops_m = np.cumsum([0, *(random.uniform(*span) for span in BASINS[kind].values() if span)])
    return tops_m, materials, noisy_site(tops_m, materials, random)


def against_disba() -> None:
    """Print the largest difference from disba's own ellipticity, as an angle, which stays finite at poles."""
    from disba import Ellipticity

    worst, frequency_hz = 0.0, np.geomspace(10, 0.1, 60)
    for kind in ("3 layers", "5 layers", "17 layers"):
        tops_m, materials, _ = random_basin(kind, 0)
        column = np.vstack([np.diff(tops_m, append=1e5), materials.table[:3]]) / 1000
        theirs = Ellipticity(*column, dc=0.001)(1 / frequency_hz).ellipticity
        ours = rayleigh_curves(tops_m, materials, frequency_hz).ellipticity
        worst = max(worst, np.degrees(np.abs(np.arctan(ours) - np.arctan(theirs))).max())
    print(f"ellipticity against disba's: within {worst:.2g} degrees")


def main(count: int) -> None:
    print("basins     count  basement: median, worst  all tops: median, worst, within 10 %, in range  CPU s")
    for kind, layers in BASINS.items():
        errors, covered, seconds = [], [], []
        for seed in range(count if len(layers) < 10 else 1 + count // 10):
            tops_m, materials, site = random_basin(kind, seed)
            start = time.process_time()
            column = invert_sites([site], materials, ranks=1)[0].column
            seconds.append(time.process_time() - start)
            # Thin soils 25 m/s apart cannot be told apart, so of those only the base counts.
            judged = slice(1 if len(layers) < 10 else -4, None)
            errors.append(100 * np.abs(column.tops_m[judged] / tops_m[judged] - 1))
            covered.append(((column.range_m[0] <= tops_m) & (tops_m <= column.range_m[1]))[judged])
        percent = np.array(errors)
        print(
            f"{kind:10}{len(percent):6}{np.median(percent[:, -1]):16.1f} %{percent[:, -1].max():5.1f} %"
            f"{np.median(percent):16.1f} %{percent.max():5.1f} %{(percent <= 10).sum():7} of {percent.size}"
            f"{np.sum(covered):9}{max(seconds):14.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
    against_disba()
