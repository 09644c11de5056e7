"""The reader of users' tables and the writer of ours."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.base import cells
from hpcseis.formats.base.csv_rows import FORMULA_STARTS, cell_text, is_ascii, row_blocks
from hpcseis.formats.base.headings import (
    Aliases,
    find_headings,
    is_comment,
    listed,
    match_columns,
    split_records,
    unmarked,
)
from hpcseis.formats.base.text import read_text
from hpcseis.formats.base.versions import FORMAT_VERSION, check_version
from hpcseis.parallel.atomic import atomic_path

MAX_TABLE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Table:
    """The rows beneath a table's headings. `key in table` tells whether a column was found.

    Attributes
    ----------
    name : str
        The file's name.
    headings, rows : list
        Every column as typed, asked for or not.
    lines : list of int
        The line on which each row starts.
    notes : list of str
        The lines above the headings, without their "#".
    columns : dict
        The index of each key's column.
    """

    name: str
    headings: list[str]
    rows: list[list[str]]
    lines: list[int]
    notes: list[str]
    columns: dict[str, int]
    separator: str

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def place(self, row: int) -> str:
        """Return the file and the line of a row, for messages."""
        return f"{self.name}, line {self.lines[row]}"

    def error(self, row: int, message: str) -> InputError:
        """Return an error that names the file and the line of a row."""
        return InputError(f"{self.place(row)}: {message}")

    def only(self, kept: Sequence[bool]) -> "Table":
        """Return the table with some of its rows."""
        return replace(self, rows=list(compress(self.rows, kept)), lines=list(compress(self.lines, kept)))

    def unit(self, key: str) -> str:
        """Return the unit in a column's heading in plain letters ("kms" for km/s), or ""."""
        return cells.split_unit(self.headings[self.columns[key]])[1]

    def text(self, key: str) -> list[str]:
        """Return a column as text; all empty if it is absent."""
        if key not in self:
            return [""] * len(self)
        column = (row[self.columns[key]] for row in self.rows)
        return [
            cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell for cell in column
        ]

    def numbers(self, key: str, default: float | None = None) -> Floats:
        """Return a column in the unit that ends its key: "depth (km)" read as `depth_m` is converted.

        An empty cell or an absent column gives `default`, and is an error without one.
        """
        wanted = cells.split_unit(key)[1]
        factor = cells.unit_factor(self.unit(key), wanted) if key in self else 1.0
        if factor is None:
            raise InputError(
                f"{self.name}: the unit of {self.headings[self.columns[key]]!r} does not fit {key}"
            )

        def parse(cell: str) -> float:
            if "," not in cell and "_" not in cell and self._mark != ",":
                try:
                    if math.isfinite(value := float(cell)):
                        return value * factor
                except ValueError:
                    pass
            return cells.parse_number(cell, self._mark, self.unit(key) or wanted) * factor

        return self.parsed(key, parse, default)

    def degrees(self, key: str, hemispheres: str, default: float | None = None) -> Floats:
        """Return latitudes (`hemispheres` "NS") or longitudes ("EW"), typed as decimals or D M S."""
        return self.parsed(key, lambda cell: cells.parse_degrees(cell, hemispheres), default)

    @cached_property
    def _mark(self) -> str:
        mark = cells.decimal_mark(cell for row in self.rows[:2000] for cell in row)
        return mark or ("." if self.separator == "," else "")

    def parsed(self, key: str, parse: Callable[[str], float], default: float | None = None) -> Floats:
        """Return a column through a parser of cells, whose `ValueError` is given the file and line."""
        if key not in self and default is None:
            raise InputError(
                f"{self.name}: a column {key} is needed; the headings are {listed(self.headings)}"
            )
        values = np.empty(len(self))
        for row, cell in enumerate(self.text(key)):
            try:
                if not cells.is_missing(cell):
                    values[row] = parse(cell)
                elif default is not None:
                    values[row] = default
                else:
                    raise ValueError("has no value; is the row cut short?")
            except ValueError as error:
                raise self.error(row, f"{self.headings[self.columns[key]]} {error}") from None
        return values


def read_table(
    path: str | Path, columns: Aliases, required: Sequence[str] = (), max_bytes: int = MAX_TABLE_BYTES
) -> Table:
    """Read a CSV or similar table as people and spreadsheets save it.

    Parameters
    ----------
    path : path
        Any encoding of `read_text`; separated by commas, tabs, semicolons, bars or spaces. Titles above the
        headings, "#" lines, empty rows and columns not asked for are passed over.
    columns : mapping
        For each key, the other headings that mean it, best first. Case, spaces, punctuation and a unit do
        not matter: `{"vs_m_s": ["S波速度"]}` finds "Vs", "VS (km/s)" and "S波速度[m/s]".
    required : sequence of str
        The keys that must be found.
    """
    return parse_table(read_text(path, max_bytes), str(path), columns, required)


def parse_table(
    text: str,
    name: str,
    columns: Aliases,
    required: Sequence[str] = (),
    line_numbers: Sequence[int] | None = None,
) -> Table:
    """Do what `read_table` does, on decoded text.

    For an excerpt of a file, `line_numbers` says where each of its lines came from; it may have no rows.
    """
    lines = text.split("\n")
    start, separator, headings = find_headings(lines, name, columns, required)
    notes = [line.strip('#"\t ,;') for line in lines[:start] if line.strip('#"\t ,;')]
    for note in notes:
        if version := re.match(r"format_version\W+(\d{1,9})", note):
            check_version(int(version[1]), name)
    records = split_records(lines, start, separator, name)
    headings = unmarked(next(records)[1])
    rows: list[list[str]] = []
    numbers: list[int] = []
    footnote: tuple[int, str] | None = None
    after_gap = False
    for position, row in records:
        number = position if line_numbers is None else line_numbers[position - 1]
        filled = [cell for cell in row if cell]
        if not filled:
            after_gap = bool(rows)
        elif is_comment(lines[position - 1]) or row == headings:
            continue
        elif not rows and len(headings) > 1 and all(map(cells.is_unit, filled)):
            units = row + [""] * len(headings)
            headings = [f"{h} ({u.strip('()[]')})" if u else h for h, u in zip(headings, units, strict=False)]
        elif len(filled) == 1 and len(headings) > 1 and rows and (after_gap or _is_remark(filled[0])):
            footnote = footnote or (None if _is_remark(filled[0]) else (number, filled[0]))
        elif footnote:
            raise InputError(f"{name}, line {footnote[0]}: {footnote[1][:40]!r} stands alone among the rows")
        elif any(row[len(headings) :]):
            raise InputError(
                f"{name}, line {number}: {len(row)} values under {len(headings)} headings; "
                "put quotes round a value that holds the separator"
            )
        else:
            rows.append(row + [""] * (len(headings) - len(row)))
            numbers.append(number)
            after_gap = False
    if rows and rows[-1][0].casefold() in ("total", "totals", "合計"):
        del rows[-1], numbers[-1]
    if not rows and line_numbers is None:
        raise InputError(f"{name}: no rows beneath the headings on line {start + 1}")
    table = Table(name, headings, rows, numbers, notes, match_columns(headings, columns), separator)
    _refuse_conflicting_columns(table)
    return table


def _is_remark(cell: str) -> bool:
    return bool(re.match(r"(?i)※|\*|注[\s:：)）意記\d]|出典|備考|(notes?|source)\s*:", cell))


def _refuse_conflicting_columns(table: Table) -> None:
    for index in table.columns.values():
        heading = table.headings[index]
        for twin in (i for i, other in enumerate(table.headings) if other == heading and i != index):
            for number, row in enumerate(table.rows):
                if row[twin] != row[index]:
                    raise table.error(number, f"two columns are headed {heading!r} and differ; remove one")


def write_table(
    path: str | Path,
    columns: Mapping[str, Any],
    notes: Sequence[str] = (),
    formats: Mapping[str, str] | None = None,
) -> None:
    """Write a CSV that appears only when complete, and in which no text can run as a spreadsheet formula.

    Parameters
    ----------
    columns : mapping
        Heading and values of each column. NaN and None become empty cells.
    notes : sequence of str
        Written as leading "#" lines, after the format version.
    formats : mapping
        Format of a column's floats, such as ".6f"; nine significant digits otherwise.
    """
    pairs = [
        (values if isinstance(values, np.ndarray) else list(values), (formats or {}).get(key, ".9g"))
        for key, values in columns.items()
    ]
    lines = (
        " ".join(note.replace('"', "'").split()) for note in (f"format_version: {FORMAT_VERSION}", *notes)
    )
    head = "".join("# " + re.sub(r"([,;] ?)([=+@-])", r"\1'\2", line) + "\n" for line in lines)
    head += ",".join(map(cell_text, columns)) + "\n"
    # Excel reads UTF-8 only after a byte-order mark, which other tools trip on: write it where names need it.
    encoding = "utf-8" if all(is_ascii(values) for values, _ in pairs) else "utf-8-sig"
    with atomic_path(Path(path), durable=False) as partial, open(partial, "wb") as file:
        file.write(head.encode(encoding, errors="replace"))
        file.writelines(row_blocks(pairs))
