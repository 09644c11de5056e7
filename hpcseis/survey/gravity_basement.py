"""The depth of basement under lighter fill, from gravity, tied to outcrops or to known depths."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter

from hpcseis.arrays import Bools, Floats
from hpcseis.errors import InputError
from hpcseis.survey.gravity_field import (
    SLAB_MGAL,
    basin_gravity_mgal,
    continue_upward,
    plane_terms,
    residual_mgal,
)
from hpcseis.survey.gravity_grid import GravityGrid

Regional = Literal["upward", "plane", "level"]

CONTRAST_RANGE_KG_M3 = (20.0, 1500.0)
MAX_DEPTH_M = 15_000.0

_OUTCROP_SHARE = 0.01
_MOST_ITERATIONS, _MOST_TIES, _OUTCROP_TIES = 60, 12, 2
_LEAST_GAIN = 0.07  # an iteration that takes less than this share off the misfit is fitting noise
_TIED_M = 1.0
_BLUR_DEPTHS = 0.5


@dataclass(frozen=True)
class TwoLayers:
    """The choices of the inversion.

    Attributes
    ----------
    regional : str
        What is taken away as not the basin's: the field continued to the upper height, a plane, or a level.
    heights_m : (lower, upper)
        The field is fitted at the lower.
    fit_contrast : bool
        Let the known depths set the contrast, starting from `contrast_kg_m3`.
    """

    regional: Regional
    contrast_kg_m3: float = 400.0
    heights_m: tuple[float, float] = (100.0, 2000.0)
    fit_contrast: bool = False


@dataclass(frozen=True, eq=False)
class Basement:
    """Depths [y, x], the part of the anomaly that was put down to the fill, and what the fill gives."""

    depth_m: Floats
    basin_mgal: Floats
    modelled_mgal: Floats
    contrast_kg_m3: float


def invert_basement(grid: GravityGrid, choices: TwoLayers, positions: Floats, known_m: Floats) -> Basement:
    """Return the basement whose fill explains the anomaly.

    Gravity does not tell the mean depth. Without known depths, the hundredth of the area where the anomaly
    stands highest is taken as outcrop. With them, the level is fitted to them, and so is a plane's tilt in
    each direction in which they spread well.

    Parameters
    ----------
    positions, known_m : array [point, 2], array [point]
        Known depths of basement, among the supported nodes; there may be none.
    """
    lower_m = choices.heights_m[0]
    if choices.regional == "upward":
        field = residual_mgal(grid.anomaly_mgal, grid.steps_m, choices.heights_m)
    else:
        field = continue_upward(grid.anomaly_mgal, grid.steps_m, lower_m)
    trend = plane_terms(field.shape)[..., : 3 if choices.regional == "plane" else 1]

    def envelope(values: Floats) -> Floats:
        return trend @ _upper_envelope(trend[grid.supported], values[grid.supported])

    def solve(basin_mgal: Floats, contrast_kg_m3: float) -> Basement:
        return _bott(basin_mgal, grid.supported, grid.steps_m, contrast_kg_m3, lower_m)

    basement = solve(field - envelope(field), choices.contrast_kg_m3)
    # The fill also pulls on the outcrops beside it, so the regional field lies above what was measured there.
    for _ in range(0 if choices.regional == "upward" else _OUTCROP_TIES):
        unexplained_mgal = basement.basin_mgal - basement.modelled_mgal
        basement = solve(basement.basin_mgal - envelope(unexplained_mgal), choices.contrast_kg_m3)
    if not known_m.size:
        return basement

    sampler = grid.sampler(positions)
    trend = trend @ _well_spread(sampler @ trend.reshape(field.size, -1))
    if choices.fit_contrast and (known_m.size < trend.shape[-1] + 2 or np.ptp(known_m) < 0.3 * known_m.max()):
        raise InputError("--fit-contrast needs more known depths, both shallow and deep")
    for _ in range(_MOST_TIES):
        mgal_a_metre = SLAB_MGAL * basement.contrast_kg_m3
        # Where basement is held at the surface, the unexplained excess tells how far above it would stand.
        excess_mgal = (basement.basin_mgal - basement.modelled_mgal) * (basement.depth_m == 0)
        depth_m = sampler @ (basement.depth_m - excess_mgal / mgal_a_metre).ravel()
        terms = sampler @ trend.reshape(field.size, -1)
        if choices.fit_contrast:
            terms = np.column_stack([terms, depth_m])
        change = np.linalg.lstsq(terms, known_m - depth_m)[0]
        if np.abs(terms @ change).max() < _TIED_M:
            break
        # A deep basin deepens faster than its contrast falls, so the full step would overshoot.
        change *= 0.7
        gain = max(1 + change[-1], 0.3) if choices.fit_contrast else 1.0
        contrast_kg_m3 = basement.contrast_kg_m3 / gain
        if not CONTRAST_RANGE_KG_M3[0] <= contrast_kg_m3 <= CONTRAST_RANGE_KG_M3[1]:
            raise InputError("the known depths do not deepen as gravity falls; leave out --fit-contrast")
        shift_mgal = mgal_a_metre / gain * (trend @ change[: trend.shape[-1]])
        basement = solve(basement.basin_mgal - shift_mgal, contrast_kg_m3)
    return basement


def share_kept_by_residual(basement: Basement, grid: GravityGrid, heights_m: tuple[float, float]) -> float:
    """Return the share of this basin's own anomaly that a residual keeps. A wider basin keeps less."""
    kept = residual_mgal(basement.modelled_mgal, grid.steps_m, (0.0, heights_m[1] - heights_m[0]))
    whole_mgal = np.ptp(basement.modelled_mgal[grid.supported])
    return float(np.ptp(kept[grid.supported]) / whole_mgal) if whole_mgal else 1.0


def _upper_envelope(terms: Floats, values: Floats) -> Floats:
    """Return the coefficients of the quantile regression that `_OUTCROP_SHARE` of the values exceed."""
    weights, floor = np.ones(len(values)), 1e-4 * max(float(np.ptp(values)), 1e-9)
    for _ in range(200):
        weighted = terms * weights[:, None]
        coefficients = np.linalg.lstsq(weighted.T @ terms, weighted.T @ values)[0]
        above = values - terms @ coefficients
        weights = np.where(above > 0, 1 - _OUTCROP_SHARE, _OUTCROP_SHARE) / np.maximum(np.abs(above), floor)
    return coefficients


def _well_spread(terms: Floats) -> Floats:
    """Return the combinations [term, kept] of a plane's terms that points can fix: at least its level."""
    kept = [np.eye(terms.shape[1])[0]]
    if terms.shape[1] > 1 and len(terms) >= 5:
        variances, directions = np.linalg.eigh(np.cov(terms[:, 1:].T))
        kept += [np.append(0, direction) for direction in directions.T[variances > 0.15**2]]
    return np.array(kept).T


def _bott(
    basin_mgal: Floats, supported: Bools, steps_m: tuple[float, float], contrast_kg_m3: float, height_m: float
) -> Basement:
    """Deepen each node by the slab that its misfit asks for (Bott 1960), until little more is gained."""
    depth_m, modelled_mgal, before = np.zeros_like(basin_mgal), np.zeros_like(basin_mgal), np.inf
    for _ in range(_MOST_ITERATIONS):
        slab_m = (modelled_mgal - basin_mgal) / (SLAB_MGAL * contrast_kg_m3)
        deeper_m = np.maximum(depth_m + _resolvable(slab_m, depth_m, steps_m), 0)
        step_m = np.sqrt(np.mean((deeper_m - depth_m)[supported] ** 2))
        if step_m > (1 - _LEAST_GAIN) * before or step_m <= 1e-4 * depth_m.max():
            break
        if deeper_m[supported].max() > MAX_DEPTH_M:
            raise InputError(
                f"no basin under {MAX_DEPTH_M / 1e3:g} km deep and {contrast_kg_m3:.0f} kg/m3 light explains "
                f"{-basin_mgal[supported].min():.0f} mGal; check the unit, or use --regional upward"
            )
        depth_m, before = np.minimum(deeper_m, MAX_DEPTH_M), step_m
        modelled_mgal = basin_gravity_mgal(depth_m, steps_m, contrast_kg_m3, height_m)
    return Basement(depth_m, basin_mgal, modelled_mgal, contrast_kg_m3)


def _resolvable(change_m: Floats, depth_m: Floats, steps_m: tuple[float, float]) -> Floats:
    """Blur a change the more, the deeper the basement: relief narrower than its depth only fits noise."""
    if (deepest_m := depth_m.max()) == 0:
        return change_m
    blurred_m = gaussian_filter(change_m, _BLUR_DEPTHS * deepest_m / np.array(steps_m), mode="nearest")
    return change_m + np.minimum(2 * depth_m / deepest_m, 1) * (blurred_m - change_m)
