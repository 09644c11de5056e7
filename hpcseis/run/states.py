"""Which results a folder holds, and whether they belong to the scenario now being run."""

import contextlib
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import h5py

from hpcseis.errors import InputError
from hpcseis.formats.base.versions import check_version
from hpcseis.run.context import Run
from hpcseis.run.folder import RunFolder

State = Literal["finished", "to do", "stale"]


def stage_states(run: Run) -> dict[str, State]:
    """Return the state of each stage that the study has, or that left something in the folder."""
    recorded = RunFolder(run.out).read_record().get("stages", {}) if run.out.is_dir() else {}
    states = {stage: _state(run, stage, recorded.get(stage)) for stage in run.stages}
    return {stage: state for stage, state in states.items() if run.hash_of(stage) or state == "stale"}


def _state(run: Run, stage: str, entry: dict[str, Any] | None) -> State:
    wanted = run.hash_of(stage)
    present = [name for name in run.stages[stage].outputs if (run.out / name).exists()]
    if not present:
        return "to do"
    # A waveform file speaks for itself, so it can be brought from another folder.
    stamp = _stamp(run.out / f"{stage}.h5")
    if stamp:
        return "finished" if stamp == wanted else "stale"
    if entry is None:
        was_begun = RunFolder(run.out).work_dir(stage, wanted).is_dir()
        return "to do" if was_begun else "stale"
    if entry.get("input_hash") != wanted:
        return "stale"
    return "finished" if stamp is not None and set(entry.get("outputs", ())) <= set(present) else "to do"


def _stamp(path: Path) -> str | None:
    """Return the input hash in an HDF5 file: "" if there is no file or no hash, None if it is damaged."""
    if not path.exists():
        return ""
    with contextlib.suppress(OSError), h5py.File(path, "r", locking=False) as file:
        check_version(file.attrs.get("format_version", 1), path)
        return str(file.attrs.get("input_hash", ""))
    return None


def refuse_to_overwrite(run: Run, stale: Sequence[str], force: bool) -> None:
    """Refuse to replace a file that the scenario reads and, without `force`, results of other inputs."""
    for path in (run.out / name for stage in run.stages for name in run.stages[stage].outputs):
        if path.exists() and any(path.samefile(read) for read in run.study.input_files):
            raise InputError(
                f"{path} is an input of the scenario, and a result has that name; give another --out"
            )
    if stale and not force:
        names = [name for stage in stale for name in run.stages[stage].outputs if (run.out / name).exists()]
        raise InputError(
            f"{run.out} holds results of another scenario or model ({', '.join(names)}). "
            f"{_changes_of_the_store(run)}"
            "Give another --out to keep them, or --force to replace them"
        )


def _changes_of_the_store(run: Run) -> str:
    """Return a sentence on the national data that the folder's results and the study do not share, or ""."""
    record = RunFolder(run.out).read_record()
    now = {entry.citation: entry.content_hash for entry in run.study.data_sets}
    differing = now.items() ^ record.get("data_sets", {}).items()
    names = sorted({citation.partition(" (")[0] for citation, _ in differing})
    return f"The national data is not what it was: {', '.join(names)}. " if record and names else ""


def discard(run: Run, stages: Sequence[str]) -> None:
    """Delete the results of stages, and their lines in run.json."""
    for path in (run.out / name for stage in stages for name in run.stages[stage].outputs):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    with RunFolder(run.out).edit_record() as record:
        for stage in stages:
            record.get("stages", {}).pop(stage, None)
