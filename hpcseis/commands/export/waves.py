"""The waveform exports of a run: which points and levels go into which files of each format."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from hpcseis.commands.results.open_results import Results
from hpcseis.commands.results.stored_waves import NoWaves, StoredWaves
from hpcseis.formats.base.names import file_stems
from hpcseis.formats.exports.knet_writer import write_knet
from hpcseis.formats.exports.motion import Motion
from hpcseis.formats.exports.record_csv_writer import write_record_csv
from hpcseis.formats.exports.sac_miniseed_writer import write_miniseed, write_sac


class _Format(NamedTuple):
    write: Callable[[Path, Motion], Iterator[Path]]
    code_width: int


_FORMATS = {
    "sac": _Format(write_sac, 8),
    "miniseed": _Format(write_miniseed, 5),
    "knet": _Format(write_knet, 6),
    "wave-csv": _Format(write_record_csv, 8),
}


@dataclass(frozen=True)
class WaveChoice:
    """Which waveforms to export; the fields are the arguments of `export_run`."""

    levels: Sequence[str] | None
    group: str
    names: Sequence[str] | None
    quantity: str
    origin: datetime


@dataclass(frozen=True)
class WaveExport:
    """Some rows of one level of one run, checked, and the folder that they go to within the format's."""

    waves: StoredWaves
    rows: list[int]
    place: Path
    format: str
    quantity: str
    origin: datetime

    def write(self, folder: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
        """Yield each file as it is finished, with what the index says of it."""
        write, code_width = _FORMATS[self.format]
        stems = file_stems(self.waves.points.name.tolist())
        (folder / self.place).mkdir(parents=True, exist_ok=True)
        for row, motion in self.waves.motions(self.rows, self.quantity, self.origin, code_width):
            entry = {"name": motion.name, "code": motion.code, "quantity": self.quantity, **motion.facts()}
            texts = motion.provenance.texts()
            entry |= {key: texts[key] for key in ("valid_band_hz", "crossover_hz")}
            yield from ((path, entry) for path in write(folder / self.place / stems[row], motion))


def plan_waves(results: Results, format: str, choice: WaveChoice) -> list[WaveExport]:
    """Return what to write, or refuse the choice. An envelope gives the waveforms of each of its cases."""
    quantity = "acceleration" if format == "knet" else choice.quantity
    suffix = "-sites" * (choice.group == "sites")
    suffix += "-acceleration" * (quantity == "acceleration" and format != "knet")
    runs = {run.folder.name: run for run in results.cases.values()} or {"": results}
    exports = []
    for case, run in runs.items():
        for waves in _levels(run, choice):
            waves.check_quantity(quantity)
            rows, place = waves.rows(choice.names), Path(case, waves.level + suffix)
            exports.append(WaveExport(waves, rows, place, format, quantity, choice.origin))
    return exports


def _levels(run: Results, choice: WaveChoice) -> Iterator[StoredWaves]:
    """Yield the levels asked for; by default the bedrock, and the surface where this group has one."""
    for level in dict.fromkeys(choice.levels or ["bedrock"]):
        yield run.stored_waves(level, choice.group)
    if not choice.levels:
        with contextlib.suppress(NoWaves):
            yield run.stored_waves("surface", choice.group)
