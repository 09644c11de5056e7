"""From record files and a catalogue to a table of S-wave spectra, group by group over the ranks."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyproj

from hpcseis.arrays import Floats
from hpcseis.commands.survey.batch import map_sites
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.times import JST
from hpcseis.formats.recordings.groups import record_groups
from hpcseis.formats.recordings.record import Record
from hpcseis.formats.recordings.records import read_records, some_of
from hpcseis.formats.sources.events import Event
from hpcseis.formats.surveys.spectra_table import PlacedSpectra
from hpcseis.survey.spectral_inversion import Spectra
from hpcseis.survey.spectral_windows import LEAD_S, Unusable, Windowing, s_wave_spectrum

Position = tuple[float, float]
LeftOut = list[tuple[str, str]]

BOREHOLE = " borehole"
"""Ends the name of a buried sensor, which is not compared with amplification at the surface."""

_MOVED_M = 100.0
_CUT_WHILE_READING_BYTES = 100 * 2**20
_HARMLESS_MAGNITUDES = 1.5  # an event this much smaller does not spoil another's window
_MARGIN_S = 5.0
_ELLIPSOID = pyproj.Geod(ellps="GRS80")


@dataclass(frozen=True)
class SpectralSettings(Windowing):
    """The options of the command, under their names there; the defaults are the Kumamoto report's."""

    magnitudes: tuple[float, float] = (3.0, 5.5)
    max_depth_km: float = 20.0
    max_distance_km: float = 150.0
    reference_gain: float = 2.0
    min_records: int = 3
    fit_band_hz: tuple[float, float] = (0.5, 10.0)
    fixed_q: tuple[float, float] | None = None
    unit: str | None = None
    borehole: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.fit_band_hz[0] < self.fit_band_hz[1] < np.inf:
            raise InputError("--fit-band-hz needs two rising frequencies, such as 0.5 10")
        if not self.magnitudes[0] <= self.magnitudes[1]:
            raise InputError("--magnitudes needs the lower first, such as 3 5.5")
        if self.fixed_q and not (1 <= self.fixed_q[0] < np.inf and -1 <= self.fixed_q[1] <= 2):
            raise InputError("--fixed-q needs Q at 1 Hz and its exponent, such as 73.5 0.83")

    def refusal(self, event: Event | None, distance_m: float) -> str:
        """Return why a pair is not wanted, or "". A magnitude or a depth that is not known does not count."""
        if event and (event.magnitude < self.magnitudes[0] or event.magnitude > self.magnitudes[1]):
            return "outside --magnitudes"
        if event and event.depth_m > 1e3 * self.max_depth_km:
            return "below --max-depth-km"
        return "" if 0 < distance_m <= 1e3 * self.max_distance_km else "beyond --max-distance-km"


@dataclass(frozen=True)
class Reading:
    """What every rank needs to turn records into spectra.

    Attributes
    ----------
    events : mapping
        The whole catalogue, since events that are not wanted can still spoil a window.
    positions : mapping
        From a station list; they win over the records' own.
    s_times_s : mapping
        By event and station, after the origin.
    """

    events: Mapping[str, Event]
    positions: Mapping[str, Position]
    s_times_s: Mapping[tuple[str, str], float]
    settings: SpectralSettings

    @property
    def in_degrees(self) -> bool:
        """Whether positions are latitudes and longitudes."""
        return next(iter(self.events.values())).in_degrees

    @property
    def span_s(self) -> tuple[float, float]:
        """The seconds before and after an origin that any window can need."""
        beyond_s = self.settings.window_s + _MARGIN_S
        return beyond_s, self.settings.search_s(1e3 * self.settings.max_distance_km)[1] + beyond_s


@dataclass(frozen=True)
class _Pair:
    event: str
    station: str
    position: Position
    own_position: Position
    distance_m: float
    s_time_s: float
    amplitude_m_s: Floats


def distance_m(event: Event, position: Position) -> float:
    """Return the hypocentral distance of a station, whose height is ignored."""
    return math.hypot(_apart_m(event.position, position, event.in_degrees), event.depth_m)


def _apart_m(one: Position, other: Position, in_degrees: bool) -> float:
    return _ELLIPSOID.inv(*one[::-1], *other[::-1])[2] if in_degrees else math.dist(one, other)


def record_spectra(
    paths: Sequence[str | Path], reading: Reading, ranks: int | None = None
) -> tuple[PlacedSpectra, Floats, LeftOut]:
    """Return the spectra, the S time of each, and the records left out with their reasons. Collective."""
    groups = map_sites(functools.partial(_group_spectra, reading), record_groups(paths), ranks)
    left_out = [item for _, items in groups for item in items]
    order = {name: (event.origin, name) for name, event in reading.events.items()}
    pairs = sorted((pair for pairs, _ in groups for pair in pairs), key=lambda p: (order[p.event], p.station))
    if not pairs:
        what, why = left_out[0]
        raise InputError(f"none of the {len(left_out)} records gives a spectrum; for one, {what}: {why}")

    if unmatched := sorted({station for _, station in reading.s_times_s} - {pair.station for pair in pairs}):
        warn(f"--picks names stations that have no usable record: {some_of(unmatched)}")

    sites: dict[str, list[Position]] = {}
    best: dict[tuple[str, str], _Pair] = {}
    for pair in pairs:
        places = sites.setdefault(pair.station, [])
        near = [_apart_m(place, pair.own_position, reading.in_degrees) < _MOVED_M for place in places]
        if not any(near):
            places.append(pair.own_position)
        if number := [*near, True].index(True):  # a station that was moved stands on other ground
            pair = replace(pair, station=f"{pair.station} ({number + 1})", position=places[number])
        if other := best.get((pair.event, pair.station)):
            left_out.append((f"{pair.station}, event {pair.event}", "a second record of the pair"))
            pair = max(other, pair, key=lambda p: np.isfinite(p.amplitude_m_s).sum())
        best[pair.event, pair.station] = pair
    pairs = list(best.values())
    event, station, distances_m, amplitude_m_s, s_time_s = (
        np.array([getattr(pair, name) for pair in pairs])
        for name in ("event", "station", "distance_m", "amplitude_m_s", "s_time_s")
    )
    spectra = Spectra(event, station, distances_m, reading.settings.frequency_hz, amplitude_m_s)
    positions = {pair.station: pair.position for pair in pairs}
    return PlacedSpectra(spectra, reading.in_degrees, positions), s_time_s, left_out


def _group_spectra(reading: Reading, files: list[Path]) -> tuple[list[_Pair], LeftOut]:
    timed = [(event, event.origin) for event in reading.events.values() if event.origin]
    is_long = sum(file.stat().st_size for file in files if file.is_file()) > _CUT_WHILE_READING_BYTES
    cuts = [Event(event.name, origin, *reading.span_s) for event, origin in timed]
    origins_s = np.array([origin.timestamp() for _, origin in timed])
    pairs, left_out = [], []
    for record in read_records(files, reading.settings.unit, events=cuts if is_long else None):
        if record.start is None:
            raise InputError(
                f"{record.sources[0]}: its samples are not dated, so no event can be found in them"
            )
        if record.sensor == "borehole" and not reading.settings.borehole:
            continue
        name = record.station + BOREHOLE * (record.sensor == "borehole")
        own = (record.lat, record.lon) if record.lat and record.lon and reading.in_degrees else None
        position = reading.positions.get(record.station, own)
        starts_s = record.start.timestamp() - origins_s
        during = (-record.dt_s * record.motion.shape[1] < starts_s) & (starts_s < reading.span_s[1])
        nearby = [(timed[n][0], float(starts_s[n])) for n in np.flatnonzero(during)]
        when = f"{name}, {record.start.astimezone(JST):%Y-%m-%d %H:%M:%S} JST"
        if not nearby or position is None:
            left_out.append((when, "no position; see --stations" if nearby else "holds no event of --events"))
            continue
        for event, start_s in nearby:
            if record.event not in ("", event.name):
                continue
            try:
                spectrum = _spectrum(reading, replace(record, station=name), position, event, start_s, nearby)
                pairs.append(_Pair(event.name, name, position, own or position, *spectrum))
            except Unusable as reason:
                left_out.append((f"{name}, event {event.name}", str(reason)))
    return pairs, left_out or [(str(files[0]), "borehole records only; see --borehole")] * (not pairs)


def _spectrum(
    reading: Reading,
    record: Record,
    position: Position,
    event: Event,
    start_s: float,
    nearby: list[tuple[Event, float]],
) -> tuple[float, float, Floats]:
    """Return distance, S time and spectrum, for an event `start_s` before the record's first sample."""
    settings, distance = reading.settings, distance_m(event, position)
    if reason := settings.refusal(event, distance):
        raise Unusable(reason)
    first, last = (
        max(round((s - start_s) / record.dt_s), 0) for s in (-reading.span_s[0], reading.span_s[1])
    )
    part = replace(record, motion=record.motion[:, first:last])
    if part.motion.shape[1] * part.dt_s < settings.window_s:
        raise Unusable("does not cover the S wave")
    picked_s = reading.s_times_s.get((event.name, record.station))
    amplitude, s_time_s = s_wave_spectrum(
        part.acceleration_m_s2[:2], part.dt_s, start_s + first * part.dt_s, distance, settings, picked_s
    )
    for other, other_start_s in nearby:
        if other is event or other.magnitude < event.magnitude - _HARMLESS_MAGNITUDES:
            continue
        later_s, other_m = start_s - other_start_s, distance_m(other, position)
        begins_s, ends_s = later_s + settings.noise_end_s(other_m), later_s + settings.search_s(other_m)[1]
        if begins_s < s_time_s + settings.window_s - 2 * LEAD_S and ends_s > settings.noise_end_s(distance):
            raise Unusable("overlaps another event")
    amplitude[settings.frequency_hz < record.lowest_hz] = np.nan
    if np.isnan(amplitude).all():
        raise Unusable("under --min-snr at every frequency")
    return distance, s_time_s, amplitude
