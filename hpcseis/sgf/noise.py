"""Random phases of the element waves: white noise under the envelope of Satoh et al. (1994)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis.arrays import Complexes, Floats, Ints

POOL = 32
"""Noise series a seed. Elements share them, each with its own delay and sign, so tables stay in cache."""

_CODA_DECADES = 1.5  # the envelope is cut where 0.1 % of the coda's energy is left
_NEAREST_M = 2000.0
_CANDIDATES = 48


@dataclass(frozen=True)
class Envelope:
    """A parabolic rise, a flat part, and a coda that falls tenfold in `decay_s`."""

    rise_s: float
    flat_s: float
    decay_s: float

    @property
    def length_s(self) -> float:
        return self.rise_s + self.flat_s + _CODA_DECADES * self.decay_s

    def __call__(self, time_s: Floats) -> Floats:
        coda = 10 ** (-np.maximum(time_s - self.rise_s - self.flat_s, 0) / self.decay_s)
        return np.clip(time_s / self.rise_s, 0, 1) ** 2 * coda * (time_s <= self.length_s)


def satoh_envelope(moment_nm: float, distance_m: float) -> Envelope:
    """Return the envelope of an earthquake of this moment, at this hypocentral distance X.

    The logarithms of its three times are 0.229 M - 1.112, 0.433 M - 1.936 and 0.778 log X - 0.340,
    with X in km (Satoh et al. 1994).
    """
    magnitude = (math.log10(1e7 * moment_nm) - 16.2) / 1.5
    return Envelope(
        rise_s=10 ** (0.229 * magnitude - 1.112),
        flat_s=10 ** (0.433 * magnitude - 1.936),
        decay_s=10**-0.340 * (distance_m / 1000) ** 0.778,
    )


class NoiseBank:
    """A pool of noise series, each under the envelopes of a ladder of distances."""

    def __init__(self, elements: int, moment_nm: float, farthest_m: float) -> None:
        self._elements, self._moment_nm = elements, moment_nm
        self._pool = min(elements, POOL)
        # Many elements blur the steps of the ladder on a map; a few need finer steps.
        ratio = 1.4 ** max(self._pool / POOL, 1 / 8)
        rungs = math.ceil(math.log(max(farthest_m / _NEAREST_M, 1), ratio)) + 1
        self._distance_m = _NEAREST_M * ratio ** np.arange(rungs)
        self._between_m = self._distance_m[:-1] * math.sqrt(ratio)
        self._series = np.arange(elements) % self._pool

    @property
    def size(self) -> int:
        """The number of rows."""
        return self._pool * self._distance_m.size

    @property
    def length_s(self) -> float:
        """The length of the longest envelope."""
        return satoh_envelope(self._moment_nm, self._distance_m[-1]).length_s

    def rows(self, distance_m: Floats) -> Ints:
        """Return the row of each element, at its distance from a site."""
        return np.searchsorted(self._between_m, distance_m) * self._pool + self._series

    def signs(self, seed: int) -> Floats:
        """Return +1 or -1 for each element, which makes those that share a series uncorrelated."""
        return np.where(np.random.default_rng([seed, POOL]).random(self._elements) < 0.5, -1.0, 1.0)

    def spectra(self, seed: int, dt_s: float, samples: int) -> Complexes:
        """Return causal spectra [row, (SH, SV), samples / 2] whose mean square is 1."""
        noise = np.array([self._white(seed, series, 2, samples) for series in range(self._pool)])
        return np.concatenate([self._shaped(noise, distance_m, dt_s) for distance_m in self._distance_m])

    def pulse_spectra(self, seed: int, dt_s: float, samples: int, corner_hz: float) -> Complexes:
        """Return the report's phases, of modulus 1, chosen for a bell-shaped displacement (Kagawa)."""
        brune = 1 / (1 + 1j * fft.rfftfreq(samples, dt_s)[:-1] / corner_hz).astype(np.complex64) ** 2
        chosen = []
        for series in range(self._pool):
            noise = self._white(seed, series, _CANDIDATES, samples)
            phases = np.array([_unit(self._shaped(noise, r, dt_s)) for r in self._distance_m[[0, -1]]])
            # Every candidate has the same area, so the least absolute area is the most one-sided.
            spread = np.abs(fft.irfft(brune * phases, samples)).sum(axis=-1).prod(axis=0)
            chosen.append(noise[np.argsort(spread)[:2]])
        return np.concatenate([_unit(self._shaped(np.array(chosen), r, dt_s)) for r in self._distance_m])

    @staticmethod
    def _white(seed: int, series: int, count: int, samples: int) -> Floats:
        # Drawn sample by sample, so that a longer window only adds to the end.
        return np.random.default_rng([seed, series]).standard_normal((samples, count), np.float32).T

    def _shaped(self, noise: Floats, distance_m: float, dt_s: float) -> Complexes:
        envelope = satoh_envelope(self._moment_nm, distance_m)(dt_s * np.arange(noise.shape[-1]))
        wave = noise * envelope.astype(np.float32)
        return fft.rfft(wave / np.sqrt((wave**2).sum(axis=-1, keepdims=True)))[..., :-1]


def _unit(spectra: Complexes) -> Complexes:
    """Return the phase alone, with a positive area."""
    return spectra / np.abs(spectra) * np.sign(spectra[..., :1].real)
