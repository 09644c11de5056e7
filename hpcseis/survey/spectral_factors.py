"""What separated spectra are set against: a column's 1-D amplification, and the omega-square source."""

import math
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.earth.materials import Materials, seismic_bedrock
from hpcseis.survey.spectral_inversion import PathQ, Separation, Spectra
from hpcseis.survey.spectral_windows import SMOOTHING, moving_average

BANDS_HZ = ((0.2, 0.5), (0.5, 1.0), (1.0, 2.0), (2.0, 4.0), (4.0, 8.0))

_VS_OVER_QS_M_S = 15.0
_RADIATION, _SOURCE_DENSITY_KG_M3 = 0.63, 2700.0


@dataclass(frozen=True, eq=False)
class SpectralSurvey:
    """All that a spectral inversion gives.

    Attributes
    ----------
    path_q : PathQ or None
        None where the records do not support a law.
    positions : array [station, 2]
        Of `separation.stations`: latitude and longitude if `in_degrees`, else north and east; NaN if unknown.
    amplifications : dict of array [station, frequency]
        Each model's 1-D amplification; NaN at stations outside it.
    left_out : tuple of (what, reason)
    """

    spectra: Spectra
    separation: Separation
    references: tuple[str, ...]
    vs_m_s: float
    fit_band_hz: tuple[float, float]
    path_q: PathQ | None
    in_degrees: bool
    positions: Floats
    amplifications: dict[str, Floats]
    left_out: tuple[tuple[str, str], ...] = ()
    stand_ins: tuple[str, ...] = ()
    model_stand_ins: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def moment_spectra_nm(self) -> Floats:
        """[event, frequency]: the sources' displacement spectra, which tend to their moments.

        M(f) = 4π ρ Vs³ S(f) / (R (2π f)²), of the source factor S and the mean radiation R.
        """
        scale = 4 * np.pi * _SOURCE_DENSITY_KG_M3 * self.vs_m_s**3 / _RADIATION
        return scale * self.separation.source_m2_s / (2 * np.pi * self.separation.frequency_hz) ** 2

    def band_factors(self, factors: Floats, band_hz: tuple[float, float]) -> Floats:
        """Return the geometric mean in a band of factors [station, frequency]."""
        return np.round(10 ** band_mean(np.log10(factors), self.separation.frequency_hz, band_hz), 6)

    def model_misfit(self, model: str) -> tuple[Floats, Floats]:
        """Return by station the mean and the rms of log10(site factor / model's) over `fit_band_hz`."""
        ratio = np.log10(self.separation.site / self.amplifications[model])
        mean, square = band_mean(np.array([ratio, ratio**2]), self.separation.frequency_hz, self.fit_band_hz)
        return mean, np.sqrt(square)


def band_mean(values: Floats, frequency_hz: Floats, band_hz: tuple[float, float]) -> Floats:
    """Return the mean of values [..., frequency] over log frequency; NaN unless they cover half the band."""
    log_hz = np.log(frequency_hz)
    edges = np.concatenate([log_hz[:1], (log_hz[1:] + log_hz[:-1]) / 2, log_hz[-1:]])
    weights = np.diff(np.clip(edges, *np.log(band_hz))) * np.isfinite(values)
    covered = weights.sum(axis=-1)
    is_covered = covered >= 0.5 * math.log(band_hz[1] / band_hz[0])
    return np.nansum(weights * values, axis=-1) / np.where(is_covered, covered, np.nan)


def column_amplification(tops_m: Floats, materials: Materials, frequency_hz: Floats) -> Floats:
    """Return surface over incident wave for a vertical S wave from seismic bedrock, smoothed as spectra are.

    Bare rock gives 2. A layer without Qs is given Vs / 15, as in the Kumamoto report.
    """
    from hpcseis.site.haskell import Propagator, complex_velocity  # imports Numba

    present = np.diff(tops_m, append=np.inf) > 0
    tops_m, layers = tops_m[present], materials[present]
    bedrock = seismic_bedrock(layers)
    if bedrock == 0:
        return np.full(frequency_hz.shape, 2.0)
    layers = layers[: bedrock + 1]
    qs = np.where(np.isfinite(layers.qs), layers.qs, layers.vs_m_s / _VS_OVER_QS_M_S)
    step_hz = max(SMOOTHING * frequency_hz.min() / 2, frequency_hz.max() / 20_000)
    outcrop = np.full(math.ceil((1 + SMOOTHING) * frequency_hz.max() / step_hz) + 2, 2, complex)
    column = Propagator(
        np.diff(tops_m[: bedrock + 1]), layers.density_kg_m3, outcrop, step_hz, borehole=False
    )
    surface = column.spectra(complex_velocity(layers.vs_m_s, 0.5 / qs))[0]
    return moving_average(np.abs(surface).astype(float), step_hz, frequency_hz)


def fit_omega_square(moment_spectrum_nm: Floats, frequency_hz: Floats) -> tuple[float, float]:
    """Return M0 and fc of M0 / (1 + (f / fc)²).

    A corner above the band is NaN. One below it hides the moment too, and both are NaN.
    """
    known = np.isfinite(moment_spectrum_nm)
    if known.sum() < 5:
        return math.nan, math.nan
    frequency_hz = frequency_hz[known]
    corners_hz = np.geomspace(frequency_hz.min() / 3, 3 * frequency_hz.max(), 600)
    levels = np.log(moment_spectrum_nm[known] * (1 + (frequency_hz / corners_hz[:, None]) ** 2))
    best = levels.var(axis=1).argmin()
    if (corner_hz := float(corners_hz[best])) < frequency_hz.min():
        return math.nan, math.nan
    return math.exp(levels[best].mean()), corner_hz if corner_hz <= frequency_hz.max() else math.nan
