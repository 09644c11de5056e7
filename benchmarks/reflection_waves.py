"""Shoot a synthetic reflection line with Devito, and store its impulse responses with the true basement.

Run it with a Python that has `devito`, and a C compiler; hpcseis is not needed:

    python benchmarks/reflection_waves.py full waves.npz
    python benchmarks/reflection_waves.py reduced benchmarks/references/reflection/reduced.npz

The waves are acoustic and two-dimensional, under a free surface with relief, so they hold head waves,
diffractions, multiples and reverberation in the weathering. They are converted to what a vertical geophone
records of a vertical point force.
"""

import argparse
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

DX_M, DZ_M, STEP_S = 5.0, 10 / 3, 0.0004
SPONGE_CELLS = 30
TOP_M = 30.0
"""The elevation of the grid's first row."""
BASEMENT_M_S = 4700.0
PULSE_DELAY_S = 0.08
Profile = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True)
class Line:
    """A survey and its ground. Profiles are distances and values, in metres; depths are below the ground."""

    length_m: float
    shot_interval_m: float
    channels: tuple[int, int]
    """West and east of the shot, 20 m apart."""
    duration_s: float
    dt_s: float
    high_hz: float
    elevation: Profile
    basement: Profile
    weathering_m_s: float
    sediment_m_s: float
    gradient_per_s: float


LINES = {
    # The Uki line: a half-graben against a fault at CMP 600, here with a second fault inside the basin.
    "full": Line(
        length_m=3500,
        shot_interval_m=10,
        channels=(40, 60),
        duration_s=1.1,
        dt_s=0.002,
        high_hz=110,
        elevation=((0, 3000, 3500), (3, 10, 23)),
        basement=((0, 1000, 1500, 1540, 2400, 2700, 3000), (330, 300, 360, 450, 600, 600, 40)),
        weathering_m_s=900,
        sediment_m_s=1620,
        gradient_per_s=0.8,
    ),
    "reduced": Line(
        length_m=1200,
        shot_interval_m=20,
        channels=(20, 24),
        duration_s=0.64,
        dt_s=0.004,
        high_hz=85,
        elevation=((0, 1200), (13, 3)),
        basement=((0, 600, 640, 1200), (400, 350, 260, 230)),
        weathering_m_s=800,
        sediment_m_s=1750,
        gradient_per_s=1.0,
    ),
}


def ground_row(line: Line, x_m: np.ndarray) -> np.ndarray:
    return np.rint((TOP_M - np.interp(x_m, *line.elevation)) / DZ_M).astype(int)


def weathering_m(x_m: np.ndarray) -> np.ndarray:
    return 14 + 4 * np.sin(x_m / 130) + 2.5 * np.sin(x_m / 37 + 1)


def medium(line: Line, x_m: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the squared velocity, which is 0 in the air, and the decay rate of each cell."""
    below = np.arange(rows) - ground_row(line, x_m)[:, None]
    depth_m = DZ_M * (below[..., None] + np.linspace(-0.4, 0.4, 5))
    basement_m = np.interp(x_m, *line.basement)[:, None, None]
    velocity = line.sediment_m_s + line.gradient_per_s * depth_m
    velocity += 110 * (depth_m > 40 + 0.15 * basement_m) + 150 * (depth_m > 30 + 0.55 * basement_m)
    velocity = np.where(depth_m > basement_m, BASEMENT_M_S, velocity)
    is_weathered = depth_m < weathering_m(x_m)[:, None, None]
    velocity = np.where(is_weathered, line.weathering_m_s, velocity)
    quality = np.where(is_weathered, 12.0, 80.0)
    return (below > 0) / np.mean(velocity**-2.0, axis=-1), np.mean(2 * np.pi * 40 / quality, axis=-1)


def pulse_gain(line: Line, frequency_hz: np.ndarray) -> np.ndarray:
    return np.exp(-((frequency_hz / line.high_hz) ** 8))


def as_geophone(line: Line, pressure: np.ndarray) -> np.ndarray:
    """Turn pressure just under the surface, from a line source there, into velocity from a point force.

    Each of the two ghosts is a time derivative, of which a geophone's record has one. A line source adds half
    an integral, and spreads less by the root of time.
    """
    every, length = round(line.dt_s / STEP_S), 8000
    frequency_hz = np.fft.rfftfreq(length, STEP_S)[1:]
    spectrum = np.fft.rfft(pressure, length)
    spectrum[:, 1:] *= np.exp(2j * np.pi * frequency_hz * PULSE_DELAY_S) / np.sqrt(1j * frequency_hz)
    spectrum[:, 1:] *= 1 - np.exp(-((frequency_hz / 5) ** 4))
    lead = round(PULSE_DELAY_S / STEP_S)
    waves = np.roll(np.fft.irfft(spectrum, length), lead, axis=1)[:, : pressure.shape[1] : every]
    time_s = line.dt_s * np.arange(waves.shape[1]) - PULSE_DELAY_S
    fade = np.clip((time_s[-1] - time_s) / 0.04, 0, 1)
    return waves * fade / np.sqrt(np.hypot(time_s, 0.02))


def shoot(line: Line) -> dict[str, np.ndarray]:
    os.environ.update(DEVITO_LANGUAGE="C", DEVITO_LOGGING="ERROR")
    import devito

    west, east = line.channels
    margin = SPONGE_CELLS + 8
    columns = round(20 * (west + east) / DX_M) + 2 * margin
    rows = round((TOP_M + max(line.basement[1]) + 60) / DZ_M) + SPONGE_CELLS
    steps = round((line.duration_s + PULSE_DELAY_S) / STEP_S)
    grid = devito.Grid((columns, rows), extent=((columns - 1) * DX_M, (rows - 1) * DZ_M))
    p = devito.TimeFunction(name="p", grid=grid, time_order=2, space_order=8)
    courant, loss = (devito.Function(name=name, grid=grid) for name in ("courant", "loss"))
    source = devito.SparseTimeFunction(name="source", grid=grid, npoint=1, nt=steps)
    phones = devito.SparseTimeFunction(name="phones", grid=grid, npoint=west + east, nt=steps)
    update = devito.Eq(p.forward, loss * (2 * p + courant * p.laplace) - (2 * loss - 1) * p.backward)
    operator = devito.Operator(
        [update, source.inject(p.forward, source * courant), phones.interpolate(p)], subs=grid.spacing_map
    )
    frequency_hz = np.fft.rfftfreq(steps, STEP_S)
    delay = np.exp(-2j * np.pi * frequency_hz * (PULSE_DELAY_S - STEP_S))
    source.data[:, 0] = 1e6 * np.fft.irfft(pulse_gain(line, frequency_hz) * delay, steps)
    from_edge = np.minimum.outer(
        np.minimum(np.arange(columns), np.arange(columns)[::-1]), np.arange(rows)[::-1]
    )
    sponge = 0.14 * np.clip(1 - from_edge / SPONGE_CELLS, 0, 1) ** 2

    traces, source_m, receiver_m = [], [], []
    for shot_m in np.arange(0, line.length_m + 1, line.shot_interval_m):
        spread_m = 20 * (np.floor(shot_m / 20) + np.arange(1 - west, east + 1))
        x_m = spread_m[0] + DX_M * (np.arange(columns) - margin)
        squared, decay = medium(line, x_m, rows)
        courant.data[:] = squared * STEP_S**2
        loss.data[:] = 1 / (1 + decay * STEP_S / 2 + sponge)
        for points, at_m in ((source, np.array([shot_m])), (phones, spread_m)):
            points.coordinates.data[:] = np.column_stack([at_m - x_m[0], DZ_M * (ground_row(line, at_m) + 1)])
        p.data[:] = 0
        operator.apply(time_m=0, time_M=steps - 1)
        is_laid = (spread_m >= 0) & (spread_m <= line.length_m)
        traces.append(as_geophone(line, np.array(phones.data).T[is_laid]).astype(np.float32))
        receiver_m.append(spread_m[is_laid])
        source_m.append(np.full(is_laid.sum(), shot_m))
    x_m = np.arange(0, line.length_m + 1, DX_M)
    return {
        "traces": np.concatenate(traces),
        "source_m": np.concatenate(source_m),
        "receiver_m": np.concatenate(receiver_m),
        "dt_s": np.array(line.dt_s),
        "start_s": np.array(-PULSE_DELAY_S),
        "x_m": x_m,
        "elevation_m": TOP_M - DZ_M * ground_row(line, x_m),
        "basement_m": np.interp(x_m, *line.basement),
        "weathering_m": weathering_m(x_m),
        "weathering_m_s": np.array(line.weathering_m_s),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("line", choices=LINES)
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    waves = shoot(LINES[args.line])
    # One byte a sample, on a square-root scale, keeps weak reflections and a small file.
    traces = waves.pop("traces")
    peak = np.abs(traces).max(axis=1, keepdims=True)
    kind = np.int8 if args.line == "reduced" else np.int16
    roots = np.rint(np.iinfo(kind).max * np.sign(traces) * np.sqrt(np.abs(traces) / peak)).astype(kind)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(args.out, roots=roots, peak=peak, **waves)


if __name__ == "__main__":
    main()
