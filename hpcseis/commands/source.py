"""The work of `hpcseis source`: a source's parameter table, its figure and its SRF file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import Field

from hpcseis.errors import InputError
from hpcseis.formats.base.table import write_table
from hpcseis.formats.sources.srf_writer import write_srf
from hpcseis.geo.projection import Projection
from hpcseis.report.source_summary import source_summary
from hpcseis.report.source_table import table_columns, table_rows, table_text
from hpcseis.report.words import Language, Notes, Words
from hpcseis.scenario.catalogue.lookup import chosen_case, from_catalogue
from hpcseis.scenario.load import read_scenario
from hpcseis.scenario.overrides import Practice
from hpcseis.scenario.region import RegionSection, build_projection
from hpcseis.scenario.schema import Scenario
from hpcseis.scenario.section import Section
from hpcseis.scenario.source import SourceSection, build_rupture, own_projection, recipe_parts, unplaced_cases
from hpcseis.scenario.sources.fault import missing_geometry
from hpcseis.scenario.validation import located, validate
from hpcseis.source.characterised import characterised_rupture
from hpcseis.source.rupture import Rupture

_FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
_SKETCH = Words(
    "位置が未設定のため、区間を一直線に並べて破壊時刻を求めた。",
    "The fault has no position: rupture times are for its segments laid end to end.",
)


class _SourceScenario(Section):
    """The part of a scenario that a source needs."""

    name: str = Field("", coerce_numbers_to_str=True, description="the title")
    practice: Practice = Field("recordings", description="the method as a whole")
    source: SourceSection = Field(description="the table of the earthquake")
    region: RegionSection | None = Field(None, description="gives the plane of north_m and east_m")


def describe_source(
    name: str,
    language: Language = "en",
    csv: Path | None = None,
    figure: Path | None = None,
    srf: Path | None = None,
    practice: Practice | None = None,
) -> tuple[dict[str, Any], str]:
    """Return the summary of a scenario's source and its table as text, and write the files that are named."""
    document, folder = read_scenario(name)
    unused = set(Scenario.model_fields) - set(_SourceScenario.model_fields)
    tables = {key: value for key, value in document.tables.items() if key not in unused}
    scenario = validate(_SourceScenario, replace(document, tables=tables))
    section, practice = scenario.source, practice or scenario.practice
    _check_outputs(
        {"csv": csv, "figure": figure, "srf": srf}, [Path(document.name), folder / (section.file or ".")]
    )
    with located(document):
        projection = build_projection(scenario.region) if scenario.region else own_projection(section, folder)
        summary = source_summary(section, projection, folder, practice) | {"name": scenario.name}
        notes = Notes(stand_ins=tuple(filter(None, [summary["stand_in"]])), language=language)
        if srf:
            write_srf(srf, build_rupture(section, projection, folder, practice=practice), projection)
        if figure:
            # Matplotlib takes a second to load, and the table does not need it.
            from hpcseis.report.fault_plane import draw_fault_plane

            rupture, sketched = _drawable(section, projection, folder, practice)
            remarks = (_SKETCH(language),) * sketched
            draw_fault_plane(figure, rupture, scenario.name, replace(notes, remarks=remarks))
    rows = table_rows(summary | {"name": None}, language)
    if csv:
        write_table(csv, table_columns(rows, language), [scenario.name, *notes.stand_in_lines()])
    return summary, "\n".join([scenario.name, *notes.stand_in_lines(), "", table_text(rows)])


def _check_outputs(outputs: dict[str, Path | None], inputs: list[Path]) -> None:
    if (figure := outputs["figure"]) and figure.suffix.lower() not in _FIGURE_SUFFIXES:
        raise InputError(f"--figure {figure}: the name must end in {', '.join(_FIGURE_SUFFIXES)}")
    taken = {path.resolve() for path in inputs}
    for flag, path in outputs.items():
        if path:
            if path.resolve() in taken or path.is_dir():
                raise InputError(
                    f"--{flag} {path} is a folder, an input or another output; choose another name"
                )
            taken.add(path.resolve())
            path.parent.mkdir(parents=True, exist_ok=True)


def _drawable(
    section: SourceSection, projection: Projection, folder: Path, practice: Practice
) -> tuple[Rupture, bool]:
    """Return the rupture, and whether it is only a sketch of a fault that has no position."""
    parts = (
        []
        if from_catalogue(section).form in ("point", "file", "surface")
        else recipe_parts(section, folder, practice)
    )
    if len(parts) == 1 and missing_geometry(parts[0]):
        cases = unplaced_cases(parts[0])
        return characterised_rupture(
            cases[chosen_case(parts[0].case, list(cases))], parts[0].rake_seed or 0
        ), True
    rupture = build_rupture(section, projection, folder, practice=practice)
    if rupture.is_point:
        raise InputError("--figure: a point source has no fault plane to draw")
    return rupture, False
