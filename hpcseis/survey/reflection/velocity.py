"""Velocity analysis: semblance, its picks, and a smooth field of interval velocities that explains them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage, sparse
from scipy.sparse.linalg import spsolve

from hpcseis.arrays import Floats
from hpcseis.survey.reflection.regularise import blocky, differences, interpolation, robust_weights
from hpcseis.survey.reflection.stacking import Gathers
from hpcseis.survey.reflection.tomography import Tomogram
from hpcseis.survey.reflection.traces import analytic, automatic_gain, running_mean
from hpcseis.survey.reflection.tracking import best_path, crest

_DIPS_S_M = np.linspace(-4e-4, 4e-4, 17)
_LEAST_SEMBLANCE = 0.06
_LEAST_TRACES = 16
_LAYERS = 80


@dataclass(frozen=True)
class VelocityPicks:
    """Reflections: their place, zero-offset time, stacking velocity, time dip and semblance."""

    distance_m: Floats
    time_s: Floats
    velocity_m_s: Floats
    dip_s_m: Floats
    semblance: Floats

    def migrated(self) -> "VelocityPicks":
        """Return the picks at their reflection points, with velocities freed of dip (Levin's cosine)."""
        cosine = 1 / np.hypot(1, self.velocity_m_s * self.dip_s_m / 2)
        velocity_m_s = self.velocity_m_s * cosine
        distance_m = self.distance_m - velocity_m_s**2 * self.time_s * self.dip_s_m / 4
        return replace(self, distance_m=distance_m, time_s=self.time_s * cosine, velocity_m_s=velocity_m_s)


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
    """Scan a supergather over velocities [trial, time], rising by one ratio, and over dips; pick its peaks."""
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
        # The energy is averaged for longer than the stack's power, so that the peak marks the wavelet's centre.
        energy = running_mean(np.einsum("nt,nt->t", flat, flat), 3 * gathers.period)
        excess = power.max(axis=0) / (energy + 1e-9) - 8  # noise alone reaches about this at some dip
        semblance[trial] = np.maximum(excess, 0) / np.maximum(live, 1) * (live >= _LEAST_TRACES)
        dip_s_m[trial] = np.interp(crest(power.T, power.argmax(axis=0)), range(_DIPS_S_M.size), _DIPS_S_M)

    ratio = np.log(trials_m_s[1, 0] / trials_m_s[0, 0])
    path = best_path(semblance.T, step_cost=ratio * gathers.period)
    along = semblance[path, np.arange(samples)]
    is_peak = (along == ndimage.maximum_filter1d(along, round(3 * gathers.period))) & (
        along > _LEAST_SEMBLANCE
    )
    peaks = np.flatnonzero(is_peak & (path > 0) & (path < len(trials_m_s) - 1))
    velocity_m_s = trials_m_s[0, peaks] * np.exp(ratio * crest(semblance.T[peaks], path[peaks]))
    picks = VelocityPicks(
        np.full(peaks.size, centre_m),
        gathers.time_s[peaks],
        velocity_m_s,
        dip_s_m[path[peaks], peaks],
        along[peaks],
    )
    return Analysis(centre_m, trials_m_s.astype(np.float32), semblance.astype(np.float32), picks)


@dataclass(frozen=True)
class VelocityField:
    """Interval velocities [distance, layer], in layers of equal two-way time below the datum."""

    distance_m: Floats
    layer_s: float
    layers_m_s: Floats

    def interval_m_s(self, distance_m: Floats, time_s: Floats) -> Floats:
        """Return the interval velocity [distance, time]."""
        layer = np.minimum((time_s / self.layer_s).astype(int), self.layers_m_s.shape[1] - 1)
        return (interpolation(self.distance_m, distance_m) @ self.layers_m_s)[:, layer]

    def rms_m_s(self, distance_m: Floats, time_s: Floats) -> Floats:
        """Return the root-mean-square velocity [distance, time], for evenly spaced times from 0."""
        squares = np.cumsum(self.interval_m_s(distance_m, time_s) ** 2, axis=1)
        return np.sqrt(squares / np.arange(1, time_s.size + 1))


def fit_field(
    picks: VelocityPicks, distance_m: Floats, end_s: float, tomogram: Tomogram | None, replacement_m_s: float
) -> VelocityField:
    """Solve Dix's equation for all picks at once, smoothly, and tied to the tomogram near the surface.

    The squared RMS velocity is the mean over time of the squared interval velocity, so the problem is linear.
    """
    shape, layer_s = (distance_m.size, _LAYERS), end_s / _LAYERS
    at_m, time_s, velocity_m_s = picks.distance_m, picks.time_s, picks.velocity_m_s
    trust = picks.semblance / picks.semblance.max()
    if tomogram is not None:
        shallow = np.array([_shallow_pick(tomogram, place_m, replacement_m_s) for place_m in distance_m])
        is_seen = shallow[:, 0] > 0
        at_m, trust = np.append(at_m, distance_m[is_seen]), np.append(trust, np.full(is_seen.sum(), 0.5))
        time_s, velocity_m_s = (
            np.append(time_s, shallow[is_seen, 0]),
            np.append(velocity_m_s, shallow[is_seen, 1]),
        )
    shares = np.clip(time_s[:, None] / layer_s - np.arange(_LAYERS), 0, 1)
    shares /= shares.sum(axis=1, keepdims=True)
    beside = sparse.kron(interpolation(distance_m, at_m), np.ones((1, _LAYERS)), format="csr")
    rows, nodes = beside.nonzero()
    means = sparse.csr_array(
        (beside[rows, nodes] * shares[rows, nodes % _LAYERS], (rows, nodes)), beside.shape
    )

    unit_m_s = float(np.median(velocity_m_s))
    wanted = (velocity_m_s / unit_m_s) ** 2
    along, down = differences(shape)
    model, weights = np.ones(means.shape[1]), trust
    for _ in range(8):
        data = sparse.diags_array(weights / wanted) @ means
        rough = sparse.vstack([0.5 * blocky(along, model, 0.02), 0.15 * blocky(down, model, 0.05)])
        model = np.atleast_1d(spsolve(sparse.csc_array(data.T @ data + rough.T @ rough), data.T @ weights))
        weights = trust * robust_weights(means @ model / wanted - 1, 0.03)
    slowest = 0.8 * min(wanted.min(), 1.0)
    return VelocityField(distance_m, layer_s, unit_m_s * np.sqrt(np.maximum(model, slowest)).reshape(shape))


def _shallow_pick(tomogram: Tomogram, distance_m: float, replacement_m_s: float) -> tuple[float, float]:
    """Return the two-way time and RMS velocity, after statics, down to the deepest ray."""
    column = np.abs(tomogram.distance_m - distance_m).argmin()
    velocity_m_s = np.maximum(tomogram.velocity_m_s[column, tomogram.is_resolved[column]], replacement_m_s)
    slowness = np.sum(1 / velocity_m_s)
    return 2 * tomogram.depth_m[1] * slowness, np.sqrt(velocity_m_s.sum() / slowness) if slowness else 0.0
