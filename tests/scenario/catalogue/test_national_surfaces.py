"""Great earthquakes, from the store by name and from a user's own file."""

import json

import numpy as np
import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.geo.projection import Projection
from hpcseis.scenario.catalogue.lookup import find_fault
from hpcseis.scenario.catalogue.scenario import fault_scenario
from hpcseis.scenario.load import load_study
from hpcseis.scenario.source import SourceSection, build_rupture
from hpcseis.source.distance import shortest_distance_m
from hpcseis.store.adding import add_files
from tests.store.surface_samples import ACTIVITY, NAMES, surfaces

JAPANESE = {"ANN10": "南海トラフの地震（X）", "ANN11": "南海トラフの地震（XE）"}
ZONE = Projection("EPSG:6672")


def fill_store(folder, names=NAMES):
    (folder / "shapes.csv").write_bytes(surfaces(names).encode("cp932"))
    (folder / "activity.csv").write_text(f"# DATE = 2031-04-01\n{ACTIVITY}")
    add_files([folder / "shapes.csv", folder / "activity.csv"])


@pytest.fixture
def model(own_store, tmp_path):
    fill_store(tmp_path)


def rupture_of(**keys):
    return build_rupture(SourceSection.model_validate({"fault": "ANN11"} | keys), ZONE)


@pytest.mark.parametrize("names", [NAMES, JAPANESE])
def test_a_pattern_goes_by_code_or_name_and_a_zone_gives_its_largest(own_store, tmp_path, names):
    fill_store(tmp_path, names)
    for name in ("ANN10", "ａｎｎ１０", "南海トラフ X", "南海トラフの地震（X）", "Nankai Trough (X)"):
        assert find_fault(name).key == "ANN10"
    for name in ("南海トラフ", "南海トラフ巨大地震", "nankai", "the Nankai Trough", "ANNKI"):
        with pytest.warns(InputWarning, match="ANN11 南海トラフの地震（XE）, its largest.*others are ANN10"):
            assert find_fault(name).romanised == NAMES["ANN11"]


def test_sagamis_areas_get_japanese_names(own_store, tmp_path):
    fill_store(tmp_path, {f"ASG{n:02}": f"Sagami Trough earthquakes (M8 class: Area{n})" for n in (1, 10)})
    assert find_fault("相模トラフ 領域1").key == "ASG01"
    assert find_fault("Sagami area 10").name == "相模トラフ沿いの地震（領域10）"


@pytest.mark.parametrize("name", ["南海トラフ", "sagami", "ANN13"])
def test_an_empty_store_says_how_to_fill_it(own_store, name):
    with pytest.raises(InputError, match="hpcseis data fetch faults"):
        load_study(name)


def test_they_are_listed_with_their_cases_and_the_zones_chance(model, cli):
    listed = json.loads(cli("faults", "nankai", "--json").stdout)
    assert [(each["fault"], round(each["mw"], 2), each["cases"]) for each in listed] == [
        ("ANN10", 7.9, ["1", "2", "3"]),
        ("ANN11", 8.1, ["1", "2", "3"]),
    ]
    assert listed[0]["recurrence"]["interval_years"] == [100, 100]
    assert "any earthquake of ANNKI, not of ANN10 alone" in cli("probability", "ANN10").stderr


@pytest.mark.parametrize("subfault_km", [3, 9])
def test_the_moment_and_the_level_are_the_recipes_on_any_mesh(model, subfault_km):
    rupture = rupture_of(subfault_km=subfault_km)
    assert rupture.mw == pytest.approx(8.1) and rupture.kind == "interplate"
    asperities = [region for region in rupture.regions if region.is_asperity]
    level = np.linalg.norm([region.short_period_level for region in asperities])
    assert level == pytest.approx(2.46e10 * (1e7 * rupture.moment_nm) ** (1 / 3))
    cells = rupture.subfaults
    assert cells.depth_m[cells.region < len(asperities)].min() >= 10e3
    # The boundary dips north, and the Philippine Sea plate heads N55°W.
    assert np.median(cells.rake) == pytest.approx(145, abs=2)


def test_the_distance_is_to_the_curved_surface(model):
    lat = np.linspace(32.4, 33.2, 801)
    row = 10 * (lat - 32.4)
    north_m, east_m = ZONE.to_plane(lat, np.full(801, 134.2))
    exact_m = np.hypot(north_m[::100, None] - north_m, 1e3 * (8 + row + row**2 / 8)).min(axis=1)
    found_m = shortest_distance_m(rupture_of(), north_m[::100], east_m[::100])
    assert np.abs(found_m - exact_m).max() < 400  # planes fitted over 40 km lie up to 300 m below the curve


def test_rupture_starts_in_the_middle_at_either_end_or_where_it_is_put(model):
    middle, east, west = (rupture_of(case=case).hypocentre_m[1] for case in "123")
    assert west + 20e3 < middle < east - 20e3
    given = rupture_of(hypocentre={"lat": 32.8, "lon": 133.7, "depth_km": 14})
    assert np.allclose(given.hypocentre_m, [*ZONE.to_plane(32.8, 133.7), 14e3], atol=400)
    assert given.subfaults.onset_s.min() < 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"propagation": "circular"}, "propagation cannot go with ANN11"),
        ({"fault": "ikoma", "convergence_deg": 10}, "convergence_deg cannot go with ikoma"),
        ({"hypocentre": {"along_km": 5, "down_km": 5}}, "give lat, lon and depth_km"),
        ({"hypocentre": {"lat": 35, "lon": 135, "depth_km": 10}}, "hypocentre"),
        ({"case": "4"}, "has 1, 2, 3"),
    ],
)
def test_keys_that_cannot_be_honoured_are_refused(model, keys, message):
    with pytest.raises(InputError, match=message):
        rupture_of(**keys)


def test_a_users_own_file_gives_the_same_rupture(model, tmp_path):
    section = SourceSection(surface="shapes.csv", surface_code="ann11")
    assert build_rupture(section, ZONE, tmp_path).fingerprint == rupture_of().fingerprint
    with pytest.raises(InputError, match="surface_code must be one of .* ANN10, ANN11"):
        build_rupture(SourceSection(surface="shapes.csv"), ZONE, tmp_path)


@pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
def test_the_scenario_holds_the_near_land_and_lasts_until_the_waves_have_crossed_it(model):
    study = load_study("ANN11:2")
    assert study.fd_plan.fmax_hz >= 0.1
    assert study.box.contains(*study.projection.to_plane(34.07, 134.55))  # Tokushima, 90 km away
    assert study.box.north_m[0] > study.rupture.bounds_m[0][0] - 25e3
    cells, sites = study.rupture.subfaults.take(slice(None, None, 9)), study.sites[::20]
    apart_m = np.hypot(sites.north_m[:, None] - cells.north_m, sites.east_m[:, None] - cells.east_m)
    assert (cells.onset_s + apart_m / 3000).max() < study.duration_s
    assert all(fault_scenario("ANN11:1")[key] == fault_scenario("ANN11:3")[key] for key in ("region", "fd"))
