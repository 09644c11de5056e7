"""Response spectra and what is built on them, against closed forms and other libraries."""

import eqsig.sdof
import numpy as np
import pytest
import scipy.signal

from hpcseis.measures import duration, long_period
from hpcseis.measures.fourier import fourier_amplitude, konno_ohmachi
from hpcseis.measures.integration import velocity_of
from hpcseis.measures.mappable import MEASURES, find_measure, measure_batch
from hpcseis.measures.response import pseudo_acceleration, response_spectra, rotated_pseudo_acceleration
from hpcseis.measures.spectrum_intensity import si_value
from tests.record_samples import shaking

DT_S = 0.01
NOISE = scipy.signal.sosfiltfilt(scipy.signal.butter(4, 25, fs=100, output="sos"), shaking(20) / 100)
PERIODS_S = np.geomspace(0.02, 10, 16)


def steady_sine(frequency_hz, amplitude, seconds, azimuth_deg=0.0):
    """Return [3, time] of a horizontal sine that swells and fades slowly enough to be in steady state."""
    time_s = np.arange(0, seconds, DT_S)
    wave = (
        amplitude * np.sin(2 * np.pi * frequency_hz * time_s) * scipy.signal.windows.tukey(len(time_s), 0.6)
    )
    return np.outer([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg)), 0], wave)


def test_spectra_agree_with_eqsig_to_one_per_cent():
    # eqsig joins samples by straight lines, so it is given the band-limited motion finely sampled.
    fine = scipy.signal.resample(np.pad(NOISE[:2], ((0, 0), (0, 1000))), 12 * 3000, axis=1)
    north, east = (eqsig.sdof.response_series(trace, DT_S / 12, PERIODS_S, 0.05)[0] for trace in fine)
    peaks = [np.abs(north * np.cos(a) + east * np.sin(a)).max(axis=1) for a in np.radians(range(180))]
    theirs = (2 * np.pi / PERIODS_S) ** 2 * np.array(
        [peaks[0], np.median(peaks, axis=0), np.max(peaks, axis=0)]
    )
    ours = [
        pseudo_acceleration(NOISE[0], DT_S, PERIODS_S),
        *rotated_pseudo_acceleration(NOISE, DT_S, PERIODS_S),
    ]
    np.testing.assert_allclose(ours, theirs, rtol=0.01)


@pytest.mark.parametrize("damping", [0.0, 0.05, 0.2])
def test_all_three_spectra_agree_with_scipys_state_space_solution(damping):
    omega, ground = 2 * np.pi / 1.5, np.pad(NOISE[0], (0, 150))
    motion = [[0, 1], [-(omega**2), -2 * damping * omega]]
    system = (motion, [[0], [-1]], [[1, 0], *motion], np.zeros((3, 1)))
    exact = np.abs(scipy.signal.lsim(system, ground, DT_S * np.arange(len(ground)))[1]).max(axis=0)
    np.testing.assert_allclose(np.ravel(response_spectra(NOISE[0], DT_S, 1.5, damping)), exact, rtol=1e-5)


def test_resonance_at_five_samples_a_cycle_loses_nothing():
    assert pseudo_acceleration(steady_sine(20, 1, 10)[0], DT_S, 0.05) == pytest.approx(10, rel=0.005)


def test_an_oscillator_swings_on_after_a_short_record():
    kick = np.array([0, 1 / DT_S, 0])
    assert response_spectra(kick, DT_S, 5.0, 0.0).sd_m == pytest.approx(5 / (2 * np.pi), rel=1e-3)


def test_rotd_of_motion_along_one_line():
    (rotd50,), (rotd100,) = rotated_pseudo_acceleration(steady_sine(1, 1, 100, 37), DT_S, 1.0)
    assert (rotd50, rotd100) == pytest.approx((10 / np.sqrt(2), 10), rel=0.005)


def test_sva_at_resonance_is_10_05_times_the_ground_velocity():
    sva = long_period.absolute_velocity_response(steady_sine(0.5, 0.02 * np.pi, 200, 30), DT_S)
    assert long_period.PERIODS_S[sva.argmax()] == 2.0 and len(sva) == 32
    assert sva.max() == pytest.approx(10.050 * 0.02, rel=0.002)
    assert long_period.long_period_class([0.049, 0.05, 0.149, 0.15, 0.5, 0.999, 1]).tolist() == [
        0,
        1,
        1,
        2,
        3,
        3,
        4,
    ]


@pytest.mark.parametrize("azimuth_deg", [0, 67.5, 135])
def test_si_value_in_steady_state(azimuth_deg):
    periods_s = np.arange(1, 26) / 10
    omega, drive = 2 * np.pi / periods_s, 2 * np.pi
    exact = np.trapezoid(drive / np.hypot(omega**2 - drive**2, 0.4 * omega * drive), periods_s) / 2.4
    assert exact == pytest.approx(0.2009, abs=1e-4)
    assert si_value(steady_sine(1, 1, 100, azimuth_deg), DT_S) == pytest.approx(exact, rel=0.002)


def test_durations_and_arias_intensity_of_a_burst():
    burst = np.zeros((3, 2000))
    burst[1, 500:1500], burst[2] = 2 * (-1) ** np.arange(1000), 9
    assert duration.significant_duration(burst, DT_S) == pytest.approx(9.0, abs=DT_S)
    assert duration.significant_duration(burst, DT_S, last=0.75) == pytest.approx(7.0, abs=DT_S)
    assert duration.bracketed_duration(np.stack([burst, burst / 5]), DT_S) == pytest.approx([9.99, 0])
    assert duration.arias_intensity(burst, DT_S) == pytest.approx(np.pi / (2 * 9.80665) * 40 / 2)


def test_fourier_amplitude_of_a_gaussian_and_its_smoothing_by_obspy():
    from obspy.signal.konnoohmachismoothing import konno_ohmachi_smoothing_window

    frequency_hz, amplitude = fourier_amplitude(np.exp(-np.pi * (np.arange(-5, 5, DT_S) / 0.2) ** 2), DT_S)
    np.testing.assert_allclose(amplitude, 0.2 * np.exp(-np.pi * (0.2 * frequency_hz) ** 2), atol=1e-9)
    window = konno_ohmachi_smoothing_window(frequency_hz, 3.0, 40, normalize=True)
    assert konno_ohmachi(frequency_hz, amplitude, 3.0) == pytest.approx(window @ amplitude)


def test_velocity_is_the_integral_in_band_and_half_of_it_at_the_low_cut():
    for frequency_hz, gain in ((2.0, 1.0), (0.1, 0.5)):
        velocity = velocity_of(steady_sine(frequency_hz, 2 * np.pi * frequency_hz, 600)[0], DT_S, 0.1)
        assert np.abs(velocity).max() == pytest.approx(gain, rel=0.003)


def test_every_measure_maps_and_does_not_depend_on_its_batch():
    velocity = np.stack([NOISE, NOISE[::-1] / 7, 0 * NOISE]).astype(np.float32)
    names = [*set(MEASURES) - {"intensity"}, "sa_0.2s", "sa_rotd100_3s", "fourier_1.0s"]
    together, alone = measure_batch(names, velocity, DT_S), measure_batch(names, velocity[1:2], DT_S)
    for name in names:
        assert together[name].shape == (3,) and together[name][0] > 0 and together[name][2] == 0, name
        assert together[name][1] == alone[name][0], name


def test_a_mapped_spectrum_is_that_of_the_velocitys_derivative():
    velocity = steady_sine(1, 0.1, 100)[None]
    assert measure_batch(["sa_rotd100_1s"], velocity, DT_S)["sa_rotd100_1s"] == pytest.approx(
        2 * np.pi, rel=0.005
    )


def test_a_band_supports_only_the_measures_within_it():
    def supported(band_hz, broadband):
        names = ("long_period_class", "si", "sa_0.5s", "sa_1.0s", "sa_5s", "duration_5_95")
        return [name for name in names if find_measure(name).is_supported(band_hz, broadband)]

    assert supported((0, 0.5), False) == ["sa_5s"]
    assert supported((0, 1.33), False) == ["long_period_class", "sa_1.0s", "sa_5s"]
    assert supported((0.3, 20), True) == ["si", "sa_0.5s", "sa_1.0s", "duration_5_95"]
    with pytest.raises(ValueError, match="any period from 0.01 to 20 s"):
        find_measure("sa_0s")
