"""The tables that `hpcseis survey invert` writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.formats.base.table import write_table
from hpcseis.formats.places.placed_table import stand_in_notes
from hpcseis.formats.surveys.curves import Site
from hpcseis.formats.surveys.result_table import write_rows
from hpcseis.survey.inversion import Column


@dataclass(frozen=True, eq=False)
class InvertedSite:
    """A site, its column, `Column.fit`, and the site or "model" that an adjustment started from."""

    site: Site
    column: Column
    fit: dict[str, float]
    start: str

    def summary(self) -> dict[str, Any]:
        """Return the site's row of `inversion_sites.csv`."""
        site, column = self.site, self.column
        counts = {"known_layers": column.known, "acceptable_columns": len(column.acceptable_m)}
        how = {"method": column.method, "start": self.start}
        return {"name": site.name, **site.position, **how, **counts, "f0_hz": site.f0_hz, **self.fit}

    def layers(self) -> list[dict[str, float]]:
        """Return a row a layer. The last known one has as its bottom the least depth of the next top."""
        column, (least_m, most_m) = self.column, self.column.range_m
        bottoms_m = np.append(np.where(np.isnan(column.tops_m), least_m, column.tops_m)[1:], np.nan)
        values = {
            "top_m": column.tops_m,
            "vs_m_s": column.materials.vs_m_s,
            "top_min_m": least_m,
            "top_max_m": most_m,
            "bottom_m": np.maximum(bottoms_m, column.tops_m),
            "vp_m_s": column.materials.vp_m_s,
            "density_kg_m3": column.materials.density_kg_m3,
        }
        return [
            dict(zip(values, row, strict=True)) for row in np.transpose([*values.values()]).round(2).tolist()
        ]


def write_summaries(folder: Path, results: Sequence[InvertedSite]) -> None:
    """Write `inversion_sites.csv`, a row a site, and `columns.csv`, a row for each known layer."""
    notes = stand_in_notes(dict.fromkeys(filter(None, (result.site.stand_in for result in results))))
    write_rows(folder / "inversion_sites.csv", [result.summary() for result in results], notes)
    rows = [
        {"name": result.site.name, **result.site.position, **layer}
        for result in results
        for layer in result.layers()[: result.column.known]
    ]
    if rows:
        write_rows(folder / "columns.csv", rows, notes)
    else:
        write_table(folder / "columns.csv", {"name": [], "top_m": [], "vs_m_s": []}, notes)


def write_site(folder: Path, stem: str, result: InvertedSite) -> None:
    """Write a site's acceptable columns, and the curves that were fitted beside the best column's."""
    column, notes = result.column, stand_in_notes(filter(None, [result.site.stand_in]))
    tops = {
        f"top_{layer + 1}_vs{vs:g}_m": column.acceptable_m[:, layer]
        for layer, vs in enumerate(column.materials.vs_m_s[: column.known])
    }
    write_table(folder / f"{stem}_acceptable.csv", tops or {"top_m": []}, notes, dict.fromkeys(tops, ".2f"))
    if target := column.target:
        rows = [
            {"curve": name, "frequency_hz": hz, "measured": value, "fitted": fitted}
            for name, curve, predicted in target.pairs(target.predict(column.acceptable_m[0]), column.hv_gain)
            for hz, value, fitted in np.transpose([curve.frequency_hz, curve.values, predicted]).tolist()
        ]
        write_rows(folder / f"{stem}_fit.csv", rows, notes)
