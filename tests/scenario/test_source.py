"""The forms of the [source] table, the catalogue, and traces."""

import json

import numpy as np
import pydantic
import pytest
import shapely

from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.errors import InputError, InputWarning
from hpcseis.geo.projection import Projection
from hpcseis.scenario.catalogue.lookup import catalogue, find_fault, search_faults
from hpcseis.scenario.catalogue.scenario import fault_scenario
from hpcseis.scenario.load import load_study, read_scenario
from hpcseis.scenario.schema import Scenario
from hpcseis.scenario.source import (
    SourceSection,
    build_rupture,
    case_sources,
    own_projection,
    part_table,
    recipe_parts,
)

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
LOCAL = Projection("local")
POINT = {"kind": "point", "north_m": 10, "east_m": 20, "depth_m": 2000}
COUPLE = {"strike": 0, "dip": 90, "rake": 0, "moment_nm": 1e18}
TAKADA_WEST = {
    "trace": [[37 + 17 / 60, 138.25], [37 + 1 / 60, 138.25]],
    "dip": 45,
    "rake": 90,
    "top_km": 5,
    "bottom_km": 20,
}


def test_a_point_source_takes_its_keys_and_the_grounds_medium():
    rate = {"shape": "gaussian", "sigma_s": 0.12, "centre_s": 0.54}
    layers = np.array([(4000, 2000, 2600, np.inf, np.inf), (6000, 3464, 2700, np.inf, np.inf)])
    ground = layered_ground(np.array([0.0, 1000]), Materials(*layers.T))
    rupture = build_rupture(SourceSection(**POINT, **COUPLE, moment_rate=rate), LOCAL, ground=ground)
    points = rupture.point_sources(100)
    assert rupture.is_point and rupture.vs_m_s == 3464
    assert (points.north_m, points.east_m, points.depth_m) == ([10], [20], [2000])
    assert points.moment_tensor_nm[0] == pytest.approx([0, 0, 0, 1e18, 0, 0], abs=1e3)
    assert points.rates[0].released(0.54 + 0.12) == pytest.approx(0.841345)


@pytest.mark.parametrize("mechanism", [COUPLE, {"moment_tensor_nm": {"ne": 1e18}}])
def test_a_point_placed_in_degrees_is_oriented_from_true_north(mechanism):
    section = SourceSection(kind="point", lat=33, lon=132, depth_m=2000, **mechanism)
    rupture = build_rupture(section, Projection("EPSG:32652"))
    # Three degrees east of the central meridian, true north leans west by 3° sin(latitude).
    twice = np.radians(2 * -3 * np.sin(np.radians(33)))
    expected = 1e18 * np.array([-np.sin(twice), np.sin(twice), 0, np.cos(twice), 0, 0])
    assert rupture.point_sources(100).moment_tensor_nm[0] == pytest.approx(expected, abs=1e14)


def test_a_moment_tensor_is_injected_as_given():
    rupture = build_rupture(SourceSection(**POINT, moment_tensor_nm={"nn": 1e15, "ed": -2e15}), LOCAL)
    assert rupture.point_sources(100).moment_tensor_nm.tolist() == [[1e15, 0, 0, 0, 0, -2e15]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "give one of"),
        (POINT, "also needs dip, moment_nm, rake, strike"),
        (POINT | COUPLE | {"lat": 33}, "give lat and lon, or north_m and east_m"),
        (POINT | COUPLE | {"subfault_km": 1}, "subfault_km cannot go with a point source"),
        (POINT | COUPLE | {"moment_rate": {"shape": "triangle", "sigma_s": 1}}, "takes duration_s"),
        ({"fault": "ikoma", "vs_km_s": 3400}, "vs_km_s"),
        ({"fault": "ikoma", "moment": 7.0}, "not dyne cm or Mw"),
        ({"fault": "ikoma", "asperity_area": 22}, "fraction"),
        ({"segments": [{"length_km": 20}]}, "width_km are needed"),
        ({"segments": [{"area_km2": 400, "asperity_stresses_mpa": [9, 9]}]}, "2 items for 1 asperities"),
    ],
)
def test_keys_that_make_no_source_are_refused(keys, message):
    with pytest.raises(pydantic.ValidationError, match=message):
        SourceSection(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fault": "futagowa"}, "Did you mean futagawa"),
        ({"fault": "futagawa", "case": "north"}, "has east, west"),
        ({"fault": "ikoma", "case": 5}, "has 1, 2, 3, 4"),
        ({"fault": "ikoma", "hypocentre": {"along_km": 41, "down_km": 0}}, "40 km long"),
        ({"fault": "tokara-pacific"}, "has no strike, dip, rake, top_km, length_km, width_km, lat, lon"),
        (TAKADA_WEST | {"kind": "interplate"}, "vs_km_s"),
        (TAKADA_WEST | {"trace": [[138.25, 37.3], [138.25, 37.0]]}, "swapped"),
        (TAKADA_WEST | {"dip_towards": "N"}, "lies along the trace"),
    ],
)
def test_sources_that_cannot_be_built_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        section = SourceSection(**keys)
        build_rupture(section, own_projection(section))


@pytest.mark.parametrize(
    "name", ["uemachi", "Uemachi", "ｕｅｍａｃｈｉ", "上町断層帯（直線ケース）", "上町断層帯(直線ケース)"]
)
def test_a_fault_is_found_however_its_name_is_typed(name):
    assert find_fault(name).key == "uemachi"


def test_keys_beside_a_fault_win_over_the_catalogues_even_in_its_parts():
    parts = recipe_parts(SourceSection(fault="miyagi-oki-linked", rupture_velocity_km_s=2.5))
    assert [(part.rupture_velocity_km_s, part.density_kg_m3) for part in parts] == [(2.5, 3100), (2.5, 2800)]


def test_search_takes_long_vowels_and_parts_of_names():
    assert [fault.key for fault in search_faults("Rokkō togan")] == ["rokko-awaji-east"]
    assert [fault.key for fault in search_faults("oosaka")] == ["osaka-wan"]
    assert [fault.key for fault in search_faults("高田")] == ["takada-seien", "takada-toen"]
    assert all(find_fault(fault.name) is fault for fault in catalogue().values())


@pytest.mark.parametrize("key", [key for key, fault in catalogue().items() if fault.has_position])
def test_every_case_of_every_placed_fault_lies_in_its_own_scenarios_region(key):
    scenario = Scenario.model_validate(fault_scenario(key))
    region, seen = scenario.region, set()
    cases = case_sources(scenario.source)
    for section in cases.values():
        rupture = build_rupture(section, Projection(region.crs))
        least, greatest = rupture.bounds_m
        assert (least > (region.north_m[0], region.east_m[0], 0)).all()
        assert (greatest < (region.north_m[1], region.east_m[1], region.depth_m)).all()
        assert rupture.end_s < scenario.fd.duration_s / 2 and rupture.stand_in
        seen.add(rupture.fingerprint)
    assert len(seen) == len(cases)


def test_a_named_fault_runs_on_the_generic_crust_with_its_own_regions_q():
    study = load_study("鹿児島湾直下")
    assert study.projection.crs == "EPSG:6670" and "generic" in study.ground.stand_in
    assert (study.scenario.sgf.q0, study.scenario.sgf.q_exponent) == (110, 0.69)
    assert np.isnan(study.sites.avs30_m_s).all()
    assert fault_scenario("uemachi:3")["sgf"] == {}


@pytest.mark.parametrize(
    "name",
    ["futagawa-wide", "futagawa-west-wide"]
    + [f"hinagu-{n}-{c}-wide" for n in "12" for c in ("north", "south")],
)
def test_the_reports_scenarios_start_at_the_end_they_name(name):
    scenario = Scenario.model_validate(read_scenario(name)[0].tables)
    rupture = build_rupture(scenario.source, Projection(scenario.region.crs))
    north_east = rupture.hypocentre_m[1] > rupture.subfaults.east_m.mean()
    assert north_east == (name == "futagawa-wide" or "north" in name)


def test_kumamotos_estimated_traces_follow_the_mapped_ones(shared):
    zone = Projection("EPSG:6670")
    features = json.loads((shared / "data/faults/herp_major_faults_kumamoto.geojson").read_text("utf-8"))[
        "features"
    ]
    lines = [
        np.array(f["geometry"]["coordinates"]) for f in features if f["geometry"]["type"] == "LineString"
    ]
    mapped = shapely.MultiLineString([np.stack(zone.to_plane(line[:, 1], line[:, 0]), -1) for line in lines])
    for fault in ("futagawa", "hinagu-1", "hinagu-2"):
        for plane in build_rupture(SourceSection(fault=fault), zone).planes:
            off_km = shapely.distance(shapely.points(np.linspace(*plane.trace_m[:, :2], 50)), mapped) / 1e3
            print(f"{fault} {plane.name}: mean {off_km.mean():.1f} km, at most {off_km.max():.1f} km")
            assert off_km.mean() < 3  # what the notice on every map claims


@pytest.mark.parametrize(
    ("keys", "published"),
    [
        (TAKADA_WEST, (37.2964, 138.1897, 178.5, 32, 18)),
        (
            TAKADA_WEST | {"trace": TAKADA_WEST["trace"][::-1], "dip_towards": "W"},
            (37.2964, 138.1897, 178.5, 32, 18),
        ),
        (
            TAKADA_WEST
            | {"trace": [[37, 138.25], [37.2, 138 + 23 / 60]], "dip": 35, "top_km": 7, "length_km": 26},
            (36.9617, 138.3593, 25.2, 28, 18),
        ),
    ],
)
def test_takadas_traces_give_its_published_models(keys, published):
    (segment,) = recipe_parts(SourceSection(**keys))[0].segments
    # The traces' ends are printed to a minute of arc, which is 3 degrees of strike.
    assert (segment.lat, segment.lon) == pytest.approx(published[:2], abs=1 / 60)
    assert segment.strike == pytest.approx(published[2], abs=3)
    assert (segment.length_km, segment.width_km) == published[3:]


@pytest.mark.parametrize(
    ("length_km", "rake", "asperities"),
    [(16, 90, [1]), (16, 0, [1, 1]), (26, 90, [1, 2, 2, 2, 2]), (50, 180, [2] * 4), (120, 0, [2] * 4)],
)
def test_a_trace_has_the_standard_cases(length_km, rake, asperities):
    section = SourceSection(**TAKADA_WEST | {"trace": [[35, 136], [35 + length_km / 111, 136]], "rake": rake})
    ruptures = [build_rupture(case, own_projection(section)) for case in case_sources(section).values()]
    assert [len(rupture.planes[0].asperities) for rupture in ruptures] == asperities
    for rupture in ruptures:
        along_m, down_m = rupture.planes[0].within_m(np.array(rupture.hypocentre_m))
        places = [
            (a, p.down_m[1])
            for p in rupture.planes[0].asperities
            for a in (p.centre_m[:1] if rake == 90 else p.along_m)
        ]
        assert (round(along_m), round(down_m)) in places


def test_a_bent_geojson_trace_becomes_joined_segments(tmp_path):
    line = {"type": "LineString", "coordinates": [[136, 35], [136.002, 35.1], [136, 35.2], [136.15, 35.3]]}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": line} for name in ("甲断層", "乙断層")
    ]
    (tmp_path / "t.geojson").write_text(
        json.dumps({"features": features}, ensure_ascii=False), encoding="cp932"
    )
    keys = TAKADA_WEST | {"trace": "t.geojson"}
    with pytest.raises(InputError, match="2 different faults.*甲断層"):
        recipe_parts(SourceSection(**keys), tmp_path)
    first, second = build_rupture(
        SourceSection(**keys, trace_name="甲"), Projection("EPSG:6674"), tmp_path
    ).planes
    assert (first.strike, second.strike) == pytest.approx((0, 51), abs=1)
    assert first.trace_m[1] == pytest.approx(second.trace_m[0], abs=1)


def test_a_real_trace_of_many_strands_becomes_one_line(shared):
    keys = TAKADA_WEST | {
        "trace": "aist_segments_kumamoto.geojson",
        "trace_name": "218-01",
        "dip_towards": "NW",
    }
    with pytest.warns(InputWarning, match="separate strands"):
        (segment,) = recipe_parts(SourceSection(**keys), shared / "data/faults")[0].segments
    assert segment.strike == pytest.approx(235, abs=6)  # the Futagawa fault of 2016


@pytest.mark.parametrize(("ratios", "sharing"), [([[1], []], "per-segment"), ([[], []], "whole-fault")])
def test_a_segment_without_asperities_needs_those_of_another(ratios, sharing):
    segments = [{"length_km": 20, "width_km": 14, "asperities": each} for each in ratios]
    with pytest.raises(InputError, match=r"segments\[\d\].asperities is empty"):
        part_table(SourceSection.model_validate({"segments": segments, "sharing": sharing}))
