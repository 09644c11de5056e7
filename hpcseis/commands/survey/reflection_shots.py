"""From files of shot records to their geometry, first breaks and deconvolved traces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import InputError, warn
from hpcseis.formats.surveys.shot_records import Shot, list_shots, read_traces
from hpcseis.geo.projection import Projection, zone_for
from hpcseis.signal import bandpass, resample
from hpcseis.survey.reflection.first_breaks import pick_first_breaks
from hpcseis.survey.reflection.line import Line, fit_line, receiver_spacing_m
from hpcseis.survey.reflection.settings import Settings
from hpcseis.survey.reflection.traces import balance, correlate, deconvolve, linear_sweep, normalised

_WIDEST_SPACING_M = 500.0
_LONGEST_LINE_M = 200e3
_FEWEST_SAMPLES = 32


@dataclass(frozen=True)
class PreparedShot:
    """A shot's first breaks, and its traces ready for stacking; dead traces are zero and have no pick."""

    first_break_s: Floats
    traces: Floats


def open_shots(paths: Sequence[Path], settings: Settings) -> tuple[list[Shot], Settings]:
    """Return the shots of all files, and the settings with the source, sweep and band filled in."""
    if not paths:
        raise InputError("name at least one SEG-Y or SEG-2 file")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a file of records is named twice; name each once")
    shots = [_with_pilot(shot, settings.pilot_channel) for path in paths for shot in list_shots(path)]
    first = shots[0]
    for shot in shots:
        if shot.is_geographic != first.is_geographic:
            raise InputError(f"{shot.path} and {first.path} mix degrees and metres; give --geometry")
    sweep = settings.sweep or first.sweep
    is_vibrator = sweep is not None or first.pilot_index is not None or first.is_correlated
    settings = replace(
        settings, sweep=sweep, source=settings.source or ("vibrator" if is_vibrator else "impulse")
    )
    return shots, replace(settings, band_hz=settings.band_for(max(shot.dt_s for shot in shots)))


def _with_pilot(shot: Shot, channel: int | None) -> Shot:
    if channel is None:
        return shot
    is_kept = shot.channel != channel
    if is_kept.all() or not is_kept.any():
        raise InputError(
            f"{shot.path}: record {shot.record} has no channel {channel} among its geophones; "
            "a trace that is marked as the sweep needs no --pilot-channel"
        )
    kept = {name: getattr(shot, name)[is_kept] for name in ("index", "channel", "sources", "receivers")}
    return replace(shot, pilot_index=int(shot.index[~is_kept][0]), **kept)


def shot_numbers(shots: Sequence[Shot]) -> Ints:
    """Return each trace's shot, from 0."""
    return np.repeat(np.arange(len(shots)), [shot.index.size for shot in shots])


def in_plane(shots: list[Shot], crs: str | None, x_is_north: bool) -> tuple[list[Shot], Projection]:
    """Return the shots with northings and eastings, and their plane."""
    if not shots[0].is_geographic:
        order = [1, 0, 2] if x_is_north else [0, 1, 2]
        turned = [replace(s, sources=s.sources[:, order], receivers=s.receivers[:, order]) for s in shots]
        return turned, Projection(crs or "local")
    plane = Projection(crs or zone_for(*shots[0].receivers[0, :2]))

    def projected(places: Floats) -> Floats:
        return np.column_stack([*plane.to_plane(places[:, 0], places[:, 1]), places[:, 2]])

    return [replace(s, sources=projected(s.sources), receivers=projected(s.receivers)) for s in shots], plane


def plausible_line(shots: Sequence[Shot]) -> Line | str:
    """Return the survey's line, or why its positions cannot be believed."""
    sources_m, receivers_m = np.vstack([s.sources for s in shots]), np.vstack([s.receivers for s in shots])
    if not (np.isfinite(sources_m).all() and np.isfinite(receivers_m).all()):
        return "some positions are not numbers, or lie outside the projection"
    spacing_m = receiver_spacing_m(receivers_m, shot_numbers(shots))
    if spacing_m == 0:
        return "the headers give no positions or offsets"
    if spacing_m > _WIDEST_SPACING_M:
        return f"the headers put the receivers {spacing_m:g} m apart"
    line = fit_line(sources_m, receivers_m, shot_numbers(shots))
    stations_m = np.unique(np.append(line.source_m, line.receiver_m))
    if line.length_m > min(_LONGEST_LINE_M, 100 * spacing_m * stations_m.size):
        return f"the stations spread over {line.length_m / 1000:.0f} km, so some positions must be wrong"
    if line.crookedness_m > 0.1 * line.length_m:
        warn(f"midpoints lie up to {line.crookedness_m:.0f} m off the straight line; process each leg alone")
    return line


def listened(shot: Shot, settings: Settings) -> Floats:
    """Return a shot's traces from the time of the shot, correlated if they are raw, without their means."""
    traces = read_traces(shot.path, shot.index)
    traces[~np.isfinite(traces).all(axis=1) | (np.ptp(traces, axis=1) == 0)] = 0
    traces = normalised(traces - traces.mean(axis=1, keepdims=True))
    pilot = _pilot(shot, settings)
    if pilot is not None:
        traces = correlate(traces, pilot)
    lead = round(shot.start_s / shot.dt_s)
    most = round(settings.length_s / shot.dt_s)
    traces = np.pad(traces[:, max(-lead, 0) :], ((0, 0), (min(max(lead, 0), most), 0)))[:, :most]
    if traces.shape[1] < _FEWEST_SAMPLES:
        raise InputError(
            f"{shot.path}: record {shot.record} has only {traces.shape[1]} samples to process; check its "
            "delay, the length of the sweep and --length"
        )
    return traces


def _pilot(shot: Shot, settings: Settings) -> Floats | None:
    """Return what the shot must be correlated with: its recorded sweep, or else the described one."""
    if shot.is_correlated or settings.source == "impulse":
        return None
    if settings.sweep and settings.sweep.duration_s >= shot.samples * shot.dt_s:
        return None  # shorter than the sweep, so correlated in the field
    if shot.pilot_index is None:
        return linear_sweep(settings.sweep, shot.dt_s) if settings.sweep else None
    pilot = read_traces(shot.path, np.array([shot.pilot_index]))[0]
    if not np.isfinite(pilot).all() or np.ptp(pilot) == 0:
        raise InputError(
            f"{shot.path}: the pilot trace of record {shot.record} is dead; leave that record out"
        )
    pilot = normalised(pilot - pilot.mean())
    loud = np.flatnonzero(np.abs(pilot) > 0.05)
    is_wavelet = np.mean(pilot[loud[0] : loud[-1] + 1] ** 2) < 0.05 or np.ptp(loud) * shot.dt_s < 0.5
    return None if is_wavelet else pilot[: loud[-1] + 1]  # a correlated record holds the pilot's own wavelet


def stacking_dt_s(dt_s: float, settings: Settings) -> float:
    """Return the interval at which traces are stacked: five or more samples to the shortest period."""
    return dt_s * 2.0 ** math.floor(math.log2(1 / (5 * settings.band_for(dt_s)[1] * dt_s)) + 1e-6)


def prepare_shot(settings: Settings, dt_s: float, has_positions: bool, shot: Shot) -> PreparedShot:
    """Correlate, pick, deconvolve, filter and balance one shot, and sample it every `dt_s`."""
    traces = listened(shot, settings)
    is_live = traces.any(axis=1)
    band_hz = settings.band_for(shot.dt_s)
    first_break_s = np.full(len(traces), np.nan)
    if is_live.any():
        offset_m = np.hypot(*(shot.receivers - shot.sources)[is_live, :2].T) * (
            1 if has_positions else np.nan
        )
        is_vibrator = settings.source == "vibrator"
        # A filter would ring ahead of an impulse's onset, but only shortens the side lobes of a sweep.
        shaped = bandpass(traces, shot.dt_s, 2 * band_hz[0], band_hz[1]) if is_vibrator else traces
        first_break_s[is_live] = pick_first_breaks(shaped[is_live], shot.dt_s, offset_m, is_vibrator)
    if not math.isclose(dt_s, shot.dt_s):
        traces = resample(traces, shot.dt_s, dt_s)
    traces = bandpass(deconvolve(normalised(traces), dt_s, settings), dt_s, *band_hz)
    return PreparedShot(first_break_s, balance(traces, dt_s).astype(np.float32))
