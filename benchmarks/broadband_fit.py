"""Fit the broadband method's parameters to real earthquakes, and score each with its own data left out.

    python benchmarks/broadband_fit.py EARTHQUAKES WORK

EARTHQUAKES is a folder for `hpcseis validate`. It is run with the defaults, and then once with each parameter
moved by its step. Residuals are taken to be linear in the parameters, and a step is also the standard
deviation of what was believed beforehand, about its `PRIOR` value. Only the crustal path is fitted.
"""

import argparse
import math
from pathlib import Path

import numpy as np
import pandas as pd

from hpcseis.commands.validate.command import validate_earthquakes
from hpcseis.scenario.sgf import CRUSTAL_GUIDED_Q
from hpcseis.sgf.settings import BroadbandSettings

DEFAULTS = {
    "sgf.q0": CRUSTAL_GUIDED_Q[0],
    "sgf.q_exponent": CRUSTAL_GUIDED_Q[1],
    "sgf.guided_from_km": BroadbandSettings.guided_from_km,
    "sgf.fmax_order": BroadbandSettings.fmax_order,
    "sgf.vertical_ratio": BroadbandSettings.vertical_ratio,
    "rupture.sag": BroadbandSettings.sag,
}
# The value before any fit, and the step as a ratio.
PRIOR = {
    "sgf.q0": (110, 1.3),
    "sgf.q_exponent": (0.69, 1.2),
    "sgf.guided_from_km": (60, 1.3),
    "sgf.fmax_order": (2, 1 / 1.6),
    "sgf.vertical_ratio": (0.57, 1.15),
    "rupture.sag": (0.55, 1.3),
}
OF_THE_PATH = ("sgf.q0", "sgf.q_exponent", "sgf.guided_from_km")
KEYS = ["event", "measure", "station"]
# Each measure's residuals are divided by this. The three that are mapped count double.
SCATTER = {"intensity": 0.5 / math.sqrt(2), "pgv": 0.22 / math.sqrt(2), "pga": 0.25 / math.sqrt(2)}
OTHER_SCATTER = 0.3
# An event's stations share its source and region, so they count as at most this many.
INDEPENDENT_RECORDS = 10


def residuals(earthquakes: Path, work: Path, settings: list[str], events: list[str]) -> pd.DataFrame:
    """Return the simulation's residuals, which are kept in `work` by their settings."""
    kept = work / f"{' '.join(settings) or 'defaults'}.csv"
    if not kept.exists():
        validate_earthquakes(
            earthquakes, work / "last", events=events, settings=settings, ranks=1, force=True
        )
        (work / "last" / "residuals.csv").rename(kept)
    table = pd.read_csv(kept, comment="#")
    return table[table["method"] == "recordings"].set_index(KEYS)


def fit(slopes: np.ndarray, residual: np.ndarray, weight: np.ndarray, prior_steps: np.ndarray) -> np.ndarray:
    """Return the steps from the defaults that lessen the residuals and the distance from the prior."""
    design = np.vstack([slopes * weight[:, None], np.eye(prior_steps.size)])
    return np.linalg.lstsq(design, np.append(-residual * weight, prior_steps))[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("earthquakes", type=Path)
    parser.add_argument("work", type=Path)
    args = parser.parse_args()

    base = residuals(args.earthquakes, args.work, [], [])
    event, measure = (base.index.get_level_values(key) for key in ("event", "measure"))
    crustal = sorted(set(event[base["kind"] == "crustal"]))
    columns = []
    for key, value in DEFAULTS.items():
        held = {name: DEFAULTS[name] for name in OF_THE_PATH if key in OF_THE_PATH}  # Q's keys go together
        settings = [f"{name}={new:.4g}" for name, new in (held | {key: value * PRIOR[key][1]}).items()]
        moved = residuals(args.earthquakes, args.work, settings, crustal if key in OF_THE_PATH else [])
        columns.append((moved["residual"].reindex(base.index) - base["residual"]).fillna(0))
    slopes, residual = np.column_stack(columns), base["residual"].to_numpy()
    count = base.groupby(["event", "measure"])["residual"].transform("size").to_numpy()
    scatter = np.array([SCATTER.get(name, OTHER_SCATTER) for name in measure])
    weight = np.sqrt(np.minimum(INDEPENDENT_RECORDS / count, 1)) / scatter
    prior_steps = np.array([math.log(PRIOR[key][0] / DEFAULTS[key], PRIOR[key][1]) for key in DEFAULTS])

    def values(steps: np.ndarray) -> dict[str, float]:
        return {key: DEFAULTS[key] * PRIOR[key][1] ** step for key, step in zip(DEFAULTS, steps, strict=True)}

    steps = fit(slopes, residual, weight, prior_steps)
    fits, left_out = {"default": DEFAULTS, "all": values(steps)}, residual.copy()
    for name in event.unique():
        own_steps = fit(slopes, residual, weight * (event != name), prior_steps)
        left_out[event == name] += slopes[event == name] @ own_steps
        fits[f"without {name}"] = values(own_steps)
    print(pd.DataFrame(fits).T.round(2).to_string())
    scores = {
        "prior": residual + slopes @ prior_steps,
        "default": residual,
        "fitted": residual + slopes @ steps,
        "left out": left_out,
    }
    by_measure = pd.DataFrame(scores).groupby(np.asarray(measure))
    print("\nrms", by_measure.agg(lambda r: np.sqrt(np.mean(r**2))).round(3).to_string(), sep="\n")
    print("\nmean", by_measure.mean().round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
