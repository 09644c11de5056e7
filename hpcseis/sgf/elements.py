"""The small earthquakes of which the fault is summed, one a subfault, and their source spectra."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Complexes, Floats, Ints
from hpcseis.source.rates import MomentRate
from hpcseis.source.rupture import Rupture


def brune_corner_hz(vs_m_s: Floats, stress_pa: Floats, moment_nm: Floats) -> Floats:
    """Return the corner frequency of Brune (1970)."""
    return 0.49 * vs_m_s * np.cbrt(stress_pa / moment_nm)


def slip_correction(frequency_hz: Floats, slip_ratio: Floats, rise_time_s: Floats) -> Complexes:
    """Return the function of Irikura et al. (1997) that spreads `slip_ratio` elements over a rise time.

    This is the limit of many subdivisions n', which has no false peak and is exactly `slip_ratio` at 0 Hz.
    """
    exponent = 1 + 2j * np.pi * frequency_hz * rise_time_s
    return 1 + (slip_ratio - 1) * (1 - np.exp(-exponent)) / ((1 - np.exp(-1)) * exponent)


@dataclass(frozen=True, eq=False)
class Elements:
    """One item of each array a subfault.

    Attributes
    ----------
    moment_nm, corner_hz
        Of the small earthquake, which `slip_ratio` times over gives the subfault's moment.
    lag_s
        How long after the subfault's onset it starts.
    vs_m_s, density_kg_m3
        The medium for which its stress is stated.
    shape
        Elements with the same index have nearly the same spectrum, but for its size.
    """

    moment_nm: Floats
    corner_hz: Floats
    slip_ratio: Floats
    rise_time_s: Floats
    lag_s: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
    shape: Ints

    def typical(self, values: Floats) -> float:
        """Return the geometric mean of `values`, weighted by short-period energy."""
        return float(np.exp(np.average(np.log(values), weights=(self.moment_nm * self.corner_hz**2) ** 2)))

    def spectra(self, frequency_hz: Floats) -> Complexes:
        """Return the moment-rate spectrum [shape, frequency] of a subfault, over its element's moment."""
        first = np.unique(self.shape, return_index=True)[1][:, None]
        brune = 1 / (1 + 1j * frequency_hz / self.corner_hz[first]) ** 2
        return brune * slip_correction(frequency_hz, self.slip_ratio[first], self.rise_time_s[first])


def make_elements(rupture: Rupture, whole_numbers: bool = False) -> Elements:
    """Return cracks with the area and stress of each subfault; `whole_numbers` rounds the slip ratios."""
    cells = rupture.subfaults
    stress_pa, rise_time_s, vs_m_s, density_kg_m3 = np.array(
        [(r.stress_pa, r.rise_time_s, r.vs_m_s, r.density_kg_m3) for r in rupture.regions]
    )[cells.region].T
    # A slip model may hold subfaults that do not slip.
    subfault_nm = np.maximum(cells.moment_nm, 1e-9 * cells.moment_nm.max())
    stress_pa = np.maximum(stress_pa, 1e-6 * stress_pa.max())
    ratio = np.maximum(subfault_nm / (16 / 7 * stress_pa * (cells.area_m2 / np.pi) ** 1.5), 1)
    ratio = np.round(ratio) if whole_numbers else ratio
    corner_hz = brune_corner_hz(vs_m_s, stress_pa, subfault_nm / ratio)
    likeness = np.round(np.log([ratio, corner_hz**2, rise_time_s + 0.01]) / 0.1)
    return Elements(
        moment_nm=subfault_nm / ratio,
        corner_hz=corner_hz,
        slip_ratio=ratio,
        rise_time_s=rise_time_s,
        lag_s=np.array([_start_s(rate) for rate in rupture.rates])[cells.rate],
        vs_m_s=vs_m_s,
        density_kg_m3=density_kg_m3,
        shape=np.unique(likeness, axis=1, return_inverse=True)[1].ravel(),
    )


def _start_s(rate: MomentRate) -> float:
    """Return when the first hundredth of the moment is out."""
    time_s = np.linspace(*rate.span_s, 400)
    return float(time_s[np.argmax(rate.released(time_s) >= 0.01)])
