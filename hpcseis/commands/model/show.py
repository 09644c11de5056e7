"""Choosing what `hpcseis model show` draws, for a model or for a scenario's ground."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hpcseis.earth.ground import Ground
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError
from hpcseis.fd.design import GridChoices, design_grid
from hpcseis.fd.grid import Grid
from hpcseis.geo.box import Box
from hpcseis.geo.points import make_points
from hpcseis.geo.projection import GEOGRAPHIC, Projection, check_lat_lon, zone_for
from hpcseis.report.ground import GroundView
from hpcseis.report.words import Language
from hpcseis.scenario.earth import SHIPPED_MODELS, check_bedrock, check_tops, open_model
from hpcseis.scenario.fd import REPORT_POINTS
from hpcseis.scenario.load import load_study

DEFAULT_FMAX_HZ = 0.5
MAX_COLUMNS = 8

_MAX_DEPTH_M = 100_000.0
_MAX_CELLS_ALONG_AXIS = 20_000

Place = tuple[float, float]


def show_model(
    name: str | Path,
    out: Path,
    columns: Sequence[Place] = (),
    section: tuple[Place, Place] | None = None,
    spacing_m: float | None = None,
    language: Language = "ja",
) -> list[Path]:
    """Draw depth maps, a section and columns into a folder, and return the files.

    Parameters
    ----------
    name : path or name
        A model, or a scenario, which also gives the region, bedrock and grid.
    columns, section : (lat, lon) pairs, or (north_m, east_m) on a local plane
        By default the column, and the west-east section, where seismic bedrock is deepest.
    spacing_m : float, optional
        The solver's spacing; by default the scenario's, or else one valid to 0.5 Hz.
    """
    if len(columns) > MAX_COLUMNS:
        raise InputError(f"--at is given {len(columns)} times; the limit is {MAX_COLUMNS}")
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file; name a folder")
    ground, grid = _ground_and_grid(str(name), spacing_m)
    deepest = _deepest_place(ground, grid.box)
    places = [_in_plane(place, ground.projection, grid.box, "--at") for place in columns] or [deepest]
    ends = [(deepest[0], east_m) for east_m in grid.box.east_m]
    if section:
        ends = [_in_plane(place, ground.projection, grid.box, "--section") for place in section]
    if ends[0] == ends[1]:
        raise InputError("--section needs two different places")
    points = make_points([_label(place, ground) for place in places], *np.transpose(places))
    out.mkdir(parents=True, exist_ok=True)
    return GroundView(ground, grid, (ends[0], ends[1]), points, language).write(out)


def _ground_and_grid(name: str, spacing_m: float | None) -> tuple[Ground, Grid]:
    if name in SHIPPED_MODELS or Path(name).suffix not in ("", ".toml"):
        ground = _whole_ground(open_model(name, Path()))
        check_bedrock(ground, f"{name}: bedrock_vs_m_s")
        check_tops(ground, name)
        depth_m = min(max(1.2 * ground.top_range_m[1][-1], 1000), _MAX_DEPTH_M)
    else:
        study = load_study(name)
        if study.fd_plan is not None and spacing_m is None:
            return study.ground, study.fd_plan.grid
        ground, depth_m = study.ground, study.depth_m
    assert ground.box is not None
    slowest_m_s = float(ground.materials.vs_m_s[ground.present].min())
    spacing_m = slowest_m_s / (REPORT_POINTS * DEFAULT_FMAX_HZ) if spacing_m is None else spacing_m
    least_m = max(*ground.box.size_m, 5 * depth_m) / _MAX_CELLS_ALONG_AXIS
    if not least_m <= spacing_m <= depth_m:
        raise InputError(f"--spacing-m must be from {least_m:.3g} to {depth_m:.0f} here, not {spacing_m:g}")
    choices = GridChoices(spacing_m, slowest_m_s / (REPORT_POINTS * spacing_m))
    return ground, design_grid(ground.box, depth_m, ground, choices)


def _whole_ground(model: GroundModel) -> Ground:
    """Return a model in a plane of its own, over all that it covers."""
    extent = model.avs30_m_s if model.is_layered else model.tops_m
    if extent is None:
        return Ground(model, box=Box((0, 10_000), (0, 10_000)), bedrock_vs_m_s=model.bedrock_vs_m_s)
    box = Box(extent.y.edges, extent.x.edges)
    projection = Projection(zone_for(*box.centre_m) if model.crs == GEOGRAPHIC else model.crs)
    if model.crs == GEOGRAPHIC:
        north_m, east_m = projection.to_plane(*box.outline())
        box = Box((north_m.min(), north_m.max()), (east_m.min(), east_m.max()))
    return Ground(model, projection, box, model.bedrock_vs_m_s)


def _deepest_place(ground: Ground, box: Box) -> Place:
    north_m, east_m = np.meshgrid(np.linspace(*box.north_m, 82)[8:-8], np.linspace(*box.east_m, 82)[8:-8])
    bedrock = np.append(ground.model.materials.vs_m_s[:-1] >= 3000, True).argmax()
    deepest = ground.given_tops_m(north_m, east_m)[..., bedrock].argmax()
    return float(north_m.flat[deepest]), float(east_m.flat[deepest])


def _in_plane(place: Place, projection: Projection, box: Box, option: str) -> Place:
    north_m, east_m = place
    if not projection.is_local:
        check_lat_lon(*place, option)
        north_m, east_m = map(float, projection.to_plane(*place))
    if not box.contains(north_m, east_m):
        raise InputError(f"{option} {place[0]:g} {place[1]:g} is outside the model or region: {box}")
    return north_m, east_m


def _label(place: Place, ground: Ground) -> str:
    if ground.projection.is_local:
        return "1-D" if ground.model.is_layered else "N {:.0f} m E {:.0f} m".format(*place)
    return "{:.4f}N {:.4f}E".format(*ground.projection.to_geographic(*place))
