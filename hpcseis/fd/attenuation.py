"""Constant Q by relaxation mechanisms.

A modulus is M(f) = M_unrelaxed [1 - sum_l g_l / (1 + i f / f_l)], with strengths g_l = (w_l + c_l / Q) / Q.
The term in 1 / Q² keeps Q flat where it is low, so one row of 1 / Q serves every mechanism. Each mechanism
is a set of memory variables (Robertsson et al. 1994).
"""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Complexes, Floats

# Rows of (f_l / fmax, w_l, c_l): minimax fits of Q from fmax / 30 to fmax, for every Q from 10 up.
_FITS = {
    2: ((0.05162, 1.8469, -4.9207), (0.70364, 1.8315, -1.1990)),  # within 7.2 %
    3: ((0.02870, 1.5159, -4.5795), (0.17774, 1.0598, -1.9610), (1.14429, 1.5593, -0.9933)),  # 1.4 %
}
FITTED_Q = 10.0
LOWEST_Q = 5.0


@dataclass(frozen=True)
class Attenuation:
    """No mechanism is elastic. One is the report's: right at the reference frequency, too high elsewhere."""

    mechanisms: int
    fmax_hz: float
    reference_hz: float

    @property
    def _table(self) -> Floats:
        if self.mechanisms == 1:
            return np.array([[self.reference_hz, 2.0, -2.0]])
        return np.array(_FITS.get(self.mechanisms, ())).reshape(-1, 3) * [self.fmax_hz, 1, 1]

    def modulus(self, q: Floats | float, frequency_hz: Floats | float) -> Complexes:
        """Return the complex modulus over the unrelaxed one."""
        loss = 1 / np.asarray(q, float)
        total = np.ones(np.broadcast(loss, frequency_hz).shape, complex)
        for corner_hz, weight, slope in self._table:
            total -= loss * (weight + slope * loss) / (1 + 1j * frequency_hz / corner_hz)
        return total

    def unrelaxed(self, velocity_m_s: Floats, q: Floats) -> Floats:
        """Return the velocity at infinite frequency, given the phase velocity at the reference one.

        It is c Re (M / M_unrelaxed)^(-1/2), since a wave's slowness is the real part of √(ρ / M).
        """
        return velocity_m_s * (self.modulus(q, self.reference_hz) ** -0.5).real

    def step_coefficients(self, dt_s: float) -> Floats:
        """Return, by mechanism, what a step keeps of a memory variable and its gain per 1 / Q and 1 / Q².

        By trapezoids, with a = π f_l dt, it keeps (1 - a) / (1 + a) and gains -g_l a / (1 + a).
        """
        corner_hz, weight, slope = self._table.T
        decay = np.pi * corner_hz * dt_s
        gain = -decay / (1 + decay)
        return np.column_stack([(1 - decay) / (1 + decay), gain * weight, gain * slope]).astype(np.float32)
