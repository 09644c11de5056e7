"""`hpcseis animate RUN`."""

import argparse
from pathlib import Path

from hpcseis.cli.output import positive_integer
from hpcseis.parallel.launch import launched_ranks
from hpcseis.parallel.team import world


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", type=Path, metavar="RUN", help="the folder of `hpcseis run`, with its fd.h5")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help=".gif, .webp or, with ffmpeg, .mp4 (default: RUN/wavefield.gif)",
    )
    add(
        "--component",
        choices=("horizontal", "north", "east", "up"),
        default="horizontal",
        help="the velocity to show (default: the length of the horizontal vector)",
    )
    add("--fps", type=float, default=10.0, help="frames a second (default: 10)")
    add("--every", type=positive_integer, default=1, metavar="N", help="show only every Nth snapshot")
    add("--max-cm-s", type=float, metavar="V", help="the top of the colour scale (default: the peak)")
    add("--language", choices=("ja", "en"), help="default: the run's")


def main(args: argparse.Namespace) -> int:
    from hpcseis.commands.animate import animate_run

    if launched_ranks() and world().rank > 0:  # the first rank draws alone
        return 0
    options = {key: getattr(args, key) for key in ("component", "every", "max_cm_s", "language")}
    print(f"The film is {animate_run(args.run, args.out, frames_a_second=args.fps, **options)}")
    return 0
