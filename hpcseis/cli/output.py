"""Printing and argument types that several commands share."""

import argparse
import json
from typing import Any

from hpcseis.formats.json_file import plain


def print_json(value: Any) -> None:
    """Print strict JSON: NumPy values become numbers and lists, NaN and infinity become null."""
    print(json.dumps(plain(value), indent=2, ensure_ascii=False))


def positive_integer(text: str) -> int:
    """Parse a count for argparse."""
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)
