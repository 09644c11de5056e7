"""The catalogue of published faults in models/faults: one file for each group that shares its constants."""

import difflib
import functools
import re
import tomllib
import unicodedata
from dataclasses import dataclass
from importlib import resources
from typing import Any

from hpcseis.errors import InputError
from hpcseis.formats.base.versions import check_version
from hpcseis.scenario.source_keys import SourceSection


@dataclass(frozen=True)
class CatalogueFault:
    """One fault. `source`, `sgf` and each of `cases` are tables as a scenario would hold them.

    Attributes
    ----------
    key, name, romanised
        What to type, the Japanese name, and its reading.
    ours
        What the document lacks and we supply.
    cases
        Changes to `source` by case; empty where the cases are the standard ones.
    recurrence
        `interval_years` and `elapsed_years` as ranges, counted to the year `evaluated`; empty if unpublished.
    """

    key: str
    name: str
    romanised: str
    document: str
    ours: str
    source: dict[str, Any]
    sgf: dict[str, Any]
    cases: dict[str, dict[str, Any]]
    recurrence: dict[str, Any]

    @property
    def segments(self) -> list[dict[str, Any]]:
        return [segment for part in self.source.get("parts", [self.source]) for segment in part["segments"]]

    @property
    def has_position(self) -> bool:
        return all("lat" in segment for segment in self.segments)


@functools.cache
def catalogue() -> dict[str, CatalogueFault]:
    """Return every fault by its key."""
    faults = {}
    for file in sorted(resources.files("hpcseis.models").joinpath("faults").iterdir(), key=lambda f: f.name):
        group = tomllib.loads(file.read_text(encoding="utf-8"))
        check_version(group["format_version"], file.name)
        for key, entry in group["faults"].items():
            faults[key] = CatalogueFault(
                key=key,
                name=entry["name"],
                romanised=entry["romanised"],
                document=group["document"],
                ours=" ".join(filter(None, (group.get("ours"), entry.get("ours")))),
                source=group["source"] | entry["source"],
                sgf=group.get("sgf", {}),
                cases=entry.get("cases", {}),
                recurrence=entry.get("recurrence", {}),
            )
    return faults


def _folded(text: str) -> str:
    """Return a name without case, width, macrons, long vowels, spaces or punctuation."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.replace("ー", "")).casefold()))
    return re.sub("m(?=[bp])", "n", re.sub("o[ou]+", "o", letters).replace("uu", "u"))


def search_faults(words: str) -> list[CatalogueFault]:
    """Return the faults whose key, Japanese name or reading holds every word."""
    wanted = [_folded(word) for word in words.split()]
    return [
        fault
        for fault in catalogue().values()
        if all(
            any(word in _folded(text) for text in (fault.key, fault.name, fault.romanised)) for word in wanted
        )
    ]


def exact_fault(name: str) -> CatalogueFault | None:
    """Return the fault with this key, Japanese name or reading; 断層 or 断層帯 may be left off."""

    def stem(text: str) -> str:
        return re.sub("断層帯?|fault(zone)?", "", _folded(text))

    named = (f for f in catalogue().values() if stem(name) in map(stem, (f.key, f.name, f.romanised)))
    return next(named, None)


def find_fault(name: str) -> CatalogueFault:
    """Return `exact_fault`, or refuse with the nearest names."""
    if fault := exact_fault(name):
        return fault
    near = [fault.key for fault in search_faults(name)] or difflib.get_close_matches(name, catalogue())
    hint = f" Did you mean {' or '.join(near[:6])}?" if near else ""
    raise InputError(f"source.fault: the catalogue has no {name!r}.{hint} `hpcseis faults` lists it.")


def chosen_case(case: str | None, names: list[str]) -> str:
    """Return the case asked for, or the first."""
    if case is not None and case not in names:
        raise InputError(f"source.case: there is no case {case!r}; this fault has {', '.join(names)}")
    return case or names[0]


def from_catalogue(section: SourceSection) -> SourceSection:
    """Return a source that names a fault with that fault written out; its own keys win."""
    if section.fault is None:
        return section
    fault, own = find_fault(section.fault), section.given()
    del own["fault"]
    case = fault.cases[chosen_case(own.pop("case", None), list(fault.cases))] if fault.cases else {}
    if "segments" in own and "parts" in fault.source:
        raise InputError(f"source.segments cannot replace the parts of {fault.key}; write the parts out")
    keys = fault.source | case | own
    if "parts" in keys:
        keys["parts"] = [{key: part[key] for key in part if key not in own} for part in keys["parts"]]
    return SourceSection.model_validate(keys)
