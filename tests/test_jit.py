"""The cache of compiled kernels, tried on a package that holds it and three small modules."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hpcseis

MODULES = {
    "__init__.py": "",
    "grid/constants.py": "GAIN = 3\n",  # in another folder than the kernels, and with no word of Numba
    "solver/callee.py": """
from hpcseis.grid.constants import GAIN
from hpcseis.jit import jit

@jit
def gain():
    return GAIN
""",
    "solver/caller.py": """
from hpcseis.jit import jit
from hpcseis.solver.callee import gain

@jit
def scaled(x):
    return gain() * x

print(scaled(2), scaled(0.5), sum(scaled.stats.cache_hits.values()))
""",
}
DAY_S = 24 * 3600


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "hpcseis"
    for name, text in MODULES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    for name in ("jit.py", "kernel_cache.py"):
        shutil.copy(Path(hpcseis.__file__).with_name(name), folder)
    return folder


@pytest.fixture
def start(package, tmp_path):
    """Start the caller, after any code given, with its cache under `tmp_path`."""

    def launch(first="", **env):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"} | env
        command = [sys.executable, "-c", f"{first}\nimport hpcseis.solver.caller"]
        return subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True)

    return launch


def printed(process):
    """The two results, and how many of them were found in the cache."""
    return process.communicate(timeout=300)[0].split()


def test_processes_that_start_at_once_leave_a_sound_cache_and_do_not_write_in_the_install(start, package):
    installed = set(package.rglob("*"))
    for process in [start() for _ in range(4)]:
        assert printed(process)[:2] == ["6", "1.5"]
    assert printed(start()) == ["6", "1.5", "2"]
    assert set(package.rglob("*")) == installed


def test_a_change_to_any_module_or_a_damaged_entry_is_compiled_again(start, package, tmp_path):
    printed(start())
    (package / "grid/constants.py").write_text("GAIN = 5\n")
    assert printed(start()) == ["10", "2.5", "0"]
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert printed(start()) == ["10", "2.5", "0"]
    assert printed(start()) == ["10", "2.5", "2"]


def test_an_unusable_home_falls_back_to_the_temporary_folder(start, package, tmp_path):
    blocked = str(package / "jit.py/cache")
    env = {"NUMBA_CACHE_DIR": blocked, "XDG_CACHE_HOME": blocked, "TMPDIR": str(tmp_path)}
    printed(start(**env))
    assert printed(start(**env)) == ["6", "1.5", "2"]


@pytest.mark.parametrize(
    "change",
    [
        "del caching._CacheLocator",
        "caching.Cache.__init__ = lambda self, function, new_argument: None",
        "del caching.Cache._load_overload, caching.Cache._save_overload, caching.Cache.flush",
        "caching.FunctionCache.__init__ = lambda self, f: setattr(self, '_cache_path', 'cache/other')",
    ],
    ids=["class", "argument", "methods", "locator"],
)
def test_kernels_run_uncached_if_numbas_private_classes_change(start, tmp_path, change):
    assert printed(start(f"from numba.core import caching\n{change}")) == ["6", "1.5", "0"]
    assert not list(tmp_path.rglob("*.nb?")) and not (tmp_path / "cache/other").exists()


@pytest.mark.parametrize(
    ("unused_days", "kept"),
    [((2, 3, 4, 5, 6), 3), ((0.1, 0.2, 0.3, 0.4, 0.5, 1.5), 5)],
    ids=["old", "in use"],
)
def test_beyond_the_last_four_a_cache_goes_after_a_day_without_use(start, tmp_path, unused_days, kept):
    root = tmp_path / "cache/hpcseis"
    others = [root / f"kernels-{number:016x}" for number in range(len(unused_days))]
    for folder, days in zip([root / "my-notes", *others], [100, *unused_days], strict=True):
        (folder / "inside").mkdir(parents=True)
        os.utime(folder, (time.time() - days * DAY_S,) * 2)
    assert printed(start()) == ["6", "1.5", "0"]
    assert [folder for folder in others if folder.exists()] == others[:kept]
    assert (root / "my-notes").exists() and list(root.rglob("*.nbc"))
