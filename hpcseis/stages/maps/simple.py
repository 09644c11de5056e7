"""The maps of the simple method (簡便法): an attenuation relation and AVS30, without waveforms."""

from dataclasses import replace

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.ground import Ground
from hpcseis.errors import warn
from hpcseis.formats.results.map_set import Layer
from hpcseis.geo.plates import Plate
from hpcseis.geo.points import Points
from hpcseis.measures import attenuation, morikawa_fujiwara
from hpcseis.measures.attenuation import Earthquake
from hpcseis.measures.slab_terms import ANOMALY_DEPTH_M, SlabPaths
from hpcseis.report.words import Words
from hpcseis.scenario.sources.setting import plate_of
from hpcseis.scenario.study import Study
from hpcseis.site import simple_method
from hpcseis.stages.maps.layers import MapLayers, measure_layer, measure_names

_POINTS_AT_ONCE = 65536
_DEEPEST_FITTED_M = 120e3
_RELATIONS = {
    "si-midorikawa-1999": (
        Words("司・翠川 (1999)", "Si and Midorikawa (1999)"),
        attenuation.SI_MIDORIKAWA_MW_CAP,
    ),
    "morikawa-fujiwara-2013": (
        Words("森川・藤原 (2013)", "Morikawa and Fujiwara (2013)"),
        morikawa_fujiwara.MW_CAP,
    ),
}
_COMMENT = Words(
    "簡便法: {relation} の距離減衰式の中央値。アスペリティや破壊の進む向きの効果は含みません。",
    "Simple method: the median of {relation}, which knows nothing of asperities or directivity.",
)
_CAPPED = Words(
    "Mw {mw:.1f} は {relation} の上限を超えるため、Mw {cap} として計算しました。",
    "Mw {mw:.1f} is above the cap of {relation}, and counts as Mw {cap}",
)
_DEEP = Words(
    "深さ 30 km を超える地震の異常震域の補正は行っていません。",
    "the correction for anomalous intensity from events deeper than 30 km is not applied",
)
_TOO_DEEP = Words(
    "深さ {depth:.0f} km は {relation} のデータ（約 120 km まで）の範囲外で、値は大きく外れ得ます。",
    "A depth of {depth:.0f} km is beyond the data of {relation}, which end near 120 km; "
    "values may be far off",
)
_PLATES = {
    "pacific": Words(
        "太平洋プレートの地震として、距離減衰式の補正項を適用しました。",
        "The relation's terms for an earthquake of the Pacific plate are applied.",
    ),
    "philippine-sea": Words(
        "フィリピン海プレートの地震として、距離減衰式の補正項を適用しました。",
        "The relation's terms for an earthquake of the Philippine Sea plate are applied.",
    ),
}
_NEEDS_WAVEFORMS = Words(
    "{names}: この距離減衰式にはありません。詳細法で求められます。",
    "{names}: the attenuation relation does not give it; use the detailed method",
)
_SIGMA = Layer("pgv_sigma_log10", "最大速度の常用対数標準偏差", "Standard deviation of log10 PGV")


def corrected_plate(study: Study) -> Plate | None:
    """Return the plate whose terms the relations take; None for a crustal earthquake or practice "0.1"."""
    if study.practice == "0.1" or study.rupture.kind == "crustal":
        return None
    return plate_of(study.scenario.source, study.rupture, study.projection)


def simple_remarks(study: Study, event: Earthquake) -> list[str]:
    """Warn where the earthquake lies beyond the relation, and return the same for the captions."""
    relation, cap = _RELATIONS[study.scenario.maps.relation]
    plate, is_deep = corrected_plate(study), event.depth_m > ANOMALY_DEPTH_M
    is_uncorrected = is_deep and (plate is None or study.projection.is_local)
    limits = [_CAPPED] * (event.mw > cap) + [_DEEP] * is_uncorrected
    limits += [_TOO_DEEP] * (event.depth_m > _DEEPEST_FITTED_M and study.practice != "0.1")
    numbers = {"mw": event.mw, "cap": cap, "depth": event.depth_m / 1e3}
    for limit in limits:
        warn(limit("en", relation=relation.en, **numbers))
    language = study.scenario.maps.language
    applied = [_PLATES[plate]] if plate and is_deep and not is_uncorrected else []
    return [each(language, relation=relation(language), **numbers) for each in limits + applied]


def add_simple_layers(
    study: Study, sheet: MapLayers, event: Earthquake, bedrock_vs_m_s: float, group: str, points: Points
) -> None:
    """Add intensity, PGV and PGA on bedrock and, where AVS30 is known, at the surface."""
    section, known = study.scenario.maps, sheet.values[group]
    distance_m = known["fault_distance"].astype(float)
    grounds = {"bedrock": np.array(bedrock_vs_m_s)} | (
        {"surface": known["avs30"]} if "avs30" in known else {}
    )
    comment = _COMMENT(sheet.language, relation=_RELATIONS[section.relation][0](sheet.language))
    paths = _slab_paths(study, points)
    if section.relation == "si-midorikawa-1999":
        sigma = attenuation.national_map_sigma(event, distance_m)
        shaking = {
            level: simple_method.by_si_midorikawa(event, distance_m, avs30_m_s, level == "bedrock", paths)
            for level, avs30_m_s in grounds.items()
        }
    else:
        sigma = np.full(len(points), morikawa_fujiwara.PGV_SIGMA)
        deep_depth_m = _depth_to_vs_m(study.ground, points, morikawa_fujiwara.DEEP_VS_M_S)
        shaking = {
            level: simple_method.by_morikawa_fujiwara(
                event, distance_m, avs30_m_s, deep_depth_m, section.measures, paths
            )
            for level, avs30_m_s in grounds.items()
        }
    for level, measures in shaking.items():
        for name, values in measures.items():
            layer = measure_layer(name, level, None, comment)
            # The relation's response is of its own horizontal measure, not of the waveforms' RotD50.
            titles = {
                "title_ja": layer.title_ja.replace("、RotD50", ""),
                "title_en": layer.title_en.replace(", RotD50", ""),
            }
            sheet.add(group, replace(layer, **titles), values)  # type: ignore[arg-type]
    sheet.add(group, _SIGMA, sigma)
    others = [name for name in section.measures if name not in shaking["bedrock"]]
    if others:
        sheet.withhold(_NEEDS_WAVEFORMS, names=measure_names(others))


def _slab_paths(study: Study, points: Points) -> SlabPaths | None:
    if (plate := corrected_plate(study)) is None:
        return None
    sites_m = np.stack([points.north_m, points.east_m, points.depth_m], axis=-1)
    place = (
        None if study.projection.is_local else study.projection.to_geographic(points.north_m, points.east_m)
    )
    return SlabPaths(plate, place, np.linalg.norm(sites_m - study.rupture.hypocentre_m, axis=1))


def _depth_to_vs_m(ground: Ground, points: Points, vs_m_s: float) -> Floats:
    """Return the depth below the real surface of the first layer this fast, or else of the half-space."""
    is_fast = ground.model.materials.vs_m_s >= vs_m_s
    layer = int(is_fast.argmax()) if is_fast.any() else -1
    parts = (slice(first, first + _POINTS_AT_ONCE) for first in range(0, len(points), _POINTS_AT_ONCE))
    return np.concatenate([ground.given_tops_m(points.north_m[p], points.east_m[p])[:, layer] for p in parts])
