"""Gravity stations on an even grid, or along a line, and which nodes they support."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import ConvexHull, KDTree

from hpcseis.arrays import Bools, Floats
from hpcseis.errors import InputError, warn
from hpcseis.geo.gridding import fill_nearest
from hpcseis.geo.raster import Axis

MIN_STATIONS = 10
MAX_NODES = 250_000

_USUAL_NODES = 40_000
_NARROWEST_MAP = 0.05  # stations that spread less across than this share of their spread along are a line
_REACH_SPACINGS = 2.0
_STIFFNESS, _TENSION = 0.03, 0.01  # in units of the grid's step


@dataclass(frozen=True, eq=False)
class GravityGrid:
    """Anomalies [y, x] on nodes that are evenly spaced in the stations' own coordinates.

    Attributes
    ----------
    origin, to_metres : array [2], array [2, 2]
        `(position - origin) @ to_metres` is a position along `y` and `x`, which for a profile are across
        and along its line.
    supported : bool array [y, x]
        The nodes within `reach_m` of a station. The others hold a smooth filling.
    """

    origin: Floats
    to_metres: Floats
    y: Axis
    x: Axis
    anomaly_mgal: Floats
    supported: Bools
    reach_m: float

    @property
    def steps_m(self) -> tuple[float, float]:
        """The spacing of the rows and of the columns."""
        return self.y.step, self.x.step

    @property
    def is_profile(self) -> bool:
        """Whether the grid is one row."""
        return self.y.count == 1

    @property
    def positions(self) -> Floats:
        """[y, x, 2]: the nodes in the stations' coordinates."""
        return self.origin + _nodes_m(self.y, self.x) @ np.linalg.inv(self.to_metres)

    def in_metres(self, positions: Floats) -> Floats:
        """Return [point, 2] along `y` and `x`."""
        return (positions - self.origin) @ self.to_metres

    def sampler(self, positions: Floats) -> sparse.csr_array:
        """Return the matrix that interpolates a flattened grid at some positions [point, 2]."""
        return _bilinear(self.y, self.x, self.in_metres(positions))

    def supports(self, positions: Floats) -> Bools:
        """Tell which positions lie among the supported nodes, or within reach of a profile."""
        y_m, x_m = self.in_metres(positions).T
        is_near = np.abs(y_m) <= self.reach_m if self.is_profile else self.y.covers(y_m)
        return is_near & self.x.covers(x_m) & self.supported[self.y.nearest(y_m), self.x.nearest(x_m)]


def grid_gravity(
    positions: Floats,
    anomaly_mgal: Floats,
    in_degrees: bool,
    spacing_m: float | None = None,
    reach_m: float | None = None,
) -> GravityGrid:
    """Return stations on a grid. A lattice is kept, and others get a surface of least curvature.

    Parameters
    ----------
    positions : array [station, 2]
        Latitude and longitude, or north and east in metres.
    spacing_m : float, optional
        By default half the stations' mean spacing, or for a profile that spacing.
    reach_m : float, optional
        How far a station supports the grid; by default twice their mean spacing.
    """
    if (count := len(np.unique(positions, axis=0))) < MIN_STATIONS:
        raise InputError(f"{count} distinct stations are too few; a grid needs {MIN_STATIONS}")
    origin = (positions.min(axis=0) + positions.max(axis=0)) / 2
    to_metres = np.diag(_metres_a_degree(positions[:, 0]) if in_degrees else [1.0, 1.0])
    centred_m = (positions - positions.mean(axis=0)) @ to_metres
    variances, directions = np.linalg.eigh(centred_m.T @ centred_m)
    if is_profile := variances[0] < _NARROWEST_MAP**2 * variances[1]:
        origin = positions.mean(axis=0)
        to_metres = to_metres @ directions * np.sign(directions[np.abs(directions[:, 1]).argmax(), 1])
    points_m = (positions - origin) @ to_metres
    size_m = np.ptp(points_m, axis=0)
    if is_profile:
        points_m[:, 0] = 0
        usual_m = size_m[1] / (count - 1)
    else:
        usual_m = math.sqrt(ConvexHull(points_m).volume / count)

    if not is_profile and spacing_m is None and (lattice := _lattice(points_m)):
        y, x = _checked(*lattice)
        values = np.full((y.count, x.count), np.nan)
        values[y.nearest(points_m[:, 0]), x.nearest(points_m[:, 1])] = anomaly_mgal
        values, reach_m = fill_nearest(values[None])[0], reach_m or 0.5 * min(y.step, x.step)
    else:
        if spacing_m is None:
            finest_m = max(usual_m / 2, math.sqrt(size_m.prod() / _USUAL_NODES))
            spacing_m = float(f"{usual_m if is_profile else finest_m:.2g}")
        y, x = _checked(*(_axis(values, spacing_m) for values in points_m.T))
        values = _least_curvature(y, x, points_m, anomaly_mgal)
        reach_m = reach_m or max(_REACH_SPACINGS * usual_m, spacing_m)
    supported = KDTree(points_m).query(_nodes_m(y, x))[0] <= reach_m
    if supported.sum() < MIN_STATIONS:
        raise InputError("too few nodes lie near a station; lower --spacing-m or raise --reach-m")
    return GravityGrid(origin, to_metres, y, x, values, supported, reach_m)


def _metres_a_degree(lat: Floats) -> list[float]:
    """Return the lengths of a degree of latitude and of longitude in the middle of the survey."""
    middle = math.radians((lat.min() + lat.max()) / 2)
    if (stretch := np.abs(np.cos(np.radians(lat)) / math.cos(middle) - 1).max()) > 0.03:
        warn(
            f"the survey spans {np.ptp(lat):.0f} degrees of latitude, so east-west distances on its grid are "
            f"out by up to {100 * stretch:.0f} %; cut it with --lat and --lon"
        )
    return [111_133 - 560 * math.cos(2 * middle), 111_413 * math.cos(middle) - 94 * math.cos(3 * middle)]


def _nodes_m(y: Axis, x: Axis) -> Floats:
    return np.stack(np.meshgrid(y.nodes, x.nodes, indexing="ij"), axis=-1)


def _axis(values_m: Floats, step_m: float) -> Axis:
    count = math.ceil(np.ptp(values_m) / step_m - 1e-6) + 1
    return Axis((values_m.min() + values_m.max() - step_m * (count - 1)) / 2, step_m, count)


def _checked(y: Axis, x: Axis) -> tuple[Axis, Axis]:
    if y.count * x.count > MAX_NODES:
        raise InputError(
            f"a grid of {y.count} by {x.count} nodes passes the limit of {MAX_NODES:,}; "
            f"give --spacing-m {1.1 * math.sqrt(y.count * y.step * x.count * x.step / MAX_NODES):.0f} or more"
        )
    if x.count < 4 or 1 < y.count < 4:
        raise InputError(f"a grid of {y.count} by {x.count} nodes is too coarse; lower --spacing-m")
    return y, x


def _lattice(points_m: Floats) -> tuple[Axis, Axis] | None:
    """Return the even axes on whose nodes the points lie once each, if they fill a third of them."""
    lines = [np.unique(values) for values in points_m.T]
    if not len(points_m) <= lines[0].size * lines[1].size <= 3 * len(points_m):
        return None
    y, x = (Axis(float(line[0]), float(np.ptp(line)) / (line.size - 1), line.size) for line in lines)
    is_even = all(np.abs(a.nodes - line).max() < 0.05 * a.step for a, line in zip((y, x), lines, strict=True))
    return (y, x) if is_even else None


def _bilinear(y: Axis, x: Axis, points_m: Floats) -> sparse.csr_array:
    def neighbours(axis: Axis, values_m: Floats) -> tuple[Floats, Floats]:
        place = axis.position(values_m)
        return np.array([np.floor(place), np.ceil(place)]), np.array([1 - place % 1, place % 1])

    (rows, along_y), (columns, along_x) = neighbours(y, points_m[:, 0]), neighbours(x, points_m[:, 1])
    nodes = (rows[:, None] * x.count + columns).astype(np.int64).ravel()
    entries = (along_y[:, None] * along_x).ravel(), (np.tile(np.arange(len(points_m)), 4), nodes)
    return sparse.csr_array(entries, shape=(len(points_m), y.count * x.count))


def _least_curvature(y: Axis, x: Axis, points_m: Floats, values: Floats) -> Floats:
    """Fit a thin plate to the departures from a plane. A little tension keeps it level in wide gaps."""

    def roughness(order_y: int, order_x: int) -> sparse.csr_array:
        factors = []
        for axis, order in ((y, order_y), (x, order_x)):
            difference = sparse.eye_array(axis.count, format="csr")
            for _ in range(order):
                difference = difference[1:] - difference[:-1]
            factors.append(difference.T @ difference)
        return sparse.kron(*factors, format="csr")

    plane = np.linalg.lstsq(np.column_stack([np.ones(len(values)), points_m]), values)[0]
    sampler = _bilinear(y, x, points_m)
    bending = roughness(2, 0) + 2 * roughness(1, 1) + roughness(0, 2)
    system = sampler.T @ sampler + _STIFFNESS * (bending + _TENSION * (roughness(1, 0) + roughness(0, 1)))
    solver = splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    departure = solver.solve(sampler.T @ (values - plane[0] - points_m @ plane[1:]))
    return departure.reshape(y.count, x.count) + plane[0] + _nodes_m(y, x) @ plane[1:]
