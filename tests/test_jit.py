"""The cache of compiled kernels, tried on a package of two small files."""

import os
import subprocess
import sys

import pytest

CALLER = """
from hpcseis.jit import jit
from callee import gain

@jit
def scaled(x):
    return gain() * x

print(scaled(2), scaled(0.5), sum(scaled.stats.cache_hits.values()))
"""
CALLEE = "from hpcseis.jit import jit\n\n@jit\ndef gain():\n    return {}\n"


@pytest.fixture
def start(tmp_path):
    """Start the caller with its cache under `tmp_path`; `.communicate()` gives what it printed."""
    (tmp_path / "package").mkdir()
    (tmp_path / "package/caller.py").write_text(CALLER)
    (tmp_path / "package/callee.py").write_text(CALLEE.format(3))

    def launch(**env):
        env = {
            **os.environ,
            "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
            "PYTHONDONTWRITEBYTECODE": "1",
            **env,
        }
        command = [sys.executable, tmp_path / "package/caller.py"]
        return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)

    return launch


def printed(process):
    return process.communicate(timeout=300)[0].split()


def test_processes_that_start_at_once_leave_a_sound_cache_and_do_not_write_in_the_install(start, tmp_path):
    for process in [start() for _ in range(4)]:
        assert printed(process)[:2] == ["6", "1.5"]
    assert printed(start()) == ["6", "1.5", "2"]
    assert sorted(path.name for path in (tmp_path / "package").iterdir()) == ["callee.py", "caller.py"]


def test_a_changed_callee_or_a_damaged_entry_is_compiled_again(start, tmp_path):
    printed(start())
    (tmp_path / "package/callee.py").write_text(CALLEE.format(5))
    assert printed(start()) == ["10", "2.5", "0"]
    for path in (tmp_path / "cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert printed(start()) == ["10", "2.5", "0"]
    assert printed(start()) == ["10", "2.5", "2"]


def test_an_unusable_home_falls_back_to_the_temporary_folder(start, tmp_path):
    blocked = str(tmp_path / "package/caller.py/cache")
    env = {"NUMBA_CACHE_DIR": blocked, "XDG_CACHE_HOME": blocked, "TMPDIR": str(tmp_path)}
    printed(start(**env))
    assert printed(start(**env)) == ["6", "1.5", "2"]
