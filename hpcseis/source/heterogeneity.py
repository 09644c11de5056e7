"""Random slip and rupture times at all scales, laid over the Recipe's asperities.

The characterised source is smooth within each region, so it radiates too little between the asperities'
corner and about 1 Hz. The fields are those of Graves and Pitarka (2016), joined to the Recipe in the manner
of Pitarka et al. (2020).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.source.mechanism import focal_sphere
from hpcseis.source.rates import hastened
from hpcseis.source.rupture import Rupture
from hpcseis.source.spectrum import SAG, sag_hz, sagging_nm

_HURST = 0.75
_TIME_WITH_SLIP = 0.8  # the correlation by which large slip breaks early
_CELLS_A_CORRELATION_LENGTH, _MOST_CELLS = 2.5, 30_000
_WAVES = 480
_EARLIEST_SHARE = 0.5  # of the smooth front's time, which keeps the front behind the P wave
_RISE_FACTORS = 2 ** (-np.arange(17) / 8)  # steps, so that all processors choose alike
_BAND_OVER_SAG_HZ, _DIRECTIONS = np.geomspace(1 / 1.5, 1.5, 5), 48


@dataclass(frozen=True)
class Heterogeneity:
    """How rough a rupture is.

    Attributes
    ----------
    slip_variation
        The standard deviation of slip within a region, over its mean.
    time_scatter
        That of the rupture times, over Graves and Pitarka's 0.1 + 0.5e-9 (M0 in dyne cm)^(1/3) s.
    sag
        The depth of the source spectrum's sag, as `sagging_nm` takes it.
    """

    seed: int = 0
    slip_variation: float = 0.75
    time_scatter: float = 1.0
    sag: float = SAG


def correlation_length_m(mw: float) -> float:
    """Return a in the spectrum (1 + (ka)²)^-(H + 1)/2 of slip, with k in rad/m.

    It is the geometric mean of log a = Mw/2 - 2.5 along strike and Mw/3 - 1.5 down dip, in km a cycle.
    """
    return 1e3 * 10 ** (5 / 12 * mw - 2) / (2 * math.pi)


def von_karman_field(
    place_m: Floats, length_m: float, finest_m: float, random: np.random.Generator
) -> Floats:
    """Return a random field of about unit variance at places [n, 3], with no wavelength under `finest_m`.

    It is a sum of plane waves in space, so it suits a fault of any shape, and on a plane it is the
    two-dimensional von Kármán field of the same Hurst exponent.
    """
    ka = np.geomspace(0.1, max(2 * np.pi * length_m / finest_m, 1), _WAVES)
    power = ka**3 / (1 + ka**2) ** (_HURST + 1.5)
    direction = random.standard_normal((_WAVES, 3))
    wavenumbers = direction * (ka / length_m / np.linalg.norm(direction, axis=1))[:, None]
    field, (north_m, east_m, depth_m) = np.zeros(len(place_m)), place_m.T
    phases = random.uniform(0, 2 * np.pi, _WAVES)
    for (north, east, down), size, phase in zip(
        wavenumbers, np.sqrt(2 * power / power.sum()), phases, strict=True
    ):
        field += size * np.cos(north * north_m + east * east_m + down * depth_m + phase)
    return field


def roughened(rupture: Rupture, heterogeneity: Heterogeneity) -> Rupture:
    """Return the rupture on finer subfaults, with random slip and times. Each region keeps its moment.

    Rise times then shrink until it radiates the spectrum that the scattered waves continue.
    """
    length_m = correlation_length_m(rupture.mw)
    area_m2 = float(np.sum(rupture.subfaults.length_m * rupture.subfaults.width_m))
    side_m = max(length_m / _CELLS_A_CORRELATION_LENGTH, math.sqrt(area_m2 / _MOST_CELLS))
    cells = rupture.subfaults.split(side_m)
    place_m = cells.centre_m - np.mean(rupture.bounds_m, axis=0)
    random = np.random.default_rng(heterogeneity.seed)
    slip, other = (von_karman_field(place_m, length_m, 2 * side_m, random) for _ in range(2))

    # Rounded, so that processors whose functions differ in the last bit agree on the rupture's fingerprint.
    scale = np.round(np.exp(math.sqrt(math.log1p(heterogeneity.slip_variation**2)) * slip), 4)
    moment_nm = cells.moment_nm * scale
    moment_nm *= (np.bincount(cells.region, cells.moment_nm) / np.bincount(cells.region, moment_nm))[
        cells.region
    ]
    scatter_s = heterogeneity.time_scatter * (0.1 + 0.5e-9 * math.cbrt(1e7 * rupture.moment_nm))
    early_s = np.round(scatter_s * (_TIME_WITH_SLIP * slip + math.sqrt(1 - _TIME_WITH_SLIP**2) * other), 4)
    onset_s = np.maximum(cells.onset_s - early_s, _EARLIEST_SHARE * cells.onset_s)
    rough = replace(rupture, subfaults=replace(cells, moment_nm=moment_nm, onset_s=onset_s))
    factor = _rise_factor(rough, heterogeneity.sag)
    return replace(
        rough,
        rates=tuple(hastened(rate, factor) for rate in rupture.rates),
        regions=tuple(replace(region, rise_time_s=factor * region.rise_time_s) for region in rupture.regions),
    )


def _rise_factor(rupture: Rupture, sag: float) -> float:
    """Return the factor on rise times, from 1 to 1/4, with which the far field comes nearest to its target.

    That field is Σ M_i s_i(f) exp(-2πi f (t_i - n·x_i / β)); its rms over the directions n is compared.
    """
    cells, frequency_hz = rupture.subfaults, sag_hz(rupture) * _BAND_OVER_SAG_HZ
    cosine, sine, down = focal_sphere(_DIRECTIONS)
    directions = np.column_stack([cosine * np.sqrt(1 - down**2), sine * np.sqrt(1 - down**2), down])
    by_rate = np.empty((len(rupture.rates), _DIRECTIONS, frequency_hz.size), complex)
    for rate, sums in enumerate(by_rate):
        own = cells.take(np.flatnonzero(cells.rate == rate))
        time_s = own.onset_s - directions @ own.centre_m.T / rupture.vs_m_s
        for column, f_hz in enumerate(frequency_hz):
            angle = (2 * np.pi * f_hz * time_s).astype(np.float32)
            sums[:, column] = np.cos(angle) @ own.moment_nm - 1j * (np.sin(angle) @ own.moment_nm)
    spectra = np.array([rate.spectrum(np.outer(_RISE_FACTORS, frequency_hz)) for rate in rupture.rates])
    power = np.mean(np.abs(np.einsum("rkf,rdf->kdf", spectra, by_rate)) ** 2, axis=1)
    misfit = np.log(power / sagging_nm(rupture, frequency_hz, sag) ** 2).mean(axis=1)
    return float(_RISE_FACTORS[np.abs(misfit).argmin()])
