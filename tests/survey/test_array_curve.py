from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from hpcseis.errors import InputError, InputWarning
from hpcseis.survey.array_curve import ArraySettings, array_curve
from hpcseis.survey.cca import cca, find_rings
from hpcseis.survey.coherence import Coherence, Deployment, distances_m
from hpcseis.survey.spac import spac
from hpcseis.survey.synthetic_noise import synthetic_noise

DT_S = 0.02
HZ = np.geomspace(0.2, 25, 85)
VELOCITY_M_S = 150 + 1000 / (1 + (HZ / 1.5) ** 2) ** 0.8
IRREGULAR = [(0, 0), (12, 3), (5, 21), (-14, 9), (30, -8)]


def ring(radius_m, bearings_deg=(0, 120, 240)):
    return [(radius_m * np.cos(angle), radius_m * np.sin(angle)) for angle in np.radians(bearings_deg)]


def triangle(radius_m):
    return [(0, 0), *ring(radius_m)]


def deployed(positions_m, seed=0, **options):
    positions_m = np.array(positions_m, dtype=float)
    motion = synthetic_noise(
        *positions_m.T, HZ, VELOCITY_M_S, duration_s=900, dt_s=DT_S, seed=seed, **options
    )
    return Deployment(tuple("ABCDEFG"[: len(positions_m)]), positions_m, [motion[:, 2]], DT_S)


def assert_recovered(curve, band_hz):
    truth = np.interp(curve.frequency_hz, HZ, VELOCITY_M_S)
    errors = curve.phase_velocity_m_s - truth
    assert curve.frequency_hz[0] <= band_hz[0] and curve.frequency_hz[-1] >= band_hz[1]
    assert np.sqrt(np.mean((errors / truth) ** 2)) < 0.04
    assert abs(np.mean(errors / truth)) < 0.02
    # The bars neither hide the errors nor drown them.
    assert 0.15 < np.sqrt(np.mean((errors / curve.sigma_m_s) ** 2)) < 1.5


def exact(positions_m, coherent_share):
    positions_m = np.array(positions_m, dtype=float)
    kr = (2 * np.pi * HZ / VELOCITY_M_S)[:, None, None] * distances_m(positions_m)
    matrix = coherent_share * special.j0(kr) + (1 - coherent_share) * np.eye(len(positions_m))
    names = tuple(map(str, positions_m))
    return Coherence(names, positions_m, HZ, np.array([matrix] * 6), np.full(HZ.size, 1e5), np.ones(50, bool))


def test_spac_inverts_j0_between_two_and_ten_radii():
    velocity_m_s, _ = spac([exact(triangle(16), 1.0)])
    usable = np.isfinite(velocity_m_s)
    radii = VELOCITY_M_S / HZ / 16
    assert usable.tolist() == ((radii >= 2) & (radii <= 6 * 3**0.5)).tolist()
    np.testing.assert_allclose(velocity_m_s[usable], VELOCITY_M_S[usable], rtol=0.005)


def test_spac_allows_for_incoherent_noise():
    # A plain J0 would read these long waves too slow.
    velocity_m_s, sigma_m_s = spac([exact(triangle(16), 0.95)])
    usable = np.isfinite(velocity_m_s)
    assert (np.abs(velocity_m_s - VELOCITY_M_S) < sigma_m_s)[usable].all()
    assert velocity_m_s[usable][0] == pytest.approx(VELOCITY_M_S[usable][0], rel=0.005)


@pytest.mark.parametrize("bearings_deg", [(0, 120, 240), (0, 100, 230), (0, 72, 144, 216, 288)])
def test_cca_takes_out_the_noise_that_the_centre_measures(bearings_deg):
    array = exact([(0, 0), *ring(0.6, bearings_deg)], 0.9995)
    velocity_m_s, _ = cca(array, *find_rings(array.positions_m))
    usable = np.isfinite(velocity_m_s)
    assert (VELOCITY_M_S / HZ)[usable].max() > 150 * 0.6
    np.testing.assert_allclose(velocity_m_s[usable], VELOCITY_M_S[usable], rtol=0.002)


@pytest.mark.parametrize(
    ("layouts", "options", "band_hz"),
    [
        ([triangle(15)], {"noise": 0.4}, (3.2, 7)),
        ([triangle(15)], {"azimuths_deg": (20, 50)}, (3.2, 7)),
        ([triangle(4), triangle(15), triangle(60)], {}, (1.5, 18)),
        ([triangle(30) + ring(60, (60, 180, 300))], {}, (1.5, 4.5)),
        ([IRREGULAR], {"azimuths_deg": (20, 80)}, (2.7, 6.5)),
        ([[*triangle(0.6), (8, 1), (3, 11)]], {"noise": 0.02}, (4, 19)),
    ],
    ids=["noisy", "one-sided", "three radii", "double triangle", "irregular one-sided", "miniature"],
)
def test_synthetic_noise_gives_its_dispersion(layouts, options, band_hz):
    curve = array_curve([deployed(layout, seed, **options) for seed, layout in enumerate(layouts)])
    assert_recovered(curve, band_hz)


def test_cca_needs_no_centre_and_stops_at_the_first_zero_of_j0():
    curve = array_curve([deployed(ring(8), noise=0.01)], ArraySettings("cca"))
    assert_recovered(curve, (1.5, 7))
    assert set(curve.methods) == {"cca"}


@pytest.mark.parametrize("radius_m", [0.6, 15])
def test_sensor_noise_at_low_frequencies_is_not_taken_for_slow_waves(radius_m):
    array = deployed(triangle(radius_m), seed=3, noise=0.01)
    waves = array.pieces[0]
    hiss = np.fft.rfft(np.random.default_rng(1).normal(0, waves.std(), waves.shape))
    waves += np.fft.irfft(hiss / (0.01 + (np.fft.rfftfreq(waves.shape[1], DT_S) / 1.2) ** 3))
    assert_recovered(array_curve([array]), (5.5, 7))


def test_gains_and_a_reversed_sensor_change_nothing_and_a_deaf_one_is_left_out():
    sound = deployed(IRREGULAR[:4])
    waves = np.vstack([sound.pieces[0] * [[1], [-3], [100], [1]], deployed([(0, 0)], seed=9).pieces[0]])
    faulty = Deployment(tuple("ABCDE"), np.array(IRREGULAR, dtype=float), [waves], DT_S)
    with pytest.warns(InputWarning, match="B moves against"), pytest.warns(InputWarning, match="E shares no"):
        curve = array_curve([faulty])
    expected, hz = array_curve([sound]), np.linspace(3.5, 6, 20)
    ours, theirs = (np.interp(hz, each.frequency_hz, each.phase_velocity_m_s) for each in (curve, expected))
    np.testing.assert_allclose(ours, theirs, rtol=0.005)


def test_sensors_that_sample_at_different_instants_are_put_on_one_clock():
    array = deployed(triangle(0.6), noise=0.01)
    lags_s = np.array([0, 0.4, -0.3, 0.1]) * DT_S
    spectra = np.fft.rfft(array.pieces[0])
    late = np.fft.irfft(spectra * np.exp(2j * np.pi * lags_s[:, None] * np.fft.rfftfreq(45_000, DT_S)))
    assert_recovered(array_curve([replace(array, pieces=[late], lags_s=[lags_s])]), (4, 19))


def test_waves_too_long_for_the_array_give_no_curve():
    assert array_curve([deployed(triangle(4))], ArraySettings(band_hz=(0.2, 2))).frequency_hz.size == 0


def test_layouts_that_cannot_serve_are_refused():
    array = deployed([(0, 0), (10, 0), (20, 0), (0, 10)])
    with pytest.raises(InputError, match="round a circle"):
        array_curve([array], ArraySettings("cca"))
    with pytest.raises(InputError, match="A and B stand at one place"):
        array_curve([replace(array, positions_m=array.positions_m / 1e5)])
    with pytest.raises(InputError, match="share no motion"):
        array_curve([replace(array, pieces=[np.random.default_rng(0).normal(size=(4, 20_000))])])
