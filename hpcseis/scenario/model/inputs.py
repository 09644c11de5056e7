"""Opening what a plan names: its grid and background, its tables, and the layers that they need."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from hpcseis.arrays import Bools, Floats, Ints
from hpcseis.earth import layering
from hpcseis.earth.ground import Ground
from hpcseis.earth.materials import Materials, check_materials, largest_qp, usual_q
from hpcseis.earth.merge import Nodes, Soundings
from hpcseis.errors import InputError, warn
from hpcseis.formats.surveys.depths import DepthTable, read_basement, read_layered, read_water
from hpcseis.geo.box import Box
from hpcseis.geo.mesh import mesh_axes
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL, Projection, check_lat_lon
from hpcseis.geo.raster import Axis
from hpcseis.geo.sites import has_coast
from hpcseis.scenario.model.plan import (
    BasementSection,
    BoreholesSection,
    ColumnsSection,
    Place,
    Plan,
    SurveySection,
)
from hpcseis.scenario.region import MESH_SIZES_M
from hpcseis.site import profiles

KINDS = ("gravity", "columns", "boreholes", "picks", "water")
MAX_VALUES = 60_000_000

_MOST_SPEEDS_OF_COLUMNS = 30
_FAR_FROM_A_LAYER = 1.25


@dataclass(frozen=True, eq=False)
class Survey:
    """One table of a plan, placed in its plane. `used` leaves out what is skipped or off the grid."""

    kind: str
    section: SurveySection
    table: DepthTable
    places_m: Floats
    outline_m: Floats | None
    on_grid: Bools
    used: Bools

    def soundings(self, depths_m: Floats, ends_m: Floats | None = None) -> Soundings:
        """Return depths [place, layer] with this survey's places and reach."""
        ends_m = np.zeros(len(depths_m)) if ends_m is None else ends_m
        section = self.section
        return Soundings(self.places_m, depths_m, ends_m, section.gap_m, section.edge_m, self.outline_m)

    def on_layers(self, layers_m_s: Floats) -> Soundings:
        """Return what was measured as tops of a model's layers."""
        logs = self.table.logs
        if logs:
            vs_m_s = np.concatenate([log.properties[1] for log in logs])
            ratio = vs_m_s / layers_m_s[layering.nearest_layers(vs_m_s, layers_m_s)]
            if (far := np.maximum(ratio, 1 / ratio) > _FAR_FROM_A_LAYER).any():
                warn(f"{self.section.file}: no layer is near Vs {vs_m_s[far][0]:g}; add one in [[materials]]")
            fitted = [
                layering.fitted_tops_m(log.tops_m, log.properties[1], log.bottom_m, layers_m_s)
                for log in logs
            ]
            depths_m = np.array(fitted)
            if isinstance(self.section, ColumnsSection):
                depths_m[:, layers_m_s <= self.section.keep_soil_to_vs_m_s] = np.nan
            return self.soundings(depths_m, np.array([log.bottom_m for log in logs]))
        depths_m = np.full((len(self.places_m), len(layers_m_s)), np.nan)
        if isinstance(self.section, BasementSection):
            layers = layering.nearest_layers(np.array(list(self.table.tops_m)), layers_m_s)
            first = layers[0]
            if self.section.fill_vs_m_s:
                first = min(
                    first, layering.nearest_layers(np.array(self.section.fill_vs_m_s), layers_m_s) + 1
                )
            given_m = np.transpose(list(self.table.tops_m.values()))
            span = np.arange(first, layers[-1] + 1)
            depths_m[:, span] = given_m[:, np.searchsorted(layers, span)]
        return self.soundings(depths_m)


def plan_nodes(plan: Plan, projection: Projection, box: Box) -> Nodes:
    """Return the model's grid: a JIS mesh in degrees, or squares in the plane. By default it is of 250 m."""
    region, size = plan.region, plan.region.mesh or "250m"
    if size == "none":
        raise InputError('region.mesh = "none" leaves the model no grid; give a mesh or a spacing in m')
    if isinstance(size, str) and has_coast(projection, box):
        lat, lon = (region.lat, region.lon) if region.lat and region.lon else projection.bounds(box)
        return Nodes(*mesh_axes(lat, lon, size), GEOGRAPHIC, projection)
    step_m = MESH_SIZES_M[size] if isinstance(size, str) else size
    y, x = (
        Axis(low, step_m, int(np.ceil((high - low) / step_m - 1e-9)) + 1)
        for low, high in (box.north_m, box.east_m)
    )
    return Nodes(y, x, projection.crs, projection)


def in_plane(places: Sequence[Place], plan: Plan, projection: Projection, key: str) -> Floats:
    """Return places typed in the plan, which are in degrees if its region is, as [place, 2] in metres."""
    if plan.region.lat is None:
        return np.array(places, dtype=float)
    for lat, lon in places:
        check_lat_lon(lat, lon, key)
    return np.column_stack(projection.to_plane(*np.transpose(places)))


def outline_in_plane(corners: Sequence[Place], plan: Plan, nodes: Nodes, key: str) -> Floats:
    """Return an outline in metres, refusing one that crosses itself or misses the grid."""
    outline_m = in_plane(corners, plan, nodes.projection, key)
    if not (np.isfinite(outline_m).all() and (polygon := shapely.Polygon(outline_m)).is_valid):
        raise InputError(f"{key} crosses itself or has no area; list its corners in order round it")
    if not shapely.contains_xy(polygon, nodes.places_m).any():
        form = "[north_m, east_m]" if plan.region.lat is None else "[lat, lon]"
        raise InputError(f"{key} holds no node of the model; its corners are {form}, as the region is")
    return outline_m


def read_surveys(plan: Plan, nodes: Nodes, folder: Path) -> list[Survey]:
    """Read and place every table of a plan."""
    surveys = []
    for kind in KINDS:
        for index, section in enumerate(getattr(plan, kind)):
            key, path = f"{kind}[{index + 1}]", folder / Path(section.file).expanduser()
            table = _read(kind, section, path)
            places_m = _places_m(table, nodes.projection, path)
            on_grid = nodes.covers(places_m)
            if not on_grid.any():
                raise InputError(f"{key}.file {path}: no place in it lies in the region; check its positions")
            if kind != "gravity" and not on_grid.all():
                first = table.names[on_grid.argmin()]
                warn(f"{path}: {(~on_grid).sum()} place(s), such as {first!r}, lie outside the region")
            if unknown := set(section.skip) - set(table.names):
                raise InputError(f"{key}.skip names {min(unknown)!r}, which {path} does not have")
            outline_m = section.outline and outline_in_plane(section.outline, plan, nodes, f"{key}.outline")
            used = on_grid & ~np.isin(table.names, section.skip)
            surveys.append(Survey(kind, section, table, places_m, outline_m, on_grid, used))
    return surveys


def plan_layers(plan: Plan, background: Ground, surveys: Sequence[Survey]) -> tuple[Materials, Ints]:
    """Return the background's layers with those that the plan needs, as `layering.with_layers` does."""
    known_m_s = background.model.materials.vs_m_s
    known_m_s = known_m_s[layering.within_reach(known_m_s)]
    added = np.empty((5, 0))

    def add(rows: Floats, key: str) -> None:
        nonlocal added
        speeds = layering.new_speeds(rows[1], np.append(known_m_s, added[1]))
        if speeds.max(initial=0) > known_m_s.max():
            raise InputError(
                f"{key} has a layer of {speeds.max():g} m/s, faster than all of the background's; "
                "give earth a layer at least as fast"
            )
        fresh = _completed(rows[:, [int(np.argmax(rows[1] == vs)) for vs in speeds]])
        check_materials(fresh, lambda layer: f"{key} (Vs {speeds[layer]:g})")
        added = np.hstack([added, fresh.table])

    for index, material in enumerate(plan.materials):
        count, key = added.shape[1], f"materials[{index + 1}]"
        given = material.vp_m_s, material.vs_m_s, material.density_kg_m3, material.qp, material.qs
        add(np.array(given, dtype=float)[:, None], key)
        if added.shape[1] == count:
            raise InputError(f"{key} is within 3 % of another layer's Vs; remove it, or change that layer")
    for index, area in enumerate(plan.area):
        add(
            _of_speeds([vs for item in area.columns for vs in (*item.soil, *item.deep)]), f"area[{index + 1}]"
        )
    logged = []
    for survey in surveys:
        rows = np.hstack(
            [_of_speeds(list(survey.table.tops_m)), *(log.properties for log in survey.table.logs)]
        )
        if survey.kind == "boreholes" or len(np.unique(rows[1])) > _MOST_SPEEDS_OF_COLUMNS:
            logged.append(rows[1])
            rows = _of_speeds(list(getattr(survey.section, "units", {}).values()))
        if fill_vs_m_s := getattr(survey.section, "fill_vs_m_s", None):
            rows = np.hstack([rows, _of_speeds([fill_vs_m_s])])
        add(rows, survey.section.file)
    if logged:
        add(_of_speeds([vs for vs in layering.STANDARD_SOILS_VS_M_S if vs < known_m_s.max()]), "boreholes")
    return layering.with_layers(background.model.materials, Materials(*added))


def check_size(nodes: Nodes, layers: int) -> None:
    """Refuse a model that would take over a few gigabytes to build."""
    if (values := nodes.y.count * nodes.x.count * max(layers, 8)) > MAX_VALUES:
        raise InputError(
            f"region.mesh gives {values:.3g} depths, over {MAX_VALUES:,}; coarsen it or shrink the region"
        )


def _read(kind: str, section: SurveySection, path: Path) -> DepthTable:
    if isinstance(section, BasementSection):
        return read_basement(path, section.basement_vs_m_s)
    if isinstance(section, BoreholesSection):
        return read_layered(path, section.units, section.n_relation)
    return read_water(path) if kind == "water" else read_layered(path)


def _places_m(table: DepthTable, projection: Projection, path: Path) -> Floats:
    if table.crs in (LOCAL, projection.crs):
        return table.positions
    if projection.is_local:
        raise InputError(f'{path} has a place on the Earth, but region.crs is "local"; give it an EPSG code')
    y, x = table.positions.T
    lat, lon = (y, x) if table.crs == GEOGRAPHIC else Projection(table.crs).to_geographic(y, x)
    return np.nan_to_num(np.column_stack(projection.to_plane(lat, lon)), posinf=1e9, neginf=-1e9)


def _of_speeds(vs_m_s: Sequence[float]) -> Floats:
    """Return rows of properties of which only Vs is known."""
    return np.insert(np.full((4, len(vs_m_s)), np.nan), 1, vs_m_s, axis=0)


def _completed(rows: Floats) -> Materials:
    """Return materials whose unknown properties follow from Vs, by the Kumamoto report's Table 29."""
    vp, vs, density, qp, qs = rows
    vp = np.where(np.isnan(vp), profiles.vp_from_vs(vs), vp)
    density = np.where(np.isnan(density), profiles.density_from_vs(vs), density)
    qp = np.where(np.isnan(qp), np.where(np.isnan(qs), usual_q(vs), largest_qp(vp, vs, qs)), qp)
    return Materials(vp, vs, density, qp, np.where(np.isnan(qs), usual_q(vs), qs))
