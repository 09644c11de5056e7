"""The one layout of fd.h5, sgf.h5, hybrid.h5 and surface.h5.

The groups /stations and /sites each hold `name`, `north_m`, `east_m`, `depth_m` and
`velocity[point, component, time]` in m/s (north, east, up), with the attributes `dt_s` and `start_s`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.errors import InputError
from hpcseis.formats.base.versions import FORMAT_VERSION, check_version
from hpcseis.geo.points import Points
from hpcseis.parallel.shared_file import SharedFile

GROUPS = ("stations", "sites")


def create_group(
    out: SharedFile,
    group: str,
    points: Points,
    samples: int,
    dt_s: float,
    start_s: float,
    attrs: Mapping[str, Any] | None = None,
) -> None:
    """Create a group, even of no points; `out.write_blocks(f"{group}/velocity", ...)` then fills it."""
    timing = {"dt_s": float(dt_s), "start_s": float(start_s)}
    described = {**timing, "units": "m/s", "components": "north east up", **(attrs or {})}
    out.create(f"{group}/velocity", (len(points), 3, samples), np.float32, described)
    out.put(f"{group}/name", np.asarray(points.name, dtype=str))
    for name in ("north_m", "east_m", "depth_m"):
        out.put(f"{group}/{name}", np.asarray(getattr(points, name), dtype=np.float64))
    out.set_attrs(group, timing)
    out.set_attrs("/", {"format_version": FORMAT_VERSION})


@dataclass(frozen=True)
class WaveformGroup:
    """The stations or the sites of an open file."""

    _group: Any
    samples: int
    dt_s: float
    start_s: float

    def __len__(self) -> int:
        return len(self._group["velocity"])

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes of `velocity`."""
        return dict(self._group["velocity"].attrs)

    @property
    def time_s(self) -> Floats:
        """The time of each sample, from the start of rupture."""
        return self.start_s + self.dt_s * np.arange(self.samples)

    def points(self) -> Points:
        """Return the names and positions; the file holds no AVS30."""
        north_m, east_m, depth_m = (self._group[name][:] for name in ("north_m", "east_m", "depth_m"))
        names = np.asarray(self._group["name"].asstr()[:], dtype=str)
        return Points(names, north_m, east_m, depth_m, np.full(len(self), np.nan))

    def read(self, rows: slice | Ints = slice(None)) -> Floats:
        """Return velocity[point, component, time] in m/s for a slice, or for increasing indices."""
        return self._group["velocity"][rows]

    def batches(self, size: int) -> Iterator[tuple[slice, Floats]]:
        """Yield (rows, velocity) through the whole group."""
        for start in range(0, len(self), size):
            rows = slice(start, min(start + size, len(self)))
            yield rows, self.read(rows)


class WaveformFile:
    """A waveform file open for reading, as in `with WaveformFile(path) as file: file["sites"].read(rows)`."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise InputError(f"{path} is missing; run the stage that writes it first")
        try:
            self._file = h5py.File(path, "r", locking=False)
        except OSError as error:
            raise InputError(f"{path} is damaged or is not HDF5; delete it and run again") from error
        self.attrs: dict[str, Any] = dict(self._file.attrs)
        try:
            check_version(self.attrs.get("format_version", FORMAT_VERSION), path)
        except InputError:
            self.close()
            raise

    def __contains__(self, group: str) -> bool:
        return f"{group}/velocity" in self._file

    def __getitem__(self, group: str) -> WaveformGroup:
        if group not in self:
            raise InputError(
                f"{self.path} holds no /{group}/velocity, so it is not a waveform file of hpcseis"
            )
        velocity = self._file[f"{group}/velocity"]
        dt_s, start_s = float(velocity.attrs["dt_s"]), float(velocity.attrs["start_s"])
        return WaveformGroup(self._file[group], velocity.shape[2], dt_s, start_s)

    def dataset(self, name: str) -> Any:
        """Return another dataset of the file, such as "pgv", unread."""
        return self._file[name]

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> "WaveformFile":
        return self

    def __exit__(self, *_failure: object) -> None:
        self.close()
