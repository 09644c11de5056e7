"""The figure of one soil column: motions, transfer function, loops and profiles."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.recordings.record import Record
from hpcseis.report.style import INK, LINE_COLOURS, WARNING_COLOUR, drawing, plain_log_ticks
from hpcseis.report.words import Language, Notes, Words
from hpcseis.site.response import SiteResponse
from hpcseis.site.shaking import STRAIN_LIMIT

METHODS = {
    "linear": Words("線形", "linear"),
    "equivalent-linear": Words("等価線形", "equivalent-linear"),
    "nonlinear": Words("逐次非線形", "nonlinear"),
}
_COMPONENTS = (Words("南北", "north"), Words("東西", "east"))
_GREY = "#999999"


def strong_span_s(acceleration_m_s2: Floats, dt_s: float) -> tuple[float, float]:
    """Return the times, from the first sample, that frame nearly all of a record's energy."""
    energy = np.cumsum(np.square(acceleration_m_s2).sum(axis=0))
    first, last = np.searchsorted(energy, np.array([0.002, 0.98]) * energy[-1]) * dt_s
    margin = 0.15 * (last - first) + 1
    return max(first - margin, 0), min(last + margin, energy.size * dt_s)


def draw_column(
    path: Path,
    response: SiteResponse,
    records: tuple[Record, Record | None],
    frequency_hz: Floats,
    amplification: Mapping[int, Floats],
    notes: Notes,
) -> None:
    """Draw a response that kept its histories.

    `records` are the input and any surface recording; `amplification` has the components to be shown.
    """
    language, (given, _) = notes.language, records
    with drawing(path, (10, 5.4 + 1.5 * len(amplification)), notes) as figure:
        rows: Any = figure.subfigures(3, height_ratios=[1.5 * len(amplification) + 0.5, 2.4, 2.7])
        top, middle, bottom = rows
        top.suptitle(f"{given.station}  {METHODS[response.settings.method](language)}")
        traces = top.subplots(len(amplification), sharex=True, sharey=True, squeeze=False)[:, 0]
        transfer, loops = middle.subplots(1, 2)
        for axes, (index, ratio) in zip(traces, amplification.items(), strict=True):
            _motions(axes, response, records, index, language)
            name, colour = _COMPONENTS[index](language), LINE_COLOURS[index]
            transfer.loglog(frequency_hz, ratio, color=colour, lw=1, label=name)
            depth_m, strain, stress_pa = response.widest_loops(index)
            loops.plot(100 * strain, stress_pa / 1e3, color=colour, lw=0.6, label=f"{name}, {depth_m:.1f} m")
        traces[0].legend(loc="upper right", ncols=3)
        traces[-1].set_xlabel(Words("時間 (s)", "Time (s)")(language))
        transfer.set(
            xlabel=Words("周波数 (Hz)", "Frequency (Hz)")(language),
            ylabel=Words("増幅率（地表／入力）", "Surface / input")(language),
            ylim=(max(transfer.get_ylim()[0], 0.01), None),
        )
        plain_log_ticks(transfer.xaxis, transfer.yaxis)
        loops.set(
            xlabel=Words("せん断ひずみ (%)", "Shear strain (%)")(language),
            ylabel=Words("せん断応力 (kPa)", "Shear stress (kPa)")(language),
        )
        for axes in transfer, loops:
            axes.grid(True)
            axes.legend(loc="upper left")
        _profiles(bottom.subplots(1, 5, sharey=True), response, list(amplification), language)


def _motions(
    axes: Any, response: SiteResponse, records: tuple[Record, Record | None], index: int, language: Language
) -> None:
    given, recorded = records
    time_s = given.start_s + given.dt_s * np.arange(response.surface.shape[1])
    if recorded is not None:
        trace = recorded.acceleration_m_s2[index]
        lag_s = (recorded.start - given.start).total_seconds() if recorded.start and given.start else 0.0
        own_s = given.start_s + lag_s + recorded.dt_s * np.arange(trace.size)
        axes.plot(own_s, trace, color=INK, lw=0.6, label=Words("地表（観測）", "surface, recorded")(language))
    axes.plot(
        time_s, given.acceleration_m_s2[index], color=_GREY, lw=0.6, label=Words("入力", "input")(language)
    )
    computed = Words("地表（計算）", "surface, computed")(language)
    axes.plot(time_s, response.surface[index], color=LINE_COLOURS[index], lw=0.7, label=computed)
    axes.set_xlim(given.start_s + np.array(strong_span_s(response.surface, given.dt_s)))
    axes.set_ylabel(f"{_COMPONENTS[index](language)} (m/s²)")


def _profiles(panels: Any, response: SiteResponse, components: list[int], language: Language) -> None:
    slices = response.sublayers
    edges_m = np.append(0, np.cumsum(slices.thickness_m))
    style = {"orientation": "horizontal", "baseline": None}
    panels[0].stairs(slices.vs_m_s, edges_m, color=INK, **style)
    for index in components:
        part = response.horizontal[index]
        values = 100 * part.peak_strain, part.peak_stress_pa / 1e3, part.modulus_ratio, 100 * part.damping
        for axes, profile in zip(panels[1:], values, strict=True):
            axes.stairs(profile, edges_m, color=LINE_COLOURS[index], **style)
    if response.past_strain_limit:
        panels[1].axvline(100 * STRAIN_LIMIT, color=WARNING_COLOUR, lw=0.8, ls="--")
    labels = (
        Words("Vs (m/s)", "Vs (m/s)"),
        Words("最大ひずみ (%)", "Peak strain (%)"),
        Words("最大応力 (kPa)", "Peak stress (kPa)"),
        Words("G/G0", "G/G0"),
        Words("減衰定数 (%)", "Damping (%)"),
    )
    for axes, label in zip(panels, labels, strict=True):
        axes.set(xlabel=label(language), xlim=(0, 1.03 * axes.get_xlim()[1]))
        axes.grid(True)
    panels[0].set(ylim=(edges_m[-1], 0), ylabel=Words("深さ (m)", "Depth (m)")(language))
