import numpy as np
import pytest

from benchmarks.sgf_spectrum import FREQUENCY_HZ, spectrum_ratio
from hpcseis import signal
from hpcseis.geo.box import Box
from hpcseis.geo.points import make_points
from hpcseis.sgf.settings import Settings
from hpcseis.sgf.synthesis import Synthesiser
from hpcseis.source.rates import BruneRate, GaussianRate
from tests.sgf.cases import basin, futagawa, half_space, point

BOX = Box((-30e3, 30e3), (-30e3, 30e3))
LOSSLESS = {"q0": 1e9, "q_exponent": 0, "fmax_hz": 6}


def waves(synthesiser, north_m, east_m, duration_s=40, seeds=(1,), upsampling=1):
    points = make_points(np.arange(np.size(north_m)), north_m, east_m)
    return np.array(list(synthesiser.waves(points, duration_s, seeds, upsampling)))


@pytest.mark.parametrize("crossover_hz", [None, 0.18, 1.0])
def test_the_sum_has_the_moment_and_the_short_period_level_and_does_not_sag(crossover_hz):
    ratio = spectrum_ratio(futagawa(), crossover_hz=crossover_hz)
    # Scattered rakes take exp(-sd² / 2), up to 7 %, off the net moment.
    assert ratio[0] == pytest.approx(0.95, abs=0.05)
    assert ratio[FREQUENCY_HZ >= 4] == pytest.approx(1, abs=0.05)
    between = ratio[((crossover_hz or 0) <= FREQUENCY_HZ) & (FREQUENCY_HZ <= 2)]
    assert between.min() > 1 / 1.5 and between.max() < 1.5


def test_the_plain_sum_has_the_short_period_level_but_sags():
    ratio = spectrum_ratio(futagawa(), summation="plain")
    assert ratio[FREQUENCY_HZ >= 4] == pytest.approx(1, abs=0.1)
    assert ratio[(FREQUENCY_HZ >= 0.25) & (FREQUENCY_HZ <= 1)].max() < 1 / 1.5


def test_long_periods_of_a_point_source_are_its_far_field_pulse():
    rate = GaussianRate(0.25, 1.5)
    settings = Settings(**LOSSLESS, crossover_hz=2.0, radiation_hz=(5, 10))
    wave = waves(Synthesiser(point(rate=rate), half_space(), BOX, settings), 20e3, 0)[0, 0]
    # Due north of a left-lateral fault that strikes north, the ground moves east: Aki and Richards (4.32).
    distance_m = np.hypot(20e3, 10e3)
    time_s = 0.02 * np.arange(wave.shape[-1]) - distance_m / 3400 - 1.5
    slope = -time_s / 0.25**2 * np.exp(-0.5 * (time_s / 0.25) ** 2) / (0.25 * np.sqrt(2 * np.pi))
    exact = 2 * (20e3 / distance_m) * 1e17 * slope / (4 * np.pi * 2700 * 3400**3 * distance_m)
    low, exact = signal.lowpass(wave, 0.02, 1.5, 2), signal.lowpass(exact, 0.02, 1.5, 2)
    np.testing.assert_allclose(low, np.outer([0, 1, 0], exact), atol=0.01 * exact.max())


def test_short_periods_of_a_point_source_have_boores_spectrum():
    source = point(depth_m=16e3, rate=BruneRate(1 / (2 * np.pi * 0.7733)))
    synthesiser = Synthesiser(source, half_space(), BOX, Settings(q0=100, q_exponent=0.69, fmax_hz=6))
    transverse = waves(synthesiser, 12e3, 0, seeds=range(60))[0, :, 1]
    f = np.fft.rfftfreq(transverse.shape[-1], 0.02)
    rms = np.sqrt(np.mean(np.abs(2 * np.pi * f * 0.02 * np.fft.rfft(transverse)) ** 2, axis=0))
    # 0.03834 m/s is the value at 2 Hz and 20 km for a radiation of 0.63 and no free surface.
    shape = f**2 / (1 + (f / 0.7733) ** 2) / np.sqrt(1 + (f / 6) ** 4) * np.exp(-np.pi * f**0.31 * 20 / 340)
    expected = 0.03834 * 2 * np.sqrt(1 / 3) / 0.63 * shape / np.interp(2, f, shape)
    for low, high in (2, 4), (4, 8), (8, 16):
        band = (f > low) & (f < high)
        assert np.sqrt(np.mean((rms / np.maximum(expected, 1e-30))[band] ** 2)) == pytest.approx(1, abs=0.05)


def test_nothing_comes_before_the_s_wave_and_a_short_record_is_the_start_of_a_long_one():
    synthesiser = Synthesiser(point(), basin(), BOX, Settings(**LOSSLESS))
    long, short = waves(synthesiser, 28e3, 25e3, 60)[0, 0], waves(synthesiser, 28e3, 25e3, 14)[0, 0]
    np.testing.assert_array_equal(short, long[:, : short.shape[-1]])
    arrival = int(synthesiser.paths.hypocentre_time_s(np.array([28e3]), np.array([25e3]))[0] / 0.02)
    assert np.abs(long[:, : arrival - 75]).max() < 0.03 * np.abs(long).max()
    assert np.abs(long[:, arrival : arrival + 100]).max() > 0.3 * np.abs(long).max()
    assert not waves(synthesiser, 28e3, 25e3, 2).any()


def test_a_wave_depends_on_its_place_and_seed_alone():
    north_m, east_m = np.random.default_rng(1).uniform(-60e3, -10e3, (2, 7))
    box = Box((-60e3, 0), (-70e3, 0))

    def fresh(rows, **options):
        synthesiser = Synthesiser(futagawa(), basin(), box, Settings(62.5, 0.83, 6))
        return waves(synthesiser, north_m[rows], east_m[rows], **options)

    together = fresh(slice(None), seeds=(1, 2))
    np.testing.assert_array_equal(fresh([5, 0], seeds=(2,))[:, 0], together[[5, 0], 1])
    assert np.corrcoef(np.diff(together[0, :, 0]))[0, 1] < 0.5
    finer = fresh([3], upsampling=2)[0, 0, :, ::2]
    np.testing.assert_allclose(finer, together[3, 0], atol=1e-3 * np.abs(finer).max())


@pytest.mark.parametrize("rays", ["ground", "shell"])
@pytest.mark.parametrize("depth_m", [0.0, 300.0, 60e3])
def test_sources_at_any_depth_give_finite_motion_that_fades_with_distance(rays, depth_m):
    box = Box((-1e3, 250e3), (-1e3, 1e3))
    synthesiser = Synthesiser(point(depth_m), basin(), box, Settings(110, 0.69, 6, rays=rays))
    peaks = np.abs(waves(synthesiser, [0, 100e3, 250e3], 0, synthesiser.lasts_s)).max(axis=(1, 2, 3))
    assert np.inf > peaks[0] > peaks[1] > peaks[2] > 0


@pytest.mark.parametrize("centre_s", [-2.0, 45.0])
def test_a_moment_rate_far_from_time_zero_only_shifts_the_wave(centre_s):
    def wave(centre_s):
        synthesiser = Synthesiser(point(rate=GaussianRate(0.3, centre_s)), basin(), BOX, Settings(**LOSSLESS))
        return waves(synthesiser, 25e3, 20e3, 100)[0, 0]

    expected = np.roll(wave(2.0), round((centre_s - 2) / 0.02), axis=-1)
    np.testing.assert_allclose(wave(centre_s), expected, atol=0.03 * np.abs(expected).max())
