"""An event catalogue, by which continuous data is cut."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from hpcseis.errors import InputError
from hpcseis.formats.base.table import Table, read_table
from hpcseis.formats.base.times import JST, parse_time, zone_of

WINDOW_S = (15.0, 180.0)
_TIMES = [
    "origin_time",
    "datetime",
    "time",
    "地震の発生時刻",
    "発生日時",
    "発震時刻",
    "発生時刻",
    "震源時",
    "日時",
    "時刻",
]
EVENT_COLUMNS = {
    "origin": [time + zone for time in _TIMES for zone in ("", " UTC", " UT", " JST")],
    "date": ["地震の発生日", "発生日", "年月日", "日付"],
    "event": ["event_id", "id", "name", "地震名"],
}


@dataclass(frozen=True)
class Event:
    """An earthquake, and the seconds to keep before and after its origin time."""

    name: str
    origin: datetime
    before_s: float
    after_s: float


def read_events(path: str | Path, window_s: tuple[float, float] = WINDOW_S) -> list[Event]:
    """Read a table with a column of origin times, or columns of dates and of times, and optionally names."""
    before_s, after_s = window_s
    if not 0 < before_s + after_s < math.inf:
        raise InputError(f"a window from {before_s:g} s before to {after_s:g} s after an event holds no time")
    return list(dict.fromkeys(table_events(read_table(path, EVENT_COLUMNS, required=["origin"]), window_s)))


def table_events(table: Table, window_s: tuple[float, float] = WINDOW_S) -> list[Event]:
    """Return the event of each row of a table read with `EVENT_COLUMNS`; unlike events have unlike names."""
    zone = zone_of(table.headings[table.columns["origin"]])
    events = []
    for row, (date, time, name) in enumerate(zip(*map(table.text, ("date", "origin", "event")), strict=True)):
        try:
            events.append((name, parse_time(f"{date} {time}" if date and len(time) < 14 else time, zone)))
        except ValueError as error:
            raise table.error(row, str(error)) from None
    uses = Counter(name for name, _ in set(events))
    return [
        Event(name if name and uses[name] == 1 else f"{name} {_stamp(origin)}".strip(), origin, *window_s)
        for name, origin in events
    ]


def _stamp(origin: datetime) -> str:
    return origin.astimezone(JST).isoformat(timespec="milliseconds" if origin.microsecond else "seconds")
