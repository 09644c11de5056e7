import csv

import numpy as np
import pytest

from hpcseis.site.column import Sublayers
from hpcseis.site.curves import TabulatedCurve, built_in_curve
from hpcseis.site.profiles import generic_profile, vs_from_n_value
from tests.site.columns import column


def test_built_in_curves_match_the_stand_in_table(shared):
    with open(shared / "kumamoto/soil_curves_standin.csv", encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    assert len(rows) == 240
    for name, *numbers in rows:
        stress_kpa, strain, ratio, damping = map(float, numbers)
        ours = built_in_curve(name).at(np.array([[strain]]), np.array([[1e3 * stress_kpa]]))
        assert ours[0].item() == pytest.approx(ratio, abs=1e-4)  # the table has four decimals
        if strain <= 0.005:  # beyond, damping is held at its peak, which the table's coarse steps miss
            assert ours[1].item() == pytest.approx(damping, abs=1e-4)
        assert ours[1].item() == pytest.approx(damping, rel=0.01)


def test_a_table_is_linear_in_log_strain_and_log_stress_and_held_outside():
    table = TabulatedCurve((1e-4, 1e-2), ((0.8, 0.1), (1.0, 0.3)), ((0.02, 0.2), (0.02, 0.1)), (25e3, 400e3))
    ratio, damping = table.at(np.tile([0, 1e-3, 1], (3, 1)), np.array([[1e3], [100e3], [1e7]]))
    np.testing.assert_allclose(ratio, [[0.8, 0.45, 0.1], [0.9, 0.55, 0.2], [1.0, 0.65, 0.3]])
    np.testing.assert_allclose(damping[1], [0.02, 0.085, 0.15])


def test_effective_stress_counts_buoyancy_below_the_water_table():
    slices = Sublayers(column([4, 12], [150, 200, 600], density=[1600, 2000, 2000], water_depth_m=5), 0)
    vertical_pa = 9.80665 * np.array([1600 * 2, 1600 * 4 + 2000 * 6 - 1000 * 5])
    np.testing.assert_allclose(slices.mean_stress_pa, vertical_pa * 2 / 3)


def test_sublayers_are_a_tenth_of_a_wavelength_at_most():
    slices = Sublayers(column([3, 10], [100, 400, 600]), 10)
    np.testing.assert_allclose(slices.thickness_m, [1, 1, 1, 10 / 3, 10 / 3, 10 / 3])


@pytest.mark.parametrize("strength_pa", [5e3, 60e3])
def test_the_backbone_rises_smoothly_towards_a_given_strength(strength_pa):
    strain = np.logspace(-6, 1, 141)[None]
    plain, bent = (
        Sublayers(column([20], [150, 600], ["sand"], strength=s), 0) for s in (np.nan, strength_pa)
    )
    plain_pa, bent_pa = ((s.curves_at(strain)[0] * strain * s.modulus_pa)[0] for s in (plain, bent))
    assert np.all(np.diff(bent_pa) > -1e-6) and bent_pa[-1] == pytest.approx(strength_pa, rel=0.01)
    np.testing.assert_allclose(bent_pa[:61], np.minimum(plain_pa[:61], strength_pa))


def test_a_friction_angle_never_weakens_a_soil():
    assert np.isnan(Sublayers(column([1], [250, 600], ["sand"]), 0, 30).strength_pa).all()


def test_a_friction_angle_gives_soil_alone_a_strength_and_yields_to_a_given_one():
    layers = column([2, 2, 2], [150] * 4, ["sand", "sand", ""], strength=[np.nan, 7e3, np.nan, np.nan])
    np.testing.assert_allclose(Sublayers(layers, 0, 45).strength_pa, [1800 * 9.80665, 7e3, np.nan])


@pytest.mark.parametrize("bedrock", [300, 600, 3000])
@pytest.mark.parametrize("share", [0.04, 0.3, 0.6, 0.9, 0.999])
def test_the_generic_profile_has_the_avs30_it_was_made_from(bedrock, share):
    thickness, vs = generic_profile(share * bedrock, bedrock)
    assert column(thickness, [*vs, bedrock]).avs30_m_s == pytest.approx(share * bedrock)
    assert np.all(np.diff([*vs, bedrock]) > 0) and thickness.sum() <= 130


def test_ground_as_stiff_as_its_bedrock_has_no_soil():
    assert generic_profile(700, 600)[0].size == 0


def test_n_value_relations():
    assert [vs_from_n_value(n, clay, "road-bridge") for n, clay in [(8, True), (27, False), (0, True)]] == (
        pytest.approx([200, 240, 50])
    )
    assert vs_from_n_value(10, False, "imai-tonouchi-1982") == pytest.approx(199.9, abs=0.05)
