"""What tables of measurements at places have in common: checked positions, and a notice of stand-in data."""

import re
from collections.abc import Iterable

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.base.table import Table
from hpcseis.formats.places.stations import table_positions
from hpcseis.geo.projection import check_lat_lon

_STAND_IN = re.compile(r"(?i)stand[-_ ]in(?: data)?\s*:\s*(.+)")


def checked_positions(table: Table) -> tuple[bool, Floats]:
    """Return whether a table read with `POSITION_COLUMNS` is in degrees, and its [row, (y, x)]."""
    in_degrees, y, x = table_positions(table)
    for row in np.flatnonzero(in_degrees & ((np.abs(y) > 90) | (np.abs(x) > 360)))[:1]:
        check_lat_lon(y[row], x[row], f"{table.name}, line {table.lines[row]}")
    return in_degrees, np.column_stack([y, x])


def stand_ins_of(table: Table) -> tuple[str, ...]:
    """Return the notices in a table's "# stand_in: ..." lines."""
    return stand_ins_in(table.notes)


def stand_ins_in(lines: Iterable[str]) -> tuple[str, ...]:
    """Return the notices among the first lines of a file."""
    return tuple(found[1] for line in lines if (found := _STAND_IN.fullmatch(line.strip('#"\t ,;'))))


def stand_in_notes(notices: Iterable[str]) -> list[str]:
    """Return the notes that `stand_ins_of` reads."""
    return [f"stand_in: {notice}" for notice in notices]
