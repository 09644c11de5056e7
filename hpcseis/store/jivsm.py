"""The Japan Integrated Velocity Structure Model: sediments, crust, mantle and both plates."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError
from hpcseis.formats.ground import jivsm
from hpcseis.formats.ground.files import first_row
from hpcseis.formats.ground.mesh_table import Rows, widened
from hpcseis.geo import mesh
from hpcseis.geo.gridding import Window
from hpcseis.store.data_set import DataSet, Download, Indexed, Offered
from hpcseis.store.manifest import Entry
from hpcseis.store.sheets import Edition, Sheets, SheetWriter, version_in_name

_MESH = "1km"
_COLUMNS = 2 + len(jivsm.MATERIALS)
_MARGIN_DEG = 0.05
# Nodes lie on the mesh's corners or its centres. Moved by a quarter of a cell, neither is on an edge.
_QUARTER_CELL_DEG = 1 / 480, 1 / 320


def cut_jivsm(entry: Entry, window: Window) -> GroundModel | None:
    """Return the layers round a window, NaN where there are none; None if there are none at all."""
    if (cells := Sheets(entry).cut(widened(window, _MARGIN_DEG))) is None:
        return None
    nodes = cells.values[:, :, :]
    nodes = nodes[:, np.isfinite(nodes[0])].T
    rows = Rows(None)
    rows.add_nodes(entry.title, [(nodes, np.zeros(len(nodes), dtype=np.int64))])
    return replace(jivsm.layer_model(rows), history=entry.citation)


def _recognises(file: Offered) -> bool:
    line, numbers = first_row(file.head)
    return len(numbers) == len(line.replace(",", " ").split()) == _COLUMNS


class _Indexer:
    """Each cell keeps the whole row of the node in it, with the node's own position."""

    def __init__(self, folder: Path, held: Entry | None) -> None:
        self._writer = SheetWriter(folder, held, _MESH)

    def add(self, file: Offered) -> None:
        version = version_in_name(file.name, r"(?:JIVSM[a-z]*_|japan_path)(V\d+R?|\d{8})")
        self._writer.begin(file.name, Edition(version, "", _COLUMNS))
        for values, lines in jivsm.elevation_blocks(file.stream(), None):
            lon, lat = values[:, 0], values[:, 1]
            if (bad := (np.abs(lat - 33) > 17) | (np.abs(lon - 139) > 21)).any():
                raise InputError(
                    f"{file.name}, line {lines[bad.argmax()]}: as JIVSM, it must start with a longitude and "
                    "a latitude in Japan"
                )
            if len(values) and (values[:, -1] >= values[:, 2]).all():
                raise InputError(
                    f"{file.name}, line {lines[0]}: JIVSM gives elevations, and these are depths"
                )
            self._writer.put(
                *mesh.cell_of(lat + _QUARTER_CELL_DEG[0], lon + _QUARTER_CELL_DEG[1], _MESH), values
            )

    def finish(self) -> Indexed:
        coverage = self._writer.finish()
        return Indexed(str(self._writer.edition), coverage)


DATA_SET = DataSet(
    kind="jivsm",
    title="JIVSM",
    credit="Koketsu, Miyake and Suzuki 2012",
    terms="Cite Koketsu, Miyake and Suzuki (2012), and read the terms on the publisher's page.",
    size="size not known",
    page="https://taro.eri.u-tokyo.ac.jp/saigai/models/",
    downloads=(Download("https://taro.eri.u-tokyo.ac.jp/saigai/models/JIVSM_V1R.zip"),),
    recognises=_recognises,
    indexer=_Indexer,
)
