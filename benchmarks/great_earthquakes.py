"""Run a great earthquake by its name, time it against `plan`, and compare it with both relations.

    python benchmarks/great_earthquakes.py ANN13 --out nankai [-n RANKS]

The store must hold the national fault model. Times are CPU times over the ranks, so that they hold on a
busy machine; each stage is a process of its own, whose start is counted. A finished folder is only compared.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from hpcseis.scenario.catalogue.scenario import fault_scenario

COMMAND = [sys.executable, "-m", "hpcseis"]
RELATIONS = ("si-midorikawa-1999", "morikawa-fujiwara-2013")
MEASURES = ("intensity_bedrock", "pgv_bedrock_cm_s", "pga_bedrock_cm_s2", "intensity_surface")
EDGES_KM = (0, 30, 60, 120, 240)


def used(*words: str | Path) -> tuple[float, float]:
    """Return a command's CPU seconds, and the peak bytes of its largest process."""
    process = subprocess.Popen([*COMMAND, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"hpcseis {' '.join(map(str, words))} failed"
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def time_stages(fault: str, out: Path, ranks: int) -> None:
    """Print each stage's time and memory beside the plan's."""
    words = [*COMMAND, "plan", fault, "-n", str(ranks), "--json"]
    planned, rows = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)["stages"], {}
    for stage, plan in planned.items():
        cpu_s, peak_bytes = used("run", fault, "--out", out, "-n", str(ranks), "--until", stage)
        rows[stage] = plan["seconds"], cpu_s / ranks, plan["memory_per_rank_bytes"] / 1e6, peak_bytes / 1e6
    table = pd.DataFrame.from_dict(rows, "index", columns=["planned s", "s", "planned MB a rank", "MB"])
    table.loc["all"] = [*table.iloc[:, :2].sum(), *table.iloc[:, 2:].max()]
    print(table.round().to_string(), flush=True)


def compare(fault: str, out: Path) -> None:
    """Print simulated less empirical values by distance: intensity as it is, and the peaks in log10."""
    simulated = pd.read_csv(out / "sites.csv", comment="#")
    names = [name for name in MEASURES if name in simulated]
    for relation in RELATIONS:
        scenario, maps = out / f"{relation}.toml", {"method": "simple", "relation": relation}
        scenario.write_text(tomli_w.dumps((fault_scenario(fault) or {}) | {"maps": maps}), encoding="utf-8")
        used("run", scenario, "--out", out / relation, "-n", "1", "--until", "maps")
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
        print(f"\n{relation}\n{bins.agg(['mean', 'std']).round(2).assign(sites=bins.size()).to_string()}")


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
