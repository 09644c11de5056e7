import harmonica
import numpy as np
import pytest
import xarray

from benchmarks.gravity_basin import basin_depth_m, prism_gravity_mgal
from hpcseis.survey.gravity_field import (
    SLAB_MGAL,
    basin_gravity_mgal,
    bouguer_anomaly_mgal,
    continue_upward,
    residual_mgal,
)
from hpcseis.survey.gravity_regression import Regression, layer_tops_m, regress_top

NORTH_M, EAST_M = np.mgrid[-16000:16001:400.0, -16000:16001:200.0]
STEPS_M = (400.0, 200.0)


def buried_mass_mgal(height_m):
    below_m = 1500 + height_m
    return 2e7 * below_m / np.sqrt(NORTH_M**2 + EAST_M**2 + below_m**2) ** 3


def test_continuation_gives_the_field_of_a_buried_mass_higher_up_and_keeps_a_slope():
    slope = 30 + 1e-3 * EAST_M - 5e-4 * NORTH_M
    field = buried_mass_mgal(0) + slope
    exact = buried_mass_mgal(100) - buried_mass_mgal(2000)
    # What is missed is the field beyond the grid, whose rim has 0.1 % of the peak.
    np.testing.assert_allclose(
        continue_upward(field, STEPS_M, 2000) - slope, buried_mass_mgal(2000), atol=0.01
    )
    np.testing.assert_allclose(residual_mgal(field, STEPS_M, (100, 2000)), exact, atol=0.01)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_continuation_agrees_with_harmonicas():
    field = buried_mass_mgal(0)
    grid = xarray.DataArray(field, {"northing": NORTH_M[:, 0], "easting": EAST_M[0]})
    theirs = harmonica.upward_continuation(grid, 500).values
    # Harmonica repeats the grid without padding, so the two differ by the size of the field at the rim.
    np.testing.assert_allclose(continue_upward(field, STEPS_M, 500), theirs, atol=0.01)


def test_a_basins_attraction_is_that_of_harmonicas_prisms():
    north_m, east_m = np.mgrid[-12000:12001:200.0, -12000:12001:200.0]
    ours = basin_gravity_mgal(basin_depth_m(north_m, east_m), (200, 200), 400, 100)
    theirs = prism_gravity_mgal(north_m[::10, ::4], east_m[::10, ::4], 100)
    # Prisms are steps where the series sees a smooth floor, which shows beside the fault.
    np.testing.assert_allclose(ours[::10, ::4], theirs, atol=0.005 * np.abs(theirs).max())


def test_a_profile_across_a_trough_has_the_field_of_a_long_prism():
    x_m = np.arange(-20000, 20001, 20.0)
    ours = basin_gravity_mgal(np.where(np.abs(x_m) < 1010, 600.0, 0)[None], (20, 20), 400, 100)[0]

    def corner(x, z):
        return x * np.log(np.hypot(x, z)) + z * np.arctan(x / z)

    exact = sum(a * b * corner(a * 1010 - x_m, 400 + b * 300) for a in (-1, 1) for b in (-1, 1))
    np.testing.assert_allclose(ours, -400 * SLAB_MGAL / np.pi * exact, atol=0.01)


def test_the_bouguer_anomaly_takes_off_grs80_free_air_and_harmonicas_slab():
    at_equator_and_pole = np.array([978032.67715, 983218.63685])
    height_m = np.array([0.0, 1000.0])
    anomaly = bouguer_anomaly_mgal(at_equator_and_pole, np.array([0.0, 90.0]), height_m, 2670)
    np.testing.assert_allclose(anomaly, 0.3086 * height_m - harmonica.bouguer_correction(height_m), atol=1e-3)


def test_a_top_is_regressed_only_if_it_deepens_as_gravity_falls():
    residual = np.linspace(-10, 5, 12)
    noise_m = np.random.default_rng(0).normal(0, 10, 12)
    line = regress_top(2700, residual, 388.76 - 25.552 * residual + noise_m)
    expected = np.polyfit(residual, 388.76 - 25.552 * residual + noise_m, 1)
    assert (line.slope_m_per_mgal, line.intercept_m) == pytest.approx(expected)
    for top_m in (70 + noise_m, 70 + 5 * residual):
        level = regress_top(900, residual, top_m)
        assert (level.slope_m_per_mgal, level.intercept_m) == pytest.approx((0, top_m.mean()))


def test_tops_that_cross_are_pinched_out_by_the_faster_layer():
    lines = [Regression(600, -2, 40), Regression(2700, -25, 390)]
    assert layer_tops_m(lines, np.array([0, 15.4, 30])).round(6).tolist() == [[40, 5, 0], [390, 5, 0]]
