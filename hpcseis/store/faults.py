"""The national fault model: its planes, curved surfaces and activity tables, kept as checked text."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from hpcseis.formats.base.json_file import read_json, write_json
from hpcseis.formats.sources.jshis_faults import (
    Activity,
    Layout,
    PlanarRupture,
    layout_of,
    read_activity,
    read_planar_ruptures,
    stated_year,
)
from hpcseis.formats.sources.jshis_rows import MAX_FAULT_FILE_BYTES
from hpcseis.formats.sources.jshis_surfaces import read_curved_ruptures
from hpcseis.store.data_set import JSHIS_ADDRESS, JSHIS_PAGE, JSHIS_TERMS, DataSet, Download, Indexed, Offered
from hpcseis.store.manifest import Entry

CRUSTAL_CODE = re.compile(r"[FG]\d{5}[0-9A-Z]")
"""Of a rupture on a major active fault zone (F) or another active fault (G)."""

_CRUSTAL_GROUPS = ("LND_A98F", "LND_AGR1")
_INDEX = "index.json"
_CASES = {"AVR": "average", "MAX": "maximum"}


@dataclass(frozen=True)
class ModelFile:
    """One file of the model.

    Attributes
    ----------
    layout, group
        As `layout_of` gives them. The surfaces (SHP_TYPE2) of Nankai are PLE_ANNKI, and Sagami's PLE_ASGMI.
    case
        Of an activity table: "average", "maximum", or "" where its name no longer says.
    """

    layout: Layout
    group: str
    case: str
    is_english: bool
    year: int
    path: Path

    def text(self) -> str:
        """Return it as it was published, but for the encoding and the line ends."""
        return self.path.read_text(encoding="utf-8")

    def crustal_ruptures(self) -> list[PlanarRupture]:
        """Return the ruptures of active faults in a file of planes, whatever form their codes take."""
        ruptures = read_planar_ruptures(self.text(), str(self.path))
        return [
            each for each in ruptures if self.group in _CRUSTAL_GROUPS or CRUSTAL_CODE.fullmatch(each.code)
        ]


def model_files(entry: Entry, layout: Layout | None = None) -> list[ModelFile]:
    """Return the store's files, or those of one layout. An edition may have each in both languages."""
    listed = read_json(entry.folder / _INDEX).get("files", [])
    files = [ModelFile(**{**file, "path": entry.folder / Path(file["path"]).name}) for file in listed]
    return [file for file in files if layout in (None, file.layout)]


def activities(entry: Entry) -> dict[str, dict[str, Activity]]:
    """Return the activity of each earthquake by its code, and then by the `case` of its tables."""
    found: dict[str, dict[str, Activity]] = {}
    for file in model_files(entry, "activity"):
        for code, activity in read_activity(file.text(), str(file.path)).items():
            found.setdefault(code, {})[file.case] = activity
    return found


class _Indexer:
    def __init__(self, folder: Path, before: Entry | None) -> None:
        self._folder, self._before = folder, before
        self._files: dict[str, ModelFile] = {}

    def add(self, file: Offered) -> None:
        found = layout_of(file.head)
        assert found is not None
        (layout, group), text = found, file.stream().text(MAX_FAULT_FILE_BYTES)
        own_name, case = file.name.rpartition("/")[2].upper(), ""
        if layout == "planes":
            read_planar_ruptures(text, file.name)
        elif layout == "surfaces":
            read_curved_ruptures(text, file.name)
        else:
            read_activity(text, file.name)
            case = next((case for mark, case in _CASES.items() if f"ACT_{mark}" in own_name), "")
        named_year = re.search(r"P-Y(\d{4})", own_name)
        year = int(named_year[1]) if named_year else stated_year(text, "DATE") or 0
        names = re.sub(r"(?m)^\W*#.*", "", text)
        is_english = not re.search("[\u3040-\u9fff]", names)
        # Tables that cannot be told apart by group and case are all kept.
        is_vague = layout == "activity" and not (case and group in "FG")
        mark = hashlib.sha256(names.encode()).hexdigest()[:8] * is_vague
        name = "-".join(filter(None, (layout, group, case, mark, "en" if is_english else "ja")))
        self._keep(ModelFile(layout, group, case, is_english, year, self._folder / f"{name}.csv"), text)

    def _keep(self, file: ModelFile, text: str) -> None:
        held = self._files.get(file.path.name)
        if held is None or file.year >= held.year:
            file.path.write_text(text, encoding="utf-8")
            self._files[file.path.name] = file

    def finish(self) -> Indexed:
        """Carry over the earlier files, unless they are of another edition: its codes mean other faults."""
        year = max(file.year for file in self._files.values())
        for file in model_files(self._before) if self._before else ():
            if file.year == year and file.path.name not in self._files:
                self._keep(replace(file, path=self._folder / file.path.name), file.text())
        files = [self._files[name] for name in sorted(self._files)]
        write_json(self._folder / _INDEX, {"files": [vars(f) | {"path": f.path.name} for f in files]})
        crustal = {
            rupture.code for file in files if file.layout == "planes" for rupture in file.crustal_ruptures()
        }
        counts = {
            "crustal ruptures": len(crustal),
            "groups of curved sources": len({file.group for file in files if file.layout == "surfaces"}),
            "activity tables": sum(file.layout == "activity" for file in files),
        }
        return Indexed(str(year or ""), ", ".join(f"{count} {what}" for what, count in counts.items()))


DATA_SET = DataSet(
    kind="faults",
    title="J-SHIS fault model",
    credit="NIED J-SHIS; HERP",
    terms=JSHIS_TERMS,
    size="421 small tables",
    page=JSHIS_PAGE,
    downloads=(Download(f"{JSHIS_ADDRESS}/P/Y2024/P-Y2024-PRM.zip"),),
    recognises=lambda file: layout_of(file.head) is not None,
    indexer=_Indexer,
)
