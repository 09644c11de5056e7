"""A catalogue of small earthquakes with their mechanisms: a user's table, or F-net's search result."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.base.cells import parse_number
from hpcseis.formats.base.table import Table, read_table
from hpcseis.formats.sources.events import EVENT_COLUMNS, table_events

MAX_EVENTS = 1000

_COLUMNS = EVENT_COLUMNS | {
    "lat": ["latitude", "緯度", "北緯"],
    "lon": ["longitude", "long", "経度", "東経"],
    "north_m": ["northing"],
    "east_m": ["easting"],
    # F-net lists JMA's depth and its own; the report takes JMA's.
    "depth_km": ["jma_depth", "震源深さ", "深さ", "深度", "mt_depth"],
    "strike_deg": ["strike1", "走向"],
    "dip_deg": ["dip1", "傾斜", "傾斜角"],
    "rake_deg": ["rake1", "すべり角", "滑り角"],
    "moment_nm": ["m0_nm", "mo_nm", "m0", "mo", "moment", "地震モーメント"],
    "mw": ["mt_magnitude", "モーメントマグニチュード"],
}
_RANGES = {
    "lat": (-90, 90, "; are lat and lon swapped?"),
    "depth_km": (0, 700, "; it is in km unless its heading says m"),
    "strike": (-360, 360, ""),
    "dip": (0, 90, ""),
    "rake": (-360, 360, ""),
    "moment_nm": (1e9, 1e20, " of a small earthquake; it is in N m, not dyne cm or Mw"),
}


@dataclass(frozen=True)
class SmallEvent:
    """An earthquake as a point. `keys` are those of `[source]`, and `place` is its line, for messages."""

    name: str
    origin: datetime
    keys: dict[str, float]
    place: str


def read_small_events(path: str | Path) -> list[SmallEvent]:
    """Read origin times, hypocentres, one nodal plane, and the moment or else Mw."""
    table = read_table(path, _COLUMNS, required=["origin", "depth_km", "strike_deg", "dip_deg", "rake_deg"])
    if len(table) > MAX_EVENTS:
        raise InputError(f"{path}: {len(table)} events, each a simulation; keep at most {MAX_EVENTS}")
    if "north_m" in table and "lat" not in table:
        columns = {key: table.numbers(key) for key in ("north_m", "east_m")}
    else:
        columns = {"lat": table.degrees("lat", "NS"), "lon": table.degrees("lon", "EW")}
    columns["depth_km"] = table.numbers("depth_km")
    columns |= {key: _first_plane(table, f"{key}_deg") for key in ("strike", "dip", "rake")}
    columns["moment_nm"] = _moments_nm(table)
    for key, (low, high, hint) in _RANGES.items():
        values = columns.get(key, np.empty(0))
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            raise table.error(row, f"{key} is {values[row]:g}, outside the {low:g} to {high:g}{hint}")
    columns["depth_m"] = np.round(1e3 * columns.pop("depth_km"), 3)

    by_origin: dict[datetime, SmallEvent] = {}
    for row, timed in enumerate(table_events(table)):
        keys = {key: float(values[row]) for key, values in columns.items()}
        event = SmallEvent(timed.name, timed.origin, keys, f"{path}, line {table.lines[row]}")
        if (first := by_origin.setdefault(event.origin, event)).keys != keys:
            raise table.error(row, f"another event has this origin time ({first.place}); keep one")
    return list(by_origin.values())


def _first_plane(table: Table, key: str) -> Floats:
    """Return an angle of the first nodal plane; F-net writes both planes in a cell, as 115;242."""
    if not any(";" in cell for cell in table.text(key)):
        return table.numbers(key)
    return table.parsed(key, lambda cell: parse_number(cell.partition(";")[0].strip()))


def _moments_nm(table: Table) -> Floats:
    moment_nm = table.numbers("moment_nm", np.nan)
    if "moment_nm" in table and re.match("dyn", table.unit("moment_nm")):
        moment_nm /= 1e7
    from_mw_nm = 10 ** (1.5 * np.clip(table.numbers("mw", np.nan), -10, 20) + 9.1)
    moment_nm = np.where(np.isnan(moment_nm), from_mw_nm, moment_nm)
    for row in np.flatnonzero(np.isnan(moment_nm))[:1]:
        raise table.error(row, "the event needs moment_nm or mw; JMA's magnitude does not give a moment")
    return moment_nm
