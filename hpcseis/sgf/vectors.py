"""Complex spectra as SIMD vectors, and exponentials of frequency by recurrence.

A packed table is float32 [row, block, part, lane]: block b holds frequencies b LANES to (b + 1) LANES - 1,
and the parts are the real and imaginary sides of each spectrum in the row.
"""

import numpy as np

from hpcseis.arrays import Complexes, Floats
from hpcseis.jit import inlined, kernel
from hpcseis.simd import LANES, Vector, aligned_zeros, fma, load, splat, store

Pair = tuple[Vector, Vector]
"""The real and imaginary parts of `LANES` complex numbers."""

PAIR = 2 * LANES
PHASOR = 3 * LANES
"""Floats in a phasor: its present `Pair`, then the two scalars that carry it on by one block."""


def pack(spectra: Complexes) -> Floats:
    """Return complex [row, spectrum, frequency] as a flat packed table."""
    rows, count, bins = spectra.shape
    table = aligned_zeros(2 * spectra.size)
    blocks = spectra.reshape(rows, count, bins // LANES, LANES).swapaxes(1, 2)
    parts = table.reshape(rows, bins // LANES, count, 2, LANES)
    parts[..., 0, :], parts[..., 1, :] = blocks.real, blocks.imag
    return table


def unpack(table: Floats, count: int, bins: int) -> Complexes:
    """Undo `pack` for rows of `count` spectra."""
    parts = table.reshape(-1, bins // LANES, count, 2, LANES)
    spectra = np.empty((len(parts), count, bins // LANES, LANES), np.complex64)
    spectra.real, spectra.imag = parts.transpose(3, 0, 2, 1, 4)
    return spectra.reshape(-1, count, bins)


@inlined
def load_pair(table: Floats, index: int) -> Pair:
    return load(table, index), load(table, index + LANES)


@inlined
def store_pair(table: Floats, index: int, value: Pair) -> None:
    store(table, index, value[0])
    store(table, index + LANES, value[1])


@inlined
def constant(table: Floats, index: int) -> Pair:
    """Return the complex number at `index` in every lane."""
    return splat(table[index]), splat(table[index + 1])


@inlined
def times(a: Pair, b: Pair) -> Pair:
    # LLVM turns a product with -1 into a negation, which folds into the fused instruction.
    return fma(a[1] * np.float32(-1), b[1], a[0] * b[0]), fma(a[1], b[0], a[0] * b[1])


@inlined
def times_plus(a: Pair, b: Pair, c: Pair) -> Pair:
    return fma(a[1] * np.float32(-1), b[1], fma(a[0], b[0], c[0])), fma(a[1], b[0], fma(a[0], b[1], c[1]))


@inlined
def next_phasor(phasors: Floats, index: int) -> Pair:
    """Return a phasor's present block, and move it on to the next."""
    value = load_pair(phasors, index)
    store_pair(phasors, index, times(value, constant(phasors, index + PAIR)))
    return value


@kernel
def _fill_phasors(phasors: Floats, ratios: Complexes) -> None:
    for row in range(ratios.size):
        first = row * PHASOR
        value = 1.0 + 0.0j
        for lane in range(LANES):
            phasors[first + lane] = value.real
            phasors[first + LANES + lane] = value.imag
            value *= ratios[row]
        phasors[first + PAIR] = value.real
        phasors[first + PAIR + 1] = value.imag


def delay_phasors(delay_s: Floats | Complexes, df_hz: float) -> Floats:
    """Return phasors that run through exp(-i 2 pi f delay), from 0 Hz in steps of `df_hz`."""
    ratios = np.exp(-2j * np.pi * df_hz * delay_s.ravel())
    phasors = np.empty(ratios.size * PHASOR, np.float32)
    _fill_phasors(phasors, ratios)
    return phasors
