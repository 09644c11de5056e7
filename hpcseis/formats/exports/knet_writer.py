"""Simulated acceleration as K-NET ASCII, which ObsPy reads but does not write."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.formats.base.times import JST
from hpcseis.formats.exports.motion import Event, Motion
from hpcseis.formats.recordings.knet import HEADER_LABELS
from hpcseis.parallel.atomic import atomic_path
from hpcseis.signal import resample

_FULL_SCALE_COUNTS = 2**23
_COUNTS_A_LINE = 8
_USUAL_RATE_HZ = 100
_TRIGGER_DELAY = timedelta(seconds=15)  # `Record Time` is this long after the first sample
_IN_MEMO = ("format_version", "source", "method", "plane_crs", "valid_band_hz", "crossover_hz")


def write_knet(stem: Path, motion: Motion) -> Iterator[Path]:
    """Write and yield STEM.NS, STEM.EW and STEM.UD. A position or an event that is unknown is 0."""
    assert motion.quantity == "acceleration"
    start, rate_hz, acceleration = _on_whole_seconds(motion)
    full_scale_gal = max(1, math.ceil(100 * np.abs(acceleration).max()))
    gal_a_count = full_scale_gal / _FULL_SCALE_COUNTS
    event = motion.event or Event(None, None, 0.0, 0.0)
    for direction, samples in zip(("N-S", "E-W", "U-D"), acceleration, strict=True):
        counts = np.rint(100 * samples / gal_a_count).astype(int)
        values = (
            *(_jst(motion.origin), f"{event.lat or 0:.3f}", f"{event.lon or 0:.3f}"),
            *(f"{event.depth_m / 1e3:.0f}", f"{event.mw:.1f}"),
            *(motion.code, f"{motion.lat or 0:.4f}", f"{motion.lon or 0:.4f}", f"{0 - motion.depth_m:.0f}"),
            *(_jst(start + _TRIGGER_DELAY), f"{rate_hz}Hz", counts.size // rate_hz, direction),
            f"{full_scale_gal}(gal)/{_FULL_SCALE_COUNTS}",
            f"{np.abs(counts - counts.mean()).max() * gal_a_count:.3f}",
            *(_jst(start), _memo(motion)),
        )
        lines = [f"{label:<18}{value}" for label, value in zip(HEADER_LABELS, values, strict=True)]
        words = [f"{count:8d} " for count in counts.tolist()]
        lines += ["".join(words[i : i + _COUNTS_A_LINE]) for i in range(0, len(words), _COUNTS_A_LINE)]
        path = stem.with_name(f"{stem.name}.{direction.replace('-', '')}")
        with atomic_path(path, durable=False) as partial:
            partial.write_text("\n".join(lines) + "\n", encoding="ascii")
        yield path


def _on_whole_seconds(motion: Motion) -> tuple[datetime, int, Floats]:
    """Return a start, a rate and samples that the header can state: all in whole seconds and hertz."""
    first = motion.origin + timedelta(seconds=motion.start_s)
    lead_s, rate_hz = first.microsecond / 1e6, round(1 / motion.dt_s)
    samples: Floats = motion.samples.astype(np.float64)
    if lead_s or not math.isclose(rate_hz * motion.dt_s, 1):
        rate_hz = max(_USUAL_RATE_HZ, math.ceil(1 / motion.dt_s))
        samples = resample(samples, motion.dt_s, 1 / rate_hz, offset_s=-lead_s)
    return first.replace(microsecond=0), rate_hz, np.pad(samples, ((0, 0), (0, -samples.shape[1] % rate_hz)))


def _jst(instant: datetime) -> str:
    return f"{instant.astimezone(JST):%Y/%m/%d %H:%M:%S}"


def _memo(motion: Motion) -> str:
    texts = motion.provenance.texts()
    said = {key: texts[key] for key in _IN_MEMO} | motion.facts()
    said["stand_in"] = "yes" if motion.provenance.stand_ins else "none"
    warning = ["long periods only, so Max. Acc. is not the PGA"] * (motion.provenance.method == "fd")
    return "; ".join(["SYNTHETIC", *warning, *(f"{key}: {value}" for key, value in said.items())])
