"""The first chapter of the report: what was found, and how far to trust it."""

from collections.abc import Sequence

import numpy as np

from hpcseis.formats.results.map_set import MapSet
from hpcseis.measures.intensity import CLASS_NAMES, CLASS_STARTS, intensity_class
from hpcseis.report.chapters import Figures
from hpcseis.report.colours import JMA_COLOURS, class_label
from hpcseis.report.exposure import area_by_class_km2, area_text, has_classes
from hpcseis.report.maps import HATCHED, layer_notes, layer_title
from hpcseis.report.page import Block, Cautions, Chapter, PageTable
from hpcseis.report.tables import area_table, peaks_table, result_layers
from hpcseis.report.words import Words

_ONE = Words("Mw {mw:.1f} の地震を想定し、", "Shaking in an earthquake of Mw {mw:.1f} was computed ")
_MANY = Words("{count} ケースの地震を想定し、", "Shaking in each of {count} earthquakes was computed ")
_PLACES = {
    (True, True): Words(
        "{sites:,} メッシュと {stations:,} 地点の", "in {sites:,} cells and at {stations:,} named "
    ),
    (True, False): Words("{sites:,} メッシュの", "in {sites:,} cells"),
    (False, True): Words("{stations:,} 地点の", "at {stations:,} named "),
}
_METHODS = {
    "simple": Words(
        "揺れを簡便法（距離減衰式）で求めました。", ", by the simple method (an attenuation relation). "
    ),
    "hybrid": Words(
        "揺れを詳細法（ハイブリッド合成法）で求めました。", ", by the detailed method (hybrid synthesis). "
    ),
    "sgf": Words("揺れを統計的グリーン関数法で求めました。", ", by stochastic Green's functions. "),
    "fd": Words(
        "揺れの長周期成分を 3 次元差分法で求めました。", ", at long periods only, by 3-D finite differences. "
    ),
}
_LEVELS = {
    True: Words("地表の震度は最大で {name} です。", "The greatest JMA intensity at the surface is {name}. "),
    False: Words(
        "工学的基盤の震度は最大で {name} です。", "The greatest JMA intensity on bedrock is {name}. "
    ),
}
_AREA = Words("震度 {name} 以上の範囲は約 {km2} km² です。", "About {km2} km² have intensity {name} or more.")
_BEFORE_USE = Words("この結果を使う前に", "Before using these results")
_WITHHELD = Words("【算出していません】{why}", "Withheld: {why}")
_BEDROCK = Words(
    "工学的基盤（Vs {vs:g} m/s）の値は表層地盤の増幅を含みません。軟らかい地盤の地表はより強く揺れます。",
    "Values on engineering bedrock (Vs {vs:g} m/s) leave out the soil, and soft ground shakes more.",
)
_STOCHASTIC = Words(
    "周期 {period_s:.3g} 秒より短い揺れは統計的に合成したもので、平野や盆地で生じる表面波を含みません。",
    "Periods under {period_s:.3g} s are synthesised stochastically, without the surface waves of basins.",
)
_YIELDING_INTENSITY = CLASS_STARTS[CLASS_NAMES.index("6+") - 1]
_YIELDING = Words(
    "AVS30 による増幅は地盤の非線形化を考慮しません。"
    "震度 6 強以上の軟弱地盤では、地表の値（特に最大速度）が過大なおそれがあります。",
    "Amplification by AVS30 ignores that soft soil yields. Where intensity is 6+ or more on such ground, "
    "surface values, and PGV most of all, may be far too high.",
)
_ALWAYS = (
    Words(
        "想定した地震に対する計算であり、実際の地震の揺れはこれより大きくも小さくもなりえます。",
        "These are computed for an assumed earthquake; a real one may shake more or less.",
    ),
    Words(
        "求めたのは揺れだけです。液状化、斜面崩壊、津波、建物の被害は評価していません。",
        "Only shaking is predicted: not liquefaction, landslides, tsunami or damage.",
    ),
)
# In the order of CLASS_NAMES, after the sense of JMA's explanation of its scale.
_EFFECTS = (
    Words("人は感じない", "Not felt"),
    Words("屋内で静かにしている人の一部が感じる", "Felt by a few who are at rest indoors"),
    Words("屋内で静かにしている人の多くが感じる", "Felt by many who are at rest indoors"),
    Words("屋内のほとんどの人が感じる", "Felt by most people indoors"),
    Words("多くの人が驚き、つり下げた物が大きく揺れる", "Most are startled; hanging things swing widely"),
    Words(
        "物につかまりたくなる。食器や本が落ちることがある",
        "People want to hold on; dishes and books may fall",
    ),
    Words(
        "歩くのが難しい。固定していない家具が倒れることがある", "Walking is hard; loose furniture may topple"
    ),
    Words(
        "立っているのが難しい。弱い木造住宅は傾くことがある", "Standing is hard; weak wooden houses may lean"
    ),
    Words(
        "はわないと動けない。弱い木造住宅の倒壊が増える", "People must crawl; many weak wooden houses fall"
    ),
    Words("耐震性の高い建物も傾くことがある", "Even well-built houses may lean"),
)
_CLASS_HEADINGS = (
    Words("震度", "Intensity"),
    Words("面積 (km²)", "Area (km²)"),
    Words("揺れの目安", "What it is like"),
)


def summary_chapter(maps: MapSet, figures: Figures, foreword: str = "") -> Chapter:
    """Return the findings in words, their limits, the main map, the greatest values, classes and towns."""
    blocks: list[Block] = [paragraph for paragraph in foreword.split("\n\n") if paragraph.strip()]
    blocks += [_findings(maps), _cautions(maps), peaks_table(maps, result_layers(maps))]
    blocks += [*_class_table(maps), figures.add_layer(maps, maps.main_layer.name), *area_table(maps)]
    return Chapter("summary", Words("概要", "Summary")(maps.language), blocks)


def _findings(maps: MapSet) -> str:
    language, layer, sites, stations = maps.language, maps.main_layer, len(maps.sites), len(maps.stations)
    text = _MANY(language, count=len(maps.cases)) if maps.cases else _ONE(language, mw=maps.earthquake.mw)
    text += _PLACES[sites > 0, stations > 0](language, sites=sites, stations=stations)
    if stations and language == "en":
        text += "place" if stations == 1 else "places"
    text += _METHODS[maps.method](language)
    values = (maps.sites if sites else maps.stations).values.get(layer.name, np.array([np.nan]))
    if layer.scale != "intensity" or not np.isfinite(values).any():
        return text.strip()
    top = str(intensity_class(np.nanmax(values)))
    text += _LEVELS["_surface" in layer.name](language, name=class_label(top, language))
    lowest = next((name for name in ("6-", "5-") if CLASS_NAMES.index(name) <= CLASS_NAMES.index(top)), "")
    # No one earthquake shakes the area of an envelope.
    if lowest and has_classes(maps) and not maps.cases:
        km2 = area_by_class_km2(maps)[CLASS_NAMES.index(lowest) :].sum()
        text += _AREA(language, name=class_label(lowest, language), km2=area_text(km2))
    return text.strip()


def _cautions(maps: MapSet) -> Cautions:
    language, notes = maps.language, layer_notes(maps, maps.main_layer)
    lines = [line for line in (notes.band_line(), *notes.remarks) if line]
    lines += [_STOCHASTIC(language, period_s=1 / maps.crossover_hz)] if maps.crossover_hz else []
    lines += [HATCHED(language)] * bool(np.any(maps.sites.values.get("soil_flag", 0) > 0))
    lines += [_YIELDING(language)] * _amplifies_strong_shaking_by_avs30(maps)
    lines += [_BEDROCK(language, vs=maps.bedrock_vs_m_s)] * ("_surface" not in maps.main_layer.name)
    lines += [_WITHHELD(language, why=why) for why in maps.withheld]
    lines += [caution(language) for caution in _ALWAYS]
    return Cautions(_BEFORE_USE(language), notes.stand_in_lines(), lines)


def _amplifies_strong_shaking_by_avs30(maps: MapSet) -> bool:
    values = maps.sites.values
    has_surface_waves = maps.method != "simple" and "pga_surface" in values
    return not has_surface_waves and bool(np.any(values.get("intensity_surface", 0) >= _YIELDING_INTENSITY))


def _class_table(maps: MapSet) -> Sequence[PageTable]:
    if not has_classes(maps):
        return []
    language, km2 = maps.language, area_by_class_km2(maps)
    reached = np.flatnonzero(km2)[::-1]
    rows = [
        [class_label(CLASS_NAMES[i], language), area_text(km2[i]), _EFFECTS[i](language)] for i in reached
    ]
    headings = [heading(language) for heading in _CLASS_HEADINGS]
    swatches = [JMA_COLOURS[i] for i in reached]
    return [PageTable(layer_title(maps.main_layer, maps), headings, rows, (0, 2), swatches)]
