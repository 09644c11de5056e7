from itertools import product

import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.signal import lowpass
from hpcseis.site.column import Sublayers
from hpcseis.site.curves import TabulatedCurve
from hpcseis.site.hysteresis import deform, fit_soil
from hpcseis.site.response import site_response
from hpcseis.site.settings import Settings
from tests.site.columns import DT_S, column, misfit, record

TESTED = TabulatedCurve(
    strain=(1e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2),
    modulus_ratio=((1.0, 0.97, 0.92, 0.78, 0.56, 0.30, 0.15, 0.06),),
    damping=((0.015, 0.02, 0.03, 0.05, 0.09, 0.15, 0.19, 0.22),),
)


def loop_properties(strain, stress):
    """The secant modulus and damping ratio of one closed cycle."""
    secant = np.ptp(stress) / np.ptp(strain)
    return secant, np.trapezoid(stress, strain) / (2 * np.pi * secant * (np.ptp(strain) / 2) ** 2)


def cycled(slices, amplitude):
    """The secant modulus and hysteretic damping [2, sublayer] of elements taken round one loop."""
    model, stress = fit_soil(slices), []
    strain = amplitude * np.sin(np.linspace(0, 2.5 * np.pi, 501))
    for step in np.diff(strain, prepend=0):
        deform(model, np.full(model.strain.size, step, np.float32))
        stress.append(model.stress_pa[: len(slices)].astype(float))
    return np.array([loop_properties(strain[100:], each[100:]) for each in np.transpose(stress)]).T


@pytest.mark.parametrize(
    ("soil", "strength"),
    [*product(["sand", "clay_pi50"], [np.nan, 8e3, 150e3]), (TESTED, np.nan), (TESTED, 8e3)],
)
def test_loops_give_back_the_curves(soil, strength):
    slices = Sublayers(column([10, 10], [150, 250, 600], [soil, soil], strength=strength), 0)
    for amplitude in 3e-6, 2e-5, 1.3e-4, 7e-4, 2.5e-3, 1e-2:
        secant, hysteretic = cycled(slices, amplitude)
        ratio, damping = slices.curves_at(np.full(2, amplitude))
        # The backbone is straight between knots a factor 1.6 apart.
        assert secant / slices.modulus_pa == pytest.approx(ratio, rel=0.05)
        assert hysteretic + slices.damping == pytest.approx(damping, rel=0.05, abs=0.005)


def test_a_backbone_too_straight_for_its_damping_keeps_its_modulus_and_gives_up_damping():
    slices = Sublayers(column([10], [150, 600], [TESTED], strength=150e3), 0)
    secant, hysteretic = cycled(slices, 1e-2)
    ratio, damping = slices.curves_at(np.array([1e-2]))
    assert secant / slices.modulus_pa == pytest.approx(ratio, rel=0.01)
    assert 0.8 * damping < hysteretic + slices.damping < damping


def test_loops_in_a_shaken_column_give_back_the_curves():
    time = np.arange(4000) * DT_S
    steady = 0.6 * np.sin(2 * np.pi * time) * np.clip(time / 20, 0, 1) * np.clip((40 - time) / 2, 0, 1)
    layer = column([15], [150, 400], ["clay"])
    result = site_response(layer, steady[None], DT_S, Settings("nonlinear"), histories=True)
    response, cycle = result.horizontal[0], slice(3500, 3601)
    ratio, damping = result.sublayers.curves_at(np.ptp(response.strain[:, cycle], axis=1) / 2)
    for index in 8, 16, 24:
        secant, loss = loop_properties(response.strain[index, cycle], response.stress_pa[index, cycle])
        assert secant / result.sublayers.modulus_pa[index] == pytest.approx(ratio[index], rel=0.05)
        # The viscous part is exact only at the column's natural frequencies.
        assert loss == pytest.approx(damping[index], abs=0.015)
    assert ratio[24] < 0.6


def test_a_weak_layer_caps_the_acceleration_of_the_block_above_it():
    strength_pa, block_kg_m2 = 4e3, 1800 * 2.1
    sliding = column([2, 0.2], [500, 150, 600], ["", "clay"], damping=0.05, strength=strength_pa)
    time = np.arange(1500) * DT_S
    given = 4 * np.sin(2 * np.pi * time) * np.sin(np.pi * time / 15) ** 2
    result = site_response(sliding, given[None], DT_S, Settings("nonlinear"))
    assert result.horizontal[0].peak_stress_pa[-1] == pytest.approx(strength_pa, rel=1e-6)
    plateau = np.median(np.abs(result.surface[0, 650:850]))
    assert plateau == pytest.approx(strength_pa / block_kg_m2, rel=0.03)


def test_violent_shaking_stays_bounded_and_dies_away():
    layers = column(
        [0.3, 6, 14], [80, 120, 200, 2500], ["sand", TESTED, "clay"], damping=[0.15, 0.01, 0.01, 0]
    )
    given = np.pad(record(20, 2000), ((0, 0), (0, 4000)))
    surface = site_response(layers, given, DT_S, Settings("nonlinear")).surface[0]
    assert np.abs(surface[-500:]).max() < 1e-3 * np.abs(surface).max() < 0.02


def test_a_layer_too_thin_to_step_through_is_named():
    with pytest.raises(InputError, match="at 5.005 m.*merge"):
        site_response(column([5, 0.01], [150, 4000, 600]), record(1, 30000), DT_S, Settings("nonlinear"))


def test_halving_the_sublayers_changes_little():
    layers = column([5, 15], [140, 220, 500], ["sand", "clay"])
    coarse, fine = (
        site_response(layers, record(2), DT_S, Settings("nonlinear", sublayer_hz=hz)) for hz in (25, 50)
    )
    assert coarse.max_strain > 0.01 and coarse.max_strain == pytest.approx(fine.max_strain, rel=0.1)
    assert np.abs(coarse.surface).max() == pytest.approx(np.abs(fine.surface).max(), rel=0.05)
    # Each reversal of stress sends up a sharp front, whose highest frequencies no grid settles.
    assert misfit(*(lowpass(result.surface, DT_S, 10, 12) for result in (coarse, fine))) < 0.02
