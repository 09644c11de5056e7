import numpy as np

from hpcseis.earth.ground import Ground
from hpcseis.geo.box import Box
from hpcseis.hybrid.alignment import TravelTimes
from hpcseis.hybrid.eikonal import surface_times_s
from hpcseis.sgf.rays import Crust, RayTable, crust_under
from hpcseis.sgf.settings import Settings
from hpcseis.sgf.synthesis import Synthesiser
from tests.sgf.cases import ROCK, basin, materials, point

BOX = Box((-40e3, 40e3), (-30e3, 50e3))


def test_the_eikonal_solver_converges_on_the_times_of_a_velocity_gradient():
    def error_s(cells):
        levels_m, x_m = np.linspace(0, 20e3, cells + 1), np.linspace(0, 20e3, cells + 1)
        speed = 2000 + 0.05 * x_m[:, None, None] + 0.1 * (levels_m[1:] + levels_m[:-1]) / 2 + 0 * x_m[:, None]
        times = surface_times_s((1 / speed).astype(np.float32), x_m[1], levels_m, (0, 0, cells // 2))
        square_m2, gradient = x_m[:, None] ** 2 + x_m**2 + 10e3**2, np.hypot(0.05, 0.1)
        exact = np.arccosh(1 + gradient**2 * square_m2 / (2 * 3000 * (2000 + 0.05 * x_m[:, None]))) / gradient
        return np.abs(times - exact).max()

    assert error_s(40) < min(0.3, 0.7 * error_s(20))


def test_times_in_flat_layers_are_those_of_the_direct_ray_through_all_of_them():
    ground = basin()
    north_m, east_m = np.array([0, 3300, -20e3, 39e3]), np.array([0, 700, 11e3, 49e3])
    times = TravelTimes(ground, crust_under(point(), ground, 3000), BOX, (0, 0, 10e3)).at(north_m, east_m)
    whole = Crust(0, ground.tops_m(0, 0), ground.materials)
    exact = RayTable(whole.fan, np.array([10e3])).trace(np.hypot(north_m, east_m))[0]
    np.testing.assert_allclose(times, exact, atol=0.03)
    # So the short periods, which assume flat layers, need next to no shift.
    assumed_s = Synthesiser(point(), ground, BOX, Settings(100, 0.7, 6)).paths.hypocentre_time_s(
        north_m, east_m
    )
    np.testing.assert_allclose(assumed_s, exact, atol=0.03)


def test_a_basin_delays_only_the_sites_in_it():
    class EasternBasin(Ground):
        materials = materials((2000, 800, 2000, 99, 99), ROCK)

        def tops_m(self, north_m, east_m):
            return np.stack([0.0 * east_m, np.where(east_m > 5e3, 1000.0, 0.0)], axis=-1)

    crust = Crust(1, np.zeros(1), materials(ROCK))
    times = TravelTimes(EasternBasin(None), crust, BOX, (0, 0, 10e3)).at(np.zeros(2), np.array([-20e3, 20e3]))
    beneath = Crust(0, np.array([0, 1000.0]), EasternBasin.materials)
    exact = [
        np.hypot(20e3, 10e3) / 3400,
        RayTable(beneath.fan, np.array([10e3])).trace(np.array([20e3]))[0][0],
    ]
    np.testing.assert_allclose(times, exact, atol=0.03)
