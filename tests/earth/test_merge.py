import numpy as np
import pytest
from scipy.spatial.distance import cdist

from hpcseis.earth import blending
from hpcseis.earth.layering import STANDARD_SOILS_VS_M_S, fitted_tops_m, with_layers
from hpcseis.earth.materials import Materials
from hpcseis.earth.merge import Nodes, Soundings, merged
from hpcseis.geo.projection import LOCAL, Projection
from hpcseis.geo.raster import Axis

NODES = Nodes(Axis(-5000, 250, 41), Axis(-5000, 250, 41), LOCAL, Projection(LOCAL))
NAN = np.nan


def flat(*tops_m):
    return np.tile(np.array(tops_m, dtype=float), (len(NODES.places_m), 1))


def soundings(places_m, depths_m, ends_m=0, gap_m=10_000, edge_m=1000):
    places_m = np.array(places_m, dtype=float)
    ends_m = np.broadcast_to(ends_m, len(places_m))
    return Soundings(places_m, np.array(depths_m, dtype=float), ends_m, gap_m, edge_m)


def at(tops_m, *place):
    return NODES.sample(tops_m, np.array([place], dtype=float))[0]


def test_interpolation_solves_the_equations_of_ordinary_kriging():
    rng = np.random.default_rng(1)
    data, values, points = rng.uniform(0, 9e3, (12, 2)), rng.normal(size=12), rng.uniform(2e3, 7e3, (30, 2))
    system = np.block([[cdist(data, data), np.ones((12, 1))], [np.ones(12), 0]])
    weights = np.linalg.solve(system, np.vstack([cdist(data, points), np.ones(30)]))[:12]
    assert blending.interpolated(data, values, points) == pytest.approx(values @ weights)


def test_a_grid_too_large_to_krige_reproduces_a_plane():
    points = np.random.default_rng(2).uniform(-5000, 5000, (50, 2))
    assert len(NODES.places_m) > blending.MOST_KRIGED
    found = blending.interpolated(NODES.places_m, NODES.places_m @ [0.1, -0.2], points)
    assert found == pytest.approx(points @ [0.1, -0.2], abs=0.01)


def test_data_hold_between_them_and_fade_over_the_edge():
    data = np.array([[0, 0], [0, 2000], [2000, 0], [0, 20_000.0]])
    points = np.array([[600, 600], [-500, 1000], [-1000, 1000], [0, 10_000], [0, 20_500.0]])
    assert blending.coverage(data, points, 3000, 1000) == pytest.approx([1, 0.5, 0, 0, 0.5], abs=0.01)


def test_two_surveys_are_joined_across_the_gap_between_them():
    west, east = soundings([[0, -3000]], [[0, 400]], edge_m=500), soundings([[0, 3000]], [[0, 200]])
    assert at(merged(flat(0, 0), NODES, [west, east]), 0, 0)[1] == pytest.approx(300)


def test_a_top_that_rises_cuts_and_one_that_sinks_pushes():
    survey = soundings([[0, -3000], [0, 3000]], [[NAN, NAN, 30, NAN], [NAN, NAN, 700, NAN]])
    tops_m = merged(flat(0, 50, 200, 500), NODES, [survey])
    assert at(tops_m, 0, -3000) == pytest.approx([0, 30, 30, 500])
    assert at(tops_m, 0, 3000) == pytest.approx([0, 50, 700, 700])
    assert at(merged(flat(0, 50, 200, 500), NODES, [survey], [2]), 0, 3000) == pytest.approx(
        [0, 50, 700, 1000]
    )


def test_a_hole_that_stops_short_moves_only_the_tops_that_it_would_have_met():
    tops_m = merged(flat(0, 10, 200), NODES, [soundings([[0, 0]], [[0, NAN, NAN]], ends_m=35)])
    assert at(tops_m, 0, 0) == pytest.approx([0, 35, 200])


@pytest.mark.parametrize("seed", range(5))
def test_random_columns_on_nodes_are_met_and_every_column_is_in_order(seed):
    rng = np.random.default_rng(seed)
    places_m = NODES.places_m[rng.choice(len(NODES.places_m), 15, replace=False)]
    depths_m = np.cumsum(rng.uniform(0, 200, (15, 5)) * (rng.random((15, 5)) < 0.7) * [0, 1, 1, 1, 1], axis=1)
    depths_m[np.arange(5) > rng.integers(1, 5, (15, 1))] = NAN
    survey = soundings(places_m, depths_m, np.nanmax(depths_m, axis=1))
    tops_m = merged(flat(0, 5, 20, 100, 300), NODES, [survey])
    assert (tops_m[:, 0] == 0).all() and (np.diff(tops_m) >= 0).all()
    known = np.isfinite(depths_m)
    assert NODES.sample(tops_m, places_m)[known] == pytest.approx(depths_m[known], abs=0.02)


def test_a_log_with_a_reversal_keeps_its_depth_and_travel_time_on_the_standard_layers():
    layers_m_s = np.array([*STANDARD_SOILS_VS_M_S, 900, 3100.0])
    vs_m_s = np.array([137, 262, 112, 430, 1000.0])
    tops_m = fitted_tops_m(np.array([0, 3, 8, 17, 29.0]), vs_m_s, 40, layers_m_s)
    assert tops_m[-2] == pytest.approx(29) and np.isnan(tops_m[-1])
    assert np.sum(np.diff(tops_m[:-1]) / layers_m_s[:-2]) == pytest.approx(
        np.sum([3, 5, 9, 12] / vs_m_s[:-1])
    )


def test_layers_are_added_over_the_first_faster_one_of_a_table_that_is_not_sorted():
    def of(*vs_m_s):
        return Materials(6000, vs_m_s, 2000, 100, 100)

    materials, sources = with_layers(of(600, 2900, 2700, 3100), of(2800, 150, 3000))
    assert materials.vs_m_s.tolist() == [150, 600, 2800, 2900, 2700, 3000, 3100]
    assert sources.tolist() == [0, 0, 1, 1, 2, 3, 3]
