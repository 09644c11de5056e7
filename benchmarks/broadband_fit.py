"""Fit the broadband method's parameters to real earthquakes, and score each with its own data left out.

    python benchmarks/broadband_fit.py EARTHQUAKES WORK

EARTHQUAKES is a folder for `hpcseis validate`. It is run with the defaults, and then once with each parameter
moved by its step. Residuals are taken to be linear in the parameters, and a step is also the standard
deviation of what was believed beforehand, about its prior value.
"""

import argparse
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpcseis.commands.validate.command import validate_earthquakes
from hpcseis.scenario.sgf import CRUSTAL_Q, DEEP_Q
from hpcseis.sgf.settings import BroadbandSettings


class Parameter(NamedTuple):
    """A key, its step as a ratio, the kinds of earthquake that it is for, and a key that must go with it."""

    key: str
    default: float
    prior: float
    step: float
    kinds: tuple[str, ...] = ("crustal", "interplate", "intraslab")
    beside: tuple[str, ...] = ()


CRUST, DEEP = ("crustal",), ("interplate", "intraslab")
PARAMETERS = {
    "q0": Parameter("sgf.q0", CRUSTAL_Q[0], 110, 1.3, CRUST, (f"sgf.q_exponent={CRUSTAL_Q[1]}",)),
    "exponent": Parameter("sgf.q_exponent", CRUSTAL_Q[1], 0.69, 1.2, CRUST, (f"sgf.q0={CRUSTAL_Q[0]}",)),
    "deep q0": Parameter("sgf.q0", DEEP_Q[0], 130, 1.3, DEEP, (f"sgf.q_exponent={DEEP_Q[1]}",)),
    "guided km": Parameter("sgf.guided_from_km", BroadbandSettings.guided_from_km, 60, 1.3, CRUST),
    "vertical": Parameter("sgf.vertical_ratio", BroadbandSettings.vertical_ratio, 0.57, 1.15),
    "sag": Parameter("rupture.sag", BroadbandSettings.sag, 0.55, 1.3),
}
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
    columns = []
    for one in PARAMETERS.values():
        settings = [f"{one.key}={one.default * one.step:.4g}", *one.beside]
        moved = residuals(
            args.earthquakes, args.work, settings, sorted(set(event[base["kind"].isin(one.kinds)]))
        )
        columns.append((moved["residual"].reindex(base.index) - base["residual"]).fillna(0))
    slopes, residual = np.column_stack(columns), base["residual"].to_numpy()
    count = base.groupby(["event", "measure"])["residual"].transform("size").to_numpy()
    scatter = np.array([SCATTER.get(name, OTHER_SCATTER) for name in measure])
    weight = np.sqrt(np.minimum(INDEPENDENT_RECORDS / count, 1)) / scatter
    prior_steps = np.array([math.log(one.prior / one.default, one.step) for one in PARAMETERS.values()])

    def values(steps: np.ndarray) -> list[float]:
        return [one.default * one.step**step for one, step in zip(PARAMETERS.values(), steps, strict=True)]

    steps = fit(slopes, residual, weight, prior_steps)
    fits, left_out = {"default": values(0 * steps), "all": values(steps)}, residual.copy()
    for name in event.unique():
        own_steps = fit(slopes, residual, weight * (event != name), prior_steps)
        left_out[event == name] += slopes[event == name] @ own_steps
        fits[f"without {name}"] = values(own_steps)
    print(pd.DataFrame(fits, list(PARAMETERS)).T.round(2).to_string())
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
