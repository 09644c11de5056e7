"""`hpcseis survey`: each method is the module of its name in this package."""

import argparse
import importlib

METHODS = {
    "hv": "H/V spectral ratios of microtremors, their peaks and a map of them",
    "array": "phase velocities from a microtremor array, by SPAC or CCA",
    "forward": "Rayleigh dispersion and ellipticity of a column of a model",
    "invert": "layer thicknesses from phase velocities and H/V",
    "spectral": "source, path and site factors from earthquake records",
    "reflection": "a depth section and its basement from a SEG-Y line",
    "gravity": "basement depth and layer tops from Bouguer anomalies",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    methods = parser.add_subparsers(metavar="METHOD", required=True)
    for name, purpose in METHODS.items():
        module = importlib.import_module(f"{__name__}.{name}")
        subparser = methods.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        module.add_arguments(subparser)
        subparser.set_defaults(method_main=module.main)


def main(args: argparse.Namespace) -> int:
    return args.method_main(args)
