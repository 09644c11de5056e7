"""`hpcseis bench [NAME]`."""

import argparse
import importlib
from pathlib import Path
from typing import Any

from hpcseis.cli.output import print_json
from hpcseis.defaults import BENCHMARK_GROUNDS_M

# Each is the module of its name in hpcseis.bench, with measure and describe.
BENCHMARKS = {
    "fd": "the finite-difference loop against plain Numba loops",
    "sgf": "the sum of stochastic Green's functions against plain NumPy",
    "scaling": "strong and weak scaling of FD, SGF and output over ranks",
}
_BY_DEFAULT = ("fd", "sgf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument(
        "name",
        nargs="?",
        choices=BENCHMARKS,
        help="; ".join(f"{name}: {purpose}" for name, purpose in BENCHMARKS.items())
        + f" (default: {' and '.join(_BY_DEFAULT)})",
    )
    parser.add_argument("options", nargs=argparse.REMAINDER, help="see `hpcseis bench NAME --help`")


def _add_fd_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--steps", type=int, default=120, help="about how many time steps (default: 120)")
    parser.add_argument("--mechanisms", type=int, choices=(1, 2, 3), default=2, help="of Q (default: 2)")
    parser.add_argument(
        "--ground", choices=BENCHMARK_GROUNDS_M, default="all-3d", help="how many levels vary sideways"
    )
    parser.add_argument("--no-plain", action="store_true", help="leave out the plain loops")


def _add_sgf_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sites", type=int, default=60, help="how many of the scenario's sites to take")


def _add_scaling_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-n", "--ranks", type=int, help="the most ranks (default: all cores, or those of mpirun or srun)"
    )
    parser.add_argument("--size", type=float, default=1.0, help="the problem of one rank, times this")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of so many runs counts")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("scaling"),
        metavar="DIR",
        help="for scaling.json and scaling.png; its disk is the one measured (default: scaling)",
    )


_ADD_ARGUMENTS = {"fd": _add_fd_arguments, "sgf": _add_sgf_arguments, "scaling": _add_scaling_arguments}


def main(args: argparse.Namespace) -> int:
    results: dict[str, Any] = {}
    as_json = args.json
    for name in [args.name] if args.name else _BY_DEFAULT:
        parser = argparse.ArgumentParser(
            prog=f"hpcseis bench {name}", description=BENCHMARKS[name], conflict_handler="resolve"
        )
        _ADD_ARGUMENTS[name](parser)
        parser.add_argument("--json", action="store_true", help="print the figures as JSON")
        options = parser.parse_args(args.options)
        as_json = as_json or options.json
        benchmark = importlib.import_module(f"hpcseis.bench.{name}")
        results[name] = benchmark.measure(options)
        if not as_json:
            print(benchmark.describe(results[name]), flush=True)
    if as_json:
        print_json(results[args.name] if args.name else results)
    return 0
