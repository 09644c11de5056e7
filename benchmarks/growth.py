"""How memory and time grow with ranks and sites, and how well `hpcseis plan` foresees them.

    python benchmarks/growth.py ranks     FD memory a rank on 1, 2, 4 and 8 ranks
    python benchmarks/growth.py sites     time and memory of the later stages at ten times the sites
    python benchmarks/growth.py plan      planned against measured time and memory, for futagawa-wide

Each runs the command as a user would, in a temporary folder, and reads its run.json.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

WIDE = 'extends = "futagawa-wide"\n'


def hpcseis(*words: object) -> str:
    command = [sys.executable, "-m", "hpcseis", *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def plan_and_run(scenario: str, ranks: int, *options: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a scenario's plan, and the stages of its run.json."""
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "scenario.toml"), Path(folder, "out")
        path.write_text(scenario)
        hpcseis("run", path, "--out", out, "-n", ranks, *options)
        plan = json.loads(hpcseis("plan", path, "-n", ranks, "--json"))
        return plan, json.loads((out / "run.json").read_text())["stages"]


def ranks() -> None:
    def fd_memory(fmax_hz: float, count: int) -> tuple[dict[str, Any], float]:
        scenario = f'{WIDE}[region]\nmesh = "none"\n[fd]\nfmax_hz = {fmax_hz}\nduration_s = 1\n'
        plan, stages = plan_and_run(scenario, count, "--only", "fd")
        return plan, stages["fd"]["peak_memory_bytes"] / 1e6

    fd_memory(0.03, 1)  # compiles, which takes memory of its own
    _, base_mb = fd_memory(0.03, 1)
    print(f"a tiny grid: {base_mb:.0f} MB\nranks       cells  peak MB  above tiny  times ranks  planned MB")
    for count in (1, 2, 4, 8):
        plan, peak_mb = fd_memory(0.45, count)
        planned_mb, own_mb = plan["stages"]["fd"]["memory_per_rank_bytes"] / 1e6, peak_mb - base_mb
        print(
            f"{count:5}{plan['fd']['cells']:12}{peak_mb:9.0f}"
            f"{own_mb:12.0f}{count * own_mb:13.0f}{planned_mb:12.0f}"
        )


def sites() -> None:
    def stages_at(mesh_m: float) -> tuple[int, dict[str, Any]]:
        scenario = f"{WIDE}[region]\nmesh = {mesh_m}\n[fd]\nfmax_hz = 0.06\n"
        plan, stages = plan_and_run(scenario, 1, "--until", "maps")
        return plan["sites"], stages

    stages_at(20_000)  # compiles
    (few, small), (many, large) = stages_at(2400), stages_at(2400 / 10.6**0.5)  # the coast's cells grow less
    print(f"{few} and {many} sites: {many / few:.1f} times\nstage      seconds            peak MB")
    for stage in ("sgf", "hybrid", "maps"):
        (first_s, second_s), (first, second) = (
            [run[stage][key] for run in (small, large)] for key in ("seconds", "peak_memory_bytes")
        )
        print(
            f"{stage:<8}{first_s:6.1f}{second_s:7.1f}{second_s / first_s:5.1f}x"
            f"{first / 1e6:7.0f}{second / 1e6:6.0f}"
        )


def plan() -> None:
    print("ranks stage   planned s  measured s  ratio  planned MB  peak MB")
    for count in (2, 1):
        with tempfile.TemporaryDirectory() as cache:  # the plan is for a first run, which compiles
            os.environ["NUMBA_CACHE_DIR"] = cache
            planned, stages = plan_and_run(WIDE, count)
        stages["all"] = {
            "seconds": sum(entry["seconds"] for entry in stages.values()),
            "peak_memory_bytes": max(entry["peak_memory_bytes"] for entry in stages.values()),
        }
        for stage, cost in {**planned["stages"], "all": planned}.items():
            seconds, peak_mb = stages[stage]["seconds"], stages[stage]["peak_memory_bytes"] / 1e6
            print(
                f"{count:5} {stage:<8}{cost['seconds']:9.1f}{seconds:12.1f}{cost['seconds'] / seconds:7.2f}"
                f"{cost['memory_per_rank_bytes'] / 1e6:12.0f}{peak_mb:9.0f}"
            )


if __name__ == "__main__":
    parts = {"ranks": ranks, "sites": sites, "plan": plan}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    parts[sys.argv[1]]()
