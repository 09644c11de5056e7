"""`hpcseis faults`: list and search the catalogue."""

import argparse
from typing import Any

import tomli_w

from hpcseis.cli.output import print_json
from hpcseis.errors import InputError
from hpcseis.scenario.catalogue import CatalogueFault, find_fault, search_faults
from hpcseis.source.scaling import moment_magnitude


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", nargs="*", metavar="WORD", help="parts of a name, in Japanese or romanised")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print a list, one item a fault")
    form.add_argument("--scenario", action="store_true", help="print one fault's scenario, to save and edit")


def main(args: argparse.Namespace) -> int:
    from hpcseis.report.source_table import aligned
    from hpcseis.scenario.catalogue_scenario import fault_scenario

    words = " ".join(args.words)
    if args.scenario:
        tables = fault_scenario(words) or fault_scenario(find_fault(words).key)
        print(tomli_w.dumps(tables or {}), end="")
        return 0
    faults = [_described(fault) for fault in search_faults(words)]
    if args.json:
        print_json(faults)
        return 0
    if not faults:
        raise InputError(
            f"no fault of the catalogue matches {words!r}; `hpcseis faults` alone lists them all"
        )
    rows = [["fault", "Mw", "kind", "cases", "name"]]
    for fault in faults:
        cases = fault["cases"]
        shown = f"1-{len(cases)}" if len(cases) > 1 and cases[0] == "1" else ", ".join(cases)
        rows.append(
            [fault["fault"], f"{fault['mw']:.1f}", fault["kind"], shown or "table only", fault["name"]]
        )
    print(aligned(rows))
    if len(faults) == 1:
        print(f"\nFrom: {faults[0]['document']}\nOurs, not published: {faults[0]['ours']}")
    print("\n`hpcseis source FAULT` prints a table; `hpcseis run FAULT:CASE --out DIR` maps a case.")
    return 0


def _described(fault: CatalogueFault) -> dict[str, Any]:
    from hpcseis.scenario.source import SourceSection, case_sources, part_table, recipe_parts

    section = SourceSection.model_validate({"fault": fault.key})
    moment_nm = sum(part_table(part).fault.moment_nm for part in recipe_parts(section))
    return {
        "fault": fault.key,
        "name": fault.name,
        "romanised": fault.romanised,
        "kind": fault.source["kind"],
        "moment_nm": moment_nm,
        "mw": moment_magnitude(moment_nm),
        "lat": fault.segments[0].get("lat"),
        "lon": fault.segments[0].get("lon"),
        "cases": list(case_sources(section)) if fault.has_position else [],
        "document": fault.document,
        "ours": fault.ours,
        "recurrence": fault.recurrence or None,
    }
