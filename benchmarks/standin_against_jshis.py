"""Set the Kumamoto stand-in's AVS30 against J-SHIS's, which must be in the store of national data.

    python benchmarks/standin_against_jshis.py [site_model.csv]

Every 250 m cell of the wide scenarios' region that has a J-SHIS value counts. GEM's site model, if named,
is compared in the same way.
"""

import sys

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.scenario.load import load_study

SOFT_BELOW_M_S, STIFF_FROM_M_S = 250.0, 400.0


def describe(label: str, ours_m_s: Floats, jshis_m_s: Floats) -> None:
    """Print the medians of two sets of AVS30, and how they agree in log10."""
    logs, ratio = np.log10([ours_m_s, jshis_m_s]), ours_m_s / jshis_m_s
    print(
        f"{label:22} {len(ratio):7,} places; medians {np.median(ours_m_s):.0f} against "
        f"{np.median(jshis_m_s):.0f} m/s; rms {np.sqrt(np.mean(np.log10(ratio) ** 2)):.3f}; "
        f"correlation {np.corrcoef(logs)[0, 1]:.2f}; 1.5 times too stiff {np.mean(ratio > 1.5):.0%}, "
        f"too soft {np.mean(ratio < 1 / 1.5):.0%}; within 1 % {np.mean(abs(ratio - 1) < 0.01):.0%}"
    )


def main() -> None:
    """Print the comparison for all ground, and for the soft and the stiff."""
    real = load_study("futagawa-wide", method="simple", mesh="250m", avs30="japan")
    place = real.sites.north_m, real.sites.east_m
    jshis_m_s = real.ground.imported_avs30_m_s(*place)
    ours_m_s = load_study("futagawa-wide", method="simple").ground.avs30_m_s(*place)
    print(real.data_sets[0].citation)
    for label, cells in {
        "all": jshis_m_s > 0,
        f"J-SHIS below {SOFT_BELOW_M_S:g} m/s": jshis_m_s < SOFT_BELOW_M_S,
        f"J-SHIS from {STIFF_FROM_M_S:g} m/s": jshis_m_s >= STIFF_FROM_M_S,
    }.items():
        describe(label, ours_m_s[cells], jshis_m_s[cells])
    for path in sys.argv[1:]:
        lon, lat, gem_m_s = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3), unpack=True)
        jshis_m_s = real.ground.imported_avs30_m_s(*real.projection.to_plane(lat, lon))
        describe("GEM's site model", gem_m_s[jshis_m_s > 0], jshis_m_s[jshis_m_s > 0])


if __name__ == "__main__":
    main()
