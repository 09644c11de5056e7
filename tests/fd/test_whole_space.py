"""The solver against the closed-form field of a point source in a viscoelastic whole space."""

import numpy as np
import pytest

from hpcseis.fd.attenuation import Attenuation
from hpcseis.fd.design import GridChoices, design_grid
from hpcseis.geo.box import Box
from tests.fd.simulation import OBLIQUE, point_source, relative_l2, rock, simulate

FMAX_HZ, REFERENCE_HZ = 2.5, 1.0
# The surface's echo comes after the record ends. No point lies on a node of any field.
SOURCE_M = np.array([13.0, -27.0, 4441.0])
OFFSETS_M = np.array([[910, 420, -330], [-380, 650, 770], [240, -1020, 130]], float)
BOX, DEPTH_M, DURATION_S = Box((-900, 1400), (-1500, 1200)), 5800, 1.95


def constant_q(velocity_m_s, q, omega):
    """Kjartansson's complex velocity, whose phase velocity is as given at the reference frequency."""
    gamma = np.arctan(1 / q) / np.pi
    return velocity_m_s * np.cos(np.pi * gamma / 2) * (1j * omega / (2 * np.pi * REFERENCE_HZ)) ** gamma


def exact_velocity(time_s, sources, offset_m, vp, vs, density=2500):
    """Aki and Richards's equation 4.29 in the frequency domain; `vp` and `vs` are functions of omega."""
    omega = 2 * np.pi * (np.arange(400) + 0.5) / 40
    tensor = sources.moment_tensor_nm[0][[[0, 3, 4], [3, 1, 5], [4, 5, 2]]]
    r = np.linalg.norm(offset_m)
    g = offset_m / r
    radial, trace, traction = g * (g @ tensor @ g), g * np.trace(tensor), tensor @ g

    def wave(speed, near, middle, far):
        k = omega / speed
        near_field = near * ((1 + 1j * k * r) / omega**2 / r**4)[:, None]
        rest = (middle + far * (1j * k * r)[:, None]) / (speed**2 * r**2)[:, None]
        return (near_field + rest) * np.exp(-1j * k * r)[:, None]

    near = 15 * radial - 3 * trace - 6 * traction
    field = wave(vp(omega), -near, 6 * radial - trace - 2 * traction, radial)
    field += wave(vs(omega), near, -(6 * radial - trace - 3 * traction), traction - radial)
    spectrum = field * sources.rates[0].spectrum(omega / (2 * np.pi))[:, None] / (4 * np.pi * density)
    return (2 / 40 * np.exp(1j * omega * time_s[:, None]) @ spectrum).real * [1, 1, -1]


def worst_misfit(tensor, qp=np.inf, qs=np.inf, speeds=None, **choices):
    ground, sources = rock(qp, qs), point_source(SOURCE_M, tensor, FMAX_HZ)
    choices = {"spacing_m": 100, "fmax_hz": FMAX_HZ, "q_reference_hz": REFERENCE_HZ} | choices
    grid = design_grid(BOX, DEPTH_M, ground, GridChoices(**choices))
    time_s, velocity = simulate(grid, ground, sources, SOURCE_M + OFFSETS_M, DURATION_S)
    vp, vs = speeds or speeds_for(qp, qs)
    return max(
        relative_l2(ours, exact_velocity(time_s, sources, offset_m, vp, vs))
        for ours, offset_m in zip(velocity, OFFSETS_M, strict=True)
    )


@pytest.mark.parametrize("component", range(6), ids=["nn", "ee", "dd", "ne", "nd", "ed"])
def test_each_moment_tensor_component_matches_the_closed_form(component):
    # At 8 points a wavelength, dispersion over one wavelength is about 0.2 % in space and as much in time.
    assert worst_misfit(np.eye(6)[component]) < 0.01


def speeds_for(qp, qs):
    return lambda omega: constant_q(3500, qp, omega), lambda omega: constant_q(2000, qs, omega)


@pytest.mark.parametrize("mechanisms", [2, 3])
def test_attenuation_is_nearer_to_constant_q_than_a_tenth_off_in_q_is(mechanisms):
    time_s, sources = np.arange(0, DURATION_S, 0.02), point_source(SOURCE_M, OBLIQUE, FMAX_HZ)
    allowed = max(
        relative_l2(*(exact_velocity(time_s, sources, at_m, *speeds_for(2 * q, q)) for q in (9, 10)))
        for at_m in OFFSETS_M
    )
    assert worst_misfit(OBLIQUE, qp=20, qs=10, q_mechanisms=mechanisms) < allowed


def test_one_mechanism_is_a_standard_linear_solid():
    def zener(velocity_m_s, q):
        strength = 2 / (q + 1)

        def relative(omega):
            return np.sqrt(1 - strength / (1 + 1j * omega / (2 * np.pi * REFERENCE_HZ)))

        return lambda omega: velocity_m_s * (1 / relative(2 * np.pi * REFERENCE_HZ)).real * relative(omega)

    assert worst_misfit(OBLIQUE, 30, 15, (zener(3500, 30), zener(2000, 15)), q_mechanisms=1) < 0.01


def test_halving_the_spacing_cuts_the_error_at_fourth_order():
    coarse, fine = (worst_misfit(OBLIQUE, spacing_m=h, dt_s=0.003, absorber_cells=14) for h in (240, 120))
    assert np.log2(coarse / fine) > 3.5


def test_halving_the_step_cuts_the_error_at_second_order():
    ground, sources = rock(), point_source(SOURCE_M, OBLIQUE, FMAX_HZ)
    waves = []
    for dt_s in (0.024, 0.012, 0.006):
        grid = design_grid(BOX, DEPTH_M, ground, GridChoices(200, FMAX_HZ, dt_s=dt_s))
        waves.append(simulate(grid, ground, sources, SOURCE_M + OFFSETS_M, DURATION_S)[1])
    order = np.log2(np.linalg.norm(waves[0] - waves[1]) / np.linalg.norm(waves[1] - waves[2]))
    assert order == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("q", [10, 20, 60, 500])
@pytest.mark.parametrize(("mechanisms", "tolerance"), [(2, 0.1), (3, 0.02)])
def test_q_is_flat_over_the_band_and_velocity_holds_at_the_reference(q, mechanisms, tolerance):
    attenuation = Attenuation(mechanisms, fmax_hz=3.0, reference_hz=0.25)
    modulus = attenuation.modulus(q, np.geomspace(0.1, 3.0, 200))
    np.testing.assert_allclose(modulus.real / modulus.imag, q, rtol=tolerance)
    complex_m_s = attenuation.unrelaxed(np.array(600.0), q) * np.sqrt(attenuation.modulus(q, 0.25))
    assert 1 / (1 / complex_m_s).real == pytest.approx(600)
