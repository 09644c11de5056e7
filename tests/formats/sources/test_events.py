"""Catalogues of earthquakes."""

from datetime import UTC, datetime
from importlib.resources import files

import pytest

from hpcseis.errors import InputError
from hpcseis.formats.sources.events import read_events

SHIPPED = files("hpcseis.models") / "kumamoto-validation-events.csv"
ORIGIN = datetime(2017, 5, 11, 11, 21, 25, 170_000, UTC)
KEYS = {"lat": 32.7345, "lon": 130.60433, "depth_m": 13040, "strike": 115, "dip": 42, "rake": -46}
F_NET = (
    "Origin_Time(UT) Latitude(deg) Longitude(deg) JMA_Depth(km) JMA_Magnitude(Mj) Region_Name Strike Dip "
    "Rake Mo(Nm) MT_Depth(km) MT_Magnitude(Mw) Var._Red. Unit(Nm) Station\n"
    "2017/05/11,11:21:25.17 32.7345 130.60433 13.04 4.3 NW_KUMAMOTO_PREF 115;242 42;61 "
    "-46;-122 3.85e+15 11 4.4 90.1 1e+15 TKD;STM;IZH\n"
)
PLAIN = (
    "time,lat,lon,depth_km,strike,dip,rake,moment_nm\n"
    "2017-05-11 20:21:25.17,32.7345,130.60433,13.04,115,42,-46,3.85e15\n"
)


F_NET_SEARCH = (
    "Search Result, Total Number: 52\n"
    "Origin Time(UT)\tLatitude(N)\tLongitude(E)\tJMA Depth(km)\tJMA Magnitude(Mj)\tRegion\tStrike\tDip\t"
    "Rake\tMo(Nm)\tMT Depth(km)\tMT Magnitude(Mw)\tVariance Reduction\tmxx\tmxy\tmxz\tmyy\tmyz\tmzz\t"
    "Unit(Nm)\t#stations used\n"
    "2017/05/11,11:21:25.17\t32.7345\t130.60433\t13.04\t4.3\tNW_KUMAMOTO_PREF\t115;242\t42;61\t-46;-122\t"
    "3.85e+15\t11\t4.4\t90.1\t3.6\t-0.1\t1.1\t-0.9\t1.7\t-2.7\t1e+15\t3\n"
)


def values(**named):
    return "".join(f"<{key}><value>{value}</value></{key}>" for key, value in named.items())


QUAKEML = f"""<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="smi:local/all"><event publicID="smi:local/event">
<preferredOriginID>smi:local/final</preferredOriginID>
<origin publicID="smi:local/quick">
{values(time="2017-05-11T11:21:20Z", latitude=32, longitude=130, depth=10000)}</origin>
<origin publicID="smi:local/final">
{values(time="2017-05-11T11:21:25.17Z", latitude=32.7345, longitude=130.60433, depth=13040)}</origin>
<magnitude publicID="smi:local/mj">{values(mag=4.3)}<type>Mj</type></magnitude>
<magnitude publicID="smi:local/mw">{values(mag=4.32364)}<type>Mwr</type></magnitude>
<focalMechanism publicID="smi:local/planes"><nodalPlanes>
<nodalPlane1>{values(strike=115, dip=42, rake=-46)}</nodalPlane1></nodalPlanes></focalMechanism>
</event></eventParameters></q:quakeml>
"""


def read(tmp_path, text, encoding="utf-8", needs="mechanisms"):
    (tmp_path / "events.txt").write_text(text, encoding)
    return read_events(tmp_path / "events.txt", needs=needs)


@pytest.mark.parametrize(
    "text",
    [
        F_NET,
        F_NET_SEARCH,
        F_NET_SEARCH.replace("\t", " "),
        F_NET_SEARCH.replace("(UT)", "(JST)").replace(",11:", ",20:"),
        QUAKEML,
        F_NET.replace(" ", "\t"),
        PLAIN + PLAIN.split("\n")[1],
        PLAIN.replace("moment_nm", "M0 (dyne cm)").replace("e15", "e22"),
        PLAIN.replace("moment_nm", "Mw").replace("3.85e15", "4.32364"),
        "発震時刻,緯度,経度,深さ(m),走向,傾斜,すべり角,地震モーメント\n"
        "2017/5/11 20:21:25.17,32.7345,130.60433,13040,115,42,-46,3.85E+15\n",
    ],
)
def test_one_event_in_many_spellings(tmp_path, text):
    (event,) = read(tmp_path, text, "cp932")
    assert event.origin == ORIGIN
    assert event.source_keys == pytest.approx(KEYS | {"moment_nm": 3.85e15}, rel=1e-5)


@pytest.mark.parametrize("text", [F_NET, F_NET_SEARCH, QUAKEML], ids=["table", "F-net", "QuakeML"])
def test_one_file_serves_every_need(tmp_path, text):
    (timed,), (placed,) = read(tmp_path, text, needs="times"), read(tmp_path, text, needs="hypocentres")
    assert (
        (timed.name, timed.origin)
        == (placed.name, placed.origin)
        == ("2017-05-11T20:21:25.170+09:00", ORIGIN)
    )
    assert (*placed.position, placed.depth_m, placed.magnitude) == (32.7345, 130.60433, 13040, 4.3)


def test_f_net_as_copied_from_a_browser(tmp_path):
    (event,) = read(tmp_path, F_NET_SEARCH.replace(" ", "\xa0"))
    assert (event.origin, event.source_keys) == (ORIGIN, KEYS | {"moment_nm": 3.85e15})


def test_columns_that_are_not_needed_may_hold_anything(tmp_path):
    (event,) = read(tmp_path, "time,lat,dip,dip\n2017-05-11 20:21:25.17,unknown,1,2\n", needs="times")
    assert event.origin == ORIGIN


def test_the_shipped_events_are_the_reports(shared):
    paths = SHIPPED, shared / "kumamoto/validation_events.csv"
    ours, transcribed = (read_events(path, needs="mechanisms") for path in paths)
    assert len(ours) == 2 and [(e.origin, e.source_keys) for e in ours] == [
        (e.origin, e.source_keys) for e in transcribed
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("3.85e15", "3.85e22"), "line 2: moment_nm .* not dyne cm"),
        (PLAIN.replace("13.04", "13040"), "line 2: depth_km .* in km"),
        (PLAIN.replace("lat,lon", "lon,lat"), "line 2.* swapped"),
        (PLAIN.replace("moment_nm", "mj"), "line 2: .* moment_nm or mw"),
        (PLAIN.replace("rake", "other"), "rake"),
        (F_NET_SEARCH.replace("13.04", "1304"), "line 3: depth_km"),
        (QUAKEML[:-100], "events.txt: damaged or cut-off QuakeML"),
        (QUAKEML.replace("nodalPlane1", "nodalPlane2"), "event 1: it has no strike"),
        (QUAKEML.replace("<q:q", "<!DOCTYPE q><q:q"), "DOCTYPE"),
        (PLAIN + PLAIN.split("\n")[1].replace("115", "116"), "line 3: another event has this origin time"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
