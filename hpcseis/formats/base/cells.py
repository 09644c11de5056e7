"""What the cells of users' tables mean: headings with units, numbers and angles."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# Size in SI and kind of each unit that a heading may carry, spelt as `plain` gives it.
_UNITS = {
    "m": (1.0, "length"),
    "km": (1e3, "length"),
    "cm": (1e-2, "length"),
    "ft": (0.3048, "length"),
    "ms": (1.0, "speed"),
    "msec": (1.0, "speed"),
    "kms": (1e3, "speed"),
    "kmsec": (1e3, "speed"),
    "cms": (1e-2, "speed"),
    "fts": (0.3048, "speed"),
    "kgm3": (1.0, "density"),
    "gcm3": (1e3, "density"),
    "gcc": (1e3, "density"),
    "tm3": (1e3, "density"),
    "pa": (1.0, "stress"),
    "kpa": (1e3, "stress"),
    "mpa": (1e6, "stress"),
    "m2": (1.0, "area"),
    "km2": (1e6, "area"),
}
_UNCONVERTED_UNITS = {"deg", "degrees", "°", "度", "-", "s", "gal", "g", "%g", "kine", "cm/s2", "m/s2"}
_UNCONVERTED_UNITS |= {"Hz", "mGal", "mgal"}
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "null", "none", "―", "なし", "不明"}
_MINUS = str.maketrans(dict.fromkeys("−‐‑‒–—ー▲△", "-"))
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+(%s\d*)?"
_DEGREES = re.compile(
    r"([-+]?)(\d+(?:\.\d+)?)(?:[°度d:\s-]\s*(?:(\d+(?:\.\d+)?)(?:['’′分m:\s-]\s*"
    r"(?:(\d+(?:\.\d+)?)\s*(?:\"|”|′′|''|’’|秒|s)?)?)?)?)?"
)


def clean(cell: str) -> str:
    """Return a cell without padding and invisible characters, its letters as typed."""
    if cell.isascii():
        return cell.strip()
    # Only letters with separate accents are composed: NFC would also replace variant kanji in names.
    cell = re.sub(
        ".[\u0300-\u036f\u3099\u309a]+", lambda letter: unicodedata.normalize("NFC", letter[0]), cell
    )
    return re.sub("[\u200b\u200e\u200f\u2060\ufeff]", "", cell).strip()


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Return a heading in lower-case letters and digits alone: "Vs (m/s)" gives "vsms"."""
    return "".join(c for c in unicodedata.normalize("NFKC", heading).casefold() if c.isalnum())


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str]:
    """Return the plain name and plain unit (or bracketed remark) of a heading; the unit may be empty."""
    heading = unicodedata.normalize("NFKC", heading).strip()
    if bracketed := re.fullmatch(r"(.+?)[(\[【]([^(\[]*)[)\]】]\W*", heading, re.DOTALL):
        return plain(bracketed[1]), plain(bracketed[2])
    words = re.split(r"[\s_/,-]+", heading)
    for count in (2, 1):
        unit = plain("".join(words[-count:]))
        if len(words) > count and (unit in _UNITS or unit in ("deg", "degrees")):
            return plain("".join(words[:-count])), unit
    return plain(heading), ""


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds only a unit, as in a row beneath the headings."""
    bracketed = re.fullmatch(r"[(\[（]\D*\d?[)\]）]", cell)
    return bool(bracketed) or plain(cell) in _UNITS or cell in _UNCONVERTED_UNITS


def unit_factor(given: str, wanted: str) -> float | None:
    """Return the factor between two plain units: 1 unless both are known, None if they differ in kind."""
    if given not in _UNITS or wanted not in _UNITS:
        return 1.0
    (size, kind), (wanted_size, wanted_kind) = _UNITS[given], _UNITS[wanted]
    return size / wanted_size if kind == wanted_kind else None


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that there is no value."""
    return cell.casefold() in _MISSING


def decimal_mark(cells: Iterable[str]) -> str:
    """Return "." or "," if a table's numbers show which of them it uses, and otherwise ""."""
    found = set()
    for cell in cells:
        number = re.fullmatch(r"[-+−]?([\d., \xa0\u202f]*)([.,])(\d+)([eE][-+]?\d+)?", cell)
        if number is None or number[2] in number[1]:
            continue
        could_be_grouped = len(number[3]) == 3 and not number[4] and re.fullmatch(r"[1-9]\d{0,2}", number[1])
        if not could_be_grouped:
            found.add(number[2])
    return found.pop() if len(found) == 1 else ""


def parse_number(cell: str, mark: str = ".", unit: str = "") -> float:
    """Return the finite number in a cell, or raise a `ValueError` that says what is wrong with it.

    Parameters
    ----------
    cell : str
        May have full-width digits, thousands separators, a decimal comma or a unit after the number.
    mark : str
        The table's decimal mark; "" if unknown, which makes "1,234" an error.
    unit : str
        The plain unit wanted, for a cell that carries its own.
    """
    text = unicodedata.normalize("NFKC", cell).translate(_MINUS).strip().lstrip("'")
    factor: float | None = 1.0
    if (suffixed := re.fullmatch(r"(.*\d)\s*([a-zA-Z][a-zA-Z/^23]*)", text)) and unit in _UNITS:
        factor = unit_factor(plain(suffixed[2]), unit) if plain(suffixed[2]) in _UNITS else None
        text = suffixed[1]
    if re.fullmatch(_GROUPED % ("[ '’]", "[.,]"), text):
        text = re.sub("[ '’]", "", text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
        if ("," in text and mark == "") or ("." in text and mark == ","):
            raise ValueError(f"{cell!r} could hold a decimal mark or a thousands separator; write it plainly")
        text = text.replace(",", "" if mark == "." else ".")
    elif re.fullmatch(_GROUPED % (",", r"\."), text):
        text = text.replace(",", "")
    elif "," in text and re.fullmatch(_GROUPED % (r"\.", ","), text):
        text = text.replace(".", "").replace(",", ".")
    else:
        text = text.replace(",", ".")
    if factor is None or not _PLAIN_NUMBER.fullmatch(text):
        raise ValueError(f"{cell[:40]!r} is not a number")
    value = float(text.lower().replace("d", "e")) * factor
    if not math.isfinite(value):
        raise ValueError(f"{cell[:40]!r} is not a finite number")
    return value


def parse_degrees(cell: str, hemispheres: str) -> float:
    """Return a latitude (`hemispheres` "NS") or longitude ("EW") from decimal degrees or D M S."""
    text = unicodedata.normalize("NFKC", cell.replace("º", "°").replace("˚", "°")).translate(_MINUS)
    text = text.strip().lstrip("'").replace(",", ".")
    for word, letter in (("北緯", "N"), ("南緯", "S"), ("東経", "E"), ("西経", "W")):
        text = text.replace(word, letter)
    if not re.search("[dm]", text):
        text = text.upper()
    if _PLAIN_NUMBER.fullmatch(text):
        return parse_number(text)
    letters = re.findall("^[NSEW]|[NSEW]$", text)
    if letters and letters[0] not in hemispheres:
        raise ValueError(f"{cell!r} is not {' or '.join(hemispheres)}; are lat and lon swapped?")
    parts = _DEGREES.fullmatch(re.sub("^[NSEW]|[NSEW]$", "", text).strip())
    if parts is None or len(letters) > 1 or (letters and parts[1] == "-"):
        raise ValueError(f"{cell[:40]!r} is not an angle such as 32.7967 or 32°47'48\"")
    degrees, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    if minutes >= 60 or seconds >= 60:
        raise ValueError(f"{cell!r} has 60 or more minutes or seconds")
    sign = -1 if parts[1] == "-" or letters == [hemispheres[1]] else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
