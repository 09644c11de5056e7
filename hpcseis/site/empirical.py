"""From engineering bedrock to the surface by AVS30 and the level of shaking, as a filter on the wave."""

import math

import numpy as np
from scipy import constants, fft

from hpcseis import signal
from hpcseis.arrays import Floats
from hpcseis.measures.peaks import horizontal_vector_peak
from hpcseis.site.increment import AVS30_RANGE_M_S

# Morikawa and Fujiwara's (2013) shallow-soil term: frequency, slope against AVS30, and the AVS30 at which
# it levels off. Beyond 2 s their slope stands for deep sediments, which the bedrock wave has crossed, so it
# is taken to zero at 0.25 Hz, where soil is far thinner than a quarter wavelength. Above 12.5 Hz a response
# spectrum no longer follows the Fourier one.
_LINEAR_HZ, _SLOPE, _LEVEL_FROM_M_S = np.transpose(
    [
        (0.25, 0.0, 650.0),
        (0.5, -0.5436, 1156.6),
        (1.0, -0.7787, 1482.4),
        (2.0, -0.8911, 1900.0),
        (2.5, -0.8752, 2000.0),
        (4.0, -0.7195, 2000.0),
        (5.0, -0.6337, 2000.0),
        (6.67, -0.4618, 2000.0),
        (10.0, -0.2844, 2000.0),
        (12.5, -0.2341, 2000.0),
    ]
)
# Bayless and Abrahamson's (2018) nonlinear term for Fourier amplitude: frequency, f3 in g, f4 and f5.
_YIELDING_HZ, _F3_G, _F4, _F5_S_M = np.transpose(
    [
        (0.25, 1.0, 0.0, -0.02),
        (0.5, 0.9964, -0.00236, -0.01998),
        (1.0, 0.7525, -0.02396, -0.01787),
        (2.0, 0.2564, -0.1346, -0.0106),
        (3.0, 0.2, -0.2602, -0.00669),
        (5.0, 0.2, -0.4919, -0.00415),
        (7.0, 0.2, -0.7073, -0.00277),
        (10.0, 0.2, -0.8801, -0.00154),
        (20.0, 0.2, -1.0, -0.00026),
    ]
)
_YIELDING_RANGE_M_S = (180.0, 760.0)  # that of their data; below it the term grows without bound

VERTICAL_SLOPE_SHARE = 0.55
"""The vertical's slope against AVS30 over the horizontal's: wet soil is far stiffer in compression."""
_RINGING_S = 10.0


def yielding_factor(avs30_m_s: float, rock_pga_m_s2: float) -> Floats:
    """Return Bayless and Abrahamson's nonlinear factor at each frequency of their table.

    ln F = f2 ln(1 + PGA / f3), with f2 = f4 [exp(f5 (V - 360)) - exp(400 f5)], held at its lowest value
    above the frequency where it has that.
    """
    speed_m_s = np.clip(avs30_m_s, *_YIELDING_RANGE_M_S)
    f2 = _F4 * (np.exp(_F5_S_M * (speed_m_s - 360)) - np.exp(400 * _F5_S_M))
    return np.exp(np.minimum.accumulate(f2 * np.log1p(rock_pga_m_s2 / constants.g / _F3_G)))


def soil_gain(
    frequency_hz: Floats, avs30_m_s: float, bedrock_avs30_m_s: float, bedrock_pga_m_s2: float
) -> Floats:
    """Return the Fourier amplitude at the surface over that on bedrock, [(horizontal, vertical), frequency].

    Horizontally it is (V / V_b)^slope(f) F(V) / F(V_b), with the `yielding_factor` F. The vertical has a
    share of that slope, and does not yield.
    """
    surface, bedrock = (
        np.minimum(np.clip(speed_m_s, *AVS30_RANGE_M_S), _LEVEL_FROM_M_S)
        for speed_m_s in (avs30_m_s, bedrock_avs30_m_s)
    )
    factor = yielding_factor(avs30_m_s, bedrock_pga_m_s2) / yielding_factor(
        bedrock_avs30_m_s, bedrock_pga_m_s2
    )
    log_hz = np.log(np.maximum(frequency_hz, _LINEAR_HZ[0]))
    linear = np.interp(log_hz, np.log(_LINEAR_HZ), _SLOPE * np.log(surface / bedrock))
    yielding = np.interp(log_hz, np.log(_YIELDING_HZ), np.log(factor))
    return np.exp(np.array([linear + yielding, VERTICAL_SLOPE_SHARE * linear], np.float32))


def surface_wave(velocity_m_s: Floats, dt_s: float, avs30_m_s: float, bedrock_avs30_m_s: float) -> Floats:
    """Return the velocity [(north, east, up), time] at the surface, from that on outcropping bedrock.

    The filter is `soil_gain` with minimum phase, as a soil column has. It keeps the lasting displacement.
    """
    samples = velocity_m_s.shape[-1]
    length = signal.padded_length(samples, math.ceil(_RINGING_S / dt_s))
    spectrum, frequency_hz = signal.padded_spectrum(velocity_m_s, length), fft.rfftfreq(length, dt_s)
    acceleration_m_s2 = fft.irfft(spectrum[:2] * (2j * np.pi * frequency_hz).astype(spectrum.dtype))
    pga_m_s2 = math.sqrt(np.abs(acceleration_m_s2[:, :samples]).max(axis=1).prod())
    response = signal.minimum_phase(soil_gain(frequency_hz, avs30_m_s, bedrock_avs30_m_s, pga_m_s2))
    surface = fft.irfft(spectrum * response[[0, 0, 1]])[:, :samples]
    return signal.resting_as_long_as(surface, velocity_m_s)


def pseudo_strain(surface_m_s: Floats, avs30_m_s: float) -> float:
    """Return the usual estimate of the soil's shear strain, 0.4 PGV / AVS30 (Tokimatsu et al. 1989)."""
    return 0.4 * float(horizontal_vector_peak(surface_m_s)) / avs30_m_s
