"""Real signals, kills and full disks. Each attempt goes on from the last, on another number of ranks."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.small_scenario import assert_same_results


@contextlib.contextmanager
def running(scenario, out, ranks):
    command = [sys.executable, "-m", "hpcseis", "run", scenario, "--out", out, "-n", ranks, "--until", "maps"]
    with subprocess.Popen(
        [*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run
        finally:
            run.kill()


def wait_for(condition, run):
    deadline = time.monotonic() + 300
    while not condition():
        assert run.poll() is None, run.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.002)


def saved_steps(out):
    with contextlib.suppress(FileNotFoundError):
        return sorted(int(path.stem[5:]) for path in out.glob("checkpoints/fd-*/step-*.json"))
    return []


def family(run):
    return [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]


@pytest.mark.slow
def test_a_run_survives_signals_kills_and_a_cut_checkpoint(cli, scenario, reference, tmp_path):
    out = tmp_path / "out"

    # While a run lives no other gets its folder. TERM makes it save and stop.
    with running(scenario, out, 2) as run:
        wait_for(lambda: saved_steps(out), run)
        ranks = [process for process in family(run)[1:] if process.cmdline()[0] == sys.executable]
        for process in ranks:
            process.suspend()
        second = cli("run", scenario, "--out", out, "-n", 1)
        status = json.loads(cli("status", out, "--json").stdout)
        run.send_signal(signal.SIGTERM)
        for process in ranks:
            process.resume()
        assert second.returncode == 2 and "another run" in second.stderr
        assert status["state"] == status["stages"]["fd"]["state"] == "running"
        told = run.stderr.read()
        assert run.wait() == 1 and f"saved at step {saved_steps(out)[-1]} " in told
    assert json.loads(cli("status", out, "--json").stdout)["state"] == "stopped"

    # Killing the command alone takes its ranks with it.
    stopped_at = saved_steps(out)[-1]
    with running(scenario, out, 3) as run:
        wait_for(lambda: max(saved_steps(out), default=0) > stopped_at, run)
        processes = family(run)
        run.kill()
        assert f"resuming at step {stopped_at} " in run.stderr.read()  # which ends when the last rank has
    assert len(processes) > 3 and not list(out.glob("*.h5"))

    # A cut checkpoint gives way to the one before. This attempt dies whole, among the SGF's batches.
    *_, older, newest = saved_steps(out)
    part = next(out.glob(f"checkpoints/fd-*/step-{newest:09d}.rank-1.bin"))
    part.write_bytes(part.read_bytes()[:1000])
    with running(scenario, out, 1) as run:
        wait_for(lambda: len(list(out.glob("checkpoints/sgf-*/sites/*.npz"))) >= 2, run)
        run.kill()
        assert "is damaged" in run.stderr.read()

    with running(scenario, out, 2) as run:
        told = run.stderr.read()
        assert run.wait() == 0 and "batches were kept" in told
    assert json.loads((out / "run.json").read_text())["stages"]["fd"]["resumed_at_step"] == older
    assert_same_results(out, reference)
    assert not list(out.rglob("*.partial")) and not (out / "checkpoints").exists()


def test_a_changed_model_does_not_resume_from_the_old_checkpoint(cli, scenario, tmp_path):
    out, changed = tmp_path / "out", tmp_path / "changed.toml"
    with running(scenario, out, 1) as run:
        wait_for(lambda: saved_steps(out), run)
        run.send_signal(signal.SIGUSR1)
        assert run.wait() == 1
    changed.write_text(scenario.read_text().replace("density_kg_m3 = 2200", "density_kg_m3 = 2201"))
    assert cli("run", changed, "--out", out, "-n", 1, "--until", "fd").returncode == 0
    assert json.loads((out / "run.json").read_text())["stages"]["fd"]["resumed_at_step"] == 0


@pytest.fixture
def small_disk(needs, tmp_path):
    needs("mount", root=True)
    disk = tmp_path / "disk"
    disk.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", disk], check=True)
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.slow
def test_a_run_survives_a_disk_that_fills(scenario, reference, small_disk):
    out, filler = small_disk / "out", small_disk / "filler"
    moments = (
        (2, "checkpoints/fd-*/step-*.json"),
        (1, "checkpoints/sgf-*/sites/*.npz"),
        (2, ".hybrid.h5.partial"),
    )
    for ranks, sign in moments:
        with running(scenario, out, ranks) as run:
            wait_for(lambda sign=sign: any(out.glob(sign)), run)
            processes = family(run)
            for process in processes:
                process.suspend()
            with contextlib.suppress(OSError), open(filler, "wb", buffering=0) as file:
                while True:
                    file.write(bytes(2**20))
            for process in processes:
                process.resume()
            told = run.stderr.read()
            assert run.wait() == 1, told
        assert ("No space left" in told or "disk full" in told) and "Traceback" not in told, told
        filler.unlink()
    with running(scenario, out, 1) as run:
        assert run.wait() == 0
    assert json.loads((out / "run.json").read_text())["stages"]["fd"]["resumed_at_step"] > 0
    assert_same_results(out, reference)
