"""Maps of the people who are shaken hard (震度曝露人口分布)."""

from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.formats.map_set import MapSet
from hpcseis.measures.intensity import CLASS_NAMES, class_index
from hpcseis.report.colours import Colouring, class_label, colour_between
from hpcseis.report.maps import draw_cells, layer_notes
from hpcseis.report.words import Words

_LOWEST_CLASSES = {"5-": "5_lower", "6-": "6_lower"}
_PEOPLE_A_CELL = np.array([10, 30, 100, 300, 1000, 3000, 10000])
# Without it, a strongly shaken district that the files leave out would look safe.
_NOBODY, _NOBODY_COLOUR = Words("0・データなし", "None, or no data"), "#9A9A9A"
_TIMES = {"night": Words("夜間", "by night"), "day": Words("昼間", "by day")}
_TITLE = Words(
    "震度{lowest}以上の曝露人口（{time}）  {people:,} 人",
    "{people:,} people at intensity {lowest} or more, {time}",
)


def draw_exposure(folder: Path, maps: MapSet, time: str, people: Floats, by_class: Ints) -> None:
    """Map the people of each site whose intensity is at least 5-, and at least 6-.

    Parameters
    ----------
    time : "night" or "day"
    people : array [site]
    by_class : array
        The totals, in the order of `CLASS_NAMES`.
    """
    language, layer = maps.language, maps.main_layer
    classes = class_index(maps.sites.values[layer.name])
    for name, stem in _LOWEST_CLASSES.items():
        lowest = CLASS_NAMES.index(name)
        total = int(by_class[lowest : len(CLASS_NAMES)].sum())
        title = _TITLE(
            language, lowest=class_label(name, language), time=_TIMES[time](language), people=total
        )
        scale = colour_between(people, _PEOPLE_A_CELL)
        bins = np.where(classes >= lowest, np.where(people > 0, scale.bins + 1, 0), -1)
        colouring = Colouring(
            bins, (_NOBODY_COLOUR, *scale.colours), (_NOBODY(language), *scale.labels), is_partial=True
        )
        heading = Words("人 / メッシュ", "People a cell")(language)
        draw_cells(
            folder / f"{time}_from_{stem}.png", maps, colouring, title, heading, layer_notes(maps, layer)
        )
