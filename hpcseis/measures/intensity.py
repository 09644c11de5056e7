"""The Japan Meteorological Agency's instrumental seismic intensity (計測震度) and its classes."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from hpcseis.arrays import Floats, Ints

CLASS_NAMES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")
CLASS_STARTS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
"""The reported intensity at which each class after 0 begins."""

_HELD_S = 0.3
_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1.0)


def jma_filter(frequency_hz: Floats) -> Floats:
    """Return the gain of JMA's filter: period effect, high cut and low cut. It is 0 at 0 Hz.

    With x = f / 10 Hz, the three are

        f^(-1/2),    (1 + 0.694 x² + 0.241 x⁴ + ... + 0.000155 x¹²)^(-1/2),    (1 - exp(-(f / 0.5 Hz)³))^(1/2)
    """
    positive_hz = np.where(frequency_hz > 0, frequency_hz, 1.0)
    high_cut = np.polyval(_HIGH_CUT, (positive_hz / 10) ** 2)
    low_cut = -np.expm1(-((positive_hz / 0.5) ** 3))
    return np.where(frequency_hz > 0, np.sqrt(low_cut / (positive_hz * high_cut)), 0.0)


def jma_intensity(acceleration_m_s2: Floats, dt_s: float) -> Floats:
    """Return the unrounded instrumental intensity of each record.

    Parameters
    ----------
    acceleration_m_s2 : array [..., 3, time]
        Three orthogonal components. A constant offset does not matter.
    dt_s : float
        Sampling interval.

    Notes
    -----
    I = 2 log10(a0) + 0.94, where a0 (cm/s²) is the level that the length of the filtered acceleration
    vector reaches for 0.3 s in all. A record without motion gives -inf.
    """
    samples = acceleration_m_s2.shape[-1]
    spectrum = scipy.fft.rfft(acceleration_m_s2)
    spectrum *= jma_filter(scipy.fft.rfftfreq(samples, dt_s)).astype(spectrum.real.dtype)
    filtered = scipy.fft.irfft(spectrum, samples, overwrite_x=True)

    held = max(1, round(_HELD_S / dt_s))
    if held > samples:
        raise ValueError(f"intensity needs at least {_HELD_S} s of motion; got {samples * dt_s:g} s")
    squared = np.square(filtered, out=filtered).sum(axis=-2)
    squared.partition(samples - held)
    with np.errstate(divide="ignore"):
        return np.log10(1e4 * squared[..., samples - held].astype(np.float64)) + 0.94


def reported_intensity(intensity: ArrayLike) -> Floats:
    """Return the value as JMA announces it: rounded to two decimals, then cut to one."""
    # The small addition keeps a decimal half, such as 4.495, from falling below its binary neighbour.
    hundredths = np.floor(100 * np.asarray(intensity, dtype=np.float64) + 0.5 + 1e-9)
    return np.floor(hundredths / 10) / 10


def class_index(intensity: ArrayLike) -> Ints:
    """Return the place in `CLASS_NAMES` of each unrounded intensity, and -1 for NaN."""
    reported = reported_intensity(intensity)
    return np.where(np.isnan(reported), -1, np.searchsorted(CLASS_STARTS, reported, side="right"))


def intensity_class(intensity: ArrayLike) -> NDArray[np.str_]:
    """Return the class, "0" to "7" with "5-" and "5+", of each unrounded intensity; "" for NaN.

    One number gives one string.
    """
    return np.array([*CLASS_NAMES, ""])[class_index(intensity)]
