"""WIN and WIN32, their channel tables, and cutting by a catalogue."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.base.times import parse_time
from hpcseis.formats.recordings.records import read_records
from hpcseis.formats.recordings.win import is_win, parse_win
from hpcseis.formats.sources.events import read_events
from tests.record_samples import channel_table, win_bytes

START = datetime(2016, 4, 16, 1, 25, 0)
START_UTC = datetime(2016, 4, 15, 16, 25, 0, tzinfo=UTC)
NUMBERS = (0x3E83, 0x3E84, 0x0005)
COUNTS = np.random.default_rng(1).integers(-(10**6), 10**6, (3, 12, 50))
SEEDED = settings(derandomize=True, max_examples=120, deadline=None, database=None)


def write(path, seconds=slice(0, 12), win32=True):
    channels = dict(zip(NUMBERS, COUNTS[:, seconds], strict=True))
    path.write_bytes(win_bytes(channels, START + timedelta(seconds=seconds.start), win32))
    (path.parent / "table.euc.ch").write_text(channel_table(NUMBERS), encoding="euc_jp")
    return path


def in_si(seconds):
    return 1e-6 * COUNTS[:, seconds].reshape(3, -1)


@SEEDED
@given(
    st.booleans(),
    st.sampled_from([1, 2, 3, 20, 99, 100, 1000]),
    st.lists(st.integers(0, 29), min_size=1, max_size=4),
)
def test_every_width_and_rate_decodes_exactly(win32, rate_hz, bits):
    generator = np.random.default_rng(bits)
    counts = np.array([generator.integers(-(2**b), 2**b + 1, rate_hz) - 77 for b in bits])
    (channel,) = parse_win(win_bytes({0xA100: counts}, START, win32), "x")
    assert (channel.code, channel.dt_s, channel.epoch) == ("a100", 1 / rate_hz, START_UTC)
    np.testing.assert_array_equal(channel.samples, counts.ravel().astype(np.float32))


@SEEDED
@given(st.booleans(), st.integers(0, 400), st.binary(min_size=1, max_size=4), st.integers(20, 700))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(win32, at, noise, length):
    whole = win_bytes({1: COUNTS[0, :3]}, START, win32)
    data = (whole[:at] + noise + whole[at + len(noise) :])[:length]
    try:
        channels = parse_win(data, "x.cnt") if is_win(data) else []
    except InputError as error:
        assert str(error).startswith("x.cnt, byte ")
    else:
        assert sum(len(channel.samples) for channel in channels) <= 2 * len(data)


@pytest.mark.parametrize(
    "name", ["10030302.00", "1070533011_1701260003.win", "25112616_ch0000.10", "25112618_ch0000.24bits"]
)
def test_real_files_agree_with_obspy(name):
    path = Path(obspy.__file__).parent / "io/win/tests/data" / name
    if not path.exists():
        pytest.skip("this ObsPy has no such sample")
    ours = {channel.code: channel for channel in parse_win(path.read_bytes(), name)}
    theirs = obspy.read(path, format="WIN")
    assert len(ours) == len(theirs)
    for trace in theirs:
        channel = ours[trace.stats.channel]
        # ObsPy leaves the time in Japan's zone.
        assert (channel.first_s + 9 * 3600, channel.dt_s) == (
            trace.stats.starttime.timestamp,
            trace.stats.delta,
        )
        np.testing.assert_array_equal(channel.samples, trace.data.astype(np.float32))


@pytest.mark.parametrize("win32", [False, True])
def test_files_are_joined_and_scaled_by_the_table_beside_them(tmp_path, win32):
    files = [
        write(tmp_path / name, seconds, win32) for name, seconds in (("b", slice(0, 7)), ("a", slice(5, 12)))
    ]
    (record,) = read_records(files)
    assert (record.station, record.start, record.lat, record.height_m) == ("N.TEST", START_UTC, 36.3726, 483)
    np.testing.assert_allclose(record.motion, in_si(slice(None)), rtol=1e-6)


def test_samples_after_a_gap_keep_their_time(tmp_path):
    parts = [write(tmp_path / "a.cnt", seconds).read_bytes() for seconds in (slice(0, 4), slice(7, 12))]
    (tmp_path / "a.cnt").write_bytes(b"".join(parts))
    with pytest.warns(InputWarning, match="gap of 3 s"):
        before, after = read_records(tmp_path)
    assert after.start - before.start == timedelta(seconds=7)
    np.testing.assert_allclose(after.motion, in_si(slice(7, 12)), rtol=1e-6)


def test_counts_without_a_scale_are_refused(tmp_path):
    data, table = write(tmp_path / "a.cnt"), tmp_path / "table.euc.ch"
    table.write_text(channel_table(NUMBERS)[:-50], encoding="utf-8")
    with pytest.raises(InputError, match="table.euc.ch, line 4: channel 0005 has no scale"):
        read_records(data)
    table.unlink()
    with pytest.raises(InputError, match="a.cnt: WIN data holds only counts.*3e83"):
        read_records(data)


def test_tables_that_disagree_are_refused_unless_one_is_nearer(tmp_path):
    (tmp_path / "near").mkdir()
    write(tmp_path / "near/a.cnt")
    (tmp_path / "far.ch").write_text(channel_table(NUMBERS, "OTHER"), encoding="utf-8")
    assert [record.station for record in read_records(tmp_path)] == ["N.TEST"]
    (tmp_path / "far.ch").rename(tmp_path / "near/far.ch")
    with pytest.raises(InputError, match="listed differently"):
        read_records(tmp_path)


def test_a_cut_off_file_is_refused(tmp_path):
    path = write(tmp_path / "a.cnt")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match=r"a.cnt, byte \d+: the file ends inside"):
        read_records(path)


@pytest.mark.parametrize(
    "catalogue",
    [
        "time,mag\n2016-04-15T16:25:05.5Z,7\n2016-04-20T00:00:00Z,5\n",
        "Origin time (UTC)\n2016-04-15 16:25:05.5\n2016-04-20 00:00\n",
        "地震の発生日,地震の発生時刻,震央地名\n2016/04/16,01:25:05.5,熊本\n2016/04/20,09:00:00.0,熊本\n",
    ],
)
def test_a_catalogue_cuts_across_files(tmp_path, catalogue):
    files = [write(tmp_path / "a", slice(0, 6)), write(tmp_path / "b", slice(6, 12))]
    (tmp_path / "events.csv").write_text(catalogue, encoding="cp932")
    with pytest.warns(InputWarning, match="does not cover 1 of"):
        (record,) = read_records(files, events=read_events(tmp_path / "events.csv", (1.5, 3.5)))
    assert (record.start, record.start_s) == (START_UTC + timedelta(seconds=4), -1.5)
    assert record.event == "2016-04-16T01:25:05.500+09:00"
    np.testing.assert_allclose(record.motion, in_si(slice(4, 9)), rtol=1e-6)


def test_a_catalogue_in_the_wrong_zone_or_order_is_explained(tmp_path):
    path = tmp_path / "events.csv"
    path.write_text("time\n2016-04-15 16:25:05\n")
    with pytest.raises(InputError, match="covers none.*end UTC times with Z"):
        read_records(write(tmp_path / "a"), events=read_events(path))
    path.write_text("time\n2016-04-15 16:25:05\n04/05/2016 01:25\n")
    with pytest.raises(InputError, match="line 3: .* year first"):
        read_events(path)


def test_the_times_of_f_net_are_universal(tmp_path):
    (tmp_path / "events.txt").write_text("Origin_Time(UT)\tRegion_Name\n2016/04/15,16:25:00.00\tKUMAMOTO\n")
    assert [event.origin for event in read_events(tmp_path / "events.txt")] == [START_UTC]


@SEEDED
@given(st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)), st.sampled_from(["Z", "+09:00", "-03:30"]))
def test_times_agree_with_the_standard_library(time, zone):
    assert parse_time(time.isoformat() + zone) == datetime.fromisoformat(time.isoformat() + zone)
