"""The velocity of the shallow ground from first arrivals, and the statics that follow from it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import lsqr

from hpcseis.arrays import Bools, Floats
from hpcseis.survey.reflection.line import Line
from hpcseis.survey.reflection.rays import RayGrid
from hpcseis.survey.reflection.regularise import blocky, differences, robust_weights
from hpcseis.survey.reflection.settings import Settings

ROCK_M_S = 3000.0
"""Ground faster than this is taken for basement."""
_CELL_ASPECT = 2.5
_MOST_ROWS = 64


@dataclass(frozen=True)
class Tomogram:
    """Velocities [distance, depth below the ground], and how they fit the picks.

    Attributes
    ----------
    is_resolved : array [distance, depth]
        Whether rays pass at this depth or below it.
    computed_s : array [trace]
        First arrivals through the model; NaN for the traces that were not used.
    misfit_s
        The median of the absolute residuals.
    """

    distance_m: Floats
    depth_m: Floats
    velocity_m_s: Floats
    is_resolved: Bools
    computed_s: Floats
    misfit_s: float

    def weathering_s(self, distance_m: Floats, replacement_m_s: float) -> Floats:
        """Return the one-way time saved if all slower ground had the replacement velocity.

        It is ∫ (1 / V - 1 / V_replacement) dz, where that is positive and the rays resolve it.
        """
        excess = np.maximum(1 / self.velocity_m_s - 1 / replacement_m_s, 0) * self.is_resolved
        return np.interp(distance_m, self.distance_m, np.trapezoid(excess, self.depth_m, axis=1))

    def rock_depth_m(self) -> Floats:
        """Return the depth at which each column reaches `ROCK_M_S`; NaN where the rays find no rock."""
        is_rock = (self.velocity_m_s >= ROCK_M_S) & self.is_resolved
        return np.where(is_rock.any(axis=1), self.depth_m[is_rock.argmax(axis=1)], np.nan)


def usable_picks(line: Line, picks_s: Floats, settings: Settings) -> Bools:
    """Tell which picks the tomography takes."""
    along_m = np.abs(line.receiver_m - line.source_m)
    return (
        (picks_s > 0) & (along_m >= 0.4 * line.spacing_m) & (np.abs(line.offset_m) <= settings.max_offset_m)
    )


def invert_first_breaks(line: Line, picks_s: Floats, settings: Settings) -> Tomogram:
    """Fit the picks by Gauss-Newton steps in log slowness, tracing the rays anew at each."""
    is_used = usable_picks(line, picks_s, settings)
    offset_m, observed_s = np.abs(line.offset_m[is_used]), picks_s[is_used]
    bottom_m = offset_m.max() / 4
    dz_m = settings.cell_m or max(line.spacing_m / 10, bottom_m / _MOST_ROWS)
    dx_m = _CELL_ASPECT * dz_m
    distance_m = dx_m * np.arange(math.ceil(line.length_m / dx_m) + 2)
    depth_m = dz_m * np.arange(max(math.ceil(bottom_m / dz_m), 8) + 1)
    grid = RayGrid(line.ground_m(distance_m), depth_m.size, dx_m, dz_m)
    first, last = np.sort(
        np.rint(np.array([line.source_m, line.receiver_m])[:, is_used] / dx_m).astype(int), 0
    )
    last = np.maximum(last, first + 1)
    # Stations off the nodes, or off the line, have a path that is longer in proportion.
    lengthen = sparse.diags_array(offset_m / ((last - first) * dx_m))

    limits = -np.log(settings.bounds_m_s[::-1])
    model = np.clip(np.tile(-np.log(_start_m_s(offset_m, observed_s, depth_m)), distance_m.size), *limits)
    along, down = differences(grid.shape)
    # Smoothing is weighed against the data on each column, whatever their number and the size of the survey.
    typical_s = float(np.median(observed_s))
    smoothing = 0.012 * typical_s * math.sqrt(observed_s.size / distance_m.size)
    for iteration in range(settings.iterations + 1):
        slowness = np.exp(model)
        lengths_m = lengthen @ grid.path_lengths(slowness.reshape(grid.shape), first, last)
        residual_s = observed_s - lengths_m @ slowness
        if iteration == settings.iterations:
            break
        weights = robust_weights(residual_s, 0.01 * typical_s)
        cooling = 1 + 4 * 0.5**iteration
        # First arrivals cannot see a slower layer under a faster one, so such a model must not explain them.
        reversal = sparse.diags_array(np.where(down @ model > 0, 6.0, 1.0))
        steps = [3 * blocky(along, model, 0.05), reversal @ blocky(down, model, 0.02)]
        rough = cooling * smoothing * sparse.vstack(steps)
        system = sparse.vstack(
            [sparse.diags_array(weights) @ lengths_m @ sparse.diags_array(slowness), rough]
        )
        scale = 1 / np.sqrt(system.power(2).sum(axis=0))
        wanted = np.concatenate([weights * residual_s, -rough @ model])
        step = scale * lsqr(sparse.csr_array(system @ sparse.diags_array(scale)), wanted, iter_lim=40)[0]
        model = np.clip(model + np.clip(0.7 * step, -0.3, 0.3), *limits)

    computed_s = np.full(picks_s.shape, np.nan)
    computed_s[is_used] = observed_s - residual_s
    metres = ndimage.uniform_filter1d(lengths_m.sum(axis=0).reshape(grid.shape), 9, axis=0)
    is_resolved = np.cumsum(metres[:, ::-1], axis=1)[:, ::-1] > dx_m
    velocity_m_s = 1 / slowness.reshape(grid.shape)
    return Tomogram(
        distance_m, depth_m, velocity_m_s, is_resolved, computed_s, float(np.median(abs(residual_s)))
    )


def _start_m_s(offset_m: Floats, time_s: Floats, depth_m: Floats) -> Floats:
    """Return a velocity that rises with depth: the mean velocity to each offset, at a sixth of it."""
    octave = np.rint(2 * np.log2(offset_m))
    groups = [octave == value for value in np.unique(octave)]
    reach_m = [np.median(offset_m[group]) / 6 for group in groups]
    mean_m_s = np.maximum.accumulate([np.median(offset_m[group] / time_s[group]) for group in groups])
    return np.interp(depth_m, reach_m, mean_m_s) * (1 + 0.3 * depth_m / depth_m[-1])


def field_statics_s(line: Line, tomogram: Tomogram | None, replacement_m_s: float) -> Floats:
    """Return each trace's delay: at both its ends, weathering and height over the datum."""

    def delay_s(distance_m: Floats) -> Floats:
        height_s = line.over_datum_m(distance_m) / replacement_m_s
        return height_s + (tomogram.weathering_s(distance_m, replacement_m_s) if tomogram else 0)

    return delay_s(line.source_m) + delay_s(line.receiver_m)
