"""Reading Graves's Standard Rupture Format (SRF), versions 1.0 and 2.0. Its units are km, cm and g."""

import re

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.sources.slip_table import MOST_ROWS, SlipTable, numbers_on
from hpcseis.source.rates import MomentRate, sampled_rate

# SRF has only latitude and longitude, so a local plane is written about 0° N, 0° E with this comment.
LOCAL_NOTE = "# hpcseis: a local plane, written about latitude 0 and longitude 0"
LOCAL_M_PER_DEGREE = np.array([110_574.0, 111_319.0])
_KEYS = (
    "lon",
    "lat",
    "depth_m",
    "strike",
    "dip",
    "area_m2",
    "onset_s",
    "vs_m_s",
    "density_kg_m3",
    "rake",
    "slip_m",
)


class _Reader:
    """The file's numbers, taken a few at a time across lines, between its keywords."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self.number = name, 1
        self._lines = (
            (number, line)
            for number, line in enumerate(text.split("\n"), start=1)
            if line.strip() and not line.lstrip().startswith("#")
        )

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.number}: {message}")

    def line(self) -> str:
        self.number, line = next(self._lines, (self.number, ""))
        return line

    def numbers(self, count: int, what: str) -> list[float]:
        values: list[float] = []
        while len(values) < count:
            if not (line := self.line()):
                raise self.error(f"the file ends within {what}; it is cut short")
            values += numbers_on(line, self.number, self.name)
        if len(values) > count:
            raise self.error(f"{len(values)} values where {what} has {count}")
        return values

    def count(self, value: float | str, least: int = 0) -> int:
        if not re.fullmatch(r"\d{1,7}(\.0)?", str(value)) or not least <= float(value) <= MOST_ROWS:
            raise self.error(f"{value} is not a count from {least} to {MOST_ROWS:,}")
        return int(float(value))


def is_srf(text: str) -> bool:
    """Tell whether text starts as an SRF file does."""
    return bool(re.match(r"\s*(\d\.\d\s+(#.*+\s++)*)?(PLANE|POINTS) +\d", text[:200_000]))


def parse_srf(text: str, name: str) -> SlipTable:
    """Return the points of an SRF file. Slip across the rake is turned into it; opening is refused."""
    reader = _Reader(text, name)
    # The USGS's converter leaves out the version.
    version = "1.0" if re.match(r"\s*(PLANE|POINTS)", text[:100]) else reader.line().strip()
    if version not in ("1.0", "2.0"):
        raise reader.error(f"an SRF file starts with its version, 1.0 or 2.0, and not {version[:30]!r}")
    planes: list[list[float]] = []
    rows, lines, rates = [], [], []
    shapes: dict[bytes, MomentRate] = {}
    while words := reader.line().split():
        if words[0] not in ("PLANE", "POINTS") or len(words) != 2:
            raise reader.error(f"expected PLANE or POINTS and a count, and found {' '.join(words)[:40]!r}")
        for _ in range(reader.count(words[1], least=1)):
            if words[0] == "PLANE":
                planes.append(reader.numbers(11, "a plane's description"))
                planes[-1][2:4] = [reader.count(value, least=1) for value in planes[-1][2:4]]
                continue
            row, line, samples, step_s = _point(reader, version)
            rate = None
            if samples.sum() > 0:
                shape = np.round(np.append(samples / samples.max(), step_s), 5).tobytes()
                rate = shapes[shape] = shapes.get(shape) or sampled_rate(samples, step_s)
            rows.append(row)
            lines.append(line)
            rates.append(rate)
    counts = [int(plane[2] * plane[3]) for plane in planes]
    if not rows or (planes and sum(counts) != len(rows)):
        raise reader.error(
            f"the planes have {sum(counts)} points and {len(rows)} follow; is the file cut short?"
        )
    columns = dict(zip(_KEYS, np.array(rows).T, strict=True))
    segments = []
    if planes:
        # A point gives only its area; its plane gives the ratio of its sides.
        aspect = np.repeat(
            [(p[4] / p[2]) / (p[5] / p[3]) if min(p[4:6]) > 0 else 1.0 for p in planes], counts
        )
        area_m2 = np.abs(columns["area_m2"])
        columns |= {"length_m": np.sqrt(area_m2 * aspect), "width_m": np.sqrt(area_m2 / aspect)}
        segments = np.repeat(np.arange(len(planes)), counts).astype(str).tolist()
    if LOCAL_NOTE in text[:1000]:
        columns["north_m"] = columns.pop("lat") * LOCAL_M_PER_DEGREE[0]
        columns["east_m"] = columns.pop("lon") * LOCAL_M_PER_DEGREE[1]
    return SlipTable(name, lines, columns, segments=segments, rates=rates)


def _point(reader: _Reader, version: str) -> tuple[list[float], int, Floats, float]:
    """Return a point's `_KEYS`, its line, and its slip rate's samples and their step."""
    values = reader.numbers(8 if version == "1.0" else 10, f"a point's first line in version {version}")
    line = reader.number
    lon, lat, depth_km, strike, dip, area_cm2, onset_s, step_s, vs_cm_s, density_g_cm3 = [*values, -1, -1][
        :10
    ]
    rake, along_cm, first, across_cm, second, opening_cm, third = reader.numbers(7, "a point's second line")
    counts = [reader.count(value) for value in (first, second, third)]
    if abs(opening_cm) > 0.01 * np.hypot(along_cm, across_cm):
        raise reader.error("the fault opens (slip3), and only shear slip can be used")
    if sum(counts) and step_s <= 0:
        raise reader.error("the time step of the slip rate must be above 0")
    along, across, _ = np.split(np.array(reader.numbers(sum(counts), "a slip rate")), np.cumsum(counts)[:2])
    samples = np.zeros(max(counts[:2]))
    samples[: along.size] += along_cm * along
    samples[: across.size] += across_cm * across
    medium = [vs_cm_s / 100 if vs_cm_s > 0 else np.nan, 1e3 * density_g_cm3 if density_g_cm3 > 0 else np.nan]
    slip = [rake + np.degrees(np.arctan2(across_cm, along_cm)), np.hypot(along_cm, across_cm) / 100]
    return (
        [lon, lat, 1e3 * depth_km, strike, dip, area_cm2 / 1e4, onset_s, *medium, *slip],
        line,
        samples,
        step_s,
    )
