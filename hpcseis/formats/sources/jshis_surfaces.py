"""The curved sources of the national fault model (SHP_TYPE2): clouds of points on a plate's upper face."""

import re
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.sources.jshis_rows import Row, split_rows

_LAT, _LON, _DEEPEST_KM = (15, 55), (115, 165), 700


@dataclass(frozen=True, eq=False)
class Heading:
    """One earthquake. `magnitude` is Mw if `is_mw`, and otherwise JMA's."""

    code: str
    name: str
    magnitude: float
    is_mw: bool

    @property
    def moment_nm(self) -> float:
        """The national maps take the two magnitudes of a subduction earthquake as equal."""
        return 10 ** (1.5 * self.magnitude + 9.1)


@dataclass(frozen=True, eq=False)
class CurvedRupture(Heading):
    """One earthquake, with its points on JGD."""

    lat: Floats
    lon: Floats
    depth_m: Floats


def read_headings(text: str, name: str) -> list[Heading]:
    """Return the earthquakes of a file that has passed `read_curved_ruptures`, without reading the points."""
    rows = split_rows("\n".join(re.findall(r'(?m)^[ "]*[A-Za-z].*', text)), name)
    return [_heading(row) for row in rows[1:]]


def read_curved_ruptures(text: str, name: str) -> dict[str, CurvedRupture]:
    """Return the earthquakes of a SHP_TYPE2 file by their codes, checked against the counts it states."""
    rows = [row for row in split_rows(text, name) if not row.is_comment]
    if len(rows) < 3 or len(rows[0].cells) != 2 or len(rows[2].cells) != 6:
        raise InputError(
            f"{name}: is not a table of curved sources in the layout of J-SHIS's SHP_TYPE2 files"
        )
    ruptures, index = {}, 1
    while index < len(rows):
        row = rows[index]
        heading, count = _heading(row), row.numbers(3, 1)[0]
        below = rows[index + 1 : index + 1 + max(int(count), 0)]
        if heading.code in ruptures:
            raise row.error(f"{heading.code} comes twice")
        points = [_point(each) for each in below if not each.cells[0][:1].isalpha()]
        if not 1 <= count == len(points):
            raise row.error(f"{heading.code} should have {count:g} points, but its list ends before that")
        lon, lat, depth_km = np.transpose(points)
        ruptures[heading.code] = CurvedRupture(**vars(heading), lat=lat, lon=lon, depth_m=1e3 * depth_km)
        index += 1 + len(below)
    if (stated := rows[0].numbers(1, 1)[0]) != len(ruptures):
        raise rows[0].error(f"it announces {stated:g} earthquakes and holds {len(ruptures)}")
    return ruptures


def _heading(row: Row) -> Heading:
    code = row.cells[0].upper()
    if not re.fullmatch(r"[A-Z][\w-]*", code, re.ASCII):
        raise row.error(f"a new earthquake's code should start this line, not {row.cells[0][:20]!r}")
    magnitude = row.numbers(1, 1)[0]
    if not 4 <= abs(magnitude) <= 9.7:
        raise row.error(f"{code} has the magnitude {abs(magnitude):g}")
    return Heading(code, ", ".join(row.cells[4:]) or code, abs(magnitude), magnitude < 0)


def _point(row: Row) -> list[float]:
    lon, lat, depth_km = point = row.numbers(3, 3)
    if not (_LAT[0] <= lat <= _LAT[1] and _LON[0] <= lon <= _LON[1] and 0 <= depth_km <= _DEEPEST_KM):
        raise row.error(f"{lon:g} E {lat:g} N at a depth of {depth_km:g} km is not under Japan or its seas")
    return point
