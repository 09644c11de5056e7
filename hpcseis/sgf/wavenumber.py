"""Complete Green's functions of flat layers, by the discrete wavenumber method (Bouchon 1981).

They hold every P, S and surface wave and the lasting displacement. By reciprocity, the motion at the surface
is the moment tensor times the strain that a force at the surface causes at the source, so one pass down the
layers serves all source depths. Time goes as exp(iωt), waves as exp(-ikx), and z is down.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1, jv

from hpcseis.arrays import Complexes, Floats
from hpcseis.earth.materials import Materials
from hpcseis.jit import kernel
from hpcseis.sgf.vectors import PAIR, load_pair, pack, store_pair
from hpcseis.simd import LANES, aligned_zeros, flush_denormals, fma, restore_float_mode, splat

TERMS = 10
(
    DOWN_AREAL,
    DOWN_VERTICAL,
    DOWN_DIP_SLIP,
    DOWN_STRIKE_SLIP,
    RADIAL_AREAL,
    RADIAL_VERTICAL,
    DIP_SLIP_J0,
    DIP_SLIP_J2,
    STRIKE_SLIP_J1,
    STRIKE_SLIP_J3,
) = range(TERMS)
"""The Green's functions. With M in the axes of the path (r radial, t transverse, z down):

    u_z = (M_rr + M_tt)/2 DOWN_AREAL + M_zz DOWN_VERTICAL + M_rz DOWN_DIP_SLIP
          + (M_rr - M_tt)/2 DOWN_STRIKE_SLIP
    u_r = (M_rr + M_tt)/2 RADIAL_AREAL + M_zz RADIAL_VERTICAL + M_rz (DIP_SLIP_J0 + DIP_SLIP_J2)
          + (M_rr - M_tt)/2 (STRIKE_SLIP_J1 + STRIKE_SLIP_J3)
    u_t = M_tz (DIP_SLIP_J0 - DIP_SLIP_J2) + M_rt (STRIKE_SLIP_J1 - STRIKE_SLIP_J3)
"""
UNIT_MOMENT_NM = 1e18
"""The tables are for this moment, which keeps them in the range of single precision."""

_BESSEL_ORDER = (0, 0, 1, 2, 1, 1, 0, 2, 1, 3)
_EVANESCENT_DECAYS = 8.0, 11.0  # wavenumbers fade where the wave loses this many e-folds on its way up
_DISTANCES_AT_ONCE = 4


@dataclass(frozen=True, eq=False)
class Layers:
    """Flat layers over a half-space, whose velocities hold at `reference_hz`."""

    tops_m: Floats
    materials: Materials
    reference_hz: float

    def last_wavenumbers(self, depth_m: float, frequency_hz: float) -> Floats:
        """Return the wavenumbers, in rad/m, between which a source this deep ceases to reach the surface."""
        above_m = np.diff(np.minimum(self.tops_m, depth_m), append=depth_m)
        shear = 2 * np.pi * frequency_hz / self.materials.vs_m_s
        k = np.linspace(0, shear[above_m > 0].max() + _EVANESCENT_DECAYS[1] / depth_m, 400)
        decays = (np.sqrt(np.maximum(k[:, None] ** 2 - shear**2, 0)) * above_m).sum(axis=1)
        return np.interp(_EVANESCENT_DECAYS, decays, k)


class _Matrix(NamedTuple):
    """2 x 2 matrices [[a, b], [c, d]], one for each wavenumber and frequency."""

    a: Complexes
    b: Complexes
    c: Complexes
    d: Complexes

    def __matmul__(self, other: "_Matrix") -> "_Matrix":
        (a, b, c, d), (e, f, g, h) = self, other
        return _Matrix(a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)

    def plus(self, other: "_Matrix", sign: int = 1) -> "_Matrix":
        return _Matrix(*(x + y if sign > 0 else x - y for x, y in zip(self, other, strict=True)))

    def inverse(self, factor: float = 1.0) -> "_Matrix":
        scale = factor / (self.a * self.d - self.b * self.c)
        return _Matrix(self.d * scale, -self.b * scale, -self.c * scale, self.a * scale)

    def rows_times(self, p: Complexes | int, s: Complexes | int) -> "_Matrix":
        return _Matrix(self.a * p, self.b * p, self.c * s, self.d * s)

    def head(self, count: int) -> "_Matrix":
        return _Matrix(*(x[:count] for x in self))


class _Layer:
    """The waves of one layer [wavenumber, frequency].

    With `sinking` and `rising` the amplitudes of P and SV, (U, τ_zz) = even (sinking + rising) and
    (W, τ_xz) = odd (sinking - rising). Q is constant, with the dispersion of Kjartansson (1979).
    """

    def __init__(self, layers: Layers, index: int, k: Floats, omega: Complexes) -> None:
        rock, relative = layers.materials, 1j * omega / (2 * np.pi * layers.reference_hz)
        vp = rock.vp_m_s[index] * relative ** (math.atan(1 / rock.qp[index]) / np.pi)
        vs = rock.vs_m_s[index] * relative ** (math.atan(1 / rock.qs[index]) / np.pi)
        self.mu, self.p_modulus = rock.density_kg_m3[index] * vs**2, rock.density_kg_m3[index] * vp**2
        self.nu_p, self.nu_s = np.sqrt(k**2 - (omega / vp) ** 2), np.sqrt(k**2 - (omega / vs) ** 2)
        ik, bend = 1j * k + 0 * omega, self.mu * (k**2 + self.nu_s**2)
        self.even = _Matrix(-ik, self.nu_s, bend, 2 * self.mu * ik * self.nu_s)
        self.odd = _Matrix(-self.nu_p, -ik, 2 * self.mu * ik * self.nu_p, -bend)

    def decay(self, across_m: float, count: int | None = None) -> tuple[Complexes, Complexes]:
        """Return what is left of P and of S after this vertical distance."""
        return np.exp(-across_m * self.nu_p[:count]), np.exp(-across_m * self.nu_s[:count])


class _Waves(NamedTuple):
    """Amplitudes under unit surface forces: (P, SV) by (radial, downward) force, and SH."""

    psv: _Matrix
    sh: Complexes


def _through_layers(layers: Layers, k: Floats, omega: Complexes) -> Iterator[tuple[_Layer, _Waves, _Waves]]:
    """Yield each layer from the top, with the waves that sink from its top and that rise from its bottom.

    Reflection matrices are carried up from the bottom, so only decaying exponentials occur (Kennett 1983).
    """
    stack = [_Layer(layers, index, k, omega) for index in range(len(layers.tops_m))]
    zero = np.zeros_like(stack[0].nu_p)
    identity, none = _Matrix(zero + 1, zero, zero, zero + 1), _Waves(_Matrix(zero, zero, zero, zero), zero)
    reflection, crossings = none, []
    for upper, lower, thickness_m in zip(
        stack[-2::-1], stack[:0:-1], np.diff(layers.tops_m)[::-1], strict=True
    ):
        total = upper.even.inverse() @ lower.even @ identity.plus(reflection.psv)
        excess = upper.odd.inverse() @ lower.odd @ identity.plus(reflection.psv, -1)
        passed = total.plus(excess).inverse()
        returned = total.plus(excess, -1) @ passed
        sh_total = 1 + reflection.sh
        sh_excess = lower.mu * lower.nu_s / (upper.mu * upper.nu_s) * (1 - reflection.sh)
        sh_passed = 1 / (sh_total + sh_excess)
        sh_returned = (sh_total - sh_excess) * sh_passed
        p, s = upper.decay(thickness_m)
        crossings.append((p, s, _Waves(passed, sh_passed), _Waves(returned, sh_returned)))
        a, b, c, d = returned
        reflection = _Waves(_Matrix(a * p * p, b * p * s, c * p * s, d * s * s), sh_returned * s * s)

    top = stack[0]
    shear, normal = top.odd @ identity.plus(reflection.psv, -1), top.even @ identity.plus(reflection.psv)
    sinking = _Waves(
        _Matrix(shear.c, shear.d, normal.c, normal.d).inverse(-1),
        1 / (top.mu * top.nu_s * (1 - reflection.sh)),
    )
    for layer, (p, s, through, back) in zip(stack, crossings[::-1], strict=False):
        arriving = _Waves(sinking.psv.rows_times(p, s), sinking.sh * s)
        yield layer, sinking, _Waves(back.psv @ arriving.psv, back.sh * arriving.sh)
        sinking = _Waves((through.psv @ arriving.psv).rows_times(2, 2), 2 * through.sh * arriving.sh)
    yield stack[-1], sinking, none


def _integrands(
    layer: _Layer, sinking: _Waves, rising: _Waves, k: Floats, below_top_m: float, above_bottom_m: float
) -> Complexes:
    """Return what multiplies J_m(kr) k dk / 2π [term, wavenumber, frequency], for a source in a layer."""
    count, slope = len(k), -1j * k
    (p, s), (back_p, back_s) = layer.decay(below_top_m, count), layer.decay(above_bottom_m, count)
    down, up = sinking.psv.head(count).rows_times(p, s), rising.psv.head(count).rows_times(back_p, back_s)
    sh_down, sh_up = sinking.sh[:count] * s, rising.sh[:count] * back_s
    even, odd = layer.even.head(count) @ down.plus(up), layer.odd.head(count) @ down.plus(up, -1)

    # Strains under the radial and the downward force: along the path, vertical, and twice the shear.
    stretch = slope * even.a, slope * even.b
    lame = layer.p_modulus - 2 * layer.mu
    vertical = (even.c - lame * stretch[0]) / layer.p_modulus, (even.d - lame * stretch[1]) / layer.p_modulus
    shear = odd.c / layer.mu, odd.d / layer.mu
    sh_flat, sh_upright = slope * (sh_down + sh_up), -layer.nu_s[:count] * (sh_down - sh_up)
    terms = [
        *(stretch[1], vertical[1], shear[1], stretch[1], stretch[0], vertical[0]),
        *((shear[0] + sh_upright) / 2, (shear[0] - sh_upright) / 2),
        *((stretch[0] + sh_flat) / 2, (stretch[0] - sh_flat) / 2),
    ]
    return np.array([1j**order * term for order, term in zip(_BESSEL_ORDER, terms, strict=True)])


def greens_table(
    layers: Layers, depths_m: Floats, distances_m: Floats, frequency_hz: Complexes, length_s: float
) -> Floats:
    """Return the surface displacement for `UNIT_MOMENT_NM`, packed as [depth x distance, term, frequency].

    The frequencies have a negative imaginary part, which damps what would wrap round in time. The
    wavenumbers are so close that nothing from the periodic images of the source arrives within `length_s`.
    """
    step = 2 * np.pi / (3 * distances_m[-1] + layers.materials.vp_m_s.max() * length_s)
    most = math.ceil(layers.last_wavenumbers(depths_m.min(), frequency_hz.real.max())[1] / step) + 1
    k = step * np.arange(most)
    # The trapezium rule's end correction, without which a false plane wave comes before the first arrival.
    weight = UNIT_MOMENT_NM / (2 * np.pi) * step * np.where(k == 0, step / 12, k)
    bessel = _bessel_functions(np.outer(distances_m, k))
    holder = np.searchsorted(layers.tops_m, depths_m, side="right") - 1
    bottoms_m = np.append(layers.tops_m[1:], depths_m.max())

    blocks = frequency_hz.size // LANES
    table = aligned_zeros(depths_m.size * distances_m.size * blocks * TERMS * PAIR)
    for block, block_hz in enumerate(frequency_hz.reshape(blocks, LANES)):
        fades = [layers.last_wavenumbers(z, block_hz[-1].real) for z in depths_m]
        counts = [math.ceil(fade[1] / step) for fade in fades]
        column = k[: max(counts), None]
        for index, waves in enumerate(_through_layers(layers, column, 2 * np.pi * block_hz)):
            for level in np.flatnonzero(holder == index).tolist():
                used, depth_m = column[: counts[level]], depths_m[level]
                terms = _integrands(*waves, used, depth_m - layers.tops_m[index], bottoms_m[index] - depth_m)
                taper = np.sin(np.interp(used, fades[level], (np.pi / 2, 0))) ** 2
                for term, values in enumerate(terms * (taper * weight[: len(used), None])):
                    first = ((level * distances_m.size * blocks + block) * TERMS + term) * PAIR
                    summands, stride = pack(values[:, None]), blocks * TERMS * PAIR
                    _sum_wavenumbers(table, first, stride, bessel[_BESSEL_ORDER[term]], summands)
    return table


def _bessel_functions(x: Floats) -> Floats:
    """Return J0 to J3 in single precision. Their recurrence is far quicker than `jv`, but fails near 0."""
    orders, small = [j0(x), j1(x)], x < 1
    for order in 2, 3:
        orders.append(2 * (order - 1) / np.maximum(x, 1) * orders[-1] - orders[-2])
        orders[-1][small] = jv(order, x[small])
    return np.array(orders, np.float32)


@kernel
def _sum_wavenumbers(table: Floats, first: int, stride: int, bessel: Floats, summands: Floats) -> None:
    """Store bessel @ summands, a distance every `stride`. Unlike BLAS, it always adds in one order."""
    mode = flush_denormals()
    last = bessel.shape[0] - 1
    zero = splat(np.float32(0))
    for start in range(0, last + 1, _DISTANCES_AT_ONCE):
        rows = start, min(start + 1, last), min(start + 2, last), min(start + 3, last)
        a = b = c = d = (zero, zero)
        for wavenumber in range(summands.size // PAIR):
            real, imaginary = load_pair(summands, wavenumber * PAIR)
            j = splat(bessel[rows[0], wavenumber])
            a = fma(j, real, a[0]), fma(j, imaginary, a[1])
            j = splat(bessel[rows[1], wavenumber])
            b = fma(j, real, b[0]), fma(j, imaginary, b[1])
            j = splat(bessel[rows[2], wavenumber])
            c = fma(j, real, c[0]), fma(j, imaginary, c[1])
            j = splat(bessel[rows[3], wavenumber])
            d = fma(j, real, d[0]), fma(j, imaginary, d[1])
        store_pair(table, first + rows[0] * stride, a)
        store_pair(table, first + rows[1] * stride, b)
        store_pair(table, first + rows[2] * stride, c)
        store_pair(table, first + rows[3] * stride, d)
    restore_float_mode(mode)
