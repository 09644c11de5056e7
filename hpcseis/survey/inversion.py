"""A site's column by each of the three methods, with what the data cannot support withheld."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.survey.column_estimates import column_peak_hz, direct_reach_m, direct_tops_m, stretched_to_peak
from hpcseis.survey.column_misfit import Target
from hpcseis.survey.column_search import search_columns
from hpcseis.survey.depth_limits import DepthLimits
from hpcseis.survey.observed import Observed, crest_middle_hz

# Velocities missed by this many standard deviations, rms, cannot come from the given layers.
_HOPELESS_SIGMAS = 3.0
_PEAK_MISSED = 0.1


@dataclass(frozen=True, eq=False)
class Column:
    """An estimate of the layers under a site.

    Attributes
    ----------
    acceptable_m : array [column, layer]
        Whole columns that the data allow, the best first. Their tops below `known` layers mean nothing.
    known : int
        How many tops, from the surface down, the data support; 0 if nothing fits.
    target : Target or None
        The curves that were used.
    """

    method: str
    materials: Materials
    acceptable_m: Floats
    known: int
    target: Target | None = None
    hv_gain: float = np.nan

    @property
    def tops_m(self) -> Floats:
        """The best tops; NaN where they are withheld."""
        return np.where(np.arange(len(self.materials)) < self.known, self.acceptable_m[0], np.nan)

    @property
    def range_m(self) -> Floats:
        """The least and greatest of each top [2, layer]. The first withheld one has its least alone."""
        layers = np.arange(len(self.materials))
        shown = np.array([layers <= self.known, layers < self.known]) & (self.known > 0)
        return np.where(shown, [self.acceptable_m.min(axis=0), self.acceptable_m.max(axis=0)], np.nan)

    def fit(self) -> dict[str, float]:
        """Return the best column's misfit, rms log residuals, gain of H/V and lowest peak of ellipticity."""
        fit = {}
        if target := self.target:
            curves = target.predict(self.acceptable_m[0])
            fit["misfit"] = float(np.linalg.norm(target.residuals(curves, self.hv_gain)))
            for name, curve, predicted in target.pairs(curves, self.hv_gain):
                fit[f"{name}_rms_percent"] = float(100 * _rms(np.log(predicted / curve.values)))
        known = slice(self.known)
        return fit | {
            "hv_gain": self.hv_gain,
            "peak_hz": column_peak_hz(self.tops_m[known], self.materials[known]),
        }


def invert_curves(target: Target, limits: DepthLimits, seed: int = 0) -> Column:
    """Search for the thicknesses that fit phase velocities, jointly with H/V if the target has it."""
    found = search_columns(target, limits, np.random.default_rng(seed))
    sigmas = target.sigmas(target.predict(found.acceptable_m[0]), found.hv_gain)["velocity"]
    known = int(found.is_bounded.sum()) if _rms(sigmas) <= _HOPELESS_SIGMAS else 0
    method, gain = ("joint", found.hv_gain) if target.hv else ("velocity", np.nan)
    return Column(method, target.materials, found.acceptable_m, known, target, gain)


def convert_directly(velocity: Observed, materials: Materials) -> Column:
    """Convert phase velocities to depth; the range is that of the curve moved by its error bars."""
    tops_m = np.array([direct_tops_m(velocity, materials.vs_m_s, sigmas) for sigmas in (0, -1, 1)])
    known = int(np.isfinite(tops_m[0]).sum())
    tops_m = np.maximum.accumulate(np.where(np.isnan(tops_m), direct_reach_m(velocity), tops_m), axis=1)
    # Faster waves than the last layer tell of ground beneath it, and so do not judge the fit.
    slow_hz = velocity.frequency_hz[velocity.values < materials.vs_m_s[-1]]
    judged = velocity.within(slow_hz[0], slow_hz[-1]) if slow_hz.size else velocity
    return Column("direct", materials, tops_m, known, Target(materials, judged, None))


def adjust_to_peak(start: Column, limits: DepthLimits, crest_hz: tuple[float, float]) -> Column:
    """Stretch a column until its ellipticity peaks in the middle of the crest of H/V.

    The range is the start's, stretched to either end of the crest. Nothing is known if the start has no
    peak, or the limits keep it from this one.
    """
    limits, f0_hz = limits.tightened(), crest_middle_hz(crest_hz)
    best_m, peak_hz = stretched_to_peak(start.acceptable_m[0], start.materials, limits, f0_hz)
    moved = np.divide(
        best_m, start.acceptable_m[0], out=np.ones_like(best_m), where=start.acceptable_m[0] > 0
    )
    others_m = [
        limits.nearest(np.maximum.accumulate(tops_m * moved * f0_hz / end_hz))
        for end_hz in crest_hz
        for tops_m in start.acceptable_m
    ]
    known = start.known if abs(np.log(peak_hz / f0_hz)) <= _PEAK_MISSED else 0
    return Column("adjust", start.materials, np.array([best_m, *others_m]), known)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
