"""A national grid kept as one small file for each 80 km sheet of the JIS mesh, so that a cut reads few."""

import re
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.json_file import read_json, write_json
from hpcseis.formats.ground.mesh_table import DATUM_ROOM_DEG, from_tokyo_datum, widened
from hpcseis.geo import mesh
from hpcseis.geo.gridding import Window, check_grid_size
from hpcseis.geo.raster import Raster
from hpcseis.store.arrays import DAMAGE
from hpcseis.store.manifest import Entry

_INDEX = "index.json"


@dataclass(frozen=True)
class Edition:
    """Which data a file belongs to. `version` and `date` are empty where it does not say."""

    version: str
    date: str
    layers: int
    is_on_tokyo_datum: bool = False

    def __str__(self) -> str:
        return f"{self.version} {self.date}".strip()

    def goes_with(self, other: Self) -> bool:
        """Tell whether two files may be parts of one grid: by their versions, or else by their dates."""
        told = (self.version, other.version) if self.version and other.version else (self.date, other.date)
        is_alike = (self.layers, self.is_on_tokyo_datum) == (other.layers, other.is_on_tokyo_datum)
        return is_alike and (told[0] == told[1] or not all(told))


def jshis_date(head: str) -> str:
    """Return the date in the notes that open a J-SHIS file, or ""."""
    found = re.search(r"DATE\s*=\s*(\d{4}-\d\d-\d\d)", head)
    return found[1] if found else ""


def version_in_name(name: str, pattern: str) -> str:
    """Return the version that a file's name gives or, if it was renamed, its archive's or folder's."""
    return next(reversed(re.findall(pattern, name)), "")


class Sheets:
    """The grid of an entry. `notes` holds whatever else its indexer kept."""

    def __init__(self, entry: Entry) -> None:
        self.entry, index = entry, read_json(entry.folder / _INDEX)
        if "sheets" not in index:
            raise self.entry.damaged(_INDEX)
        self.size: str = index["mesh"]
        self.edition = Edition(**index["edition"]) if index["edition"] else None
        self.cells: dict[int, int] = {int(code): count for code, count in index["sheets"].items()}
        self.notes: dict[str, Any] = index["notes"]

    def path(self, code: int) -> Path:
        return self.entry.folder / f"{code}.npz"

    def sheet(self, code: int) -> Floats:
        """Return the values [layer, row, column] of one of the sheets in `cells`, NaN in its gaps."""
        try:
            with np.load(self.path(code)) as file:
                return file["values"]
        except DAMAGE:
            raise self.entry.damaged(self.path(code).name) from None

    def cut(self, window: Window) -> Raster | None:
        """Return the cells [layer, lat, lon] that hold a window, or None if none of them has a value."""
        if self.edition is None:
            return None
        is_shifted, side = self.edition.is_on_tokyo_datum, mesh.DIVISIONS[self.size]
        window = widened(window, DATUM_ROOM_DEG * is_shifted)
        (y, x), first = mesh.mesh_axes(*window, self.size), np.array(mesh.cell_of(*window, self.size))[:, 0]
        check_grid_size(shape := (self.edition.layers, y.count, x.count))
        values = np.full(shape, np.nan, dtype=np.float32)
        for code in self.cells:
            corner = side * np.array(divmod(code, 100)) - first
            low, high = np.maximum(corner, 0), np.minimum(corner + side, shape[1:])
            if (low < high).all():
                values[:, *map(slice, low, high)] = self.sheet(code)[
                    :, *map(slice, low - corner, high - corner)
                ]
        if np.isnan(values[0]).all():
            return None
        return from_tokyo_datum(Raster(y, x, values)) if is_shifted else Raster(y, x, values)


def by_sheet(row: Ints, column: Ints, size: str) -> list[tuple[int, Ints]]:
    """Return the code of each sheet that holds some of these cells, and their indices."""
    side = mesh.DIVISIONS[size]
    codes = row // side * 100 + column // side
    order = np.argsort(codes, kind="stable")
    distinct, starts = np.unique(codes[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, starts)[1:], strict=True))


class SheetWriter:
    """Fills a folder with cells, over those that the store holds of the same edition."""

    def __init__(self, folder: Path, held: Entry | None, size: str) -> None:
        self.folder, self.size = folder, size
        self.held = Sheets(held) if held else None
        self.edition = self.held.edition if self.held else None
        self._first_name = ""
        self._written: set[int] = set()

    def begin(self, name: str, edition: Edition) -> None:
        """Start on a file. One of another edition replaces all that was held."""
        known = self.edition
        if known and not known.goes_with(edition):
            older, newer = (str(each) or "unknown" for each in (known, edition))
            if self._first_name:
                raise InputError(
                    f"{name} ({newer}) and {self._first_name} ({older}) are of different editions; add one"
                )
            assert self.held
            warn(f"{name}: its edition ({newer}) replaces all the store's {self.held.entry.title} ({older})")
            self.held = None
        elif known:
            version, date = known.version or edition.version, max(known.date, edition.date)
            edition = Edition(version, date, edition.layers, edition.is_on_tokyo_datum)
        self.edition, self._first_name = edition, self._first_name or name

    def put(self, row: Ints, column: Ints, values: Floats) -> None:
        """Set cells to values [cell, layer]."""
        side = mesh.DIVISIONS[self.size]
        for code, own in by_sheet(row, column, self.size):
            if code in self._written:
                sheet = np.load(self._draft(code))
            elif self.held and code in self.held.cells:
                sheet = self.held.sheet(code)
            else:
                sheet = np.full((values.shape[1], side, side), np.nan, dtype=np.float32)
            sheet[:, row[own] % side, column[own] % side] = values[own].T
            np.save(self._draft(code), sheet)
            self._written.add(code)

    def finish(self, notes: dict[str, Any] | None = None) -> str:
        """Write the sheets and their index, and return their coverage in words."""
        cells = dict(self.held.cells) if self.held else {}
        for code in cells.keys() - self._written:
            assert self.held
            shutil.copyfile(self.held.path(code), self.folder / f"{code}.npz")
        for code in self._written:
            sheet = np.load(self._draft(code))
            np.savez_compressed(self.folder / f"{code}.npz", values=sheet)
            cells[code] = int(np.isfinite(sheet[0]).sum())
            self._draft(code).unlink()
        if self._first_name and not self._written:
            raise InputError(f"{self._first_name}: has headings but no rows; is the file cut off?")
        edition = asdict(self.edition) if self.edition else None
        index = {"mesh": self.size, "edition": edition, "sheets": dict(sorted(cells.items()))}
        write_json(self.folder / _INDEX, index | {"notes": notes or {}})
        return f"{sum(cells.values()):,} cells of {self.size} in {len(cells)} sheet{'s' * (len(cells) != 1)}"

    def _draft(self, code: int) -> Path:
        return self.folder / f"{code}.npy"
