"""The result tables of the survey commands: CSV with leading "#" notes and a format version."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hpcseis.formats.base.table import write_table


def write_rows(path: Path, rows: Sequence[Mapping[str, Any]], notes: Sequence[str] = ()) -> None:
    """Write a table with one row a mapping, such as a site's summary; a key that a row lacks is left empty.

    Columns of arrays go straight to `write_table`, whose guards against formulas apply here too.
    """
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    columns = {heading: [row.get(heading) for row in rows] for heading in headings}
    write_table(path, columns, notes, dict.fromkeys(headings, ".8g"))
