"""What the maps of a great subduction earthquake must say, and must leave out."""

from hpcseis.measures.mappable import find_measure
from hpcseis.report.words import Words
from hpcseis.scenario.study import Study

_GREAT_MW = 7.75
_HAZARDS_LEFT_OUT = Words(
    "この図は揺れだけを示します。津波と液状化は含みません。",
    "This map shows shaking alone: tsunami and liquefaction are left out.",
)
BEYOND_FD = Words(
    "{names}: 巨大地震の長周期地震動は3次元の地下構造で決まりますが、この計算の差分法はその周期に届きません。"
    "fd.fmax_hz を {needed:.3g} 以上にすると求められます。",
    "{names}: a great earthquake's long periods depend on the 3-D ground, and this run has no finite "
    "differences at those periods; set fd.fmax_hz to {needed:.3g} or more",
)


def is_great(study: Study) -> bool:
    """Say whether the earthquake is a subduction one of Mw 7.8 or more. Practice "0.1" knows of none."""
    return study.practice != "0.1" and study.rupture.kind != "crustal" and study.rupture.mw >= _GREAT_MW


def great_remarks(study: Study) -> tuple[str, ...]:
    """Return the captions that each map of the earthquake needs."""
    return (_HAZARDS_LEFT_OUT(study.scenario.maps.language),) * is_great(study)


def beyond_fd(study: Study, names: tuple[str, ...], stochastic_from_hz: float) -> dict[str, float]:
    """Return the measures that need long periods beyond the finite differences', and the Hz each needs.

    Minutes of surface waves in basins make those periods, and the stochastic waves have none.
    """
    if not is_great(study) or not (study.scenario.sgf or "sgf" in study.outside):
        return {}
    bands_hz = {name: band for name in names if (band := find_measure(name).needs_hz)}
    needed_hz = {
        name: min(high, stochastic_from_hz)
        for name, (low, high) in bands_hz.items()
        if low < stochastic_from_hz
    }
    return {name: hz for name, hz in needed_hz.items() if hz > (study.long_fmax_hz or 0.0)}
