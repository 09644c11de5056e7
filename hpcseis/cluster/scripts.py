"""Job scripts: our own directives and settings, over the unchanged lower part of a template in jobs/."""

import shlex
import sys
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path

from hpcseis.cluster.profile import Profile
from hpcseis.cluster.schedulers import Scheduler
from hpcseis.cluster.sizing import Size
from hpcseis.formats.base.versions import FORMAT_VERSION
from hpcseis.parallel.launch import find_mpiexec

_FIXED_PART = "# ---- Nothing below needs editing. ----\n"


def job_script(
    scheduler: Scheduler,
    profile: Profile,
    name: str,
    size: Size,
    runs: Sequence[tuple[str, Path]],
    options: Sequence[str],
) -> str:
    """Return the script that gives `hpcseis run OPTIONS` each (scenario, folder), as an array if several.

    Names and paths appear only as quoted shell words, never in a directive, which has no reliable quoting.
    """
    launcher = (
        shlex.split(profile.launcher) if profile.launcher else [find_mpiexec() or "mpiexec", "-n", "{ranks}"]
    )
    template = (files("hpcseis.jobs") / scheduler.template).read_text(encoding="utf-8")
    lines = [
        "#!/bin/bash",
        f"# Written by hpcseis submit (format_version {FORMAT_VERSION}).",
        *scheduler.directives(f"hpcseis-{name}", size, len(runs), profile),
        "",
        *profile.setup,
        *([f"module load {shlex.join(profile.modules)} || exit 1"] if profile.modules else []),
        _array("scenarios", (scenario for scenario, _ in runs)),
        _array("folders", (str(folder.absolute()) for _, folder in runs)),
        _array("options", options),
        _array("hpcseis", (sys.executable, "-m", "hpcseis")),
        _array("launcher", (word.replace("{ranks}", str(size.ranks)) for word in launcher)),
        scheduler.settings(size),
        "",
        template[template.index(_FIXED_PART) :],
    ]
    return "\n".join(lines)


def _array(name: str, words: Iterable[str]) -> str:
    return f"{name}=({shlex.join(words)})"
