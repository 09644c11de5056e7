"""The layers of a run while the maps stage gathers them, and their titles."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.results.map_set import Layer, customary_unit
from hpcseis.measures.mappable import find_measure
from hpcseis.report.words import Language, Words

LEVELS = {
    "bedrock": Words("工学的基盤", "engineering bedrock"),
    "surface": Words("地表", "ground surface"),
    "surface_avs30": Words("地表、AVS30 による", "ground surface, by AVS30"),
    "sgf": Words("工学的基盤、統計的グリーン関数法のみ", "bedrock, stochastic waves alone"),
    "fd": Words("工学的基盤、差分法の長周期成分のみ", "bedrock, low-passed finite differences alone"),
}


@dataclass
class MapLayers:
    """Layers, their values by group ("sites", "stations"), and the reasons for those withheld."""

    language: Language
    layers: dict[str, Layer] = field(default_factory=dict)
    values: dict[str, dict[str, Floats]] = field(default_factory=lambda: {"sites": {}, "stations": {}})
    withheld: list[Words] = field(default_factory=list)

    def add(self, group: str, layer: Layer, values: Floats) -> None:
        """Add a layer's values in the precision of maps.nc, so that all outputs agree on a class."""
        self.layers.setdefault(layer.name, layer)
        self.values[group][layer.name] = np.where(np.isinf(values), np.nan, values).astype(np.float32)

    def withhold(self, reason: Words, **values: object) -> None:
        """Record once why something is not given. A value may itself be `Words`."""

        def said(language: Language) -> str:
            own = {key: v(language) if isinstance(v, Words) else v for key, v in values.items()}
            return reason(language, **own)

        filled = Words(said("ja"), said("en"))
        if filled not in self.withheld:
            self.withheld.append(filled)


def measure_names(names: Sequence[str]) -> Words:
    """Return a list of measures: by their titles in Japanese, and in English as a scenario spells them."""
    return Words("、".join(find_measure(name).title_ja for name in names), ", ".join(names))


def measure_layer(
    measure_name: str, level: str, band_hz: tuple[float, float] | None, comment: str, shown_as: str = ""
) -> Layer:
    """Describe a measure at one of `LEVELS`; `shown_as` gives it the title of another level."""
    measure, place = find_measure(measure_name), LEVELS[shown_as or level]
    return Layer(
        name=f"{measure_name}_{level}",
        title_ja=f"{measure.title_ja}（{place.ja}）",
        title_en=f"{measure.title_en} ({place.en})",
        units=measure.units,
        shown_unit=customary_unit(measure.units),
        scale=measure.scale,
        band_hz=band_hz,
        comment=comment,
    )
