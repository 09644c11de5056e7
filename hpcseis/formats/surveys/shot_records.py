"""Shot records in SEG-Y (through segyio) and SEG-2 (through ObsPy): their headers, and their traces."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import segyio
from segyio import BinField, TraceField

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import InputError
from hpcseis.survey.reflection.settings import Sweep

_SEG2_MARKS = (b"\x55\x3a", b"\x3a\x55")
_SEGY_HEADER_BYTES = 3600
_SAMPLE_FORMATS = (1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16)
_FOOT_M = 0.3048
# SEG-Y's trace identification codes. Time breaks, upholes and the like are not recordings of the ground.
_PILOT_CODES = (6, 18, 21)
_SEISMIC_CODES = (0, 1, 11, 12)
_PER_DEGREE = {2: 3600.0, 3: 1.0}


@dataclass(frozen=True)
class Shot:
    """Where one shot's traces lie in a file, and what their headers say.

    Attributes
    ----------
    index, channel : array [trace]
        Places in the file, from 0, and channel numbers.
    sources, receivers : array [trace, (Y, X, elevation)]
        In metres; latitude and longitude in place of Y and X if `is_geographic`.
    start_s
        The time of the first sample after the shot.
    pilot_index
        The place of the trace that is marked as the sweep.
    """

    path: Path
    record: int
    index: Ints
    channel: Ints
    sources: Floats
    receivers: Floats
    dt_s: float
    start_s: float
    samples: int
    is_geographic: bool = False
    pilot_index: int | None = None
    sweep: Sweep | None = None
    is_correlated: bool = False


def list_shots(path: Path) -> list[Shot]:
    """Return the shots of a file, however its traces are sorted. The content tells the format."""
    shots = [_seg2_shot(path)] if _is_seg2(path) else _segy_shots(path)
    if not shots:
        raise InputError(f"{path} holds no seismic trace: all are marked as dead or auxiliary (bytes 29-30)")
    return shots


def read_traces(path: Path, index: Ints) -> Floats:
    """Return some traces of a file as [trace, time]."""
    if _is_seg2(path):
        stream = _seg2_stream(path)
        return np.array([stream[int(place)].data for place in index], np.float32)
    with _open_segy(path) as file:
        return np.array([file.trace.raw[int(place)] for place in index], np.float32)


def _head(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(_SEGY_HEADER_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; name a SEG-Y or SEG-2 file") from None


def _is_seg2(path: Path) -> bool:
    return _head(path)[:2] in _SEG2_MARKS


@contextlib.contextmanager
def _open_segy(path: Path) -> Iterator[Any]:
    code = _head(path)[3224:3226]
    formats = {"big": int.from_bytes(code, "big"), "little": int.from_bytes(code, "little")}
    orders = [order for order, found in formats.items() if found in _SAMPLE_FORMATS]
    if not orders:
        raise InputError(f"{path} is neither SEG-2 nor SEG-Y with a known sample format; export it as SEG-Y")
    try:
        file = segyio.open(path, ignore_geometry=True, endian=orders[0])
    except (RuntimeError, OSError, ValueError, IndexError) as error:
        raise InputError(
            f"{path} does not hold whole traces of one length ({error}); if it was cut short, copy it again"
        ) from None
    with file:
        yield file


def _segy_shots(path: Path) -> list[Shot]:
    with _open_segy(path) as file:

        def column(field: int) -> Ints:
            return file.attributes(field)[:].astype(np.int64)

        def scaled(field: int, scalar_field: int) -> Floats:
            scalar = column(scalar_field)
            return column(field) * np.maximum(scalar, 1) / np.maximum(-scalar, 1)

        def places(y: int, x: int, elevation: int) -> Floats:
            across = [scaled(field, TraceField.SourceGroupScalar) * across_unit for field in (y, x)]
            return np.column_stack([*across, scaled(elevation, TraceField.ElevationScalar) * unit_m])

        first = file.header[0]
        dt_s = 1e-6 * (first[TraceField.TRACE_SAMPLE_INTERVAL] or file.bin[BinField.Interval])
        if dt_s <= 0 or len(file.samples) < 32:
            raise InputError(f"{path} gives no sampling interval, or too few samples; mend its headers")
        code, units = column(TraceField.TraceIdentificationCode), column(TraceField.CoordinateUnits).max()
        if units > max(_PER_DEGREE):
            raise InputError(
                f"{path}: coordinate units {units} are not read; write metres, degrees or seconds"
            )
        unit_m = _FOOT_M if file.bin[BinField.MeasurementSystem] == 2 else 1.0
        across_unit = 1 / _PER_DEGREE[units] if units in _PER_DEGREE else unit_m
        sources = places(TraceField.SourceY, TraceField.SourceX, TraceField.SourceSurfaceElevation)
        receivers = places(TraceField.GroupY, TraceField.GroupX, TraceField.ReceiverGroupElevation)
        if not receivers[:, :2].any() and units not in _PER_DEGREE:
            receivers[:, :2] = sources[:, :2] + np.outer(column(TraceField.offset) * unit_m, [0, 1])
        record, channel = column(TraceField.FieldRecord), column(TraceField.TraceNumber)
        delay_ms = scaled(TraceField.DelayRecordingTime, TraceField.ScalarTraceHeader)
        is_correlated = 2 in (file.bin[BinField.CorrelatedTraces], first[TraceField.Correlated])
        samples, sweep = len(file.samples), _header_sweep(file.bin, first)

    seismic, pilots = (np.flatnonzero(np.isin(code, codes)) for codes in (_SEISMIC_CODES, _PILOT_CODES))
    keys = np.column_stack([record, sources[:, :2], delay_ms])[seismic]
    group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    pilot_of = dict(zip(record[pilots].tolist(), pilots.tolist(), strict=True))
    shots = []
    for number in range(group.max(initial=-1) + 1):
        index = seismic[group == number]
        index = index[np.argsort(channel[index], kind="stable")]
        shots.append(
            Shot(
                path,
                int(record[index[0]]),
                index,
                channel[index] if channel[index].any() else np.arange(1, index.size + 1),
                sources[index],
                receivers[index],
                dt_s,
                float(delay_ms[index[0]]) / 1000,
                samples,
                units in _PER_DEGREE,
                pilot_of.get(int(record[index[0]]), next(iter(pilot_of.values()), None)),
                sweep,
                is_correlated,
            )
        )
    return shots


def _header_sweep(binary: Any, trace: Any) -> Sweep | None:
    """Return the linear sweep that the binary header describes, or else the first trace's."""
    for header, field in ((binary, BinField), (trace, TraceField)):
        start_hz, end_hz = header[field.SweepFrequencyStart], header[field.SweepFrequencyEnd]
        length_ms = header[field.SweepLength] % 2**16
        kind = header[BinField.Sweep if header is binary else TraceField.SweepType]
        if min(start_hz, end_hz, length_ms) > 0 and start_hz != end_hz and kind <= 1:
            return Sweep(start_hz, end_hz, length_ms / 1000)
    return None


def _seg2_stream(path: Path) -> Any:
    from obspy.io.seg2.seg2 import SEG2

    try:
        with warnings.catch_warnings(), open(path, "rb") as file:
            warnings.simplefilter("ignore")  # that ObsPy leaves DELAY to its caller
            return SEG2().read_file(file)
    except Exception as error:  # ObsPy raises whatever its parser meets
        raise InputError(f"{path} is a damaged SEG-2 file ({error}); copy it again") from None


def _seg2_shot(path: Path) -> Shot:
    stream = _seg2_stream(path)
    headers = [trace.stats.seg2 for trace in stream]
    shapes = {(trace.stats.delta, trace.stats.npts) for trace in stream}
    if len(shapes) != 1 or stream[0].stats.npts < 32:
        raise InputError(
            f"{path}: its traces differ in length or sampling; if it was cut short, copy it again"
        )

    def numbers(header: Any, key: str, default: float = 0) -> list[float]:
        try:
            return [float(word) for word in str(header.get(key, "")).split()] or [default]
        except ValueError:
            raise InputError(f"{path}: {key} is {header[key]!r}, which is not a number") from None

    def places(key: str) -> Floats:
        x, y, z = np.array([(numbers(header, key) + [0, 0])[:3] for header in headers]).T
        return np.column_stack([y, x, z]) * (_FOOT_M if str(headers[0].get("UNITS")).upper() == "FEET" else 1)

    return Shot(
        path,
        int(numbers(headers[0], "SHOT_SEQUENCE_NUMBER")[0]),
        np.arange(len(stream)),
        np.array([int(numbers(header, "CHANNEL_NUMBER", n)[0]) for n, header in enumerate(headers, start=1)]),
        places("SOURCE_LOCATION"),
        places("RECEIVER_LOCATION"),
        stream[0].stats.delta,
        numbers(headers[0], "DELAY")[0],
        stream[0].stats.npts,
    )
