"""`hpcseis survey spectral`: source, path and site factors from earthquake records or their spectra."""

import difflib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.commands.survey.batch import on_first_rank, prepare_folder
from hpcseis.commands.survey.result_folder import refuse_overwriting
from hpcseis.commands.survey.spectral_files import RECORD_TABLES, TABLES, write_results
from hpcseis.commands.survey.spectral_records import (
    BOREHOLE,
    LeftOut,
    Position,
    Reading,
    SpectralSettings,
    distance_m,
    record_spectra,
)
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError, collected_warnings, warn
from hpcseis.formats.places.stations import read_stations
from hpcseis.formats.recordings.records import some_of
from hpcseis.formats.sources.events import Event, read_events
from hpcseis.formats.surveys.event_pairs import read_s_times
from hpcseis.formats.surveys.spectra_table import PlacedSpectra, read_spectra, write_spectra
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL, Projection, check_lat_lon
from hpcseis.report.words import Language
from hpcseis.scenario.earth import open_model
from hpcseis.survey.spectral_factors import SpectralSurvey, column_amplification
from hpcseis.survey.spectral_inversion import PathQ, Separation, fit_path_q, separate

MAX_UNKNOWNS = 8000

_LARGEST_Q_ERROR = 0.3
_Q_EXPONENTS = (-0.5, 1.5)
_FEW_EVENTS = 10


def survey_spectral(
    references: Sequence[str],
    records: Sequence[str | Path] = (),
    *,
    spectra: str | Path | None = None,
    events: str | Path | None = None,
    stations: str | Path | None = None,
    picks: str | Path | None = None,
    models: Sequence[str | Path] = (),
    settings: SpectralSettings | None = None,
    out: str | Path | None = None,
    ranks: int | None = None,
    language: Language = "ja",
) -> SpectralSurvey:
    """Separate source, path and site. Collective under mpirun or srun.

    Parameters
    ----------
    references : names
        The stations on rock, whose mean site factor is fixed.
    records, spectra : paths
        Either recordings, which need `events`, or a table of spectra.
    events, stations, picks : paths
        The hypocentres, a station list, and S times.
    models : paths or names
        Ground models whose 1-D amplification the site factors are set against.
    """
    settings = settings or SpectralSettings()
    references = [references] if isinstance(references, str) else list(references)
    if bool(records) == bool(spectra) or not references:
        raise InputError("give a reference station, and either records or --spectra")
    if records and not events:
        raise InputError("records need --events: a table of origin times, lat, lon and depth_km")
    if spectra and picks:
        raise InputError("--picks places the windows in records, so it has no use with --spectra")
    folder = prepare_folder(out)
    refuse_overwriting(folder, TABLES + RECORD_TABLES * bool(records), [spectra, events, stations, picks])
    with collected_warnings() as warnings:
        found = read_events(events, needs="hypocentres", timed=bool(records)) if events else []
        catalogue = {event.name: event for event in found}
        listed = _listed_positions(stations, catalogue)
        grounds = _open_models(models)
        s_times_s = None
        if spectra:
            placed, left_out = _from_table(spectra, catalogue, listed, settings)
        else:
            reading = Reading(catalogue, listed[1], read_s_times(picks, catalogue) if picks else {}, settings)
            placed, s_times_s, left_out = record_spectra(records, reading, ranks)
        if folder and records:  # before anything else can fail, since reading took the longest
            on_first_rank(lambda: _keep_spectra(folder, placed))
        if reasons := Counter(reason for _, reason in left_out).most_common():
            warn("left out records: " + ", ".join(f"{count} ({reason})" for reason, count in reasons))
        survey = _analyse(placed, references, grounds, settings)
    survey = replace(survey, left_out=tuple(left_out), warnings=tuple(warnings))
    if folder:
        write_results(folder, survey, s_times_s, ranks, language)
    return survey


def _listed_positions(
    path: str | Path | None, catalogue: Mapping[str, Event]
) -> tuple[bool, dict[str, Position]]:
    if path is None:
        return True, {}
    stations, positions = read_stations(Path(path)), dict[str, Position]()
    if any(event.in_degrees != stations.in_degrees for event in catalogue.values()):
        raise InputError(f"{path} and the events must both have lat and lon, or both north_m and east_m")
    for name, place, y, x in zip(stations.names, stations.places, stations.y, stations.x, strict=True):
        if stations.in_degrees:
            check_lat_lon(y, x, place)
        if positions.setdefault(name, (y, x)) != (y, x):
            raise InputError(f"{place}: {name} is listed twice, at different places; keep one")
    return stations.in_degrees, positions


def _open_models(names: Sequence[str | Path]) -> dict[str, GroundModel]:
    models = {Path(name).stem: open_model(str(name), Path()) for name in names}
    if len(models) < len(names):
        raise InputError("--models are labelled by their files' names, so these must differ")
    return models


def _from_table(
    path: str | Path,
    catalogue: Mapping[str, Event],
    listed: tuple[bool, dict[str, Position]],
    settings: SpectralSettings,
) -> tuple[PlacedSpectra, LeftOut]:
    placed = read_spectra(path, settings.band_hz, settings.min_snr)
    if listed[1]:
        own = placed.positions if placed.in_degrees == listed[0] else {}
        placed = replace(placed, in_degrees=listed[0], positions={**own, **listed[1]})
    spectra, left_out = placed.spectra, []
    distances_m, kept = spectra.distance_m.copy(), np.ones(spectra.event.size, bool)
    for n, (name, station) in enumerate(zip(spectra.event.tolist(), spectra.station.tolist(), strict=True)):
        event = catalogue.get(name)
        if np.isnan(distances_m[n]):
            if event is None or station not in placed.positions or event.in_degrees != placed.in_degrees:
                lacking = f"the event {name!r} in --events" if event is None else f"{station!r} in --stations"
                raise InputError(f"{path}: without a distance_km, it needs the position of {lacking}")
            distances_m[n] = distance_m(event, placed.positions[station])
        if reason := settings.refusal(event, distances_m[n]):
            left_out.append((f"{station}, event {name}", reason))
            kept[n] = False
    return replace(placed, spectra=replace(spectra, distance_m=distances_m).only(kept)), left_out


def _positions_of(placed: PlacedSpectra, names: np.ndarray) -> Floats:
    return np.array([placed.positions.get(name, (np.nan, np.nan)) for name in names.tolist()])


def _keep_spectra(folder: Path, placed: PlacedSpectra) -> None:
    positions = _positions_of(placed, placed.spectra.station)
    write_spectra(folder / "spectra.csv", placed.spectra, placed.in_degrees, positions)


def _analyse(
    placed: PlacedSpectra, references: list[str], models: dict[str, GroundModel], settings: SpectralSettings
) -> SpectralSurvey:
    spectra = placed.spectra
    names = np.unique(spectra.station).tolist()
    for name in set(references) - set(names):
        others = some_of(difflib.get_close_matches(name, names) or names) or "none"
        raise InputError(
            f"the reference station {name!r} has no usable record; those that have include {others}"
        )
    if (unknowns := len(names) + np.unique(spectra.event).size) > MAX_UNKNOWNS:
        raise InputError(
            f"{unknowns} events and stations pass the limit of {MAX_UNKNOWNS}; divide the region"
        )
    fixed_q = PathQ(*settings.fixed_q, settings.band_hz) if settings.fixed_q else None
    separation = separate(
        spectra, references, settings.reference_gain, settings.vs_m_s, settings.min_records, fixed_q
    )
    _check_solved(separation, settings)
    positions = _positions_of(placed, separation.stations)
    return SpectralSurvey(
        spectra=spectra,
        separation=separation,
        references=tuple(references),
        vs_m_s=settings.vs_m_s,
        fit_band_hz=settings.fit_band_hz,
        path_q=fixed_q or _supported_law(separation, settings.fit_band_hz),
        in_degrees=placed.in_degrees,
        positions=positions,
        amplifications={
            name: _amplifications(name, model, placed.in_degrees, positions, separation)
            for name, model in models.items()
        },
        stand_ins=placed.stand_ins,
        model_stand_ins=tuple(dict.fromkeys(model.stand_in for model in models.values() if model.stand_in)),
    )


def _check_solved(separation: Separation, settings: SpectralSettings) -> None:
    solved = np.isfinite(separation.site)
    if not solved.any():
        raise InputError(
            f"nothing can be solved: the reference and its events each need {settings.min_records} usable "
            "records (--min-records), at distances that tell Qs from the sites (or give --fixed-q)"
        )
    if lacking := [f"{hz:g}" for hz in separation.frequency_hz[~solved.any(axis=0)]]:
        warn(f"too few usable records, at the reference or in all, to solve at {some_of(lacking)} Hz")
    if lacking := separation.stations[~solved.any(axis=1)].tolist():
        warn(
            f"no site factor, for too few records in common with the reference's network: {some_of(lacking)}"
        )
    if at_bound := [f"{hz:g}" for hz in separation.frequency_hz[separation.inverse_q == 0]]:
        warn(f"waves fall off more slowly than 1/r, so 1/Qs is held at 0, at {some_of(at_bound)} Hz")


def _supported_law(separation: Separation, band_hz: tuple[float, float]) -> PathQ | None:
    law = fit_path_q(separation, band_hz)
    is_precise = law and max(law.q0_error / law.q0, law.exponent_error) <= _LARGEST_Q_ERROR
    if law and is_precise and _Q_EXPONENTS[0] <= law.exponent <= _Q_EXPONENTS[1]:
        if (events := np.isfinite(separation.source_m2_s).any(axis=1).sum()) < _FEW_EVENTS:
            warn(f"Qs rests on only {events} events, so it may be less certain than its errors say")
        return law
    warn(
        "the records do not support a law for Qs, and its errors pass into the site factors; "
        "add events at other distances, or give --fixed-q"
    )
    return None


def _amplifications(
    name: str, model: GroundModel, in_degrees: bool, positions: Floats, separation: Separation
) -> Floats:
    y, x = positions.T
    inside = np.ones(len(y), bool)
    if model.is_layered:
        y = x = np.zeros(len(y))
    elif model.crs == (LOCAL if in_degrees else GEOGRAPHIC):
        raise InputError(f"the model {name} and the stations must both be in degrees, or both on a plane")
    else:
        if in_degrees and model.crs != GEOGRAPHIC:
            y, x = Projection(model.crs).to_plane(y, x)
        inside = model.tops_m.covers(y, x)
    if not inside.any():
        raise InputError(f"no station has a position within the model {name}; see --stations")
    if not inside.all():
        warn(f"stations outside the model {name} are not compared: {some_of(separation.stations[~inside])}")
    amplification = np.full(separation.site.shape, np.nan)
    for n in np.flatnonzero(inside & ~np.char.endswith(separation.stations, BOREHOLE)):
        tops_m = np.maximum.accumulate(model.tops_m.bilinear(y[n : n + 1], x[n : n + 1])[0])
        if np.isfinite(tops_m).all():
            amplification[n] = column_amplification(tops_m, model.materials, separation.frequency_hz)
    return amplification
