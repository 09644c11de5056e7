"""`hpcseis plan SCENARIO`."""

import argparse
from typing import Any

from hpcseis.cli.output import positive_integer, print_json
from hpcseis.cli.scenario_arguments import SCENARIO_HELP, add_scenario_options
from hpcseis.geo.box import Box
from hpcseis.scenario.overrides import Overrides
from hpcseis.units import format_bytes, format_duration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=SCENARIO_HELP)
    parser.add_argument("-n", "--ranks", type=positive_integer, help="ranks to plan for (default: as `run`)")
    add_scenario_options(parser)
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.plan import plan_study
    from hpcseis.scenario.load import load_with

    plan = plan_study(load_with(args.scenario, Overrides.of_flags(args)), args.ranks)
    if args.json:
        print_json(plan)
    else:
        print(_describe(plan))
    return 0


def _describe(plan: dict[str, Any]) -> str:
    region = plan["region"]
    depth = f"{region['depth_m']:.0f} m deep ({region['crs']})"
    lines = [
        plan["name"],
        f"  region  {Box(region['north_m'], region['east_m'])}, {depth}",
        f"  source  Mw {plan['source']['mw']:.2f}, {plan['source']['moment_nm']:.3g} N m",
        f"  points  {plan['stations']:,} stations, {plan['sites']:,} map sites",
    ]
    if fd := plan.get("fd"):
        parts = " x ".join(map(str, fd["decomposition"]))
        lines += [
            f"  grid    {fd['cells']:,} cells, {fd['spacing_m']:g} m apart, valid to {fd['fmax_hz']:.3g} Hz",
            *(
                f"          a coarse block of {block['spacing_m']:g} m from {block['top_m']:.0f} m down"
                for block in fd["blocks"][1:]
            ),
            f"  time    {fd['steps']:,} steps of {fd['dt_s']:.4g} s, for {plan['duration_s']:g} s of motion",
            f"  parts   {parts}, of {format_bytes(fd['memory_bytes'])} in all",
        ]
    lines += ["", f"{'stage':<9}{'time':>14}{'memory a rank':>16}{'output':>11}"]
    for name, cost in {**plan["stages"], "all": plan}.items():
        memory, output = format_bytes(cost["memory_per_rank_bytes"]), format_bytes(cost["output_bytes"])
        lines.append(f"{name:<9}{format_duration(cost['seconds']):>14}{memory:>16}{output:>11}")
    ranks = f"{plan['ranks']} rank{'s' * (plan['ranks'] > 1)}"
    lines += [
        "",
        f"Estimated for {ranks}. With checkpoints, the disk must hold {format_bytes(plan['disk_bytes'])}.",
    ]
    if plan["beyond_this_machine"]:
        lines.append(
            "This is beyond this machine, so the figures are predictions that no run here can check."
        )
    lines += [f"Data: {citation}" for citation in plan["data_sets"]]
    return "\n".join(lines + [f"Stand-in: {notice}" for notice in plan["stand_ins"]])
