import numpy as np
import pytest
from scipy.optimize import minimize

from hpcseis.earth.ground import layered_ground
from hpcseis.sgf.rays import RayTable, crust_under, shell_fan
from tests.sgf.cases import basin, half_space, materials, point


def trace(fan, depth_m, distance_m):
    return RayTable(fan, np.array([depth_m], float)).trace(np.array(distance_m, float))


def test_shell_times_are_those_of_the_closed_form():
    time_s = trace(shell_fan, 10e3, [0, 20e3, 50e3, 100e3])[0]
    np.testing.assert_allclose(time_s, [3.078, 6.869, 15.536, 29.748], atol=2e-3)


@pytest.mark.parametrize("depth_m", [5e3, 45e3])
def test_shell_slowness_is_the_slope_of_the_travel_time(depth_m):
    distance_m = np.linspace(0, 200e3, 101)
    time_s, slowness_s_m, _ = trace(shell_fan, depth_m, distance_m)
    np.testing.assert_allclose(np.gradient(time_s, distance_m)[3:-1], slowness_s_m[3:-1], rtol=0.02)


def test_rays_in_uniform_rock_are_straight():
    distance_m = np.array([0, 300, 7e3, 250e3])
    time_s, slowness_s_m, cosine = trace(crust_under(point(), half_space(), 3000).fan, 7e3, distance_m)
    length_m = np.hypot(distance_m, 7e3)
    np.testing.assert_allclose(time_s, length_m / 3400, rtol=1e-9)
    np.testing.assert_allclose(
        [3400 * slowness_s_m, cosine], [distance_m / length_m, 7e3 / length_m], atol=1e-4
    )


@pytest.mark.parametrize("distance_m", [5e3, 60e3, 200e3])
def test_rays_through_layers_take_the_least_time(distance_m):
    def time_s(offsets_km):
        steps_km = np.diff([0, *offsets_km, distance_m / 1e3])
        return np.sum(np.hypot(steps_km, [22, 14.5, 3.5]) / [3.8, 3.4, 3.1])

    least_s = minimize(time_s, [0.5 * distance_m / 1e3, 0.9 * distance_m / 1e3]).fun
    assert trace(crust_under(point(), basin(), 3000).fan, 40e3, [distance_m])[0] == pytest.approx(
        least_s, abs=5e-3
    )


def test_seismic_bedrock_is_the_first_fast_layer_or_else_the_fastest_that_the_source_reaches():
    assert crust_under(point(), basin(), 3000).bedrock == 3
    assert crust_under(point(depth_m=800), basin(), 3000).bedrock == 2
    slow = layered_ground([0, 500], materials((2000, 900, 2000, 99, 99), (4000, 2000, 2400, 99, 99)))
    assert crust_under(point(), slow, 3000).bedrock == 1
