"""Plates, short-period levels, and hypocentres and asperities given by their place."""

import math

import numpy as np
import pydantic
import pyproj
import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.geo.projection import Projection
from hpcseis.report.source_summary import source_summary
from hpcseis.scenario.source import SourceSection, build_rupture, own_projection

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
MANTLE = {"vs_km_s": 4.0, "density_kg_m3": 3200, "moment": 5e19}
PLANE = {"strike": 200, "dip": 30, "rake": 90, "length_km": 32, "width_km": 32, "asperities": [2, 1]}
OFF_MIYAGI, OFF_MIYAZAKI = {"lat": 38.3, "lon": 142.4}, {"lat": 32.0, "lon": 132.0}
CRUSTAL_LEVEL = 2.46e10 * 5e26 ** (1 / 3)
TRACE = {"trace": [[35.0, 135.0], [35.18, 135.0], [35.3, 135.16]], "dip": 90, "rake": 180}
TRACE |= {"top_km": 2, "bottom_km": 16}


def summary_of(practice="recordings", **keys):
    section = SourceSection(**keys)
    return source_summary(section, own_projection(section), practice=practice)


def rupture_of(practice="recordings", **keys):
    section = SourceSection(**keys)
    return build_rupture(section, own_projection(section), practice=practice)


def asperity_level(rupture):
    return math.hypot(*(region.short_period_level for region in rupture.regions if region.is_asperity))


@pytest.mark.parametrize(
    ("plate", "mw", "row"),
    [
        ("pacific", 7.0, (7.239e19, 341.5, 67.6, 15.37, 77.6)),
        ("pacific", 7.5, (1.287e20, 1079.8, 213.9, 15.37, 77.6)),
        ("philippine-sea", 7.0, (3.619e19, 682.9, 135.3, 5.43, 27.4)),
    ],
)
def test_the_recipes_intraslab_source(plate, mw, row):
    summary = summary_of(**MANTLE | {"moment": 10 ** (1.5 * mw + 9.1)}, kind="intraslab", plate=plate)
    keys = ("short_period_level", "area_km2", "asperity_area_km2", "stress_drop_mpa", "asperity_stress_mpa")
    assert [summary[key] for key in keys] == pytest.approx(row, rel=1.5e-3)  # the rows have three figures
    assert summary["segments"][0]["asperities"][0]["slip_m"] == pytest.approx(2 * summary["slip_m"])
    assert (summary["rupture_velocity_km_s"], summary["fmax_hz"]) == pytest.approx((2.88, 13.5))


@pytest.mark.parametrize(
    ("kind", "place", "top_km", "keys", "recorded", "national"),
    [
        ("interplate", OFF_MIYAGI, 22, {}, 4.02 / 2.46, 1),  # its centre is 8 km below the top
        ("interplate", OFF_MIYAGI, 42, {}, 4.02 / 2.46 * 10**0.2, 1),
        ("interplate", OFF_MIYAGI, 0, {}, 1, 1),
        ("interplate", OFF_MIYAZAKI, 10, {}, 1, 1),
        ("interplate", OFF_MIYAZAKI, 22, {}, 10**0.1, 1),
        ("crustal", OFF_MIYAGI, 27, {}, 10**0.15, 1),
        ("intraslab", OFF_MIYAGI, 60, {}, 4, 4),
        ("intraslab", OFF_MIYAZAKI, 60, {}, 2, 2),
        ("intraslab", OFF_MIYAZAKI, 60, {"plate": "pacific"}, 4, 4),
        ("interplate", OFF_MIYAGI, 42, {"short_period_factor": 1.5}, 1.5, 1.5),
        ("intraslab", OFF_MIYAGI, 60, {"short_period_level": 3 * CRUSTAL_LEVEL}, 3, 3),
        ("interplate", OFF_MIYAGI, 42, {"short_period_factor": 2, "asperity_area": 0.2}, 2, 2),
    ],
)
def test_the_asperities_radiate_the_level_of_their_setting(kind, place, top_km, keys, recorded, national):
    segments = [PLANE | place | {"top_km": top_km}]
    for practice, multiple in (("recordings", recorded), ("national", national)):
        rupture = rupture_of(practice, kind=kind, segments=segments, **MANTLE, **keys)
        assert asperity_level(rupture) == pytest.approx(multiple * CRUSTAL_LEVEL)
        assert rupture.moment_nm == pytest.approx(5e19)


def test_given_areas_and_stresses_win():
    segment = PLANE | OFF_MIYAGI | {"top_km": 40, "asperity_areas_km2": [60, 30]}
    keys = MANTLE | {"kind": "interplate"}
    assert summary_of(segments=[segment], **keys) == summary_of("0.1", segments=[segment], **keys)
    stressed = [segment | {"asperity_stresses_mpa": [30, 30]}]
    summary = summary_of(segments=stressed, short_period_factor=3, **keys)
    assert (summary["asperity_area_km2"], summary["asperity_stress_mpa"]) == pytest.approx((90, 30))


def test_a_position_in_the_plane_tells_the_plate_too():
    zone = Projection("EPSG:6670")
    segment = PLANE | {"north_m": -100e3, "east_m": 90e3, "top_km": 60}
    section = SourceSection(kind="intraslab", segments=[segment], **MANTLE)
    assert source_summary(section, zone)["plate"] == "philippine-sea"
    assert source_summary(section, Projection("local"))["plate"] == "pacific"


def test_a_slip_model_without_stresses_radiates_the_level_of_its_kind(tmp_path):
    rows = [f"38.3,{142 + n / 40},70,90,90,90,2,2,{1 + n % 3},1" for n in range(6)]
    head = "lat,lon,depth_km,strike,dip,rake,length_km,width_km,slip_m,rise_time_s"
    (tmp_path / "slip.csv").write_text("\n".join([head, *rows]))
    section = SourceSection(kind="intraslab", file="slip.csv", moment=5e19)
    for practice, multiple in (("recordings", 4), ("0.1", 1)):
        rupture = build_rupture(section, Projection("EPSG:6678"), tmp_path, practice=practice)
        assert rupture.short_period_level == pytest.approx(multiple * CRUSTAL_LEVEL)


def test_a_plane_too_small_for_its_asperities_falls_back_and_keeps_the_level():
    segment = PLANE | OFF_MIYAGI | {"top_km": 2, "length_km": 30, "width_km": 14}
    with pytest.warns(InputWarning, match="they take 22%, as on the Recipe's long faults"):
        summary = summary_of(moment=5e19, segments=[segment])
    assert summary["asperity_area_km2"] == pytest.approx(0.22 * 420)
    assert asperity_level(rupture_of(moment=5e19, segments=[segment])) == pytest.approx(CRUSTAL_LEVEL)


def test_a_hypocentre_by_latitude_longitude_and_depth():
    keys = MANTLE | {"kind": "interplate", "segments": [PLANE | OFF_MIYAGI | {"top_km": 30}]}
    within = summary_of(hypocentre={"along_km": 7, "down_km": 21}, **keys)["hypocentre"]
    place = {key: within[key] for key in ("lat", "lon", "depth_km")}
    assert summary_of(hypocentre=place, **keys)["hypocentre"] == pytest.approx(within)
    with pytest.warns(InputWarning, match="lies 4.3 km from the fault"):  # 5 km x cos 30°
        moved = summary_of(hypocentre=place | {"depth_km": 45.5}, **keys)["hypocentre"]
    assert moved["depth_km"] == pytest.approx(40.5 + 5 * 0.5**2)
    with pytest.raises(InputError, match="km from the fault; check its lat"):
        summary_of(hypocentre=place | {"lat": 39.3}, **keys)


def test_a_hypocentre_lies_where_geodesy_puts_it():
    earth, corner = pyproj.Geod(ellps="GRS80"), (OFF_MIYAGI["lon"], OFF_MIYAGI["lat"])
    along_m, across_m = 7e3, 21e3 * math.cos(math.radians(30))
    azimuth = 200 + math.degrees(math.atan2(across_m, along_m))
    lon, lat, _ = earth.fwd(*corner, azimuth, math.hypot(along_m, across_m))
    keys = MANTLE | {"kind": "interplate", "segments": [PLANE | OFF_MIYAGI | {"top_km": 30}]}
    by_place = rupture_of(hypocentre={"lat": lat, "lon": lon, "depth_km": 40.5}, **keys)
    on_plane = rupture_of(hypocentre={"along_km": 7, "down_km": 21}, **keys)
    assert math.dist(by_place.hypocentre_m, on_plane.hypocentre_m) < 20
    assert by_place.subfaults.onset_s == pytest.approx(on_plane.subfaults.onset_s, abs=0.01)


@pytest.mark.parametrize(("towards", "azimuth"), [("E", 90), ("W", 270)])
def test_an_asperity_lies_down_the_dip_from_its_place_on_a_straight_trace(towards, azimuth):
    earth = pyproj.Geod(ellps="GRS80")
    end_lon, end_lat, _ = earth.fwd(135, 35, 0, 30e3)
    keys = TRACE | {"trace": [[35, 135], [end_lat, end_lon]], "dip": 45, "dip_towards": towards}
    section = SourceSection(**keys, asperity_positions=[{"along_km": [4, 12], "down_km": [2, 10]}])
    projection = own_projection(section)
    rupture = build_rupture(section, projection)
    held = np.array([region.is_asperity for region in rupture.regions])[rupture.subfaults.region]
    depth_m = 2e3 + 6e3 * math.sqrt(0.5)  # at 45°, also its distance from the trace
    lon, lat, _ = earth.fwd(*earth.fwd(135, 35, 0, 8e3)[:2], azimuth, depth_m)
    expected_m = (*projection.to_plane(lat, lon), depth_m)
    assert math.dist(rupture.subfaults.centre_m[held].mean(axis=0), expected_m) < 50


@pytest.mark.parametrize("towards", ["E", "W"])
def test_asperities_lie_where_they_are_put_under_a_trace(towards):
    positions = [{"along_km": [4, 12], "down_km": [2, 10]}]
    section = SourceSection(**TRACE, dip_towards=towards, asperity_positions=positions)
    projection = own_projection(section)
    rupture = build_rupture(section, projection)
    cells = rupture.subfaults
    held = np.array([region.is_asperity for region in rupture.regions])[cells.region]
    north_m, east_m, depth_m = cells.centre_m[held].mean(axis=0)
    # The model is up to 5 km longer than its trace, and moves the far reach by half of that.
    assert math.dist((north_m, east_m), projection.to_plane(35 + 8 / 111, 135)) < 3000
    assert (held.sum(), depth_m) == (16, pytest.approx(8000))
    assert rupture.moment_nm == pytest.approx(rupture_of(**TRACE).moment_nm)


def test_an_asperity_under_a_bend_is_cut_in_two():
    rupture = rupture_of(**TRACE, asperity_positions=[{"along_km": [14, 28], "down_km": [2, 10]}])
    assert [len(plane.asperities) for plane in rupture.planes] == [1, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (TRACE | {"hypocentre": {"lat": 35, "lon": 135}}, "or lat, lon and depth_km; found lat, lon"),
        (TRACE | {"short_period_level": 2e19, "short_period_factor": 2}, "not both"),
        (TRACE | {"short_period_level": 1.5}, "short_period_level"),
        (TRACE | {"asperity_positions": [{"along_km": [50, 60], "down_km": [2, 8]}]}, "must rise within"),
        ({"segments": [{"strike": 10}]}, "length_km and width_km are needed"),
        ({"kind": "intraslab"}, "needs moment, vs_km_s"),
    ],
)
def test_keys_that_cannot_be_honoured_are_refused(keys, message):
    with pytest.raises((InputError, pydantic.ValidationError), match=message):
        summary_of(**keys)
