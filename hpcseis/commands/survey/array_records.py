"""From a layout and records to the deployments of each array site, on one clock."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.commands.survey import microtremor_files as files
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.cells import plain
from hpcseis.formats.recordings.record import Record
from hpcseis.formats.recordings.records import some_of
from hpcseis.formats.surveys.microtremor_layout import Place
from hpcseis.formats.surveys.microtremor_records import (
    UNKNOWN_STATION,
    ReadOptions,
    end_s,
    first_s,
    read_microtremors,
)
from hpcseis.geo.projection import Projection, zone_for
from hpcseis.signal import resample
from hpcseis.survey.coherence import Deployment

_LAYOUT_NAME = re.compile(r"(?i).*(coord|layout|座標|配置).*\.(csv|tsv|txt|dat)")


def layout_beside(paths: Sequence[Path]) -> Path | None:
    """Return the one table of the records' folders whose name says that it is their layout."""
    folders = {path if path.is_dir() else path.parent for path in paths if path.exists()}
    found = sorted(
        file for folder in folders for file in folder.iterdir() if _LAYOUT_NAME.fullmatch(file.name)
    )
    found = [file for file in found if file in paths] or found
    if len(found) > 1:
        raise InputError(f"{some_of(map(str, found))} may each be the layout; name one with --layout")
    return found[0] if found else None


def sensors_in_headers(paths: Sequence[Path], options: ReadOptions) -> list[Place]:
    """Return the sensors at the positions that their own files give."""
    records = read_microtremors(paths, options)
    if unplaced := [record.station for record in records if not (record.lat and record.lon)]:
        raise InputError(
            f"the positions of {some_of(unplaced)} are unknown; give --layout a table with the columns "
            "sensor, east_m and north_m"
        )
    warn("positions are taken from the records, which may hold them only to a metre; --layout overrides them")
    positions = {record.station: {"lat": record.lat or 0.0, "lon": record.lon or 0.0} for record in records}
    return [Place(name, position, line=records[0].sources[0]) for name, position in positions.items()]


def with_records(sensors: Sequence[Place], index: dict[Path, set[str]]) -> list[Place]:
    """Give the sensors that name no records those of their station. One that has none is left out."""
    keys = {file: {*map(plain, stations), plain(file.stem)} for file, stations in index.items()}
    for_all = [file for file, stations in index.items() if stations <= {UNKNOWN_STATION}]
    has_win = any(UNKNOWN_STATION in stations for stations in index.values())
    found, seen = [], set()
    for sensor in sensors:
        if not sensor.records:
            if sensor.name in seen:
                raise InputError(
                    f"{sensor.line}: {sensor.name} stands in several arrays; add a column `records` that "
                    "names its files for each"
                )
            seen.add(sensor.name)
            own = [file for file in index if keys[file] & files.spellings(sensor.name)]
            sensor = replace(sensor, records=tuple(dict.fromkeys(own + for_all)) if own or has_win else ())
        found.append(sensor)
    stations = some_of(sorted(station for stations in index.values() for station in stations)) or "no station"
    if missing := [sensor for sensor in found if not sensor.records]:
        problem = f"{missing[0].line}: no record is of {some_of(sensor.name for sensor in missing)}"
        if len(missing) == len(found):
            raise InputError(f"{problem}; the records are of {stations}")
        warn(f"{problem}, which is left out")
    used = {file for sensor in found for file in sensor.records}
    if unused := [station for file in index.keys() - used for station in index[file]]:
        warn(f"the layout does not list {some_of(sorted(unused))}, which is left out")
    return [sensor for sensor in found if sensor.records]


def read_site(sensors: Sequence[Place], options: ReadOptions) -> tuple[list[Deployment], list[Record]]:
    """Return a site's deployments, and the records of the three-component sensor nearest to its middle."""
    positions_m = _positions_m(sensors)
    read: dict[tuple[Path, ...], list[Record]] = {}
    records, arrays = [], defaultdict(list)
    for number, sensor in enumerate(sensors):
        if sensor.records not in read:
            read[sensor.records] = read_microtremors(files.record_files(sensor.records, options), options)
        records.append(_own(sensor, read[sensor.records]))
        arrays[sensor.array].append(number)
    deployments = [
        _aligned([sensors[n] for n in numbers], positions_m[numbers], [records[n] for n in numbers])
        for numbers in arrays.values()
    ]
    by_reach = np.argsort(np.linalg.norm(positions_m, axis=1).round(2), kind="stable")
    return deployments, next((records[n] for n in by_reach if len(records[n][0].components) == 3), [])


def _positions_m(sensors: Sequence[Place]) -> Floats:
    """Return [sensor, north east] from the sensors' middle."""
    given = np.array([list(sensor.position.values()) for sensor in sensors])
    if "lat" in sensors[0].position:
        given = np.column_stack(Projection(zone_for(*given[0])).to_plane(*given.T))
    return given - given.mean(axis=0)


def _own(sensor: Place, records: list[Record]) -> list[Record]:
    """Return a sensor's pieces among the records of its files, which need no name if they are of one."""
    records = [record for record in records if "up" in record.components]
    names = files.spellings(sensor.name)
    own = [record for record in records if plain(record.station) in names]
    own = own or [record for record in records if files.record_spellings(record) & names] or records
    labels = {record.label for record in own}
    if len(labels) != 1:
        raise InputError(
            f"{sensor.line}: {sensor.name} needs one vertical record, and "
            f"{some_of(map(str, sensor.records))} hold {some_of(sorted(labels)) or 'none'}"
        )
    return own


def _aligned(sensors: Sequence[Place], positions_m: Floats, records: Sequence[list[Record]]) -> Deployment:
    """Cut the verticals to the spans that all share, at the slowest of their rates."""
    for n, sensor in enumerate(sensors):
        if any(records[n][0] is earlier[0] for earlier in records[:n]):
            raise InputError(f"{sensor.line}: {sensor.name} has the same record as another sensor")
    dt_s = max(piece.dt_s for pieces in records for piece in pieces)
    spans: list[tuple[float, float, list[Record]]] = [(-np.inf, np.inf, [])]
    for sensor, own in zip(sensors, records, strict=True):
        spans = [(max(a, first_s(p)), min(b, end_s(p)), [*chosen, p]) for a, b, chosen in spans for p in own]
        spans = [span for span in spans if span[1] - span[0] > 2 * dt_s]
        if not spans:
            raise InputError(
                f"{sensor.line}: {sensor.name} did not record at the same time as the sensors above it; "
                "check its clock, or tell the deployments apart in a column `array`"
            )
    pieces, lags_s = [], []
    for start_s, _, chosen in spans:
        skips = [round((start_s - first_s(piece)) / dt_s) for piece in chosen]
        waves = [_vertical(piece, dt_s)[skip:] for piece, skip in zip(chosen, skips, strict=True)]
        pieces.append(np.array([wave[: min(map(len, waves))] for wave in waves]))
        lags_s.append(np.array([first_s(piece) - start_s for piece in chosen]) + dt_s * np.array(skips))
    return Deployment(tuple(sensor.name for sensor in sensors), positions_m, pieces, dt_s, lags_s)


def _vertical(record: Record, dt_s: float) -> Floats:
    up = record.motion[2]
    return up if abs(record.dt_s / dt_s - 1) < 1e-7 else resample(up - up.mean(), record.dt_s, dt_s)
