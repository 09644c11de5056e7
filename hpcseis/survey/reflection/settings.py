"""The parameters of the processing. The defaults are those of the Kumamoto report, where it gives them."""

import math
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from hpcseis.errors import InputError

_DEFAULT_BAND_HZ = (10.0, 100.0)


@dataclass(frozen=True)
class Sweep:
    """A vibrator's linear sweep."""

    start_hz: float
    end_hz: float
    duration_s: float
    taper_s: float = 0.25


@dataclass(frozen=True)
class Settings:
    """How to process a line. What is None is taken from the records or their geometry.

    Attributes
    ----------
    source : "vibrator" or "impulse"
        Whether the wavelet is centred on its arrival time, or begins there.
    sweep, pilot_channel
        What to correlate raw vibrator records with, if their headers do not say.
    length_s
        How much of each record is processed.
    gate_s, operator_s, white_noise
        Of the deconvolution; white noise is a fraction of the zero-lag autocorrelation.
    max_offset_m, cell_m, iterations, bounds_m_s
        Of the tomography. `cell_m` is the height of a cell.
    replacement_m_s
        Ground slower than this is weathering, which the statics replace.
    stretch
        The largest NMO stretch that is stacked.
    analysis_interval_m
        The distance between velocity analyses.
    basement_m_s
        The velocity that converts the section below the basement to depth.
    basement_near_m : ((distance, depth), ...)
        Points that tell which reflector is the basement; by default it is the strongest.
    """

    source: Literal["vibrator", "impulse"] | None = None
    sweep: Sweep | None = None
    pilot_channel: int | None = None
    band_hz: tuple[float, float] | None = None
    length_s: float = 2.0
    gate_s: float = 1.0
    operator_s: float = 0.1
    white_noise: float = 0.03
    max_offset_m: float = 500.0
    cell_m: float | None = None
    iterations: int = 12
    bounds_m_s: tuple[float, float] = (300.0, 6000.0)
    replacement_m_s: float = 1500.0
    cmp_interval_m: float | None = None
    stretch: float = 1.75
    analysis_interval_m: float = 100.0
    basement_m_s: float | None = None
    basement_near_m: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if self.source not in (None, "vibrator", "impulse"):
            raise InputError(f'source must be "vibrator" or "impulse", not {self.source!r}')
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {"source": None, "sweep": self.sweep and tuple(vars(self.sweep).values())}
        values["basement_near_m"] = [depth_m for _, depth_m in self.basement_near_m]
        if not np.isfinite(self.basement_near_m).all():
            raise InputError(f"basement_near_m must be finite, not {self.basement_near_m}")
        for name, value in values.items():
            if value is not None and not all(0 < number < math.inf for number in np.ravel(value)):
                raise InputError(f"{name} must be above 0 and finite, not {value}")
        for name in ("band_hz", "bounds_m_s"):
            if values[name] and values[name][0] >= values[name][1]:
                raise InputError(f"{name} must be the lower value and then the higher, not {values[name]}")
        if self.stretch <= 1:
            raise InputError(f"stretch is a ratio of times, above 1, such as 1.75; got {self.stretch}")
        if self.operator_s >= self.gate_s:
            raise InputError(f"operator_s = {self.operator_s} must be shorter than gate_s = {self.gate_s}")

    def band_for(self, dt_s: float) -> tuple[float, float]:
        """Return the pass band for records of a sampling interval: the given one, or else the sweep's."""
        nyquist_hz = 0.5 / dt_s
        if self.band_hz and self.band_hz[1] >= nyquist_hz:
            raise InputError(
                f"the band ends at {self.band_hz[1]:g} Hz, but the records hold nothing above "
                f"{nyquist_hz:g} Hz; lower it"
            )
        low_hz, high_hz = sorted((self.sweep.start_hz, self.sweep.end_hz)) if self.sweep else _DEFAULT_BAND_HZ
        if self.band_hz is None and low_hz >= min(high_hz, 0.8 * nyquist_hz):
            raise InputError(
                f"records sampled every {dt_s:g} s need a band below {nyquist_hz:g} Hz; give one"
            )
        return self.band_hz or (low_hz, min(high_hz, 0.8 * nyquist_hz))
