"""The arguments by which a command is told its scenario."""

import argparse
from pathlib import Path
from typing import get_args

from hpcseis.scenario.overrides import Practice

SCENARIO_HELP = "a scenario file, the name of a shipped one such as futagawa-wide, or FAULT[:CASE]"


def add_scenario_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that stand in for keys of the scenario."""
    parser.add_argument("--stations", type=Path, metavar="FILE", help="stations, in place of the scenario's")
    parser.add_argument(
        "--method",
        choices=("detailed", "simple"),
        help="simulate waveforms, or use an attenuation relation alone (default: the scenario's maps.method)",
    )
    parser.add_argument(
        "--practice",
        choices=get_args(Practice),
        help="the method as a whole: what recordings support best, the national method, or that of release "
        "0.1 (default: the scenario's practice)",
    )
