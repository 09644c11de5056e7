import numpy as np
import pytest

from hpcseis.measures.intensity import intensity_class, jma_filter, jma_intensity, reported_intensity
from hpcseis.measures.mappable import STANDARD_MEASURES, measure_batch
from hpcseis.measures.peaks import horizontal_vector_peak, larger_horizontal_peak, vector_peak


def circling(frequency_hz, dt_s=0.01, seconds=20):
    phase = 2 * np.pi * frequency_hz * np.arange(round(seconds / dt_s)) * dt_s
    return np.stack([np.cos(phase), np.sin(phase), 0 * phase])


def test_the_filter_has_its_published_gains():
    gains = jma_filter(np.array([0, 0.5, 1, 5, 10]))
    np.testing.assert_allclose(gains, [0, 1.12341, 0.99637, 0.41005, 0.22350], atol=1e-5)


@pytest.mark.parametrize("dt_s", [0.005, 0.01, 0.02])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_circular_motion_of_100_gal_has_its_closed_form_intensity_whatever_the_offset(dt_s, dtype):
    batch = np.stack([circling(1, dt_s), circling(5, dt_s) + 3]).astype(dtype)
    np.testing.assert_allclose(jma_intensity(batch, dt_s), [4.93684, 4.16568], atol=2e-5)


def test_the_level_is_the_one_held_for_three_tenths_of_a_second():
    time_s = np.arange(-2000, 2000) * 0.005
    burst = circling(2, 0.005) * np.exp(-(time_s**2) / 2)
    # Narrow in band, it keeps its Gaussian envelope, which is above exp(-0.15² / 2) for 0.3 s.
    level_gal = 100 * jma_filter(np.array(2.0)) * np.exp(-(0.15**2) / 2)
    assert jma_intensity(burst, 0.005) == pytest.approx(2 * np.log10(level_gal) + 0.94, abs=0.003)


def test_classes_follow_the_announced_value():
    values = [-np.inf, 0.49, 4.494, 4.495, 4.996, 5.49, 5.5, 6.4949, 6.495, 8, np.nan]
    assert list(intensity_class(values)) == ["0", "0", "4", "5-", "5+", "5+", "6-", "6+", "7", "7", ""]
    np.testing.assert_allclose(reported_intensity([5.154, 5.742, 4.683, 4.496]), [5.1, 5.7, 4.6, 4.5])


def test_the_three_peaks_differ_as_defined():
    motion = np.array([[3.0, 0, 0], [-4, -4.5, 0], [12, 0, 1]])
    assert (larger_horizontal_peak(motion), horizontal_vector_peak(motion), vector_peak(motion)) == (
        4.5,
        5,
        13,
    )


def test_a_wave_cut_off_in_motion_gives_the_peak_of_its_true_acceleration():
    time_s = np.arange(1000) * 0.02
    fast = np.exp(-((time_s - 8) ** 2)) * np.sin(2 * np.pi * 10 * (time_s - 8))
    velocity = np.stack([0.01 * fast, 0.05 * time_s / 20, 0 * fast])[None].astype(np.float32)
    measured = measure_batch(STANDARD_MEASURES, velocity, 0.02)
    assert measured["pga"] == pytest.approx(0.01 * 2 * np.pi * 10, rel=1e-3)
    assert measured["pgv"] == pytest.approx(0.05, rel=2e-3)
