"""The faults of the national scenario maps: the published asperities and hypocentre of each case."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from hpcseis.formats.base.json_file import read_json, write_json
from hpcseis.formats.sources.jshis_rows import MAX_FAULT_FILE_BYTES
from hpcseis.formats.sources.jshis_scenario import (
    ScenarioFault,
    is_scenario_fault,
    named_case,
    read_scenario_fault,
)
from hpcseis.store.data_set import JSHIS_PAGE, JSHIS_TERMS, DataSet, Indexed, Offered
from hpcseis.store.manifest import Entry

_INDEX = "index.json"


@dataclass(frozen=True)
class StoredCase:
    """One file. `code` is empty, and `number` and `version` are 0, where its name no longer gives them."""

    code: str
    number: int
    version: int
    given_name: str
    path: Path

    def read(self) -> ScenarioFault:
        """Return its planes, asperities and hypocentre."""
        return read_scenario_fault(self.path.read_text(encoding="utf-8"), str(self.path))


def stored_cases(entry: Entry) -> list[StoredCase]:
    """Return the cases, by code and number, and otherwise in the order of their files' names."""
    listed = read_json(entry.folder / _INDEX).get("cases", [])
    return [StoredCase(**{**case, "path": entry.folder / Path(case["path"]).name}) for case in listed]


class _Indexer:
    def __init__(self, folder: Path, before: Entry | None) -> None:
        self._folder = folder
        self._cases: dict[str, StoredCase] = {}
        for case in stored_cases(before) if before else ():
            self._keep(case.path.read_text(encoding="utf-8"), case.given_name)

    def add(self, file: Offered) -> None:
        self._keep(file.stream().text(MAX_FAULT_FILE_BYTES), file.name)

    def _keep(self, text: str, name: str) -> None:
        fault = read_scenario_fault(text, name)
        code, number, version = named_case(name) or ("", 0, 0)
        stem = f"{code}-{number}" if code else hashlib.sha256(repr(fault).encode()).hexdigest()[:12]
        if stem not in self._cases or version >= self._cases[stem].version:
            path = self._folder / f"{stem}.csv"
            path.write_text(text, encoding="utf-8")
            self._cases[stem] = StoredCase(code, number, version, name.rpartition("/")[2], path)

    def finish(self) -> Indexed:
        cases = sorted(self._cases.values(), key=lambda c: (c.code, c.number, c.given_name, c.path.name))
        write_json(self._folder / _INDEX, {"cases": [vars(c) | {"path": c.path.name} for c in cases]})
        versions = sorted({case.version for case in cases} - {0})
        return Indexed(", ".join(f"V{version}" for version in versions), f"{len(cases)} cases")


DATA_SET = DataSet(
    kind="scenario-faults",
    title="J-SHIS scenario faults",
    credit="NIED J-SHIS; HERP",
    terms=JSHIS_TERMS,
    size="11 kB a case",
    page=JSHIS_PAGE,
    downloads=(),
    recognises=lambda file: is_scenario_fault(file.head),
    indexer=_Indexer,
)
