"""The rough rupture keeps the Recipe's table, and radiates the spectrum that the scattered waves continue."""

import numpy as np
import pytest

from hpcseis.source.heterogeneity import Heterogeneity, roughened, von_karman_field
from hpcseis.source.spectrum import omega_squared_nm, sagging_nm
from tests.sgf.cases import futagawa, point


def far_field_nm(rupture, frequency_hz):
    """The rms over random directions of the moment-rate spectrum, summed point by point."""
    points = rupture.point_sources(500)
    direction = np.random.default_rng(3).standard_normal((60, 3))
    direction /= np.linalg.norm(direction, axis=1, keepdims=True)
    time_s = points.onset_s - direction @ [points.north_m, points.east_m, points.depth_m] / rupture.vs_m_s
    moment_nm = np.sqrt((points.moment_tensor_nm**2 @ [1, 1, 1, 2, 2, 2]) / 2)
    rates = np.array([rate.spectrum(frequency_hz) for rate in points.rates])[points.rate]
    sums = [np.exp(-2j * np.pi * f * time_s) @ (moment_nm * rates[:, k]) for k, f in enumerate(frequency_hz)]
    return np.sqrt(np.mean(np.abs(sums) ** 2, axis=1))


def test_the_field_has_unit_variance_and_von_karmans_slope():
    place_m = np.zeros((2048, 3))
    place_m[:, 0] = 50.0 * np.arange(2048)
    fields = np.array([von_karman_field(place_m, 2e3, 100, np.random.default_rng(s)) for s in range(20)])
    assert fields.std() == pytest.approx(1, abs=0.1)
    # Well inside the correlation length, the mean square of a difference grows as lag^2H.
    short, long = (np.mean((fields[:, lag:] - fields[:, :-lag]) ** 2) for lag in (2, 8))
    assert np.log(long / short) / np.log(4) / 2 == pytest.approx(0.75, abs=0.1)


def test_every_region_keeps_its_moment_and_area_and_large_slip_breaks_early():
    smooth = futagawa()
    rough = roughened(smooth, Heterogeneity())
    for name in "moment_nm", "area_m2":
        before, after = (np.bincount(r.subfaults.region, getattr(r.subfaults, name)) for r in (smooth, rough))
        np.testing.assert_allclose(after, before)
    even = roughened(smooth, Heterogeneity(slip_variation=0, time_scatter=0)).subfaults
    slip = rough.subfaults.moment_nm / even.moment_nm
    assert slip.min() > 0 and slip.std() == pytest.approx(0.75, abs=0.2)
    assert np.corrcoef(np.log(slip), rough.subfaults.onset_s - even.onset_s)[0, 1] < -0.6
    assert rough.subfaults.onset_s.min() >= 0


def test_a_seed_gives_one_rupture_and_another_seed_another():
    first, again, other = (roughened(futagawa(), Heterogeneity(seed)).fingerprint for seed in (1, 1, 2))
    assert first == again != other


def test_the_rough_rupture_fills_the_recipes_trough_to_the_level_of_the_scattered_waves():
    frequency_hz, smooth = np.geomspace(0.4, 1, 9), futagawa()
    settings = Heterogeneity()
    target_nm = sagging_nm(smooth, frequency_hz, settings.sag)
    before, after = (
        np.sqrt(np.mean((far_field_nm(rupture, frequency_hz) / target_nm) ** 2))
        for rupture in (smooth, roughened(smooth, settings))
    )
    assert before < 0.8
    assert after == pytest.approx(1, abs=0.2)  # as two grids must agree


def test_the_sag_keeps_the_moment_and_the_short_period_level_and_spares_a_point():
    frequency_hz, fault = np.array([0, 0.7, 2, 10]), futagawa()
    ratio = sagging_nm(fault, frequency_hz, 0.5) / omega_squared_nm(fault, frequency_hz)
    np.testing.assert_allclose(ratio, [1, 0.5, 1, 1], atol=0.02)
    assert sagging_nm(fault, np.array([50.0]), 0.5) * (100 * np.pi) ** 2 == pytest.approx(
        fault.short_period_level, rel=1e-3
    )
    assert (sagging_nm(point(), frequency_hz, 0.5) == omega_squared_nm(point(), frequency_hz)).all()
