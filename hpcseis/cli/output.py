"""Printing and argument types that several commands share."""

import argparse
import json
from typing import Any

from hpcseis.formats.base.json_file import plain


def print_json(value: Any) -> None:
    """Print strict JSON: NumPy values become numbers and lists, NaN and infinity become null."""
    print(json.dumps(plain(value), indent=2, ensure_ascii=False))


def print_columns(rows: list[list[str]], left: int) -> None:
    """Print rows in columns, of which the first `left` are flush left; full-width characters count twice."""
    from rich.cells import cell_len

    rows = [["".join(c if c.isprintable() else " " for c in cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        print(*(cell + gaps[n] if n < left else gaps[n] + cell for n, cell in enumerate(row)), sep="  ")


def positive_integer(text: str) -> int:
    """Parse a count for argparse."""
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)
