"""A reflection and refraction line, from its shot records to a depth section and the basement."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.commands.survey.batch import map_sites, on_first_rank, prepare_folder
from hpcseis.commands.survey.reflection_files import write_files
from hpcseis.commands.survey.reflection_image import Imager
from hpcseis.commands.survey.reflection_result import NO_STATICS, ReflectionResult
from hpcseis.commands.survey.reflection_shots import (
    in_plane,
    open_shots,
    plausible_line,
    prepare_shot,
    stacking_dt_s,
)
from hpcseis.errors import InputError, warn
from hpcseis.formats.surveys.reflection_tables import read_first_breaks, read_velocity_picks, with_geometry
from hpcseis.formats.surveys.shot_records import Shot
from hpcseis.report.words import Language
from hpcseis.survey.reflection.line import Line
from hpcseis.survey.reflection.results import Image
from hpcseis.survey.reflection.settings import Settings, Sweep
from hpcseis.survey.reflection.stacking import Gathers
from hpcseis.survey.reflection.tomography import Tomogram, field_statics_s, invert_first_breaks, usable_picks
from hpcseis.survey.reflection.velocity import VelocityPicks

__all__ = ["ReflectionResult", "Settings", "Sweep", "process_line"]

_FEWEST_SOURCES, _FEWEST_PICKS, _LEAST_FOLD = 3, 30, 6
_LEAST_PICKED = 0.6
_WORST_MISFIT = 0.06
"""Of the tomography, as a share of the median first break."""


def process_line(
    records: str | Path | Sequence[str | Path],
    out: str | Path | None = None,
    settings: Settings | None = None,
    *,
    geometry: str | Path | None = None,
    first_breaks: str | Path | None = None,
    velocities: str | Path | None = None,
    crs: str | None = None,
    x_is_north: bool = False,
    ranks: int | None = None,
    language: Language = "ja",
) -> ReflectionResult:
    """Process a line as far as its records allow. Collective under mpirun or srun.

    Parameters
    ----------
    records
        SEG-Y or SEG-2 files of the shots of one line.
    out
        A folder for the tables, sections and figures.
    geometry, first_breaks, velocities
        Tables that replace the positions in the headers, the automatic picks, and velocity analysis.
    crs
        The EPSG code of the positions. With it the tables give latitude and longitude too.
    x_is_north
        The headers' X is the northing, as in Japan's plane rectangular coordinates.
    ranks
        How many share the shots and the gathers; by default all cores, if the work is long.
    """
    paths = [Path(records)] if isinstance(records, str | Path) else [Path(record) for record in records]
    shots, settings = open_shots(paths, settings or Settings())
    if geometry is not None:
        shots = with_geometry(Path(geometry), shots)
    shots, plane = in_plane(shots, crs, x_is_north and geometry is None)
    given_s = None if first_breaks is None else read_first_breaks(Path(first_breaks), shots)
    picks = None if velocities is None else read_velocity_picks(Path(velocities))
    found = plausible_line(shots)
    line = None if isinstance(found, str) else found
    if line is not None:
        _check_sizes(line, settings)
    folder = prepare_folder(out)

    dt_s = stacking_dt_s(max(shot.dt_s for shot in shots), settings)
    first_break_s, traces = _prepare(shots, settings, dt_s, line is not None, ranks)
    first_break_s = first_break_s if given_s is None else given_s
    withheld: dict[str, str] = {}
    tomogram, image = None, None
    if line is None:
        withheld = dict.fromkeys(("tomography", "section"), f"{found}; give --geometry")
    else:
        tomogram = _tomogram(line, first_break_s, given_s is None, settings, withheld)
        image = _image(line, traces, dt_s, first_break_s, tomogram, picks, settings, ranks, withheld)
    if image is None:
        withheld["basement"] = "there is no section"
    elif np.isnan(image.basement_m).all():
        withheld["basement"] = "no reflection is both strong and continuous; look at the section"
    elif tomogram is None:
        warn(NO_STATICS.en)
    result = ReflectionResult(shots, settings, plane, line, first_break_s, tomogram, image, withheld)
    if folder is not None:
        inputs = [Path(path) for path in (*paths, geometry, first_breaks, velocities) if path is not None]
        on_first_rank(lambda: write_files(folder, result, inputs, language))
    return result


def _check_sizes(line: Line, settings: Settings) -> None:
    """Refuse grids so fine that they could only exhaust the memory, or too coarse to hold the line."""
    for name, least_m, most_m in (
        ("cell_m", line.spacing_m / 40, 2 * line.spacing_m),
        ("cmp_interval_m", line.spacing_m / 8, 2 * line.spacing_m),
    ):
        value_m = getattr(settings, name)
        if value_m is not None and not least_m <= value_m <= most_m:
            raise InputError(
                f"{name} = {value_m:g} does not suit receivers {line.spacing_m:g} m apart; "
                f"give {least_m:g} to {most_m:g}"
            )


def _prepare(
    shots: list[Shot], settings: Settings, dt_s: float, has_positions: bool, ranks: int | None
) -> tuple[Floats, Floats]:
    prepared = map_sites(partial(prepare_shot, settings, dt_s, has_positions), shots, ranks)
    samples = max(shot.traces.shape[1] for shot in prepared)
    traces = np.vstack(
        [np.pad(shot.traces, ((0, 0), (0, samples - shot.traces.shape[1]))) for shot in prepared]
    )
    dead = np.count_nonzero(~traces.any(axis=1))
    if dead == len(traces):
        raise InputError(f"{shots[0].path}: every trace is constant or holds NaN; export the records again")
    if dead:
        warn(f"{dead} of {len(traces)} traces are constant or hold NaN, and are left out")
    return np.concatenate([shot.first_break_s for shot in prepared]), traces


def _tomogram(
    line: Line, first_break_s: Floats, is_automatic: bool, settings: Settings, withheld: dict[str, str]
) -> Tomogram | None:
    is_used = usable_picks(line, first_break_s, settings)
    sources = np.unique(np.rint(line.source_m[is_used] / (0.5 * line.spacing_m))).size
    if sources < _FEWEST_SOURCES or is_used.sum() < _FEWEST_PICKS:
        withheld["tomography"] = (
            f"it needs {_FEWEST_PICKS} first breaks from {_FEWEST_SOURCES} source points, "
            f"and has {is_used.sum()} from {sources}"
        )
        return None
    is_near = np.abs(line.offset_m) <= settings.max_offset_m
    if is_automatic and (share := np.isfinite(first_break_s[is_near]).mean()) < _LEAST_PICKED:
        withheld["tomography"] = (
            f"only {share:.0%} of the traces show a first break, so the picks may be later arrivals; "
            "lower --max-offset, or give --first-breaks"
        )
        return None
    tomogram = invert_first_breaks(line, first_break_s, settings)
    if tomogram.misfit_s > _WORST_MISFIT * np.median(first_break_s[is_used]):
        withheld["tomography"] = (
            f"the first breaks miss the best model by {1000 * tomogram.misfit_s:.1f} ms; "
            "check them, --source and --bounds"
        )
        return None
    return tomogram


def _image(
    line: Line,
    traces: Floats,
    dt_s: float,
    first_break_s: Floats,
    tomogram: Tomogram | None,
    picks: VelocityPicks | None,
    settings: Settings,
    ranks: int | None,
    withheld: dict[str, str],
) -> Image | None:
    cmp, cmp_m = line.bins(settings.cmp_interval_m or line.natural_interval_m())
    # Repeated shots at one point add no offsets, so they do not count.
    pairs = np.unique(np.column_stack([cmp, np.rint(line.offset_m / line.spacing_m)]), axis=0)
    fold = np.bincount(pairs[:, 0].astype(int)).max()
    if fold < _LEAST_FOLD or cmp_m.size < 16:
        withheld["section"] = (
            f"velocities need CMP gathers of {_LEAST_FOLD} offsets or more, and the fullest has {fold}"
        )
        return None
    order = np.argsort(cmp, kind="stable")
    gathers = Gathers(
        traces[order],
        cmp[order],
        line.offset_m[order],
        field_statics_s(line, tomogram, settings.replacement_m_s)[order],
        cmp_m,
        dt_s,
        2 / sum(settings.band_for(dt_s)),
        settings.stretch,
    )
    image = Imager(line, tomogram, settings, ranks).image(gathers, order, first_break_s, picks)
    if image is None:
        withheld["section"] = "no reflection is coherent enough to give a velocity; give --velocities"
    return image
