import numpy as np
import pytest
import segyio
from segyio import BinField, TraceField

from hpcseis.commands.survey.reflection_shots import in_plane, listened, open_shots, plausible_line
from hpcseis.errors import InputError
from hpcseis.formats.surveys.reflection_tables import read_first_breaks, read_velocity_picks, with_geometry
from hpcseis.formats.surveys.shot_records import list_shots, read_traces
from hpcseis.survey.reflection.settings import Settings, Sweep
from hpcseis.survey.reflection.traces import linear_sweep

TRACES = np.random.default_rng(0).integers(-999, 999, (6, 64)).astype(np.float32)


def in_decimetres(n):
    """Two shots of three channels, interleaved as a sort by receiver leaves them."""
    return {
        TraceField.FieldRecord: 7 + n % 2,
        TraceField.TraceNumber: 1 + n // 2,
        TraceField.SourceGroupScalar: -10,
        TraceField.SourceX: 50 * (n % 2),
        TraceField.GroupX: 200 * (1 + n // 2),
    }


def write(path, header=in_decimetres, traces=TRACES, sample_format=5, endian="big", binary=None):
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount = sample_format, endian, len(traces)
    spec.samples = 2.0 * np.arange(traces.shape[1])
    with segyio.create(path, spec) as file:
        file.bin.update(binary or {})
        for n, trace in enumerate(traces):
            file.header[n], file.trace[n] = header(n), trace.astype(file.dtype)
    return path


@pytest.mark.parametrize("sample_format, endian", [(1, "big"), (2, "big"), (3, "little"), (5, "little")])
def test_sample_formats_byte_orders_and_sorting_read_alike(tmp_path, sample_format, endian):
    path = write(tmp_path / "測線.sgy", sample_format=sample_format, endian=endian)
    first, second = list_shots(path)
    assert (first.record, second.record, second.dt_s) == (7, 8, 0.002)
    assert second.sources[:, 1].tolist() == [5] * 3 and second.receivers[:, 1].tolist() == [20, 40, 60]
    assert np.array_equal(read_traces(path, second.index), TRACES[1::2])


def test_feet_offsets_and_japanese_axes_give_positions(tmp_path):
    def header(n):
        return {TraceField.SourceX: 100, TraceField.offset: 10 * n}

    shots = list_shots(write(tmp_path / "a.sgy", header, binary={BinField.MeasurementSystem: 2}))
    turned = in_plane(shots, None, x_is_north=True)[0][0]
    assert turned.receivers[:, 0] == pytest.approx(30.48 + 3.048 * np.arange(6))


def test_seconds_of_arc_are_projected(tmp_path):
    def header(n):
        return {
            TraceField.CoordinateUnits: 2,
            **dict.fromkeys((TraceField.SourceX, TraceField.GroupX), 131 * 3600),
            TraceField.SourceY: 33 * 3600,
            TraceField.GroupY: 33 * 3600 + n,
        }

    shots, plane = in_plane(list_shots(write(tmp_path / "a.sgy", header)), None, False)
    assert plane.crs == "EPSG:6670"
    assert plausible_line(shots).spacing_m == pytest.approx(30.80, abs=0.01)  # a second of latitude at 33°


@pytest.mark.parametrize("given", [{"sweep": Sweep(10, 100, 2)}, {"pilot_channel": 1}])
def test_raw_records_are_correlated_with_a_described_or_a_recorded_sweep(tmp_path, given):
    pilot = linear_sweep(Sweep(10, 100, 2), 0.002)
    raw = np.array([np.pad(pilot, (lag, 300 - lag)) for lag in (0, 80)])
    shots, settings = open_shots([write(tmp_path / "a.sgy", lambda n: {}, raw)], Settings(**given))
    assert settings.source == "vibrator" and listened(shots[0], settings)[-1].argmax() == 80


def test_correlated_records_are_not_correlated_again_and_lose_their_lead(tmp_path):
    sweep = {BinField.SweepFrequencyStart: 10, BinField.SweepFrequencyEnd: 90, BinField.SweepLength: 16000}
    path = write(tmp_path / "a.sgy", lambda n: {TraceField.DelayRecordingTime: -20}, binary=sweep)
    shots, settings = open_shots([path], Settings())
    assert (settings.source, settings.band_hz) == ("vibrator", (10, 90))
    assert np.corrcoef(listened(shots[0], settings)[0], TRACES[0, 10:])[0, 1] > 0.9999


@pytest.mark.parametrize(
    "spoil, cause",
    [
        (lambda data: data[:-100], "whole traces"),
        (lambda data: data[:3600], "whole traces"),
        (lambda data: b"", "neither"),
        (lambda data: b"time,x\n" * 999, "neither"),
        (lambda data: b"\x55\x3a" + data, "damaged SEG-2"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, spoil, cause):
    path = write(tmp_path / "a.sgy")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"a.sgy.*{cause}"):
        list_shots(path)


def test_tables_are_matched_to_traces_by_record_and_channel(tmp_path):
    shots, table = list_shots(write(tmp_path / "a.sgy")), tmp_path / "table.csv"
    rows = [f"{r};{c};{r};{10 * c};{'' if c == 2 else c / 100}" for c in (3, 2, 1) for r in (8, 7)]
    headings = "記録番号;ch;source_east_m;receiver_east_m;first_break (s)"
    table.write_text("\r\n".join([headings, *rows]), encoding="cp932")
    assert with_geometry(table, shots)[1].receivers[:, 1].tolist() == [10, 20, 30]
    assert read_first_breaks(table, shots) == pytest.approx([0.01, np.nan, 0.03] * 2, nan_ok=True)
    table.write_text("\n".join([headings, *rows[1:]]), encoding="utf-8")
    with pytest.raises(InputError, match="no row for record 8, channel 3"):
        with_geometry(table, shots)


def test_a_velocity_in_the_wrong_unit_is_refused(tmp_path):
    (tmp_path / "v.csv").write_text("distance_m,time_ms,velocity_m_s\n0,300,1900\n100,300,1.9\n")
    with pytest.raises(InputError, match="line 3: 1.9 m/s"):
        read_velocity_picks(tmp_path / "v.csv")
