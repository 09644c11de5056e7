"""The plot of `hpcseis bench scaling`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.report.style import INK, drawing

_NAMES = {"fd": "FD", "sgf": "SGF", "io": "I/O"}


def draw_scaling(path: Path, rows: Sequence[Mapping[str, Any]], parts: Sequence[str]) -> None:
    """Draw a panel for each job and kind of scaling: time split into parts, with the efficiency above.

    Times are core-seconds for the work of the one-rank run, so perfect scaling gives bars of equal height.
    """
    jobs = list(dict.fromkeys(row["job"] for row in rows))
    with drawing(path, (3.2 * len(jobs), 5.6)) as figure:
        panels = figure.subplots(2, len(jobs), squeeze=False, sharey="col")
        for (line, column), axes in np.ndenumerate(panels):
            scaling, job = ("strong", "weak")[line], jobs[column]
            shown = [row for row in rows if (row["job"], row["scaling"]) == (job, scaling)]
            scale = np.array([row["ranks"] * shown[0]["work"] / row["work"] for row in shown])
            labels, top = [str(row["ranks"]) for row in shown], np.zeros(len(shown))
            for part in parts:
                height = scale * [row[f"{part}_seconds"] for row in shown]
                bars = axes.bar(labels, height, 0.6, bottom=top, label=_NAMES.get(part, part))
                top = top + height
            axes.bar_label(bars, [f"{100 * row['efficiency']:.0f} %" for row in shown], padding=2, fontsize=8)
            axes.axhline(top[0], color=INK, linewidth=0.6, linestyle="--", label="perfect scaling")
            axes.set(title=f"{_NAMES.get(job, job)}, {scaling}", xlabel="ranks")
            axes.set_ylim(0, max(1.15 * top.max(), axes.get_ylim()[1]))
        figure.supylabel("core-seconds for the work of one rank", fontsize=9)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
