"""Phase velocity and ellipticity of the fundamental Rayleigh mode of flat elastic layers.

A column is the depth of each layer's top, from 0, and its `Materials`. Equal tops mean an absent layer, the
last layer is the half-space, and Q is not used. disba finds the roots.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Complexes, Floats
from hpcseis.earth.materials import Materials

# Steps of the search for a root, as shares of the least Vs. Two modes closer than a step are both missed.
_STEP, _QUICK_STEP = 1 / 400, 1 / 20
_PEAK_ZOOMS = 2
_ZOOM_POINTS = 17


@dataclass(frozen=True, eq=False)
class RayleighCurves:
    """The fundamental mode by frequency. It is NaN where it leaks into a half-space slower than itself.

    Attributes
    ----------
    ellipticity : array
        Horizontal over vertical motion of the surface, positive where it is retrograde. Also NaN where the
        mode is trapped in a buried slow layer and leaves the surface at rest.
    """

    frequency_hz: Floats
    phase_velocity_m_s: Floats
    ellipticity: Floats


def rayleigh_curves(
    tops_m: ArrayLike, materials: Materials, frequency_hz: ArrayLike, quick: bool = False
) -> RayleighCurves:
    """Return the phase velocity and ellipticity of a column at frequencies in any order.

    `quick` is for searches over many columns: it takes long steps, and gives NaN where it loses the mode.
    """
    frequency = np.atleast_1d(np.asarray(frequency_hz, dtype=float))
    thickness_m = np.diff(np.asarray(tops_m, dtype=float), append=np.inf)
    if len(thickness_m) != len(materials) or not (thickness_m >= 0).all():
        raise ValueError("tops_m must hold one depth for each layer, from the top down")
    if not (np.isfinite(frequency) & (frequency > 0)).all():
        raise ValueError("frequency_hz must be positive and finite")
    layers = np.vstack([thickness_m, materials.table[:3]])[:, thickness_m > 0]
    layers[0, -1] = 0.0
    rising, order = np.unique(frequency, return_inverse=True)
    velocity = _phase_velocity_m_s(layers, rising, quick)
    return RayleighCurves(frequency, velocity[order], _ellipticity(layers, rising, velocity)[order])


def ellipticity_peak_hz(tops_m: ArrayLike, materials: Materials, frequency_hz: ArrayLike) -> float:
    """Return the frequency of the lowest peak of |ellipticity| above 1, or NaN if there is none.

    The peak is sought among rising `frequency_hz`, and then located between them. A bump that a later and
    higher peak joins without the curve falling by a fifth is passed over.
    """
    frequency = np.asarray(frequency_hz, dtype=float)
    size = np.abs(rayleigh_curves(tops_m, materials, frequency).ellipticity)
    top = lowest_peak(size, least=1.0, fall=0.8)
    if top is None:
        return np.nan
    for _ in range(_PEAK_ZOOMS):
        frequency = np.geomspace(frequency[top - 1], frequency[top + 1], _ZOOM_POINTS)
        size = np.abs(rayleigh_curves(tops_m, materials, frequency[1:-1]).ellipticity)
        top = 1 + int(np.nan_to_num(size).argmax())
    return float(frequency[top])


def lowest_peak(values: Floats, least: float, fall: float) -> int | None:
    """Return the first index above `least` from which a curve falls, both ways, to `fall` times as much."""
    from scipy.signal import find_peaks

    logs = np.log(np.nan_to_num(values).clip(1e-9))
    peaks, _ = find_peaks(logs, height=np.log(least), prominence=-np.log(fall))
    return next((int(peak) for peak in peaks if np.isfinite(values[peak - 1 : peak + 2]).all()), None)


def _phase_velocity_m_s(layers: Floats, rising_hz: Floats, quick: bool) -> Floats:
    from disba import DispersionError, surf96

    in_km = [np.ascontiguousarray(row) / 1000 for row in layers]
    vs_m_s = layers[2]

    def follow(frequency_hz: Floats, step: float = _STEP) -> Floats:
        """Find the slowest root at the highest frequency, and follow it to the others."""
        try:
            km_s = surf96(1 / frequency_hz[::-1], *in_km, 0, 0, 2, step * vs_m_s.min() / 1000, 0.025)
        except DispersionError:
            return np.full(len(frequency_hz), np.nan)
        return 1000 * km_s[::-1]

    is_normal = bool((np.diff(vs_m_s) >= 0).all())
    velocity = follow(rising_hz, (_QUICK_STEP if is_normal else _QUICK_STEP / 4) if quick else _STEP)
    if quick and np.isnan(velocity[0]):
        velocity = follow(rising_hz)
    # Where two modes nearly touch, the search can leave the slowest, and then stays on the wrong one.
    if not quick and not (is_normal and np.isclose(follow(rising_hz[:1])[0], velocity[0], rtol=1e-4)):
        for index in range(len(rising_hz)):
            velocity[index] = np.fmin(velocity[index], follow(rising_hz[index : index + 1])[0])
    return np.where(velocity < vs_m_s[-1], velocity, np.nan)


def _ellipticity(layers: Floats, frequency_hz: Floats, velocity_m_s: Floats) -> Floats:
    """Carry the impedance Z (traction = Z motion) up from the half-space, and solve Z motion = 0.

    disba would search for every root again, which takes twenty times as long. Only decaying exponentials
    appear here, so nothing overflows in thick layers.
    """
    ratio = np.full(len(frequency_hz), np.nan)
    found = np.isfinite(velocity_m_s)
    thickness, vp, vs, density = layers[:, :, None]
    c = velocity_m_s[found]
    # The small imaginary part keeps rising and falling waves distinct where c equals a layer's speed.
    p, s = np.sqrt(1 - (c / vp) ** 2 + 1e-12j), np.sqrt(1 - (c / vs) ** 2 + 1e-12j)
    one, rigidity = np.ones_like(p), density * vs**2
    shear = -rigidity * (2 - (c / vs) ** 2) * one
    # Columns are the P and S waves that decay downwards; `mirror` turns them into those that decay upwards.
    motion = np.array([[one, s], [p, one]])
    traction = np.array([[-2 * rigidity * p, shear], [shear, -2 * rigidity * s]])
    mirror = np.array([1, -1]).reshape(2, 1, 1)
    decay = np.exp(-2 * np.pi * frequency_hz[found] / c * thickness * np.array([p, s]))
    z = _product(traction[:, :, -1], _inverse(motion[:, :, -1]))
    for layer in reversed(range(len(vs) - 1)):
        u, t, e = motion[:, :, layer], traction[:, :, layer], decay[:, layer]
        u_up, t_up = mirror * u, -mirror * t
        echo = e[:, None] * _product(_inverse(_product(z, u_up) - t_up), t - _product(z, u)) * e
        z = _product(t + _product(t_up, echo), _inverse(u + _product(u_up, echo)))
    (xx, xz), (_, zz) = z.real
    moves_surface = np.abs(xx * zz - xz**2) < 0.01 * (xx**2 + zz**2)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio[found] = np.where(moves_surface, np.where(np.abs(xx) > np.abs(zz), xz / xx, zz / xz), np.nan)
    return ratio


def _product(a: Complexes, b: Complexes) -> Complexes:
    return a[:, :1] * b[0] + a[:, 1:] * b[1]


def _inverse(a: Complexes) -> Complexes:
    return np.array([[a[1, 1], -a[0, 1]], [-a[1, 0], a[0, 0]]]) / (a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0])
