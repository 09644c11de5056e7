"""J-SHIS's deep structure: the layers from engineering to seismic bedrock, on the 1 km mesh."""

from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel
from hpcseis.errors import InputError, warn
from hpcseis.formats.ground import jshis
from hpcseis.formats.ground.layer_table import MATERIAL_COLUMNS
from hpcseis.formats.ground.mesh_table import MESH_ALIASES, cells_of_codes
from hpcseis.geo.gridding import Window
from hpcseis.store.data_set import JSHIS_ADDRESS, JSHIS_PAGE, JSHIS_TERMS, DataSet, Download, Indexed, Offered
from hpcseis.store.manifest import Entry
from hpcseis.store.sheets import Edition, Sheets, SheetWriter, jshis_date, version_in_name

_MESH = "1km"
_NEEDS_PYS = "this version needs its ...-PYS.csv too; give it to `hpcseis data add`"

Properties = tuple[Materials, int]


def cut_deep(entry: Entry, window: Window) -> GroundModel | None:
    """Return the layers in a window, NaN where there are none; None if there are none at all."""
    sheets = Sheets(entry)
    if (bases := sheets.cut(window)) is None or sheets.edition is None:
        return None
    if (properties := _given_properties(sheets.notes) or _usual_properties(sheets.edition)) is None:
        warn(f"the store's {entry.title} is not used: {_NEEDS_PYS}")
        return None
    return jshis.model_of_bases(bases, properties, entry.citation)


def _given_properties(notes: dict[str, Any]) -> Properties | None:
    return (Materials(*np.array(notes["materials"], dtype=float)), notes["first_layer"]) if notes else None


def _usual_properties(edition: Edition) -> Properties | None:
    is_usual = edition.layers == len(jshis.USUAL_MATERIALS) and not edition.is_on_tokyo_datum
    return (jshis.USUAL_MATERIALS, 1) if is_usual else None


def _has_depths(file: Offered) -> bool:
    return file.has_columns({"mesh": MESH_ALIASES, "d0": (), "d1": ()}, "d0")


def _recognises(file: Offered) -> bool:
    return _has_depths(file) or file.has_columns({"stn": (), "vs_m_s": MATERIAL_COLUMNS["vs_m_s"]}, "stn")


class _Indexer:
    def __init__(self, folder: Path, held: Entry | None) -> None:
        self._writer = SheetWriter(folder, held, _MESH)
        self._properties: Properties | None = None

    def add(self, file: Offered) -> None:
        stream = file.stream()
        if not _has_depths(file):
            self._properties = jshis.read_properties(stream)
            return
        version = version_in_name(file.name, r"\bD-(V[\d.]+)-STRUCT_DEEP")
        by_node, blocks = jshis.depth_blocks(stream, None)
        if by_node:
            raise InputError(f"{file.name}: has positions of its own, so is not J-SHIS's file as published")
        edition = None
        for values, lines in blocks:
            if edition is None:
                layers = values.shape[1] - 1
                edition = Edition(version, jshis_date(file.head), layers, jshis.is_on_tokyo_datum(stream))
                self._writer.begin(file.name, edition)
            self._writer.put(*cells_of_codes(values[:, 0], _MESH, file.name, lines), values[:, 1:])
        if edition is None:
            raise InputError(f"{file.name}: has headings but no rows; is the file cut off?")

    def finish(self) -> Indexed:
        held, edition = self._writer.held, self._writer.edition
        properties = self._properties or (_given_properties(held.notes) if held else None)
        if properties and edition:
            jshis.check_layer_count(edition.layers, properties, DATA_SET.title)
        notes = {"materials": properties[0].table, "first_layer": properties[1]} if properties else {}
        coverage = self._writer.finish(notes)
        if edition is None:
            warn(f"{DATA_SET.title}: these are the layers' properties; add their depths, ...-LYRD, too")
            return Indexed("", "properties alone, without depths")
        if not (properties or _usual_properties(edition)):
            warn(f"{DATA_SET.title}: {_NEEDS_PYS}")
            coverage += ", without properties"
        return Indexed(str(edition), coverage)


DATA_SET = DataSet(
    kind="deep",
    title="J-SHIS deep structure",
    credit="NIED",
    terms=JSHIS_TERMS,
    size="891 MB unpacked",
    page=JSHIS_PAGE,
    downloads=(Download(f"{JSHIS_ADDRESS}/D/V4/STRUCT_DEEP/D-V4-STRUCT_DEEP-LYRD.zip"),),
    recognises=_recognises,
    indexer=_Indexer,
)
