"""The [region] table: the plane, the region of interest and the map sites."""

import unicodedata
from dataclasses import replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from hpcseis.arrays import Floats
from hpcseis.earth.ground import Ground
from hpcseis.errors import InputError, warn
from hpcseis.geo.box import Box
from hpcseis.geo.points import Points, make_points
from hpcseis.geo.projection import Projection, check_lat_lon, zone_for
from hpcseis.geo.sites import SiteGrid, has_coast, mesh_sites, square_sites
from hpcseis.scenario.overrides import Practice
from hpcseis.scenario.section import Section

MESH_SIZES_M = {"2km": 2000.0, "1km": 1000.0, "500m": 500.0, "250m": 250.0}
MAX_CELLS = 30_000_000
MAX_SIDE_M = 3_000_000.0

Range = tuple[float, float]


class RegionSection(Section):
    """The region of interest; absorbers lie outside it."""

    crs: str | None = Field(
        None,
        description='"local", or the EPSG code of a plane in metres. With lat and lon the default is the '
        'nearest plane rectangular zone (UTM outside Japan), and otherwise "local"',
    )
    north_m: Range | None = Field(None, description="lowest and highest northing, m")
    east_m: Range | None = Field(None, description="lowest and highest easting, m")
    lat: Range | None = Field(
        None,
        description="lowest and highest latitude, degrees (JGD2011), instead of north_m; the region is "
        "the smallest box round lat and lon",
    )
    lon: Range | None = Field(None, description="lowest and highest longitude, degrees; instead of east_m")
    depth_m: float | None = Field(
        None,
        gt=0,
        le=1e6,
        description="depth of the region, m; by default 1.5 times the source's depth, and at least 3 km more",
    )
    mesh: str | float | None = Field(
        None,
        description='map sites: JIS mesh "2km", "1km", "500m" or "250m", a spacing in m, or "none"; '
        'by default "1km", and "none" on a local plane',
    )
    land_only: bool = Field(True, description="leave out map cells that hold no land")
    skip_outside_stations: bool = Field(
        False, description="leave out stations outside the region with a warning, instead of refusing them"
    )

    @field_validator("crs", mode="before")
    @classmethod
    def _known_crs(cls, crs: Any) -> Any:
        return crs if crs is None else Projection(crs).crs

    @field_validator("mesh", mode="plain")
    @classmethod
    def _known_mesh(cls, mesh: Any) -> Any:
        if isinstance(mesh, str):
            mesh = unicodedata.normalize("NFKC", mesh).lower().replace(" ", "")
        if mesh in (None, "none", *MESH_SIZES_M):
            return mesh
        if type(mesh) in (int, float) and 5 <= mesh <= MAX_SIDE_M:
            return float(mesh)
        raise ValueError(
            f'{mesh!r} is not "2km", "1km", "500m", "250m", "none" or a number of metres from 5 up'
        )

    @model_validator(mode="after")
    def _one_box(self) -> Self:
        given = [key for key in ("north_m", "east_m", "lat", "lon") if getattr(self, key) is not None]
        if given not in (["north_m", "east_m"], ["lat", "lon"]):
            raise ValueError(
                f"give north_m and east_m, or lat and lon; found {', '.join(given) or 'neither'}"
            )
        for key in given:
            low, high = getattr(self, key)
            if not low < high:
                raise ValueError(f"{key} = [{low:g}, {high:g}] must run from the lower value to the higher")
        for lat, lon in zip(self.lat or (), self.lon or (), strict=True):
            check_lat_lon(lat, lon, "a corner")
        return self


def build_projection(section: RegionSection) -> Projection:
    """Return the scenario's plane."""
    if section.crs is None and section.lat and section.lon:
        return Projection(zone_for(sum(section.lat) / 2, sum(section.lon) / 2))
    return Projection(section.crs or "local")


def build_box(section: RegionSection, projection: Projection) -> Box:
    """Return the region in the plane; one given in degrees becomes the smallest box round it."""
    if section.north_m and section.east_m:
        box = Box(section.north_m, section.east_m)
    else:
        assert section.lat and section.lon
        north, east = projection.to_plane(*Box(section.lat, section.lon).outline())
        box = Box(*((float(np.floor(v.min())), float(np.ceil(v.max()))) for v in (north, east)))
    if not projection.is_local and not abs(projection.scale(*box.centre_m) - 1) < 0.02:
        raise InputError(
            f"region: {projection.crs} distorts lengths by over 2 % at {box}; "
            "choose the plane rectangular or UTM zone of the region"
        )
    if not max(box.size_m) <= MAX_SIDE_M:
        raise InputError(
            f"region: {box} is over {MAX_SIDE_M / 1000:.0f} km across, too large for a flat Earth"
        )
    if min(box.size_m) < 10:
        raise InputError(f"region: north_m and east_m span only {min(box.size_m):g} m; they are in m, not km")
    return box


@lru_cache(maxsize=1)  # the maps stage asks again for the grid of the sites
def build_site_grid(section: RegionSection, projection: Projection, box: Box) -> SiteGrid | None:
    """Return the grid of map sites, or None if the scenario has none."""
    size = section.mesh
    if size is None and not projection.is_local:
        size = "1km" if has_coast(projection, box) else 1000.0
    if size is None or size == "none":
        return None
    spacing_m = MESH_SIZES_M[size] if isinstance(size, str) else size
    if (cells := box.size_m[0] * box.size_m[1] / spacing_m**2) > MAX_CELLS:
        raise InputError(
            f"region.mesh = {size!r} gives {cells:.3g} cells, over {MAX_CELLS:,}; choose a coarser one"
        )
    if isinstance(size, str) and has_coast(projection, box):
        return mesh_sites(projection, box, size, section.land_only)
    return square_sites(projection, box, spacing_m, section.land_only)


def build_sites(
    section: RegionSection,
    projection: Projection,
    box: Box,
    ground: Ground,
    practice: Practice = "recordings",
) -> Points:
    """Return the map sites with their AVS30, in the order of `build_site_grid`."""
    grid = build_site_grid(section, projection, box)
    if grid is None:
        return make_points()
    sites = grid.points
    if not len(sites):
        warn(
            "region: no map cell holds land; check the position, choose a finer mesh or set land_only = false"
        )
    imported_m_s = imported_avs30_m_s(grid, ground, practice)
    avs30_m_s = np.where(np.isnan(imported_m_s), ground.avs30_m_s(sites.north_m, sites.east_m), imported_m_s)
    if gaps := int(np.isnan(imported_m_s).sum() * ground.imports_avs30):
        unknown = int(np.isnan(avs30_m_s).sum())
        fate = f"{unknown} get no surface values" if unknown else "the model's shallow layers are used there"
        water = " (it has none on lakes, rivers and the sea)" * ("avs30" in ground.data_sets)
        warn(f"earth: the imported AVS30 does not cover {gaps} of {len(sites)} map sites{water}; {fate}")
    return replace(sites, avs30_m_s=avs30_m_s)


def imported_avs30_m_s(grid: SiteGrid, ground: Ground, practice: Practice) -> Floats:
    """Return what the ground's maps give each site: the mean of its cell, or in release 0.1 the centre's."""
    if practice == "0.1":
        return ground.imported_avs30_m_s(grid.points.north_m, grid.points.east_m)
    return ground.imported_cell_avs30_m_s(grid)
