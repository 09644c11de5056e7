"""Strong and weak scaling of FD, SGF and output, on growing teams of the ranks that were started."""

import argparse
import math
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from hpcseis.errors import InputError, InputWarning, RunError
from hpcseis.formats.json_file import read_json, write_json
from hpcseis.parallel.launch import launched_ranks, start_ranks, usable_cores
from hpcseis.parallel.shared_file import SharedFile, has_parallel_hdf5
from hpcseis.parallel.team import Team, world
from hpcseis.scenario.schema import Scenario
from hpcseis.scenario.study import Study, build_study
from hpcseis.stages import sgf
from hpcseis.stages.batches import work_through
from hpcseis.stages.context import Run, stage_module
from hpcseis.stages.start import python_module

PARTS = ("compute", "exchange", "io")

# One unit of work takes a core some seconds.
_FD_SIDE_M, _FD_DURATION_S = 64_000.0, 12.0
_SGF_SITES = 2000
_OUTPUT_BLOCKS, _OUTPUT_BLOCK = 32, (64, 3, 8000)
_WARM_UP = 0.01

Times = dict[str, float]


def add_arguments(parser: argparse.ArgumentParser) -> None:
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


def measure(args: argparse.Namespace) -> dict[str, Any]:
    """Return the times of each job on 1, 2, 4, ... ranks, and store them with their plot."""
    team = world()
    most = team.size if launched_ranks() else args.ranks or usable_cores()
    if not (most >= 1 and args.repeats >= 1 and 0 < args.size < 1e4):
        raise InputError("--ranks and --repeats must be 1 or more, and --size above 0 and below 10000")
    if most > team.size:
        words = [f"--size={args.size}", f"--repeats={args.repeats}", f"--out={args.out}"]
        if start_ranks(most, [*python_module(), "bench", "scaling", *words]):
            raise RunError("the scaling test failed; see above")
        return read_json(args.out / "scaling.json")

    with team.together():
        args.out.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.mkdtemp(prefix="scratch-", dir=args.out) if team.rank == 0 else ""
    scratch = team.broadcast(scratch)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the waves are cut short on purpose
            rows = _all_rows(team, Path(scratch), args.size, args.repeats)
    finally:
        if team.rank == 0:
            shutil.rmtree(scratch, ignore_errors=True)
    result = {"parallel_hdf5": has_parallel_hdf5(), "rows": rows, "plot": str(args.out / "scaling.png")}
    if team.rank == 0:
        from hpcseis.report.scaling import draw_scaling  # the other ranks need no Matplotlib

        write_json(args.out / "scaling.json", result)
        draw_scaling(args.out / "scaling.png", rows, PARTS)
    return result


def describe(result: dict[str, Any]) -> str:
    """Return the table."""
    lines = ["job     scaling  ranks  seconds  compute exchange      I/O  efficiency"]
    for row in result["rows"]:
        parts = "".join(f"{row[f'{part}_seconds']:9.2f}" for part in PARTS)
        lines.append(
            f"{row['job']:<8}{row['scaling']:<8}{row['ranks']:6}{row['seconds']:9.2f}{parts}"
            f"{100 * row['efficiency']:10.0f} %"
        )
    writer = "collectively" if result["parallel_hdf5"] else "through one rank"
    return "\n".join([*lines, f"Output was written {writer}. The plot is {result['plot']}"])


def _all_rows(everyone: Team, scratch: Path, size: float, repeats: int) -> list[dict[str, Any]]:
    counts = sorted({min(2**power, everyone.size) for power in range(everyone.size.bit_length() + 1)})
    teams = {count: everyone.first(count) for count in counts}
    jobs: dict[str, Callable[[Team, float, Path], Times]] = {"fd": _fd, "sgf": _sgf, "output": _output}
    rows = []
    for name, job in jobs.items():
        job(Team(), _WARM_UP, _fresh(Team(), scratch / f"warm-{everyone.rank}"))  # each rank compiles
        everyone.barrier()
        cases = [("strong", count) for count in counts] + [("weak", count) for count in counts[1:]]
        tries: dict[tuple[str, int], list[Times]] = {case: [] for case in cases}
        # Taking the cases in turn spreads a busy spell of the machine over all of them.
        for scaling, count in cases * repeats:
            if (team := teams[count]) is not None:
                units = size * (count if scaling == "weak" else 1)
                tries[scaling, count].append(job(team, units, _fresh(team, scratch / "run")))
            everyone.barrier()
        if everyone.rank == 0:
            best = {case: min(times, key=lambda one: one["seconds"]) for case, times in tries.items()}
            best["weak", 1] = alone = best["strong", 1]
            for (scaling, count), times in sorted(best.items()):
                efficiency = (times["work"] / times["seconds"]) / (count * alone["work"] / alone["seconds"])
                rows.append(
                    {"job": name, "scaling": scaling, "ranks": count, **times, "efficiency": efficiency}
                )
    return rows


def _fresh(team: Team, folder: Path) -> Path:
    with team.together():
        if team.rank == 0:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
    return folder


def _study(side_m: float, mesh: float | str, **tables: Any) -> Study:
    """Return a square of sediment over rock, with a source in its middle."""
    layers = [(0, 2600, 1250, 2200, 100), (1000, 5700, 3300, 2700, 300)]
    keys = ("top_m", "vp_m_s", "vs_m_s", "density_kg_m3", "qs")
    scenario = {
        "region": {"north_m": (0, side_m), "east_m": (0, side_m), "depth_m": 20_000, "mesh": mesh},
        "earth": {"layers": [dict(zip(keys, layer, strict=True)) for layer in layers]},
        **tables,
    }
    return build_study(Scenario.model_validate(scenario), Path())


def _fd(team: Team, units: float, folder: Path) -> Times:
    side_m = _FD_SIDE_M * math.sqrt(units)
    source = {
        "kind": "point",
        "north_m": side_m / 2,
        "east_m": side_m / 2,
        "depth_m": 5000,
        "moment_nm": 1e17,
    }
    source |= {"strike": 30, "dip": 60, "rake": 45, "moment_rate": {"shape": "gaussian", "sigma_s": 0.6}}
    study = _study(side_m, 2000.0, source=source, fd={"spacing_m": 250, "duration_s": _FD_DURATION_S})
    assert study.fd_plan is not None
    figures = stage_module("fd").run(Run(study, folder, team))
    parts = {f"{part}_seconds": figures.get(f"{part}_seconds", 0.0) for part in PARTS}
    # The work is the grid's own: halos that are computed twice count against the efficiency.
    work = study.fd_plan.summary(1)["updates"]
    return {"work": work, "seconds": max(figures.get("loop_seconds", 0.0), sum(parts.values())), **parts}


def _sgf(team: Team, units: float, folder: Path) -> Times:
    region = {"lat": (32.5, 33.1), "lon": (130.3, 131.2), "depth_m": 30_000, "land_only": False}
    mesh_m = math.sqrt(67e3 * 84e3 / (_SGF_SITES * units))
    study = _study(
        0, mesh_m, region={**region, "mesh": mesh_m}, source={"fault": "futagawa"}, sgf={"duration_s": 80}
    )
    compute = sgf.short_periods(study, "sites", sgf.synthesiser_of(study))
    compute(slice(0, 1))
    run = Run(study, folder, team)
    run.work_dir("sgf")
    team.barrier()
    start_s = time.perf_counter()
    done = work_through(run, "sgf", "sites", len(study.sites), sgf.BATCH_POINTS, compute)
    seconds = time.perf_counter() - start_s
    compute_s, io_s = np.mean(team.allgather((done.compute_seconds, done.io_seconds)), axis=0)
    return _times(len(study.sites), seconds, compute_s, io_s)


def _output(team: Team, units: float, folder: Path) -> Times:
    count, points = math.ceil(_OUTPUT_BLOCKS * units), _OUTPUT_BLOCK[0]
    block = np.random.default_rng(0).random(_OUTPUT_BLOCK, np.float32)
    team.barrier()
    start_s = time.perf_counter()
    with SharedFile(team, folder / "output.h5") as out:
        out.create("velocity", (count * points, *_OUTPUT_BLOCK[1:]), np.float32)
        starts = range(team.rank * points, count * points, team.size * points)
        out.write_blocks("velocity", (((slice(start, start + points),), block) for start in starts))
    seconds = time.perf_counter() - start_s
    return _times(count * block.nbytes, seconds, 0.0, seconds)


def _times(work: float, seconds: float, compute_s: float, io_s: float) -> Times:
    """Return one run's figures; what is neither computing nor I/O is talking to other ranks, or waiting."""
    parts = (compute_s, max(seconds - compute_s - io_s, 0.0), io_s)
    named = {f"{part}_seconds": float(value) for part, value in zip(PARTS, parts, strict=True)}
    return {"work": work, "seconds": seconds, **named}
