"""A rupture gathered into patches that are small against a wavelength, each with its own spectrum."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Complexes, Floats, Ints
from hpcseis.source.mechanism import plane_axes
from hpcseis.source.rupture import Rupture, Subfaults

_ALIKE_DEG = 15.0
_POINTS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Patches:
    """Centroids [patch, 3], moment tensors [patch, 6], and moment-rate spectra of unit area [patch, f]."""

    centre_m: Floats
    tensor_nm: Floats
    spectra: Complexes


def patch_numbers(cells: Subfaults, side_m: float) -> Ints:
    """Return the patch of each subfault: a square of about `side_m` in the plane of those that lie alike."""
    angles = np.round(np.array([cells.strike, cells.dip]) / _ALIKE_DEG)
    attitude, keys = np.unique(angles, axis=1, return_inverse=True)[1].ravel(), np.empty((len(cells), 4))
    for number in range(attitude.max() + 1):
        own = attitude == number
        along, down = plane_axes(cells.strike[own].mean(), cells.dip[own].mean())
        place_m = (cells.centre_m[own][:, None] * np.array([along, down, np.cross(along, down)])).sum(axis=-1)
        keys[own, :3], keys[own, 3] = np.floor((place_m - place_m.min(axis=0)) / side_m + 0.01), number
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def gather(rupture: Rupture, side_m: float, frequency_hz: Complexes) -> Patches:
    """Return the patches. Their spectra keep the rupture times and slip rates of all the points in them."""
    cells, points = rupture.subfaults.split(side_m / 2), rupture.point_sources(side_m / 2)
    patch = patch_numbers(cells, side_m)
    moment_nm = np.bincount(patch, cells.moment_nm)
    share = cells.moment_nm / np.where(moment_nm > 0, moment_nm, 1)[patch]
    spectra = np.zeros((moment_nm.size, frequency_hz.size), complex)
    for first in range(0, len(cells), _POINTS_AT_ONCE):
        some = slice(first, first + _POINTS_AT_ONCE)
        used, rate = np.unique(cells.rate[some], return_inverse=True)
        rates = np.array([rupture.rates[index].spectrum(frequency_hz) for index in used])
        delays = np.exp(-2j * np.pi * np.outer(cells.onset_s[some], frequency_hz))
        np.add.at(spectra, patch[some], share[some, None] * rates[rate] * delays)
    centre_m: Floats = np.column_stack(
        [np.bincount(patch, share * axis_m) for axis_m in cells.centre_m.T]
    ).astype(float)
    tensor_nm: Floats = np.column_stack(
        [np.bincount(patch, part) for part in points.moment_tensor_nm.T]
    ).astype(float)
    slips = moment_nm > 0
    return Patches(centre_m[slips], tensor_nm[slips], spectra[slips])
