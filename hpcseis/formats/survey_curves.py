"""Measured phase velocities and H/V, and the table of sites that names their files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import VS_RANGE_M_S
from hpcseis.errors import InputError
from hpcseis.formats.stations import POSITION_COLUMNS, STATION_COLUMNS, table_positions
from hpcseis.formats.table import Table, read_table
from hpcseis.geo.projection import check_lat_lon
from hpcseis.survey.observed import Observed

MIN_POINTS = 3
FREQUENCY_RANGE_HZ = (1e-4, 1e3)

_FREQUENCY_COLUMNS = {
    "frequency_hz": ["frequency", "freq", "f", "周波数", "振動数"],
    "period_s": ["period", "t", "周期"],
}
_VELOCITY_COLUMNS = {
    "phase_velocity_m_s": ["velocity", "c", "vr", "位相速度", "速度"],
    "sigma_m_s": ["std", "sd", "error", "標準偏差", "誤差"],
    "slowness_s_m": ["slowness", "スローネス"],
}
_HV_COLUMNS = {
    "hv": ["hvsr", "average", "mean", "ratio", "H/Vスペクトル比", "スペクトル比", "振幅比"],
    "log_sigma": ["対数標準偏差"],
    "min": [],
    "max": [],
}
_SITE_COLUMNS = POSITION_COLUMNS | {
    **{key: STATION_COLUMNS[key] for key in ("name", "lat_min", "lat_sec", "lon_min", "lon_sec")},
    "velocity_file": ["velocity", "位相速度"],
    "hv_file": ["hv"],
    "f0_hz": ["卓越周波数", "卓越振動数", "ピーク周波数"],
}


@dataclass(frozen=True, eq=False)
class Site:
    """A place and what was measured there.

    Attributes
    ----------
    position : dict
        `lat` and `lon`, or `north_m` and `east_m`, or nothing.
    f0_hz : float or None
        The peak of H/V, where the user has read it.
    """

    name: str
    position: dict[str, float] = field(default_factory=dict)
    velocity: Observed | None = None
    hv: Observed | None = None
    f0_hz: float | None = None


def read_velocity(path: str | Path) -> Observed:
    """Read phase velocities in m/s, or slownesses, by frequency or period."""
    table = read_table(path, _FREQUENCY_COLUMNS | _VELOCITY_COLUMNS)
    with np.errstate(divide="ignore", invalid="ignore"):
        if "slowness_s_m" in table and "phase_velocity_m_s" not in table:
            values = 1 / table.numbers("slowness_s_m", np.nan)
        else:
            values = _needed(table, "phase_velocity_m_s")
        return _curve(table, values, table.numbers("sigma_m_s", np.nan) / values, "m/s", VS_RANGE_M_S)


def read_hv(path: str | Path) -> Observed:
    """Read H/V by frequency or period, from our tables or Geopsy's."""
    table = read_table(path, _FREQUENCY_COLUMNS | _HV_COLUMNS)
    with np.errstate(divide="ignore", invalid="ignore"):
        between = np.log(table.numbers("max", np.nan) / table.numbers("min", np.nan)) / 2
    log_sigma = table.numbers("log_sigma", np.nan) if "log_sigma" in table else between
    return _curve(table, _needed(table, "hv"), log_sigma, "as H/V", (1e-9, 1e9))


def read_sites(
    path: str | Path, velocity: str | Path | None = None, hv: str | Path | None = None
) -> list[Site]:
    """Read a table of sites and their curves.

    A site's files are those of its row, which are sought from the table's folder, or else `velocity` and `hv`
    with `{name}` replaced, where such a file exists.
    """
    table = read_table(path, _SITE_COLUMNS, ["name"])
    names = table.text("name")
    for row, name in enumerate(names):
        if not name or name in names[:row]:
            raise table.error(row, f"the name {name!r} is empty or used before; give each site its own")
    f0_hz = table.numbers("f0_hz", np.nan)
    _check_range(table, f0_hz, "Hz", FREQUENCY_RANGE_HZ)
    velocities = _files(table, "velocity", velocity, names)
    ratios = _files(table, "hv", hv, names)
    return [
        Site(
            name, position, read_velocity(c) if c else None, read_hv(r) if r else None, f0 if f0 > 0 else None
        )
        for name, position, c, r, f0 in zip(names, _positions(table), velocities, ratios, f0_hz, strict=True)
    ]


def _positions(table: Table) -> list[dict[str, float]]:
    if not any(key in table for key in ("lat", "lon", "north_m", "east_m", "mesh")):
        return [{} for _ in range(len(table))]
    in_degrees, y, x = table_positions(table)
    for row in range(len(table) if in_degrees else 0):
        check_lat_lon(y[row], x[row], f"{table.name}, line {table.lines[row]}")
    first, second = ("lat", "lon") if in_degrees else ("north_m", "east_m")
    return [{first: float(a), second: float(b)} for a, b in zip(y, x, strict=True)]


def _files(table: Table, kind: str, pattern: str | Path | None, names: Sequence[str]) -> list[Path | None]:
    typed = [cell.replace("\\", "/") for cell in table.text(f"{kind}_file")]
    files = [Path(table.name).parent / cell if cell else None for cell in typed]
    if pattern is None:
        return files
    if "{name}" not in str(pattern) and len(names) > 1:
        raise InputError(
            f"--{kind} {pattern} is one file for {len(names)} sites; write {{name}} for each one's"
        )
    matches = [Path(str(pattern).replace("{name}", name)) for name in names]
    if not any(match.is_file() for match in matches):
        raise InputError(
            f"--{kind} {pattern} finds no file for any site of {table.name}, such as {matches[0]}"
        )
    return [file or (match if match.is_file() else None) for file, match in zip(files, matches, strict=True)]


def _needed(table: Table, key: str) -> Floats:
    """Return a column that must exist, though its cells may be empty."""
    return table.numbers(key, np.nan if key in table else None)


def _check_range(table: Table, values: Floats, unit: str, limits: tuple[float, float]) -> None:
    for row in np.flatnonzero((values < limits[0]) | (values > limits[1])):
        hint = (
            "; for km/s, put the unit in the heading" if unit == "m/s" and 0 < values[row] < limits[0] else ""
        )
        raise table.error(row, f"{values[row]:g} {unit} is not between {limits[0]:g} and {limits[1]:g}{hint}")


def _curve(
    table: Table, values: Floats, log_sigma: Floats, unit: str, limits: tuple[float, float]
) -> Observed:
    with np.errstate(divide="ignore"):
        by_period = "period_s" in table and "frequency_hz" not in table
        frequency_hz = 1 / table.numbers("period_s") if by_period else table.numbers("frequency_hz")
    values = np.where(frequency_hz == 0, np.nan, values)  # a spectrum's first line
    _check_range(table, np.where(np.isnan(values), np.nan, frequency_hz), "Hz", FREQUENCY_RANGE_HZ)
    _check_range(table, values, unit, limits)
    for row in np.flatnonzero(log_sigma < 0):
        raise table.error(row, "the standard deviation is negative")
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(frequency_hz[rows], kind="stable")]
    if len(np.unique(frequency_hz[rows])) < MIN_POINTS:
        raise InputError(f"{table.name}: a curve needs values at {MIN_POINTS} frequencies or more")
    return Observed(frequency_hz[rows], values[rows], log_sigma[rows])
