"""`hpcseis bench [NAME]`."""

import argparse
import importlib
from typing import Any

from hpcseis.cli.output import print_json

# Each is the module of its name in hpcseis.bench, with add_arguments, measure and describe.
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


def main(args: argparse.Namespace) -> int:
    results: dict[str, Any] = {}
    as_json = args.json
    for name in [args.name] if args.name else _BY_DEFAULT:
        benchmark = importlib.import_module(f"hpcseis.bench.{name}")
        parser = argparse.ArgumentParser(
            prog=f"hpcseis bench {name}", description=BENCHMARKS[name], conflict_handler="resolve"
        )
        benchmark.add_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print the figures as JSON")
        options = parser.parse_args(args.options)
        as_json = as_json or options.json
        results[name] = benchmark.measure(options)
        if not as_json:
            print(benchmark.describe(results[name]), flush=True)
    if as_json:
        print_json(results[args.name] if args.name else results)
    return 0
