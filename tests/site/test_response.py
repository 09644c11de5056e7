import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.site.response import site_response
from hpcseis.site.settings import Settings
from tests.site.columns import DT_S, column, misfit, one_layer, record

METHODS = ["linear", "equivalent-linear", "nonlinear"]
SOFT = column([5, 15], [120, 170, 400], ["sand", "clay"])


def filtered(trace, transfer):
    size = 8 * trace.size
    return np.fft.irfft(np.fft.rfft(trace, size) * transfer(np.fft.rfftfreq(size, DT_S)))[: trace.size]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("damping", [0.02, 0.05])
@pytest.mark.parametrize("base_vs", [300, 800, 3000, None])
def test_a_damped_layer_meets_the_closed_form_at_small_strain(method, damping, base_vs):
    layer = column([30], [200, base_vs or 500], ["sand"], damping=[damping, 0])
    given = record(1e-4)
    result = site_response(layer, given, DT_S, Settings(method, borehole=base_vs is None))

    def exact(frequency):
        return one_layer(frequency, 30, 200, damping, 200 / base_vs if base_vs else 0)

    frequency = np.arange(0.2, 9, 0.02)  # three modes
    np.testing.assert_allclose(result.amplification(0, frequency), np.abs(exact(frequency)), rtol=0.05)
    surface = filtered(given[0], exact)
    assert np.abs(result.surface).max() == pytest.approx(np.abs(surface).max(), rel=0.05)
    # A constant complex modulus is not causal, so time stepping differs from it in phase by about D.
    assert misfit(result.surface[0], surface) < (0.03 + damping if method == "nonlinear" else 0.01)


@pytest.mark.parametrize("method", METHODS)
def test_slow_shaking_strains_a_layer_as_a_static_load_would(method):
    time = np.arange(4000) * DT_S
    slow = 1e-4 * np.sin(2 * np.pi * time / 10) * np.sin(np.pi * time / 40) ** 2
    result = site_response(column([10], [200, 600], ["clay"]), slow[None], DT_S, Settings(method))
    static = np.abs(slow).max() * result.sublayers.depth_m / 200**2
    np.testing.assert_allclose(result.horizontal[0].peak_strain, static, rtol=0.01)


@pytest.mark.parametrize("borehole", [False, True])
def test_time_stepping_agrees_with_haskell_on_uneven_layers(borehole):
    layers = column(
        [3, 0.4, 12, 18, 8], [110, 600, 240, 500, 400, 900], damping=[0.04, 0.01, 0.03, 0.02, 0.02, 0]
    )
    linear, stepped = (
        site_response(layers, record(1), DT_S, Settings(method, borehole, sublayer_hz=25))
        for method in ("linear", "nonlinear")
    )
    assert np.abs(stepped.surface).max() == pytest.approx(np.abs(linear.surface).max(), rel=0.05)
    np.testing.assert_allclose(stepped.horizontal[0].peak_strain, linear.horizontal[0].peak_strain, rtol=0.05)


@pytest.mark.parametrize("method", METHODS)
def test_velocity_and_acceleration_inputs_give_the_same_shaking(method):
    velocity = record(0.3, components=3)

    def derivative(traces):
        return np.array([filtered(trace, lambda f: 2j * np.pi * f) for trace in traces])

    velocity *= 2 / np.abs(derivative(velocity)).max()
    from_velocity = site_response(SOFT, velocity, DT_S, Settings(method), is_velocity=True)
    from_acceleration = site_response(SOFT, derivative(velocity), DT_S, Settings(method))
    assert misfit(derivative(from_velocity.surface), from_acceleration.surface) < 0.01
    assert from_velocity.max_strain == pytest.approx(from_acceleration.max_strain, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_record_cut_off_in_motion_does_not_wrap_round_or_strike_a_blow(method):
    time = np.arange(2000) * DT_S
    drifting = 0.5 * np.sin(np.pi / 2 * np.clip((time - 10) / 8, 0, 1)) ** 2
    result = site_response(SOFT, drifting[None], DT_S, Settings(method), is_velocity=True)
    assert np.abs(result.surface[0, :900]).max() < 1e-3
    assert result.max_strain < 0.1 * 0.5 / 170  # a step of 0.5 m/s would strain the soil by v / Vs


def test_the_vertical_is_a_linear_p_wave():
    given = record(5, components=3)
    result = site_response(column([30], [200, 600], ["sand"], damping=[0.02, 0]), given, DT_S, Settings())
    assert misfit(result.surface[2], filtered(given[2], lambda f: one_layer(f, 30, 600, 0.02, 1 / 3))) < 0.002


def test_a_deep_damped_column_does_not_overflow():
    deep = column([900], [200, 800], damping=[0.2, 0])
    result = site_response(deep, record(1), DT_S, Settings("linear", sublayer_hz=1))
    assert np.isfinite(result.surface).all() and 0 < np.abs(result.surface).max() < 0.2


@pytest.mark.parametrize("method", METHODS)
def test_bare_rock_and_a_silent_record_pass_through(method):
    given = record(1, components=3)
    np.testing.assert_allclose(
        site_response(column([], [600]), given, DT_S, Settings(method)).surface, given, 1e-6
    )
    silent = site_response(SOFT, 0 * given, DT_S, Settings(method))
    assert not silent.surface.any() and silent.converged and silent.max_strain == 0


def test_an_undamped_column_on_a_borehole_input_is_refused():
    with pytest.raises(InputError, match="damping"):
        site_response(column([10], [200, 600], damping=0), record(1), DT_S, Settings(borehole=True))
