"""Predicted and observed shaking side by side, and the statistics of their differences."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.measures.intensity import CLASS_NAMES

DAMAGING_CLASS = CLASS_NAMES.index("6-")


@dataclass(frozen=True, eq=False)
class Comparison:
    """Stations, and each measure at them in SI: NaN unless it was both observed and simulated.

    Attributes
    ----------
    position_m : array [station, 2]
        Northing and easting.
    distance_m, azimuth_deg : array
        Shortest distance to the fault, and bearing from the epicentre.
    simple : dict
        The simple method's values.
    other_run : str
        The run that stands in the place of observations, if one does.
    """

    names: list[str]
    position_m: Floats
    distance_m: Floats
    azimuth_deg: Floats
    avs30_m_s: Floats
    observed: dict[str, Floats]
    simulated: dict[str, Floats]
    simple: dict[str, Floats]
    stand_ins: tuple[str, ...]
    other_run: str = ""

    def predictions(self, measure: str) -> dict[str, Floats]:
        """Return the values of "run" and of "simple"."""
        return {"run": self.simulated[measure], "simple": self.simple[measure]}

    def residuals(self, measure: str) -> dict[str, Floats]:
        """Return the residuals of "run" and of "simple"."""
        observed = self.observed[measure]
        return {key: residual(measure, values, observed) for key, values in self.predictions(measure).items()}


class WavePair(NamedTuple):
    """Velocities [component, time] on one clock, and the band and components in which both are valid."""

    time_s: Floats
    simulated_m_s: Floats
    observed_m_s: Floats
    band_hz: tuple[float, float]
    components: tuple[str, ...]
    is_aligned: bool
    """The record's clock was unknown, and was fitted to the simulation."""

    @property
    def dt_s(self) -> float:
        return float(self.time_s[1] - self.time_s[0])


def residual(measure: str, predicted: Floats, observed: Floats) -> Floats:
    """Return log10(predicted / observed), or their difference for intensities; NaN where there is none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        values = predicted - observed if measure.startswith("intensity") else np.log10(predicted / observed)
    return np.where(np.isfinite(values), values, np.nan)


def bias_and_sigma(residuals: Floats) -> dict[str, float]:
    """Return the count, mean and sample standard deviation of the residuals that are not NaN."""
    known = residuals[np.isfinite(residuals)].astype(float)
    return {
        "count": known.size,
        "bias": float(known.mean()) if known.size else np.nan,
        "sigma": float(known.std(ddof=1)) if known.size > 1 else np.nan,
    }


def class_scores(predicted: Floats, observed: Floats) -> dict[str, int]:
    """Count how intensity classes, given by their places in `CLASS_NAMES`, agree.

    Class 6- and above is damaging. A miss observed it and a false alarm predicted it, each without the other.
    """
    known = np.isfinite(predicted + observed)
    is_near = np.abs(predicted - observed) <= 1
    happened, alarmed = known & (observed >= DAMAGING_CLASS), known & (predicted >= DAMAGING_CLASS)
    counted = {
        "count": known,
        "same": predicted == observed,
        "within_one": is_near,
        "damaging": happened,
        "damaging_within_one": happened & is_near,
        "misses": happened & ~alarmed,
        "alarms": alarmed,
        "false_alarms": alarmed & ~happened,
        "false_alarms_beyond_one": alarmed & ~happened & ~is_near,
    }
    return {name: int(which.sum()) for name, which in counted.items()}
