"""Users' names where not every name can go: in file names, short headers and XML."""

import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

# At four bytes a character, this leaves room for the suffixes within a file system's 255.
_STEM_CHARACTERS = 48
_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Return text with each control character, which XML cannot hold, spelt as an escape such as \\x07."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def file_stem(name: str) -> str:
    """Return one name as a safe part of a file's. Stored cases are found by it, so it must not change."""
    return re.sub(r"[^\w-]+", "_", name)[:60]


def file_stems(names: Sequence[str]) -> list[str]:
    """Return a stem for each name that Linux, macOS and Windows all take and tell apart. Japanese is kept."""

    def safe(name: str) -> str:
        stem = re.sub(r"[^\w-]+", "_", name)[:_STEM_CHARACTERS].strip("_-") or "point"
        return f"{stem}_" if _WINDOWS_DEVICE.fullmatch(_folded(stem)) else stem

    def stems(_row: int, name: str) -> Iterator[str]:
        yield safe(name)
        yield from (f"{safe(name)}_{copy}" for copy in itertools.count(2))

    return _distinct(names, lambda name: safe(name) == name, stems)


def station_codes(names: Sequence[str], width: int) -> list[str]:
    """Return a distinct code of at most `width` (5 or more) ASCII characters for each name.

    A name that fits is its own code. Any other is numbered by its row, as S0001: cutting it short could
    pass it off as another station.
    """

    def numbered(row: int, _name: str) -> Iterator[str]:
        for number in itertools.count(row + 1):
            yield f"S{number:04}" if number < 10_000 else np.base_repr(number, 36).zfill(5)

    fits = re.compile(rf"[A-Za-z0-9][\w-]{{0,{width - 1}}}", re.ASCII)
    return _distinct(names, lambda name: bool(fits.fullmatch(name)), numbered)


def _distinct(
    names: Sequence[str], fits: Callable[[str], bool], substitutes: Callable[[int, str], Iterable[str]]
) -> list[str]:
    """Let the names that fit keep themselves, then give each of the rest its first free substitute."""
    rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if fits(name):
            rows.setdefault(_folded(name), row)
    chosen, kept = list(names), set(rows.values())
    for row, name in enumerate(names):
        if row not in kept:
            chosen[row] = next(text for text in substitutes(row, name) if _folded(text) not in rows)
            rows[_folded(chosen[row])] = row
    return chosen


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
