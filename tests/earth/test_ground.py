from dataclasses import replace

import numpy as np
import pytest

from hpcseis.earth.ground import Ground, layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.earth.model import GroundModel, merge_similar
from hpcseis.geo.box import Box
from hpcseis.geo.raster import Axis, Raster

MATERIALS = Materials([1500, 1600, 2000, 5500, 6400], [150, 300, 600, 3100, 3800], 2000, np.inf, np.inf)


def wedge():
    """Soil that thickens northwards, on sediment that thickens eastwards from 4 km."""
    north, east = np.meshgrid(np.arange(11) * 1000.0, np.arange(11) * 1000.0, indexing="ij")
    soil = north / 500
    tops = [0 * soil, soil, 2 * soil, 2 * soil + np.maximum(east - 4000, 0) / 10, 0 * soil + 18_000]
    return GroundModel(MATERIALS, Raster(Axis(0, 1000, 11), Axis(0, 1000, 11), np.array(tops)))


def test_stripping_lifts_the_whole_column():
    ground = layered_ground([0, 10, 25, 45, 18_000], MATERIALS, bedrock_vs_m_s=600)
    assert ground.tops_m(5, 7).tolist() == [0, 20, 17_975]
    assert ground.materials.vs_m_s.tolist() == [600, 3100, 3800]
    assert ground.soil_columns(5, 7).thickness_m.tolist() == [10, 15]
    assert ground.avs30_m_s(5, 7) == pytest.approx(30 / (10 / 150 + 15 / 300 + 5 / 600))
    assert ground.bedrock_avs30_m_s(5, 7) == pytest.approx(30 / (20 / 600 + 10 / 3100))


def test_a_model_that_starts_at_bedrock_has_no_avs30_and_a_capped_reference():
    ground = layered_ground([0, 1000], MATERIALS[3:])
    assert np.isnan(ground.avs30_m_s([0, 1], 0)).all()
    assert ground.bedrock_avs30_m_s(0, 0) == 1500


def test_a_stiff_crust_within_the_soil_goes_with_it():
    materials = Materials(2000, [200, 400, 250, 600], 1800, np.inf, np.inf)
    assert layered_ground([0, 5, 8, 20], materials, 300).materials.vs_m_s.tolist() == [600]


def test_plane_surfaces_are_interpolated_exactly_and_held_beyond_the_edge():
    ground = Ground(wedge())
    np.testing.assert_allclose(ground.tops_m(2500, 6250), [0, 5, 10, 235, 18_000])
    assert ground.tops_m(-1e6, 1e6).tolist() == ground.tops_m(0, 10_000).tolist()


def test_a_point_does_not_depend_on_the_others_asked_for():
    ground = Ground(wedge(), bedrock_vs_m_s=300)
    north, east = np.random.default_rng(0).uniform(-500, 10_500, (2, 40_000))
    some = slice(5, None, 997)
    alone = [ground.tops_m(n, e) for n, e in zip(north[some], east[some], strict=True)]
    assert np.array_equal(ground.tops_m(north, east)[some], alone)


def test_range_and_presence_describe_the_region_alone():
    ground = Ground(wedge(), box=Box((0, 5000), (0, 3000)), bedrock_vs_m_s=600)
    assert ground.present.tolist() == [False, True, True]
    assert [values[-1] for values in ground.top_range_m] == [17_980, 18_000]
    assert ground.soil_columns([5000, 5000], [1000, 9000]).bedrock.tolist() == [1, 0]


def test_fixed_layers_stay_flat_and_change_the_fingerprint():
    plain, fixed = (Ground(replace(wedge(), fixed_layers=count), bedrock_vs_m_s=600) for count in (0, 1))
    assert fixed.tops_m([0, 3333, 9000], 0)[:, -1].tolist() == [18_000] * 3
    assert fixed.fingerprint != plain.fingerprint == Ground(wedge(), bedrock_vs_m_s=600).fingerprint


def test_joining_thin_layers_keeps_the_travel_time():
    tops_m = np.arange(1000) * 10.0
    materials = Materials(6000, np.linspace(3000, 3400, 1000), 2700, np.inf, np.inf)
    joined_m, joined = merge_similar(tops_m, materials, 0.01)
    assert len(joined) < 16
    assert np.sum(np.diff(joined_m) / joined.vs_m_s[:-1]) == pytest.approx(np.sum(10 / materials.vs_m_s[:-1]))
