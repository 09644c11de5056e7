"""The table of measures that can be mapped. A row here is all that a new one needs."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hpcseis.arrays import Floats
from hpcseis.measures.intensity import jma_intensity
from hpcseis.measures.peaks import acceleration_of, horizontal_vector_peak, larger_horizontal_peak


@dataclass(frozen=True)
class Motion:
    """A batch of waveforms, [point, component, time]; the acceleration is derived once, when first needed."""

    velocity_m_s: Floats
    dt_s: float

    @functools.cached_property
    def acceleration_m_s2(self) -> Floats:
        """The time derivative of the velocity."""
        return acceleration_of(self.velocity_m_s, self.dt_s)


@dataclass(frozen=True)
class Measure:
    """One number from each waveform.

    Attributes
    ----------
    title_ja, title_en : str
    units : str
        The SI unit of `compute`, as CF spells it: "m s-1", "m s-2", "s" or "1".
    compute : Motion -> array [point]
    scale : str
        Its colours on a map: "intensity", "class" (whole numbers from 0) or "amount" (positive, logarithmic).
    needs_hz : (low, high), optional
        The measure is withheld from a wave whose valid band does not hold these frequencies.
    needs_short_periods : bool
        The measure is withheld from finite differences alone, however fine their grid.
    """

    title_ja: str
    title_en: str
    units: str
    compute: Callable[[Motion], Floats]
    scale: str = "amount"
    needs_hz: tuple[float, float] | None = None
    needs_short_periods: bool = False

    def is_supported(self, band_hz: tuple[float, float], has_short_periods: bool) -> bool:
        """Say whether a wave with this valid band gives the measure."""
        covered = self.needs_hz is None or (band_hz[0] <= self.needs_hz[0] and self.needs_hz[1] <= band_hz[1])
        return covered and (has_short_periods or not self.needs_short_periods)


MEASURES = {
    "intensity": Measure(
        "震度",
        "JMA intensity",
        "1",
        lambda motion: jma_intensity(motion.acceleration_m_s2, motion.dt_s),
        scale="intensity",
        needs_short_periods=True,
    ),
    "pgv": Measure(
        "最大速度", "Peak ground velocity", "m s-1", lambda motion: horizontal_vector_peak(motion.velocity_m_s)
    ),
    "pga": Measure(
        "最大加速度",
        "Peak ground acceleration",
        "m s-2",
        lambda motion: larger_horizontal_peak(motion.acceleration_m_s2),
        needs_short_periods=True,
    ),
    "pgv_larger": Measure(
        "最大速度（水平2成分の大きい方）",
        "PGV of the larger horizontal component",
        "m s-1",
        lambda motion: larger_horizontal_peak(motion.velocity_m_s),
    ),
}

STANDARD_MEASURES = ("intensity", "pgv", "pga", "pgv_larger")
"""Taken in every run; `[maps] measures` adds others."""


def find_measure(name: str) -> Measure:
    """Return the measure of that name, or raise a ValueError that lists the names."""
    if name not in MEASURES:
        raise ValueError(f"{name!r} is not a measure; choose from {', '.join(MEASURES)}")
    return MEASURES[name]


def measure_batch(names: Iterable[str], velocity_m_s: Floats, dt_s: float) -> dict[str, Floats]:
    """Return each named measure of waveforms [point, component, time]."""
    motion = Motion(velocity_m_s, dt_s)
    return {name: find_measure(name).compute(motion) for name in names}
