"""The figure of a built model: its maps, a section, and its fit to the data."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import CenteredNorm, LogNorm

from hpcseis.arrays import Floats
from hpcseis.earth.model import average_vs_m_s
from hpcseis.geo import coastline
from hpcseis.geo.box import Box
from hpcseis.geo.sites import has_coast
from hpcseis.report.style import INK, LINE_COLOURS, drawing, plain_log_ticks
from hpcseis.report.words import Language, Notes, Words
from hpcseis.scenario.model.merge import BuiltModel

_KINDS = {
    "gravity": (Words("重力", "gravity"), ".", "#999999"),
    "area": (Words("領域の柱状図", "areas' columns"), "+", LINE_COLOURS[3]),
    "picks": (Words("基盤深度", "picks"), ".", LINE_COLOURS[4]),
    "columns": (Words("逆解析の柱状図", "columns"), "^", LINE_COLOURS[1]),
    "boreholes": (Words("ボーリング", "boreholes"), "s", LINE_COLOURS[2]),
    "water": (Words("地下水位", "water table"), "v", LINE_COLOURS[0]),
}
_TOP = Words("Vs {vs:g} m/s 層の上面深度 (m)", "Top of Vs {vs:g} m/s (m)")
_CHANGE = Words("背景モデルからの変化 (m)", "Change from the background (m)")
_AVS30 = Words("層構造から求めた AVS30 (m/s)", "AVS30 of the layers (m/s)")
_WATER = Words("地下水位の深さ (m)", "Depth of the water table (m)")
_SECTION = Words("破線に沿う断面の Vs (m/s)", "Vs along the dashed line (m/s)")
_FIT = Words("データとの一致", "Fit to the data")
_MEASURED, _MODEL = (
    Words("データの深さ (m)", "Measured depth (m)"),
    Words("モデルの深さ (m)", "Model's depth (m)"),
)
_NORTH, _EAST, _DEPTH = (
    Words("北 (km)", "North (km)"),
    Words("東 (km)", "East (km)"),
    Words("深さ (m)", "Depth (m)"),
)
_MAP_NODES = 400


def draw_built_model(path: Path, built: BuiltModel, language: Language) -> None:
    """Draw the deepest top that the plan moved, the soil, the water table, a section and the misfits."""
    model, nodes = built.model, built.nodes
    vs_m_s = model.materials.vs_m_s
    tops_m = model.tops_m.values[:].reshape(len(vs_m_s), -1).T
    change_m = tops_m - built.background_m
    moved = np.flatnonzero(np.abs(change_m).max(axis=0) > 2)
    layer = moved[-1] if moved.size else len(vs_m_s) - 1
    row = int((tops_m[:, layer] * (change_m[:, layer] != 0)).argmax()) // nodes.x.count
    line = slice(row * nodes.x.count, (row + 1) * nodes.x.count)
    maps: list[tuple[str, Floats, dict[str, Any]]] = [
        (_TOP(language, vs=vs_m_s[layer]), tops_m[:, layer], {"cmap": "YlGnBu"}),
        (_CHANGE(language), change_m[:, layer], {"cmap": "RdBu", "norm": CenteredNorm()}),
        (_AVS30(language), average_vs_m_s(tops_m, vs_m_s), {"cmap": "viridis", "norm": LogNorm()}),
    ]
    if model.water_depth_m is not None:
        maps.append((_WATER(language), model.water_depth_m.values[:].ravel(), {"cmap": "cividis_r"}))

    box = Box(*((float(values.min()), float(values.max())) for values in nodes.places_m.T))
    coast = has_coast(nodes.projection, box)
    shores = coastline.land_outlines(*nodes.projection.bounds(box.grown(5000))) if coast else []
    shores_km = [np.divide(nodes.projection.to_plane(lat, lon)[::-1], 1000) for lat, lon in shores]
    stand_ins = (model.stand_in,) if model.stand_in else ()
    notes = Notes(stand_ins=stand_ins, credits=(coastline.CREDIT,) * coast, language=language)
    with drawing(path, (13, 7.6), notes) as figure:
        grid = figure.add_gridspec(2, 3)
        panels = [figure.add_subplot(grid[index]) for index in range(len(maps))]
        for axes, (title, values, style) in zip(panels, maps, strict=True):
            _draw_map(axes, built, values, style, shores_km)
            axes.plot(*nodes.places_m[line, ::-1].T / 1000, "--", color=INK, linewidth=0.7)
            axes.set(xlim=np.divide(box.east_m, 1000), ylim=np.divide(box.north_m, 1000), aspect="equal")
            axes.set(title=title, xlabel=_EAST(language), ylabel=_NORTH(language))
        _draw_places(panels[1], built)
        section = figure.add_subplot(grid[1, len(maps) - 3 : 2])
        _draw_section(section, nodes.places_m[line, 1] / 1000, tops_m[line], vs_m_s, layer)
        section.set(title=_SECTION(language), xlabel=_EAST(language), ylabel=_DEPTH(language))
        _draw_fit(figure.add_subplot(grid[1, 2]), built, language)


def _draw_map(
    axes: Any, built: BuiltModel, values: Floats, style: dict[str, Any], shores_km: list[Floats]
) -> None:
    nodes = built.nodes
    every = 1 + max(nodes.y.count, nodes.x.count) // _MAP_NODES
    north_km, east_km = nodes.raster(nodes.places_m / 1000).values[:, ::every, ::every]
    _add_bar(axes, axes.pcolormesh(east_km, north_km, nodes.raster(values).values[::every, ::every], **style))
    for shore_km in shores_km:
        axes.plot(*shore_km, color=INK, linewidth=0.3)


def _add_bar(axes: Any, image: Any) -> None:
    bar = axes.figure.colorbar(image, shrink=0.8)
    if isinstance(image.norm, LogNorm):
        plain_log_ticks(bar.ax.yaxis)


def _draw_places(axes: Any, built: BuiltModel) -> None:
    for outline_m in built.outlines_m:
        axes.fill(*outline_m[:, ::-1].T / 1000, fill=False, edgecolor=LINE_COLOURS[3], linewidth=0.5)
    for item in built.misfits:
        if item.kind not in ("gravity", "water"):
            _, marker, colour = _KINDS[item.kind]
            places_km = np.unique(item.places_m[item.used, ::-1], axis=0) / 1000
            axes.plot(*places_km.T, marker, color=colour, markersize=4 if len(places_km) < 200 else 1)


def _draw_section(axes: Any, east_km: Floats, tops_m: Floats, vs_m_s: Floats, layer: int) -> None:
    edges_m = np.linspace(0, 1.25 * max(tops_m[:, layer].max(), 10), 501)
    depths_m = (edges_m[1:] + edges_m[:-1]) / 2
    layers = np.array([np.searchsorted(column, depths_m, side="right") - 1 for column in tops_m])
    _add_bar(axes, axes.pcolormesh(east_km, depths_m, vs_m_s[layers].T, cmap="viridis", norm=LogNorm()))
    axes.set_ylim(edges_m[-1], 0)


def _draw_fit(axes: Any, built: BuiltModel, language: Language) -> None:
    if not built.misfits:
        axes.set_axis_off()
        return
    for kind, (words, marker, colour) in _KINDS.items():
        pairs = [
            np.array([item.measured_m, item.model_m])[:, ~item.is_bound]
            for item in built.misfits
            if item.kind == kind
        ]
        if pairs:
            axes.plot(*np.hstack(pairs), marker, color=colour, markersize=3, label=words(language))
    limits = 1, 2 * max(5, *(max(item.measured_m.max(), item.model_m.max()) for item in built.misfits))
    axes.plot(limits, limits, color=INK, linewidth=0.5, zorder=0)
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits, aspect="equal")
    axes.set(title=_FIT(language), xlabel=_MEASURED(language), ylabel=_MODEL(language))
    plain_log_ticks(axes.xaxis, axes.yaxis)
    axes.legend(loc="upper left")
