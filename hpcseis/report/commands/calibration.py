"""Figures of a calibration: each model's misfit by station, and the waves and spectra behind it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.measures.band_fit import band_spectrum
from hpcseis.report.style import INK, LINE_COLOURS, drawing, plain_log_ticks
from hpcseis.report.words import Notes, Words

_PANELS_A_PAGE = 10
_ROW_IN, _TALLEST_IN = 0.2, 100.0
_MARKERS = "osD^v<>P"
_SCORES = {
    "misfit": Words("波形の残差（0 が一致）", "Waveform misfit (0 is a match)"),
    "peak_ratio": Words("最大速度の比（計算／観測）", "Peak velocity, simulated / recorded"),
    "lag_s": Words("計算波形の遅れ (s)", "Lag of the simulation (s)"),
}
_COMPONENTS = (Words("南北", "North"), Words("東西", "East"), Words("上下", "Up"))


class Panel(NamedTuple):
    """One sensor's band-passed velocities [component, time] in m/s: recorded, and by model."""

    label: str
    components: list[int]
    start_s: float
    dt_s: float
    recorded: Floats
    simulated: Mapping[str, Floats]


def _colour(index: int) -> str:
    return LINE_COLOURS[index % (len(LINE_COLOURS) - 1)]  # the last, black, is the record's


def draw_misfits(path: Path, rows: Sequence[Mapping[str, Any]], models: Sequence[str], notes: Notes) -> None:
    """Draw a mark for each model and event on each sensor's line."""
    lines: dict[str, int] = defaultdict(lambda: len(lines))
    place = np.array([lines[r["station"] + f" {r['depth_m']:g} m" * (r["depth_m"] > 0)] for r in rows])
    with drawing(path, (9, min(1.5 + _ROW_IN * len(lines), _TALLEST_IN)), notes) as figure:
        panels = figure.subplots(1, len(_SCORES), sharey=True)
        for axes, (key, title) in zip(panels, _SCORES.items(), strict=True):
            values, marks = np.array([row[key] for row in rows]), []
            for index, model in enumerate(models):
                own = np.array([row["model"] == model for row in rows])
                height = place[own] + 0.6 * ((index + 0.5) / len(models) - 0.5)
                marker = _MARKERS[index % len(_MARKERS)]
                marks += axes.plot(values[own], height, marker, color=_colour(index), ms=4, clip_on=False)
            axes.axvline(key == "peak_ratio", color=INK, linewidth=0.7)
            axes.set_xlabel(title(notes.language))
            axes.grid()
        panels[0].set_yticks(range(len(lines)), list(lines))
        panels[0].set(xlim=(0, None), ylim=(len(lines) - 0.5, -0.5))
        widest = max(2.0, *(1.1 * max(row["peak_ratio"], 1 / row["peak_ratio"]) for row in rows))
        panels[1].set(xscale="log", xlim=(1 / widest, widest))
        plain_log_ticks(panels[1].xaxis)
        figure.legend(marks, models, loc="outside upper center", ncols=min(len(models), 4), frameon=False)


def draw_event(path: Path, title: str, panels: Sequence[Panel], notes: Notes) -> None:
    """Draw the waves, unshifted, and spectra of an event; further pages have _2, _3 in their names."""
    for page, first in enumerate(range(0, len(panels), _PANELS_A_PAGE), start=1):
        shown, language = panels[first : first + _PANELS_A_PAGE], notes.language
        name = path.with_stem(f"{path.stem}_{page}") if page > 1 else path
        with drawing(name, (11, 1.3 + 1.1 * len(shown)), notes) as figure:
            grid = figure.subplots(len(shown), 4, squeeze=False, sharex="col", width_ratios=(2, 2, 2, 1.3))
            lines = [_draw_panel(row, panel, notes) for row, panel in zip(grid, shown, strict=True)][0]
            for column, component in enumerate(_COMPONENTS):
                grid[0, column].set_title(f"{component(language)} (mm/s)", fontsize=9)
                grid[-1, column].set_xlabel(
                    Words("発震時からの時間 (s)", "Time from the origin (s)")(language)
                )
            grid[0, 3].set_title(Words("フーリエ振幅 (mm)", "Fourier amplitude (mm)")(language), fontsize=9)
            grid[-1, 3].set_xlabel("Hz")
            labels = [Words("観測", "Recorded")(language), *shown[0].simulated]
            figure.legend(lines, labels, title=title, loc="outside upper center", ncols=5, frameon=False)


def _draw_panel(row: Any, panel: Panel, notes: Notes) -> list[Any]:
    assert notes.band_hz is not None
    waves = 1e3 * np.array([panel.recorded, *panel.simulated.values()])
    time_s, reach = panel.start_s + panel.dt_s * np.arange(waves.shape[-1]), 1.1 * np.abs(waves).max()
    lines = []
    for index, wave in enumerate(waves):
        style = {"color": _colour(index - 1) if index else INK, "linewidth": 0.8 if index else 1.3}
        for component, trace in zip(panel.components, wave, strict=True):
            row[component].plot(time_s, trace, **style)
        lines += row[3].loglog(*band_spectrum(wave, panel.dt_s, notes.band_hz), **style)
    for column, axes in enumerate(row[:3]):
        axes.set_ylim(-reach, reach)
        axes.margins(x=0)
        axes.tick_params(labelleft=column == 0)
    row[0].set_ylabel(panel.label.replace(", ", "\n"), fontsize=8)
    plain_log_ticks(row[3].xaxis, row[3].yaxis)
    return lines
