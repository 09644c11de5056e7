"""Check every crustal rupture of the store's national fault model: names, cases, `plan` and the simple map.

    python benchmarks/national_faults.py [CODE...]

Prints each failure, then the warnings by kind and the range of each figure. The status is 1 if any failed.
"""

import contextlib
import io
import math
import re
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from hpcseis.commands.plan import plan_study
from hpcseis.commands.run import run_scenario
from hpcseis.errors import InputError
from hpcseis.scenario.catalogue.fault import CatalogueFault
from hpcseis.scenario.catalogue.lookup import GET_NATIONAL, find_fault
from hpcseis.scenario.catalogue.national_faults import national_faults
from hpcseis.scenario.load import load_study
from hpcseis.scenario.source import build_rupture, case_sources

MESH_M = 4000


def require(holds: bool, what: str) -> None:
    if not holds:
        raise InputError(what)


def check(fault: CatalogueFault, out: Path) -> dict[str, float]:
    """Return one rupture's figures, or raise."""
    for name in (fault.name, fault.romanised):
        found = find_fault(name)
        require(found is fault or not found.credits, f"its name {name} gives {found.key}")
    study = load_study(fault.key)
    plan, rupture = plan_study(study, 2), study.rupture
    for case, source in case_sources(study.scenario.source).items():
        cells = build_rupture(source, study.projection).subfaults
        stated_nm = (fault.source | fault.cases.get(case, {}))["moment"]
        require(math.isclose(cells.moment_nm.sum(), stated_nm, rel_tol=1e-6), f"case {case} loses moment")
    run_scenario(fault.key, out, ranks=1, method="simple", mesh=MESH_M, until="maps")
    sites = pd.read_csv(out / "sites.csv", comment="#")
    require(np.isfinite(sites.intensity_bedrock).all(), "the map has gaps")
    return {
        "Mw": rupture.mw,
        "rupture time, s": rupture.subfaults.onset_s.max(),
        "greatest asperity stress, MPa": max(region.stress_pa for region in rupture.regions) / 1e6,
        "planned minutes on two ranks": plan["seconds"] / 60,
        "planned GB a rank": plan["memory_per_rank_bytes"] / 1e9,
        "planned GB of disk": plan["disk_bytes"] / 1e9,
        "finite differences to, Hz": plan["fd"]["fmax_hz"],
        "map sites": plan["sites"],
        "nearest site, km": sites.fault_distance_km.min(),
        "greatest bedrock intensity": sites.intensity_bedrock.max(),
    }


def main() -> int:
    faults = [fault for code, fault in national_faults().items() if code in (sys.argv[1:] or [code])]
    if not faults:
        sys.exit(f"the store has none of these: {GET_NATIONAL}")
    figures: dict[str, dict[str, float]] = defaultdict(dict)
    warned: Counter[str] = Counter()
    failed = 0
    for fault in faults:
        with (
            tempfile.TemporaryDirectory() as folder,
            warnings.catch_warnings(record=True) as caught,
            contextlib.redirect_stderr(io.StringIO()),
        ):
            warnings.simplefilter("always")
            try:
                for name, value in check(fault, Path(folder) / "out").items():
                    figures[name][fault.key] = value
            except Exception as error:  # one rupture's failure must not hide the others'
                failed += 1
                print(f"{fault.key} {fault.name}: {type(error).__name__}: {error}", flush=True)
        warned.update({re.sub(r"\S*[\d\u3040-\u9fff]\S*", "_", str(each.message))[:90] for each in caught})
    for text, count in warned.most_common():
        print(f"{count:4} warned: {text}")
    for name, values in figures.items():
        least, *_, most = 2 * sorted(values, key=values.__getitem__)
        median = np.median(list(values.values()))
        print(f"{name}: {values[least]:.3g} ({least}), median {median:.3g}, {values[most]:.3g} ({most})")
    print(f"{len(faults) - failed} of {len(faults)} passed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
