"""Japan's regional mesh (JIS X 0410). A cell is a row and a column, counted from 0 N and 100 E."""

import unicodedata
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Bools, Floats, Ints
from hpcseis.geo.raster import Axis

# Cells along one side of a first-level cell, which spans 40' of latitude and 1 degree of longitude.
DIVISIONS = {"10km": 8, "2km": 40, "1km": 80, "500m": 160, "250m": 320, "125m": 640}

_HALVINGS = {"1km": 0, "500m": 1, "250m": 2, "125m": 3}
_SIZE_BY_DIGITS = {6: "10km", 8: "1km", 9: "500m", 10: "250m", 11: "125m"}


def cell_of(lat: ArrayLike, lon: ArrayLike, size: str) -> tuple[Ints, Ints]:
    """Return the row and column that hold each place. A cell's south and west edges belong to it."""
    # The allowance, a fraction of a millimetre, keeps an edge typed in decimals on its own side.
    row = np.floor(np.asarray(lat) * 1.5 * DIVISIONS[size] + 1e-7)
    column = np.floor((np.asarray(lon) - 100) * DIVISIONS[size] + 1e-7)
    return row.astype(np.int64), column.astype(np.int64)


def centre_of(row: ArrayLike, column: ArrayLike, size: str) -> tuple[Floats, Floats]:
    """Return the latitude and longitude of each cell's centre."""
    return (np.asarray(row) + 0.5) / (1.5 * DIVISIONS[size]), 100 + (np.asarray(column) + 0.5) / DIVISIONS[
        size
    ]


def mesh_axes(lat: tuple[float, float], lon: tuple[float, float], size: str) -> tuple[Axis, Axis]:
    """Return the latitudes and longitudes of the centres of the cells that hold two ranges."""
    rows, columns = cell_of(lat, lon, size)
    first_lat, first_lon = centre_of(rows[0], columns[0], size)
    return (
        Axis(float(first_lat), 1 / (1.5 * DIVISIONS[size]), int(rows[1] - rows[0]) + 1),
        Axis(float(first_lon), 1 / DIVISIONS[size], int(columns[1] - columns[0]) + 1),
    )


def encode(row: Ints, column: Ints, size: str) -> Ints:
    """Return the code of each cell."""
    if size == "10km":
        return (row // 8 * 100 + column // 8) * 100 + row % 8 * 10 + column % 8
    if size == "2km":
        return encode(row // 5, column // 5, "10km") * 1000 + row % 5 * 200 + column % 5 * 20 + 5
    halvings = _HALVINGS[size]
    km_row, km_column = row >> halvings, column >> halvings
    code = encode(km_row // 10, km_column // 10, "10km") * 100 + km_row % 10 * 10 + km_column % 10
    for bit in reversed(range(halvings)):
        code = code * 10 + 1 + 2 * (row >> bit & 1) + (column >> bit & 1)
    return code


def decode(code: Ints, size: str) -> tuple[Ints, Ints, Bools]:
    """Return the row and column of each code, and whether it is a code of that size in or near Japan."""
    row: Any
    column: Any
    if size == "10km":
        row, column = code // 10**4 * 8 + code // 10 % 10, code // 100 % 100 * 8 + code % 10
    elif size == "2km":
        row, column, _ = decode(code // 1000, "10km")
        row, column = row * 5 + code // 100 % 10 // 2, column * 5 + code // 10 % 10 // 2
    else:
        km_code = code // 10 ** _HALVINGS[size]
        row, column, _ = decode(km_code // 100, "10km")
        row, column = row * 10 + km_code // 10 % 10, column * 10 + km_code % 10
        for place in reversed(range(_HALVINGS[size])):
            quarter = code // 10**place % 10 - 1
            row, column = 2 * row + quarter // 2, 2 * column + quarter % 2
    first_row, first_column = row // DIVISIONS[size], column // DIVISIONS[size]
    near_japan = (first_row >= 24) & (first_row <= 75) & (first_column >= 18) & (first_column <= 60)
    return row, column, near_japan & (encode(row, column, size) == code)


def size_of(code: int) -> str | None:
    """Return the mesh size that a code's length shows, or None."""
    digits = len(str(code))
    return "2km" if digits == 9 and code % 10 == 5 else _SIZE_BY_DIGITS.get(digits)


def code_digits(text: str) -> int:
    """Return the number in a mesh code typed with or without hyphens; a `ValueError` says why it has none."""
    typed = unicodedata.normalize("NFKC", text).strip("' ").removesuffix("N").removesuffix(".0")
    digits = typed.replace("-", "").replace(" ", "").replace(",", "")
    if "E+" in digits.upper():
        raise ValueError(f"{text[:40]!r} is a mesh code rounded by a spreadsheet; save that column as text")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 12):
        raise ValueError(f"{text[:40]!r} is not a JIS mesh code, such as 49301567 (1 km)")
    return int(digits)


def parse_code(text: str) -> int:
    """Return a typed mesh code of any size; a `ValueError` says why it is none."""
    code = code_digits(text)
    size = size_of(code)
    if size is None or not decode(np.array(code), size)[2]:
        raise ValueError(f"{text[:40]!r} is not a JIS mesh code, such as 49301567 (1 km)")
    return code


def centre_of_code(code: int) -> tuple[float, float]:
    """Return the latitude and longitude of the centre of a code from `parse_code`."""
    size = size_of(code)
    if size is None:
        raise ValueError(f"{code} is not a mesh code")
    lat, lon = centre_of(*decode(np.array(code), size)[:2], size)
    return float(lat), float(lon)
