"""Set the Kumamoto stand-in against J-SHIS, whose AVS30 must be in the store of national data.

    python benchmarks/standin_against_jshis.py [--gem site_model.csv] [--deep block_means.csv]

Every 250 m cell of the wide scenarios' region that has a J-SHIS value counts. GEM's site model is compared in
the same way. `--deep` takes J-SHIS's deep structure V4, averaged over 0.125° blocks: lon, lat, D0, D1, ...
"""

import argparse

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import seismic_bedrock
from hpcseis.formats.ground.jshis import USUAL_MATERIALS
from hpcseis.scenario.load import load_study
from hpcseis.scenario.study import Study

SOFT_BELOW_M_S, STIFF_FROM_M_S = 250.0, 400.0
BLOCK_DEG = 0.125


def describe(label: str, ours_m_s: Floats, jshis_m_s: Floats) -> None:
    """Print the medians of two sets of AVS30, and how they agree in log10."""
    logs, ratio = np.log10([ours_m_s, jshis_m_s]), ours_m_s / jshis_m_s
    print(
        f"{label:22} {len(ratio):7,} places; medians {np.median(ours_m_s):.0f} against "
        f"{np.median(jshis_m_s):.0f} m/s; rms {np.sqrt(np.mean(np.log10(ratio) ** 2)):.3f}; "
        f"correlation {np.corrcoef(logs)[0, 1]:.2f}; 1.5 times too stiff {np.mean(ratio > 1.5):.0%}, "
        f"too soft {np.mean(ratio < 1 / 1.5):.0%}; within 1 % {np.mean(abs(ratio - 1) < 0.01):.0%}"
    )


def compare_depths(stand_in: Study, path: str) -> None:
    """Print how the depth of seismic bedrock, averaged over each block, follows J-SHIS's."""
    blocks, ground = np.loadtxt(path, delimiter=",", skiprows=1), stand_in.ground
    jshis_m = blocks[:, 2 + seismic_bedrock(USUAL_MATERIALS)]  # Di is the top of the layer with index i
    up, right = BLOCK_DEG * ((np.indices((10, 10)).reshape(2, -1) + 0.5) / 10 - 0.5)
    place = stand_in.projection.to_plane(blocks[:, 1:2] + up, blocks[:, :1] + right)
    ours_m = ground.given_tops_m(*place)[..., seismic_bedrock(ground.model.materials)].mean(axis=1)
    print(
        f"seismic bedrock: {len(blocks)} blocks; medians {np.median(ours_m):.0f} against "
        f"{np.median(jshis_m):.0f} m; correlation {np.corrcoef(ours_m, jshis_m)[0, 1]:.2f}"
    )


def main() -> None:
    """Print the comparison for all ground, and for the soft and the stiff."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--gem")
    parser.add_argument("--deep")
    args = parser.parse_args()
    stand_in = load_study("futagawa-wide", method="simple")
    real = load_study("futagawa-wide", method="simple", mesh="250m", avs30="japan")
    place = real.sites.north_m, real.sites.east_m
    jshis_m_s = real.ground.imported_avs30_m_s(*place)
    ours_m_s = stand_in.ground.avs30_m_s(*place)
    print(real.data_sets[0].citation)
    for label, cells in {
        "all": jshis_m_s > 0,
        f"J-SHIS below {SOFT_BELOW_M_S:g} m/s": jshis_m_s < SOFT_BELOW_M_S,
        f"J-SHIS from {STIFF_FROM_M_S:g} m/s": jshis_m_s >= STIFF_FROM_M_S,
    }.items():
        describe(label, ours_m_s[cells], jshis_m_s[cells])
    if args.deep:
        compare_depths(stand_in, args.deep)
    if args.gem:
        lon, lat, gem_m_s = np.loadtxt(args.gem, delimiter=",", skiprows=1, usecols=(1, 2, 3), unpack=True)
        jshis_m_s = real.ground.imported_avs30_m_s(*real.projection.to_plane(lat, lon))
        describe("GEM's site model", gem_m_s[jshis_m_s > 0], jshis_m_s[jshis_m_s > 0])


if __name__ == "__main__":
    main()
