"""Figures of a reflection line: a shot, the tomogram, the velocities and the sections."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.report.style import LINE_COLOURS, drawing
from hpcseis.report.words import Notes, Words
from hpcseis.survey.reflection.line import Line
from hpcseis.survey.reflection.results import Image
from hpcseis.survey.reflection.tomography import Tomogram
from hpcseis.survey.reflection.traces import automatic_gain, normalised

_PICK, _OTHER = LINE_COLOURS[1], LINE_COLOURS[0]
_DISTANCE = Words("測線距離 (m)", "Distance along the line (m)")
_DEPTH = Words("地表からの深さ (m)", "Depth below the ground (m)")
_TIME = Words("時間 (s)", "Time (s)")
_TWO_WAY = Words("往復走時 (s)", "Two-way time (s)")
_CHANNEL = Words("チャンネル", "Channel")
_OFFSET = Words("オフセット (m)", "Offset (m)")
_FIRST_BREAKS = Words("初動", "First breaks")
_RESIDUALS = Words("初動走時の残差 (ms)", "Picked less computed (ms)")
_TOMOGRAM = Words("屈折波トモグラフィー", "First-break tomography")
_VP = Words("P波速度 (m/s)", "P velocity (m/s)")
_STACKING = Words("重合速度 (m/s)", "Stacking velocity (m/s)")
_SEMBLANCE = Words("センブランス（{at:.0f} m）", "Semblance at {at:.0f} m")
_INTERVAL = Words("区間速度", "Interval velocity")
_PICKS = Words("速度解析の読み取り値", "Velocity picks")
_STACK = Words("重合時間断面", "CMP stack")
_DEPTH_SECTION = Words("マイグレーション深度断面", "Migrated depth section")
_BASEMENT = Words("基盤（反射）", "Basement, from its reflection")
_ROCK = Words("基盤（屈折）", "Shallow rock, from first breaks")
_AUTOMATIC = Words(
    "基盤は自動読み取り。線のない区間は読み取れなかった区間。基盤より下の深さは目安。",
    "The basement is picked automatically, and withheld where there is no line. Depths below it are rough.",
)
_UNRESOLVED = Words("白は波線の届かない範囲。", "White is out of the rays' reach.")


def _panel(axes: Any, across: Floats | Ints, down: Floats, values: Floats, **style: Any) -> Any:
    """Draw values [across, down] with the second axis downwards."""
    half_x, half_y = (np.ptp(axis) / max(2 * axis.size - 2, 1) or 0.5 for axis in (across, down))
    extent = (across[0] - half_x, across[-1] + half_x, down[-1] + half_y, down[0] - half_y)
    return axes.imshow(values.T, extent=extent, aspect="auto", **style)


def _seismic(axes: Any, across: Floats | Ints, down: Floats, values: Floats, **style: Any) -> None:
    limit = np.quantile(np.abs(values), 0.99) or 1.0
    _panel(axes, across, down, values, cmap="gray_r", vmin=-limit, vmax=limit, **style)


def draw_shot(
    path: Path, title: str, traces: Floats, dt_s: float, channel: Ints, first_break_s: Floats, notes: Notes
) -> None:
    """Draw a shot, whole and about its first breaks."""
    time_s, place = dt_s * np.arange(traces.shape[1]), np.arange(channel.size)
    shown = automatic_gain(normalised(traces), min(0.3 / dt_s, time_s.size / 2))
    latest_s = np.nanmax(first_break_s, initial=time_s[-1] / 20)
    with drawing(path, (10, 5.5), replace(notes, band_hz=None)) as figure:
        figure.suptitle(title)
        whole, early = figure.subplots(1, 2)
        for axes in (whole, early):
            _seismic(axes, place, time_s, shown, interpolation="nearest")
            ticks = place[:: max(1, place.size // 8)]
            axes.set(xlabel=_CHANNEL(notes.language), ylabel=_TIME(notes.language))
            axes.set_xticks(ticks, channel[ticks])
        early.plot(place, first_break_s, ".", color=_PICK, markersize=4, label=_FIRST_BREAKS(notes.language))
        early.set_ylim(min(1.3 * latest_s, time_s[-1]), 0)
        early.legend(loc="lower center")


def draw_tomogram(path: Path, line: Line, tomogram: Tomogram, first_break_s: Floats, notes: Notes) -> None:
    """Draw the shallow velocities, and the residuals of the picks."""
    language = notes.language
    with drawing(path, (10, 6), Notes(remarks=(_UNRESOLVED(language),), language=language)) as figure:
        ground, fit = figure.subplots(2, 1, sharex=True)
        velocity_m_s = np.where(tomogram.is_resolved, tomogram.velocity_m_s, np.nan)
        shown = _panel(ground, tomogram.distance_m, tomogram.depth_m, velocity_m_s, cmap="viridis")
        figure.colorbar(shown, label=_VP(language), pad=0.01)
        ground.set(title=_TOMOGRAM(language), ylabel=_DEPTH(language))
        limit_ms = max(5000 * tomogram.misfit_s, 1.0)
        residual_ms = 1000 * (first_break_s - tomogram.computed_s)
        is_used = np.isfinite(residual_ms)
        style = {
            "s": 5,
            "marker": "s",
            "linewidths": 0,
            "cmap": "coolwarm",
            "vmin": -limit_ms,
            "vmax": limit_ms,
        }
        dots = fit.scatter(line.source_m[is_used], line.offset_m[is_used], c=residual_ms[is_used], **style)
        figure.colorbar(dots, label=_RESIDUALS(language), pad=0.01, extend="both")
        fit.set(xlabel=_DISTANCE(language), ylabel=_OFFSET(language))


def _deepest(values: Floats, axis: Floats) -> float:
    """Return how far down to draw: well past the basement, or everything."""
    return float(min(1.7 * np.nanmax(values), axis[-1]) if np.isfinite(values).any() else axis[-1])


def draw_velocities(path: Path, image: Image, notes: Notes) -> None:
    """Draw the picks along the line, the interval velocities, and the semblance of the middle analysis."""
    language, picks = notes.language, image.picks
    end_s = _deepest(image.basement_time_s, image.time_s)
    with drawing(path, (10, 6.5), notes) as figure:
        layout: Any = [["picks", "scan"], ["field", "scan"]] if image.analyses else [["picks"], ["field"]]
        axes = figure.subplot_mosaic(layout, width_ratios=[3, 1][: len(layout[0])])
        low, high = np.quantile(picks.velocity_m_s, [0.02, 0.9])
        dots = axes["picks"].scatter(
            picks.distance_m, picks.time_s, 8 + 60 * picks.semblance, picks.velocity_m_s, vmin=low, vmax=high
        )
        figure.colorbar(dots, label=_STACKING(language), pad=0.01, extend="both")
        axes["picks"].set(title=_PICKS(language), ylabel=_TWO_WAY(language), ylim=(end_s, 0))
        shown = _panel(axes["field"], image.distance_m, image.depth_m, image.interval_m_s, cmap="viridis")
        figure.colorbar(shown, label=_VP(language), pad=0.01)
        axes["field"].set(title=_INTERVAL(language), xlabel=_DISTANCE(language), ylabel=_DEPTH(language))
        axes["field"].set_ylim(_deepest(image.basement_m, image.depth_m), 0)
        axes["picks"].set_xlim(axes["field"].get_xlim())
        if image.analyses:
            middle, scan = image.analyses[len(image.analyses) // 2], axes["scan"]
            time_s = np.broadcast_to(image.time_s, middle.semblance.shape)
            scan.pcolormesh(middle.velocity_m_s, time_s, middle.semblance, cmap="gray_r", shading="gouraud")
            scan.plot(middle.picks.velocity_m_s, middle.picks.time_s, "+", color=_PICK)
            scan.set(title=_SEMBLANCE(language, at=middle.distance_m), xlabel=_STACKING(language))
            scan.set(ylabel=_TWO_WAY(language), ylim=(end_s, 0))


def draw_sections(path: Path, image: Image, tomogram: Tomogram | None, notes: Notes) -> None:
    """Draw the stack, and the depth section with its basement."""
    language = notes.language
    with drawing(path, (11, 7.5), replace(notes, remarks=(*notes.remarks, _AUTOMATIC(language)))) as figure:
        time, depth = figure.subplots(2, 1, sharex=True)
        _seismic(time, image.distance_m, image.time_s, image.stack)
        time.set(title=_STACK(language), ylabel=_TWO_WAY(language))
        time.set_ylim(_deepest(image.basement_time_s, image.time_s), 0)
        first_m, step_m = image.distance_m[0], image.distance_m[1] - image.distance_m[0]
        to_cmp = (lambda x: 1 + (x - first_m) / step_m, lambda cmp: first_m + (cmp - 1) * step_m)
        time.secondary_xaxis("top", functions=to_cmp).set_xlabel("CMP")
        _seismic(depth, image.distance_m, image.depth_m, image.depth_section)
        depth.plot(image.distance_m, image.basement_m, color=_PICK, linewidth=1.2, label=_BASEMENT(language))
        if tomogram is not None and np.isfinite(rock_m := tomogram.rock_depth_m()).any():
            depth.plot(tomogram.distance_m, rock_m, color=_OTHER, linewidth=1.2, label=_ROCK(language))
        depth.set(title=_DEPTH_SECTION(language), xlabel=_DISTANCE(language), ylabel=_DEPTH(language))
        depth.set_ylim(_deepest(image.basement_m, image.depth_m), 0)
        depth.set_xlim(first_m, image.distance_m[-1])
        depth.legend(loc="lower left")
