"""The curved sources of the national fault model (SHP_TYPE2): clouds of points on a plate's upper face."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.sources.jshis_rows import Row, split_rows
from hpcseis.geo.projection import in_japan


@dataclass(frozen=True, eq=False)
class CurvedRupture:
    """One earthquake, with its points on JGD. `magnitude` is Mw if `is_mw`, and otherwise JMA's."""

    code: str
    name: str
    magnitude: float
    is_mw: bool
    lat: Floats
    lon: Floats
    depth_m: Floats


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
        magnitude, _, count = row.numbers(1, 3)
        code, below = row.cells[0], rows[index + 1 : index + 1 + max(int(count), 0)]
        if not code[:1].isalpha() or code in ruptures:
            raise row.error(f"a new earthquake's code should start this line, not {code[:20]!r}")
        if not 4 <= abs(magnitude) <= 9.7:
            raise row.error(f"{code} has the magnitude {abs(magnitude):g}")
        if not 1 <= count == len(below):
            raise row.error(f"{code} should have {count:g} points, and {len(below)} follow")
        lon, lat, depth_km = np.transpose([_point(each) for each in below])
        title = ", ".join(row.cells[4:]) or code
        ruptures[code] = CurvedRupture(code, title, abs(magnitude), magnitude < 0, lat, lon, 1e3 * depth_km)
        index += 1 + len(below)
    if (stated := rows[0].numbers(1, 1)[0]) != len(ruptures):
        raise rows[0].error(f"it announces {stated:g} earthquakes and holds {len(ruptures)}")
    return ruptures


def _point(row: Row) -> list[float]:
    lon, lat, depth_km = point = row.numbers(3, 3)
    if not (in_japan(lat, lon) and 0 <= depth_km <= 700):
        raise row.error(f"{lon:g} E {lat:g} N at a depth of {depth_km:g} km is not under Japan")
    return point
