"""Tables with a row for each event and station, such as the times at which S waves arrive."""

import re
from pathlib import Path

from hpcseis.formats.base.cells import is_missing, parse_number
from hpcseis.formats.base.table import Table, read_table
from hpcseis.formats.base.times import parse_time, zone_of
from hpcseis.formats.sources.events import Event

PAIR_COLUMNS = {
    "event": ["event_id", "event_no", "earthquake", "地震", "地震番号", "地震名"],
    "station": ["station_code", "station_id", "code", "site", "sta", "観測点", "観測点コード", "観測点名"],
}


def pair_names(table: Table) -> list[tuple[str, str]]:
    """Return the event and the station of each row of a table read with `PAIR_COLUMNS`."""
    pairs = list(zip(table.text("event"), table.text("station"), strict=True))
    for row, pair in enumerate(pairs):
        if not all(pair):
            raise table.error(row, "the row needs both an event and a station")
    return pairs


def read_s_times(path: str | Path, events: dict[str, Event]) -> dict[tuple[str, str], float]:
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
