"""Simulated motion as a plain table, which `record_csv` reads back."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hpcseis.defaults import WAVE_UNITS
from hpcseis.formats.base.excel_csv import write_excel_csv
from hpcseis.formats.base.names import printable
from hpcseis.formats.exports.motion import Motion
from hpcseis.formats.recordings.record import COMPONENTS


def write_record_csv(stem: Path, motion: Motion) -> Iterator[Path]:
    """Write and yield STEM.csv: the time from the start of rupture, and three components in SI."""
    unit, path = WAVE_UNITS[motion.quantity].replace("/", "_"), stem.with_name(f"{stem.name}.csv")
    columns = {"time_s": motion.start_s + motion.dt_s * np.arange(motion.samples.shape[1])}
    columns |= {f"{axis}_{unit}": samples for axis, samples in zip(COMPONENTS, motion.samples, strict=True)}
    write_excel_csv(path, columns, [f"station: {printable(motion.name)}", *motion.lines()], {"time_s": ".6f"})
    yield path
