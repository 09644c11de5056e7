"""How far a column's Rayleigh curves lie from the phase velocity and H/V measured at a site."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials
from hpcseis.survey.observed import Observed
from hpcseis.survey.rayleigh import RayleighCurves, rayleigh_curves

DEFAULT_HV_WEIGHT = 0.5
# Love and body waves, which the theory lacks, change the level of H/V more than its shape.
HV_GAIN_RANGE = (0.7, 2.0)

# The least log standard deviation, for what the theory lacks, and the one used where none is given.
_LOG_SIGMAS = {"velocity": (0.03, 0.05), "hv": (0.15, 0.2)}
_OUTLIER_SIGMAS = 2.0
_NO_MODE_SIGMAS = 30.0


@dataclass(frozen=True, eq=False)
class Target:
    """The curves to be fitted, and the layers that must fit them."""

    materials: Materials
    velocity: Observed
    hv: Observed | None
    hv_weight: float = DEFAULT_HV_WEIGHT

    def predict(self, tops_m: Floats, quick: bool = False) -> RayleighCurves:
        """Return a column's curves at the frequencies of the velocities, then at those of H/V."""
        return rayleigh_curves(tops_m, self.materials, self._frequency_hz, quick)

    def pairs(self, curves: RayleighCurves, gain: float) -> Iterator[tuple[str, Observed, Floats]]:
        """Yield the name of each curve, its measurements, and what is set against them.

        For H/V that is the scaled ellipticity, clipped at its poles and zeros to the measured range.
        """
        yield "velocity", self.velocity, curves.phase_velocity_m_s[: len(self.velocity)]
        if self.hv:
            scaled = gain * np.abs(curves.ellipticity[-len(self.hv) :])
            yield "hv", self.hv, scaled.clip(self.hv.values.min(), self.hv.values.max())

    def sigmas(self, curves: RayleighCurves, gain: float) -> dict[str, Floats]:
        """Return each curve's log residuals, in standard deviations."""
        return {
            name: _sigmas(measured, predicted, *_LOG_SIGMAS[name])
            for name, measured, predicted in self.pairs(curves, gain)
        }

    def residuals(self, curves: RayleighCurves, gain: float) -> Floats:
        """Return terms whose sum of squares is the squared misfit; 1 is a fit to the error bars.

        Notes
        -----
        misfit² = (1 - w) mean ρ(velocity) + w mean ρ(H/V), where the pseudo-Huber ρ(r) = 8 (√(1 + r²/4) - 1)
        is r² for small residuals and grows as |r| for outliers.
        """
        weights = {"velocity": 1 - self.hv_weight if self.hv else 1, "hv": self.hv_weight}
        return np.concatenate(
            [
                r * np.sqrt(2 * weights[name] / len(r) / (1 + np.hypot(1, r / _OUTLIER_SIGMAS)))
                for name, r in self.sigmas(curves, gain).items()
            ]
        )

    @cached_property
    def _frequency_hz(self) -> Floats:
        return np.concatenate([curve.frequency_hz for curve in (self.velocity, self.hv) if curve])


def _sigmas(measured: Observed, predicted: Floats, least: float, usual: float) -> Floats:
    sigma = np.where(np.isnan(measured.log_sigma), usual, np.maximum(measured.log_sigma, least))
    sigmas = np.log(predicted / measured.values) / sigma
    return np.where(np.isnan(sigmas), _NO_MODE_SIGMAS, sigmas)
