"""Run the cases in `references` through `hpcseis run`, and measure their misfit.

python -m benchmarks.layered [CASE...] [--points 8] [--ranks 2] [--figure docs/figures/layered.png]
"""

import argparse
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import butter, sosfiltfilt

import hpcseis
from hpcseis.arrays import Floats

REFERENCES = Path(__file__).parent / "references"
POINT_CASES = ("halfspace", "loh1", "basin", "thin-layers", "shallow-source")
GAP_M = 3000
"""From the outermost point to the edge of the region."""


def read_case(name: str) -> dict[str, Any]:
    """Return a case, each receiver with its `table` of time, north, east and up."""
    case = json.loads((REFERENCES / name / "case.json").read_text())
    for receiver in case["receivers"]:
        receiver["table"] = np.loadtxt(
            REFERENCES / name / f"{receiver['name']}.csv", delimiter=",", skiprows=1
        )
    return case


def misfit(velocity: Floats, table: Floats, fmax_hz: float) -> float:
    """Return the relative L2 difference of [time, component] from a table, both low-passed at fmax."""
    sos = butter(4, fmax_hz, fs=1 / (table[1, 0] - table[0, 0]), output="sos")
    ours, theirs = sosfiltfilt(sos, [velocity, table[:, 1:]], axis=1)
    return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))


def scenario_text(case: dict[str, Any], points_per_wavelength: float | None = None) -> str:
    """Return a point-source case as a scenario that leaves the whole grid to the defaults."""
    source, lines = case["source"], ["[region]", 'crs = "local"']
    for key in ("north_m", "east_m"):
        values = [point[key] for point in (source, *case["receivers"])]
        lines.append(f"{key} = [{min(values) - GAP_M}, {max(values) + GAP_M}]")
    lines.append(f"depth_m = {source['depth_m'] + GAP_M}")
    for layer in case["layers"]:
        lines.append(
            "[[earth.layers]]\ntop_m = {top_m}\nvp_m_s = {vp}\nvs_m_s = {vs}\ndensity_kg_m3 = {rho}".format(
                **layer
            )
        )
    lines += ["[source]", 'kind = "point"']
    lines += [f"{key} = {value}" for key, value in source.items() if key not in ("sigma_s", "t0_s")]
    lines.append(
        f'moment_rate = {{ shape = "gaussian", sigma_s = {source["sigma_s"]}, centre_s = {source["t0_s"]} }}'
    )
    lines += ["[fd]", f"fmax_hz = {case['fmax_hz']}", f"duration_s = {case['duration_s']}"]
    if points_per_wavelength:
        lines.append(f"points_per_wavelength = {points_per_wavelength}")
    for receiver in case["receivers"]:
        lines.append(
            '[[stations]]\nname = "{name}"\nnorth_m = {north_m}\neast_m = {east_m}'.format(**receiver)
        )
    return "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Outcome:
    """Our velocities [receiver, time, component] at the reference's times, their misfits, and `stages.fd`."""

    velocity: Floats
    misfits: list[float]
    figures: dict[str, Any]


def run_case(
    case: dict[str, Any], points_per_wavelength: float | None = None, ranks: int | None = None
) -> Outcome:
    with tempfile.TemporaryDirectory() as name:
        scenario, out = Path(name, "case.toml"), Path(name, "out")
        scenario.write_text(scenario_text(case, points_per_wavelength))
        record = hpcseis.run_scenario(scenario, out, ranks=ranks, until="fd")
        with hpcseis.WaveformFile(out / "fd.h5") as file:
            waves, time_s = file["stations"].read(), file["stations"].time_s
    tables = [receiver["table"] for receiver in case["receivers"]]
    velocity = np.array(
        [[np.interp(tables[0][:, 0], time_s, trace) for trace in wave] for wave in waves]
    ).transpose(0, 2, 1)
    misfits = [misfit(wave, table, case["fmax_hz"]) for wave, table in zip(velocity, tables, strict=True)]
    return Outcome(velocity, misfits, record["stages"]["fd"])


def draw(path: Path, outcomes: dict[str, Outcome]) -> None:
    """Overlay the worst receiver of each case on its reference, unfiltered."""
    from matplotlib.figure import Figure

    figure = Figure((11, 1.8 * len(outcomes) + 0.4), layout="constrained")
    rows = figure.subplots(len(outcomes), 3, sharey="row", squeeze=False)
    for axes, (name, outcome) in zip(rows, outcomes.items(), strict=True):
        worst = int(np.argmax(outcome.misfits))
        receiver = read_case(name)["receivers"][worst]
        for component, (panel, label) in enumerate(zip(axes, ("north", "east", "up"), strict=True)):
            time_s = receiver["table"][:, 0]
            panel.plot(time_s, 100 * receiver["table"][:, 1 + component], "0.7", linewidth=3, label="pyprop8")
            panel.plot(
                time_s, 100 * outcome.velocity[worst, :, component], "#0050a0", linewidth=0.9, label="hpcseis"
            )
            panel.set_title(f"{name} {receiver['name']}, {label}", fontsize=9, loc="left")
        axes[0].set_ylabel("cm/s")
        axes[2].set_title(f"misfit {100 * outcome.misfits[worst]:.1f} %", fontsize=9, loc="right")
    rows[0, 0].legend(fontsize=8, frameon=False)
    figure.supxlabel("time, s", fontsize=10)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=POINT_CASES)
    parser.add_argument("--points", type=float, help="points per wavelength")
    parser.add_argument("--ranks", type=int)
    parser.add_argument("--figure", type=Path)
    args = parser.parse_args()
    outcomes = {}
    for name in args.cases:
        outcomes[name] = outcome = run_case(read_case(name), args.points, args.ranks)
        misfits, figures = " ".join(f"{100 * value:.1f}" for value in outcome.misfits), outcome.figures
        print(
            f"{name}: {misfits} %; {figures['updates']:.2g} updates, {figures['loop_seconds']:.1f} s",
            flush=True,
        )
    if args.figure:
        draw(args.figure, outcomes)


if __name__ == "__main__":
    main()
