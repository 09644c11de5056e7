"""One sheet for a record: its traces, response spectra and Fourier spectra."""

from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.defaults import LOW_CUT_HZ
from hpcseis.formats.base.times import JST
from hpcseis.formats.recordings.record import COMPONENTS, Record
from hpcseis.report.style import INK, LINE_COLOURS, drawing, plain_log_ticks
from hpcseis.report.words import Language, Notes, Words

_NAMES = {"north": "NS", "east": "EW", "up": "UD", "rotd50": "RotD50"}
_UNORIENTED_NAMES = _NAMES | {"north": "H1", "east": "H2"}
_COLOURS = dict(zip(_NAMES, (*LINE_COLOURS[:3], INK), strict=True))
_ACCELERATION = Words("加速度 (cm/s²)", "Acceleration (cm/s²)")
_VELOCITY = Words("速度 (cm/s)", "Velocity (cm/s)")
_TIME = Words("記録開始からの時間 (s)", "Time from the first sample (s)")
_PERIOD = Words("周期 (s)", "Period (s)")
_SPECTRA = (
    ("psa_m_s2", Words("擬似加速度応答 (cm/s²)、減衰 {h:g} %", "Pseudo-acceleration (cm/s²), {h:g} %")),
    ("sv_m_s", Words("速度応答 (cm/s)、減衰 {h:g} %", "Velocity response (cm/s), {h:g} %")),
    ("fourier_m_s", Words("加速度フーリエ振幅 (cm/s)", "Fourier amplitude (cm/s)")),
)
_HEADLINE = (
    ("intensity_reported", 1, Words("計測震度 {value:.1f}", "JMA intensity {value:.1f}")),
    ("pga_m_s2", 100, Words("PGA {value:.4g} cm/s²", "PGA {value:.4g} cm/s²")),
    ("pgv_m_s", 100, Words("PGV {value:.3g} cm/s", "PGV {value:.3g} cm/s")),
    ("si_m_s", 100, Words("SI値 {value:.3g} cm/s", "SI {value:.3g} cm/s")),
    ("long_period_class", 1, Words("長周期地震動階級 {value}", "long-period class {value}")),
)
_LOW_CUT = Words(
    "速度は {hz:g} Hz のハイパス後の積分。", "Velocity is integrated after a high-pass at {hz:g} Hz."
)
_SMOOTHING = Words(
    "フーリエ振幅は Konno–Ohmachi 窓 (b = 40) で平滑化。", "Fourier amplitudes: Konno–Ohmachi window, b = 40."
)


def plot_record(path: Path, record: Record, item: dict[str, Any], language: Language = "ja") -> None:
    """Draw a record with its measures, as `measure_record` gives them."""
    remarks = [_LOW_CUT(language, hz=item["low_cut_hz"])] if item["low_cut_hz"] else []
    notes = Notes(remarks=(" ".join([*remarks, _SMOOTHING(language)]),), language=language)
    names = _NAMES if record.oriented else _UNORIENTED_NAMES
    with drawing(path, (10.5, 7.4), notes) as figure:
        when = f"  {record.start.astimezone(JST):%Y-%m-%d %H:%M:%S} JST" if record.start else ""
        figures = [
            words(language, value=scale * item[key])
            for key, scale, words in _HEADLINE
            if item[key] is not None
        ]
        figure.suptitle(f"{record.label[:80]}{when}\n{'    '.join(figures)}", fontsize=11)
        halves = figure.add_gridspec(2, 1, height_ratios=(1.25, 1))
        above, below = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
        axes = above.subplots(len(record.components), 2, sharex=True, sharey="col", squeeze=False)
        acceleration = record.acceleration_m_s2
        velocity = record.velocity_m_s(item["low_cut_hz"] or LOW_CUT_HZ)
        shown = _shaking(acceleration, velocity, record.dt_s)
        for column, motion, title in (
            (axes[:, 0], acceleration, _ACCELERATION),
            (axes[:, 1], velocity, _VELOCITY),
        ):
            column[0].set_title(title(language), fontsize=9)
            column[-1].set_xlabel(_TIME(language))
            for panel, name in zip(column, record.components, strict=True):
                trace = 100 * motion[COMPONENTS.index(name)]
                panel.plot(
                    record.dt_s * np.arange(len(trace))[shown], trace[shown], lw=0.5, color=_COLOURS[name]
                )
                label = f"{names[name]}  {np.abs(trace).max():.4g}"
                panel.text(0.99, 0.93, label, transform=panel.transAxes, ha="right", va="top", fontsize=8)
                panel.margins(x=0)
        _draw_spectra(below.subplots(1, len(_SPECTRA)), item["spectra"], names, language)


def _shaking(acceleration: Floats, velocity: Floats, dt_s: float) -> slice:
    """Return the samples round nearly all the energy: a triggered record is mostly quiet."""
    energies = [np.square(motion).sum(axis=0).cumsum() for motion in (acceleration, velocity)]
    times = [np.searchsorted(energy, share * energy[-1]) for energy in energies for share in (0.005, 0.95)]
    first, last = int(min(times)), int(max(times))
    margin = max(round(8 / dt_s), (last - first) // 4)
    return slice(max(0, first - margin), last + 3 * margin)


def _draw_spectra(panels: Any, spectra: dict[str, Any], names: dict[str, str], language: Language) -> None:
    order = np.argsort(spectra["period_s"])
    for panel, (key, title) in zip(panels, _SPECTRA, strict=True):
        curves = {
            name: curve for name, curve in spectra.get(key, {}).items() if name in names and curve.all()
        }
        for name, curve in curves.items():
            style = {"color": _COLOURS[name], "lw": 1.1, "marker": "o" if len(order) < 12 else "", "ms": 3}
            panel.loglog(spectra["period_s"][order], 100 * curve[order], label=names[name], **style)
        panel.set_title(title(language, h=100 * spectra["damping"]), fontsize=9)
        panel.set_xlabel(_PERIOD(language))
        panel.grid(which="both")
        if curves:
            plain_log_ticks(panel.xaxis, panel.yaxis)
            panel.legend()
