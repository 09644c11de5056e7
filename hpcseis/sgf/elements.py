"""The small earthquakes of which the fault is summed, and their source spectra."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Complexes, Floats, Ints
from hpcseis.source.points import PointSources
from hpcseis.source.rates import first_release_s
from hpcseis.source.rupture import Rupture, Subfaults

# A slip model may be cut far finer than the earthquakes that the envelope was fitted to.
_SMALLEST_SIDE_M, _MERGED_SIDE_M = 900.0, 2000.0


def brune_corner_hz(vs_m_s: Floats, stress_pa: Floats, moment_nm: Floats) -> Floats:
    """Return the corner frequency of Brune (1970), 0.49 Vs (stress / M0)^(1/3)."""
    return 0.49 * vs_m_s * np.cbrt(stress_pa / moment_nm)


def slip_correction(frequency_hz: Floats, slip_ratio: Floats, rise_time_s: Floats) -> Complexes:
    """Return the function of Irikura et al. (1997) that spreads `slip_ratio` elements over a rise time.

    This is the limit of many subdivisions n', which has no false peak and is exactly `slip_ratio` at 0 Hz:

        F = 1 + (N - 1) (1 - exp(-z)) / ((1 - 1/e) z),    z = 1 + 2πi f τ
    """
    exponent = 1 + 2j * np.pi * frequency_hz * rise_time_s
    return 1 + (slip_ratio - 1) * (1 - np.exp(-exponent)) / ((1 - np.exp(-1)) * exponent)


@dataclass(frozen=True, eq=False)
class Elements:
    """One item of each array an element: a subfault, or a patch of very small ones.

    Attributes
    ----------
    points
        Its centre, when it starts, and the moment tensor of the small earthquake.
    radius_m
        Of the patch of fault that it stands for.
    moment_nm, corner_hz
        Of the small earthquake, which `slip_ratio` times over gives the patch's moment.
    vs_m_s, density_kg_m3
        The medium for which its stress is stated.
    shape
        Elements with the same index have nearly the same spectrum, but for its size.
    """

    points: PointSources
    radius_m: Floats
    moment_nm: Floats
    corner_hz: Floats
    slip_ratio: Floats
    rise_time_s: Floats
    vs_m_s: Floats
    density_kg_m3: Floats
    shape: Ints

    def __len__(self) -> int:
        return len(self.points)

    def typical(self, values: Floats) -> float:
        """Return the geometric mean of `values`, weighted by short-period energy."""
        return float(np.exp(np.average(np.log(values), weights=(self.moment_nm * self.corner_hz**2) ** 2)))

    def spectra(self, frequency_hz: Floats) -> Complexes:
        """Return the moment-rate spectrum [shape, frequency] of a patch, over its element's moment."""
        first = np.unique(self.shape, return_index=True)[1][:, None]
        brune = 1 / (1 + 1j * frequency_hz / self.corner_hz[first]) ** 2
        return brune * slip_correction(frequency_hz, self.slip_ratio[first], self.rise_time_s[first])


def make_elements(rupture: Rupture, whole_numbers: bool = False) -> Elements:
    """Return cracks with the area and stress of each subfault; `whole_numbers` rounds the slip ratios."""
    cells, centres = rupture.subfaults, rupture.point_sources(np.inf)
    _, first, patch = np.unique(_patch_keys(cells), axis=0, return_index=True, return_inverse=True)
    patch = patch.ravel()
    patch_nm, area_m2 = np.bincount(patch, cells.moment_nm), np.bincount(patch, cells.area_m2)

    def mean(values: Floats) -> Floats:
        return np.bincount(patch, values * cells.moment_nm) / patch_nm

    stress_pa, rise_time_s, vs_m_s, density_kg_m3 = np.array(
        [(r.stress_pa, r.rise_time_s, r.vs_m_s, r.density_kg_m3) for r in rupture.regions]
    )[cells.region[first]].T
    stress_pa = np.maximum(stress_pa, 1e-6 * stress_pa.max())  # a background may have been given none
    ratio = np.maximum(patch_nm / (16 / 7 * stress_pa * (area_m2 / np.pi) ** 1.5), 1)
    ratio = np.round(ratio) if whole_numbers else ratio
    corner_hz = brune_corner_hz(vs_m_s, stress_pa, patch_nm / ratio)
    likeness = np.round(np.log([ratio, corner_hz**2, rise_time_s + 0.01]) / 0.1)
    tensor_nm = np.stack([np.bincount(patch, part) / ratio for part in centres.moment_tensor_nm.T], axis=-1)
    start_s = mean(cells.onset_s + np.array([first_release_s(rate) for rate in rupture.rates])[cells.rate])
    north_m, east_m, depth_m = map(mean, cells.centre_m.T)
    return Elements(
        points=PointSources(north_m, east_m, depth_m, tensor_nm, start_s, cells.rate[first], rupture.rates),
        radius_m=np.sqrt(np.bincount(patch, cells.length_m * cells.width_m) / np.pi),
        moment_nm=patch_nm / ratio,
        corner_hz=corner_hz,
        slip_ratio=ratio,
        rise_time_s=rise_time_s,
        vs_m_s=vs_m_s,
        density_kg_m3=density_kg_m3,
        shape=np.unique(likeness, axis=1, return_inverse=True)[1].ravel(),
    )


def _patch_keys(cells: Subfaults) -> Floats:
    """Return a row for each subfault that is the same for those of one element."""
    if np.median(cells.area_m2) >= _SMALLEST_SIDE_M**2:
        return np.arange(len(cells), dtype=float)[:, None]
    return np.column_stack([cells.region, np.floor((cells.centre_m - cells.centre_m[0]) / _MERGED_SIDE_M)])
