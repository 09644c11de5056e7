"""The choices of the stochastic Green's function method."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.signal import lowpass_gain
from hpcseis.source.spectrum import SAG

FLAT_SHARE = 0.8
"""The share of the Nyquist band that is left whole; the rest is tapered away."""
COHERENT_HZ = 0.7
"""Where half of the broadband wave's power is coherent: recordings lose their radiation pattern here."""

_MOHO_M = 32e3


@dataclass(frozen=True)
class CommonSettings:
    """The keys of `[sgf]` that every sum has, with the regional ones resolved."""

    q0: float
    q_exponent: float
    fmax_hz: float
    q_constant_below_hz: float = 1.0
    fmax_order: float = 2.0
    seismic_bedrock_vs_m_s: float = 3000.0
    sample_rate_hz: float = 50.0

    @property
    def top_hz(self) -> float:
        """The highest frequency that the waves hold in full."""
        return FLAT_SHARE * self.sample_rate_hz / 2

    def decay_per_s(self, frequency_hz: Floats) -> Floats:
        """Return pi f / Q(f): the path multiplies an amplitude by exp(-travel time x this)."""
        held_hz = np.maximum(frequency_hz, max(self.q_constant_below_hz, 1e-6))
        return np.pi * frequency_hz / (self.q0 * held_hz**self.q_exponent)

    def high_cut(self, frequency_hz: Floats) -> Floats:
        """Return the fmax filter of Boore (1983), (1 + (f / fmax)^2s)^(-1/2)."""
        return 1 / np.sqrt(1 + (frequency_hz / self.fmax_hz) ** (2 * self.fmax_order))

    def band_limit(self, frequency_hz: Floats) -> Floats:
        """Return the taper from `top_hz` to the Nyquist frequency."""
        return lowpass_gain(frequency_hz, self.top_hz, self.sample_rate_hz / 2)


@dataclass(frozen=True)
class Settings(CommonSettings):
    """Those of the sums of direct S rays, and the hybrid's crossover if there is one."""

    summation: Literal["coherent", "plain"] = "coherent"
    rays: Literal["ground", "shell"] = "ground"
    radiation_hz: tuple[float, float] = (0.25, 2.0)
    # Short of P's critical angle in rock, about 35°. Past it a plane SV wave hardly moves the ground
    # sideways, because the real motion there is in reflections and surface waves that a ray leaves out.
    max_incidence_deg: float = 30.0
    crossover_hz: float | None = None

    def average_share(self, frequency_hz: Floats) -> Floats:
        """Return the weight of the average radiation against the theoretical one (Kagawa 2004)."""
        low_hz, high_hz = self.radiation_hz
        return np.log(np.clip(frequency_hz, low_hz, high_hz) / low_hz) / np.log(high_hz / low_hz)


@dataclass(frozen=True)
class BroadbandSettings(CommonSettings):
    """Those of the broadband sum, with `sag` from `[rupture]` and `q_reference_hz` from `[fd]`."""

    summation: Literal["broadband"] = "broadband"
    guided_from_km: float = 60.0
    vertical_ratio: float = 0.65
    sag: float = SAG
    coherent_hz: float = COHERENT_HZ
    q_reference_hz: float = 0.25

    def spreading_per_m(self, distance_m: Floats, depth_m: Floats) -> Floats:
        """Return the geometrical spreading of scattered waves: 1/r, bending to 1/√r at `guided_from_km`.

        Beyond that distance the Moho reflects S waves whole, and the crust guides them in two dimensions.
        Waves from under the Moho are not guided.
        """
        guided = (depth_m < _MOHO_M) * (distance_m / (1e3 * self.guided_from_km)) ** 4
        return np.sqrt(np.sqrt(np.sqrt(1 + guided))) / distance_m
