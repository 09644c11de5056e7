"""Rows of J-SHIS's fault files, which come in blocks, as published or as a spreadsheet saves them."""

import csv
from dataclasses import dataclass

from hpcseis.errors import InputError
from hpcseis.formats.base import cells

MAX_FAULT_FILE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Row:
    """The cells of one line, without the empty ones at its end. `place` names the file and the line."""

    place: str
    cells: list[str]

    def error(self, message: str) -> InputError:
        """Return an error that names the row and the cure."""
        return InputError(f"{self.place}: {message}; take the file as J-SHIS publishes it")

    def numbers(self, first: int, count: int) -> list[float]:
        """Return `count` numbers from the cell with index `first` on."""
        if len(self.cells) < first + count:
            raise self.error(f"{len(self.cells)} values where {first + count} belong, so it may be cut short")
        try:
            return [cells.parse_number(cell) for cell in self.cells[first : first + count]]
        except ValueError as error:
            raise self.error(str(error)) from None

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith("#")


def split_rows(text: str, name: str) -> list[Row]:
    """Return the rows that are not empty, comments among them."""
    separator = max(",\t", key=text[:4000].count)
    rows = []
    for number, line in enumerate(text.split("\n"), start=1):
        row = [cells.clean(cell) for cell in next(csv.reader([line[:4000]], delimiter=separator), [])]
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(Row(f"{name}, line {number}", row))
    return rows
