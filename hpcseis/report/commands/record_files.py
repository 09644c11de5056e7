"""The folder that `hpcseis measure --out` writes: the measures, and each record's spectra and sheet."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hpcseis.formats.base.table import write_table
from hpcseis.formats.base.times import JST
from hpcseis.formats.recordings.record import Record
from hpcseis.report.commands.record_plots import plot_record
from hpcseis.report.words import Language


def write_record_files(
    out: Path, records: Sequence[Record], items: Sequence[dict[str, Any]], language: Language = "ja"
) -> None:
    """Write measures.csv, and NAME.png and NAME_spectra.csv for each record and its `measure_record`."""
    out.mkdir(parents=True, exist_ok=True)
    names = _file_names(records)
    for name, record, item in zip(names, records, items, strict=True):
        spectra = item["spectra"]
        curves = {
            key.replace("_", f"_{component}_", 1): curve
            for key, group in spectra.items()
            if isinstance(group, dict)
            for component, curve in group.items()
        }
        notes = [f"station: {record.label}", f"damping: {spectra['damping']:g}"]
        write_table(out / f"{name}_spectra.csv", {"period_s": spectra["period_s"], **curves}, notes)
        plot_record(out / f"{name}.png", record, item, language)
    keys = [key for key, value in items[0].items() if not isinstance(value, dict | tuple)]
    write_table(out / "measures.csv", {**{key: [item[key] for item in items] for key in keys}, "name": names})


def _file_names(records: Sequence[Record]) -> list[str]:
    """Return names that any file system takes and tells apart, whatever the stations are called."""
    names: list[str] = []
    taken: set[str] = set()
    for record in records:
        when = f" {record.start.astimezone(JST):%Y%m%d-%H%M%S}" if record.start else ""
        name = stem = re.sub(r"[^\w.-]+", "_", record.label[:60] + when).strip("._-") or "record"
        copies = 1
        while name.casefold() in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add(name.casefold())
        names.append(name)
    return names
