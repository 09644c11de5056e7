import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.hybrid.matching import Sampling, combine
from hpcseis.scenario.hybrid import HybridSection, crossover_hz

LONG, SHORT = Sampling(0.1873, -3.21), Sampling(0.02)
LONG_S, SHORT_S = -3.21 + 0.1873 * np.arange(560), 0.02 * np.arange(5001)


def packets(time_s, *frequencies_hz):
    wave = sum(np.cos(2 * np.pi * f * time_s + f) for f in frequencies_hz) * np.exp(
        -(((time_s - 50) / 12) ** 2)
    )
    return np.outer([1, -2, 0.5], wave)[None].astype(np.float32)


def test_two_versions_of_one_wave_give_that_wave_back():
    shared = (0.1, 0.42, 0.5, 0.6)
    short = packets(SHORT_S + 0.737, *shared, 7.0)
    result = combine(packets(LONG_S, *shared), LONG, short, SHORT, 0.5, np.array([0.737]))
    np.testing.assert_allclose(result, packets(SHORT_S, *shared, 7.0), atol=1e-3)


def test_each_side_gives_its_own_band_and_half_at_the_crossover():
    result = combine(packets(LONG_S, 0.2, 0.9), LONG, packets(SHORT_S, 0.1, 3.0), SHORT, 0.5, np.zeros(1))
    np.testing.assert_allclose(result, packets(SHORT_S, 0.2, 3.0), atol=1e-3)
    long = packets(LONG_S, 0.5)
    result = combine(long, LONG, np.zeros((1, 3, 5001), np.float32), SHORT, 0.5, np.zeros(1))
    assert np.abs(result).max() == pytest.approx(1.0, rel=0.02)


def test_the_crossover_follows_the_valid_frequency_and_cannot_pass_it():
    assert crossover_hz(None, 4 / 3) == pytest.approx(1.0)
    assert crossover_hz(HybridSection(crossover_hz=1.0), 1.33) == 1.0
    with pytest.raises(InputError, match="hybrid.crossover_hz.*0.18"):
        crossover_hz(HybridSection(crossover_hz=1.0), 0.24)
