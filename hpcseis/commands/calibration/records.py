"""The records of a calibration: where each sensor is, and the part of its motion that can be compared."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcseis import signal
from hpcseis.arrays import Floats
from hpcseis.errors import InputError, warn
from hpcseis.formats.recordings.record import COMPONENTS, Record
from hpcseis.formats.recordings.records import read_records, some_of
from hpcseis.formats.sources.events import Event
from hpcseis.measures.band_fit import Band, in_band
from hpcseis.scenario.calibration import Calibration, Sensor

LEAST_SIGNAL_TO_NOISE = 2.0

_BEFORE_S = 60.0  # read for the noise, and after the end for the filters to settle in
_LEAD_S = 10.0  # compared before the origin, so that the taper leaves the first waves whole
_SAMPLES_PER_PERIOD = 40
_FASTEST_P_M_S, _FASTEST_S_M_S, _SLOWEST_S_M_S = 8000.0, 4500.0, 3000.0
_VAULT_DEPTH_M = 10.0


@dataclass(frozen=True, eq=False)
class Observation:
    """One sensor's velocity [recorded component, time] in one event, band-passed, timed from the origin."""

    event: str
    sensor: Sensor
    distance_m: float
    components: list[int]
    velocity_m_s: Floats
    start_s: float
    dt_s: float
    signal_to_noise: float

    @property
    def label(self) -> str:
        """The station, with its depth if it is buried."""
        return self.sensor.station + f" {self.sensor.depth_m:g} m" * (self.sensor.depth_m > 0)


@dataclass(frozen=True)
class Observations:
    """The usable records, each event's placed sensors, and (event, record, reason) of those left out."""

    usable: list[Observation]
    sensors: dict[str, list[Sensor]]
    left_out: list[tuple[str, str, str]]


class _Unusable(Exception):
    """Why a record is left out."""


def read_observations(
    calibration: Calibration, paths: Sequence[str | Path], unit: str | None, band_hz: Band
) -> Observations:
    """Read the records of the catalogue's events. No model has a say in which of them are kept."""
    assert calibration.scenario.fd is not None
    duration_s = calibration.scenario.fd.duration_s
    windows = [Event(e.name, e.origin, _BEFORE_S, duration_s + _BEFORE_S) for e in calibration.events]
    records = read_records(paths, unit, events=windows)
    hypocentres_m = {event.name: calibration.hypocentre_m(event) for event in calibration.events}
    by_station = defaultdict(list)
    for record in records:
        by_station[record.station].append(record)

    kept: dict[tuple[str, Sensor], Observation] = {}
    sensors, left_out = defaultdict(list), []
    for record in sorted(records, key=lambda r: (-len(r.components), -r.motion.shape[1] * r.dt_s)):
        try:
            sensor = _sensor(calibration, record, by_station[record.station])
            sensors[record.event].append(sensor)
            if (record.event, sensor) in kept:
                raise _Unusable("a fuller record of the same sensor is used")
            found = _observation(record, sensor, hypocentres_m[record.event], duration_s, band_hz)
            kept[record.event, sensor] = found
        except _Unusable as reason:
            left_out.append((record.event, record.label.removesuffix(record.event).strip(), str(reason)))

    summary = "; ".join(
        f"{some_of(name for _, name, why in left_out if why == reason)}: {reason}"
        for reason in dict.fromkeys(reason for _, _, reason in left_out)
    )
    if not kept:
        raise InputError(f"no record can be compared. {summary}")
    if left_out:
        warn(f"left out {len(left_out)} of {len(records)} records. {summary}")
    order = list(hypocentres_m)
    usable = sorted(kept.values(), key=lambda o: (order.index(o.event), o.distance_m, o.sensor))
    return Observations(usable, dict(sensors), sorted(left_out))


def _sensor(calibration: Calibration, record: Record, same_station: list[Record]) -> Sensor:
    """Place a record by the list of stations, or else by the headers of its station's records."""
    listed = next((one for one in calibration.listed_sensors if one.station == record.station), None)
    if listed is None:
        placed = next((r for r in same_station if r.lat is not None and r.lon is not None), None)
        if placed is None or calibration.projection.is_local:
            raise _Unusable("its position is unknown; list it in --stations")
        north_m, east_m = map(float, calibration.projection.to_plane(placed.lat or 0, placed.lon or 0))
        if not calibration.box.contains(north_m, east_m):
            raise _Unusable("it lies outside the region")
        listed = Sensor(record.station, north_m, east_m, 0.0)
    if record.sensor == "surface":
        if any(other.sensor == "borehole" for other in same_station):
            return listed._replace(depth_m=0.0)
        if listed.depth_m > _VAULT_DEPTH_M and record.height_m is not None:
            warn(
                f"{record.station} is taken at its listed depth, although no record says it is in a borehole"
            )
        return listed
    if listed.depth_m > 0:
        return listed
    # KiK-net gives each sensor's own height above the sea.
    tops_m = [r.height_m for r in same_station if r.sensor == "surface" and r.height_m is not None]
    if not tops_m or record.height_m is None or not 0 < tops_m[0] - record.height_m < 1e4:
        raise _Unusable("the borehole's depth is unknown; give depth_m in --stations")
    return listed._replace(depth_m=round(tops_m[0] - record.height_m, 2))


def _observation(
    record: Record, sensor: Sensor, hypocentre_m: tuple[float, float, float], duration_s: float, band_hz: Band
) -> Observation:
    low_hz, high_hz = band_hz
    if record.lowest_hz > low_hz:
        raise _Unusable(f"the sensor under-reads below {record.lowest_hz:.3g} Hz; remove its response first")
    if record.dt_s * high_hz > 0.25:
        raise _Unusable("it has under four samples in the band's shortest period")
    names = record.components if record.oriented else set(record.components) & {"up"}
    if not (components := [index for index, name in enumerate(COMPONENTS) if name in names]):
        raise _Unusable("the bearing of its horizontals is unknown")
    distance_m = math.dist(hypocentre_m, sensor[1:])
    passed_s = distance_m / _SLOWEST_S_M_S + 1 / high_hz
    if duration_s < passed_s:
        raise _Unusable("fd.duration_s ends before the S wave has passed")
    end_s = min(record.start_s + (record.motion.shape[1] - 1) * record.dt_s, duration_s)
    if record.start_s > distance_m / _FASTEST_S_M_S or end_s < passed_s:
        raise _Unusable("it does not cover the S wave")

    dt_s = 1 / (_SAMPLES_PER_PERIOD * high_hz)
    velocity = signal.resample(record.velocity_m_s(low_hz / 3)[components], record.dt_s, dt_s)
    time_s = record.start_s + dt_s * np.arange(velocity.shape[1])
    inside = (time_s >= -_LEAD_S) & (time_s <= end_s)
    if not np.ptp(record.motion[components], axis=1).all():
        raise _Unusable("a component is flat")
    compared = in_band(velocity[:, inside], dt_s, band_hz)
    quiet, ratio = velocity[:, time_s < distance_m / _FASTEST_P_M_S], math.nan
    if quiet.shape[1] * dt_s >= 1 / low_hz and quiet.any():
        ratio = math.sqrt(np.mean(compared**2) / np.mean(in_band(quiet, dt_s, band_hz) ** 2))
    if ratio < LEAST_SIGNAL_TO_NOISE:
        raise _Unusable(f"in the band it is under {LEAST_SIGNAL_TO_NOISE:g} times the noise before it")
    start_s = float(time_s[inside][0])
    return Observation(record.event, sensor, distance_m, components, compared, start_s, dt_s, ratio)
