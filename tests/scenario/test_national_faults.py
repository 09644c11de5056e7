import json
import math

import pytest

from hpcseis.errors import InputWarning
from hpcseis.formats.sources.jshis_faults import Rectangle
from hpcseis.scenario.catalogue import find_fault, search_faults, shipped_faults
from hpcseis.scenario.fault_names import in_japanese, romanised
from hpcseis.scenario.national_source import slip_on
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
