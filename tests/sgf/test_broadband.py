"""The broadband wave against Boore's spectrum, published durations, and Okada's displacement."""

import functools

import numpy as np
import pytest

from hpcseis import signal
from hpcseis.geo.box import Box
from hpcseis.geo.points import make_points
from hpcseis.measures.duration import significant_duration
from hpcseis.scenario.sgf import SgfSection, sgf_settings
from hpcseis.scenario.source import SourceSection, build_rupture
from hpcseis.sgf.broadband import BroadbandSynthesiser
from hpcseis.sgf.settings import BroadbandSettings
from hpcseis.source.heterogeneity import Heterogeneity, roughened
from hpcseis.source.rates import BruneRate
from tests.okada import point_displacement_m
from tests.sgf.cases import ROCK, basin, half_space, point

DT_S = 0.02
SEGMENT = {"north_m": -20e3, "east_m": 0, "top_km": 2, "strike": 0, "dip": 90, "rake": 0}


@functools.cache
def strike_slip():
    """Mw 7 on a vertical fault of 40 km that strikes north, centred on the origin."""
    segment = SEGMENT | {"length_km": 40, "width_km": 18}
    return roughened(build_rupture(SourceSection(moment=3.98e19, segments=[segment]), None), Heterogeneity())


@functools.cache
def by_default(ground=basin, reach_m=100e3):
    settings = sgf_settings(SgfSection(), "recordings", strike_slip())
    return BroadbandSynthesiser(strike_slip(), ground(), Box((-20e3, 20e3), (-20e3, reach_m)), settings)


def waves(synthesiser, north_m, east_m, seeds=(1,)):
    north_m, east_m = np.broadcast_arrays(np.atleast_1d(north_m), east_m)
    points = make_points(np.arange(north_m.size), north_m, east_m)
    return np.array(list(synthesiser.waves(points, synthesiser.lasts_s, seeds)), float)


def test_short_periods_of_a_point_source_have_boores_spectrum_and_a_vertical():
    source = point(depth_m=16e3, rate=BruneRate(1 / (2 * np.pi * 0.7733)))
    settings = BroadbandSettings(q0=100, q_exponent=0.69, fmax_hz=6, fmax_order=2, vertical_ratio=0.6)
    synthesiser = BroadbandSynthesiser(source, half_space(), Box((0, 15e3), (0, 1e3)), settings)
    wave = waves(synthesiser, 12e3, 0, range(60))[0]
    f = np.fft.rfftfreq(wave.shape[-1], DT_S)
    power = np.mean(np.abs(2 * np.pi * f * DT_S * np.fft.rfft(wave)) ** 2, axis=0)
    # 0.03834 m/s is the value at 2 Hz and 20 km for a radiation of 0.63 and no free surface.
    shape = f**2 / (1 + (f / 0.7733) ** 2) / np.sqrt(1 + (f / 6) ** 4) * np.exp(-np.pi * f**0.31 * 20 / 340)
    s_wave = (0.03834 * 2 * shape / np.interp(2, f, shape)) ** 2 / 2
    # P has a mean square radiation of 4/15 against 2/5, (Vs/Vp)³ of the amplitude and Vp/Vs times the corner.
    slower = ROCK[1] / ROCK[0]
    corners = (1 + (f / 0.7733) ** 2) / (1 + (slower * f / 0.7733) ** 2)
    p_over_s = 2 * (4 / 15) / (2 / 5) * slower**6 * corners**2
    high_cuts = (1 + (f / 6) ** 4) / (1 + (slower * f / 6) ** 4)  # on the vertical, also Vp/Vs times higher
    p_shares = np.array([0.1 * p_over_s, 0.1 * p_over_s, 0.8 * p_over_s * high_cuts])
    for low, high in (2, 4), (4, 8), (8, 16):
        band = (f > low) & (f < high)
        level = np.sqrt(np.mean(power[:, band] / s_wave[band], axis=1))
        expected = np.sqrt(np.array([1, 1, 0.6**2]) + p_shares[:, band].mean(axis=1))
        np.testing.assert_allclose(level, expected, rtol=0.05)


@pytest.mark.parametrize(
    "distance_km, to_75_s, to_95_s",
    [(10, 5.71, 11.61), (20, 6.66, 13.79), (50, 9.52, 20.32), (100, 12.58, 24.31)],
)
def test_significant_duration_is_within_one_sigma_of_afshari_and_stewart(distance_km, to_75_s, to_95_s):
    wave = waves(by_default(), [-15e3, 0, 15e3], 1e3 * distance_km, (1, 2, 3)).reshape(9, 3, -1)
    for last, median_s, sigma in (0.75, to_75_s, np.hypot(0.25, 0.41)), (0.95, to_95_s, np.hypot(0.19, 0.35)):
        duration_s = significant_duration(signal.differentiate(wave, DT_S), DT_S, last=last)
        assert abs(np.log(duration_s / median_s).mean()) < sigma


@pytest.mark.parametrize("distance_km", [15, 25])
def test_p_waves_shake_the_vertical_before_s_arrives(distance_km):
    north_m, east_m = np.linspace(-18e3, 18e3, 7), np.full(7, 1e3 * distance_km)
    wave = waves(by_default(), north_m, east_m)[:, 0, 2]
    up = np.abs(signal.bandpass(signal.differentiate(wave, DT_S), DT_S, 2, 20))
    before = DT_S * np.arange(up.shape[1]) < by_default().paths.hypocentre_time_s(north_m, east_m)[:, None]
    assert np.median((up * before).max(axis=1) / up.max(axis=1)) > 0.3


def test_a_wave_starts_at_rest_and_has_a_coda_that_dies_away():
    wave = waves(by_default(), 0, [1e3, 30e3])[:, 0]
    assert not wave[..., 0].any()
    shaking = np.abs(signal.bandpass(wave[1, 0], DT_S, 2, 10))
    last_direct = round((strike_slip().end_s + 40e3 / 3100) / DT_S)
    assert 0.01 < shaking[last_direct + 500 :].max() / shaking.max() < 0.3
    assert np.abs(wave[1, 0, -100:]).max() < 0.01 * np.abs(wave[1, 0]).max()


def test_a_fault_leaves_okadas_displacement():
    north_m, east_m = np.array([5e3, -12e3, 18e3]), np.array([4e3, -9e3, 16e3])
    wave = waves(by_default(half_space, 20e3), north_m, east_m)[:, 0]
    cells = strike_slip().subfaults
    for north, east, path_m in zip(north_m, east_m, DT_S * wave.cumsum(axis=-1), strict=True):
        offsets_m = north - cells.north_m, east - cells.east_m, cells.depth_m
        okada_m = point_displacement_m(*offsets_m, (0, 90, 0), cells.moment_nm, *ROCK[:3])
        # All through the last ten seconds, so it does not drift either.
        assert np.linalg.norm(path_m[:, -500:].T - okada_m, axis=1).max() < 0.05 * np.linalg.norm(okada_m)


def test_a_wave_depends_on_its_place_and_seed_alone():
    north_m, east_m = np.random.default_rng(1).uniform(-20e3, 20e3, (2, 5))
    together = waves(by_default(), north_m, east_m, (1, 2))
    np.testing.assert_array_equal(waves(by_default(), north_m[3], east_m[3], (2,))[0, 0], together[3, 1])
    assert np.abs(together[3, 0] - together[3, 1]).max() > 0.1 * np.abs(together[3]).max()


def test_the_crust_guides_far_waves_and_the_mantle_does_not():
    settings = BroadbandSettings(q0=100, q_exponent=0.7, fmax_hz=6, guided_from_km=60)
    distance_m = np.array([5e3, 10e3, 300e3, 600e3])
    for depth_m, far_slope in (10e3, -0.5), (50e3, -1):
        slopes = np.diff(np.log2(settings.spreading_per_m(distance_m, np.array(depth_m))))[::2]
        np.testing.assert_allclose(slopes, [-1, far_slope], atol=0.01)
