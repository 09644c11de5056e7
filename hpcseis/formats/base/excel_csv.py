"""A CSV for Excel, which takes a file for Shift-JIS unless it starts with a byte-order mark."""

import codecs
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hpcseis.formats.base.table import write_table
from hpcseis.parallel.atomic import atomic_path


def write_excel_csv(
    path: Path, columns: Mapping[str, Any], notes: Sequence[str], formats: Mapping[str, str] | None = None
) -> None:
    """Do what `write_table` does, with the mark also where only the notes or the headings need it."""
    with atomic_path(path, durable=False) as partial:
        write_table(partial, columns, notes, formats)
        content = partial.read_bytes()
        if not (content.isascii() or content.startswith(codecs.BOM_UTF8)):
            partial.write_bytes(codecs.BOM_UTF8 + content)
