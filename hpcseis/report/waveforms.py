"""Velocity waveforms and their Fourier spectra at one place, for one case or several overlaid."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.measures.fourier import fourier_amplitude, konno_ohmachi
from hpcseis.report.colours import distinct_colours
from hpcseis.report.style import PRINT_DPI, drawing, panel_grid, plain_log_ticks
from hpcseis.report.words import Notes, Words

_LEGEND_COLUMNS, _TITLE_IN = 4, 0.4
_COMPONENTS = (Words("南北", "North"), Words("東西", "East"), Words("上下", "Up"))


class Trace(NamedTuple):
    """Velocity [component, time] in m/s, and the time of each sample."""

    time_s: Floats
    velocity_m_s: Floats

    @property
    def dt_s(self) -> float:
        """The time from one sample to the next."""
        return float(self.time_s[1] - self.time_s[0])


def draw_waveforms(path: Path, title: str, traces: Mapping[str, Trace], notes: Notes) -> None:
    """Overlay labelled traces by component, beside their smoothed spectra within the valid band."""
    language = notes.language
    top_in = room_above_in(len(traces))
    with drawing(path, (8, top_in + 4.3), notes, layout=False, dpi=PRINT_DPI, is_flat=True) as figure:
        figure.suptitle(title, fontsize=12, y=1 - 0.1 / figure.get_figheight())
        spacing = {"hspace": 0.08, "wspace": 0.22, "width_ratios": (2.3, 1)}
        panels = panel_grid(figure, (3, 2), (top_in, 3.8), sharex="col", sharey="col", **spacing)
        for (label, trace), colour in zip(traces.items(), distinct_colours(len(traces)), strict=True):
            frequency_hz, spectra = _smoothed_spectra(trace, notes.band_hz)
            for (in_time, in_frequency), wave, spectrum in zip(
                panels, trace.velocity_m_s, spectra, strict=True
            ):
                in_time.plot(trace.time_s, 100 * wave, color=colour, linewidth=0.6, label=label)
                in_frequency.plot(frequency_hz, 100 * spectrum, color=colour, linewidth=0.9)
        for (in_time, in_frequency), component in zip(panels, _COMPONENTS, strict=True):
            in_time.set(ylabel=f"{component(language)} (cm/s)", xmargin=0)
            in_frequency.set(xscale="log", xmargin=0)
            in_frequency.grid(alpha=0.5)
        top = max(line.get_ydata().max() for axes in panels[:, 1] for line in axes.lines)
        if top > 0:
            panels[0, 1].set(yscale="log", ylim=(top * 1e-4, top * 2))
            plain_log_ticks(panels[0, 1].yaxis)
        plain_log_ticks(panels[0, 1].xaxis)
        panels[0, 1].minorticks_off()
        panels[1, 1].set_ylabel(
            Words("速度フーリエ振幅 (cm)", "Fourier amplitude of velocity (cm)")(language)
        )
        panels[2, 0].set_xlabel(
            Words("破壊開始からの時間 (s)", "Time from the start of rupture (s)")(language)
        )
        panels[2, 1].set_xlabel(Words("周波数 (Hz)", "Frequency (Hz)")(language))
        add_legend(figure, dict(zip(traces, panels[0, 0].lines, strict=True)))


def room_above_in(labels: int) -> float:
    """Return the height of a figure's title and of `add_legend` beneath it."""
    return _TITLE_IN + 0.05 + 0.19 * math.ceil(labels / _LEGEND_COLUMNS) * (labels > 1)


def add_legend(figure: Any, lines: Mapping[str, Any]) -> None:
    """Name the lines above the first panel, if there are several."""
    if len(lines) > 1:
        first, top = figure.axes[0], 1 - _TITLE_IN / figure.get_figheight()
        placing = {"bbox_to_anchor": (first.get_position().x0, top), "bbox_transform": figure.transFigure}
        style = {"ncols": _LEGEND_COLUMNS, "borderpad": 0, "borderaxespad": 0, "frameon": False}
        for line in first.legend(lines.values(), lines, loc="upper left", **placing, **style).get_lines():
            line.set_linewidth(2)


def _smoothed_spectra(trace: Trace, band_hz: tuple[float, float] | None) -> tuple[Floats, Floats]:
    frequency_hz, amplitude = fourier_amplitude(trace.velocity_m_s, trace.dt_s)
    low_hz, high_hz = band_hz or (0.0, np.inf)
    high_hz = min(high_hz, frequency_hz[-1])
    centres_hz = np.geomspace(min(max(low_hz, 4 * frequency_hz[1]), high_hz / 2), high_hz, 120)
    return centres_hz, konno_ohmachi(frequency_hz, amplitude, centres_hz)
