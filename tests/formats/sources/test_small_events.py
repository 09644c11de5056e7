"""Catalogues of small earthquakes."""

from datetime import UTC, datetime
from importlib.resources import files

import pytest

from hpcseis.errors import InputError
from hpcseis.formats.sources.small_events import read_small_events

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


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "events.txt").write_text(text, encoding)
    return read_small_events(tmp_path / "events.txt")


@pytest.mark.parametrize(
    "text",
    [
        F_NET,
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
    assert event.keys == pytest.approx(KEYS | {"moment_nm": 3.85e15}, rel=1e-5)


def test_the_shipped_events_are_the_reports(shared):
    ours, transcribed = map(read_small_events, (SHIPPED, shared / "kumamoto/validation_events.csv"))
    assert len(ours) == 2 and [(e.origin, e.keys) for e in ours] == [(e.origin, e.keys) for e in transcribed]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("3.85e15", "3.85e22"), "line 2: moment_nm .* not dyne cm"),
        (PLAIN.replace("13.04", "13040"), "line 2: depth_km .* in km"),
        (PLAIN.replace("lat,lon", "lon,lat"), "line 2: .* swapped"),
        (PLAIN.replace("moment_nm", "mj"), "line 2: .* moment_nm or mw"),
        (PLAIN.replace("rake", "other"), "rake"),
        (PLAIN + PLAIN.split("\n")[1].replace("115", "116"), "line 3: another event has this origin time"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
