"""Between latitude and longitude (JGD2011, which is WGS 84 to a metre or so) and the scenario's plane."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats
from hpcseis.errors import InputError
from hpcseis.geo.box import Box

LOCAL = "local"
GEOGRAPHIC = "EPSG:4326"
JAPAN_LAT = (20.0, 46.0)
JAPAN_LON = (122.0, 154.0)

_FIRST_ZONE_EPSG = 6669
# Origins (lat, lon) of Japan's plane rectangular zones I to XIX.
_ZONE_ORIGINS = np.array(
    [
        *[(33, 129.5), (33, 131), (36, 132 + 1 / 6), (33, 133.5), (36, 134 + 1 / 3), (36, 136)],
        *[(36, 137 + 1 / 6), (36, 138.5), (36, 139 + 5 / 6), (40, 140 + 5 / 6), (44, 140.25), (44, 142.25)],
        *[(44, 144.25), (26, 142), (26, 127.5), (26, 124), (26, 131), (20, 136), (26, 154)],
    ]
)


@dataclass(frozen=True)
class Projection:
    """A projected coordinate system in metres, by its EPSG code, or "local": a plane that is nowhere."""

    crs: str

    def __post_init__(self) -> None:
        text = str(self.crs).strip()
        code = re.fullmatch(r"(?i)(?:epsg\s*:*\s*)?(\d{4,6})", text)
        if code is None and text.lower() != LOCAL:
            raise InputError(f'crs = {self.crs!r} is neither "local" nor an EPSG code such as "EPSG:6670"')
        object.__setattr__(self, "crs", f"EPSG:{code[1]}" if code else LOCAL)
        if code:
            _transformer(self.crs)

    @property
    def is_local(self) -> bool:
        """Whether the plane has no place on the Earth."""
        return self.crs == LOCAL

    def to_plane(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """Return northings and eastings in metres; infinite where the projection does not reach."""
        return self._transform(lat, lon, "FORWARD")

    def to_geographic(self, north_m: ArrayLike, east_m: ArrayLike) -> tuple[Floats, Floats]:
        """Return latitudes and longitudes in degrees."""
        return self._transform(north_m, east_m, "INVERSE")

    def to_crs(self, crs: str, north_m: Floats, east_m: Floats) -> tuple[Floats, Floats]:
        """Return points as y and x of a data set: in degrees, another plane, or "local" for this plane."""
        if crs in (LOCAL, self.crs):
            return north_m, east_m
        lat, lon = self.to_geographic(north_m, east_m)
        return (lat, lon) if crs == GEOGRAPHIC else Projection(crs).to_plane(lat, lon)

    def bounds(self, box: Box) -> tuple[tuple[float, float], tuple[float, float]]:
        """Return the ranges of latitude and of longitude that hold a box."""
        lat, lon = self.to_geographic(*box.outline())
        return (float(lat.min()), float(lat.max())), (float(lon.min()), float(lon.max()))

    def true_north_deg(self, lat: float, lon: float) -> float:
        """Return the direction of true north, clockwise from the plane's: add it to a mapped azimuth."""
        north, east = self.to_plane([lat - 1e-3, lat + 1e-3], lon)
        return float(np.degrees(np.arctan2(east[1] - east[0], north[1] - north[0])))

    def scale(self, north_m: float, east_m: float) -> float:
        """Return the metres in the plane that one metre on the ground takes."""
        lat, lon = self.to_geographic([north_m, north_m + 600], [east_m, east_m + 800])
        return 1000 / pyproj.Geod(ellps="GRS80").inv(lon[0], lat[0], lon[1], lat[1])[2]

    def _transform(self, first: ArrayLike, second: ArrayLike, direction: str) -> tuple[Floats, Floats]:
        if self.is_local:
            raise InputError(
                'lat and lon have no meaning with region.crs = "local": '
                'give north_m and east_m, or an EPSG code such as crs = "EPSG:6670"'
            )
        y, x = np.broadcast_arrays(np.asarray(first, dtype=float), np.asarray(second, dtype=float))
        # pyproj takes an array of one element for a scalar, so there are always at least two.
        flat_x, flat_y = np.append(x, [0.0, 0.0]), np.append(y, [0.0, 0.0])
        flat_x, flat_y = _transformer(self.crs).transform(flat_x, flat_y, direction=direction)
        return flat_y[:-2].reshape(y.shape)[()], flat_x[:-2].reshape(x.shape)[()]


@cache
def _transformer(crs: str) -> pyproj.Transformer:
    try:
        system = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"crs = {crs!r} is not a known EPSG code") from None
    axes = system.axis_info[:2]
    in_metres = all(axis.unit_name == "metre" for axis in axes)
    if not (system.is_projected and in_metres and {axis.direction for axis in axes} == {"north", "east"}):
        raise InputError(
            f"crs = {crs!r} ({system.name}) is not a plane with north and east in metres; "
            "use a plane rectangular zone (EPSG:6669 to 6687) or a UTM zone"
        )
    return pyproj.Transformer.from_crs(GEOGRAPHIC, system, always_xy=True)


def in_japan(lat: float, lon: float) -> bool:
    """Tell whether a place lies in the box round Japan that mesh codes and the coastline cover."""
    return JAPAN_LAT[0] <= lat <= JAPAN_LAT[1] and JAPAN_LON[0] <= lon <= JAPAN_LON[1]


def zone_for(lat: float, lon: float) -> str:
    """Return the plane rectangular zone whose origin is nearest, or outside Japan the UTM zone.

    The legal zones follow prefectures; near their borders this may be the neighbour, which distorts no more.
    """
    check_lat_lon(lat, lon, "the position")
    if not in_japan(lat, lon):
        return f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6)}"
    # Distortion grows with the distance from the central meridian, so latitude counts for less.
    distance = np.hypot(0.5 * (_ZONE_ORIGINS[:, 0] - lat), _ZONE_ORIGINS[:, 1] - lon)
    return f"EPSG:{_FIRST_ZONE_EPSG + int(distance.argmin())}"


def check_lat_lon(lat: float, lon: float, what: str) -> None:
    """Refuse an impossible latitude or longitude, naming `what` it belongs to."""
    if abs(lat) <= 90 and abs(lon) <= 360:
        return
    swapped = abs(lon) <= 90 and abs(lat) <= 360
    cure = "lat and lon look swapped" if swapped else "give degrees, such as lat 32.79 and lon 130.74"
    raise InputError(f"{what} has lat = {lat:g} and lon = {lon:g}, which is no place on Earth; {cure}")
