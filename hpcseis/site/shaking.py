"""What the three methods take and return: one component of input, and its response."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from hpcseis.arrays import Complexes, Floats
from hpcseis.site.column import Sublayers

STRAIN_LIMIT = 0.01
"""The peak strain past which no method here is trusted: real soil dilates, fails or liquefies."""

_RINGING_DECAYS = 6.0
_QUIET_S = (4.0, 300.0)


@dataclass(frozen=True)
class Response:
    """The response to one horizontal component. Profiles are by sublayer, histories [sublayer, time].

    `surface` is the same quantity as the input, and continues into the quiet time after it.
    `modulus_ratio` and `damping` are the values used; in the nonlinear method, those of the widest loop.
    """

    surface: Floats
    peak_strain: Floats
    peak_stress_pa: Floats
    modulus_ratio: Floats
    damping: Floats
    converged: bool = True
    iterations: int = 0
    strain: Floats | None = None
    stress_pa: Floats | None = None


class Excitation:
    """One component of input, followed by enough quiet for the column to stop ringing."""

    def __init__(self, motion: Floats, dt_s: float, is_velocity: bool, quiet_s: float) -> None:
        self.dt_s, self.is_velocity, self.recorded = dt_s, is_velocity, motion.size
        self.size: int = 2 * fft.next_fast_len(int(motion.size + quiet_s / dt_s) // 2 + 1, real=True)
        self.step_hz = 1 / (self.size * dt_s)
        self.motion = np.zeros(self.size, np.float32)
        self.motion[: motion.size] = motion
        if is_velocity:
            # A step from the last velocity back to the first would be a blow that the ground never had.
            glide = np.cos(np.linspace(0, np.pi / 2, self.size - motion.size)) ** 2
            self.motion[motion.size :] = motion[0] + (motion[-1] - motion[0]) * glide
        self.spectrum: Complexes = fft.rfft(self.motion)

    def velocity_spectrum(self) -> Complexes:
        """Return the spectrum of velocity. That of an acceleration leaves out its mean."""
        if self.is_velocity:
            return self.spectrum
        return np.append(np.complex64(0), self.spectrum[1:] / self._derivative()[1:])

    def from_velocity(self, spectrum: Complexes) -> Floats:
        """Return the input plus a relative motion that is given as a spectrum of velocity."""
        return self.motion + fft.irfft(spectrum if self.is_velocity else spectrum * self._derivative())

    def _derivative(self) -> Complexes:
        return np.complex64(2j * np.pi * self.step_hz) * np.arange(self.spectrum.size, dtype=np.float32)


def ringing_time_s(sublayers: Sublayers, borehole: bool) -> float:
    """Estimate how long the fundamental mode takes to die away, by damping and by radiation."""
    time_s = sublayers.thickness_m / sublayers.vs_m_s
    travel_s = time_s.sum()
    decay_per_s = np.pi / 2 * np.dot(sublayers.damping, time_s) / travel_s**2
    if not borehole:
        soil = np.dot(sublayers.density_kg_m3, sublayers.thickness_m) / travel_s
        base = sublayers.column.density_kg_m3[-1] * sublayers.column.vs_m_s[-1]
        decay_per_s += min(soil / base, base / soil) / travel_s
    return float(np.clip(_RINGING_DECAYS / max(decay_per_s, 1e-9) + 4 * travel_s, *_QUIET_S))
