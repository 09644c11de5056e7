"""Telling ground data apart by its content, and reading any mixture of it in one pass."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hpcseis.earth.avs30 import Avs30Map
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError
from hpcseis.formats.base.headings import found_columns
from hpcseis.formats.base.streams import MAX_MEMBERS, TextStream, text_streams
from hpcseis.formats.ground import avs30, jivsm, jshis
from hpcseis.formats.ground.layer_table import MATERIAL_COLUMNS, MAX_LAYER_TABLE_BYTES, parse_layer_table
from hpcseis.formats.ground.mesh_table import Rows
from hpcseis.formats.ground.model import is_netcdf, open_netcdf, read_model
from hpcseis.formats.ground.rasters import is_raster
from hpcseis.formats.places.placed_table import stand_ins_in
from hpcseis.geo.gridding import Window

_TELLING_COLUMNS = {**avs30.COLUMNS, **MATERIAL_COLUMNS, **dict.fromkeys(("d0", "d1", "e0", "e1", "stn"), ())}
_FOLDER_SUFFIXES = (".csv", ".dat", ".txt", ".lst", ".zip", ".gz", ".tgz")


@dataclass
class GroundFiles:
    """What some files held.

    Attributes
    ----------
    models : list of GroundModel
        J-SHIS deep structure, our own netCDF models and 1-D tables.
    national : list of GroundModel
        JIVSM, which gives the crust when there is another model.
    avs30_maps : list of Avs30Map
        In the order given; all mesh files make one map.
    stand_ins : list of str
        The notices in the text files' "# stand_in: ..." lines.
    """

    models: list[GroundModel] = field(default_factory=list)
    national: list[GroundModel] = field(default_factory=list)
    avs30_maps: list[Avs30Map] = field(default_factory=list)
    stand_ins: list[str] = field(default_factory=list)


def read_ground_files(paths: Sequence[Path], window: Window | None, reach_m: float) -> GroundFiles:
    """Read files, archives and folders, keeping of national data only what lies in a window.

    Parameters
    ----------
    reach_m : float
        How far an AVS30 given at a point holds.
    """
    reader = _Reader(window, reach_m)
    for path in paths:
        before = reader.recognised
        files = [path]
        if path.is_dir():
            files = [file for file in sorted(path.iterdir()) if file.suffix.lower() in _FOLDER_SUFFIXES]
            if len(files) > MAX_MEMBERS:
                raise InputError(f"{path}: holds more than the limit of {MAX_MEMBERS} files")
        for file in files:
            if file == path or not file.name.startswith("."):
                reader.read(file, named=file == path)
        if reader.recognised == before:
            raise InputError(f"{path}: holds no file of ground data")
    return reader.finish()


def first_row(head: str) -> tuple[str, list[str]]:
    """Return the first line of a text that is no comment, and the words in it that are numbers."""
    lines = (line for line in head.split("\n") if line.strip() and line.strip()[0] not in "#!")
    first = next(lines, "")[:1000]
    return first, [word for word in first.replace(",", " ").split() if word.strip("+-.0123456789eE") == ""]


class _Reader:
    def __init__(self, window: Window | None, reach_m: float) -> None:
        self.window, self.reach_m = window, reach_m
        self.found = GroundFiles()
        self.recognised = 0
        self.depths, self.elevations, self.avs30_cells = Rows(window), Rows(window), Rows(window)
        self.properties: list[tuple[Materials, int]] = []
        self.mesh_rank = 0

    def read(self, path: Path, named: bool) -> None:
        if path.is_file() and is_raster(path):
            self._read_grid(path)
            self.recognised += 1
            return
        for stream in text_streams(path):
            if self._read_text(stream):
                self.found.stand_ins += stand_ins_in(stream.head.splitlines())
                self.recognised += 1
            elif named and stream.named and not stream.head.strip():
                raise InputError(f"{path}: the file is empty")
            elif named and stream.named:
                raise InputError(
                    f"{path}: not J-SHIS (headings CODE and D0, STN or AVS), JIVSM (25 numbers a line, "
                    "or a list of grids), a 1-D table (top_m, vp_m_s, vs_m_s, density_kg_m3) "
                    "or AVS30 (lat, lon, avs30_m_s)"
                )

    def finish(self) -> GroundFiles:
        if self.depths.names or self.properties:
            if not self.depths.names or len(self.properties) != 1:
                raise InputError(
                    "J-SHIS deep structure needs its ...-LYRD files and one ...-PYS file together"
                )
            self.found.models.append(jshis.deep_model(self.depths, self.properties[0]))
        if self.elevations.names:
            self.found.national.append(jivsm.layer_model(self.elevations))
        if self.avs30_cells.names:
            self.found.avs30_maps.insert(self.mesh_rank, avs30.mesh_map(self.avs30_cells))
        return self.found

    def _read_grid(self, path: Path) -> None:
        if is_netcdf(path):
            with open_netcdf(path) as file:
                is_model = "top_m" in file.variables
            if is_model:
                self.found.models.append(read_model(path))
                return
        self.found.avs30_maps.append(avs30.read_map(path, self.window))

    def _read_text(self, stream: TextStream) -> bool:
        first, numbers = first_row(stream.head)
        found = found_columns(stream.head, _TELLING_COLUMNS)
        if {"d0", "d1"} <= found:
            jshis.read_depths(stream, self.depths)
        elif {"e0", "e1"} <= found:
            if stream.named:
                raise InputError(f"{stream.name}: J-SHIS elevations (LYRE); use the file of depths, LYRD")
            return False
        elif {"stn", "vs_m_s"} <= found:
            self.properties.append(jshis.read_properties(stream))
        elif "avs30_m_s" in found and avs30.is_by_mesh(stream):
            self.mesh_rank = self.mesh_rank if self.avs30_cells.names else len(self.found.avs30_maps)
            avs30.read_mesh(stream, self.avs30_cells)
        elif "avs30_m_s" in found:
            self.found.avs30_maps.append(avs30.read_points(stream, self.reach_m))
        elif jivsm.GRID_LINE.fullmatch(first):
            self.found.national.append(jivsm.read_grid_list(stream, self.window))
        elif len(numbers) == 2 + len(jivsm.MATERIALS):
            jivsm.read_elevations(stream, self.elevations)
        elif stream.named and ("vs_m_s" in found or len(numbers) == 6):
            self.found.models.append(parse_layer_table(stream.text(MAX_LAYER_TABLE_BYTES), stream.name))
        else:
            return False
        return True
