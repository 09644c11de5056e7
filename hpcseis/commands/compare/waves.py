"""Recordings as observations, and the fit of a simulated waveform to one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from hpcseis.arrays import Floats
from hpcseis.commands.compare.run import PERIODS_S, measure_motion
from hpcseis.errors import InputError, warn
from hpcseis.formats.base.times import JST
from hpcseis.formats.recordings.observations import Observation, Position
from hpcseis.formats.recordings.record import COMPONENTS, Record
from hpcseis.formats.recordings.records import read_records
from hpcseis.measures.anderson import anderson_fit
from hpcseis.measures.comparison import WavePair
from hpcseis.measures.kristekova import kristekova_misfit
from hpcseis.signal import bandpass, resample

_LATEST_TRIGGER_S = 120.0
_SHORTEST_RECORD_S = 1.0
_ENVELOPE_S = 0.5
_SAMPLES_A_CYCLE = 5


def read_recordings(
    paths: Sequence[Path], origin: datetime | None, unit: str | None, rate_hz: float | None
) -> list[Observation]:
    """Read and measure records. With `origin`, the dated ones of that earthquake are put on its clock."""
    records = read_records(paths, unit, rate_hz)
    if origin is not None:
        records = [
            replace(r, start_s=(r.start - origin).total_seconds(), start=None) if r.start else r
            for r in records
        ]
        records = [r for r in records if -_length_s(r) < r.start_s < _LATEST_TRIGGER_S]
        if not records:
            raise InputError(
                f"no record is of the origin time {origin.astimezone(JST):%Y-%m-%d %H:%M:%S} JST"
            )
    usable = [
        r for r in records if {"north", "east"} <= set(r.components) and _length_s(r) >= _SHORTEST_RECORD_S
    ]
    if len(usable) < len(records):
        warn(f"{len(records) - len(usable)} record(s) lack a horizontal or last under 1 s, and are left out")
    for (station, *_), count in Counter((r.station, r.sensor, r.instrument) for r in usable).items():
        if count > 1:
            cure = "give only one" if origin else "give one earthquake's, or its time with --origin"
            raise InputError(f"{station} has {count} records; {cure}")
    return [_observation(record) for record in usable]


def _length_s(record: Record) -> float:
    return record.dt_s * record.motion.shape[-1]


def _observation(record: Record) -> Observation:
    values = measure_motion(
        record, [s for s in PERIODS_S if 2 * record.dt_s < s and s * record.lowest_hz < 1]
    )
    if "up" not in record.components:
        values = {name: value for name, value in values.items() if not name.startswith("intensity")}
    position = Position(True, record.lat, record.lon) if record.lat and record.lon else None
    return Observation(record.station, position, values, record.sensor == "borehole", record)


def pair_waves(simulated: Record, observed: Record, band_hz: tuple[float, float]) -> WavePair | None:
    """Return both motions on the simulation's clock; None if they share no band, or bearing.

    A record that is still dated has no known origin time, and is slid to where the envelopes agree best.
    """
    band_hz = max(band_hz[0], observed.lowest_hz), min(band_hz[1], 0.4 / max(observed.dt_s, simulated.dt_s))
    if band_hz[0] >= band_hz[1] or not observed.oriented:
        return None
    dt_s = max(simulated.dt_s, 1 / (_SAMPLES_A_CYCLE * band_hz[1]))
    low_cut_hz = band_hz[0] / 2
    found = resample(simulated.velocity_m_s(), simulated.dt_s, dt_s)
    expected = observed.velocity_m_s(low_cut_hz)
    start_s = observed.start_s
    if observed.start is not None:
        waves = (bandpass(wave, dt_s, *band_hz) for wave in (found, resample(expected, observed.dt_s, dt_s)))
        start_s = simulated.start_s + dt_s * _best_lag(*(_envelope(wave, dt_s) for wave in waves))
    expected = resample(expected, observed.dt_s, dt_s, found.shape[-1], simulated.start_s - start_s)
    time_s = simulated.start_s + dt_s * np.arange(found.shape[-1])
    return WavePair(time_s, found, expected, band_hz, observed.components, observed.start is not None)


def _envelope(wave: Floats, dt_s: float) -> Floats:
    return gaussian_filter1d(np.hypot(wave[0], wave[1]), _ENVELOPE_S / dt_s, mode="constant")


def _best_lag(first: Floats, second: Floats) -> int:
    """Return the samples by which to delay `second` so that it is most like `first`."""
    length = scipy.fft.next_fast_len(first.size + second.size, real=True)
    spectrum = scipy.fft.rfft(first, length) * scipy.fft.rfft(second, length).conj()
    lag = int(scipy.fft.irfft(spectrum, length).argmax())
    return lag if lag < first.size else lag - length


def score_waves(pair: WavePair) -> dict[str, Any]:
    """Return the goodness of fit of each recorded component, and its mean over the horizontals."""
    waves = (pair.simulated_m_s, pair.observed_m_s, pair.dt_s, pair.band_hz)
    anderson, misfit = anderson_fit(*waves), kristekova_misfit(*waves)
    scores = {
        "anderson": anderson.pop("mean"),
        "envelope_fit": misfit.envelope_fit,
        "phase_fit": misfit.phase_fit,
    }
    components = {
        name: {key: values[row] for key, values in scores.items()}
        | {"anderson_criteria": {key: values[row] for key, values in anderson.items()}}
        for row, name in enumerate(COMPONENTS)
        if name in pair.components
    }
    means = {key: float(values[:2].mean()) for key, values in scores.items()}
    return means | {"band_hz": pair.band_hz, "aligned": pair.is_aligned, "components": components}
