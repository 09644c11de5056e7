"""Post-stack Kirchhoff time migration, and conversion to depth."""

import numpy as np
from scipy import fft

from hpcseis.arrays import Floats
from hpcseis.jit import kernel

_STEEPEST_SINE, _TAPER_SINE = 0.8, 0.2


def migrate(section: Floats, dx_m: float, dt_s: float, rms_m_s: Floats) -> Floats:
    """Return a zero-offset section [CMP, time] summed along its diffraction curves, to dips of 53°.

    The image at the vertical time t0 sums the traces' half derivatives along t² = t0² + (2 x / Vrms)², with
    Kirchhoff's weights (t0 / t) / √t. So a plane reflector keeps its amplitude and its wavelet.
    """
    samples, finer = section.shape[1], 2
    length = fft.next_fast_len(2 * samples, real=True)
    # The sum half-integrates backwards in time, which this half derivative undoes.
    spectrum = fft.rfft(section, length) * np.sqrt(-1j * fft.rfftfreq(length, dt_s))
    shaped = finer * fft.irfft(spectrum, finer * length)[:, : finer * samples]
    image = np.zeros(section.shape)
    _sum_diffractions(np.ascontiguousarray(shaped, float), dx_m, dt_s, np.ascontiguousarray(rms_m_s), image)
    return image


@kernel
def _sum_diffractions(shaped: Floats, dx_m: float, dt_s: float, rms_m_s: Floats, image: Floats) -> None:
    cmps, samples = image.shape
    per_s = shaped.shape[1] / (samples * dt_s)
    for cmp in range(cmps):
        for sample in range(1, samples):
            vertical_s, step_s = sample * dt_s, 2 * dx_m / rms_m_s[cmp, sample]
            total = 0.0
            for aside in range(cmps):
                time_s = np.sqrt(vertical_s**2 + (aside * step_s) ** 2)
                taper = min((_STEEPEST_SINE - aside * step_s / time_s) / _TAPER_SINE, 1.0)
                left = int(time_s * per_s)
                if taper <= 0 or left + 1 >= shaped.shape[1]:
                    break
                weight, part = taper * vertical_s / (time_s * np.sqrt(time_s)), time_s * per_s - left
                for other in range(cmp - aside, cmp + aside + 1, max(2 * aside, 1)):
                    if 0 <= other < cmps:
                        total += weight * ((1 - part) * shaped[other, left] + part * shaped[other, left + 1])
            image[cmp, sample] = total * step_s


def depths_m(interval_m_s: Floats, dt_s: float, datum_depth_m: Floats) -> Floats:
    """Return the depth below the ground of each sample [CMP, two-way time]."""
    return datum_depth_m[:, None] + (np.cumsum(interval_m_s, axis=1) - interval_m_s) * dt_s / 2


def to_depth(section: Floats, sample_depth_m: Floats, depth_m: Floats, outside: float | None) -> Floats:
    """Return a section [CMP, time] at even depths; beyond its ends it is `outside`, or stays as it was."""
    pairs = zip(sample_depth_m, section, strict=True)
    return np.array([np.interp(depth_m, known_m, trace, outside, outside) for known_m, trace in pairs])
