"""What a slip model leaves unsaid and its subfaults' positions tell: sizes, planes and rupture fronts."""

import numpy as np
from scipy.spatial import KDTree

from hpcseis.arrays import Floats, Ints
from hpcseis.source.mechanism import plane_axes
from hpcseis.source.plane import Plane
from hpcseis.source.rupture import Subfaults

_NEIGHBOURS = 12
_SAME_ANGLE = 2.0
_SLOWEST_FRONT_M_S = 500.0
# A plane front is stored as a circular one from this far away.
_FAR_M = 1e7


def _neighbours(centre_m: Floats, strike: Floats, dip: Floats, count: int) -> tuple[Ints, Floats]:
    """Return each subfault's nearest others [n, k], and their offsets [n, k, 2] along its strike and dip."""
    count = min(count, len(centre_m) - 1)
    others = KDTree(centre_m).query(centre_m, list(range(2, count + 2)))[1]
    axes = np.stack(plane_axes(strike, dip), axis=-1)
    return others, (centre_m[others] - centre_m[:, None]) @ axes


def spacing_m(centre_m: Floats, strike: Floats, dip: Floats) -> tuple[float, float]:
    """Return the usual distance between two or more subfaults along the strike and down the dip."""
    offsets_m = np.abs(_neighbours(centre_m, strike, dip, _NEIGHBOURS)[1])
    steps_m = []
    for axis in (0, 1):
        this_way = offsets_m[..., 1 - axis] < 0.3 * offsets_m[..., axis]
        steps_m.append(float(np.median(np.where(this_way, offsets_m[..., axis], np.inf).min(axis=1))))
    along_m, down_m = (step_m if np.isfinite(step_m) else min(steps_m) for step_m in steps_m)
    return along_m, down_m


def local_fronts(centre_m: Floats, strike: Floats, dip: Floats, onset_s: Floats) -> tuple[Floats, Floats]:
    """Return `front_m` and `front_speed_m_s` of the plane front that best fits each subfault's neighbours."""
    if len(centre_m) == 1:
        return centre_m, np.array([np.inf])
    others, offsets_m = _neighbours(centre_m, strike, dip, 4)
    delays_s = onset_s[others] - onset_s[:, None]
    slowness = (np.linalg.pinv(offsets_m, rcond=0.05) @ delays_s[..., None])[..., 0]
    size = np.maximum(np.linalg.norm(slowness, axis=1), 1e-12)
    along, down = plane_axes(strike, dip)
    heading = (slowness[:, :1] * along + slowness[:, 1:] * down) / size[:, None]
    return centre_m - _FAR_M * heading, np.maximum(1 / size, _SLOWEST_FRONT_M_S)


def planes_through(cells: Subfaults, segment: Ints) -> tuple[Plane, ...]:
    """Return a rectangle for each segment that fills one; elsewhere, one for each subfault that slips."""
    planes: list[Plane] = []
    order = np.argsort(segment, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(segment[order])) + 1):
        name = f"segment {len(planes)}"
        if whole := _rectangle(cells.take(members), name):
            planes.append(whole)
        else:
            slipping = members[cells.moment_nm[members] > 0]
            planes += filter(None, (_rectangle(cells.take(one), name) for one in slipping[:, None]))
    return tuple(planes)


def _rectangle(cells: Subfaults, name: str) -> Plane | None:
    strike = float(np.angle(np.exp(1j * np.radians(cells.strike)).sum(), deg=True) % 360)
    dip = float(cells.dip.mean())
    along, down = plane_axes(strike, dip)
    middle_m = cells.centre_m.mean(axis=0)
    offsets_m = cells.centre_m - middle_m
    low_m, size_m = [], []
    for axis, side_m in ((along, cells.length_m), (down, cells.width_m)):
        low_m.append(np.min(offsets_m @ axis - side_m / 2))
        size_m.append(float(np.max(offsets_m @ axis + side_m / 2) - low_m[-1]))
    turn = np.abs((cells.strike - strike + 180) % 360 - 180).max()
    # Files made on a sphere stray from their stated strike by a degree or so, and some round to 0.001°.
    off_m = np.abs(offsets_m @ np.cross(along, down)).max() - 0.01 * size_m[0] - 100
    flat = max(turn, np.ptp(cells.dip)) <= _SAME_ANGLE and off_m <= 0.1 * cells.width_m.max()
    if not flat or np.sum(cells.length_m * cells.width_m) < 0.8 * size_m[0] * size_m[1]:
        return None
    north_m, east_m, depth_m = map(float, middle_m + low_m[0] * along + low_m[1] * down)
    return Plane(name, (north_m, east_m, max(depth_m, 0.0)), strike, dip, size_m[0], size_m[1])
