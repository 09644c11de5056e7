"""All the cases of one or more faults: a run for each, then their envelope, spread and report."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from hpcseis.commands.ensemble.envelope import CASE_MARK, case_folder, envelope
from hpcseis.commands.run import RanksFailed, python_module, run_study
from hpcseis.commands.stored_method import by_stored_method
from hpcseis.defaults import DEFAULT_SEEDS
from hpcseis.errors import InputError, InputWarning, warn
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.parallel.launch import end_with_launcher, launched_ranks, start_ranks
from hpcseis.parallel.team import world
from hpcseis.report.words import Words
from hpcseis.run import resources
from hpcseis.run.runner import stages_to_do
from hpcseis.scenario.catalogue.lookup import find_fault
from hpcseis.scenario.load import load_with
from hpcseis.scenario.overrides import Overrides, Practice
from hpcseis.scenario.region import RegionSection
from hpcseis.scenario.source import case_sources
from hpcseis.scenario.study import Study, build_study
from hpcseis.stages.maps.stage import write_outputs
from hpcseis.stages.report.content import Case, Report
from hpcseis.stages.table import new_run

MOST_SEEDS = 99

_ENVELOPE_FILES = (
    *("maps.nc", "sites.csv", "stations.csv", "areas.csv", "report.html", "exposure/cases.csv"),
    *(f"figures/{pattern}.png" for pattern in ("*_max", "*_range", "*_ratio", "*_case", "waveforms_*")),
    "figures/response_spectra_*.png",
)


def run_cases(
    scenarios: Sequence[str | Path],
    out: str | Path,
    *,
    ranks: int | None = None,
    seeds: int | None = None,
    overrides: Overrides = Overrides(),
    force: bool = False,
) -> dict[str, Path]:
    """Run or resume every case, combine them in `out`, and return the folder of each.

    Parameters
    ----------
    scenarios
        Files, shipped scenarios or catalogued faults. With several, the envelope is over all their cases.
    seeds
        Phase seeds a case, of which each point keeps its median-intensity wave. By default the scenario's
        `sgf.seed_count`, or 3.
    ranks, force
        As for `run_scenario`.
    """
    team, out = world(), Path(out)
    if launched_ranks():
        end_with_launcher()
    with team.together(), warnings.catch_warnings(record=True):  # whoever runs the studies gives them
        warnings.simplefilter("always", InputWarning)
        if launched_ranks() and ranks not in (None, team.size):
            raise InputError(f"-n {ranks} was given, but the launcher started {team.size}; leave -n out")
        studies = by_stored_method(
            out.glob("cases/*"),
            lambda practice: case_studies(scenarios, seeds, overrides, practice),
            lambda loaded: [(study, case_folder(out, case)) for case, study in loaded.items()],
            force,
        )
        _refuse_to_overwrite(out, studies.values(), force)
        folders = {case: case_folder(out, case) for case in studies}
        if len({str(folder).casefold() for folder in folders.values()}) < len(folders):
            raise InputError(f"two of the cases {', '.join(folders)} would share a folder; rename a scenario")
        to_do = {
            case: stages_to_do(new_run(study, folders[case], team), force=force)
            for case, study in studies.items()
        }

    ranks = ranks or min(resources.default_ranks(study, to_do[case]) for case, study in studies.items())
    if not launched_ranks() and ranks > 1 and any(to_do.values()):
        del studies
        options = {"out": out, "seeds": seeds}
        words = [f"--{name}={value}" for name, value in options.items() if value is not None]
        words += overrides.flags() + ["--force"] * force
        if status := start_ranks(ranks, [*python_module(), "cases", *words, "--", *map(str, scenarios)]):
            raise RanksFailed(status)
        return folders

    with team.together():
        if team.rank == 0 and any(to_do.values()):  # an earlier envelope would not be that of these cases
            for path in _envelope_files(out):
                path.unlink()
    for number, (case, study) in enumerate(studies.items(), start=1):
        new_run(study, folders[case], team).say(f"case {case} ({number} of {len(studies)})")
        for text in study.warnings:
            warn(text)
        run_study(study, folders[case], team, force=force)
    with team.together():
        if team.rank == 0:
            _combine(out, studies, folders)
    return folders


def case_studies(
    scenarios: Sequence[str | Path],
    seeds: int | None,
    overrides: Overrides,
    unstated_practice: Practice | None = None,
) -> dict[str, Study]:
    """Return the checked study of every case by its label, all on the same sites."""
    if seeds is not None and not 1 <= seeds <= MOST_SEEDS:
        raise InputError(f"--seeds must be from 1 to {MOST_SEEDS}, not {seeds}")
    faults = {
        Path(name).name.removesuffix(".toml"): load_with(name, overrides, unstated_practice)
        for name in scenarios
    }
    if len(faults) < len(scenarios):
        raise InputError("two scenarios have the same file name, which labels their cases; rename one")
    region = _common_region(faults)
    if len(faults) == 1:
        return _cases_of(next(iter(faults.values())), region, seeds)
    studies = {}
    for fault, study in faults.items():
        cases = _cases_of(study, region, seeds)
        if (
            study.scenario.maps.method == "simple"
            and len({_as_relations_see(case) for case in cases.values()}) == 1
        ):
            studies[fault] = next(iter(cases.values()))
        else:
            studies |= {f"{fault} {name}": case for name, case in cases.items()}
    return studies


def _cases_of(study: Study, region: RegionSection | None, seeds: int | None) -> dict[str, Study]:
    scenario, sgf = study.scenario, study.scenario.sgf
    if sgf is not None and (seeds or "seed_count" not in sgf.model_fields_set):
        sgf = sgf.model_copy(update={"seed_count": seeds or DEFAULT_SEEDS})
    shared = scenario.model_copy(update={"sgf": sgf, "region": region or scenario.region})
    cases = {}
    for case, source in case_sources(scenario.source, study.folder).items():
        name = f"{_fault_name(study)}{CASE_MARK(scenario.maps.language)}{case}"
        cases[case] = build_study(shared.model_copy(update={"name": name, "source": source}), study.folder)
    return cases


def _as_relations_see(study: Study) -> tuple[float, bytes]:
    """Return what the simple method knows of a source: its magnitude and outline, but no asperity."""
    return round(study.rupture.mw, 6), np.array([plane.corners_m for plane in study.rupture.planes]).tobytes()


def _fault_name(study: Study) -> str:
    """Return a name that holds for every case; that of a scenario may name one of them."""
    key = study.scenario.source.fault
    return (
        Words(find_fault(key).name, find_fault(key).romanised)(study.scenario.maps.language)
        if key
        else study.scenario.name
    )


def _common_region(faults: dict[str, Study]) -> RegionSection | None:
    """Return the region that holds those of all the faults, or None if they share one already."""
    (first_name, first), *others = faults.items()
    for name, other in others:
        if other.scenario.maps.method != first.scenario.maps.method:
            raise InputError(f"{name} and {first_name} use different methods; choose one with --method")
        if not np.array_equal(other.stations.name, first.stations.name):
            raise InputError(
                f"{name} and {first_name} have different stations; give one list with --stations"
            )
    apart = [name for name, other in others if not _same_sites(other, first)]
    if not apart:
        return None
    # A wider region needs a longer simulation, and a source typed in metres belongs to its own plane.
    is_movable = all(
        study.projection == first.projection or study.scenario.source.fault for study in faults.values()
    )
    if first.scenario.maps.method != "simple" or first.projection.is_local or not is_movable:
        raise InputError(f"{apart[0]} and {first_name} map different sites; give both the same [region]")
    outlines = [
        first.projection.to_plane(*s.projection.to_geographic(*s.box.outline())) for s in faults.values()
    ]
    north_m, east_m = (
        (float(np.floor(v.min())), float(np.ceil(v.max()))) for v in np.concatenate(outlines, axis=1)
    )
    box = {"crs": first.projection.crs, "north_m": north_m, "east_m": east_m, "lat": None, "lon": None}
    return first.scenario.region.model_copy(update=box)


def _same_sites(one: Study, other: Study) -> bool:
    same_margin = one.scenario.maps.simple_margin_m == other.scenario.maps.simple_margin_m
    same_region = (one.projection, one.box) == (other.projection, other.box)
    return same_margin and same_region and np.array_equal(one.sites.name, other.sites.name)


def _refuse_to_overwrite(out: Path, studies: Iterable[Study], force: bool) -> None:
    """Refuse a folder in which the envelope would replace anything but an earlier envelope."""
    present = _envelope_files(out)
    inputs = [file for study in studies for file in study.input_files]
    for path in present:
        if any(map(path.samefile, inputs)):
            raise InputError(
                f"{path} is an input of the scenario, and a result has that name; give another --out"
            )
    if (out / "run.json").exists():
        raise InputError(
            f"{out} holds a single run, whose maps the envelope would replace; give another --out"
        )
    if present and not (out / "cases").is_dir() and not force:
        raise InputError(f"{present[0]} would be replaced; give another --out to keep it, or --force")


def _envelope_files(out: Path) -> list[Path]:
    return [path for pattern in _ENVELOPE_FILES for path in out.glob(pattern)]


def _combine(out: Path, studies: dict[str, Study], folders: dict[str, Path]) -> None:
    each = {case: read_maps(folder / "maps.nc") for case, folder in folders.items()}
    maps = envelope(each)
    write_outputs(out, maps)
    report = Report(out, maps, {case: Case(studies[case], folders[case], each[case]) for case in each})
    for job in report.figures.jobs:
        job()
    report.write()
