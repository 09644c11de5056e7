"""The order in which a fault's pieces are listed changes nothing."""

import itertools
from dataclasses import fields

import numpy as np
import pytest
import tomli_w

from hpcseis.geo.projection import Projection
from hpcseis.report.source_summary import source_summary
from hpcseis.scenario.load import load_study
from hpcseis.scenario.source import SourceSection, build_rupture
from hpcseis.stages import sgf

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
LOCAL = Projection("local")
COMMON = {"top_km": 2, "dip": 80, "rake": 170, "rake_sd": 20, "width_km": 12.3}
SEGMENTS = [
    COMMON | {"north_m": -18000, "east_m": 0, "strike": 0, "length_km": 20.1, "asperities": [2, 1]},
    COMMON | {"north_m": 5000, "east_m": 3000, "strike": 20, "length_km": 12.7},
    COMMON | {"north_m": 17000, "east_m": 7400, "strike": 10, "length_km": 15.9},
]


def assert_same(ruptures):
    first, *others = ruptures
    assert others
    for other in others:
        assert (other.fingerprint, other.planes) == (first.fingerprint, first.planes)
        for field in fields(first.subfaults):
            assert np.array_equal(getattr(other.subfaults, field.name), getattr(first.subfaults, field.name))


@pytest.mark.parametrize("practice", ["recordings", "national"])
@pytest.mark.parametrize("keys", [{}, {"case": 3, "sharing": "whole-fault"}, {"propagation": "circular"}])
def test_segments_in_any_order_give_one_rupture(keys, practice):
    sections = [SourceSection(segments=each, **keys) for each in itertools.permutations(SEGMENTS)]
    assert_same([build_rupture(section, LOCAL, practice=practice) for section in sections])


@pytest.mark.parametrize("practice", ["recordings", "national"])
def test_segments_in_either_order_give_one_wave(tmp_path, practice):
    scenario = {
        "practice": practice,
        "region": {"crs": "local", "north_m": [-20000, 20000], "east_m": [-5000, 10000]},
        "earth": {"model": "generic-crust"},
        "sgf": {"duration_s": 25, "sample_rate_hz": 20},
        "stations": [{"name": "A", "north_m": -8000, "east_m": 9000}],
    }
    studies = []
    for segments in (SEGMENTS[:2], SEGMENTS[1::-1]):
        (tmp_path / "fault.toml").write_text(tomli_w.dumps(scenario | {"source": {"segments": segments}}))
        studies.append(load_study(tmp_path / "fault.toml"))
    assert_same([study.radiating for study in studies])
    one, other = (
        sgf.short_periods(study, "stations", sgf.synthesiser_of(study))(slice(1))["velocity"]
        for study in studies
    )
    assert np.abs(one).max() > 0.05 and np.array_equal(one, other)


def test_a_hypocentre_and_a_joint_stay_with_their_segment():
    south, middle = SEGMENTS[0], SEGMENTS[1] | {"joined": True}
    start = {"along_km": 3, "down_km": 9}
    ruptures = [
        build_rupture(SourceSection(segments=segments, hypocentre=start | {"segment": index}), LOCAL)
        for segments, index in (([south, middle], 1), ([middle, south], 0))
    ]
    assert_same(ruptures)
    assert ruptures[0].hypocentre_m[0] > 5000
    apart = build_rupture(SourceSection(segments=SEGMENTS[:2], hypocentre=start | {"segment": 1}), LOCAL)
    assert apart.end_s != ruptures[0].end_s


def test_a_segment_keeps_its_rakes_when_another_is_added_before_it():
    alone, second = (build_rupture(SourceSection(segments=SEGMENTS[n:2]), LOCAL).subfaults for n in (1, 0))
    assert alone.rake.std() > 10 and np.array_equal(alone.rake, second.rake[-len(alone) :])


def test_the_table_keeps_the_order_listed():
    forward, backward = (source_summary(SourceSection(segments=SEGMENTS[::n]), LOCAL) for n in (1, -1))
    assert [each["length_km"] for each in backward["segments"]] == [15.9, 12.7, 20.1]
    assert backward["segments"][::-1] == forward["segments"]


def test_later_parts_in_any_order_give_one_rupture():
    first, *later = ({"segments": [segment]} for segment in SEGMENTS)
    assert_same([build_rupture(SourceSection(parts=[first, *later[::n]]), LOCAL) for n in (1, -1)])


def test_the_rows_of_a_slip_model_in_any_order_give_one_rupture(tmp_path):
    random = np.random.default_rng(1)
    rows = [
        f"{name},{north_m + 2000 * column},{east_m},{3 + 2 * row},0,90,180,2,2,{random.uniform(0.2, 3)},"
        f"{abs(column - 1.5) + row},1.5"
        for name, north_m, east_m in (("b", 0, 0), ("a", 9000, 2000))
        for row, column in np.ndindex(3, 4)
    ]
    head = (
        "segment,north_m,east_m,depth_km,strike,dip,rake,length_km,width_km,slip_m,rupture_time_s,rise_time_s"
    )
    ruptures = []
    for listing in (rows, rows[12:] + rows[:12], random.permutation(rows)):
        (tmp_path / "slip.csv").write_text("\n".join([head, *listing]))
        ruptures.append(build_rupture(SourceSection(file="slip.csv"), LOCAL, tmp_path))
    assert_same(ruptures)


def test_the_released_practice_follows_the_list():
    one, other = (
        build_rupture(SourceSection(segments=SEGMENTS[::n]), LOCAL, practice="0.1") for n in (1, -1)
    )
    assert [plane.length_m for plane in other.planes] == [plane.length_m for plane in one.planes[::-1]]
    drawn = 170 + 20 * np.random.default_rng([0, 0, 0]).standard_normal(5)
    assert np.array_equal(one.subfaults.rake[:5], drawn) and np.array_equal(other.subfaults.rake[:5], drawn)
