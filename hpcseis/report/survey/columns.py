"""A column's Vs beside its phase velocity and ellipticity, with what was measured."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.formats.surveys.curves import Site
from hpcseis.report.style import INK, LINE_COLOURS, drawing, plain_log_ticks
from hpcseis.report.words import Language, Notes, Words
from hpcseis.survey.inversion import Column
from hpcseis.survey.observed import Observed
from hpcseis.survey.rayleigh import RayleighCurves, rayleigh_curves

_VS = Words("S波速度 (m/s)", "Vs (m/s)")
_DEPTH = Words("深さ (m)", "Depth (m)")
_FREQUENCY = Words("周波数 (Hz)", "Frequency (Hz)")
_VELOCITY = Words("位相速度 (m/s)", "Phase velocity (m/s)")
_RATIO = Words("H/V・楕円率", "H/V, ellipticity")
_MEASURED = Words("観測 (±1σ)", "Measured (±1σ)")
_MODEL = Words("モデル", "Model")
_PEAK = Words("ピーク {hz:.3g} Hz", "Peak {hz:.3g} Hz")
_FITTED = Words("倍率と上下限を合わせた楕円率", "Scaled and clipped, as fitted")
_SPREAD = Words("許容モデル", "Acceptable models")
_RANGE = Words("上面深度の範囲", "Range of each top")
_THEORY = Words(
    "レイリー波基本モード（弾性・水平成層）。", "Fundamental Rayleigh mode of flat elastic layers."
)
_METHODS = {
    "joint": Words("位相速度とH/Vの同時逆解析。", "Joint inversion of phase velocity and H/V."),
    "velocity": Words("位相速度のみの逆解析。", "Inversion of phase velocity alone."),
    "direct": Words(
        "位相速度の直接深度変換（概略値）。",
        "Direct conversion of phase velocity to depth: a rough estimate.",
    ),
    "adjust": Words(
        "初期モデルをH/Vのピークに合わせて伸縮。", "A starting column stretched to the peak of H/V."
    ),
}
_WITHHELD = Words(
    "Vs {vs:g} m/s 以深の層にはデータが届かないため、深さを示さない。",
    "The data do not reach Vs {vs:g} m/s, so its top and those beneath are withheld.",
)
_NO_FIT = Words("観測に合うモデルがないため、結果を示さない。", "No column fits, so the result is withheld.")
_POINTS, _OTHERS = 100, 20
_MODEL_COLOUR, _SPREAD_COLOUR = LINE_COLOURS[1], LINE_COLOURS[5]
_RATIO_LIMITS = (0.1, 50)


def draw_forward(
    path: Path,
    site: Site,
    column: tuple[Floats, Materials],
    curves: RayleighCurves,
    peak_hz: float,
    stand_in: str,
    language: Language,
) -> None:
    """Draw a model's column and its curves."""
    tops_m, materials = column
    bottom_m = max(2 * tops_m[-1], 30)
    with _panels(path, site, curves, bottom_m, _notes(stand_in, [], language)) as (profile, _, ratio):
        profile.plot(*_staircase(tops_m, materials.vs_m_s, bottom_m), color=_MODEL_COLOUR)
        if np.isfinite(peak_hz):
            ratio.axvline(peak_hz, color=INK, linestyle=":", linewidth=0.8, label=_PEAK(language, hz=peak_hz))


def draw_inversion(path: Path, site: Site, column: Column, language: Language) -> None:
    """Draw an estimated column among other acceptable ones, down to where the data say nothing."""
    known, vs_m_s, range_m = column.known, column.materials.vs_m_s, column.range_m
    spans_hz = [curve.frequency_hz[[0, -1]] for curve in (site.velocity, site.hv) if curve]
    spans_hz = spans_hz or [np.array([0.25, 4]) * (site.f0_hz or 1)]
    frequency_hz = np.geomspace(np.min(spans_hz), np.max(spans_hz), _POINTS)
    curves = rayleigh_curves(column.acceptable_m[0], column.materials, frequency_hz)
    deepest_m = max(10, range_m[1, :known].max(initial=0))
    bottom_m = 2 * deepest_m if known in (0, len(vs_m_s)) else max(range_m[0, known], 1.1 * deepest_m)
    remarks = [_METHODS[column.method](language)]
    if known < len(vs_m_s):
        remarks.append(_WITHHELD(language, vs=vs_m_s[known]) if known else _NO_FIT(language))
    notes = _notes(site.stand_in, remarks, language)
    with _panels(path, site, curves, bottom_m, notes) as (profile, velocity, ratio):
        if column.target and column.target.hv:
            *_, (_, measured, fitted) = column.target.pairs(
                column.target.predict(column.acceptable_m[0]), column.hv_gain
            )
            ratio.plot(
                measured.frequency_hz, fitted, color=LINE_COLOURS[2], zorder=4, label=_FITTED(language)
            )
        if not known:
            return
        faint = {"color": _SPREAD_COLOUR, "linewidth": 0.6, "alpha": 0.6, "zorder": 1}
        for number, tops_m in enumerate(column.acceptable_m[:: -1 - len(column.acceptable_m) // _OTHERS]):
            label = None if number else _SPREAD(language)
            profile.plot(*_staircase(tops_m[:known], vs_m_s[:known], bottom_m), label=label, **faint)
            other = rayleigh_curves(tops_m, column.materials, frequency_hz, quick=True)
            velocity.plot(frequency_hz, other.phase_velocity_m_s, **faint)
            ratio.plot(frequency_hz, np.abs(other.ellipticity), **faint)
        steps = _staircase(column.tops_m[:known], vs_m_s[:known], bottom_m)
        profile.plot(*steps, color=_MODEL_COLOUR, label=_MODEL(language))
        between = np.sqrt(vs_m_s[: known - 1] * vs_m_s[1:known])
        profile.vlines(between, *range_m[:, 1:known], color=INK, linewidth=1.2, label=_RANGE(language))
        profile.legend(loc="lower left")


def _notes(stand_in: str, remarks: Sequence[str], language: Language) -> Notes:
    stand_ins = (stand_in,) if stand_in else ()
    return Notes(stand_ins=stand_ins, remarks=(_THEORY(language), *remarks), language=language)


def _staircase(tops_m: Floats, vs_m_s: Floats, bottom_m: float) -> tuple[Floats, Floats]:
    present = np.diff(tops_m, append=np.inf) > 0
    return np.repeat(vs_m_s[present], 2), np.repeat(np.append(tops_m[present], bottom_m), 2)[1:-1]


@contextlib.contextmanager
def _panels(path: Path, site: Site, curves: RayleighCurves, bottom_m: float, notes: Notes) -> Iterator[Any]:
    """Yield the axes of Vs, phase velocity and H/V, with the measured curves and the model's drawn."""
    language = notes.language
    with drawing(path, (10.5, 3.9), notes) as figure:
        profile, velocity, ratio = panels = figure.subplots(1, 3, width_ratios=(3, 4, 4))
        figure.suptitle(site.name[:80])
        for axes, measured, values, words in (
            (velocity, site.velocity, curves.phase_velocity_m_s, _VELOCITY),
            (ratio, site.hv, np.abs(curves.ellipticity), _RATIO),
        ):
            axes.set(xscale="log", xlabel=_FREQUENCY(language), ylabel=words(language))
            axes.set_xlim(curves.frequency_hz[0] / 1.05, curves.frequency_hz[-1] * 1.05)
            if measured:
                _draw_measured(axes, measured.thinned(100), language)
            marker = "o" if len(values) < 15 else None
            axes.plot(curves.frequency_hz, values, color=_MODEL_COLOUR, marker=marker, label=_MODEL(language))
        ratio.set(yscale="log", ylim=_RATIO_LIMITS)
        profile.set(xscale="log", xlim=(50, 6000), xlabel=_VS(language), ylabel=_DEPTH(language))
        profile.set_yscale("symlog", linthresh=10, linscale=0.5)
        yield panels
        ticks_m = [0, 5, *(step * 10**power for power in range(1, 6) for step in (1, 2, 5))]
        profile.set_yticks(ticks_m, map(str, ticks_m))
        profile.set_ylim(bottom_m, 0)
        velocity.set_ylim(bottom=0)
        plain_log_ticks(profile.xaxis, velocity.xaxis, ratio.xaxis, ratio.yaxis)
        for axes in panels:
            axes.grid()
        for axes in (velocity, ratio):
            axes.legend(loc="upper right")


def _draw_measured(axes: Any, curve: Observed, language: Language) -> None:
    factor = np.exp(np.nan_to_num(curve.log_sigma).clip(max=5))
    bars = [curve.values * (1 - 1 / factor), curve.values * (factor - 1)]
    style = {"fmt": "o", "markersize": 2, "color": INK, "ecolor": "#999999", "elinewidth": 0.6}
    axes.errorbar(curve.frequency_hz, curve.values, bars, label=_MEASURED(language), **style)
