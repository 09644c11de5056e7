"""The SI value (SI値), by which Japanese gas networks and railways judge damage."""

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.measures.response import VELOCITY, peak_response_by_azimuth

_PERIODS_S = np.arange(1, 26) / 10
_DAMPING = 0.2
_AZIMUTHS = 8


def si_value(acceleration_m_s2: Floats, dt_s: float) -> Floats:
    """Return the SI value in m/s of motion [..., component, time].

    It is the mean from 0.1 to 2.5 s of the peak relative velocity at 20 % damping, in the strongest of eight
    horizontal directions. Housner's spectrum intensity is the integral, which is 2.4 s times this.
    """
    spectra = peak_response_by_azimuth(acceleration_m_s2, dt_s, _PERIODS_S, _DAMPING, VELOCITY, _AZIMUTHS)
    return np.trapezoid(spectra, _PERIODS_S, axis=-2).max(axis=-1) / np.ptp(_PERIODS_S)
