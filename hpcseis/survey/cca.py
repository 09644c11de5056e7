"""Phase velocity from a ring of sensors by the centreless circular array method (CCA).

The power of the ring's azimuthal order 1 over that of order 0 is J1²(kr) / J0²(kr). That is the tilt of the
ground, which can be measured for waves far longer than the ring, until the sensors' own noise swamps it. A
sensor at the centre measures that noise, so that it can be taken out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from hpcseis.arrays import Floats, Ints
from hpcseis.survey.coherence import Coherence, distances_m, jackknife

_RADIUS_TOLERANCE = 0.1
_KR = np.geomspace(2 * np.pi / 500, 2.0, 400)
# Noise may make up this share of the power of order 1: where it is taken out, and where it is only bounded.
_NOISE_REMOVED, _NOISE_LEFT = 0.5, 0.06
# Sensors differ in their noise, so the part that is taken out is known only to this share.
_NOISE_ERROR = 0.2


@dataclass(frozen=True)
class Ring:
    """Three or more sensors round a point, and the sensor at that point if there is one."""

    sensors: Ints
    centre: int | None
    middle_m: Floats
    radius_m: float


def find_rings(positions_m: Floats) -> list[Ring]:
    """Return the rings round any one sensor; or if there is none, the ring that all sensors form."""
    rings = []
    for centre, reach_m in enumerate(distances_m(positions_m)):
        order = np.argsort(reach_m, kind="stable")[1:]
        steps = np.flatnonzero(np.diff(np.log(reach_m[order])) > _RADIUS_TOLERANCE) + 1
        rings += [_ring(positions_m, group, centre, positions_m[centre]) for group in np.split(order, steps)]
    if not any(rings):
        # The circle x² + y² = 2 x x0 + 2 y y0 + c that fits best
        design = np.column_stack([2 * positions_m, np.ones(len(positions_m))])
        middle_m = np.linalg.lstsq(design, np.square(positions_m).sum(axis=1))[0][:2]
        rings = [_ring(positions_m, np.arange(len(positions_m)), None, middle_m)]
    return [ring for ring in rings if ring]


def _ring(positions_m: Floats, sensors: Ints, centre: int | None, middle_m: Floats) -> Ring | None:
    north, east = (positions_m[sensors] - middle_m).T
    radii_m, bearings = np.hypot(north, east), np.sort(np.arctan2(east, north))
    widest_gap = np.diff(bearings, append=bearings[0] + 2 * np.pi).max()
    if widest_gap > np.radians(150) or np.ptp(radii_m) > 2 * _RADIUS_TOLERANCE * radii_m.mean():
        return None
    return Ring(sensors, centre, middle_m, float(radii_m.mean()))


def cca(array: Coherence, ring: Ring) -> tuple[Floats, Floats]:
    """Return the phase velocity and its standard error in m/s; NaN where unusable."""
    # The orders are the level and the two slopes of a plane through the ring, which suits uneven spacing too.
    offsets = (array.positions_m[ring.sensors] - ring.middle_m) / ring.radius_m
    weights = np.zeros((4, len(array.names)))
    weights[:3, ring.sensors] = np.linalg.pinv(np.column_stack([np.ones(len(offsets)), offsets]))
    if ring.centre is not None:
        weights[3] = np.eye(len(array.names))[ring.centre] - weights[0]

    def powers(coherence: Floats) -> Floats:
        """Return [order 0, order 1, centre less ring, ...]."""
        level, north, east, bulge = np.einsum("ai,...ij,aj->a...", weights, coherence, weights)
        return np.array([level, (north + east) / 4, bulge])

    # Waves from all round on these very sensors: with few of them, higher orders alias into J0 and J1.
    waves = powers(special.j0(_KR[:, None, None] * distances_m(array.positions_m) / ring.radius_m))
    white = powers(np.eye(len(array.names)))
    observed = powers(array.estimates)
    tilt, bulge = (observed[1:] / observed[0])[..., None]
    noise = np.zeros((*observed.shape[1:], len(_KR)))
    if ring.centre is not None:
        noise = np.maximum((bulge * waves[0] - waves[2]) / np.maximum(white[2] - bulge * white[0], 1e-9), 0)
    excess = np.log((waves[1] + noise * white[1]) / (waves[0] + noise * white[0]) / np.maximum(tilt, 1e-30))

    above = np.maximum((excess > 0).argmax(axis=-1), 1)[..., None]
    before, after = (np.take_along_axis(excess, above + side, axis=-1)[..., 0] for side in (-1, 0))
    crossing = np.where((before <= 0) & (after > 0), before / np.minimum(before - after, -1e-30), np.nan)
    log_kr = np.interp(above[..., 0] - 1 + crossing, np.arange(len(_KR)), np.log(_KR))

    ratio, at = tilt[0, :, 0], above[0, :, 0]
    clearest = ratio.argmin()
    if ring.centre is None:
        noise_share = ratio[clearest] / ratio  # all of the smallest ratio may be noise
        usable, doubt = noise_share < _NOISE_LEFT, noise_share / 2
    else:
        noise_over_waves = noise[0, np.arange(len(at)), at] * white[1] / waves[1, at]
        usable = noise_over_waves / (1 + noise_over_waves) < _NOISE_REMOVED
        doubt = _NOISE_ERROR * noise_over_waves / 2
    # Past the first zero of J0 the ratio falls again, and would pass for longer waves.
    is_higher = np.arange(len(ratio)) >= clearest
    usable &= np.cumsum(is_higher & (ratio > waves[1, -1] / waves[0, -1])) == 0
    # At the lowest frequencies noise raises the ratio again, and would pass for shorter waves.
    usable &= is_higher | (log_kr[0] < log_kr[0, clearest])
    velocity_m_s = np.where(
        usable, 2 * np.pi * array.frequency_hz * ring.radius_m / np.exp(log_kr[0]), np.nan
    )
    return velocity_m_s, velocity_m_s * np.hypot(jackknife(log_kr), doubt)
