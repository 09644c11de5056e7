"""Carrying out a plan: its areas, then gravity, then the other surveys together, over the background."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.blending import across_outline, distance_inside_m
from hpcseis.earth.ground import Ground
from hpcseis.earth.layering import SAME_VS, SOIL_TO_VS_M_S, named_tops_m, nearest_layers
from hpcseis.earth.merge import Nodes, Soundings, corrected, merged, paint, with_sediments
from hpcseis.earth.misfit import Misfits, misfits_at
from hpcseis.earth.model import GroundModel
from hpcseis.earth.splice import joined_notices
from hpcseis.errors import InputError
from hpcseis.geo.raster import Raster
from hpcseis.scenario.earth import build_ground, check_bedrock
from hpcseis.scenario.model import inputs as model_inputs
from hpcseis.scenario.model.inputs import Survey
from hpcseis.scenario.model.plan import PARTS, AreaSection, BasementSection, Plan
from hpcseis.scenario.model_import import DEFAULT_BEDROCK_VS_M_S
from hpcseis.scenario.region import build_box, build_projection
from hpcseis.site.column import WATER_DEPTH_M

_ROUNDING_M = 0.01


@dataclass(frozen=True, eq=False)
class BuiltModel:
    """A model, its background's tops [node, layer], its outlines [corner, 2] and its fit to the data."""

    model: GroundModel
    nodes: Nodes
    background_m: Floats
    outlines_m: list[Floats]
    misfits: list[Misfits]


def carry_out(plan: Plan, folder: Path, name: str) -> BuiltModel:
    """Return the model of a plan called `name`, whose files are sought from `folder`."""
    projection = build_projection(plan.region)
    box = build_box(plan.region, projection)
    nodes = model_inputs.plan_nodes(plan, projection, box)
    model_inputs.check_size(nodes, 1)
    background = build_ground(plan.earth, projection, box, folder)
    surveys = model_inputs.read_surveys(plan, nodes, folder)
    materials, sources = model_inputs.plan_layers(plan, background, surveys)
    model_inputs.check_size(nodes, len(materials))
    vs_m_s = materials.vs_m_s
    outlines_m = [
        model_inputs.outline_in_plane(area.outline, plan, nodes, f"area[{index + 1}].outline")
        for index, area in enumerate(plan.area)
    ]

    before_m = background.given_tops_m(*nodes.places_m.T)[:, sources]
    tops_m = before_m.copy()
    zones, zone = _background_zones(plan, background, nodes)
    typed = []
    for area, outline_m in zip(plan.area, outlines_m, strict=True):
        inside_m = distance_inside_m(outline_m, nodes.places_m, max(area.edge_m.values(), default=0))
        if area.zone:
            zone[inside_m > 0] = zones.index(area.zone)
        if area.columns:
            typed.append((area, _paint_area(area, plan, nodes, inside_m, tops_m, vs_m_s)))
    tops_m[:, 0] = 0
    measured = [(survey, survey.on_layers(vs_m_s)) for survey in surveys if survey.kind != "water"]
    if measured:
        tops_m = _merge_surveys(tops_m, nodes, measured, vs_m_s, _kept_layers(plan, vs_m_s))
    step_m = np.where(vs_m_s <= SOIL_TO_VS_M_S, *(plan.rounding_m.get(part, _ROUNDING_M) for part in PARTS))
    tops_m = np.maximum.accumulate(np.round(tops_m / step_m) * step_m, axis=1)
    water_m, water_misfits = _water_table(plan, background, nodes, surveys)

    def fit(kind: str, source: str, names: Sequence[str], data: Soundings, used: Sequence[bool]) -> Misfits:
        return misfits_at(kind, source, names, used, data, vs_m_s, nodes, before_m, tops_m)

    misfits = [
        fit("area", area.name, [f"column {n + 1}" for n in range(len(area.columns))], data, [True])
        for area, data in typed
    ]
    misfits += [fit(s.kind, s.section.file, s.table.names, data, s.used.tolist()) for s, data in measured]

    present = np.append((np.diff(tops_m, axis=1) > 0).any(axis=0), True)
    own_fixed = int(present[sources >= len(background.model.materials) - background.model.fixed_layers].sum())
    notices = [notice for item in surveys for notice in (item.section.stand_in, *item.table.stand_ins)]
    model = GroundModel(
        materials=materials[present],
        tops_m=nodes.raster(tops_m[:, present]),
        crs=nodes.crs,
        avs30_m_s=_avs30(background, nodes),
        soil_zone=nodes.raster(zone) if zones else None,
        soil_zones=zones,
        bedrock_vs_m_s=_bedrock_vs_m_s(background, vs_m_s),
        fixed_layers=own_fixed if plan.earth.fixed_layers is None else plan.earth.fixed_layers,
        stand_in=joined_notices([plan.stand_in, background.stand_in, *notices]),
        history=_history(plan, name, background, surveys),
        water_depth_m=None if np.isnan(water_m).all() else nodes.raster(water_m),
    )
    if model.fixed_layers >= len(model.materials):
        raise InputError(f"earth.fixed_layers must be fewer than the model's {len(model.materials)} layers")
    check_bedrock(Ground(model, bedrock_vs_m_s=model.bedrock_vs_m_s), "earth.bedrock_vs_m_s")
    outlines_m += [survey.outline_m for survey in surveys if survey.outline_m is not None]
    fits = [item for item in misfits + water_misfits if len(item.names)]
    return BuiltModel(model, nodes, before_m[:, present], outlines_m, fits)


def _paint_area(
    area: AreaSection, plan: Plan, nodes: Nodes, inside_m: Floats, tops_m: Floats, vs_m_s: Floats
) -> Soundings:
    """Paint an area's soil and deep layers into the tops, and return its columns."""
    places = [column.at for column in area.columns]
    places_m = model_inputs.in_plane(places, plan, nodes.projection, f"a column of the area {area.name!r}")
    depths_m = np.full((len(places), len(vs_m_s)), np.nan)
    for part, edge_m in area.edge_m.items():
        given = [getattr(column, part) for column in area.columns]
        if not given[0]:
            continue
        layers = [nearest_layers(np.array(list(tops)), vs_m_s) for tops in given]
        span = slice(0 if part == "soil" else _soil_count(vs_m_s), layers[0][-1] + 1)
        for row, tops in enumerate(given):
            depths_m[row, span] = named_tops_m(layers[row], np.array(list(tops.values())), len(vs_m_s))[span]
        paint(tops_m[:, span], nodes, across_outline(inside_m, edge_m), places_m, depths_m[:, span])
    return Soundings(places_m, depths_m, np.zeros(len(places)), 0, 0)


def _soil_count(vs_m_s: Floats) -> int:
    return int(np.append(vs_m_s > SOIL_TO_VS_M_S, True).argmax())


def _merge_surveys(
    tops_m: Floats,
    nodes: Nodes,
    measured: Sequence[tuple[Survey, Soundings]],
    vs_m_s: Floats,
    kept: list[int],
) -> Floats:
    columns = [data[survey.used] for survey, data in measured if survey.table.logs]
    pattern_m = merged(tops_m, nodes, columns, kept)
    basements: dict[str, list[Soundings]] = {"gravity": [], "picks": []}
    for survey, data in measured:
        if not isinstance(section := survey.section, BasementSection):
            continue
        data, basement = data[survey.used], int(nearest_layers(np.array(section.basement_vs_m_s), vs_m_s))
        if basement == 0:
            raise InputError(f"{section.file}: no layer is slower than its basement; give it fill_vs_m_s")
        if not section.fill_vs_m_s and min(survey.table.tops_m) == section.basement_vs_m_s:
            anchor = int(np.clip(_soil_count(vs_m_s) - 1, 0, basement - 1))
            data = with_sediments(data, basement, anchor, nodes.sample(pattern_m, data.places_m), columns)
        basements[survey.kind].append(data)
    if not any(basements.values()):
        return pattern_m
    return merged(
        merged(tops_m, nodes, basements["gravity"], kept), nodes, columns + basements["picks"], kept
    )


def _kept_layers(plan: Plan, vs_m_s: Floats) -> list[int]:
    layers = nearest_layers(np.array(plan.keep_thickness), vs_m_s).tolist()
    for wanted, layer in zip(plan.keep_thickness, layers, strict=True):
        if abs(wanted / vs_m_s[layer] - 1) > SAME_VS or layer == len(vs_m_s) - 1:
            raise InputError(f"keep_thickness has {wanted:g}, the Vs of no layer above the half-space")
    return layers


def _background_zones(plan: Plan, background: Ground, nodes: Nodes) -> tuple[tuple[str, ...], Floats]:
    """Return the names of all zones, and the background's index into them at each node."""
    named = [*background.model.soil_zones, plan.earth.zone, *sorted(area.zone or "" for area in plan.area)]
    zones = tuple(dict.fromkeys(filter(None, named)))
    if len(zones) > np.iinfo(np.int8).max:
        raise InputError(f"area names {len(zones)} zones; a model holds at most {np.iinfo(np.int8).max}")
    own = background.soil_zones(*nodes.places_m.T)
    return zones, np.where(np.isnan(own), zones.index(plan.earth.zone) if plan.earth.zone else np.nan, own)


def _water_table(
    plan: Plan, background: Ground, nodes: Nodes, surveys: Sequence[Survey]
) -> tuple[Floats, list[Misfits]]:
    """Return the water depth at each node, NaN where nothing is known of it, and its misfits."""
    known_m = background.water_depths_m(*nodes.places_m.T)
    if plan.earth.water_depth_m is not None:
        known_m = np.nan_to_num(known_m, nan=plan.earth.water_depth_m)
    before_m = np.nan_to_num(known_m, nan=WATER_DEPTH_M)
    wells = [(item, item.soundings(item.table.water_depth_m[:, None])) for item in surveys]
    water_m, weight = corrected(before_m, 0, nodes, [data[item.used] for item, data in wells], 0)
    misfits = [
        misfits_at(
            *("water", item.section.file, item.table.names, item.used.tolist(), data, np.array([np.nan])),
            *(nodes, before_m[:, None], water_m[:, None]),
        )
        for item, data in wells
    ]
    return np.where(weight > 0, water_m.round(2), known_m), misfits


def _avs30(background: Ground, nodes: Nodes) -> Raster | None:
    if not background.imports_avs30 or (background.model.crs == nodes.crs and not background.avs30_maps):
        return background.model.avs30_m_s
    return nodes.raster(background.imported_avs30_m_s(*nodes.places_m.T))


def _bedrock_vs_m_s(background: Ground, vs_m_s: Floats) -> float | None:
    if background.bedrock_vs_m_s is None and vs_m_s[-1] >= DEFAULT_BEDROCK_VS_M_S:
        return DEFAULT_BEDROCK_VS_M_S
    return background.bedrock_vs_m_s or None


def _history(plan: Plan, name: str, background: Ground, surveys: Sequence[Survey]) -> str:
    return "\n".join(
        [
            f"Made by `hpcseis model build {name}`.",
            f"background: {plan.earth.model or 'flat layers'}. {background.model.history}".strip(),
            *(f"area: {area.name}. {area.basis}".strip() for area in plan.area),
            *(f"{item.kind}: {item.section.file}, {item.used.sum()} places" for item in surveys),
        ]
    )
