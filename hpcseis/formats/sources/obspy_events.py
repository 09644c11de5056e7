"""QuakeML and F-net's search result, read by ObsPy into the table that a user's catalogue would give."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

from hpcseis.errors import InputError
from hpcseis.formats.base.table import Table

_KEYS = (
    "origin",
    "lat",
    "lon",
    "depth_km",
    "magnitude",
    "mw",
    "strike_deg",
    "dip_deg",
    "rake_deg",
    "moment_nm",
)
_QUAKEML = re.compile(r"\s*<.{0,4000}?quakeml", re.DOTALL)
_F_NET_HEADINGS = re.compile(r"^Origin\sTime\s?\((UT|JST)\).*", re.MULTILINE)
_F_NET_ROW = re.compile(
    r"\d{4}/\d\d/\d\d,[\d:.]+(\s+-?[\d.]+){4}\s+\S+(\s+-?\d+;-?\d+){3}(\s+[-+\d.eE]+){11}\s+\S+\s*"
)


class _NumberedEvents(Table):
    def place(self, row: int) -> str:
        return f"{self.name}, event {self.lines[row]}"


def obspy_table(data: bytes, text: str, name: str, required: Sequence[str]) -> Table | None:
    """Return the events of a file, whose bytes and text are given; None if it is in neither format."""
    if _QUAKEML.match(text):
        return _quakeml(data, text, name, required)
    if headings := _F_NET_HEADINGS.search(text):
        first = text.count("\n", 0, headings.end()) + 1
        rows = {n: line for n, line in enumerate(text[headings.end() :].split("\n"), first) if line.strip()}
        if rows and all(map(_F_NET_ROW.fullmatch, rows.values())):
            return _f_net(rows, headings[1], name)
    return None


def _quakeml(data: bytes, text: str, name: str, required: Sequence[str]) -> Table:
    if "<!DOCTYPE" in text:
        raise InputError(f"{name}: QuakeML has no DOCTYPE, but this file does; remove it")
    events = _read(data, "QUAKEML", name)
    if not events:
        raise InputError(f"{name}: holds no event")
    rows = [_row(event, event.preferred_origin(), event.preferred_magnitude()) for event in events]
    table = _table(_NumberedEvents, name, "UT", rows, range(1, len(rows) + 1))
    for key in required:
        if "" in (column := table.text(key)):
            raise table.error(column.index(""), f"it has no {key}; leave such events out")
    return table


def _f_net(rows: dict[int, str], zone: str, name: str) -> Table:
    # ObsPy insists on the search's count of rows, which is stale once the user has kept only some.
    result = "\n".join([f"Total Number: {len(rows)}", "Origin Time", *rows.values()])
    events = _read(result.encode(), "FNETMT", name)
    jma_first = [_row(event, event.origins[0], event.magnitudes[0]) for event in events]
    return _table(Table, name, zone, jma_first, list(rows))


def _read(data: bytes, format: str, name: str) -> Any:
    import obspy

    try:
        with warnings.catch_warnings(action="ignore"):
            return obspy.read_events(io.BytesIO(data), format=format)
    except Exception as error:
        kind = "QuakeML" if format == "QUAKEML" else "F-net catalogue"
        raise InputError(f"{name}: damaged or cut-off {kind} ({str(error)[:200]})") from None


def _row(event: Any, origin: Any, magnitude: Any) -> list[str]:
    """Return the cells of `_KEYS`. Without a preferred origin, magnitude or mechanism, the first is taken."""
    origin = origin or next(iter(event.origins), None)
    magnitudes = [one for one in (magnitude, *event.magnitudes) if one]
    mw = next((one for one in magnitudes if (one.magnitude_type or "").lower().startswith("mw")), None)
    mechanism = event.preferred_focal_mechanism() or next(iter(event.focal_mechanisms), None)
    plane = _part(mechanism, "nodal_planes", "nodal_plane_1")
    time, depth_m = _part(origin, "time"), _part(origin, "depth")
    numbers = [
        _part(origin, "latitude"),
        _part(origin, "longitude"),
        None if depth_m is None else depth_m / 1e3,
        magnitudes[0].mag if magnitudes else None,
        _part(mw, "mag"),
        *(_part(plane, angle) for angle in ("strike", "dip", "rake")),
        _part(mechanism, "moment_tensor", "scalar_moment"),
    ]
    return ["" if time is None else time.datetime.isoformat()] + [
        "" if number is None else f"{number:.12g}" for number in numbers
    ]


def _part(whole: Any, *names: str) -> Any:
    for name in names:
        whole = getattr(whole, name, None)
    return whole


def _table(kind: type[Table], name: str, zone: str, rows: list[list[str]], lines: Sequence[int]) -> Table:
    columns = {key: index for index, key in enumerate(_KEYS)}
    return kind(name, [f"origin ({zone})", *_KEYS[1:]], rows, list(lines), [], columns, ",")
