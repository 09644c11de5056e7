"""The scores of a calibration, on waves whose answers are known."""

import numpy as np
import pytest

from hpcseis.measures.band_fit import band_fit, in_band

DT_S, BAND_HZ = 0.05, (0.1, 0.5)
TIME_S = DT_S * np.arange(2400)


def packet(centre_s=60, width_s=6, hz=0.25):
    """A circular motion, whose vector is its envelope."""
    wave = np.exp(-(((TIME_S - centre_s) / width_s) ** 2) + 2j * np.pi * hz * (TIME_S - centre_s))
    return np.array([wave.real, wave.imag])


def test_a_late_wave_of_twice_the_size():
    fit = band_fit(2 * packet(60.4), packet(), DT_S, BAND_HZ)
    assert fit[:5] == pytest.approx((0.2, 1, 0.4, 2, 1), abs=1e-4)
    assert fit.spectrum_misfit == pytest.approx(np.log10(2), abs=1e-4)


def test_a_longer_wave_an_unrelated_one_and_one_too_late_to_shift():
    assert band_fit(packet(width_s=9), packet(), DT_S, BAND_HZ).duration_ratio == pytest.approx(1.5, abs=1e-3)
    assert band_fit(packet(20), packet(90), DT_S, BAND_HZ).misfit == pytest.approx(1, abs=1e-6)
    assert band_fit(packet(61.5), packet(), DT_S, BAND_HZ).lag_s == 1


def test_what_lies_outside_the_band_does_not_count():
    noisy, clean = (in_band(wave, DT_S, BAND_HZ) for wave in (packet() + 5 * packet(hz=2), packet()))
    assert band_fit(noisy, clean, DT_S, BAND_HZ).misfit < 1e-6
