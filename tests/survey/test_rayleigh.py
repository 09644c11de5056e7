import numpy as np
import pytest
from scipy.linalg import expm

from hpcseis.earth.materials import Materials
from hpcseis.survey.rayleigh import ellipticity_peak_hz, rayleigh_curves


def layers(vs, vp, density=2000):
    return Materials(vp, vs, density, np.inf, np.inf)


def surface_solutions(tops_m, materials, frequency_hz, c):
    """Integrate the motion-stress equations upwards from the half-space's two decaying solutions."""
    omega, solutions = 2 * np.pi * frequency_hz, None
    k, unit = omega / c, 1e8 * omega / c  # of stress, to balance the matrix
    for thickness_m, (vp, vs, rho) in zip(
        np.diff(tops_m, append=0)[::-1], materials.table[:3].T[::-1], strict=True
    ):
        mu, modulus = rho * vs**2, rho * vp**2
        lame = modulus - 2 * mu
        system = np.array(
            [
                [0, k, unit / mu, 0],
                [-k * lame / modulus, 0, 0, unit / modulus],
                [(4 * k**2 * mu * (lame + mu) / modulus - omega**2 * rho) / unit, 0, 0, k * lame / modulus],
                [0, -(omega**2) * rho / unit, -k, 0],
            ]
        )
        if solutions is None:
            rates, vectors = np.linalg.eig(system)
            solutions = vectors[:, np.argsort(rates.real)[:2]].real
            solutions = solutions / solutions[0]
        else:
            solutions = expm(-system * thickness_m) @ solutions
    return solutions


def test_a_poisson_half_space_has_rayleighs_speed_and_ellipticity():
    curves = rayleigh_curves([0], layers([1000], [1000 * 3**0.5]), [0.1, 10])
    np.testing.assert_allclose(curves.phase_velocity_m_s, 1000 * np.sqrt(2 - 2 / 3**0.5), rtol=1e-5)
    np.testing.assert_allclose(curves.ellipticity, 0.68125, rtol=1e-4)


@pytest.mark.parametrize(
    ("tops_m", "materials", "band_hz"),
    [
        (
            [0, 30, 120, 500],
            layers([150, 600, 900, 2700], [1500, 2000, 2400, 5000], [1800, 1900, 2050, 2500]),
            (0.2, 1.8),
        ),
        ([0, 2], layers([150, 450], [1240, 1740]), (5, 60)),
        ([0, 10, 30], layers([300, 120, 450], [1240, 1240, 1740]), (0.5, 5)),
    ],
)
def test_curves_are_the_slowest_solution_of_the_equations_of_motion(tops_m, materials, band_hz):
    curves = rayleigh_curves(tops_m, materials, np.geomspace(*band_hz, 9))
    for hz, c, ellipticity in np.transpose([*vars(curves).values()]):
        speeds = [*np.linspace(0.8 * materials.vs_m_s.min(), 0.9999 * c, 25), 1.0001 * c]
        signs = np.sign([np.linalg.det(surface_solutions(tops_m, materials, hz, s)[2:]) for s in speeds])
        assert (signs[:-1] == -signs[-1]).all()
        solutions = surface_solutions(tops_m, materials, hz, c)
        horizontal, vertical = solutions[:2] @ np.linalg.svd(solutions[2:])[2][-1]
        assert np.arctan(ellipticity) == pytest.approx(np.arctan(-horizontal / vertical), abs=2e-3)


def test_a_slight_reversal_in_the_crust_needs_no_tuning():
    vs = np.array([3500, 3400, 3500, 3800, 4200, 4500])
    curves = rayleigh_curves(np.arange(6) * 1e4, layers(vs, 1.9 * vs), np.geomspace(1e-3, 1, 60))
    assert np.abs(np.diff(np.log(curves.phase_velocity_m_s))).max() < 0.03
    np.testing.assert_allclose(curves.phase_velocity_m_s[[0, -1]], 0.929 * vs[[-1, 0]], rtol=0.01)


def test_absent_layers_and_the_order_of_frequencies_change_nothing():
    plain = rayleigh_curves([0, 40], layers([200, 900], [1500, 2400]), [1, 2, 5])
    mixed = rayleigh_curves(
        [0, 0, 40, 40], layers([90, 200, 500, 900], [900, 1500, 1800, 2400]), [5, 1, 2, 5]
    )
    np.testing.assert_array_equal(mixed.ellipticity, plain.ellipticity[[2, 0, 1, 2]])


def test_what_the_surface_cannot_show_is_nan():
    leaky = rayleigh_curves([0, 50], layers([900, 300], [2400, 1600]), [0.01, 30])
    assert leaky.phase_velocity_m_s[0] < 300 and np.isnan(leaky.phase_velocity_m_s[1])
    buried = rayleigh_curves([0, 10, 30], layers([300, 120, 450], [1240, 1240, 1740]), [60])
    assert buried.phase_velocity_m_s == pytest.approx(120, rel=0.01) and np.isnan(buried.ellipticity)


def test_the_peak_is_where_vertical_motion_vanishes_and_rock_has_none():
    band_hz, basin = np.geomspace(0.1, 20, 60), ([0, 50], layers([200, 3000], [1500, 5500]))
    peak_hz = ellipticity_peak_hz(*basin, band_hz)
    below, above = rayleigh_curves(*basin, [0.998 * peak_hz, 1.002 * peak_hz]).ellipticity
    assert below > 50 and above < -50
    assert np.isnan(ellipticity_peak_hz([0, 50], layers([2700, 3000], [5000, 5500]), band_hz))
