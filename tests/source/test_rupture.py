"""Recipe faults on subfaults: mechanisms, moments, rupture times and distances."""

import csv
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.geo.projection import Projection
from hpcseis.scenario.source import SourceSection, build_rupture, fault_models, own_projection, recipe_parts
from hpcseis.source.distance import equivalent_distance_m, shortest_distance_m
from hpcseis.source.mechanism import double_couple, nearest_double_couple, scalar_moment

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
SEEDED = settings(derandomize=True, max_examples=40, deadline=None)
PLANE = {
    "north_m": 0,
    "east_m": 0,
    "top_km": 2,
    "strike": 0,
    "dip": 90,
    "rake": 0,
    "length_km": 30,
    "width_km": 16,
}


def rupture_of(**keys):
    section = SourceSection(**keys)
    return build_rupture(section, own_projection(section))


@SEEDED
@given(st.floats(0, 360), st.floats(1, 90), st.floats(-180, 180))
def test_double_couples_follow_aki_and_richards_box_4_4(strike, dip, rake):
    sin, cos = np.sin, np.cos
    f, d, r = np.radians([strike, dip, rake])
    expected = [
        -(sin(d) * cos(r) * sin(2 * f) + sin(2 * d) * sin(r) * sin(f) ** 2),
        sin(d) * cos(r) * sin(2 * f) - sin(2 * d) * sin(r) * cos(f) ** 2,
        sin(2 * d) * sin(r),
        sin(d) * cos(r) * cos(2 * f) + sin(2 * d) * sin(r) * sin(2 * f) / 2,
        -(cos(d) * cos(r) * cos(f) + cos(2 * d) * sin(r) * sin(f)),
        -(cos(d) * cos(r) * sin(f) - cos(2 * d) * sin(r) * cos(f)),
    ]
    tensor = double_couple(strike, dip, rake)
    assert tensor == pytest.approx(expected, abs=1e-12)
    assert scalar_moment(tensor) == pytest.approx(1)
    assert double_couple(*nearest_double_couple(tensor)) == pytest.approx(tensor, abs=1e-7)


@pytest.mark.parametrize("scenario", ["F_west", "F_east", "H1_north", "H1_south", "H2_north", "H2_south"])
def test_segments_start_when_the_report_says(scenario):
    model, case = scenario.split("_")
    order = ["uto", "uto_coast"] if model == "F" else ["TS", "HN", "HS", "YN", "YS"]
    section = SourceSection(fault={"F": "futagawa", "H1": "hinagu-1", "H2": "hinagu-2"}[model], case=case)
    starts = fault_models(recipe_parts(section), Projection("EPSG:6670"))[0].starts
    with open(Path(__file__).parent / "published" / "rupture_times.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["scenario"] == scenario]
    assert len(rows) == len(order)
    for row in rows:
        start = starts[order.index(row["segment"])]
        # The report prints 5.41 s for 13 km at 2.45 km/s. Our positions miss its jumps by up to 0.2 km.
        assert start.time_s == pytest.approx(float(row["start_time_s"].replace("5.41", "5.31")), abs=0.08)
        assert start.jump_m / 1e3 == pytest.approx(float(row["jump_km"] or 0), abs=0.2)


@SEEDED
@given(st.floats(0.5, 40), st.sampled_from(["1", "4"]), st.floats(400, 5000))
def test_moment_and_short_period_level_hold_at_any_subfault_size(subfault_km, case, spacing_m):
    keys = {"length_km": 28, "segments": [PLANE | {"asperities": [2, 1]}], "case": case}
    rupture, reference = rupture_of(**keys, subfault_km=subfault_km), rupture_of(**keys)
    assert rupture.moment_nm == pytest.approx(10 ** (1.17 * (np.log10(28) + 2.9) / 0.6 + 10.72))
    assert rupture.short_period_level == pytest.approx(reference.short_period_level)
    by_region = np.bincount(rupture.subfaults.region, rupture.subfaults.moment_nm)
    assert by_region == pytest.approx([region.moment_nm for region in reference.regions])
    points = rupture.point_sources(spacing_m)
    assert scalar_moment(points.moment_tensor_nm.sum(axis=0)) == pytest.approx(rupture.moment_nm)
    assert len(points) >= 30e3 * 16e3 / spacing_m**2 * (1 - 1e-5)
    position_m = np.stack([points.north_m, points.east_m, points.depth_m], axis=-1)
    assert points.onset_s == pytest.approx(np.linalg.norm(position_m - rupture.hypocentre_m, axis=1) / 2448)


def test_a_plane_that_leans_left_stays_a_reverse_fault_under_its_hanging_wall():
    cells = rupture_of(segments=[PLANE | {"dip": 150, "rake": 90}]).subfaults
    assert (cells.east_m < 0).all()
    assert double_couple(cells.strike, cells.dip, cells.rake) == pytest.approx(
        np.tile(double_couple(180, 30, 90), (len(cells), 1))
    )


def test_rakes_scatter_by_their_own_seed_and_are_shared_by_the_cases():
    east, west = (rupture_of(fault="futagawa", case=case) for case in ("east", "west"))
    assert np.array_equal(east.subfaults.rake, west.subfaults.rake)
    assert east.fingerprint != west.fingerprint
    assert east.fingerprint == rupture_of(fault="futagawa").fingerprint
    assert east.fingerprint != rupture_of(fault="futagawa", rake_seed=1).fingerprint
    uto = rupture_of(fault="futagawa", subfault_km=0.5).subfaults.rake[: 40 * 36]
    assert (uto.mean(), uto.std()) == pytest.approx((-128, 21), abs=1.7)  # three standard errors


def test_rise_times_take_the_asperitys_width_or_the_segments():
    assert [r.rise_time_s for r in rupture_of(fault="futagawa").regions[:2]] == pytest.approx(
        [2.04, 3.68], abs=0.005
    )
    regions = rupture_of(fault="futagawa", rise_time="segment-width").regions
    assert [region.rise_time_s for region in regions] == pytest.approx([3.68] * 4, abs=0.005)


def test_an_overlap_is_removed_at_the_bend_and_keeps_the_moment():
    whole, cut = (
        rupture_of(fault="yoro-kuwana-yokkaichi"),
        rupture_of(fault="yoro-kuwana-yokkaichi-overlap-removed"),
    )
    assert cut.moment_nm == pytest.approx(4.82e19, rel=0.002)
    assert 4 * len(cut.subfaults) == pytest.approx(931.2, abs=4)
    kept = {tuple(centre) for centre in cut.subfaults.centre_m}
    removed_m = np.array([centre for centre in whole.subfaults.centre_m if tuple(centre) not in kept])
    assert np.linalg.norm(removed_m - cut.planes[0].origin_m, axis=1).max() < 21e3  # the far end is 40 km off


def test_each_asperity_restarts_the_front_only_in_a_multi_hypocentre_rupture():
    patch = {"along_km": [16, 26], "down_km": [2, 10]}
    keys = {
        "segments": [PLANE | {"asperity_positions": [patch]}],
        "hypocentre": {"along_km": 0, "down_km": 16},
    }
    plain, multi = (rupture_of(**keys, propagation=way).subfaults for way in ("circular", "multi-hypocentre"))
    inside = multi.region == 0
    second_leg_m = np.hypot(multi.north_m - 16e3, multi.depth_m - 12e3)
    assert multi.onset_s[inside] == pytest.approx((np.hypot(16e3, 6e3) + second_leg_m[inside]) / 2448)
    assert multi.onset_s[~inside] == pytest.approx(plain.onset_s[~inside])


def test_a_later_part_keeps_its_medium_and_waits_for_the_s_wave_or_its_time():
    first = {"segments": [PLANE], "hypocentre": {"along_km": 29, "down_km": 9}}
    second = {"segments": [PLANE | {"north_m": 46_000}], "vs_km_s": 3.8}
    for start_s, expected_s in ((None, 17 / 3.4), (20, 20)):
        rupture = rupture_of(parts=[first, second | {"start_s": start_s}])
        later = rupture.subfaults.region >= 2
        assert rupture.subfaults.onset_s[later].min() == pytest.approx(expected_s + 1 / (0.72 * 3.8))
    assert [region.vs_m_s for region in rupture.regions] == [3400, 3400, 3800, 3800]


def test_distances_to_a_dipping_plane_match_a_search_of_its_points():
    rupture = rupture_of(segments=[PLANE | {"strike": 40, "dip": 35}])
    north_m, east_m = np.random.default_rng(0).uniform(-40e3, 60e3, (2, 30))
    along_m, down_m = np.meshgrid(np.linspace(0, 30e3, 301), np.linspace(0, 16e3, 161))
    sites_m = np.stack([north_m, east_m, 0 * east_m], axis=-1)[:, None]
    searched_m = np.linalg.norm(
        sites_m - rupture.planes[0].position_m(along_m, down_m).reshape(-1, 3), axis=-1
    )
    assert shortest_distance_m(rupture, north_m, east_m) == pytest.approx(searched_m.min(axis=1), abs=2)
    squares, to_cells_m = (
        rupture.subfaults.moment_nm**2,
        np.linalg.norm(sites_m - rupture.subfaults.centre_m, axis=-1),
    )
    expected_m = (np.sum(squares / to_cells_m**2, axis=1) / squares.sum()) ** -0.5
    assert equivalent_distance_m(rupture, north_m, east_m) == pytest.approx(expected_m)
