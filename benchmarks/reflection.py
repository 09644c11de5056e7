"""Record a synthetic line as a vibrator crew would, process it, and score the basement against the truth.

    python -m benchmarks.reflection waves.npz --out folder

The waves come from `reflection_waves.py`. The raw records of the full line take 1.4 GB in the folder.
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import numpy as np
import segyio
from scipy import fft, signal
from segyio import BinField, TraceField

from benchmarks.reflection_waves import DZ_M
from hpcseis.commands.survey.reflection import ReflectionResult, process_line

ORIGIN_M = (-41000.0, -31000.0)
"""North and east of the line's start, near Uki in plane rectangular zone II."""
AZIMUTH = np.radians(100)
REDUCED = Path(__file__).parent / "references" / "reflection" / "reduced.npz"


def position_m(distance_m: Any) -> tuple[Any, Any]:
    return ORIGIN_M[0] + distance_m * np.cos(AZIMUTH), ORIGIN_M[1] + distance_m * np.sin(AZIMUTH)


def ground_roll(offset_m: np.ndarray, frequency_hz: np.ndarray) -> np.ndarray:
    """Return the spectrum of a dispersed surface wave, which acoustic ground cannot carry by itself."""
    phase_m_s = 220 + 250 * np.exp(-frequency_hz / 12)
    cycles = np.outer(offset_m, frequency_hz / phase_m_s)
    return np.exp(-(((frequency_hz - 15) / 9) ** 2) - 2j * np.pi * cycles * (1 - 0.5j / 25))


def record(
    waves: Any,
    path: Path,
    sweep: tuple[int, int, float],
    listen_s: float,
    noise: float,
    signal_gain: float = 1,
) -> None:
    """Write raw records with their pilot, ground roll, ambient noise, uneven coupling and dead channels.

    `noise` is the RMS of the correlated noise over the median peak of the traces at 400 m of offset, roughly.
    """
    dt_s, random = float(waves["dt_s"]), np.random.default_rng(0)
    source_m, receiver_m, peak = waves["source_m"], waves["receiver_m"], waves["peak"]
    roots, offset_m = waves["roots"], np.abs(receiver_m - source_m)
    sweep_s = np.arange(0, sweep[2], dt_s)
    pilot = signal.chirp(sweep_s, sweep[0], sweep[2], sweep[1]) * signal.windows.tukey(
        sweep_s.size, 0.5 / sweep[2]
    )
    samples = round((sweep[2] + listen_s) / dt_s)
    length = fft.next_fast_len(samples + roots.shape[1], real=True)
    frequency_hz = fft.rfftfreq(length, dt_s)
    advance = np.exp(-2j * np.pi * frequency_hz * waves["start_s"])
    level = np.median(peak[np.abs(offset_m - 400) <= 20])
    offsets_m, offset = np.unique(offset_m, return_inverse=True)
    roll = ground_roll(offsets_m, frequency_hz)
    roll *= level * np.sqrt(400 / (offsets_m[:, None] + 5)) * 20 / np.abs(fft.irfft(roll[0])).max()
    station = np.rint(receiver_m / 20).astype(int)
    coupling = np.exp(0.3 * random.standard_normal(station.max() + 1))
    coupling[17::41] = 0
    hiss = noise * level * np.sqrt(np.sum(pilot**2) / (2 * dt_s * abs(sweep[1] - sweep[0])))

    def place(distance_m: float, fields: tuple[int, int, int]) -> dict[int, int]:
        values = (*position_m(distance_m), np.interp(distance_m, x_m, elevation_m))
        return {field: round(100 * value) for field, value in zip(fields, values, strict=True)}

    x_m, elevation_m, shots_m = waves["x_m"], waves["elevation_m"], np.unique(source_m)
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = (
        5,
        1000 * dt_s * np.arange(samples),
        len(roots) + shots_m.size,
    )
    with segyio.create(path, spec) as file:
        file.bin.update(
            {
                BinField.SweepFrequencyStart: sweep[0],
                BinField.SweepFrequencyEnd: sweep[1],
                BinField.SweepLength: round(1000 * sweep[2]),
            }
        )
        written = 0
        for number, shot_m in enumerate(shots_m, start=1):
            mine = np.flatnonzero(source_m == shot_m)
            scaled = roots[mine] / np.iinfo(roots.dtype).max
            spectra = fft.rfft(scaled * np.abs(scaled) * peak[mine], length) * advance + roll[offset[mine]]
            raw = signal_gain * fft.irfft(spectra * fft.rfft(pilot, length), length)[:, :samples]
            raw = (raw + hiss * random.standard_normal(raw.shape)) * coupling[station[mine], None]
            for channel, trace in enumerate([np.pad(pilot, (0, samples - pilot.size)), *raw]):
                at_m = receiver_m[mine[channel - 1]]
                file.header[written] = {
                    TraceField.FieldRecord: number,
                    TraceField.TraceNumber: channel,
                    TraceField.TraceIdentificationCode: 1 if channel else 6,
                    TraceField.SourceGroupScalar: -100,
                    TraceField.ElevationScalar: -100,
                    **place(
                        shot_m, (TraceField.SourceY, TraceField.SourceX, TraceField.SourceSurfaceElevation)
                    ),
                    **place(at_m, (TraceField.GroupY, TraceField.GroupX, TraceField.ReceiverGroupElevation)),
                }
                file.trace[written] = trace.astype(np.float32)
                written += 1


def score(result: ReflectionResult, waves: Any) -> dict[str, Any]:
    """Compare every pick with the true depth at its place, and the statics with the true weathering."""
    assert result.image is not None and result.tomogram is not None
    x_m, true_m, table = waves["x_m"], waves["basement_m"], result.basement()
    along_m = np.hypot(table["north_m"] - ORIGIN_M[0], table["east_m"] - ORIGIN_M[1])
    error = table["basement_m"] / np.interp(along_m, x_m, true_m) - 1
    # The solver's source and geophones lie one cell down.
    delay_s = (waves["weathering_m"] - DZ_M) * (
        1 / waves["weathering_m_s"] - 1 / result.settings.replacement_m_s
    )
    static_error_s = result.tomogram.weathering_s(x_m, result.settings.replacement_m_s) - delay_s
    rock_m = np.interp(x_m, result.tomogram.distance_m, result.tomogram.rock_depth_m())
    is_basin = (true_m > 150) & (np.abs(np.gradient(true_m, x_m)) < 1)
    return {
        "picks": error.size,
        "share_of_basin_picked": np.mean(np.abs(x_m[is_basin, None] - along_m).min(axis=1) <= 5.1),
        "mean_error": error.mean(),
        "rms_error": np.sqrt(np.mean(error**2)),
        "worst_error": np.abs(error).max(),
        "static_mean_error_s": static_error_s.mean(),
        "static_scatter_s": static_error_s.std(),
        "first_break_misfit_s": result.tomogram.misfit_s,
        "basement_velocity_m_s": result.image.head_wave_m_s,
        "refractor_median_error_m": np.nanmedian(rock_m - true_m) if np.isfinite(rock_m).any() else None,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("waves", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--noise", type=float, default=0.02)
    args = parser.parse_args()
    waves, path = dict(np.load(args.waves)), args.out / f"{args.waves.stem}-{args.noise:g}.sgy"
    args.out.mkdir(parents=True, exist_ok=True)
    if not path.exists():
        record(waves, path, (10, 100, 16), 4, args.noise)
    start = time.process_time()
    result = process_line(path, args.out, crs="EPSG:6670", ranks=1, language="en")
    print(json.dumps(score(result, waves) | {"cpu_s": time.process_time() - start}, indent=2))


if __name__ == "__main__":
    main()
