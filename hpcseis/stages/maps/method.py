"""The line on every map of the detailed method that says how it was made."""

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


def method_remark(study: Study, language: Language) -> str:
    """Name the practice, and then the source and the sum, which a scenario's own keys may have changed."""
    recipe = _SMOOTH if study.radiating is study.rupture else _ROUGH
    parts = [_GIVEN if study.scenario.source.form in ("point", "file") else recipe]
    if study.scenario.sgf is not None:
        parts.append(_SUMS[summation_of(study.scenario.sgf, study.practice)])
    listed = Words("、", ", ")(language).join(part(language) for part in parts)
    return _PRACTICES[study.practice](language) + Words(": ", "; ")(language) + listed
