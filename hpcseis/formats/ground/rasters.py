"""Maps of one quantity: netCDF and GMT grids, GeoTIFF, and ESRI ASCII grids."""

import re
import warnings
from pathlib import Path

import numpy as np
import pyproj
from PIL import Image

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.formats.base import cells
from hpcseis.formats.base.text import decode_start, read_text
from hpcseis.formats.base.versions import FORMAT_VERSION, check_version
from hpcseis.formats.ground.model import is_netcdf, open_netcdf, stored_raster
from hpcseis.geo.gridding import Window, check_grid_size
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL, Projection
from hpcseis.geo.raster import Axis, Raster

MAX_TIFF_PIXELS = 80_000_000

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _NO_DATA = 33550, 33922, 34735, 42113
_RASTER_TYPE, _GEOGRAPHIC_TYPE, _PROJECTED_TYPE = 1025, 2048, 3072
_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TOKYO_DATUM = 4301


def is_raster(path: Path) -> bool:
    """Tell whether a file starts as one of these formats does."""
    if is_netcdf(path):
        return True
    with open(path, "rb") as file:
        start = file.read(256)
    if start.startswith(_TIFF_STARTS):
        return True
    try:
        return bool(re.match(r"(?i)[^a-z#]*n(cols|rows)\s", decode_start(start, str(path))))
    except InputError:
        return False


def read_raster(path: Path, window: Window | None = None) -> tuple[str, Raster]:
    """Return a map's coordinate system and its values [y, x], NaN where it has none.

    A map in degrees is cut to `window`. One in metres that names no system is "local": the scenario's plane.
    """
    if is_netcdf(path):
        crs, raster = _netcdf(path)
    else:
        with open(path, "rb") as file:
            crs, raster = _geotiff(path) if file.read(2) in (b"II", b"MM") else _esri(path)
    if crs is None:
        in_degrees = max(map(abs, raster.y.edges)) <= 91 and raster.x.step < 5 and abs(raster.x.first) <= 360
        crs = GEOGRAPHIC if in_degrees else LOCAL
    rows, columns = slice(0, raster.y.count), slice(0, raster.x.count)
    if window and crs == GEOGRAPHIC:
        rows, columns = raster.y.window(*window[0]), raster.x.window(*window[1])
    y, x = raster.y.part(rows), raster.x.part(columns)
    check_grid_size((y.count, x.count))
    return crs, Raster(y, x, np.array(raster.values[rows, columns], dtype=np.float32))


def _crs(system: int | str, path: Path) -> str:
    try:
        parsed = pyproj.CRS(system)
        code = parsed.to_epsg()
        if code != _TOKYO_DATUM:
            return GEOGRAPHIC if parsed.is_geographic else Projection(str(code)).crs
    except (pyproj.exceptions.CRSError, InputError):
        pass
    raise InputError(f"{path}: its coordinate system cannot be used; reproject it to JGD2011 (EPSG:6668)")


def _netcdf(path: Path) -> tuple[str | None, Raster]:
    with open_netcdf(path) as file:
        check_version(getattr(file, "format_version", FORMAT_VERSION), path)
        maps = [name for name, variable in file.variables.items() if variable.ndim == 2]
        named = [name for name in maps if "vs30" in name.lower()] or maps
        if len(named) != 1:
            raise InputError(
                f"{path}: one two-dimensional variable is needed; it has {', '.join(maps) or 'none'}"
            )
        crs = getattr(file, "crs", LOCAL)
        return None if crs == LOCAL else _crs(crs, path), stored_raster(file, path, named[0])


def _geotiff(path: Path) -> tuple[str | None, Raster]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.width * image.height > MAX_TIFF_PIXELS:
                raise Image.DecompressionBombError
            tags, values = dict(image.getexif()), np.array(image, dtype=np.float32)
    except Image.DecompressionBombError:
        raise InputError(f"{path}: over {MAX_TIFF_PIXELS:,} pixels; cut it, or use a netCDF grid") from None
    except (OSError, ValueError):
        raise InputError(
            f"{path}: damaged, or not of integers or 32-bit floats (gdal_translate -ot Float32)"
        ) from None
    if values.ndim != 2 or _PIXEL_SCALE not in tags or _TIE_POINT not in tags:
        raise InputError(f"{path}: not a north-up GeoTIFF of one band")
    entries = tags.get(_GEO_KEYS, ())
    keys = dict(zip(entries[4::4], entries[7::4], strict=False))
    step_x, step_y = tags[_PIXEL_SCALE][:2]
    column, row, _, tie_x, tie_y = tags[_TIE_POINT][:5]
    to_centre = 0 if keys.get(_RASTER_TYPE) == 2 else 0.5
    height, width = values.shape
    y = Axis(tie_y - (height - 1 - row + to_centre) * step_y, step_y, height)
    x = Axis(tie_x + (to_centre - column) * step_x, step_x, width)
    if _NO_DATA in tags:
        with np.errstate(over="ignore"):
            values[values == np.float32(tags[_NO_DATA].strip("\x00 ") or "nan")] = np.nan
    code = keys.get(_PROJECTED_TYPE) or keys.get(_GEOGRAPHIC_TYPE)
    return _crs(code, path) if code else None, Raster(y, x, values[::-1])


def _esri(path: Path) -> tuple[str | None, Raster]:
    header: dict[str, float] = {}
    rows: list[Floats] = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        words = line.split()
        try:
            if len(words) == 2 and words[0][0].isalpha() and not rows:
                header[words[0].lower()] = (
                    cells.parse_number(words[1]) if words[1].lower() != "nan" else np.nan
                )
            elif words:
                rows.append(np.array(line.replace(",", ".").split(), dtype=float))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    values = np.concatenate(rows or [np.empty(0)])

    def axis(letter: str, count: str) -> Axis:
        step = header.get("cellsize") or header[f"d{letter}"]
        first = (
            header[f"{letter}llcorner"] + step / 2
            if f"{letter}llcorner" in header
            else header[f"{letter}llcenter"]
        )
        if not (step > 0 and header[count] >= 1 and np.isfinite(first)):
            raise InputError(f"{path}: cellsize and {count} must be positive")
        return Axis(first, step, int(header[count]))

    try:
        y, x = axis("y", "nrows"), axis("x", "ncols")
    except KeyError:
        raise InputError(
            f"{path}: an ESRI grid starts with ncols, nrows, xllcorner, yllcorner, cellsize"
        ) from None
    if values.size != y.count * x.count:
        raise InputError(
            f"{path}: {values.size} values for {y.count} rows of {x.count}; is the file cut off?"
        )
    values[values == header.get("nodata_value", -9999)] = np.nan
    system = path.with_suffix(".prj")
    crs = _crs(read_text(system), system) if system.is_file() else None
    return crs, Raster(y, x, values.reshape(y.count, x.count)[::-1])
