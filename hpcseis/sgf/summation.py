"""The sum of element waves at one site, in the frequency domain.

Elements are summed apart for each angle of incidence, so that the column's response is applied a few times
a site, not once an element.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hpcseis.arrays import Complexes, Floats, Ints
from hpcseis.jit import inlined, kernel
from hpcseis.sgf.vectors import (
    PAIR,
    PHASOR,
    Pair,
    constant,
    delay_phasors,
    load_pair,
    pack,
    store_pair,
    times,
    times_plus,
    unpack,
)
from hpcseis.simd import LANES, Vector, aligned_zeros, flush_denormals, fma, load, restore_float_mode, splat

ANGLE, SPECTRUM, NOISE = range(3)
"""The rows of `Terms.rows`."""
WEIGHTS = 7
SH, SV, AVERAGE_SH, AVERAGE_SV, COS_AZIMUTH, SIN_AZIMUTH, PATH_TIME_S = range(WEIGHTS)
"""The rows of `Terms.weights`."""
THEORETICAL, AVERAGE, AMPLITUDES = (
    slice(SH, SV + 1),
    slice(AVERAGE_SH, AVERAGE_SV + 1),
    slice(SH, AVERAGE_SV + 1),
)

_SUMS = 5
_SH_COS, _SH_SIN, _SV_COS, _SV_SIN, _SV_ALONE = range(0, _SUMS * PAIR, PAIR)
"""Where each angle's sums lie in a block: SH times the cosine and sine of azimuth, SV likewise, and SV."""
_TRANSVERSE, _RADIAL, _UPWARD = _NORTH, _EAST, _UP = range(0, 3 * PAIR, PAIR)
"""The same for the column's response, and for the motion."""

# Rung k is k² times the first. Interpolation errs by under 0.002 x the decay per second, at any time.
_FIRST_RUNG_S, _RUNGS = 0.01, 256

_TILE = 256 // LANES
"""Blocks summed over all elements at a time: few enough for one angle's sums to stay in the first cache."""


class Tables(NamedTuple):
    """Packed tables of `bins` frequencies.

    Attributes
    ----------
    spectra
        One source spectrum a row.
    noise
        An SH and an SV spectrum a row.
    path
        From `path_table`.
    share
        The weight of the average radiation at each frequency.
    """

    bins: int
    spectra: Floats
    noise: Floats
    path: Floats
    share: Floats


def path_table(decay_per_s: Floats) -> Floats:
    """Return exp(-decay x time) on a ladder of travel times, with its change to the next rung."""
    left = np.exp(-decay_per_s * _FIRST_RUNG_S * np.arange(_RUNGS + 1)[:, None] ** 2)
    return pack((left[:-1] + 1j * np.diff(left, axis=0))[:, None])


@dataclass(frozen=True, eq=False)
class Terms:
    """One term an element.

    Attributes
    ----------
    rows : int [3, element]
        Its angle among the site's, and its rows in `Tables.spectra` and `Tables.noise`.
    weights : float32 [7, element]
        Theoretical SH and SV, then average SH and SV amplitudes; cosine and sine of azimuth; travel time (s).
    delay_s : [element]
        Its arrival, from the start of the window.
    """

    rows: Ints
    weights: Floats
    delay_s: Floats


def site_spectrum(parts: list[tuple[Tables, Terms]], response: Floats, df_hz: float, bins: int) -> Complexes:
    """Return the north, east and upward spectra [3, bins] of the terms, through the column's `response`."""
    angles = response.size // (6 * bins)
    sums = aligned_zeros(angles * bins * 2 * _SUMS)
    for tables, terms in parts:
        phasors = delay_phasors(terms.delay_s, df_hz)
        _add_terms(sums, bins, terms.rows, terms.weights, phasors, *tables)
    motion = aligned_zeros(6 * bins)
    _rotate(motion, sums, response, angles, bins)
    return unpack(motion, 3, bins)[0]


@inlined
def _accumulate(sums: Floats, index: int, wave: Pair, weight: Vector) -> None:
    old = load_pair(sums, index)
    store_pair(sums, index, (fma(wave[0], weight, old[0]), fma(wave[1], weight, old[1])))


@kernel
def _add_terms(
    sums: Floats,
    sum_bins: int,
    rows: Ints,
    weights: Floats,
    phasors: Floats,
    bins: int,
    spectra: Floats,
    noise: Floats,
    path: Floats,
    shares: Floats,
) -> None:
    mode = flush_denormals()
    blocks = bins // LANES
    for tile in range(0, blocks, _TILE):
        for term in range(rows.shape[1]):
            sums_at = rows[ANGLE, term] * sum_bins * 2 * _SUMS
            spectrum_at, noise_at = rows[SPECTRUM, term] * bins * 2, rows[NOISE, term] * bins * 4
            sh, sv = weights[SH, term], weights[SV, term]
            sh_change, sv_change = weights[AVERAGE_SH, term] - sh, weights[AVERAGE_SV, term] - sv
            cosine, sine = splat(weights[COS_AZIMUTH, term]), splat(weights[SIN_AZIMUTH, term])
            rung = min(int(math.sqrt(weights[PATH_TIME_S, term] / _FIRST_RUNG_S)), _RUNGS - 1)
            beyond = np.float32(
                min((weights[PATH_TIME_S, term] / _FIRST_RUNG_S - rung**2) / (2 * rung + 1), 1.0)
            )
            path_at = rung * bins * 2
            delay, step = load_pair(phasors, term * PHASOR), constant(phasors, term * PHASOR + PAIR)
            for block in range(tile, min(tile + _TILE, blocks)):
                at = block * PAIR
                wave = times(delay, load_pair(spectra, spectrum_at + at))
                delay = times(delay, step)
                decay = fma(load(path, path_at + at + LANES), beyond, load(path, path_at + at))
                share = load(shares, block * LANES)
                out = sums_at + _SUMS * at

                sh_wave = times(wave, load_pair(noise, noise_at + 2 * at))
                sh_size = fma(share, sh_change, sh) * decay
                _accumulate(sums, out + _SH_COS, sh_wave, sh_size * cosine)
                _accumulate(sums, out + _SH_SIN, sh_wave, sh_size * sine)

                sv_wave = times(wave, load_pair(noise, noise_at + 2 * at + PAIR))
                sv_size = fma(share, sv_change, sv) * decay
                _accumulate(sums, out + _SV_COS, sv_wave, sv_size * cosine)
                _accumulate(sums, out + _SV_SIN, sv_wave, sv_size * sine)
                _accumulate(sums, out + _SV_ALONE, sv_wave, sv_size)
            store_pair(phasors, term * PHASOR, delay)
    restore_float_mode(mode)


@kernel
def _rotate(motion: Floats, sums: Floats, response: Floats, angles: int, bins: int) -> None:
    mode = flush_denormals()
    blocks = bins // LANES
    for angle in range(angles):
        for block in range(blocks):
            at, out = (angle * blocks + block) * PAIR, 3 * block * PAIR
            transverse, radial = (
                load_pair(response, 3 * at + _TRANSVERSE),
                load_pair(response, 3 * at + _RADIAL),
            )
            backward = (transverse[0] * np.float32(-1), transverse[1] * np.float32(-1))
            north = times_plus(
                backward, load_pair(sums, _SUMS * at + _SH_SIN), load_pair(motion, out + _NORTH)
            )
            east = times_plus(
                transverse, load_pair(sums, _SUMS * at + _SH_COS), load_pair(motion, out + _EAST)
            )
            north = times_plus(radial, load_pair(sums, _SUMS * at + _SV_COS), north)
            east = times_plus(radial, load_pair(sums, _SUMS * at + _SV_SIN), east)
            upward, sv = load_pair(response, 3 * at + _UPWARD), load_pair(sums, _SUMS * at + _SV_ALONE)
            store_pair(motion, out + _NORTH, north)
            store_pair(motion, out + _EAST, east)
            store_pair(motion, out + _UP, times_plus(upward, sv, load_pair(motion, out + _UP)))
    restore_float_mode(mode)
