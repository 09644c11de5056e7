import dataclasses

import numpy as np
import pytest

from hpcseis.sgf import radiation
from hpcseis.sgf.elements import brune_corner_hz, make_elements, slip_correction
from hpcseis.sgf.noise import NoiseBank, satoh_envelope
from hpcseis.source.mechanism import double_couple, focal_sphere
from tests.sgf.cases import futagawa


def test_corner_frequency_and_envelope_have_the_published_values():
    assert brune_corner_hz(3400, 10e6, 1e17) == pytest.approx(0.7733, abs=1e-4)
    envelope = satoh_envelope(10 ** (1.5 * 6 + 16.2 - 7), 20e3)
    assert [envelope.rise_s, envelope.flat_s, envelope.decay_s] == pytest.approx(
        [1.828, 4.592, 4.701], abs=1e-3
    )
    assert envelope(np.array([-1, 0.914, 3, 1.828 + 4.592 + 4.701])) == pytest.approx(
        [0, 0.25, 1, 0.1], abs=1e-3
    )


def test_slip_correction_is_the_limit_of_irikuras_sum():
    f, ratio, rise_s, fine = np.linspace(0, 10, 41), 5, 2.0, 2000
    share = np.arange((ratio - 1) * fine)[:, None] / ((ratio - 1) * fine)
    summed = 1 + np.exp(-share - 2j * np.pi * f * share * rise_s).sum(axis=0) / (fine * (1 - np.exp(-1)))
    np.testing.assert_allclose(slip_correction(f, ratio, rise_s), summed, atol=1e-3)


@pytest.mark.parametrize("whole_numbers", [False, True])
def test_elements_add_up_to_the_moment_and_the_short_period_level(whole_numbers):
    rupture = futagawa()
    elements = make_elements(rupture, whole_numbers)
    assert np.sum(elements.moment_nm * elements.slip_ratio) == pytest.approx(rupture.moment_nm)
    level = np.linalg.norm(elements.moment_nm * (2 * np.pi * elements.corner_hz) ** 2)
    assert level == pytest.approx(rupture.short_period_level, rel=0.03)


def test_radiation_is_that_of_aki_and_richards():
    strike, dip, rake, azimuth, takeoff = np.random.default_rng(0).uniform(0, np.pi, (5, 50))
    sin, cos, phi, i = np.sin, np.cos, azimuth - strike, np.pi - takeoff
    sv = sin(rake) * cos(2 * dip) * cos(2 * i) * sin(phi) - cos(rake) * cos(dip) * cos(2 * i) * cos(phi)
    sv += (
        sin(2 * i)
        * (cos(rake) * sin(dip) * sin(2 * phi) - sin(rake) * sin(2 * dip) * (1 + sin(phi) ** 2))
        / 2
    )
    sh = cos(rake) * (cos(dip) * cos(i) * sin(phi) + sin(dip) * sin(i) * cos(2 * phi))
    sh += sin(rake) * (cos(2 * dip) * cos(i) * cos(phi) - sin(2 * dip) * sin(i) * sin(2 * phi) / 2)
    tensor = double_couple(*np.degrees([strike, dip, rake])).T
    result = radiation.pattern(tensor, cos(azimuth), sin(azimuth), cos(takeoff))
    np.testing.assert_allclose(result, [sh, -sv], atol=1e-12)  # their SV points the other way


def test_average_radiation_is_the_rms_over_the_focal_sphere():
    assert radiation.average(double_couple(30.0, 65.0, -128.0).ravel()) == pytest.approx(
        (0.434, 0.460), abs=1e-3
    )
    tensor = np.array([0.3, -1.1, 2.0, 0.7, -0.4, 0.9])
    rms = np.sqrt(np.mean(np.square(radiation.pattern(tensor, *focal_sphere(5000))), axis=1))
    np.testing.assert_allclose(radiation.average(tensor), rms, rtol=1e-3)


def test_a_longer_window_keeps_the_same_noise():
    bank = NoiseBank(3, 5e16, 10e3)
    short, long = (bank.spectra(7, 0.02, samples) for samples in (1024, 2048))
    np.testing.assert_allclose(long[..., ::2], short, atol=1e-5)


def test_the_reports_phases_are_chosen_for_a_one_sided_displacement():
    bank, f = NoiseBank(8, 5e16, 2e3), np.arange(512) / 20.48

    def one_sidedness(phases):
        displacement = np.fft.irfft(phases / np.abs(phases) / (1 + 1j * f) ** 2, 1024)
        return np.mean(np.abs(displacement.sum(axis=-1)) / np.abs(displacement).sum(axis=-1))

    chosen = bank.pulse_spectra(1, 0.02, 1024, 1.0)
    np.testing.assert_allclose(chosen[..., 0], 1, atol=1e-6)  # so the plain sum keeps the whole moment
    assert one_sidedness(chosen) > 1.25 * one_sidedness(bank.spectra(1, 0.02, 1024))


def test_very_small_subfaults_are_merged_and_keep_the_moment_and_the_level():
    rupture = dataclasses.replace(futagawa(), subfaults=futagawa().subfaults.split(400))
    elements = make_elements(rupture)
    assert len(elements) < len(rupture.subfaults) / 8
    np.testing.assert_allclose(
        elements.slip_ratio @ elements.points.moment_tensor_nm,
        futagawa().point_sources(np.inf).moment_tensor_nm.sum(axis=0),
    )
    level = np.linalg.norm(elements.moment_nm * (2 * np.pi * elements.corner_hz) ** 2)
    assert level == pytest.approx(rupture.short_period_level, rel=0.03)
