"""Surface motion at Mashiki (KiK-net KMMH16) from its borehole records, against what was recorded there.

    python benchmarks/mashiki.py PS_LOG.csv RECORDS --out DIR

RECORDS is a folder of the station's KiK-net files, six an event, which NIED gives to registered users.
Nothing is fitted to them: soils follow the surface stage's rule for the Mashiki plateau, and all else is
the default. It prints a table and writes spectra.png and waveforms.png. NIED forbids passing on its
waveforms, and so the second figure.
"""

import argparse
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.commands.site import PERIODS_S, ColumnResult, respond_to_records, spectrum_of
from hpcseis.errors import InputWarning
from hpcseis.formats.ground.soil_column import ColumnOptions, read_column
from hpcseis.formats.recordings.records import read_records
from hpcseis.report.style import INK, LINE_COLOURS, drawing, plain_log_ticks
from hpcseis.report.words import Notes
from hpcseis.site.settings import Settings
from hpcseis.site.zones import DEFAULT_RULES, curves_by_rule

SENSOR_DEPTH_M = 252.0
METHODS = {
    "linear": Settings("linear", borehole=True),
    "equivalent-linear": Settings("equivalent-linear", borehole=True),
    "nonlinear": Settings("nonlinear", borehole=True),
    "equivalent-linear, 30°": Settings("equivalent-linear", borehole=True, friction_angle_deg=30),
    "nonlinear, 30°": Settings("nonlinear", borehole=True, friction_angle_deg=30),
}
NOTES = Notes(credits=("Records and PS log: NIED KiK-net, doi:10.17598/NIED.0004",), language="en")

Results = dict[str, dict[str, ColumnResult]]


def compute(log: Path, folder: Path) -> Results:
    """Return each event's result by each method."""
    column = read_column(log, ColumnOptions({}))
    column = replace(column, curves=curves_by_rule(column.vs_m_s, "mashiki_plateau", DEFAULT_RULES))
    events = defaultdict(list)
    for path in sorted(folder.glob("KMMH16??????????.???")):
        stamp = path.stem[-10:]
        events[f"20{stamp[:2]}-{stamp[2:4]}-{stamp[4:6]} {stamp[6:8]}:{stamp[8:]}"].append(path)
    if not events:
        raise SystemExit(f"{folder} holds no files such as KMMH161604160125.NS1")
    results = {}
    for event, paths in events.items():
        pair = read_records(paths)
        results[event] = {n: respond_to_records(column, pair, s, SENSOR_DEPTH_M) for n, s in METHODS.items()}
    return results


def table(results: Results) -> str:
    """Return a Markdown table of peaks, intensities and spectral misfits."""
    lines = [
        "| Event, JST | Method | PGA m/s² | PGV m/s | Intensity | Strain % | Bias | Misfit |",
        "|---" * 8 + "|",
    ]
    peaks = "{pga_m_s2:.1f} | {pgv_m_s:.2f} | {intensity:.2f}"
    for event, by_method in results.items():
        summaries = {name: result.summary() for name, result in by_method.items()}
        lines.append(f"| {event} | **recorded** | {peaks.format(**summaries['linear']['recorded'])} | | | |")
        for name, ours in summaries.items():
            strain = f"{100 * ours['max_strain']:.2f}" + " †" * (not ours["converged"])
            fit = "{spectrum_bias:+.2f} | {spectrum_misfit:.2f}".format(**ours["recorded"])
            lines.append(f"| | {name} | {peaks.format(**ours)} | {strain} | {fit} |")
    return "\n".join(lines)


def draw_spectra(results: Results, path: Path) -> None:
    """Draw the response spectra, from which no waveform can be recovered."""
    with drawing(path, (2.3 * len(results) + 0.6, 3.6), NOTES) as figure:
        panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
        for axes, (event, by_method) in zip(panels, results.items(), strict=True):
            recorded = by_method["linear"].recorded
            assert recorded is not None
            observed = spectrum_of(recorded.acceleration_m_s2, recorded.dt_s)
            axes.loglog(PERIODS_S, observed, color=INK, lw=2, label="recorded")
            for (name, result), colour in zip(by_method.items(), (0, 1, 2, 1, 2), strict=True):
                spectrum = spectrum_of(result.response.surface, result.given.dt_s)
                style = "--" if result.response.settings.friction_angle_deg else "-"
                axes.loglog(PERIODS_S, spectrum, style, color=LINE_COLOURS[colour], lw=1, label=name)
            axes.set(title=event, xlabel="Period (s)")
            axes.grid(True)
            plain_log_ticks(axes.xaxis, axes.yaxis)
        panels[0].set_ylabel("Pseudo-acceleration, 5 % (m/s²)")
        panels[0].legend(loc="lower left")


def draw_waveforms(results: Results, path: Path) -> None:
    """Draw each method's east component over the recorded one."""
    with drawing(path, (3.6 * len(METHODS), 1.9 * len(results)), NOTES) as figure:
        rows = figure.subplots(len(results), len(METHODS), sharey="row", squeeze=False)
        for panels, (event, by_method) in zip(rows, results.items(), strict=True):
            for axes, (name, result) in zip(panels, by_method.items(), strict=True):
                assert result.recorded is not None
                recorded, dt_s = result.recorded.acceleration_m_s2, result.given.dt_s
                for trace, colour in (recorded[1], INK), (result.response.surface[1], LINE_COLOURS[1]):
                    axes.plot(dt_s * np.arange(trace.size), trace, color=colour, lw=0.5)
                start_s = dt_s * np.abs(recorded[1]).argmax() - 5
                axes.set(xlim=(start_s, start_s + 14), title=f"{event}, {name}")
            panels[0].set_ylabel("East (m/s²)")
        for axes in rows[-1]:
            axes.set_xlabel("Time (s); black is recorded")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log", type=Path, help="the PS log: top_m or thickness_m, vs_m_s and vp_m_s")
    parser.add_argument("records", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)  # the table shows the strains
    computed = compute(args.log, args.records)
    print(table(computed))
    draw_spectra(computed, args.out / "spectra.png")
    draw_waveforms(computed, args.out / "waveforms.png")
