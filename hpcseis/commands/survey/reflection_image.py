"""From CMP gathers to the depth section and its basement, with the gathers spread over ranks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from hpcseis.arrays import Bools, Floats, Ints
from hpcseis.commands.survey.batch import map_sites
from hpcseis.survey.reflection.basement import has_velocity, head_wave_velocity_m_s, pick_basement
from hpcseis.survey.reflection.line import Line
from hpcseis.survey.reflection.migration import depths_m, migrate, to_depth
from hpcseis.survey.reflection.results import Image
from hpcseis.survey.reflection.semblance import Analysis, analyse, joined
from hpcseis.survey.reflection.settings import Settings
from hpcseis.survey.reflection.stacking import Gathers, delays_against_stack, residual_statics_s, stack
from hpcseis.survey.reflection.tomography import Tomogram
from hpcseis.survey.reflection.velocity import VelocityField, VelocityPicks, fit_field

_CMPS_A_TASK = 64
_SUPERGATHER_CMPS = 16
_WIDE_SCAN = np.exp(np.arange(-0.25, 1.15, 0.03))
"""Trial velocities of the first analysis, over the replacement velocity."""
_FINE_SCAN = np.exp(np.linspace(-0.12, 0.12, 25))
"""Those of the second, over the result of the first."""
_GUIDE_TOLERANCE = 0.15
_REPORT_BASEMENT_M_S = 4700.0


def _call(task: tuple[Callable[[Gathers, Floats], Any], Gathers, Floats]) -> Any:
    work, gathers, velocity_m_s = task
    return work(gathers, velocity_m_s)


class Imager:
    """The steps that follow the field statics. Its methods are collective."""

    def __init__(self, line: Line, tomogram: Tomogram | None, settings: Settings, ranks: int | None) -> None:
        self._line, self._tomogram, self._settings, self._ranks = line, tomogram, settings, ranks

    def image(
        self, gathers: Gathers, trace: Ints, first_break_s: Floats, picks: VelocityPicks | None
    ) -> Image | None:
        """Return the sections and the basement, or None if no reflection gives a velocity.

        `trace` is the place of each of the gathers' traces in the line; `picks` replace velocity analysis.
        """
        cmp_m, time_s = gathers.distance_m, gathers.time_s
        analyses: list[Analysis] = []
        if is_analysed := picks is None:
            level_m_s = np.full((cmp_m.size, time_s.size), self._settings.replacement_m_s)
            picks = joined(self._analyse(gathers, level_m_s, _WIDE_SCAN))
        if not picks.time_s.size:
            return None
        stacking_m_s = self._field(picks, gathers).rms_m_s(cmp_m, time_s)
        stations = [self._stations(at_m[trace]) for at_m in (self._line.source_m, self._line.receiver_m)]
        residual_s = residual_statics_s(*self._over(delays_against_stack, gathers, stacking_m_s), *stations)
        gathers = replace(gathers, static_s=gathers.static_s + residual_s)
        if is_analysed:
            analyses = self._analyse(gathers, stacking_m_s, _FINE_SCAN)
            picks = joined(analyses)
            if not picks.time_s.size:
                return None
            stacking_m_s = self._field(picks, gathers).rms_m_s(cmp_m, time_s)
        stacked, semblance, fold = self._over(stack, gathers, stacking_m_s)

        medium = self._field(picks.migrated(), gathers)
        rms_m_s, interval_m_s = medium.rms_m_s(cmp_m, time_s), medium.interval_m_s(cmp_m, time_s)
        dx_m, dt_s = float(cmp_m[1] - cmp_m[0]), gathers.dt_s
        datum_depth_m = self._line.over_datum_m(cmp_m)
        sample_depth_m = depths_m(interval_m_s, dt_s, datum_depth_m)
        # A sample of few traces is mostly noise, which migration would spread.
        stacked = stacked * np.clip(fold / (0.3 * fold.max()), 0, 1) ** 2
        sample, contrast = pick_basement(
            migrate(stacked * semblance, dx_m, dt_s, rms_m_s),
            self._may_be_basement(cmp_m, sample_depth_m) & (fold >= 0.2 * fold.max()),
            gathers.period,
            float(np.median(picks.velocity_m_s)) * gathers.period_s / dx_m,
        )
        if is_analysed:
            sample[~has_velocity(cmp_m, sample * dt_s, picks, 1.5 * self._settings.analysis_interval_m)] = (
                np.nan
            )
        basement_m = _at(sample_depth_m, sample)

        shallow = np.sum(sample_depth_m < self._shallow_rock_m(cmp_m)[:, None], axis=1)
        top, head_wave_m_s = np.where(np.isnan(sample) & (shallow > 0), shallow, sample), None
        if (is_known := np.isfinite(top)).any():
            head_wave_m_s = head_wave_velocity_m_s(self._line, first_break_s, cmp_m, _at(rms_m_s, top))
            # In a gap the cover goes down to the deeper side, or its reflectors would be bent downwards.
            known = np.flatnonzero(is_known)
            after = np.searchsorted(known, np.arange(top.size))
            sides = top[known[np.clip([after - ~is_known, after], 0, known.size - 1)]]
            top = sides.max(axis=0)
            rock_m_s = self._settings.basement_m_s or head_wave_m_s or _REPORT_BASEMENT_M_S
            is_rock = np.arange(time_s.size) > top[:, None] + gathers.period
            interval_m_s = np.where(is_rock, np.maximum(rock_m_s, interval_m_s), interval_m_s)
            sample_depth_m = depths_m(interval_m_s, dt_s, datum_depth_m)
        migrated = migrate(stacked, dx_m, dt_s, rms_m_s)
        depth_m = np.arange(0, np.median(sample_depth_m[:, -1]), max(round(1000 * dt_s, 3), 0.001))
        return Image(
            distance_m=cmp_m,
            time_s=time_s,
            depth_m=depth_m,
            fold=np.bincount(gathers.cmp),
            stack=stacked,
            migrated=migrated,
            depth_section=to_depth(migrated, sample_depth_m, depth_m, 0),
            interval_m_s=to_depth(interval_m_s, sample_depth_m, depth_m, None),
            picks=picks,
            analyses=analyses,
            residual_statics_rms_s=float(residual_s.std()),
            basement_m=basement_m,
            basement_time_s=sample * dt_s,
            contrast=contrast,
            head_wave_m_s=head_wave_m_s,
        )

    def _stations(self, distance_m: Floats) -> Ints:
        return np.rint(4 * distance_m / self._line.spacing_m).astype(int)

    def _centres(self, gathers: Gathers) -> Ints:
        """Return the CMPs at which velocities are analysed and kept."""
        cmps = gathers.distance_m.size
        count = round(np.ptp(gathers.distance_m) / self._settings.analysis_interval_m)
        count = int(np.clip(count, min(4, cmps), max(cmps // 4, 1)))
        return ((np.arange(count) + 0.5) * cmps / count).astype(int)

    def _analyse(self, gathers: Gathers, about_m_s: Floats, scan: Floats) -> list[Analysis]:
        half, cmps = _SUPERGATHER_CMPS // 2, gathers.distance_m.size
        tasks = [
            (
                analyse,
                gathers.part(slice(max(c - half, 0), min(c + half, cmps))),
                np.outer(scan, about_m_s[c]),
            )
            for c in self._centres(gathers)
        ]
        return map_sites(_call, tasks, self._ranks)

    def _over(
        self, work: Callable[[Gathers, Floats], Floats], gathers: Gathers, velocity_m_s: Floats
    ) -> Floats:
        cmps = gathers.distance_m.size
        runs = [slice(first, min(first + _CMPS_A_TASK, cmps)) for first in range(0, cmps, _CMPS_A_TASK)]
        tasks = [(work, gathers.part(run), velocity_m_s[run]) for run in runs]
        return np.concatenate(map_sites(_call, tasks, self._ranks), axis=1)

    def _field(self, picks: VelocityPicks, gathers: Gathers) -> VelocityField:
        nodes_m, end_s = (
            gathers.distance_m[self._centres(gathers)],
            min(gathers.time_s[-1], 2 * picks.time_s.max()),
        )
        return fit_field(picks, nodes_m, end_s, self._tomogram, self._settings.replacement_m_s)

    def _may_be_basement(self, cmp_m: Floats, sample_depth_m: Floats) -> Bools:
        """Allow what is near the user's points, or without them everything but the inside of shallow rock."""
        if self._settings.basement_near_m:
            near_m = np.interp(cmp_m, *np.transpose(sorted(self._settings.basement_near_m)))[:, None]
            return np.abs(sample_depth_m - near_m) <= _GUIDE_TOLERANCE * near_m
        return np.broadcast_to(np.isnan(self._shallow_rock_m(cmp_m))[:, None], sample_depth_m.shape)

    def _shallow_rock_m(self, cmp_m: Floats) -> Floats:
        if self._tomogram is None:
            return np.full(cmp_m.size, np.nan)
        return np.interp(cmp_m, self._tomogram.distance_m, self._tomogram.rock_depth_m())


def _at(values: Floats, sample: Floats) -> Floats:
    """Return values [CMP, time] at a fractional sample of each CMP; NaN where that is NaN."""
    places = [np.arange(len(values)), np.nan_to_num(sample)]
    return np.where(
        np.isnan(sample), np.nan, ndimage.map_coordinates(values, places, order=1, mode="nearest")
    )
