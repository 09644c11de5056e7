import numpy as np
import pytest

from hpcseis import signal


def wavelet(time_s, frequency_hz=2.0):
    return np.exp(-(((time_s - 10) / 2) ** 2)) * np.sin(2 * np.pi * frequency_hz * time_s)


def test_lowpass_keeps_the_pass_band_in_place_and_removes_the_stop_band():
    time = 0.01 * np.arange(2000)
    filtered = signal.lowpass(wavelet(time, 1) + wavelet(time, 5), 0.01, 2, 4)
    np.testing.assert_allclose(filtered, wavelet(time, 1), atol=1e-5)


def test_lowpass_does_not_wrap_the_end_round_to_the_start():
    wave = np.zeros(4000, np.float32)
    wave[-20] = 1
    filtered = signal.lowpass(wave, 0.02, 0.5, 1)
    assert filtered.dtype == np.float32
    assert np.abs(filtered[:1000]).max() < 1e-3 * filtered.max()


def test_derivative_is_exact_near_the_nyquist_frequency():
    time, step = 0.02 * np.arange(1000), 1e-6
    exact = (wavelet(time + step, 20) - wavelet(time - step, 20)) / (2 * step)
    np.testing.assert_allclose(signal.differentiate(wavelet(time, 20), 0.02), exact, atol=1e-4)


def test_a_wave_cut_off_in_mid_motion_gets_no_spike_in_its_derivative():
    slope = signal.differentiate(np.cos(2 * np.pi * 0.02 * np.arange(500)), 0.02)
    assert np.abs(slope).max() < 1.05 * 2 * np.pi


@pytest.mark.parametrize("dt, new_dt, offset", [(0.1037, 0.01, 0.033), (0.01, 0.0713, -1.5)])
def test_resampling_by_any_ratio_gives_the_continuous_wave(dt, new_dt, offset):
    result = signal.resample(wavelet(dt * np.arange(round(20 / dt))), dt, new_dt, offset_s=offset)
    np.testing.assert_allclose(result, wavelet(offset + new_dt * np.arange(result.size)), atol=1e-5)


def test_decimation_does_not_alias():
    assert np.abs(signal.resample(wavelet(0.01 * np.arange(2000), 8), 0.01, 0.1)).max() < 1e-5
