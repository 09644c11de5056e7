"""Figures of a ground model, as given and as the finite differences sample it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from hpcseis import store
from hpcseis.arrays import Floats
from hpcseis.earth.ground import Ground
from hpcseis.fd.grid import Grid, Window
from hpcseis.fd.profile import sampled_columns_m_s, sampled_vs_m_s
from hpcseis.formats.base.table import write_table
from hpcseis.geo import coastline
from hpcseis.geo.points import Points
from hpcseis.geo.sites import has_coast
from hpcseis.report.basemap import Frame, draw_scale_bar
from hpcseis.report.style import INK, LINE_COLOURS, PRINT_DPI, drawing, plain_log_ticks
from hpcseis.report.words import Language, Notes, Words

Line = tuple[tuple[float, float], tuple[float, float]]
"""The northing and easting of each end of a section."""

_DEPTH_COLOURS, _SPEED_COLOURS = "YlGnBu", "viridis"
_MARK_COLOUR = LINE_COLOURS[1]
_MAP_VS_M_S = (600, 1500, 3000)
_MAP_NODES, _MAP_COLUMNS_OF_CELLS, _SECTION_NODES = 300, 150, 400
_GIVEN = Words("入力モデル", "As given")
_LIFTED = Words("表層を除き持ち上げた後", "Stripped and lifted")
_SAMPLED = Words("持ち上げ後の差分格子 (間隔 {spacing:.0f} m)", "Lifted, in cells of {spacing:.0f} m")
_DEPTH_TO = Words("Vs {vs:g} m/s 以上の上面", "top of Vs ≥ {vs:g} m/s")
_DEPTH = Words("深さ (m)", "Depth (m)")
_NORTH, _EAST = Words("北 (km)", "North (km)"), Words("東 (km)", "East (km)")
_ALONG = Words("A からの距離 (km)", "Distance from A (km)")


@dataclass(frozen=True, eq=False)
class GroundView:
    """A ground, the solver's grid over it, and the section and columns to draw."""

    ground: Ground
    grid: Grid
    section: Line
    columns: Points
    language: Language

    def write(self, folder: Path) -> list[Path]:
        """Write the figures, and the columns as a table; return the files."""
        writers = {"columns.png": self._draw_columns, "columns.csv": self._write_columns}
        if not self.ground.model.is_layered:
            writers = {"depths.png": self._draw_depths, "section.png": self._draw_section, **writers}
        if self.ground.imports_avs30 or (not self.ground.model.is_layered and self._has_avs30()):
            writers["avs30.png"] = self._draw_avs30
        for name, write in writers.items():
            write(folder / name)
        return [folder / name for name in writers]

    def _has_avs30(self) -> bool:
        return bool(np.isfinite(self.ground.avs30_m_s(*self.grid.box.centre_m)))

    def _notes(self, is_map: bool = False) -> Notes:
        credits = Frame.around(self.ground.projection, self.grid.box, False).credits(self.language)
        stand_ins = (self.ground.stand_in,) if self.ground.stand_in else ()
        cited = tuple(entry.citation for entry in map(store.find, self.ground.data_sets) if entry)
        return Notes(stand_ins=stand_ins, credits=cited + credits * is_map, language=self.language)

    def _sampled_label(self) -> str:
        return _SAMPLED(self.language, spacing=self.grid.spacing_m)

    def _map_nodes(self) -> tuple[Floats, Floats]:
        return np.linspace(*self.grid.box.north_m, _MAP_NODES), np.linspace(*self.grid.box.east_m, _MAP_NODES)

    def _decorate_map(self, axes: Any) -> None:
        box, projection = self.grid.box, self.ground.projection
        if has_coast(projection, box):
            for lat, lon in coastline.land_outlines(*projection.bounds(box.grown(5000))):
                north_m, east_m = projection.to_plane(lat, lon)
                axes.plot(east_m / 1000, north_m / 1000, color=INK, linewidth=0.4)
        ends_km = np.array(self.section) / 1000
        axes.plot(ends_km[:, 1], ends_km[:, 0], color=_MARK_COLOUR, linewidth=1)
        for (north_km, east_km), letter, side in zip(ends_km, "AB", ("left", "right"), strict=True):
            axes.text(east_km, north_km, f" {letter} ", color=_MARK_COLOUR, ha=side, va="bottom")
        axes.plot(
            self.columns.east_m / 1000, self.columns.north_m / 1000, "^", color=_MARK_COLOUR, markersize=4
        )
        axes.set(xlim=np.divide(box.east_m, 1000), ylim=np.divide(box.north_m, 1000), aspect="equal")
        axes.set(xlabel=_EAST(self.language), ylabel=_NORTH(self.language))
        axes.grid(color="#000000", alpha=0.18)
        draw_scale_bar(axes, box.size_m[1] / 1000)

    def _draw_depths(self, path: Path) -> None:
        ground, grid = self.ground, self.grid
        vs_m_s = ground.model.materials.vs_m_s
        speeds = sorted(
            {float(vs_m_s[np.append(vs_m_s[:-1] >= least, True).argmax()]) for least in _MAP_VS_M_S}
        )
        north_m, east_m = self._map_nodes()
        tops_m = ground.given_tops_m(north_m[:, None], east_m)
        is_there = np.diff(tops_m, append=np.inf) > 0

        region, edges_m = grid.region, grid.levels.half_edges_m
        levels = np.arange(
            min(len(grid.levels), np.searchsorted(edges_m, tops_m[..., vs_m_s == speeds[-1]].max()) + 2)
        )
        ys = region.y[:: 1 + len(region.y) // _MAP_COLUMNS_OF_CELLS]
        windows = (Window(region.x, range(y, y + 1)) for y in ys)
        every = 1 + len(region.x) // _MAP_NODES
        cells = np.array(
            [sampled_vs_m_s(grid, ground, window, levels)[0, :, ::every] for window in windows]
        ).T
        cell_km = grid.position_m(1, ys) / 1000, grid.position_m(0, region.x[::every]) / 1000

        with drawing(path, (3.9 * len(speeds) + 0.4, 7.2), self._notes(is_map=True), dpi=PRINT_DPI) as figure:
            panels = figure.subplots(2, len(speeds), squeeze=False).T
            for (upper, lower), speed in zip(panels, speeds, strict=True):
                given_m = np.where(is_there & (vs_m_s >= speed), tops_m, np.inf).min(axis=-1)
                reached = cells >= 0.999 * speed
                sampled_m = np.where(reached.any(axis=1), edges_m[reached.argmax(axis=1)], np.nan)
                style = {
                    "cmap": _DEPTH_COLOURS,
                    "norm": Normalize(0, max(1, np.nanmax(given_m, initial=1, where=given_m < np.inf))),
                }
                image = upper.pcolormesh(east_m / 1000, north_m / 1000, given_m, **style)
                lower.pcolormesh(*cell_km, sampled_m, **style)
                for axes, label in ((upper, _GIVEN(self.language)), (lower, self._sampled_label())):
                    self._decorate_map(axes)
                    axes.set_title(f"{label}\n{_DEPTH_TO(self.language, vs=speed)}", fontsize=9)
                figure.colorbar(
                    image, ax=[upper, lower], label=_DEPTH(self.language), shrink=0.6, extend="max"
                )

    def _draw_avs30(self, path: Path) -> None:
        north_m, east_m = self._map_nodes()
        avs30_m_s = self.ground.avs30_m_s(north_m[:, None], east_m)
        with drawing(path, (6.5, 5.6), self._notes(is_map=True), dpi=PRINT_DPI) as figure:
            axes = figure.subplots()
            image = axes.pcolormesh(
                east_m / 1000, north_m / 1000, avs30_m_s, cmap=_SPEED_COLOURS, norm=LogNorm(100, 1000)
            )
            self._decorate_map(axes)
            plain_log_ticks(figure.colorbar(image, label="AVS30 (m/s)", extend="both").ax.yaxis)

    def _depths_shown_m(self, north_m: Floats, east_m: Floats) -> tuple[float, float]:
        """Return how deep to draw the sediments, and the whole model."""
        tops_m = self.ground.given_tops_m(north_m, east_m)
        sediments = np.append(self.ground.model.materials.vs_m_s[:-1] >= _MAP_VS_M_S[-1], True).argmax()
        return min(1.3 * max(tops_m[..., sediments].max(), 100), self.grid.depth_m), self.grid.depth_m

    def _draw_section(self, path: Path) -> None:
        (start, end), vs_m_s = np.array(self.section), self.ground.model.materials.vs_m_s
        north_m, east_m = np.linspace(start, end, _SECTION_NODES).T
        along_km = np.linspace(0, np.hypot(*(end - start)) / 1000, _SECTION_NODES + 1)
        tops_m = self.ground.given_tops_m(north_m, east_m)
        cells = sampled_columns_m_s(self.grid, self.ground, north_m, east_m)
        norms = LogNorm(vs_m_s.min(), 1.01 * vs_m_s.max()), Normalize(0.5 * vs_m_s.max(), vs_m_s.max())
        with drawing(path, (11, 6), self._notes()) as figure:
            panels = figure.subplots(2, 2, sharex=True)
            for (left, right), depth_m, norm in zip(
                panels, self._depths_shown_m(north_m, east_m), norms, strict=True
            ):
                style = {"cmap": _SPEED_COLOURS, "norm": norm}
                edges_m = np.linspace(0, depth_m, 601)
                layer = (tops_m[:, None, :] <= (edges_m[1:] + edges_m[:-1])[:, None] / 2).sum(axis=-1) - 1
                image = left.pcolormesh(along_km, edges_m, vs_m_s[layer].T, **style)
                right.pcolormesh(along_km, self.grid.levels.half_edges_m, cells.T, **style)
                bar = figure.colorbar(image, ax=[left, right], label="Vs (m/s)", extend="min")
                if isinstance(norm, LogNorm):
                    plain_log_ticks(bar.ax.yaxis)
                for axes in (left, right):
                    axes.set(ylim=(depth_m, 0), ylabel=_DEPTH(self.language))
            for upper, lower, label in zip(
                *panels, (_GIVEN(self.language), self._sampled_label()), strict=True
            ):
                upper.set_title(label)
                lower.set_xlabel(_ALONG(self.language))

    def _profiles(self, index: int) -> dict[str, tuple[Floats, Floats]]:
        """Return the tops and speeds of one column: as given, lifted, and in the solver's cells."""
        point, ground = self.columns[index], self.ground
        place = point.north_m, point.east_m
        profiles = {
            "given": (ground.given_tops_m(*place)[0], ground.model.materials.vs_m_s),
            "lifted": (ground.tops_m(*place)[0], ground.materials.vs_m_s),
            "sampled": (
                self.grid.levels.half_edges_m[:-1],
                sampled_columns_m_s(self.grid, ground, *place)[0],
            ),
        }
        there = {kind: np.diff(tops_m, append=np.inf) > 0 for kind, (tops_m, _) in profiles.items()}
        return {kind: (tops_m[there[kind]], vs[there[kind]]) for kind, (tops_m, vs) in profiles.items()}

    def _draw_columns(self, path: Path) -> None:
        labels = _GIVEN(self.language), _LIFTED(self.language), self._sampled_label()
        with drawing(path, (max(5.0, 2.8 * len(self.columns)), 7), self._notes()) as figure:
            for index, panels in enumerate(figure.subplots(2, len(self.columns), squeeze=False).T):
                point, profiles = self.columns[index], self._profiles(index).values()
                for axes, depth_m in zip(
                    panels, self._depths_shown_m(point.north_m, point.east_m), strict=True
                ):
                    for (tops_m, vs_m_s), label, width in zip(profiles, labels, (2.5, 1.5, 1), strict=True):
                        edges_m = np.append(tops_m, max(tops_m[-1], self.grid.depth_m))
                        axes.stairs(
                            vs_m_s, edges_m, orientation="horizontal", baseline=None, label=label, lw=width
                        )
                    axes.set(
                        xlim=(0, None), ylim=(depth_m, 0), xlabel="Vs (m/s)", ylabel=_DEPTH(self.language)
                    )
                    axes.grid()
                panels[0].set_title(str(point.name[0]))
            figure.axes[len(self.columns)].legend(loc="lower left")

    def _write_columns(self, path: Path) -> None:
        rows = [
            (name, kind, top_m, vs_m_s)
            for index, name in enumerate(self.columns.name)
            for kind, profile in self._profiles(index).items()
            for top_m, vs_m_s in zip(*profile, strict=True)
        ]
        columns = dict(zip(("name", "kind", "top_m", "vs_m_s"), zip(*rows, strict=True), strict=True))
        notes = [*self._notes().stand_in_lines(), self._sampled_label()]
        write_table(path, columns, notes, {"top_m": ".2f", "vs_m_s": ".1f"})
