"""Vertically travelling waves in damped layers (Haskell), for every frequency of a record at once."""

import numpy as np

from hpcseis.arrays import Complexes, Floats
from hpcseis.jit import inlined, kernel
from hpcseis.simd import LANES, Vector, flush_denormals, fma, load, restore_float_mode, splat, store

Pair = tuple[Vector, Vector]
"""The real and imaginary parts of `LANES` complex numbers."""

_SLOT = 2 * LANES


def complex_velocity(velocity_m_s: Floats, damping: Floats) -> Complexes:
    """Return sqrt(G*/rho) for SHAKE91's complex modulus, G* = G (1 - 2h² + 2ih sqrt(1 - h²))."""
    return velocity_m_s * (np.sqrt(1 - damping**2) + 1j * damping)


class Propagator:
    """Carries one input spectrum through columns that differ only in their velocities.

    Parameters
    ----------
    thickness_m, density_kg_m3
        The layers; the density ends with the half-space.
    spectrum
        The input at 0, `step_hz`, 2 `step_hz`, ..., in the convention of `numpy.fft`.
    borehole
        The input is the motion within the top of the half-space, not that of its outcrop.
    """

    def __init__(
        self, thickness_m: Floats, density_kg_m3: Floats, spectrum: Complexes, step_hz: float, borehole: bool
    ) -> None:
        self._thickness_m, self._density_kg_m3 = thickness_m, density_kg_m3
        self._step_hz, self._borehole, self._count = step_hz, borehole, spectrum.size
        width = -(-spectrum.size // LANES) * LANES
        self._input = np.zeros((2, width), np.float32)
        self._input[:, : spectrum.size] = spectrum.real, spectrum.imag
        self._output = np.empty((thickness_m.size + 1, width), np.complex64)
        self._work = np.empty((2, (thickness_m.size + 1) * _SLOT), np.float32)

    def spectra(self, velocity_m_s: Complexes) -> tuple[Complexes, Complexes]:
        """Return the surface spectrum, and the strain spectra [layer, frequency] if the input is velocity.

        Strain is du/dz at mid-layer, z down. The next call overwrites both arrays.
        """
        impedance = self._density_kg_m3 * velocity_m_s
        phase_step = -1j * np.pi * self._step_hz * self._thickness_m / velocity_m_s[:-1]
        per_layer = [impedance[:-1] / impedance[1:], 1 / velocity_m_s[:-1], np.exp(phase_step * LANES)]
        first = np.exp(phase_step[:, None] * np.arange(LANES))
        _propagate(
            np.stack(per_layer, axis=1).astype(np.complex64),
            np.stack([first.real, first.imag], axis=1).astype(np.float32).ravel(),
            self._input,
            self._borehole,
            self._work,
            self._output.view(np.float32),
        )
        return self._output[-1, : self._count], self._output[:-1, : self._count]


@inlined
def _times(a: Pair, b: Pair) -> Pair:
    return a[0] * b[0] - a[1] * b[1], fma(a[0], b[1], a[1] * b[0])


@inlined
def _get(array: Floats, at: int) -> Pair:
    return load(array, at), load(array, at + LANES)


@inlined
def _put(array: Floats, at: int, value: Pair) -> None:
    store(array, at, value[0])
    store(array, at + LANES, value[1])


@inlined
def _spread(value: np.complex64) -> Pair:
    return splat(value.real), splat(value.imag)


@kernel
def _propagate(
    layers: Complexes, delay: Floats, source: Floats, borehole: bool, work: Floats, out: Floats
) -> None:
    """Fill `out[layer]` with strain spectra and `out[-1]` with the surface spectrum, as (real, imag) pairs.

    `layers` holds the impedance ratio to the layer below, the slowness, and the factor that takes `delay`,
    exp(-i k h / 2), from one block of frequencies to the next. The up- and down-going amplitudes leave out
    their common growth exp(i k z), which would overflow in a deep, damped column; it is put back, as a
    decay, on the way up.
    """
    mode = flush_denormals()
    count, width = layers.shape[0], source.shape[1]
    strain_at, across_at = 0, work.shape[1]
    half, zero = np.float32(0.5), splat(np.float32(0))
    for first in range(0, width, LANES):
        up = down = (splat(half), zero)
        for layer in range(count):
            slot = layer * _SLOT
            to_middle = _get(delay, slot)
            _put(delay, slot, _times(to_middle, _spread(layers[layer, 2])))
            across = _times(to_middle, to_middle)
            _put(work, across_at + slot, across)
            down = _times(down, across)
            shear = _times((up[0] - down[0], up[1] - down[1]), _times(to_middle, _spread(layers[layer, 1])))
            _put(work, strain_at + slot, shear)
            down = _times(down, across)
            mean = (half * (up[0] + down[0]), half * (up[1] + down[1]))
            jump = _times((half * (up[0] - down[0]), half * (up[1] - down[1])), _spread(layers[layer, 0]))
            up, down = (mean[0] + jump[0], mean[1] + jump[1]), (mean[0] - jump[0], mean[1] - jump[1])
        other = down if borehole else up
        base = (up[0] + other[0], up[1] + other[1])
        power = fma(base[0], base[0], base[1] * base[1])
        given = (load(source, first), load(source, width + first))
        scale = _times(given, (base[0] / power, zero - base[1] / power))
        for layer in range(count - 1, -1, -1):
            slot = layer * _SLOT
            _put(work, strain_at + slot, _times(_get(work, strain_at + slot), scale))
            scale = _times(scale, _get(work, across_at + slot))
        _put(work, count * _SLOT, scale)
        for row in range(count + 1):
            for lane in range(LANES):
                out[row, 2 * (first + lane)] = work[0, row * _SLOT + lane]
                out[row, 2 * (first + lane) + 1] = work[0, row * _SLOT + LANES + lane]
    restore_float_mode(mode)
