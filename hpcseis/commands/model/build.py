"""`hpcseis model build`: from a plan to a model file, its table of misfits and its figure."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.misfit import Misfits
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.table import write_table
from hpcseis.formats.base.toml_file import read_toml
from hpcseis.formats.base.versions import FORMAT_VERSION, check_version
from hpcseis.formats.ground.model import write_model
from hpcseis.report.commands.model_build import draw_built_model
from hpcseis.report.words import Language
from hpcseis.scenario.earth import model_path
from hpcseis.scenario.earth_avs30 import names_store
from hpcseis.scenario.model.inputs import KINDS
from hpcseis.scenario.model.merge import BuiltModel, carry_out
from hpcseis.scenario.model.plan import Plan
from hpcseis.scenario.validation import located, validate

# A merged depth is reported as missed when it is off by more than both of these.
_MISSED_SHARE, _MISSED_M = 0.25, 10.0


def build_model(plan: str | Path, out: str | Path, language: Language = "ja") -> dict[str, Any]:
    """Merge the areas and surveys of a plan into its background, and write the model that `run` reads.

    Parameters
    ----------
    plan : path
        A TOML file; the files that it names are sought from its folder.
    out : path
        The model, such as "basin.nc". "basin-misfits.csv" and "basin.png" are written beside it.

    Returns
    -------
    dict
        `files`, `grid`, `layers`, `bedrock_vs_m_s`, `stand_in`, and `misfits` with an item for each source.
    """
    plan, out = Path(plan), Path(out)
    if out.is_dir() or out.suffix.lower() in (".png", ".csv", ".toml"):
        raise InputError(f"--out {out}: name the model's file, such as model.nc")
    files = {
        "model": out,
        "misfits": out.with_name(f"{out.stem}-misfits.csv"),
        "figure": out.with_suffix(".png"),
    }
    document = read_toml(plan)
    check_version(document.tables.get("format_version", FORMAT_VERSION), plan)
    checked = validate(Plan, document)
    with located(document):
        _refuse_overwriting(checked, plan.parent, list(files.values()))
        built = carry_out(checked, plan.parent, plan.name)
    for misfits in built.misfits:
        _warn_of_misses(misfits)
    out.parent.mkdir(parents=True, exist_ok=True)
    write_model(out, built.model)
    _write_misfits(files["misfits"], built)
    draw_built_model(files["figure"], built, language)
    return {"files": {key: str(path) for key, path in files.items()}, **_summary(built)}


def _refuse_overwriting(plan: Plan, folder: Path, outputs: Sequence[Path]) -> None:
    inputs = [folder / Path(section.file).expanduser() for kind in KINDS for section in getattr(plan, kind)]
    if plan.earth.model and not names_store(plan.earth.model, folder):
        inputs.append(model_path(plan.earth.model, folder))
    for output in outputs:
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise InputError(f"--out would replace {output}, one of the inputs; choose another name")


def _warn_of_misses(misfits: Misfits) -> None:
    """Gravity and areas are meant to be overruled by later data, so only the others count."""
    off_m = np.abs(misfits.of(misfits.model_m)) * misfits.used
    missed = off_m > np.maximum(_MISSED_SHARE * misfits.measured_m, _MISSED_M)
    if missed.any() and misfits.kind not in ("area", "gravity"):
        worst = (off_m * missed).argmax()
        warn(
            f"{misfits.source}: the model misses {missed.sum()} depth(s) by over {_MISSED_SHARE:.0%}, "
            f"most of all at {str(misfits.names[worst])!r} by {off_m[worst]:.0f} m; the data there disagree, "
            "lie on an outline, or need a finer region.mesh"
        )


def _write_misfits(path: Path, built: BuiltModel) -> None:
    projection, parts = built.nodes.projection, []
    for item in built.misfits:
        north_m, east_m = item.places_m.T
        unplaced = np.full(north_m.shape, np.nan)
        lat, lon = (unplaced, unplaced) if projection.is_local else projection.to_geographic(north_m, east_m)
        parts.append(
            [
                *(np.full(len(lat), item.kind), np.full(len(lat), item.source), item.names, lat, lon),
                *(north_m, east_m, item.vs_m_s, item.used.astype(int), item.is_bound.astype(int)),
                *(item.measured_m, item.background_m, item.model_m, item.of(item.model_m)),
            ]
        )
    headings = (
        *("kind", "source", "name", "lat", "lon", "north_m", "east_m", "vs_m_s", "used", "is_bound"),
        *("measured_m", "background_m", "model_m", "misfit_m"),
    )
    columns: dict[str, Any] = {
        heading: np.concatenate([part[index] for part in parts]) if parts else []
        for index, heading in enumerate(headings)
    }
    notes = [f"stand_in: {built.model.stand_in}"] * bool(built.model.stand_in) + [f"crs: {projection.crs}"]
    formats = {heading: ".2f" for heading in headings if heading.endswith("_m")}
    write_table(path, columns, notes, formats | {"lat": ".6f", "lon": ".6f"})


def _summary(built: BuiltModel) -> dict[str, Any]:
    model = built.model
    layers = [
        {name: float(values[layer]) for name, values in vars(model.materials).items()}
        | {"top_m": [float(tops_m.min()), float(tops_m.max())]}
        for layer, tops_m in enumerate(model.tops_m.values[:])
    ]
    misfits = [
        {
            "kind": item.kind,
            "source": item.source,
            "used": used,
            "depths": int(rows.sum()),
            "background_rms_m": _rms(item.of(item.background_m)[rows]),
            "rms_m": _rms(item.of(item.model_m)[rows]),
            "largest_m": float(np.abs(item.of(item.model_m)[rows]).max()),
        }
        for item in built.misfits
        for used in (True, False)
        if (rows := item.used == used).any()
    ]
    return {
        "grid": {"crs": model.crs, "rows": built.nodes.y.count, "columns": built.nodes.x.count},
        "layers": layers,
        "bedrock_vs_m_s": model.bedrock_vs_m_s,
        "has_water_table": model.water_depth_m is not None,
        "stand_in": model.stand_in,
        "misfits": misfits,
    }


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
