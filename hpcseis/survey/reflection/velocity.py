"""Stacking velocities, and a smooth field of interval velocities that explains them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from hpcseis.arrays import Floats
from hpcseis.survey.reflection.regularise import blocky, differences, interpolation, robust_weights
from hpcseis.survey.reflection.tomography import Tomogram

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
        """Return the picks at their reflection points, with velocities freed of dip (Levin's cosine).

        With the time dip p, tan θ = V p / 2. The velocity becomes V cos θ and the time t cos θ, and the pick
        moves updip by (V cos θ)² t p / 4.
        """
        cosine = 1 / np.hypot(1, self.velocity_m_s * self.dip_s_m / 2)
        velocity_m_s = self.velocity_m_s * cosine
        distance_m = self.distance_m - velocity_m_s**2 * self.time_s * self.dip_s_m / 4
        return replace(self, distance_m=distance_m, time_s=self.time_s * cosine, velocity_m_s=velocity_m_s)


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
        rough = sparse.vstack([0.15 * blocky(along, model, 0.02), 0.1 * blocky(down, model, 0.05)])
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
