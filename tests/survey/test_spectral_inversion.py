from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from benchmarks.spectral_recovery import REFERENCE, synthetic_spectra
from hpcseis.earth.materials import Materials
from hpcseis.survey.spectral_factors import band_mean, column_amplification, fit_omega_square
from hpcseis.survey.spectral_inversion import PathQ, Spectra, fit_path_q, separate
from hpcseis.survey.spectral_windows import Unusable, Windowing, s_wave_spectrum

FREQUENCY_HZ = np.array([0.5, 1, 2, 4.0])
SITE = np.array([2, 3, 5, 8, 13.0])


def network(inverse_q=0.01, noise=0.0, events=6):
    random = np.random.default_rng(3)
    event, station = (index.ravel() for index in np.indices((events, 5)))
    distance_m = random.uniform(10e3, 90e3, event.size)
    path = np.exp(-np.pi * FREQUENCY_HZ * distance_m[:, None] * inverse_q / 3400) / distance_m[:, None]
    amplitude = ((1 + event) * SITE[station])[:, None] * path * 10 ** random.normal(0, noise, path.shape)
    return Spectra(event.astype(str), np.array(list("ABCDE"))[station], distance_m, FREQUENCY_HZ, amplitude)


def test_the_reports_network_recovers_its_q_from_noisy_spectra(shared):
    lists = shared / "kumamoto/stations.csv", shared / "kumamoto/events.csv"
    separation = separate(synthetic_spectra(*lists, seed=1, record_error=0)[0], [REFERENCE])
    assert (separation.stations.size, separation.events.size) == (177, 182)
    law, ends_hz = fit_path_q(separation, (0.5, 10)), np.array([0.5, 10])
    assert (law.q0, law.exponent) == pytest.approx((73.5, 0.83), rel=0.05)
    assert law.at(ends_hz) == pytest.approx(73.5 * ends_hz**0.83, rel=0.05)


def test_the_stated_errors_are_the_real_scatter_when_a_records_frequencies_share_their_noise():
    clean, random, found, stated = network(events=30), np.random.default_rng(0), [], []
    for _ in range(80):
        noise = random.normal(0, 0.08, (150, 1)) + random.normal(0, 0.05, (150, 4))
        separation = separate(replace(clean, amplitude_m_s=clean.amplitude_m_s * 10**noise), ["A"])
        law = fit_path_q(separation, (0.5, 10))
        found.append([law.q0, law.exponent, np.log10(separation.site[3, 0])])
        stated.append([law.q0_error, law.exponent_error, separation.site_error[3, 0]])
    # The scatter of 80 draws is itself uncertain by 8 %.
    assert np.mean(stated, axis=0) == pytest.approx(np.std(found, axis=0), rel=0.25)


@pytest.mark.parametrize("inverse_q", [0.01, -0.002])
def test_the_answer_is_that_of_bounded_least_squares(inverse_q):
    spectra = network(inverse_q, noise=0.1)
    separation = separate(spectra, ["A"])
    loss = -np.log10(np.e) * np.pi * 4 * spectra.distance_m / 3400
    design = np.column_stack([np.repeat(np.eye(6), 5, axis=0), np.tile(np.eye(5), (6, 1))[:, 1:], loss])
    data = np.log10(
        spectra.amplitude_m_s[:, -1] * spectra.distance_m / np.where(spectra.station == "A", 2, 1)
    )
    bounded = lsq_linear(design, data, ([-np.inf] * 10 + [0], np.inf), method="bvls").x
    ours = [*np.log10(separation.source_m2_s[:, -1]), *np.log10(separation.site[1:, -1])]
    np.testing.assert_allclose([*ours, separation.inverse_q[-1]], bounded, atol=1e-9)
    assert (separation.inverse_q[-1] == 0) == (fit_path_q(separation, (0.5, 10)) is None) == (inverse_q < 0)


def test_several_references_fix_their_mean():
    separation = separate(network(), ["A", "D"], reference_gain=4)
    np.testing.assert_allclose(separation.site, np.outer(SITE, np.ones(4)))
    law = fit_path_q(separation, (0.5, 10))
    assert (law.q0, law.exponent) == pytest.approx((100, 0), abs=1e-4)


def test_what_is_not_joined_to_the_reference_is_withheld():
    spectra = network()
    spectra = spectra.only((spectra.event < "3") == (spectra.station < "D"))
    spectra.amplitude_m_s[spectra.station == "A", 0] = np.nan
    site = separate(spectra, ["A"], min_records=2).site
    assert np.isnan(site[3:]).all() and np.isnan(site[:, 0]).all()
    np.testing.assert_allclose(site[:3, 1], SITE[:3])


def test_events_at_one_place_cannot_tell_q_from_the_sites():
    spectra = network(inverse_q=0)
    distance_m = np.tile(spectra.distance_m[:5], 6)
    amplitude = spectra.amplitude_m_s * (spectra.distance_m / distance_m)[:, None]
    spectra = replace(spectra, distance_m=distance_m, amplitude_m_s=amplitude)
    assert np.isnan(separate(spectra, ["A"]).site).all()
    np.testing.assert_allclose(separate(spectra, ["A"], fixed_q=PathQ(1e12, 0)).site[:, 0], SITE)


def test_a_pulse_has_its_exact_spectrum_where_it_is_above_the_noise():
    time_s, sigma_s, windowing = np.arange(-15, 30, 0.01), 0.08, Windowing()
    pulse = -(time_s - 10.5) / sigma_s**2 * np.exp(-0.5 * ((time_s - 10.5) / sigma_s) ** 2) * 1e-2
    motion = np.outer([0.6, 0.8], pulse) + np.random.default_rng(0).normal(0, 1e-5, (2, time_s.size))
    amplitude, s_time_s = s_wave_spectrum(motion, 0.01, -15, 34e3, windowing)
    omega = 2 * np.pi * windowing.frequency_hz
    exact = 1e-2 * omega * sigma_s * np.sqrt(2 * np.pi) * np.exp(-0.5 * (omega * sigma_s) ** 2)
    below_4_hz = windowing.frequency_hz < 4
    np.testing.assert_allclose(amplitude[below_4_hz], exact[below_4_hz], rtol=0.01)
    assert np.isnan(amplitude[-1]) and 9.5 < s_time_s < 10.5
    with pytest.raises(Unusable, match="no noise"):
        s_wave_spectrum(motion[:, 2000:], 0.01, 5, 34e3, windowing)


def test_one_layer_amplifies_as_the_formula_says_and_the_crust_beneath_does_not_count():
    frequency_hz = Windowing().frequency_hz
    materials = Materials(
        [1600, 900, 5500, 7500], [300, 400, 3100, 4500], [1800, 1900, 2600, 3200], np.inf, np.inf
    )
    ours = column_amplification(np.array([0, 60, 60, 30e3]), materials, frequency_hz)
    soil, rock = 300 * (1 + 0.5j / 20), 3100 * (1 + 0.5j * 15 / 3100)
    phase = 2 * np.pi * np.outer(frequency_hz, np.linspace(0.95, 1.05, 401)) * 60 / soil
    exact = 2 / np.abs(np.cos(phase) + 1j * 1800 * soil / (2600 * rock) * np.sin(phase))
    # The two forms of the complex modulus differ by the square of the damping.
    np.testing.assert_allclose(ours, exact.mean(axis=1), rtol=0.01)


def test_a_band_or_a_corner_that_the_spectrum_does_not_cover_is_withheld():
    frequency_hz = Windowing().frequency_hz
    values = np.where(frequency_hz > 0.8, np.log10(frequency_hz), np.nan)
    assert np.isnan(band_mean(values, frequency_hz, (0.5, 1)))
    assert band_mean(values, frequency_hz, (1, 4)) == pytest.approx(np.log10(2), abs=1e-3)
    fits = [fit_omega_square(1e15 / (1 + (frequency_hz / fc) ** 2), frequency_hz) for fc in (2, 20, 0.1)]
    np.testing.assert_allclose(fits, [(1e15, 2), (1e15, np.nan), (np.nan, np.nan)], rtol=0.01)
