"""The surface wave by AVS30, against the published terms that it is made of."""

import numpy as np
import pytest
from scipy import constants

from hpcseis.measures.peaks import horizontal_vector_peak
from hpcseis.site.empirical import soil_gain, surface_wave, yielding_factor

DT_S = 0.01


def shaking(peak_m_s):
    """Ten seconds of a velocity with a corner near 1 Hz, after two of rest."""
    frequency_hz = np.fft.rfftfreq(1000, DT_S)
    noise = np.fft.rfft(np.random.default_rng(0).standard_normal((3, 1000)))
    wave = np.fft.irfft(noise / np.hypot(1, frequency_hz) / np.hypot(1, frequency_hz / 6)) * np.hanning(1000)
    return np.pad(peak_m_s * wave / horizontal_vector_peak(wave), ((0, 0), (200, 800))).astype(np.float32)


def test_yielding_is_that_of_bayless_and_abrahamson():
    assert yielding_factor(200, 0.3 * constants.g)[5] == pytest.approx(0.454, abs=0.001)  # at 5 Hz
    assert yielding_factor(760, constants.g) == pytest.approx(1)
    assert yielding_factor(200, 0) == pytest.approx(1)


def test_weak_motion_has_the_slope_of_morikawa_and_fujiwara():
    horizontal, vertical = soil_gain(np.array([0, 1, 2]), 200, 600, 0)
    np.testing.assert_allclose(horizontal, [1, 3**0.7787, 3**0.8911], rtol=1e-5)
    assert (vertical[1:] > 1).all() and (vertical[1:] < horizontal[1:]).all()


def test_weak_pgv_grows_about_as_fujimoto_and_midorikawa_found_and_strong_pgv_less():
    weak, strong = (
        horizontal_vector_peak(surface_wave(shaking(peak_m_s), DT_S, 200, 600)) / peak_m_s
        for peak_m_s in (0.001, 1.0)
    )
    assert np.log10(weak) == pytest.approx(0.852 * np.log10(3), abs=0.166)  # their relation's σ
    # Seyhan and Stewart's factor on PGV is 0.59 at 0.3 g and 0.48 at 0.6 g.
    assert 0.4 < strong / weak < 0.8


def test_the_surface_waits_for_the_bedrock_and_keeps_its_displacement():
    bedrock = shaking(0.5)
    bedrock[:, 300:500] += 0.3 * np.hanning(200)
    surface = surface_wave(bedrock, DT_S, 150, 600)
    assert not surface[:, :200].any()
    lasting_m = DT_S * bedrock.sum(axis=1)
    assert np.linalg.norm(DT_S * surface.sum(axis=1) - lasting_m) < 0.01 * np.linalg.norm(lasting_m)


def test_ground_as_stiff_as_the_bedrock_changes_nothing():
    np.testing.assert_allclose(surface_wave(shaking(1), DT_S, 600, 600), shaking(1), atol=1e-5)
