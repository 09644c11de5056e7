"""The lines on every map of the detailed method that say how it was made."""

from hpcseis.report.words import Language, Words
from hpcseis.scenario.sgf import summation_of
from hpcseis.scenario.study import Study

_PRACTICES = {
    "recordings": Words("観測記録に基づく手法（practice = recordings）", "Practice: recordings"),
    "national": Words("レシピに準拠した手法（practice = national）", "Practice: national"),
    "0.1": Words("hpcseis 0.1 の手法（practice = 0.1）", "Practice: 0.1, that of the first release"),
}
_SUMS = {
    "broadband": Words("P 波・S 波・表面波の広帯域合成", "broadband sum of P, S and surface waves"),
    "coherent": Words("直達 S 波のコヒーレントな合成", "coherent sum of direct S rays"),
    "plain": Words("直達 S 波の合成", "plain sum of direct S rays"),
}
_ROUGH = Words("不均質を加えた特性化震源", "characterised source with random roughness")
_SMOOTH = Words("特性化震源", "characterised source")
_GIVEN = Words("与えられた震源", "source as given")
_SLAB_GUIDES_FROM_M = 60e3
_ONE_Q = Words(
    "異常震域は再現されません（Q 値は全経路で共通）。前弧側では過小になり得ます。",
    "All paths share one Q, so there is no anomalous intensity: the fore-arc may shake more than shown.",
)


def depth_remarks(study: Study, language: Language) -> list[str]:
    """Return what the map of an earthquake so deep that the slab guides its waves must say."""
    is_deep = study.rupture.centre_depth_m > _SLAB_GUIDES_FROM_M
    return [_ONE_Q(language)] * (is_deep and study.practice != "0.1" and study.scenario.sgf is not None)


def method_remark(study: Study, language: Language) -> str:
    """Name the practice, and then the source and the sum, which a scenario's own keys may have changed."""
    recipe = _SMOOTH if study.radiating is study.rupture else _ROUGH
    parts = [_GIVEN if study.scenario.source.form in ("point", "file") else recipe]
    if study.scenario.sgf is not None:
        parts.append(_SUMS[summation_of(study.scenario.sgf, study.practice)])
    listed = Words("、", ", ")(language).join(part(language) for part in parts)
    return _PRACTICES[study.practice](language) + Words(": ", "; ")(language) + listed
