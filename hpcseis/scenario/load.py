"""Finding and reading a scenario."""

import difflib
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from hpcseis.errors import InputError
from hpcseis.formats.base.toml_file import Document, read_toml
from hpcseis.formats.base.versions import check_version
from hpcseis.scenario.catalogue.lookup import refuse_unplaced
from hpcseis.scenario.catalogue.scenario import fault_scenario, scenario_of_fault_file
from hpcseis.scenario.overrides import Overrides, Practice
from hpcseis.scenario.schema import Scenario
from hpcseis.scenario.study import Study, build_study
from hpcseis.scenario.validation import located, validate

_WAVEFORM_TABLES = ("rupture", "fd", "sgf", "hybrid", "outside", "site")


def shipped_scenarios() -> dict[str, Path]:
    """Return the file of each shipped scenario, by its name."""
    folder = Path(str(files("hpcseis.models"))) / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def read_scenario(scenario: str | Path, practice: str | None = None) -> tuple[Document, Path]:
    """Return the unchecked tables of a file, a shipped scenario or a catalogued fault, and their folder."""
    path, name, shipped = Path(scenario).expanduser(), str(scenario), shipped_scenarios()
    # A folder of the same name is most likely this scenario's results.
    if path.is_dir() or not path.exists():
        if name.removesuffix(".toml") in shipped:
            return read_scenario(shipped[name.removesuffix(".toml")])
        if (tables := fault_scenario(name, practice)) is not None:
            return Document(name, tables), Path.cwd()
        if not path.exists():
            near = difflib.get_close_matches(path.stem, shipped, n=2)
            hint = f"did you mean {' or '.join(near)}?" if near else f"those are {', '.join(shipped)}"
            hint += "" if near else "; `hpcseis faults` lists the faults"
            raise InputError(f"{name}: no such file, catalogued fault or shipped scenario; {hint}")
    elif (tables := scenario_of_fault_file(path)) is not None:
        return Document(name, tables), Path.cwd()
    return _extended(path, ()), path.absolute().parent


def _extended(path: Path, heirs: tuple[Path, ...]) -> Document:
    """Read a file over the scenario that it `extends`, key by key within each table."""
    document = read_toml(path)
    check_version(document.tables.get("format_version", 1), path)
    own = {"name": path.stem, **document.tables}
    name, tables = own.get("extends"), {}
    if isinstance(name, str):
        place, stem = document.where(("extends",)), name.removesuffix(".toml")
        # No other folder is searched, so that both files find their relative paths from one place.
        beside = {other.stem: other for other in path.parent.glob("*.toml") if other != path}
        base = (shipped_scenarios() | beside).get(stem)
        if base is None:
            raise InputError(f"{place}: {name!r} is neither a scenario in this folder nor a shipped one")
        if base.resolve() in heirs:
            raise InputError(f"{place}: {name!r} extends this scenario in turn")
        tables = _extended(base, (*heirs, path.resolve())).tables
    for key, value in own.items():
        both_are_tables = isinstance(value, dict) and isinstance(tables.get(key), dict)
        tables[key] = tables[key] | value if both_are_tables else value
    return replace(document, tables=tables)


def load_study(
    scenario: str | Path,
    stations: str | Path | None = None,
    method: str | None = None,
    *,
    practice: str | None = None,
    **place: Any,
) -> Study:
    """Read a scenario, check all of it, and build its ground, source, stations, sites and grid.

    Parameters
    ----------
    scenario
        A file, the name of a shipped scenario, or a fault of the catalogue.
    stations
        A table of stations, in place of the scenario's.
    method
        "detailed" or "simple", in place of the scenario's `maps.method`.
    practice
        "recordings", "national" or "0.1", in place of the scenario's.
    lat, lon, mesh, model, avs30
        In place of those keys of `[region]` and `[earth]`.
    """
    return load_with(scenario, Overrides(stations, method, practice, **place))


def load_with(scenario: str | Path, overrides: Overrides, unstated_practice: Practice | None = None) -> Study:
    """Load a study; `unstated_practice` holds where neither the scenario nor `overrides` names one."""
    document, folder = read_scenario(scenario, overrides.practice or unstated_practice)
    refuse_unplaced(document.tables.get("source"))
    tables = overrides.applied(document.tables)
    if unstated_practice is not None:
        tables.setdefault("practice", unstated_practice)
    checked = validate(Scenario, replace(document, tables=tables))
    if checked.maps.method == "simple":
        checked = checked.model_copy(update=dict.fromkeys(set(_WAVEFORM_TABLES) & set(tables)))
    with located(document):
        return build_study(checked, folder)
