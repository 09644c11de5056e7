"""The response of flat layers over seismic bedrock to incident plane waves.

Haskell's matrices overflow where P is evanescent, so the layers are crossed from the top down with
reflection matrices, which hold only decaying exponentials. The answer is the same.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Complexes, Floats, Ints
from hpcseis.earth.materials import Materials
from hpcseis.jit import inlined, kernel
from hpcseis.sgf.vectors import (
    PAIR,
    PHASOR,
    Pair,
    constant,
    delay_phasors,
    next_phasor,
    store_pair,
    times,
    times_plus,
    unpack,
)
from hpcseis.simd import LANES, aligned_zeros, flush_denormals, fma, restore_float_mode

_SINE_STEP = 0.035  # between the angles of incidence at which the response is computed: 2° near vertical
_HIGHEST_Q = 1e4  # keeps the wave matrices regular at a critical angle
_STEP = 2 * (16 + 2)  # floats in one step: four complex 2 x 2 matrices for P-SV, two numbers for SH

Matrix = tuple[Pair, Pair, Pair, Pair]


@dataclass(frozen=True, eq=False)
class Column:
    """The layers under a site, top down; the sensor lies on top of layer `sensor`, which may be bedrock."""

    material: Ints
    thickness_m: Floats
    sensor: int


def make_column(tops_m: Floats, bedrock: int, sensor_depth_m: float = 0.0) -> Column:
    """Return the layers that have thickness above `bedrock`, with one cut in two at the sensor."""
    tops_m = tops_m[: bedrock + 1]
    edges_m = np.unique(np.append(tops_m, sensor_depth_m))
    material = np.searchsorted(tops_m, edges_m[:-1], side="right") - 1
    return Column(material, np.diff(edges_m), int(np.searchsorted(edges_m, sensor_depth_m)))


class PlaneWaves:
    """The P, SV and SH waves of each material at a ladder of angles of incidence in the last, the bedrock.

    Rays flatter than `max_incidence_deg` keep their travel time, but are given the response at that angle.
    """

    def __init__(self, materials: Materials, max_incidence_deg: float) -> None:
        self.bedrock = len(materials) - 1
        self._vs_m_s = materials.vs_m_s
        sine = np.sin(np.radians(max_incidence_deg))
        self.slowness_s_m = np.linspace(0, sine, math.ceil(sine / _SINE_STEP) + 1) / materials.vs_m_s[-1]
        self._ray_s_m = np.sin(np.linspace(0, np.pi / 2, 46)) / materials.vs_m_s[-1]
        self._ray_vertical_s_m = np.sqrt(np.maximum(materials.vs_m_s**-2 - self._ray_s_m[:, None] ** 2, 0))
        p = self.slowness_s_m[:, None]
        vp = materials.vp_m_s * (1 + 0.5j / np.minimum(materials.qp, _HIGHEST_Q))
        vs = materials.vs_m_s * (1 + 0.5j / np.minimum(materials.qs, _HIGHEST_Q))
        xi, eta = np.sqrt(vp**-2 - p**2), np.sqrt(vs**-2 - p**2)
        self._vertical_s_m = np.stack([xi, eta], axis=-1)
        impedance = materials.density_kg_m3[-1] * materials.vs_m_s[-1]
        mu = materials.density_kg_m3 * vs**2 / impedance
        lam = materials.density_kg_m3 * vp**2 / impedance - 2 * mu

        def wave(q: Complexes, x: Complexes, z: Complexes) -> Complexes:
            """Radial and downward displacement, and shear and normal traction, of vertical slowness q."""
            return np.stack([x, z, mu * (q * x + p * z), lam * (p * x + q * z) + 2 * mu * q * z], axis=-1)

        sinking = [wave(xi, vp * p, vp * xi), wave(eta, vs * eta, -vs * p)]
        rising = [wave(-xi, vp * p, -vp * xi), wave(-eta, vs * eta, vs * p)]
        self._psv = np.stack(sinking + rising, axis=-1)
        self._psv_inverse = np.linalg.inv(self._psv)
        self._sh_impedance = mu * eta
        self._surface = -np.linalg.solve(self._psv[..., 2:, :2], self._psv[..., 2:, 2:])

    def nearest_angle(self, slowness_s_m: Floats) -> Ints:
        """Return the index of the angle of incidence that stands for each ray."""
        return np.minimum(slowness_s_m / self.slowness_s_m[1] + 0.5, self.slowness_s_m.size - 1).astype(
            np.intp
        )

    def delay_s(self, column: Column, slowness_s_m: Floats) -> Floats:
        """Return how much later S reaches the sensor than it would the surface through bedrock alone."""
        eta = self._ray_vertical_s_m
        below = slice(column.sensor, None)
        delay_s = (eta[:, column.material[below]] * column.thickness_m[below]).sum(axis=1)
        return np.interp(slowness_s_m, self._ray_s_m, delay_s - eta[:, -1] * column.thickness_m.sum())

    def spreading_depth_m(self, column: Column) -> float:
        """Return the thickness of bedrock that would widen a ray tube as much as the column does."""
        return float((column.thickness_m * self._vs_m_s[column.material]).sum() / self._vs_m_s[-1])

    def response(self, column: Column, angles: Ints, df_hz: float, bins: int) -> Floats:
        """Return a packed table [angle]: transverse motion from SH, radial and upward motion from SV.

        The incident waves have unit amplitude, and the direct S wave arrives at time zero.
        """
        at = angles[:, None]
        material = np.append(column.material, self.bedrock)
        above, below = material[:-1], material[1:]
        # Step 0 holds the free surface's reflection and the sensor's motion; step k + 1 crosses interface k.
        steps = np.zeros((angles.size, material.size, _STEP // 2), np.complex64)
        steps[:, 0, :4] = self._surface[angles, material[0]].reshape(-1, 4)
        steps[:, 0, 4:12] = _quarters(self._psv[angles, material[column.sensor]])[:, :8]
        steps[:, 1:, :16] = _quarters(self._psv_inverse[at, below] @ self._psv[at, above])
        contrast = self._sh_impedance[at, above] / self._sh_impedance[at, below]
        steps[:, 1:, 16], steps[:, 1:, 17] = (1 + contrast) / 2, (1 - contrast) / 2

        delay_s = np.zeros((angles.size, material.size, 2), complex)
        delay_s[:, 1:] = self._vertical_s_m[at, above] * column.thickness_m[:, None]
        delay_s[:, 0, 0] = -delay_s[:, column.sensor + 1 :, 1].real.sum(axis=1)
        table = aligned_zeros(angles.size * bins * 6)
        coefficients = steps.view(np.float32).ravel()
        _cross_layers(
            table, coefficients, delay_phasors(delay_s, df_hz), angles.size, above.size, column.sensor, bins
        )
        return table


def upright_response(column: Column, materials: Materials, df_hz: float, bins: int) -> Complexes:
    """Return the sensor's motion [(S, P), frequency] under waves that rise vertically in the last material.

    The incident waves have unit amplitude, and each direct wave arrives at time zero (Haskell 1960).
    """
    rock, table = materials[np.append(column.material, len(materials) - 1)], aligned_zeros(4 * bins)
    for wave, (speed_m_s, q) in enumerate([(rock.vs_m_s, rock.qs), (rock.vp_m_s, rock.qp)]):
        speed_m_s = speed_m_s * (1 + 0.5j / q)
        impedance, crossing_s = rock.density_kg_m3 * speed_m_s, column.thickness_m / speed_m_s[:-1]
        below_s = crossing_s[column.sensor :]
        phasors = delay_phasors(np.append(2 * crossing_s, below_s.sum() - below_s.real.sum()), df_hz)
        contrast = impedance[:-1] / impedance[1:]
        steps = np.column_stack([1 + contrast, 1 - contrast]).astype(np.complex64).view(np.float32) / 2
        _cross_upright(table[2 * bins * wave :], steps.ravel(), phasors, column.sensor, bins)
    return unpack(table, 1, bins)[:, 0]


def _quarters(matrix: Complexes) -> Complexes:
    """Return 4 x 4 matrices as their four 2 x 2 quarters, end to end."""
    leading = matrix.shape[:-2]
    return matrix.reshape(*leading, 2, 2, 2, 2).swapaxes(-2, -3).reshape(*leading, 16)


@inlined
def _matrix(table: Floats, index: int) -> Matrix:
    return (
        constant(table, index),
        constant(table, index + 2),
        constant(table, index + 4),
        constant(table, index + 6),
    )


@inlined
def _product(a: Matrix, b: Matrix) -> Matrix:
    return (
        times_plus(a[0], b[0], times(a[1], b[2])),
        times_plus(a[0], b[1], times(a[1], b[3])),
        times_plus(a[2], b[0], times(a[3], b[2])),
        times_plus(a[2], b[1], times(a[3], b[3])),
    )


@inlined
def _mix(table: Floats, index: int, reflection: Matrix) -> Matrix:
    """Return A reflection + B, for the two matrices that start at `index`."""
    a, b = _matrix(table, index), _matrix(table, index + 8)
    return (
        times_plus(a[0], reflection[0], times_plus(a[1], reflection[2], b[0])),
        times_plus(a[0], reflection[1], times_plus(a[1], reflection[3], b[1])),
        times_plus(a[2], reflection[0], times_plus(a[3], reflection[2], b[2])),
        times_plus(a[2], reflection[1], times_plus(a[3], reflection[3], b[3])),
    )


@inlined
def _negative(a: Pair) -> Pair:
    return a[0] * np.float32(-1), a[1] * np.float32(-1)


@inlined
def _reciprocal(a: Pair) -> Pair:
    scale = np.float32(1) / fma(a[0], a[0], a[1] * a[1])
    return a[0] * scale, a[1] * np.float32(-1) * scale


@inlined
def _inverse(a: Matrix) -> Matrix:
    scale = _reciprocal(times_plus(_negative(a[1]), a[2], times(a[0], a[3])))
    return (
        times(a[3], scale),
        times(_negative(a[1]), scale),
        times(_negative(a[2]), scale),
        times(a[0], scale),
    )


@kernel
def _cross_layers(
    table: Floats, steps: Floats, phasors: Floats, angles: int, layers: int, sensor: int, bins: int
) -> None:
    """Carry down the matrices from rising waves to sinking ones (reflection) and to the sensor (motion)."""
    mode = flush_denormals()
    one, zero = np.float32(1), np.float32(0)
    for angle in range(angles):
        first = angle * (layers + 1)
        for block in range(bins // LANES):
            advance = next_phasor(phasors, 2 * first * PHASOR)
            reflection = motion = _matrix(steps, first * _STEP)
            sh_reflection = sh_motion = (advance[0] * zero + one, advance[0] * zero)
            for layer in range(layers + 1):
                if layer == sensor:
                    motion = _mix(steps, first * _STEP + 8, reflection)
                    sh_motion = (sh_reflection[0] + one, sh_reflection[1])
                if layer == layers:
                    break
                step = first + layer + 1
                p, s = next_phasor(phasors, 2 * step * PHASOR), next_phasor(phasors, (2 * step + 1) * PHASOR)
                pp, ps, ss = times(p, p), times(p, s), times(s, s)
                reflection = (
                    times(reflection[0], pp),
                    times(reflection[1], ps),
                    times(reflection[2], ps),
                    times(reflection[3], ss),
                )
                passing = _inverse(_mix(steps, step * _STEP + 16, reflection))
                reflection = _product(_mix(steps, step * _STEP, reflection), passing)
                motion = (times(motion[0], p), times(motion[1], s), times(motion[2], p), times(motion[3], s))
                motion = _product(motion, passing)

                same, crossed = constant(steps, step * _STEP + 32), constant(steps, step * _STEP + 34)
                sh_reflection = times(sh_reflection, ss)
                sh_passing = _reciprocal(times_plus(crossed, sh_reflection, same))
                sh_reflection = times(times_plus(same, sh_reflection, crossed), sh_passing)
                sh_motion = times(times(sh_motion, s), sh_passing)
            out = 6 * (angle * bins + block * LANES)
            store_pair(table, out, times(sh_motion, advance))
            store_pair(table, out + PAIR, times(motion[1], advance))
            store_pair(table, out + 2 * PAIR, times(_negative(motion[3]), advance))
    restore_float_mode(mode)


@kernel
def _cross_upright(table: Floats, steps: Floats, phasors: Floats, sensor: int, bins: int) -> None:
    """The same for one wave at vertical incidence. The phasors are each layer's echo, then the loss."""
    mode = flush_denormals()
    one, zero, layers = np.float32(1), np.float32(0), steps.size // 4
    for block in range(bins // LANES):
        loss = next_phasor(phasors, layers * PHASOR)
        reflection = motion = (loss[0] * zero + one, loss[0] * zero)
        for layer in range(layers + 1):
            if layer == sensor:
                motion = (reflection[0] + one, reflection[1])
            if layer == layers:
                break
            same, crossed = constant(steps, 4 * layer), constant(steps, 4 * layer + 2)
            reflection = times(reflection, next_phasor(phasors, layer * PHASOR))
            passing = _reciprocal(times_plus(crossed, reflection, same))
            reflection = times(times_plus(same, reflection, crossed), passing)
            motion = times(motion, passing)
        store_pair(table, block * PAIR, times(motion, loss))
    restore_float_mode(mode)
