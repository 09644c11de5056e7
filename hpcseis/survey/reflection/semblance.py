"""Velocity analysis of one supergather: semblance over velocity and dip, and its picks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from hpcseis.arrays import Floats
from hpcseis.survey.reflection.stacking import Gathers
from hpcseis.survey.reflection.traces import analytic, automatic_gain, running_mean
from hpcseis.survey.reflection.tracking import best_path, crest
from hpcseis.survey.reflection.velocity import VelocityPicks

_DIPS_S_M = np.linspace(-4e-4, 4e-4, 17)
_LEAST_SEMBLANCE = 0.06
_LEAST_TRACES = 16


@dataclass(frozen=True)
class Analysis:
    """The semblance [trial, time] of one supergather at trial velocities of the same shape, and its picks."""

    distance_m: float
    velocity_m_s: Floats
    semblance: Floats
    picks: VelocityPicks


def joined(analyses: list[Analysis]) -> VelocityPicks:
    """Return the picks of all analyses as one set."""
    columns = zip(*(vars(analysis.picks).values() for analysis in analyses), strict=True)
    return VelocityPicks(*map(np.concatenate, columns))


def analyse(gathers: Gathers, trials_m_s: Floats) -> Analysis:
    """Scan a supergather over dips, and velocities [trial, time] that rise by one ratio; pick its peaks.

    Semblance is (Σ a)² / (N Σ a²) over the N live traces a in a short window, less what noise reaches.
    """
    gathers = replace(gathers, traces=automatic_gain(gathers.traces, 8 * gathers.period))
    cmps, samples = gathers.distance_m.size, gathers.traces.shape[1]
    centre_m = float(gathers.distance_m.mean())
    length = fft.next_fast_len(samples + 32, real=True)
    delay_s = np.outer(_DIPS_S_M, gathers.distance_m - centre_m)
    slant = np.exp(2j * np.pi * delay_s[..., None] * fft.rfftfreq(length, gathers.dt_s)).astype(np.complex64)
    semblance, dip_s_m = np.zeros((2, *trials_m_s.shape))
    for trial, velocity_m_s in enumerate(trials_m_s):
        flat = gathers.flattened(np.broadcast_to(velocity_m_s, (cmps, samples)))
        spectra = np.einsum("dcf,cf->df", slant, fft.rfft(gathers.summed(flat), length))
        power = running_mean(np.abs(analytic(spectra, length)[:, :samples]) ** 2 / 2, gathers.period / 2)
        live = np.count_nonzero(flat, axis=0)
        # Energy is averaged for longer than the stack's power, so the peak marks the wavelet's centre.
        energy = running_mean(np.einsum("nt,nt->t", flat, flat), 3 * gathers.period)
        excess = (
            power.max(axis=0) / (energy + 0.1 * live + 1e-9) - 8
        )  # noise alone reaches about this at some dip
        semblance[trial] = np.maximum(excess, 0) / np.maximum(live, 1) * (live >= _LEAST_TRACES)
        dip_s_m[trial] = np.interp(crest(power.T, power.argmax(axis=0)), range(_DIPS_S_M.size), _DIPS_S_M)

    ratio = np.log(trials_m_s[1, 0] / trials_m_s[0, 0])
    path = best_path(semblance.T, step_cost=ratio * gathers.period)
    for _ in range(len(trials_m_s) // 4):  # the path is stiff; each time climbs from it to its own peak
        beside = np.clip(path + np.array([[0], [-1], [1]]), 0, len(trials_m_s) - 1)
        path = beside[semblance[beside, np.arange(samples)].argmax(axis=0), np.arange(samples)]
    along = semblance[path, np.arange(samples)]
    is_peak = (along == ndimage.maximum_filter1d(along, round(3 * gathers.period))) & (
        along > _LEAST_SEMBLANCE
    )
    peaks = np.flatnonzero(is_peak & (path > 0) & (path < len(trials_m_s) - 1))
    velocity_m_s = trials_m_s[0, peaks] * np.exp(ratio * crest(semblance.T[peaks], path[peaks]))
    time_s, dips_s_m = gathers.time_s[peaks], dip_s_m[path[peaks], peaks]
    picks = VelocityPicks(np.full(peaks.size, centre_m), time_s, velocity_m_s, dips_s_m, along[peaks])
    return Analysis(centre_m, trials_m_s.astype(np.float32), semblance.astype(np.float32), picks)
