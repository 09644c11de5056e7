"""The Recipe against published tables."""

import json
import math
import tomllib
from functools import reduce
from pathlib import Path

import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.report.source_summary import source_summary
from hpcseis.scenario.source import SourceSection, own_projection
from hpcseis.source import scaling

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
PUBLISHED = Path(__file__).parent / "published"
CASES = sorted(path.stem for path in PUBLISHED.glob("*.toml"))
# Where the catalogue's key, case or part differs from the name of a published table.
IN_CATALOGUE = {
    "awaji-west-one-asperity": ("awaji-west", "1"),
    "hanaore-north-one-asperity": ("hanaore-north", "1"),
    "isewan-main-north-one-asperity": ("isewan-main-north", "1"),
    "isewan-main-north-two-asperities": ("isewan-main-north", "2"),
    "mikata-two-asperities": ("mikata", "2"),
    "miyagi-oki-single": ("miyagi-oki", None),
    "miyagi-oki-linked-b": ("miyagi-oki-linked", None),
    "uemachi-straight": ("uemachi", None),
}


def summary_of(**keys):
    section = SourceSection(**keys)
    return source_summary(section, own_projection(section))


def at(summary, path):
    return reduce(lambda node, key: node[int(key) if key.isdigit() else key], path.split("."), summary)


def assert_published(summary, case):
    expected = json.loads((PUBLISHED / f"{case}.expected.json").read_text(encoding="utf-8"))
    del expected["errata"]
    for path, value in expected.items():
        assert at(summary, path) == pytest.approx(value["value"], rel=value["rtol"]), path


@pytest.mark.parametrize("case", CASES)
def test_published_inputs_give_the_published_table(case):
    keys = tomllib.loads((PUBLISHED / f"{case}.toml").read_text(encoding="utf-8"))["source"]
    assert_published(summary_of(**keys), case)


@pytest.mark.parametrize("case", CASES)
def test_the_catalogue_gives_the_published_table(case):
    key, number = IN_CATALOGUE.get(case, (case, None))
    summary = summary_of(fault=key, case=number)
    assert_published(summary.get("parts", [summary])[-1], case)


# Model-transcribed: M0, Sa in km², asperity stress in MPa, and each asperity's slip in m.
@pytest.mark.parametrize(
    ("fault", "case", "moment_nm", "area_km2", "stress_mpa", "slips_m"),
    [
        ("biwako-seigan-south", None, 2.85e19, 172.0, 15.1, [2.9, 2.0]),
        ("suzuka-toen", None, 4.32e19, 248.8, 14.4, [3.5, 2.5]),
        ("nunobiki-toen-west", None, 2.17e19, 141.0, 15.1, [2.4, 1.7]),
        ("mikata", "1", 1.36e19, 91.6, 16.1, [1.8]),
        ("hanaore-north", "3", 1.36e19, 84.9, 16.8, [1.8, 1.3]),
        ("gomura", None, 2.30e19, 153.9, 14.8, [2.7, 1.9]),
        ("ikoma", None, 2.85e19, 172.0, 15.1, [2.9, 2.0]),
        ("kyoto-nishiyama", None, 4.50e19, 260.2, 14.3, [4.0, 2.8, 2.8]),
        ("rokko-awaji-east", None, 9.67e19, 475.3, 13.6, [5.1, 3.6, 5.3, 3.8]),
        ("awaji-west", "3", 1.07e19, 75.4, 16.4, [1.8, 1.3]),
        ("uemachi-bent", None, 3.47e19, 216.4, 14.4, [2.8, 3.2]),
        ("kagoshima-west", None, 1.22e19, 88.2, 16.0, [1.8]),  # the stress is 3.1 S/Sa; the printed 17 is not
        ("kagoshima-north", None, 9.83e18, 69.4, 16.6, [1.4]),
        ("amami-pacific-north", None, 2.30e21, 1485.3, 31.0, [8.4, 5.9]),
    ],
)
def test_the_other_tables_of_the_catalogue(fault, case, moment_nm, area_km2, stress_mpa, slips_m):
    summary = summary_of(fault=fault, case=case)
    assert summary["moment_nm"] == pytest.approx(moment_nm, rel=0.005)
    # The tables round r to 0.1 km, which is 2 % in area, and the mean slip to 0.1 m before doubling it.
    assert summary["asperity_area_km2"] == pytest.approx(area_km2, rel=0.025)
    assert summary["asperity_stress_mpa"] == pytest.approx(stress_mpa, rel=0.025)
    slips = [asperity["slip_m"] for segment in summary["segments"] for asperity in segment["asperities"]]
    assert slips == pytest.approx(slips_m, abs=0.16)


def test_linked_miyagi_oki_pools_part_a_and_adds_part_b():
    summary = summary_of(fault="miyagi-oki-linked")
    segments = summary["parts"][0]["segments"]
    asperities = [asperity for segment in segments for asperity in segment["asperities"]]
    assert [each["moment_nm"] for each in asperities] == pytest.approx([3.01e19, 3.01e19, 4.63e19], rel=0.005)
    assert [each["background"]["stress_mpa"] for each in segments] == pytest.approx([6.6, 6.6], abs=0.05)
    assert sum(each["background"]["moment_nm"] for each in segments) == pytest.approx(4.42e20, rel=0.005)
    assert summary["moment_nm"] == pytest.approx(5.48e20 + 6.46e20, rel=0.002)


def test_nagamachi_rifu_has_its_printed_moments():
    segment = summary_of(fault="nagamachi-rifu")["segments"][0]
    moments_nm = [region["moment_nm"] for region in (*segment["asperities"], segment["background"])]
    assert moments_nm == pytest.approx([2.44e19, 6.16e18, 3.30e19], rel=0.005)


@pytest.mark.parametrize(("fault", "ratio"), [("tanegashima-east", "1.89"), ("nagamachi-rifu", "0.22")])
def test_a_table_that_contradicts_the_scaling_law_is_warned_of(fault, ratio):
    with pytest.warns(InputWarning, match=f"is {ratio} times the scaling law's"):
        summary_of(fault=fault)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fault", ["futagawa", "hinagu-1", "hinagu-2", "uemachi"])
def test_a_consistent_table_is_not(fault):
    summary = summary_of(fault=fault)
    assert summary["short_period_level_simulated"] == pytest.approx(summary["short_period_level"], rel=0.2)


@pytest.mark.parametrize(("area_km2", "moment_nm"), [(200, 2.686e18), (800, 3.560e19), (2400, 2.4e20)])
def test_the_three_stages_of_moment_and_area(area_km2, moment_nm):
    assert scaling.moment_from_area(1e6 * area_km2) == pytest.approx(moment_nm, rel=1e-3)
    assert scaling.area_from_moment(moment_nm) == pytest.approx(1e6 * area_km2, rel=1e-3)


def test_a_magnitude_replaces_the_length():
    summary = summary_of(moment="matsuda", magnitude=7.0, length_km=99, segments=[{"area_km2": 400}])
    assert math.log10(summary["moment_nm"]) == pytest.approx(1.17 * 7 + 10.72)
    assert summary["segments"][0]["background"]["stress_mpa"] is None  # it needs a width


@pytest.mark.parametrize("fraction", [0.5, 0.6])
def test_asperities_that_leave_the_background_no_moment_are_refused(fraction):
    with pytest.raises(InputError, match="asperity_area.*no moment"):
        summary_of(asperity_area=fraction, segments=[{"length_km": 30, "width_km": 16}])
