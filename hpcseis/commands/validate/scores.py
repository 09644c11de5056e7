"""The tables of a validation, from its residuals."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hpcseis.measures.intensity import class_index
from hpcseis.measures.residual_statistics import pooled_statistics

_DISTANCE_EDGES_KM = (0, 20, 50, 100, 150, np.inf)
_AVS30_EDGES_M_S = (0, 200, 300, 400, 600, np.inf)


def score_tables(residuals: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return "pooled", "by_event", "by_distance" and "by_avs30", each a row for every measure and method."""
    steps = class_index(residuals["predicted"]) - class_index(residuals["observed"])
    table = residuals.assign(
        within_one_class=np.where(residuals["measure"] == "intensity", np.abs(steps) <= 1, np.nan),
        distance_km=_binned(residuals["distance_m"] / 1e3, _DISTANCE_EDGES_KM),
        avs30_m_s=_binned(residuals["avs30_m_s"], _AVS30_EDGES_M_S),
    )
    kinds = dict(list(table.groupby("kind")))
    pools = {"all": table} | (kinds if len(kinds) > 1 else {})
    return {
        "pooled": pd.DataFrame(
            [{"kind": kind} | row for kind, pool in pools.items() for row in _pooled(pool)]
        ),
        "by_event": _by(table, "event", "kind", "mw"),
        "by_distance": _by(table, "distance_km"),
        "by_avs30": _by(table, "avs30_m_s"),
    }


def _binned(values: pd.Series, edges: Sequence[float]) -> pd.Series:
    labels = [f"{low:g}-{high:g}" if high < np.inf else f"{low:g}+" for low, high in pairwise(edges)]
    return pd.cut(values, edges, right=False, labels=labels)


def _pooled(table: pd.DataFrame) -> list[dict[str, Any]]:
    rows = []
    for (measure, method), part in table.groupby(["measure", "method"], observed=True):
        values, distance_m, mw = part[["residual", "distance_m", "mw"]].to_numpy(float).T
        statistics = pooled_statistics(values, pd.factorize(part["event"])[0], distance_m, mw)
        share = {"within_one_class": part["within_one_class"].mean()}
        rows.append({"measure": measure, "method": method} | statistics | share)
    return rows


def _by(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    groups = table.groupby(["measure", "method", *columns], observed=True)
    return groups.agg(
        count=("residual", "size"),
        bias=("residual", "mean"),
        sigma=("residual", "std"),
        rms=("residual", lambda values: np.sqrt(np.square(values).mean())),
        within_one_class=("within_one_class", "mean"),
    ).reset_index()
