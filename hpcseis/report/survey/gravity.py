"""The figure of a gravity survey: anomaly, residual, basement, misfit, and the regressions."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.report.style import INK, LINE_COLOURS, drawing
from hpcseis.report.words import Language, Notes, Words
from hpcseis.survey.gravity_survey import GravitySurvey

_BOUGUER = Words("ブーゲー異常 (mGal)", "Bouguer anomaly (mGal)")
_RESIDUAL = Words("残差重力 (mGal)", "Residual (mGal)")
_BASEMENT = Words("重力基盤深度 (m)", "Depth of basement (m)")
_MISFIT = Words("観測値 − 計算値 (mGal)", "Observed less modelled (mGal)")
_BASIN = Words("広域成分を除いた異常 (mGal)", "Less the regional field (mGal)")
_MODELLED = Words("2 層モデル", "Two layers")
_KNOWN = Words("既知の基盤深度 (m)", "Known depth of basement (m)")
_TOP = Words("上面深度 (m)", "Depth of the top (m)")
_AXES = {
    "lat": Words("緯度", "Latitude"),
    "lon": Words("経度", "Longitude"),
    "north_m": Words("北 (km)", "North (km)"),
    "east_m": Words("東 (km)", "East (km)"),
    "distance_m": Words("測線距離 (km)", "Distance along the line (km)"),
}
_REGIONAL = {
    "upward": Words("{upper:g} m 上方接続値", "the field continued up {upper:g} m"),
    "plane": Words("平面", "a plane"),
    "level": Words("一定値", "a level"),
}
_METHOD = Words(
    "密度差 {contrast:.0f} kg/m³、広域成分は{regional}。残差は {lower:g} m と {upper:g} m の上方接続の差。",
    "Contrast {contrast:.0f} kg/m³; the regional field is {regional}. "
    "The residual is the field {lower:g} m up less that {upper:g} m up.",
)
_UNTIED = Words(
    "既知の深度がないため、重力の最も高い所で基盤が露出すると仮定した。",
    "No depth is known, so basement is taken to crop out where gravity is highest.",
)
_WEAKENED = Words(
    "残差は広い盆地の異常を弱めるため、その基盤深度は歪み、多くは浅く求まる。",
    "A residual weakens the anomaly of a wide basin, whose basement is then distorted, mostly too shallow.",
)
_MOST_STATIONS_DRAWN = 3000


def draw_gravity(path: Path, survey: GravitySurvey, language: Language) -> None:
    """Draw maps, or curves for a profile, above the checks against known depths. Gaps stay blank."""
    choices = survey.choices
    heights = dict(zip(("lower", "upper"), choices.heights_m, strict=True))
    regional = _REGIONAL[choices.regional](language, **heights)
    remarks = [_METHOD(language, contrast=survey.basement.contrast_kg_m3, regional=regional, **heights)]
    remarks += [_UNTIED(language)] * (not survey.known_m.size)
    remarks += [_WEAKENED(language)] * (choices.regional == "upward")
    checks = [_draw_ties] * bool(survey.known_m.size) + [_draw_regressions] * bool(survey.regressions)
    notes = Notes(stand_ins=survey.stand_ins, remarks=tuple(remarks), language=language)
    with drawing(path, (9.0, 7.2 + 3.0 * bool(checks)), notes) as figure:
        figure.suptitle(survey.name)
        rows = figure.add_gridspec(2 if checks else 1, 1, height_ratios=[7.2, 3.0][: 1 + bool(checks)])
        if survey.grid.is_profile:
            _draw_profile(rows[0].subgridspec(3, 1).subplots(sharex=True), survey, language)
        else:
            _draw_maps(rows[0].subgridspec(2, 2).subplots(squeeze=False).ravel(), survey, language)
        if checks:
            for axes, draw in zip(
                rows[1].subgridspec(1, len(checks)).subplots(squeeze=False)[0], checks, strict=True
            ):
                draw(axes, survey, language)
                axes.grid()


def _shown(survey: GravitySurvey, values: Floats) -> Floats:
    return np.where(survey.grid.supported, values, np.nan)


def _draw_maps(panels: Any, survey: GravitySurvey, language: Language) -> None:
    grid, basement, in_degrees = survey.grid, survey.basement, survey.axes[0] == "lat"
    unit = 1.0 if in_degrees else 1e3
    y, x = np.moveaxis(grid.positions, -1, 0) / unit
    maps = (
        (_BOUGUER, grid.anomaly_mgal, "viridis"),
        (_RESIDUAL, survey.residual_mgal, "RdBu_r"),
        (_BASEMENT, basement.depth_m, "magma_r"),
        (_MISFIT, basement.basin_mgal - basement.modelled_mgal, "RdBu_r"),
    )
    for axes, (title, values, colours) in zip(panels, maps, strict=True):
        shown = _shown(survey, values)
        reach = max(np.nanmax(np.abs(shown)), 1e-3)
        limits = {"viridis": (None, None), "RdBu_r": (-reach, reach), "magma_r": (0, reach)}[colours]
        image = axes.pcolormesh(x, y, shown, cmap=colours, clim=limits, rasterized=True)
        axes.figure.colorbar(image, ax=axes, shrink=0.9)
        axes.set(title=title(language), facecolor="#D8D8D8")
        axes.set(ylabel=_AXES[survey.axes[0]](language), xlabel=_AXES[survey.axes[1]](language))
        axes.set_aspect(1 / math.cos(math.radians(y.mean())) if in_degrees else 1)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=5)
        if title is _BASEMENT:
            known_y, known_x = survey.known_positions.T / unit
            axes.scatter(
                known_x, known_y, 22, survey.known_m, cmap=colours, clim=limits, edgecolors="#00A0C8"
            )
    if len(survey.stations) <= min(_MOST_STATIONS_DRAWN, grid.supported.sum() - 1):
        panels[0].plot(*survey.stations.T[::-1] / unit, ".", markersize=0.6, color=INK)


def _draw_profile(panels: Any, survey: GravitySurvey, language: Language) -> None:
    grid, basement = survey.grid, survey.basement
    start_m = grid.positions[0, 0, 1] if survey.axes == ("distance_m",) else 0.0
    distance_km = (grid.x.nodes - grid.x.first + start_m) / 1e3
    curves = [
        (0, _BOUGUER(language), grid.anomaly_mgal),
        (0, _RESIDUAL(language), survey.residual_mgal),
        (1, _BASIN(language), basement.basin_mgal),
        (1, _MODELLED(language), basement.modelled_mgal),
        (2, _BASEMENT(language), basement.depth_m),
        *(
            (2, f"{line.vs_m_s:g} m/s", top)
            for line, top in zip(survey.regressions, survey.tops_m, strict=True)
        ),
    ]
    for panel, label, values in curves:
        style = "--" if label == _MODELLED(language) else "-"
        panels[panel].plot(distance_km, _shown(survey, values)[0], style, label=label)
    if survey.known_m.size:
        known_km = (grid.in_metres(survey.known_positions)[:, 1] - grid.x.first + start_m) / 1e3
        panels[2].plot(known_km, survey.known_m, "o", color=INK, markersize=3, label=_KNOWN(language))
    panels[2].set(xlabel=_AXES["distance_m"](language))
    panels[2].invert_yaxis()
    for axes, unit in zip(panels, ("mGal", "mGal", "m"), strict=True):
        axes.set_ylabel(unit)
        axes.legend()
        axes.grid()


def _draw_ties(axes: Any, survey: GravitySurvey, language: Language) -> None:
    axes.axline((0, 0), slope=1, color=INK, linewidth=0.7)
    axes.plot(survey.known_m, survey.depth_at_known_m, "o", markersize=4)
    axes.set(xlabel=_KNOWN(language), ylabel=_BASEMENT(language), title=f"rms {survey.known_misfit_m:.0f} m")


def _draw_regressions(axes: Any, survey: GravitySurvey, language: Language) -> None:
    residual = survey.residual_mgal[survey.grid.supported]
    order = np.argsort(residual)[:: 1 + residual.size // 500]
    for number, (line, points) in enumerate(zip(survey.regressions, survey.regression_points, strict=True)):
        colour = LINE_COLOURS[number % len(LINE_COLOURS)]
        label = f"{line.vs_m_s:g} m/s: {line.slope_m_per_mgal:.3g} x {line.intercept_m:+.0f}"
        axes.plot(
            residual[order], survey.tops_m[number][survey.grid.supported][order], color=colour, label=label
        )
        axes.plot(*points, "o", color=colour, markersize=3)
    axes.set(xlabel=f"x: {_RESIDUAL(language)}", ylabel=_TOP(language))
    axes.invert_yaxis()
    axes.legend(fontsize=7)
