import numpy as np
import pytest
from scipy.linalg import expm

from hpcseis.sgf.column import PlaneWaves, make_column
from hpcseis.sgf.vectors import unpack
from tests.sgf.cases import ROCK, basin, materials


def response(layers, tops_m, depth_m=0.0, df_hz=0.125, bins=32):
    waves = PlaneWaves(layers, 65)
    column = make_column(np.array(tops_m, float), len(layers) - 1, depth_m)
    return (
        waves,
        column,
        unpack(waves.response(column, np.arange(waves.slowness_s_m.size), df_hz, bins), 3, bins),
    )


def propagated(layers, tops_m, depth_m, p, frequency_hz):
    """Integrate the equations of motion by matrix exponentials (Aki and Richards, chapter 7)."""
    omega = 2 * np.pi * frequency_hz
    vp, vs = layers.vp_m_s * (1 + 0.5j / layers.qp), layers.vs_m_s * (1 + 0.5j / layers.qs)

    def systems(k):
        rho = layers.density_kg_m3[k] / 1e7  # keeps displacement and traction of one size
        mu, m = rho * vs[k] ** 2, rho * vp[k] ** 2
        ratio = 1 - 2 * mu / m
        psv = [
            [0, -p, 1 / mu, 0],
            [-p * ratio, 0, 0, 1 / m],
            [rho - p**2 * m * (1 - ratio**2), 0, 0, -p * ratio],
            [0, rho, -p, 0],
        ]
        return np.array([[0, 1 / mu], [rho - p**2 * mu, 0]]), np.array(psv)

    def down_to(depth, kind):
        matrix = np.eye(2 + 2 * kind)
        for k, thickness in enumerate(np.diff(np.minimum(tops_m, depth), append=depth)):
            matrix = expm(-1j * omega * thickness * systems(k)[kind]) @ matrix
        return matrix[:, : 1 + kind]

    bottom_m, motions = max(tops_m[-1], depth_m), []
    for kind in (0, 1):
        slowness, waves = np.linalg.eig(systems(-1)[kind])
        rising = np.flatnonzero(slowness.imag > 0)
        shear = rising[np.argmin(slowness[rising].real)]
        waves[:, shear] *= (vs[-1] * -slowness[shear] if kind else 1) / waves[0, shear]
        amplitudes = np.linalg.solve(waves, down_to(bottom_m, kind))[rising]
        motions.append(down_to(depth_m, kind) @ np.linalg.solve(amplitudes, 1.0 * (rising == shear)))
    return np.array([motions[0][0], motions[1][0], -motions[1][1]])


@pytest.mark.parametrize("depth_m", [0, 150, 400, 2200])
def test_response_equals_the_propagator_solution(depth_m):
    layers, tops_m = basin().materials[:4], [0, 150, 600, 1800]
    waves, _, result = response(layers, tops_m, depth_m)
    for angle in (0, 7, 17, -1):  # P is evanescent in bedrock in the last two
        p = waves.slowness_s_m[angle]
        vertical_s_m = np.sqrt((layers.vs_m_s * (1 + 0.5j / layers.qs)) ** -2 - p**2).real
        removed_s = np.diff(np.maximum(tops_m, depth_m)) @ vertical_s_m[:-1]
        for k in (1, 6, 19, 31):
            expected = propagated(layers, tops_m, depth_m, p, k / 8) * np.exp(2j * np.pi * k / 8 * removed_s)
            np.testing.assert_allclose(result[angle, :, k], expected, atol=5e-4 * np.abs(expected).max())


def test_bare_rock_doubles_sh_at_any_angle_and_sv_from_straight_below():
    result = response(materials(ROCK), [0])[2]
    np.testing.assert_allclose(result[:, 0], 2, atol=1e-6)
    np.testing.assert_allclose(result[0, 1:, 5], [2, 0], atol=1e-6)


def test_a_layer_resonates_at_a_quarter_wavelength_by_its_impedance_ratio():
    layers = materials((2000, 600, 1900, np.inf, np.inf), ROCK)
    amplitude = np.abs(response(layers, [0, 150])[2][0, 0])
    assert amplitude[8] == pytest.approx(2 * 2700 * 3400 / (1900 * 600), rel=2e-3)


def test_absent_layers_change_nothing():
    layers = basin().materials[:4]
    np.testing.assert_array_equal(
        response(layers, [0, 0, 600, 600])[2], response(layers[[1, 3]], [0, 600])[2]
    )


def test_a_thick_layer_with_evanescent_p_does_not_overflow():
    layers = materials((2000, 600, 1900, 100, 100), (5000, 2700, 2500, 200, 200), ROCK)
    result = response(layers, [0, 100, 8000], df_hz=1.0, bins=64)[2]
    assert np.all(np.abs(result) < 100)
