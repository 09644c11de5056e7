import numpy as np
import pytest

from hpcseis.measures.anderson import anderson_bands, anderson_fit, anderson_scores
from hpcseis.measures.kristekova import kristekova_misfit
from hpcseis.signal import bandpass

DT_S, BAND_HZ = 0.02, (0.5, 5.0)
TIME_S = DT_S * np.arange(1500)


def burst(seed, centre_s=12.0):
    noise = np.random.default_rng(seed).standard_normal(TIME_S.size)
    return bandpass(noise, DT_S, 0.3, 6) * np.exp(-(((TIME_S - centre_s) / 2) ** 2))


@pytest.mark.parametrize(("hz", "gain"), [(0.25, 1 / 257), (0.5, 0.5), (1.6, 1), (5, 0.5)])
def test_the_band_pass_has_butterworths_gain_and_no_delay(hz, gain):
    wave = np.sin(2 * np.pi * hz * TIME_S)
    np.testing.assert_allclose(bandpass(wave, DT_S, *BAND_HZ)[600:900], gain * wave[600:900], atol=1e-3)


def test_a_scaled_trace_gets_andersons_published_scores():
    scores = anderson_scores(1.5 * burst(1), burst(1), DT_S, BAND_HZ)
    expected = dict.fromkeys(("pga", "pgv", "pgd", "response_spectrum", "fourier_spectrum"), 7.788)
    expected |= dict.fromkeys(("arias_duration", "energy_duration", "correlation"), 10)
    expected |= dict.fromkeys(("arias_intensity", "energy_integral"), 10 * np.exp(-(1.25**2)))
    assert scores == pytest.approx(expected, abs=1e-3)


def test_a_flipped_trace_loses_only_the_correlation():
    fit = anderson_fit(-burst(1), burst(1), DT_S, BAND_HZ)
    assert (fit["correlation"], fit["mean"]) == pytest.approx((0, 9))
    assert anderson_bands(BAND_HZ) == [(0.5, 1), (1, 2), (2, 5), BAND_HZ]


def test_a_late_trace_loses_the_durations_and_keeps_the_peaks():
    scores = anderson_scores(np.roll(burst(1, 8), 700), burst(1, 8), DT_S, BAND_HZ)
    assert scores["arias_duration"] < 0.01 and scores["energy_duration"] < 0.01 and scores["pgv"] > 9.99


@pytest.mark.parametrize(("factor", "expected"), [(1.1, (9.048, 10)), (-1, (10, 0))])
def test_kristekovas_published_values(factor, expected):
    misfit = kristekova_misfit(factor * burst(1), burst(1), DT_S, BAND_HZ)
    assert (misfit.envelope_fit, misfit.phase_fit) == pytest.approx(expected, abs=1e-3)


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_kristekovas_misfits_agree_with_obspy():
    peer = pytest.importorskip("obspy.signal.tf_misfit")
    waves = np.array([burst(1) + 0.5 * burst(2), burst(3, 14)])
    found = kristekova_misfit(waves, np.array([burst(1)] * 2), DT_S, BAND_HZ)
    for wave, *misfits in zip(waves, *found, strict=True):
        expected = [f(wave, burst(1), DT_S, *BAND_HZ, nf=30) for f in (peer.em, peer.pm)]
        assert misfits == pytest.approx(expected, rel=0.005)
