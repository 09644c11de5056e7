"""The report stage: figures/ and report.html, from maps.nc."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpcseis.formats.map_set import MapSet
from hpcseis.formats.maps_netcdf import read_maps
from hpcseis.formats.waveforms import WaveformFile
from hpcseis.report.source_summary import source_summary
from hpcseis.report.words import Words
from hpcseis.scenario.study import Study
from hpcseis.stages.context import Estimate, Run, digest
from hpcseis.stages.maps_waves import within_valid_band

if TYPE_CHECKING:
    from hpcseis.report.chapters import Figures

OUTPUTS = ("report.html", "figures")

_DRAWING_RANKS = 4
_STATIONS_DRAWN, _STATIONS_OVERLAID = 8, 60
_FIGURES, _SECONDS_A_FIGURE, _BYTES_A_FIGURE = 12, 0.4, 7e5


def applies(study: Study) -> bool:
    """Every run has a report."""
    return True


def input_hash(run: Run) -> str:
    """The report shows the maps and nothing that they do not depend on."""
    return digest(run.hash_of("maps"))


def estimate(study: Study, ranks: int) -> Estimate:
    """Return the cost of a typical set of figures."""
    seconds = 1 + _FIGURES * (_SECONDS_A_FIGURE + 5e-7 * len(study.sites)) / min(ranks, _DRAWING_RANKS)
    return Estimate(seconds, 2e8 + 300 * len(study.sites), _FIGURES * _BYTES_A_FIGURE, scratch_bytes=0)


def run(run: Run) -> dict[str, Any]:
    """Draw the figures on the first few ranks, and write the page on the first."""
    study, team, drawing_ranks = run.study, run.team, min(run.team.size, _DRAWING_RANKS)
    with team.together():
        if team.rank < drawing_ranks:
            # Matplotlib takes most of a second to import, which `plan` and the idle ranks need not wait for.
            from hpcseis.report import attenuation, chapters, page

            maps, figures = read_maps(run.out / "maps.nc"), chapters.Figures(run.out / "figures")
            source = source_summary(study.scenario.source, study.projection, study.folder)
            content = [
                chapters.summary_chapter(maps, figures),
                chapters.maps_chapter(maps, figures),
                chapters.attenuation_chapter(maps, figures),
                chapters.source_chapter(maps, figures, study.rupture, source),
                chapters.stations_chapter(maps, waveform_figures(maps, {"": run.out}, figures)),
                page.Chapter(Words("計算条件", "Scenario")(maps.language), verbatim=_scenario_text(study)),
            ]
            for job in figures.jobs[team.rank :: drawing_ranks]:
                job()
    if team.rank > 0:
        return {}
    page.write_page(run.out / "report.html", maps, content)
    residuals = attenuation.median_residuals(maps) if attenuation.can_compare(maps) else {}
    return {"figures": len(figures.jobs), "log10_over_si_midorikawa": residuals}


def waveform_figures(maps: MapSet, folders: Mapping[str, Path], figures: "Figures") -> list[tuple[Path, str]]:
    """Promise a figure of bedrock waveforms for each of the first stations, overlaying `folders`."""
    from hpcseis.report.maps import layer_notes
    from hpcseis.report.waveforms import Trace, draw_waveforms

    def draw(path: Path, title: str, row: int) -> None:
        traces = {}
        for label, folder in folders.items():
            with WaveformFile(folder / f"{maps.method}.h5") as file:
                stations = file["stations"]
                velocity = stations.read(slice(row, row + 1))[0]
                if maps.method == "fd":
                    velocity = within_valid_band(velocity, stations.dt_s, file.attrs["fmax_hz"])
                traces[label] = Trace(stations.time_s, velocity)
        layer = maps.layers["pgv_bedrock_max" if maps.cases else "pgv_bedrock"]
        draw_waveforms(path, title, traces, replace(layer_notes(maps, layer), remarks=(layer.comment,)))

    if maps.method == "simple":
        return []
    promised = []
    for row, name in enumerate(maps.stations.name[: _STATIONS_OVERLAID if maps.cases else _STATIONS_DRAWN]):
        title = Words("{name}  工学的基盤の速度波形", "{name}  Velocity on bedrock")(maps.language, name=name)
        promised.append(figures.add(f"waveforms_{row + 1:02}_{file_stem(name)}", title, draw, title, row))
    return promised


def file_stem(name: str) -> str:
    """Return a user's name for something as a safe part of a file name."""
    return re.sub(r"[^\w-]+", "_", name)[:60]


def _scenario_text(study: Study) -> str:
    scenario = study.scenario.model_dump(mode="json", exclude_none=True, exclude={"stations"})
    return json.dumps(scenario, indent=1, ensure_ascii=False)
