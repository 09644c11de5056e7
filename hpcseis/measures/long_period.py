"""JMA's long-period ground motion class (長周期地震動階級)."""

import numpy as np
import scipy.signal
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats, Ints
from hpcseis.measures.response import ABSOLUTE_VELOCITY, peak_horizontal_response

PERIODS_S = np.arange(16, 79, 2) / 10
CLASS_STARTS_M_S = (0.05, 0.15, 0.50, 1.00)
_DAMPING = 0.05
_LOW_CUT_HZ = 1 / 20


def absolute_velocity_response(acceleration_m_s2: Floats, dt_s: float) -> Floats:
    """Return Sva, [..., period] in m/s at `PERIODS_S`, of motion [..., component, time].

    Sva is the peak of the horizontal vector of relative plus ground velocity, at 5 % damping, after a causal
    second-order Butterworth high-pass at 20 s.
    """
    high_pass = scipy.signal.butter(2, _LOW_CUT_HZ, "highpass", fs=1 / dt_s, output="sos")
    filtered = scipy.signal.sosfilt(high_pass, acceleration_m_s2[..., :2, :])
    return peak_horizontal_response(filtered, dt_s, PERIODS_S, _DAMPING, ABSOLUTE_VELOCITY)


def long_period_class(sva_m_s: ArrayLike) -> Ints:
    """Return the class, 0 to 4, of the greatest Sva over all periods."""
    return np.asarray(np.searchsorted(CLASS_STARTS_M_S, sva_m_s, side="right"))
