"""The scores in validation.json as rows of text, for the terminal and for the page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hpcseis.report.page import PageTable
from hpcseis.report.words import Language, Words

Rows = Sequence[Mapping[str, Any]]

_LABELS = Words("指標,手法", "measure,method")
_POOLED = {
    "events": (Words("地震数", "events"), "d"),
    "count": (Words("記録数", "count"), "d"),
    "bias": (Words("偏り", "bias"), "+.2f"),
    "rms": (Words("RMS", "rms"), ".3f"),
    "tau": (Words("τ", "tau"), ".2f"),
    "phi": (Words("φ", "phi"), ".3f"),
    "slope_per_decade": (Words("距離 10 倍あたり", "per decade"), "+.2f"),
    "within_one_class": (Words("1 階級以内", "within a class"), ".0%"),
}
_POOLS = {
    "all": Words("すべての地震", "All earthquakes"),
    "crustal": Words("地殻内地震", "Crustal earthquakes"),
    "interplate": Words("プレート間地震", "Interplate earthquakes"),
    "intraslab": Words("スラブ内地震", "Intraslab earthquakes"),
}
_BINNED = {
    "by_distance": ("distance_km", Words("断層最短距離 (km) 別", "By distance to the fault (km)")),
    "by_avs30": ("avs30_m_s", Words("AVS30 (m/s) 別", "By AVS30 (m/s)")),
}
_BY_EVENT = Words("地震別", "By event")
_CELLS = Words("{title}: 偏り ± σ（記録数）", "{title}: bias ± sigma (count)")


def pooled_tables(summary: Mapping[str, Any], language: Language) -> Iterator[PageTable]:
    """Yield the table of all earthquakes together, and then that of each kind, if there are several."""
    headings = [*_LABELS(language).split(","), *(words(language) for words, _ in _POOLED.values())]
    for kind in dict.fromkeys(row["kind"] for row in summary["pooled"]):
        rows = [
            [row["measure"], row["method"], *(_number(row[key], form) for key, (_, form) in _POOLED.items())]
            for row in summary["pooled"]
            if row["kind"] == kind
        ]
        yield PageTable(_POOLS[kind](language), headings, rows, (0, 1))


def binned_table(summary: Mapping[str, Any], name: str, language: Language) -> PageTable:
    """Return "by_distance" or "by_avs30", with a column for each bin."""
    key, title = _BINNED[name]
    bins = sorted(
        {row[key] for row in summary[name]}, key=lambda label: float(label.rstrip("+").split("-")[0])
    )
    rows = _crossed(summary[name], "method", key, bins)
    headings = [*_LABELS(language).split(","), *bins]
    return PageTable(_CELLS(language, title=title(language)), headings, rows, (0, 1))


def event_table(summary: Mapping[str, Any], language: Language) -> PageTable:
    """Return the scores of each event, with a column for each method."""
    methods = summary["methods"]
    headings = [*Words("指標,地震", "measure,event")(language).split(","), *methods]
    rows = _crossed(summary["by_event"], "event", "method", methods)
    return PageTable(_CELLS(language, title=_BY_EVENT(language)), headings, rows, (0, 1))


def _crossed(rows: Rows, down: str, across: str, columns: Sequence[str]) -> list[list[str]]:
    lines: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows:
        sigma = "" if row["sigma"] is None else f"±{row['sigma']:.2f}"
        cell = f"{row['bias']:+.2f}{sigma} ({row['count']})"
        lines.setdefault((row["measure"], row[down]), {})[row[across]] = cell
    return [[*labels, *(cells.get(column, "-") for column in columns)] for labels, cells in lines.items()]


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
