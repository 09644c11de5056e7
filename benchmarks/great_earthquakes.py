"""Run a great earthquake by its name, time it against `plan`, and compare it with both relations.

    python benchmarks/great_earthquakes.py ANN13 --out nankai [-n RANKS]

The store must hold the national fault model. A stage's time is its CPU time divided by the ranks, which
holds on a busy machine too if there is one rank. A finished folder is only compared.
"""

import argparse
import contextlib
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import tomli_w

from hpcseis.scenario.catalogue.scenario import fault_scenario

COMMAND = [sys.executable, "-m", "hpcseis"]
RELATIONS = ("si-midorikawa-1999", "morikawa-fujiwara-2013")
MEASURES = ("intensity_bedrock", "pgv_bedrock_cm_s", "pga_bedrock_cm_s2", "intensity_surface")
EDGES_KM = (0, 30, 60, 120, 240)
POLL_S = 0.2


def finished_stages(out: Path) -> set[str]:
    """Return the stages that a running job has recorded."""
    record = out / "run.json"
    return set(json.loads(record.read_bytes())["stages"]) if record.exists() else set()


def time_stages(fault: str, out: Path, ranks: int) -> None:
    """Print each stage's time, and the memory of all processes, beside the plan's."""
    words = [fault, "-n", str(ranks)]
    plan = subprocess.run([*COMMAND, "plan", *words, "--json"], capture_output=True, check=True).stdout
    planned = json.loads(plan)["stages"]
    rows = {
        stage: [each["seconds"], 0.0, ranks * each["memory_per_rank_bytes"] / 1e6, 0.0]
        for stage, each in planned.items()
    }
    started_s, cpu_s = time.monotonic(), {}
    job = psutil.Popen([*COMMAND, "run", *words, "--out", out])
    while job.poll() is None:
        done, before_s, held_bytes = finished_stages(out), sum(cpu_s.values()), 0
        row = rows[next((stage for stage in planned if stage not in done), "report")]
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in (job, *job.children(recursive=True)):
                cpu_s[process.pid] = sum(process.cpu_times()[:2])
                held_bytes += process.memory_info().rss
        row[1] += (sum(cpu_s.values()) - before_s) / ranks
        row[3] = max(row[3], held_bytes / 1e6)
        time.sleep(POLL_S)
    assert job.returncode == 0, "the run failed"
    table = pd.DataFrame.from_dict(rows, "index", columns=["planned s", "CPU s", "planned MB", "MB"])
    table.loc["all"] = [*table.iloc[:, :2].sum(), *table.iloc[:, 2:].max()]
    print(f"{table.round().to_string()}\n{time.monotonic() - started_s:.0f} s by the clock", flush=True)


def compare(fault: str, out: Path) -> None:
    """Print simulated less empirical values by distance: intensity as it is, and the peaks in log10."""
    simulated = pd.read_csv(out / "sites.csv", comment="#")
    names = [name for name in MEASURES if name in simulated]
    for relation in RELATIONS:
        scenario, maps = out / f"{relation}.toml", {"method": "simple", "relation": relation}
        scenario.write_text(tomli_w.dumps((fault_scenario(fault) or {}) | {"maps": maps}), encoding="utf-8")
        words = ["run", scenario, "--out", out / relation, "-n", "1", "--until", "maps"]
        subprocess.run([*COMMAND, *words], capture_output=True, check=True)
        empirical = pd.read_csv(out / relation / "sites.csv", comment="#")
        residuals = pd.DataFrame(
            {
                name: simulated[name] - empirical[name]
                if "intensity" in name
                else np.log10(simulated[name] / empirical[name])
                for name in names
            }
        )
        bins = residuals.groupby(pd.cut(simulated.fault_distance_km, EDGES_KM), observed=True)
        print(f"\n{relation}, at {bins.size().tolist()} sites")
        print(bins.agg(["mean", "std"]).round(2).to_string())


def main() -> None:
    """Run, unless the folder has its maps, and compare."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fault")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("-n", type=int, default=1)
    args = parser.parse_args()
    if not (args.out / "sites.csv").exists():
        time_stages(args.fault, args.out, args.n)
    compare(args.fault, args.out)


if __name__ == "__main__":
    main()
