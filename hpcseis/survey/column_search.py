"""The thicknesses that fit a site's curves under fixed velocities, and the others that fit about as well."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hpcseis.arrays import Bools, Floats
from hpcseis.survey.column_estimates import direct_reach_m, direct_tops_m
from hpcseis.survey.column_misfit import HV_GAIN_RANGE, Target
from hpcseis.survey.depth_limits import ColumnCube, DepthLimits
from hpcseis.survey.rayleigh import RayleighCurves

# A column is acceptable if its squared misfit passes the best by at most this share of max(1, the best).
ACCEPTABLE_EXCESS = 0.25

# Work is counted in layers computed, not in seconds, so that results do not depend on the machine.
_MOST_LAYERS_COMPUTED = 100_000
_DRAWS_PER_AXIS, _WALK_PER_AXIS, _MOST_WALK = 40, 50, 800
_MOST_ITERATIONS = 20
_GOOD_COST = 1.5
_DIRECT_STRETCHES = (0.7, 0.35, 1.4)
_DIFFERENCE = 1e-3


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What the search found.

    Attributes
    ----------
    acceptable_m : array [column, layer]
        The tops of acceptable columns, the best first.
    is_bounded : bool array
        False for a top that can sink to the bottom of the search, because the data do not reach it.
    hv_gain : float
        The best column's factor from ellipticity to H/V.
    """

    acceptable_m: Floats
    is_bounded: Bools
    hv_gain: float


def search_columns(target: Target, limits: DepthLimits, random: np.random.Generator) -> SearchResult:
    """Fit a target by least squares from many starts, then map the acceptable.

    The starts are direct conversions, the best of random columns, and disturbed copies of the best so far.
    """
    wavelength_m = target.velocity.values / target.velocity.frequency_hz
    deepest_m = 1.5 * wavelength_m.max()
    if target.hv:
        peak_hz = target.hv.frequency_hz[target.hv.values.argmax()]
        deepest_m = max(deepest_m, target.materials.vs_m_s[:-1].max() / peak_hz)
    is_open = np.isinf(limits.tightened().top_m[1])
    cube = ColumnCube(limits.tightened(deepest_m), 0.2 * wavelength_m.min())
    space = _Space(target, cube)
    minima = _minima(space, random)
    best = space.cost(minima[0])
    most = best + ACCEPTABLE_EXCESS * max(1, best)
    points = _acceptable(space, [point for point in minima if space.cost(point) <= most], most, random)
    points.sort(key=space.cost)
    # Where the curves leave a constrained top free, the middle of its limits is a better guess than an end.
    # Limits count as one more datum, two standard deviations wide to either side.
    pull = 4 * np.append(~is_open[1:], False) / np.sqrt(len(space.residuals(points[0])))
    if pull.any() and space.cost(centred := space.descend(points[0], pull)) <= most:
        points.insert(0, centred)
    tops_m = np.array([space.tops_m(point) for point in points])
    sinks = is_open & (tops_m.max(axis=0) >= 0.9 * cube.limits.top_m[1])
    return SearchResult(tops_m, ~np.logical_or.accumulate(sinks), space.gain(points[0]))


class _Space:
    """The misfit over a unit cube, whose last axis is the gain of H/V."""

    def __init__(self, target: Target, cube: ColumnCube) -> None:
        self.target, self.cube = target, cube
        self.axes = len(target.materials)
        self.layers_computed = 0
        self._curves = lru_cache(maxsize=None)(self._predict)

    def tops_m(self, point: Floats) -> Floats:
        return self.cube.tops_m(point[:-1])

    def gain(self, point: Floats) -> float:
        low, high = HV_GAIN_RANGE
        return float(low * (high / low) ** point[-1])

    def residuals(self, point: Floats) -> Floats:
        return self.target.residuals(self._curves(self.tops_m(point).tobytes()), self.gain(point))

    def cost(self, point: Floats) -> float:
        return float(np.sum(self.residuals(point) ** 2))

    def slopes(self, point: Floats) -> Floats:
        """Return the derivatives [residual, axis], by steps far above the rounding of the roots."""
        steps, here = np.where(point > 0.5, -_DIFFERENCE, _DIFFERENCE), self.residuals(point)
        return np.transpose([self.residuals(point + step) - here for step in np.diag(steps)]) / steps

    def descend(self, point: Floats, pull: Floats | float = 0.0) -> Floats:
        """Return a local minimum of the cost, with each axis drawn to its middle by `pull`."""
        from scipy.optimize import least_squares

        # SciPy's first step is as long as the start is far from the origin, so the origin is put near it.
        start = point.clip(0.01, 0.99)
        origin = start - 0.05
        fit = least_squares(
            lambda shift: np.append(self.residuals(origin + shift), pull * (origin + shift - 0.5)),
            start - origin,
            lambda shift: np.vstack([self.slopes(origin + shift), pull * np.eye(self.axes)]),
            (-origin, 1 - origin),
            ftol=2e-3,
            xtol=1e-3,
            max_nfev=_MOST_ITERATIONS,
        )
        return (origin + fit.x).clip(0, 1)

    def _predict(self, tops: bytes) -> RayleighCurves:
        self.layers_computed += self.axes
        return self.target.predict(np.frombuffer(tops), quick=True)


def _minima(space: _Space, random: np.random.Generator) -> list[Floats]:
    """Return local minima, the best first, once several starts agree on a good fit or the work is spent."""
    target, cube = space.target, space.cube
    direct_m = direct_tops_m(target.velocity, np.maximum.accumulate(target.materials.vs_m_s))
    missed = np.cumsum(np.isnan(direct_m))
    direct_m = np.where(missed > 0, direct_reach_m(target.velocity) * (1 + 0.3 * missed), direct_m)
    direct = [np.append(cube.point(stretch * direct_m), 0.4) for stretch in _DIRECT_STRETCHES]
    # Half the draws are near the direct conversion, since with many layers few others come close.
    draws = random.random((_DRAWS_PER_AXIS * min(space.axes, 8), space.axes))
    draws[::2] = (direct[0] + 0.6 * (draws[::2] - 0.5)).clip(0, 1)
    drawn = sorted(draws, key=space.cost)[: min(space.axes, 5)]
    if target.hv:  # whose poles make many minima: the velocities alone lead to the right valley
        direct[0] = _Space(Target(target.materials, target.velocity, None), cube).descend(direct[0])
    starts = [direct[0], *drawn[:2], *direct[1:], *drawn[2:]]
    minima: list[Floats] = []
    for number in range(len(starts) + min(2 * space.axes, 12)):
        if number < len(starts):
            minima.append(space.descend(starts[number]))
        else:
            shaken_m = np.sort(space.tops_m(minima[0]) * np.exp(random.normal(0, 0.4, space.axes)))
            minima.append(space.descend(np.append(cube.point(shaken_m), minima[0][-1])))
        minima.sort(key=space.cost)
        costs = np.array([space.cost(point) for point in minima])
        is_settled = costs[0] < _GOOD_COST and (costs < 1.02 * costs[0] + 0.005).sum() >= min(space.axes, 5)
        if is_settled or space.layers_computed > _MOST_LAYERS_COMPUTED:
            break
    return minima


def _acceptable(
    space: _Space, minima: list[Floats], most: float, random: np.random.Generator
) -> list[Floats]:
    """Return points whose cost is at most `most`: a random walk among them, and each top's extremes."""
    best, points = minima[0], list(minima)
    slopes = space.slopes(best)
    # The ellipsoid of acceptable points if the problem were linear, cut to about the size of the cube.
    spread = np.linalg.inv(slopes.T @ slopes / (most - space.cost(best)) + 4 * np.eye(space.axes))
    root, stride = np.linalg.cholesky(spread), 1 / space.axes
    walkers = list(minima)
    for step in range(min(_WALK_PER_AXIS * space.axes, _MOST_WALK)):
        walker = step % len(walkers)
        trial = (walkers[walker] + stride * root @ random.standard_normal(space.axes)).clip(0, 1)
        if is_kept := space.cost(trial) <= most:
            walkers[walker] = trial
            points.append(trial)
        stride *= 1.1 if is_kept else 0.94
    # A walk in many dimensions seldom comes near the ends of the region, so each top is also pushed there.
    here_m = space.tops_m(best)
    gradients = np.transpose(
        [space.tops_m(best + step) - here_m for step in _DIFFERENCE * np.eye(space.axes)]
    )
    for layer, gradient in enumerate(gradients[1:], start=1):
        if gradient.any():
            way = spread @ gradient / np.sqrt(gradient @ spread @ gradient)
            points += [_furthest(space, best, (best + 2 * sign * way).clip(0, 1), most) for sign in (-1, 1)]
        deepest = max(points, key=lambda point: space.tops_m(point)[layer])  # noqa: B023
        for start in (best, deepest):
            points.append(
                _furthest(space, start, np.where(np.arange(space.axes) == layer - 1, 1, start), most)
            )
    return points


def _furthest(space: _Space, inside: Floats, end: Floats, most: float) -> Floats:
    """Return the end of a line if it is acceptable, or else the last such point, by bisection."""
    if space.cost(end) <= most:
        return end
    for _ in range(5):
        middle = (inside + end) / 2
        inside, end = (middle, end) if space.cost(middle) <= most else (inside, middle)
    return inside
