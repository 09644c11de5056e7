"""Stacked sections, in time or in depth, as SEG-Y revision 1."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import segyio
from segyio import BinField, TraceField

from hpcseis.arrays import Floats
from hpcseis.formats.base.versions import FORMAT_VERSION
from hpcseis.parallel.atomic import atomic_path

_IEEE_FLOAT, _STACKED, _METRES, _DECIMETRES = 5, 4, 1, -10


def write_section(path: Path, section: Floats, interval: int, places_m: Floats, notes: Sequence[str]) -> None:
    """Write a section [CMP, sample].

    Parameters
    ----------
    interval
        Between samples: microseconds, or for a depth section millimetres, as is the custom.
    places_m : array [CMP, (north, east, elevation)]
        The elevation is that of the first sample.
    notes
        Lines of ASCII for the text header.
    """
    spec = segyio.spec()
    spec.format, spec.tracecount = _IEEE_FLOAT, len(section)
    spec.samples = np.arange(section.shape[1]) * interval / 1000
    lines = [
        f"hpcseis survey reflection, format_version: {FORMAT_VERSION}",
        *notes,
        "Bytes 21 CMP, 181 easting, 185 northing, 53 elevation of the first sample",
    ]
    text = {row: line[:76] for row, line in enumerate(lines, start=1)}
    with atomic_path(path) as partial, segyio.create(partial, spec) as file:
        file.text[0] = segyio.tools.create_text_header(text | {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"})
        file.bin.update(
            {
                BinField.Traces: 1,
                BinField.AuxTraces: 0,
                BinField.Interval: interval,
                BinField.SortingCode: _STACKED,
                BinField.MeasurementSystem: _METRES,
                BinField.SEGYRevision: 1,
                BinField.TraceFlag: 1,
            }
        )
        for number, (north, east, elevation) in enumerate(np.rint(10 * places_m).astype(int).tolist()):
            file.header[number] = {
                TraceField.TRACE_SEQUENCE_LINE: number + 1,
                TraceField.CDP: number + 1,
                TraceField.TraceIdentificationCode: 1,
                TraceField.ElevationScalar: _DECIMETRES,
                TraceField.SourceGroupScalar: _DECIMETRES,
                TraceField.CoordinateUnits: _METRES,
                TraceField.TRACE_SAMPLE_COUNT: section.shape[1],
                TraceField.TRACE_SAMPLE_INTERVAL: interval,
                **dict.fromkeys((TraceField.CDP_X, TraceField.SourceX, TraceField.GroupX), east),
                **dict.fromkeys((TraceField.CDP_Y, TraceField.SourceY, TraceField.GroupY), north),
                **dict.fromkeys(
                    (TraceField.ReceiverDatumElevation, TraceField.SourceDatumElevation), elevation
                ),
            }
            file.trace[number] = np.ascontiguousarray(section[number], np.float32)
