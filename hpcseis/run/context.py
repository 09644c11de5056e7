"""What a stage is given: the study, its folder, the ranks and the hashes of its inputs."""

import contextlib
import dataclasses
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import BaseModel

from hpcseis.errors import RunError
from hpcseis.formats.base.versions import FORMAT_VERSION
from hpcseis.parallel.shared_file import SharedFile
from hpcseis.parallel.team import Team, world
from hpcseis.run.folder import RunFolder
from hpcseis.run.progress import Progress
from hpcseis.run.stage import Stage
from hpcseis.version import VERSION

if TYPE_CHECKING:
    from hpcseis.scenario.study import Study


class Interrupted(RunError):
    """A stage was asked to stop, and has saved its work. Raise it on all ranks."""


@dataclass
class Run:
    """One run of a study in a folder."""

    study: "Study"
    out: Path
    stages: Mapping[str, Stage]  # in running order, whether the study has them or not
    team: Team = field(default_factory=world)
    stop_requested: bool = False  # USR1 or TERM has reached this rank; others may not have seen it yet
    stage: str = ""  # the one now running
    hashes: dict[str, str] = field(default_factory=dict)

    def hash_of(self, stage: str) -> str:
        """Return the hash of a stage's inputs, or "" if the study has no such stage."""
        if stage not in self.hashes:
            described = self.stages[stage]
            self.hashes[stage] = described.input_hash(self) if described.applies(self.study) else ""
        return self.hashes[stage]

    def work_dir(self, stage: str) -> Path:
        """Return the folder that keeps a stage's unfinished work. Other inputs get another folder."""
        folder = RunFolder(self.out).work_dir(stage, self.hash_of(stage))
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def output(self, stage: str, attrs: Mapping[str, Any] | None = None) -> SharedFile:
        """Return STAGE.h5 to be written, stamped with versions, input hash and any stand-in notice."""
        stamp = {
            "format_version": FORMAT_VERSION,
            "hpcseis_version": VERSION,
            "input_hash": self.hash_of(stage),
            "crs": self.study.projection.crs,
            "stand_in": " ".join(self.study.stand_ins),
        }
        return SharedFile(self.team, self.out / f"{stage}.h5", {**stamp, **(attrs or {})})

    @contextlib.contextmanager
    def progress(self, label: str, total: float, done: float = 0) -> Iterator[Progress]:
        """Yield a bar that shows rank 0's updates and ignores the others'."""
        shown = self.team.rank == 0
        file = RunFolder(self.out).progress_file(self.stage) if shown and self.stage else None
        with contextlib.closing(Progress(label, total, done, shown=shown, file=file)) as bar:
            yield bar

    def say(self, message: str) -> None:
        """Tell the user something, once for all ranks."""
        if self.team.rank == 0:
            print(message, file=sys.stderr, flush=True)


def digest(*parts: Any) -> str:
    """Hash numbers, strings, arrays, scenario sections, dataclasses, and lists and dicts of them."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=_hashable).encode()).hexdigest()


def _hashable(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        return {item.name: getattr(value, item.name) for item in dataclasses.fields(value)}
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.dtype.kind in "OT"):
        return value.tolist()
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    raise TypeError(f"a {type(value).__name__} cannot be hashed; pass its fingerprint")
