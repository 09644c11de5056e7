"""A catalogue of hypocentres, and a table of the times at which their S waves reach stations."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from hpcseis.formats.base.cells import is_missing, parse_number
from hpcseis.formats.base.table import Table, read_table
from hpcseis.formats.base.times import parse_time, zone_of
from hpcseis.formats.places.placed_table import checked_positions
from hpcseis.formats.places.stations import POSITION_COLUMNS
from hpcseis.formats.sources.events import EVENT_COLUMNS, table_events

PAIR_COLUMNS = {
    "event": ["event_id", "event_no", "earthquake", "地震", "地震番号", "地震名"],
    "station": ["station_code", "station_id", "code", "site", "sta", "観測点", "観測点コード", "観測点名"],
}

_COLUMNS = {
    **EVENT_COLUMNS,
    **POSITION_COLUMNS,
    "event": [*EVENT_COLUMNS["event"], *PAIR_COLUMNS["event"], "no", "番号"],
    "depth_km": ["jma_depth", "震源深さ", "深さ", "深度"],
    "magnitude": ["mj", "mjma", "jma_magnitude", "mag", "m", "ml", "マグニチュード", "規模", "mw"],
}


@dataclass(frozen=True)
class Hypocentre:
    """An earthquake. `position` is latitude and longitude if `in_degrees`, else north and east in metres."""

    name: str
    origin: datetime | None
    in_degrees: bool
    position: tuple[float, float]
    depth_m: float
    magnitude: float


def read_hypocentres(path: str | Path, timed: bool = True) -> dict[str, Hypocentre]:
    """Return the events by name. Unless `timed`, origin times may be absent. Magnitudes always may."""
    table = read_table(path, _COLUMNS, required=["origin", "depth_km"] if timed else ["depth_km"])
    in_degrees, positions = checked_positions(table)
    depth_km, magnitudes = table.numbers("depth_km"), table.numbers("magnitude", np.nan)
    for row in np.flatnonzero((depth_km < -5) | (depth_km > 700))[:1]:
        raise table.error(row, f"no earthquake is {depth_km[row]:g} km deep; if that is m, head it depth_m")
    named: list[tuple[str, datetime | None]] = [(name, None) for name in table.text("event")]
    if "origin" in table:
        named = [(event.name, event.origin) for event in table_events(table)]
    events: dict[str, Hypocentre] = {}
    for row, (name, origin) in enumerate(named):
        if not name:
            raise table.error(row, "the event needs a name, under event, or an origin time")
        position = float(positions[row, 0]), float(positions[row, 1])
        event = Hypocentre(name, origin, in_degrees, position, 1e3 * depth_km[row], float(magnitudes[row]))
        first = events.setdefault(name, event)
        if (first.position, first.depth_m) != (event.position, event.depth_m):
            raise table.error(row, f"the event {name!r} is listed twice, at different places; keep one")
    return events


def pair_names(table: Table) -> list[tuple[str, str]]:
    """Return the event and the station of each row of a table read with `PAIR_COLUMNS`."""
    pairs = list(zip(table.text("event"), table.text("station"), strict=True))
    for row, pair in enumerate(pairs):
        if not all(pair):
            raise table.error(row, "the row needs both an event and a station")
    return pairs


def read_s_times(path: str | Path, events: dict[str, Hypocentre]) -> dict[tuple[str, str], float]:
    """Return the seconds from origin to S wave by event and station; a cell holds those, or a time."""
    times = [
        name + zone for name in ("s_time", "s_arrival", "s", "S波到着時刻") for zone in ("", " UTC", " JST")
    ]
    table = read_table(path, PAIR_COLUMNS | {"s_time_s": times}, required=[*PAIR_COLUMNS, "s_time_s"])
    zone, picks = zone_of(table.headings[table.columns["s_time_s"]]), {}
    for row, (pair, cell) in enumerate(zip(pair_names(table), table.text("s_time_s"), strict=True)):
        if pair[0] not in events or (origin := events[pair[0]].origin) is None:
            raise table.error(row, f"the event {pair[0]!r} is not in the catalogue")
        if is_missing(cell):
            continue
        pair = pair[0], re.sub(r" \(\d+\)$", "", pair[1])  # our own tables number a moved station's places
        try:
            is_dated = any(mark in cell for mark in ":：時")
            picks[pair] = (
                (parse_time(cell, zone) - origin).total_seconds() if is_dated else parse_number(cell)
            )
        except ValueError as error:
            raise table.error(row, str(error)) from None
        if not 0 < picks[pair] < 600:
            raise table.error(
                row, f"the S wave comes {picks[pair]:g} s after the origin; check the time zone"
            )
    return picks
