"""K-NET, JMA and plain CSV records."""

import warnings
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.recordings.records import read_records
from tests.record_samples import csv_text, jma_text, knet_text, shaking, write_knet

GAL = shaking()
IN_SI = (GAL - GAL.mean(axis=1, keepdims=True)) / 100
ROUNDING_M_S2 = 1e-5  # the files keep 0.001 gal


def read(tmp_path, content, name="record.csv", **options):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    (record,) = read_records(path, **options)
    return record


def test_knet_is_scaled_demeaned_and_starts_15_s_before_its_japanese_record_time(tmp_path):
    (record,) = read_records(write_knet(tmp_path, GAL, time="2020/01/01 00:00:10"))
    assert record.start == datetime(2019, 12, 31, 14, 59, 55, tzinfo=UTC)
    assert (record.station, record.lat, record.lon, record.dt_s) == ("KMM006", 32.7934, 130.7772, 0.01)
    np.testing.assert_allclose(record.acceleration_m_s2, IN_SI, atol=ROUNDING_M_S2)


def test_a_real_knet_file_gives_its_header_peak():
    (record,) = read_records(Path(obspy.__file__).parent / "io/nied/tests/data/test.knet")
    assert record.components == ("east",)
    assert 100 * np.abs(record.acceleration_m_s2).max() == pytest.approx(4.383, abs=5e-4)


def test_kiknet_sensors_and_overlapping_triggers_stay_apart(tmp_path):
    for scale, time in ((1, "2016/04/16 01:25:20"), (2, "2016/04/16 01:25:22")):
        for digit in range(1, 7):
            gal = scale * GAL[(digit - 1) % 3] * (0.25 if digit < 4 else 1)
            (tmp_path / f"{scale}{digit}").write_text(knet_text(gal, digit, "KMMH16", time))
    records = read_records(tmp_path)
    assert [(r.station, r.sensor) for r in records] == [("KMMH16", "surface"), ("KMMH16", "borehole")] * 2
    for record, scale in zip(records, (1, 0.25, 2, 0.5), strict=True):
        np.testing.assert_allclose(record.acceleration_m_s2, scale * IN_SI, atol=ROUNDING_M_S2)


def test_a_decimal_scale_factor_is_not_cut_to_a_whole_number(tmp_path):
    record = read(tmp_path, knet_text(GAL[0]).replace("3920(gal)/6182761", "39.2(gal)/61827.61"))
    np.testing.assert_allclose(record.acceleration_m_s2[0], IN_SI[0], atol=ROUNDING_M_S2)


def test_components_of_unequal_length_are_cut_with_a_note(tmp_path):
    write_knet(tmp_path, GAL)
    (tmp_path / "KMM006.UD").write_text(knet_text(np.append(GAL[2], 0), "U-D"))
    with pytest.warns(InputWarning, match="cut to the 4 s that they share"):
        assert read_records(tmp_path)[0].motion.shape == (3, 400)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: "\n".join(",".join(line.split()) + ",," for line in text.split("\n")),
        lambda text: "\n".join(
            f'"{line}"' for line in text.replace("2016/04/16 01", "2016/4/16 1").split("\n")
        ),
        lambda text: ("熊本\n\n" + text).encode("cp932"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_knet_saved_again_reads_the_same(tmp_path, resave):
    clean, again = (read(tmp_path, form(knet_text(GAL[0]))) for form in (str, resave))
    assert again.start == clean.start
    np.testing.assert_array_equal(again.motion, clean.motion)


@pytest.mark.parametrize("encoding", ["cp932", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("marks", [{}, {",": ";", ".": ","}, {",": "\t"}])
def test_jma_csv_gives_the_stations_position_and_not_the_epicentre(tmp_path, encoding, marks):
    text = jma_text(GAL).translate(str.maketrans(marks)).replace("LAT,", "LAT.").replace("LON,", "LON.")
    record = read(tmp_path, text.encode(encoding))
    assert (record.station, record.lat, record.lon) == ("9CF髙﨑市㎝町", 32.6476, 130.6842)
    assert record.start == datetime(2016, 4, 14, 12, 26, 20, tzinfo=UTC)
    np.testing.assert_allclose(record.acceleration_m_s2, IN_SI, atol=ROUNDING_M_S2)


@pytest.mark.parametrize(
    ("headings", "size", "options"),
    [
        ("time_s,north (gal),east (gal),up (gal)", 0.01, {}),
        ("Time [s],NS [cm/s²],EW [cm/s²],UD [cm/s²]", 0.01, {}),
        ("t,acc_n_m_s2,acc_e_m_s2,acc_z_m_s2", 1, {}),
        ("時刻(秒),南北(gal),東西(gal),上下(gal)", 0.01, {}),
        ("time,N-S,E-W,U-D\ns,g,g,g", 9.80665, {}),
        ("# unit: mm/s/s\ntime,NS,EW,UD", 0.001, {}),
        ("Test 3\n\ntime,north,east,up", 0.01, {"unit": "gal"}),
        ("time,NS (gal),EW (gal),UD (gal)", 0.01, {"unit": "g"}),
    ],
)
def test_plain_csv_finds_its_columns_and_unit(tmp_path, headings, size, options):
    record = read(tmp_path, csv_text(GAL, headings, start_s=-1), "site 7.csv", **options)
    assert (record.station, record.dt_s, record.start_s, record.start) == ("site 7", 0.01, -1, None)
    assert record.quantity == "acceleration" and record.oriented
    np.testing.assert_allclose(record.motion, size * GAL, rtol=1e-6)


def test_plain_csv_columns_are_taken_by_name_and_may_lack_times(tmp_path):
    text = "UD (cm/s),NS (cm/s)\n" + "".join(f"{up},{north}\n" for north, _, up in GAL.T)
    record = read(tmp_path, text, rate_hz=50)
    assert (record.components, record.quantity, record.dt_s) == (("north", "up"), "velocity", 0.02)
    np.testing.assert_allclose(record.motion[::2], GAL[::2] / 100, rtol=1e-6)


def test_dated_rows_and_a_file_a_component(tmp_path):
    for name, trace in zip(("NS", "EW", "UD"), GAL, strict=True):
        rows = (f"2016/4/16 1:25:{n / 100:05.2f},{value}" for n, value in enumerate(trace))
        (tmp_path / f"A1_{name}.csv").write_text("\n".join(["time,acc (gal)", *rows]))
    (record,) = read_records(tmp_path)
    assert (record.station, record.start) == ("A1", datetime(2016, 4, 15, 16, 25, tzinfo=UTC))
    np.testing.assert_allclose(record.motion, GAL / 100, rtol=1e-6)


def _without_line(text, number):
    lines = text.split("\n")
    return "\n".join(lines[: number - 1] + lines[number:])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (knet_text(GAL[0])[:2000], r"line \d+: ends after \d+ of the 400 samples"),
        (knet_text(GAL[0]).partition("Station Long.")[0], "line 7: the header stops before 'Station Long.'"),
        (_without_line(knet_text(GAL[0]), 14), "line 14: 'Scale Factor' should stand here"),
        (knet_text(GAL[0]).replace("/6182761", "/0"), "line 14: Scale Factor is"),
        (knet_text(GAL[0], time="2016/13/01 00:00:00"), "line 10: Record Time is"),
        (knet_text(GAL[0]) + "12 oops\n", "line 68: 'oops' is not a count"),
        (jma_text(GAL) + "#VALUE!,0.1,0.2", "line 408: NS '#VALUE!' is not a number"),
        (jma_text(GAL) + "0.1,0.2", "line 408: UD has no value"),
        (jma_text(GAL).replace("gal(cm/s/s)", "counts"), "line 5: UNIT 'counts' is unknown"),
        (_without_line(jma_text(GAL), 4), "no line such as 'SAMPLING RATE= 100Hz'"),
        (csv_text(GAL, "time,NS,EW,UD"), "line 1: 'NS' has no unit.*--unit"),
        (_without_line(csv_text(GAL), 52), "line 52: time goes from 0.49 to 0.51 s"),
        (csv_text(GAL) + "4,nan,0,0", "line 402: north"),
        ("NS (gal),EW (gal)\n1,2\n3,4\n", "no column of times.*--rate-hz"),
        ("name,north_m,east_m\nA,1,2\nB,3,4\n", "is not a record"),
        ("", "the file is empty"),
        (b"%PDF-1.4 \x00\x01", "a PDF document"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "Excel workbook"),
    ],
    ids=lambda value: value[-25:] if len(value) < 70 else "",
)
def test_a_bad_file_is_refused_with_its_name_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"record.csv.*({message})"):
        read(tmp_path, content)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(
    st.sampled_from([knet_text(GAL[0, :100]), jma_text(GAL[:, :100]), csv_text(GAL[:, :20])]),
    st.integers(0, 600),
    st.integers(0, 40),
    st.text(alphabet='0123456789.,;-e"\n\t /:(x零', max_size=8),
)
def test_an_edited_file_is_read_or_refused_but_never_crashes(tmp_path_factory, text, at, removed, typed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            record = read(tmp_path_factory.getbasetemp(), text[:at] + typed + text[at + removed :])
        except InputError as error:
            assert "record.csv" in str(error)
        else:
            assert np.isfinite(record.motion).all() and record.dt_s > 0
