import json
import math

import numpy as np
import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.sources.jshis_faults import Rectangle, read_planar_ruptures
from hpcseis.scenario.catalogue.fault_names import in_japanese, romanised
from hpcseis.scenario.catalogue.lookup import find_fault, search_faults, shipped_faults
from hpcseis.scenario.catalogue.national_source import slip_on
from hpcseis.scenario.load import load_study, read_scenario
from hpcseis.store.adding import add_files
from tests.store.fault_samples import JAPANESE_NAMES, PLANES, scenario_fault, write_model


@pytest.fixture
def model(own_store, tmp_path):
    add_files([write_model(tmp_path / "model")])


@pytest.fixture(params=["English", "Japanese"])
def either_edition(request, own_store, tmp_path):
    text = PLANES
    for english, japanese in JAPANESE_NAMES.items() if request.param == "Japanese" else ():
        text = text.replace(english, japanese)
    (tmp_path / "planes.csv").write_bytes(text.replace("\n", ",,\r\n").encode("cp932"))
    add_files([tmp_path / "planes.csv"])


def test_a_rupture_goes_by_code_or_by_name_in_either_language(either_edition):
    for name in (
        "F900101",
        "ｆ９００１０１",
        "中央構造線断層帯 根来区間",
        "根来区間",
        "Negoro",
        "Chūō-kōzōsen Negoro",
    ):
        assert find_fault(name).key == "F900101"
    assert find_fault("阿寺断層帯").key == find_fault("atera").key == "F900301"
    assert [fault.key for fault in search_faults("Median Tectonic Line")] == ["F900101", "F900102", "F90010A"]
    assert find_fault("生駒断層帯").key == find_fault("Ikoma fault zone").key == "ikoma"


@pytest.mark.parametrize("name", ["中央構造線", "the Median Tectonic Line"])
def test_a_zone_runs_whole_with_each_segments_own_slip(either_edition, name):
    with pytest.warns(InputWarning, match="The others: F900101 .*根来.*; F900102 "):
        whole = find_fault(name)
    assert whole.key == "F90010A" and [segment["rake"] for segment in whole.segments] == [180, 90]
    assert "assumed" not in whole.source["stand_in"]


def test_names_are_put_into_the_other_language():
    assert in_japanese("Nobi fault zone (Main part/Neodani fault zone)") == "濃尾断層帯（主部根尾谷断層帯）"
    assert in_japanese("Suonada fault zone (Aio-oki segment)") == "周防灘断層帯（秋穂沖区間）"
    assert in_japanese("(Uto segment/All segment of Hinagu fault zone)") == "（宇土区間・日奈久断層帯全体）"
    assert romanised("警固断層帯（南東部）") == "Kego fault zone (southeastern)"


def test_the_glossarys_senses_give_the_published_rakes():
    published = [fault for fault in shipped_faults().values() if "地震動予測地図" in fault.document]
    assert len(published) == 32
    for fault in published:
        for each in fault.segments:
            slip = slip_on(Rectangle(**{key: each[key] for key in Rectangle.__annotations__}), fault.name)
            assert (slip.rake, slip.is_assumed) == (each["rake"], False), fault.key


def test_magnitudes_and_an_assumed_rake(model, cli):
    unknown, long = (json.loads(cli("source", code, "--json").stdout) for code in ("G900001", "F900301"))
    assert unknown["mw"] == pytest.approx(0.78 * 6.8 + 1.08)  # Takemura's relation in its usual form
    assert "rake is assumed" in unknown["stand_in"] and find_fault("G900001").segments[0]["rake"] == 0
    assert (long["mw"], long["asperity_stress_mpa"]) == pytest.approx((7.6, 3.1 / 0.22))


def test_an_empty_store_says_which_command_gets_a_fault(cli, tmp_path):
    for name in ("中央構造線", "F007701", "Median Tectonic Line", "立川断層帯"):
        done = cli("run", name, "--out", tmp_path / "out")
        assert done.returncode == 2 and "hpcseis data fetch faults" in done.stderr
    assert "hpcseis data fetch faults" in cli("probability", "F007701").stderr


def test_a_fault_without_a_position_says_so(cli):
    done = cli("plan", "tokara-pacific")
    assert done.returncode == 2 and "no position" in done.stderr and "region" not in done.stderr


def test_probabilities_follow_the_activity_tables(model, cli):
    def chance(*words):
        return json.loads(cli("probability", *words, "--json").stdout)

    renewal = chance("F900101", "--from-year", 2031)
    assert renewal["probability"] == pytest.approx(0.025, abs=5e-4)  # HERP's for these years, at Takada
    assert chance("F900101", "--from-year", 2041)["maximum"]["elapsed_years"] == 3010
    assert chance("F900201")["probability"] == pytest.approx(1 - math.exp(-30 / 2300))
    assert chance("F90010A", "--years", 50)["probability"] == 0.007
    assert "no interval of its own" in cli("probability", "F90010A", "--years", 10).stderr


@pytest.mark.parametrize("name", ["S-V2-F900201-FAULT-CASE1.csv", "renamed.csv"])
def test_an_official_case_keeps_its_asperities_and_hypocentre(model, cli, tmp_path, name):
    (file := tmp_path / name).write_text(text := scenario_fault([(18, 28, 2, 10), (4, 10, 4, 10)], (7, 10)))
    direct = json.loads(cli("source", file, "--json").stdout)
    add_files([file])
    stored = json.loads(cli("source", "F900201:1", "--json").stdout)
    lon, lat, depth_m = map(float, text.split("# DES\n")[1].splitlines()[1].split(",")[2:])
    for table in (direct, stored):
        start, (large, small) = table["hypocentre"], table["segments"][0]["asperities"]
        assert (start["lat"], start["lon"]) == pytest.approx((lat, lon), abs=5e-4)
        assert start["depth_km"] == pytest.approx(depth_m / 1e3, abs=0.01)
        assert large["moment_nm"] / small["moment_nm"] == pytest.approx(2**1.5)
        assert table["mw"] == pytest.approx(6.8, abs=0.05) and not table["stand_in"]
    assert find_fault("F900201").cases["1"]["segments"][0]["asperity_positions"][0]["along_km"] == (18, 28)


def add_ruptures(folder, ruptures):
    """Add a model of (code, Mw, name, planes), each plane as lon, lat, top, length, width, strike, dip."""
    lines = ["# DATE = 2031-04-01", f"LND_A98F,{len(ruptures)}"]
    for code, mw, name, planes in ruptures:
        lines.append(f"{code},-{mw},{len(planes)},{name}")
        lines += [",".join(map(str, (number, *plane[:2], *plane))) for number, plane in enumerate(planes, 1)]
    (folder / "planes.csv").write_bytes("\r\n".join(lines).encode("cp932"))
    add_files([folder / "planes.csv"])


def test_a_segment_named_after_its_zone_runs_alone(own_store, tmp_path):
    north, south = ((131 - 0.25 * n, 33, 3, 22, 14, 270, 90) for n in range(2))
    add_ruptures(
        tmp_path,
        [
            ("F900401", 6.5, "Hinagu fault zone (Hinagu segment)", [north]),
            ("F900402", 6.5, "Hinagu fault zone (Yatsushirokai segment)", [south]),
            ("F90040A", 6.9, "Hinagu fault zone (All segment)", [north, south]),
        ],
    )
    assert find_fault("日奈久区間").key == find_fault("Hinagu Segment").key == "F900401"
    with pytest.warns(InputWarning, match="the whole zone"):
        assert find_fault("日奈久").key == "F90040A"


def test_a_zone_is_not_taken_as_a_rupture_that_runs_on_into_another(own_store, tmp_path):
    east, west, other = ((131 - 0.25 * n, 33, 3, 22, 14, 270, 90) for n in range(3))
    add_ruptures(
        tmp_path,
        [
            ("F900101", 6.5, "布田川断層帯布田川区間", [east]),
            ("F900102", 6.5, "布田川断層帯宇土区間", [west]),
            ("F90010A", 6.9, "布田川断層帯全体が同時に活動", [east, west]),
            ("F90010B", 7.1, "布田川断層帯と日奈久断層帯全体が同時に活動", [east, west, other]),
        ],
    )
    for name in ("布田川断層帯", "Futagawa fault zone"):
        with pytest.warns(InputWarning, match="F90010A .*, the whole zone. The others: F900101 .*F90010B"):
            assert read_scenario(name)[0].tables["source"] == {"fault": "F90010A"}
    with pytest.warns(InputWarning, match="the store has the whole zone as F90010A"):
        assert read_scenario("futagawa")[0].tables["source"] == {"fault": "futagawa"}
    assert read_scenario("布田川断層帯", "0.1")[0].tables["source"] == {"fault": "futagawa"}
    assert find_fault("布田川断層帯").key == "futagawa"  # as a scenario's file has always meant


def test_a_name_of_several_zones_points_to_each(model):
    with pytest.raises(InputError, match="Did you mean .*F900301 .*F900201"):
        find_fault("阿寺・生駒断層帯")


@pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
def test_a_shallow_strip_is_part_of_the_surface_below_it(own_store, tmp_path):
    strip, main = (138, 36, 2, 30, 4, 0, 30), (138.0384, 36, 4, 30, 14, 0, 60)
    add_ruptures(tmp_path, [("F900101", 6.7, "名無断層", [strip, main])])
    rupture = load_study("F900101").rupture
    cells, is_asperity = rupture.subfaults, np.array([region.is_asperity for region in rupture.regions])
    assert cells.moment_nm.sum() == pytest.approx(10 ** (1.5 * 6.7 + 9.1))
    assert cells.depth_m[is_asperity[cells.region]].min() > 4000 and rupture.hypocentre_m[2] > 10_000
    reach_m = np.linalg.norm(cells.centre_m - rupture.hypocentre_m, axis=1)
    assert cells.onset_s == pytest.approx(reach_m / (0.72 * 3400))


def test_an_upright_reverse_fault_says_that_it_has_no_hanging_wall(own_store, tmp_path):
    plane = (138, 36, 3, 15, 15, 0)
    add_ruptures(
        tmp_path,
        [("G900001", 6.3, "八雲断層帯", [(*plane, 90)]), ("G900002", 6.3, "当別断層", [(*plane, 45)])],
    )
    upright, dipping = find_fault("Yakumo"), find_fault("Tobetsu")
    assert "hanging wall" in upright.source["stand_in"] and "hanging wall" not in dipping.source["stand_in"]
    assert "The English name" in upright.ours and "The Japanese name" not in upright.ours


@pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
def test_an_official_case_may_have_a_plane_without_an_asperity(model, cli, tmp_path):
    text = scenario_fault([(12, 22, 2, 10), (24, 30, 4, 10)], (17, 10), cuts=(0, 8, 32))
    (file := tmp_path / "S-V2-F900201-FAULT-CASE1.csv").write_text(text)
    add_files([file])
    study = load_study("生駒断層帯")
    assert [len(plane.asperities) for plane in study.rupture.planes] == [0, 2]
    assert study.rupture.mw == pytest.approx(6.8, abs=0.05)
    assert [entry.kind for entry in study.data_sets] == ["faults", "scenario-faults"]
    assert "Asperity 2" in cli("source", "F900201").stdout


def test_a_map_credits_the_fault_model_and_goes_out_of_date_with_it(model, cli, tmp_path):
    flags = "--method", "simple", "--mesh", 10000, "--until", "maps"
    words = "run", "F900201", *flags, "--out", tmp_path / "out"
    assert cli(*words).returncode == 0
    assert "J-SHIS fault model 2031 (NIED J-SHIS; HERP)" in (tmp_path / "out" / "sites.csv").read_text()
    (tmp_path / "later.csv").write_text(PLANES.replace("2031", "2035"))
    add_files([tmp_path / "later.csv"])
    assert "--force" in cli(*words).stderr


def test_a_shipped_name_takes_its_interval_from_the_national_model(model, cli):
    chance = json.loads(cli("probability", "生駒断層帯", "--json").stdout)["probability"]
    assert chance == pytest.approx(1 - math.exp(-30 / 2300))


def test_a_famous_fault_is_not_taken_for_a_minor_one_of_its_name(own_store, tmp_path):
    plane = (139, 35, 3, 30, 14, 0, 90)
    add_ruptures(
        tmp_path, [("F900101", 6.8, "北伊豆断層帯", [plane]), ("G900001", 6.5, "丹那断層帯南端群", [plane])]
    )
    for name in ("丹那断層", "Tanna fault"):
        with pytest.raises(InputError, match="Did you mean F900101 "):
            find_fault(name)
    assert find_fault("丹那断層帯南端群").key == "G900001"
    with pytest.raises(InputError, match="only with the plate boundary: `hpcseis faults Nankai`"):
        find_fault("富士川河口断層帯")


def test_a_code_of_an_unforeseen_form_is_not_dropped(own_store, tmp_path):
    add_ruptures(tmp_path, [("FM901AB", 6.8, "名無断層", [(139, 35, 3, 30, 14, 0, 90)])])
    assert find_fault("名無断層").key == "FM901AB"


@pytest.mark.parametrize("case", ["2", "CASE2", "ケース２"])
def test_a_case_may_be_written_as_the_national_maps_do(model, case):
    assert read_scenario(f"F900201:{case}")[0].tables["source"] == {"fault": "F900201", "case": "2"}


def test_a_name_loses_its_control_characters():
    ruptures = read_planar_ruptures(PLANES.replace("Nanashi fault", "Nanashi\x1bfault\x00"), "planes.csv")
    assert ruptures[4].name == "Nanashi fault"
