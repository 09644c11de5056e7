"""Waveforms in any other format that ObsPy reads, in the recorder's own counts."""

import re
import tempfile
import warnings
from datetime import UTC
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from hpcseis.errors import InputError
from hpcseis.formats.base.archives import Member
from hpcseis.formats.recordings.record import FIRST, SECOND, UP, Channel, Direction, split_component

_SEGY_DIRECTIONS = {12: UP, 13: SECOND, 14: FIRST}
_COMPONENT_IN_NAME = re.compile(r"(?i)(.+)[._ -]((?:[BEHS][HLNP])?[NEZ]|NS|EW|UD|U|north|east|up)")


def parse_with_obspy(member: Member, order: str | None) -> list[Channel]:
    """Return a file's channels: none if ObsPy does not know its format.

    `order`, such as "ZNE", gives the directions of traces that state none.
    """
    traces = [trace for trace in _read(member) if trace.stats.npts > 1 and trace.data.dtype.kind in "iuf"]
    station = PurePath(member.name.removesuffix(".gz")).stem
    found = [_direction(trace.stats) for trace in traces]
    in_name = _COMPONENT_IN_NAME.fullmatch(station) or _COMPONENT_IN_NAME.fullmatch(
        PurePath(member.name).name
    )
    if len(traces) == 1 and in_name:
        station, found = in_name[1], [found[0] or split_component(in_name[2])]
    elif len(traces) == 1 and found == [None]:
        found = [(UP, "")]
    elif not all(found) and (order or not any(found)):
        found = _in_order(traces, order, member.name)
    channels = []
    # Several unnamed sensors in one file, as a refraction recorder writes them, are told by their number.
    is_anonymous = len({trace.id for trace in traces}) == 1 and not traces[0].stats.channel
    sensors = found.count((UP, "")) if is_anonymous else 1
    for number, (trace, component) in enumerate(zip(traces, found, strict=True)):
        stats = trace.stats
        if component is None or not 0 < stats.delta < np.inf:
            continue
        numbered = f"{station}_{number * sensors // len(traces) + 1}" if sensors > 1 else station
        channels.append(
            Channel(
                source=member.name,
                station=stats.station.strip() or numbered,
                direction=component[0],
                samples=(trace.data * (stats.calib or 1.0)).astype(np.float32),
                dt_s=stats.delta,
                quantity=None,
                epoch=stats.starttime.datetime.replace(tzinfo=UTC),
                instrument=".".join(filter(None, (stats.location, component[1]))),
                code=trace.id,
                series=stats.network,
            )
        )
    return channels


def _in_order(traces: list[Any], order: str | None, name: str) -> list[tuple[Direction, str] | None]:
    """Deal out the directions to the channels in turn, or to the traces if those have no codes."""
    codes = list(dict.fromkeys(trace.id for trace in traces))
    turns = [codes.index(trace.id) for trace in traces] if len(codes) > 1 else list(range(len(traces)))
    if order is None or (max(turns) + 1) % len(order):
        raise InputError(
            f"{name}: its {max(turns) + 1} traces do not say which way they point; "
            "give their order, as in --components ZNE"
        )
    return [split_component(order[turn % len(order)]) for turn in turns]


def _direction(stats: Any) -> tuple[Direction, str] | None:
    for name in ("segy", "su"):
        if name in stats and (code := stats[name].trace_header.trace_identification_code) in _SEGY_DIRECTIONS:
            return _SEGY_DIRECTIONS[code], ""
    code = stats.channel or stats.get("seg2", {}).get("REGISTRATION_DIRECTION", "")
    return None if re.fullmatch(r"(?i)(ch)?\d*", code.strip()) else split_component(code)


def _read(member: Member) -> Any:
    from obspy.core.util.base import ENTRY_POINTS
    from obspy.core.util.misc import buffered_load_entry_point

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(member.name)  # in place if it can be, since some formats keep their samples beside it
        if not (path.is_file() and path.stat().st_size == len(member.data)):
            path = Path(folder, "record")
            path.write_bytes(member.data)
        # obspy.read would also try Python's pickle, which runs whatever the file says.
        for name in (name for name in ENTRY_POINTS["waveform"] if name != "PICKLE"):
            group = f"obspy.plugin.waveform.{name}"
            try:
                if not buffered_load_entry_point("obspy", group, "isFormat")(str(path)):
                    continue
            except Exception:
                continue
            try:
                return buffered_load_entry_point("obspy", group, "readFormat")(str(path))
            except Exception as error:
                raise InputError(f"{member.name}: damaged or cut-off {name} ({str(error)[:200]})") from None
    return []
