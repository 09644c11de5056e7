"""The basement: its reflection followed across the migrated section, and its velocity from head waves."""

import numpy as np
from scipy import ndimage

from hpcseis.arrays import Bools, Floats
from hpcseis.survey.reflection.line import Line
from hpcseis.survey.reflection.regularise import interpolation, robust_weights
from hpcseis.survey.reflection.traces import TINY, envelope
from hpcseis.survey.reflection.tracking import best_path, crest
from hpcseis.survey.reflection.velocity import VelocityPicks

_LEAST_CONTRAST = 4.0
_LEAST_SHARE = 0.3
_LEAST_HEAD_WAVES = 100


def pick_basement(
    image: Floats, is_allowed: Bools, period: float, wavelength_cmps: float
) -> tuple[Floats, Floats]:
    """Follow the strongest continuous reflection, across faults too.

    Parameters
    ----------
    image, is_allowed : array [CMP, time]
        The migrated section, and where the basement may lie.
    period, wavelength_cmps
        Of the wavelet, in samples and in CMPs.

    Returns
    -------
    sample, contrast : array [CMP]
        The crest of the envelope, and its height over the background. The sample is NaN where the reflection
        is faint, beside a fault, or shorter than three wavelengths.
    """
    amplitude = ndimage.gaussian_filter1d(envelope(image), wavelength_cmps / 8, axis=0)
    allowed = amplitude * is_allowed
    strongest = allowed.max(axis=1, keepdims=True)
    score = allowed / (strongest + 0.5 * np.median(strongest) + TINY)
    path = best_path(score, step_cost=0.1 * wavelength_cmps / period, jump_cost=0.7 * wavelength_cmps)
    cmps = np.arange(path.size)
    near = np.clip(
        path[:, None] + np.arange(-round(period / 3), round(period / 3) + 1), 0, image.shape[1] - 1
    )
    path = near[cmps, amplitude[cmps[:, None], near].argmax(axis=1)]
    around = np.clip(path[:, None] + np.arange(-round(8 * period), round(8 * period)), 0, image.shape[1] - 1)
    height = allowed[cmps, path]
    contrast = height / (np.median(amplitude[cmps[:, None], around], axis=1) + TINY)
    is_clear = contrast > _LEAST_CONTRAST
    if is_clear.any():
        is_clear &= height > _LEAST_SHARE * np.median(height[is_clear])
    # Migration smears the end of a reflector; the true end is where it has half its height.
    is_clear &= height > 0.5 * ndimage.maximum_filter1d(height, 2 * round(2 * wavelength_cmps) + 1)
    is_clear[1:] &= np.abs(np.diff(path)) < max(period / 2, 1.5 * period / wavelength_cmps)
    reach = max(1, round(wavelength_cmps / 2))
    is_clear = ndimage.binary_erosion(is_clear, iterations=reach)
    is_clear = ndimage.binary_opening(is_clear, iterations=3 * reach)
    return np.where(is_clear, crest(amplitude, path), np.nan), contrast


def has_velocity(distance_m: Floats, time_s: Floats, picks: VelocityPicks, reach_m: float) -> Bools:
    """Tell where a velocity was measured nearby, on a reflection at least three quarters as deep."""
    is_near = np.abs(distance_m[:, None] - picks.distance_m) <= reach_m
    return np.sum(is_near & (picks.time_s >= 0.75 * time_s[:, None]), axis=1) > 0


def head_wave_velocity_m_s(line: Line, picks_s: Floats, cmp_m: Floats, cover_m_s: Floats) -> float | None:
    """Return the basement's velocity by time terms, the many-shot form of Hagiwara's method.

    Each head wave takes offset / velocity plus a delay under each of its ends. Head waves are the first
    arrivals that outrun `cover_m_s`, the RMS velocity above the basement at each CMP, without crossing a
    place where that is unknown, such as a fault. There is no answer unless many of them agree.
    """
    offset_m = np.abs(line.offset_m)
    gaps = np.cumsum(np.isnan(cover_m_s))
    is_head = np.interp(line.source_m, cmp_m, gaps) == np.interp(line.receiver_m, cmp_m, gaps)
    is_head &= picks_s < 0.95 * offset_m / np.interp((line.source_m + line.receiver_m) / 2, cmp_m, cover_m_s)
    if is_head.sum() < _LEAST_HEAD_WAVES:
        return None
    nodes_m = np.arange(0, line.length_m + 5 * line.spacing_m, 5 * line.spacing_m)
    ends = interpolation(nodes_m, line.source_m[is_head]) + interpolation(nodes_m, line.receiver_m[is_head])
    system, time_s = np.column_stack([offset_m[is_head] / 1000, ends.toarray()]), picks_s[is_head]
    # A short spread cannot tell velocity from delays that rise towards both its ends, so they are smoothed.
    steps = 0.5 * np.diff(np.eye(system.shape[1])[1:], axis=0)
    prior, weights = steps.T @ steps + 1e-6 * np.eye(system.shape[1]), np.ones(time_s.size)
    for _ in range(8):
        weighted = weights[:, None] * system
        inverse = np.linalg.inv(weighted.T @ weighted + prior)
        solution = inverse @ (weighted.T @ (weights * time_s))
        residual_s = time_s - system @ solution
        weights = robust_weights(residual_s, 1e-3)
    error = 1.5 * max(np.median(np.abs(residual_s)), 1e-3) * np.sqrt(inverse[0, 0])
    return float(1000 / solution[0]) if error < 0.02 * solution[0] else None
