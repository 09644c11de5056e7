from datetime import UTC, datetime

import numpy as np
import obspy
import pytest
from obspy.core import inventory
from obspy.io.sac import SACTrace

from hpcseis.errors import InputError
from hpcseis.formats.recordings.records import read_records
from tests.record_samples import shaking

MOTION = shaking() / 100
START = obspy.UTCDateTime(2016, 4, 15, 16, 25)


def write_sac(folder, trace, component, byteorder="little", **header):
    sac = SACTrace(data=trace.astype(np.float32), delta=0.01, kstnm="ST1", kcmpnm=component, **header)
    sac.write(str(folder / f"{component}.sac"), byteorder=byteorder)


def write_miniseed(path, traces, codes=("HNN", "HNE", "HNZ")):
    stats = {"network": "BO", "station": "ST1", "delta": 0.01, "starttime": START}
    stream = [
        obspy.Trace(trace, stats | {"channel": code}) for trace, code in zip(traces, codes, strict=True)
    ]
    obspy.Stream(stream).write(str(path), format="MSEED", reclen=512)
    return path


@pytest.mark.parametrize("byteorder", ["little", "big"])
def test_sac_is_in_nanometres_turned_to_north_and_timed_from_the_origin(tmp_path, byteorder):
    north, east, up = 1e9 * MOTION
    header = {"idep": "iacc", "b": 3.0, "o": 5.0, "nzyear": 2016, "nzjday": 106, "nzhour": 16, "nzmin": 25}
    for code, azimuth in (("HN1", 30), ("HN2", 300)):
        along = north * np.cos(np.radians(azimuth)) + east * np.sin(np.radians(azimuth))
        write_sac(tmp_path, along, code, byteorder, cmpaz=azimuth, cmpinc=90, **header)
    write_sac(tmp_path, -up, "HNZ", byteorder, cmpinc=180, **header)
    (record,) = read_records(tmp_path)
    assert (record.quantity, record.dt_s, record.start_s, record.oriented) == ("acceleration", 0.01, -2, True)
    assert record.start == datetime(2016, 4, 15, 16, 25, 3, tzinfo=UTC)
    np.testing.assert_allclose(record.motion, MOTION, atol=1e-6)


def test_the_vertical_of_openswpc_is_up_although_its_header_says_horizontal(tmp_path):
    for trace, code, azimuth in zip(1e9 * MOTION, ("Vx", "Vy", "Vz"), (0, 90, 0), strict=True):
        write_sac(tmp_path, trace, code, idep="ivel", cmpaz=azimuth, cmpinc=90)
    (record,) = read_records(tmp_path)
    assert record.quantity == "velocity" and record.oriented
    np.testing.assert_allclose(record.motion, MOTION, atol=1e-6)


def test_a_unit_is_never_guessed(tmp_path):
    write_sac(tmp_path, MOTION[0], "N")
    for path in (tmp_path / "N.sac", write_miniseed(tmp_path / "a.mseed", MOTION)):
        with pytest.raises(InputError, match=f"{path.name}: the unit of .* is unknown; give it with --unit"):
            read_records(path)
        np.testing.assert_allclose(read_records(path, "cm/s")[0].motion[0], MOTION[0] / 100, rtol=1e-6)


def test_station_xml_scales_and_orients_miniseed(tmp_path):
    counts = np.round(4e5 * MOTION).astype(np.int32)
    write_miniseed(tmp_path / "a.mseed", counts, ("HN1", "HN2", "HNZ"))
    response = inventory.Response(
        instrument_sensitivity=inventory.InstrumentSensitivity(4e5, 1, "M/S**2", "COUNTS")
    )
    channels = [
        inventory.Channel(code, "", 32.8, 130.8, 50, 200, azimuth=azimuth, dip=dip, response=response)
        for code, azimuth, dip in (("HN1", 90, 0), ("HN2", 180, 0), ("HNZ", 0, -90))
    ]
    network = inventory.Network("BO", [inventory.Station("ST1", 32.8, 130.8, 50, channels)])
    obspy.Inventory([network]).write(str(tmp_path / "stations.xml"), format="STATIONXML")
    (record,) = read_records(tmp_path)
    assert (record.sensor, record.lat, record.start) == ("borehole", 32.8, START.datetime.replace(tzinfo=UTC))
    np.testing.assert_allclose(record.motion, [-MOTION[1], MOTION[0], MOTION[2]], atol=2e-6)


def test_cut_off_files_are_refused(tmp_path):
    write_sac(tmp_path, MOTION[0], "N")
    for path in (tmp_path / "N.sac", write_miniseed(tmp_path / "a.mseed", MOTION)):
        path.write_bytes(path.read_bytes()[:-100])
        with pytest.raises(InputError, match=f"{path.name}.*cut.off"):
            read_records(path, "gal")


def test_two_different_traces_for_one_component_are_refused(tmp_path):
    for folder, trace in zip(("old", "new"), MOTION, strict=False):
        (tmp_path / folder).mkdir()
        write_sac(tmp_path / folder, trace, "N")
    with pytest.raises(InputError, match="new/N.sac and .*old/N.sac hold different samples"):
        read_records(tmp_path, "gal")
