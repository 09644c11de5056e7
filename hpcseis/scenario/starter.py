"""The shipped scenarios, models and job templates, as files of the user's own."""

import shutil
from importlib.resources import files
from pathlib import Path

from hpcseis.errors import InputError
from hpcseis.parallel.atomic import atomic_path


def copy_starter_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy models/ and jobs/ into a folder; return the files copied, and those kept because they exist."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder")
    copied, kept = [], []
    for name in ("models", "jobs"):
        shipped = Path(str(files(f"hpcseis.{name}")))
        for source in sorted(shipped.rglob("*")):
            if not source.is_file() or source.name == "__init__.py" or source.suffix == ".pyc":
                continue
            target = folder / name / source.relative_to(shipped)
            if target.exists():
                kept.append(target)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(target, durable=False) as partial:
                shutil.copyfile(source, partial)
            copied.append(target)
    return copied, kept
