"""The figures of a spectral inversion: path and sources, maps of the site factors, and each station's."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from hpcseis.geo.box import Box
from hpcseis.geo.projection import LOCAL, Projection, zone_for
from hpcseis.report.basemap import Frame, label_points, map_drawing, place_names
from hpcseis.report.colours import colour_between
from hpcseis.report.style import INK, LINE_COLOURS, add_axes_in, drawing, plain_log_ticks
from hpcseis.report.words import Language, Notes, Words
from hpcseis.survey.spectral_factors import BANDS_HZ, SpectralSurvey, band_mean

_FREQUENCY = Words("周波数 (Hz)", "Frequency (Hz)")
_PATH = Words("伝播経路", "Path")
_RESIDUALS = Words("残差 log10(観測/計算)", "Residuals, log10(observed / modelled)")
_DISTANCE = Words("震源距離 (km)", "Hypocentral distance (km)")
_SOURCES = Words("震源変位スペクトル log10(N m)", "Source spectra, log10(N m)")
_SITE = Words("サイト増幅特性", "Site factor")
_BAND = Words("{low:g}–{high:g} Hz の対数平均", "Geometric mean over {low:g}–{high:g} Hz")
_REFERENCE = Words("基準観測点", "Reference")
_UNKNOWN = Words("値なし", "No value")
_REMARK = Words(
    "基準観測点 {names} に対する値で、自由表面の効果を含む。",
    "Relative to the reference {names}; the free surface is included.",
)
_SHADING = Words("灰色は標準誤差の 2 倍。", "Grey is twice the standard error.")
_NO_LAW = Words(
    "この記録では Qs が定まらず、その誤差は震源・サイト特性にも及ぶ。",
    "These records do not settle Qs, whose errors pass into the sources and the site factors.",
)

_FACTOR_EDGES = np.array([1.5, 2, 3, 5, 7, 10, 15, 20, 30])
_ROWS, _COLUMNS, _PANEL_IN = 6, 5, (1.75, 1.55)
_MOST_NAMED = 30


def spectral_figures(folder: Path, survey: SpectralSurvey, language: Language) -> list[Callable[[], None]]:
    """Return a call for each figure, so that ranks can share them."""
    is_placed = np.isfinite(survey.positions[:, 0])
    maps = [
        b for b in BANDS_HZ if np.isfinite(survey.band_factors(survey.separation.site, b)[is_placed]).any()
    ]
    solved = np.flatnonzero(np.isfinite(survey.separation.site).any(axis=1))
    pages = np.split(solved, range(_ROWS * _COLUMNS, solved.size, _ROWS * _COLUMNS))
    return [
        functools.partial(_draw_overview, folder / "path.png", survey, language),
        *(
            functools.partial(
                _draw_map, folder / "site_map_{:g}-{:g}Hz.png".format(*band), survey, language, band
            )
            for band in maps
        ),
        *(
            functools.partial(_draw_stations, folder / f"site_spectra_{number}.png", survey, language, page)
            for number, page in enumerate(pages, start=1)
        ),
    ]


def _notes(survey: SpectralSurvey, language: Language, has_models: bool = False) -> Notes:
    remark = _REMARK(language, names=", ".join(survey.references))
    remarks = [remark] + [_SHADING(language)] * has_models + [_NO_LAW(language)] * (survey.path_q is None)
    stand_ins = survey.stand_ins + survey.model_stand_ins * has_models
    return Notes(stand_ins=stand_ins, remarks=tuple(remarks), language=language)


def _draw_overview(path: Path, survey: SpectralSurvey, language: Language) -> None:
    separation, frequency_hz = survey.separation, survey.separation.frequency_hz
    with drawing(path, (11.0, 3.8), _notes(survey, language)) as figure:
        loss, residuals, sources = figure.subplots(1, 3)
        _draw_q(loss, survey)
        loss.set(title=_PATH(language), xlabel=_FREQUENCY(language), ylabel="1/Qs")

        mean = band_mean(separation.residual, frequency_hz, survey.fit_band_hz)
        distance_km = survey.spectra.distance_m / 1e3
        residuals.plot(distance_km, mean, ".", markersize=1.5 if mean.size > 500 else 4, color="#888888")
        known = np.flatnonzero(np.isfinite(mean))
        bins = np.array_split(known[np.argsort(distance_km[known])], min(known.size // 20, 20) or 1)
        if len(bins) > 1:
            residuals.plot([distance_km[b].mean() for b in bins], [mean[b].mean() for b in bins], "o-", ms=3)
        title = _RESIDUALS(language) + ", {:g}–{:g} Hz".format(*survey.fit_band_hz)
        residuals.set_title(title, fontsize=9.5)
        residuals.set_xlabel(_DISTANCE(language))

        curves = [np.column_stack([frequency_hz, row]) for row in np.log10(survey.moment_spectra_nm)]
        sources.set(title=_SOURCES(language), xlabel=_FREQUENCY(language), xscale="log")
        sources.add_collection(LineCollection(curves, linewidths=0.5, alpha=0.7))
        sources.autoscale()
        plain_log_ticks(loss.xaxis, loss.yaxis, sources.xaxis)
        for axes in (loss, residuals, sources):
            axes.grid()


def _draw_q(axes: Any, survey: SpectralSurvey) -> None:
    frequency_hz, inverse_q = survey.separation.frequency_hz, survey.separation.inverse_q
    lossy = inverse_q > 0
    low, high = (inverse_q[lossy].min() / 2, 2 * inverse_q[lossy].max()) if lossy.any() else (1e-4, 1e-1)
    axes.set(xscale="log", yscale="log", ylim=(low, high))
    axes.errorbar(
        frequency_hz[lossy], inverse_q[lossy], survey.separation.inverse_q_error[lossy], fmt="o", ms=3
    )
    if (held_hz := frequency_hz[inverse_q == 0]).size:
        axes.plot(held_hz, np.full(held_hz.size, 1.1 * low), "v", color=INK, ms=4, label="1/Qs = 0")
    if law := survey.path_q:
        ends_hz, label = np.array(law.band_hz), f"Qs = {law.q0:.1f} f^{law.exponent:.2f}"
        axes.plot(ends_hz, 1 / law.at(ends_hz), color=LINE_COLOURS[1], zorder=3, label=label)
    if law or held_hz.size:
        axes.legend()


def _draw_map(path: Path, survey: SpectralSurvey, language: Language, band_hz: tuple[float, float]) -> None:
    placed = np.isfinite(survey.positions[:, 0])
    names, (north_m, east_m) = survey.separation.stations[placed], survey.positions[placed].T
    projection = Projection(zone_for(north_m.mean(), east_m.mean()) if survey.in_degrees else LOCAL)
    if survey.in_degrees:
        north_m, east_m = projection.to_plane(north_m, east_m)
    box = Box((north_m.min(), north_m.max()), (east_m.min(), east_m.max()))
    frame = Frame.around(projection, box.grown(0.08 * max(box.size_m) + 1000), survey.in_degrees)
    x, y = frame.from_plane(north_m, east_m)
    colouring = colour_between(survey.band_factors(survey.separation.site, band_hz)[placed], _FACTOR_EDGES)
    palette = np.vstack([to_rgba_array(colouring.colours), np.zeros(4)])
    is_reference = np.isin(names, survey.references)
    subtitle = _BAND(language, low=band_hz[0], high=band_hz[1])
    with map_drawing(path, frame, _SITE(language), subtitle, _notes(survey, language)) as axes:
        for marker, shown in (("o", ~is_reference), ("s", is_reference)):
            fill = palette[colouring.bins[shown]]
            axes.scatter(
                x[shown], y[shown], 38, fill, marker=marker, edgecolors=INK, linewidths=0.6, zorder=7
            )
        named = [
            (names[n][:24], x[n], y[n]) for n in np.flatnonzero(is_reference | (names.size <= _MOST_NAMED))
        ]
        label_points(axes, [*named, *place_names(frame, language)[:6]], marked_from=len(named))
        keys = [
            (label, "o", colour) for label, colour in zip(colouring.labels, colouring.colours, strict=True)
        ]
        keys = [*keys[::-1], (_UNKNOWN(language), "o", "none"), (_REFERENCE(language), "s", "none")]
        marks = [
            Line2D([], [], ls="", marker=marker, ms=7, mec=INK, mew=0.6, mfc=fill) for _, marker, fill in keys
        ]
        axes.legend(
            marks, [key[0] for key in keys], loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
        )


def _draw_stations(path: Path, survey: SpectralSurvey, language: Language, stations: np.ndarray) -> None:
    """Logarithms go on plain axes at fixed places, which draws several times faster."""
    separation, (width_in, height_in) = survey.separation, _PANEL_IN
    log_hz, site = np.log10(separation.frequency_hz), np.log10(separation.site)
    models = {name: np.log10(values) for name, values in survey.amplifications.items()}
    drawn = np.array([site, *models.values()])[:, stations]
    limits = min(np.nanmin(drawn), 0) - 0.1, max(np.nanmax(drawn), 1) + 0.3
    ticks = np.outer(10.0 ** np.arange(-4, 5), [1, 3]).ravel()
    size_in = 0.7 + _COLUMNS * width_in, 0.95 + math.ceil(stations.size / _COLUMNS) * height_in
    with drawing(path, size_in, _notes(survey, language, has_models=True), layout=False) as figure:
        for place, n in enumerate(stations):
            row, column = divmod(place, _COLUMNS)
            axes = add_axes_in(
                figure, 0.6 + column * width_in, 0.5 + row * height_in, width_in - 0.1, height_in - 0.1
            )
            for axis, (low, high) in ((axes.xaxis, log_hz[[0, -1]]), (axes.yaxis, limits)):
                shown = ticks[(low <= np.log10(ticks)) & (np.log10(ticks) <= high)]
                axis.set_ticks(np.log10(shown), [f"{tick:g}" for tick in shown])
            axes.set(xlim=(log_hz[0] - 0.03, log_hz[-1] + 0.03), ylim=limits)
            is_lowest = place + _COLUMNS >= stations.size
            axes.tick_params(labelleft=column == 0, labelbottom=is_lowest, length=2)
            axes.set_xlabel(_FREQUENCY(language) * is_lowest)
            axes.grid()
            reach = 2 * separation.site_error[n]
            axes.fill_between(log_hz, site[n] - reach, site[n] + reach, color="#CCCCCC", linewidth=0)
            lines = axes.plot(log_hz, site[n], ".-", color=INK, linewidth=1.1, markersize=1.5, zorder=3)
            lines += [axes.plot(log_hz, values[n], linewidth=1)[0] for values in models.values()]
            axes.text(0.03, 0.96, separation.stations[n][:20], transform=axes.transAxes, va="top", size=8)
        labels = [_SITE(language), *(f"1-D {name}" for name in models)]
        figure.legend(lines, labels, loc="upper center", ncols=len(labels), frameon=False, fontsize=9)
