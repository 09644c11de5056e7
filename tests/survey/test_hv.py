import numpy as np
import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.survey.hv import HvSettings, hv_curve
from hpcseis.survey.hv_peaks import find_peaks, fundamental
from hpcseis.survey.synthetic_noise import synthetic_noise

DT_S = 0.025
HZ = np.geomspace(0.1, 20, 400)


def bump(centre_hz, height):
    return (height - 1) * np.exp(-0.5 * (np.log(HZ / centre_hz) / 0.2) ** 2)


def noise(ratio, seed=0, duration_s=1230):
    return synthetic_noise(0, 0, HZ, 300, ratio, duration_s=duration_s, dt_s=DT_S, noise=0.01, seed=seed)[0]


def f0_of(motion):
    return fundamental(find_peaks(hv_curve([motion], DT_S)))


@pytest.mark.parametrize(
    ("horizontal", "expected"), [("geometric", 4.0), ("squared", 34**0.5), ("vector", 68**0.5)]
)
def test_copies_of_the_vertical_give_their_gains_exactly(horizontal, expected):
    up = np.random.default_rng(0).normal(size=10_000)
    drift = np.linspace(500, 900, up.size)
    curve = hv_curve([np.array([2 * up + drift, 8 * up, up])], DT_S, HvSettings(horizontal=horizontal))
    np.testing.assert_allclose(curve.hv, expected, rtol=1e-6)
    assert curve.log_sigma.max() < 1e-6


def test_the_mean_and_the_scatter_are_those_of_the_logarithm():
    up = np.random.default_rng(0).normal(size=(6, 1600))
    gains = np.array([1, 2, 1.5, 0.5, 1, 2])
    motion = np.array([(up * gains[:, None]).ravel()] * 2 + [up.ravel()])
    curve = hv_curve([motion], DT_S, HvSettings(window_s=40, moving_average=0.05, reject_above=np.inf))
    np.testing.assert_allclose(curve.hv, 3 ** (1 / 6))
    np.testing.assert_allclose(curve.log_sigma, np.log(gains).std(ddof=1))


def test_the_curve_and_peak_of_synthetic_noise_are_the_ellipticity():
    ratio = 1 + bump(2.0, 5)
    curve = hv_curve([noise(ratio)], DT_S)
    errors = (np.log(curve.hv / np.interp(curve.frequency_hz, HZ, ratio)) / curve.log_sigma)[48:]
    assert np.sqrt(np.mean(errors**2)) < 1.5 / np.sqrt(30)  # about the standard error of 30 windows
    peak = fundamental(find_peaks(curve))
    assert (peak.frequency_hz, peak.amplitude) == pytest.approx((2.0, 5.0), rel=0.08)
    assert peak.is_reliable and peak.is_clear


def test_the_lowest_of_two_peaks_is_taken_though_it_is_the_smaller():
    peaks = find_peaks(hv_curve([noise(1 + bump(0.8, 3.5) + bump(6, 7))], DT_S))
    assert [peak.frequency_hz for peak in peaks] == pytest.approx([0.8, 6], rel=0.08)
    assert fundamental(peaks) is peaks[0]


@pytest.mark.parametrize(
    "ratio", [1.0, 3.0, 1 + bump(2, 1.6), 1 + 2 / HZ], ids=["flat", "unequal gains", "low bump", "tilt"]
)
def test_there_is_no_clear_peak(ratio):
    assert [f0_of(noise(ratio, seed, duration_s=410)) for seed in range(3)] == [None] * 3


def test_a_peak_that_never_halves_below_fails_that_criterion():
    peak = f0_of(noise(np.where(HZ < 3, 3, 1) + bump(3, 3) * np.where(HZ < 3, 1, 2)))
    assert [name for name, met in peak.clarity.items() if not met][0] == "halves_below"


def test_a_machine_is_not_the_site():
    motion = noise(1 + bump(6, 4))
    motion[:2] += 1e-6 * np.sin(2 * np.pi * 1.67 * DT_S * np.arange(motion.shape[1]))
    peaks = find_peaks(hv_curve([motion], DT_S))
    assert [(round(peak.frequency_hz), peak.is_machine) for peak in peaks] == [(2, True), (6, False)]
    assert fundamental(peaks) is peaks[1]


def test_footsteps_under_microseisms_and_a_dropout_are_rejected():
    motion = noise(1 + bump(2, 4))
    motion += 1e-5 * np.sin(2 * np.pi * 0.2 * DT_S * np.arange(motion.shape[1]))
    samples, loud = round(40.96 / DT_S), list(range(0, 30, 2))
    for window in loud:
        motion[1, window * samples + 320 :][:40] += 7e-6 * np.random.default_rng(window).normal(size=40)
    motion[2, 5 * samples + 100 :][:400] = 0
    assert np.flatnonzero(~hv_curve([motion], DT_S).kept).tolist() == sorted([*loud, 5])
    assert hv_curve([motion], DT_S, HvSettings(reject_above=np.inf)).kept.sum() == 29


def test_the_quietest_windows_serve_when_too_few_are_quiet():
    motion = noise(1.0, duration_s=8 * 41) * np.repeat(4.0 ** np.arange(8), 1640)
    with pytest.warns(InputWarning, match="5 quietest"):
        assert hv_curve([motion], DT_S).kept.tolist() == [True] * 5 + [False] * 3


def test_a_dead_channel_is_named():
    with pytest.raises(InputError, match="EW stays at one value"):
        hv_curve([noise(1.0, duration_s=300) * [[1], [0], [1]]], DT_S)
