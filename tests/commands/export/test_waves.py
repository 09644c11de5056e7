"""The waveform exports, read back with ObsPy and with our own readers, against the waves in closed form."""

import csv
from datetime import UTC, datetime

import numpy as np
import obspy
import pyproj
import pytest

import hpcseis
from hpcseis.formats.recordings.records import read_records
from tests import made_run as made

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.InputWarning")
ORIGIN = obspy.UTCDateTime(2000, 1, 1)
TO_DEGREES = pyproj.Transformer.from_crs(6670, 4326, always_xy=True).transform
LON, LAT = TO_DEGREES(4000, 3000)  # of 益城
GAIN = made.strength(3000, 4000)
NORTH_DEG = pyproj.Geod(ellps="GRS80").inv(LON, LAT, *TO_DEGREES(4000, 3100))[0]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    edits = made.ON_THE_EARTH, made.JIS_MESH, made.STAND_IN, made.MORE_STATIONS
    return made.make_run(tmp_path_factory.mktemp("run"), *edits)


def read(paths):
    return obspy.Stream([trace for path in paths for trace in obspy.read(path)])


def assert_wave(stream, expected, scale=1.0, origin=ORIGIN, share=1e-5):
    """The default share of the peak is float32 with room for one Fourier transform."""
    wanted = expected(stream[0].times(reftime=origin))
    found = [trace.data * trace.stats.calib * scale for trace in stream]
    np.testing.assert_allclose(found, wanted, rtol=0, atol=share * np.abs(wanted).max())


def test_sac_is_in_nanometres_with_its_places_directions_and_limits(run, tmp_path):
    files = hpcseis.export_run(run, "sac", tmp_path, names="益城")["sac"]
    assert [path.relative_to(tmp_path).as_posix() for path in files[::3]] == [
        "sac/bedrock/益城.N.sac",
        "sac/surface/益城.N.sac",
    ]
    bedrock = read(files[:3])
    assert_wave(bedrock, lambda t: GAIN * made.wave(t), 1e-9)
    assert_wave(read(files[3:]), lambda t: made.SOIL_GAIN * GAIN * made.wave(t), 1e-9)
    sac = bedrock[0].stats.sac
    assert (sac.idep, sac.kuser0, sac.kuser2, sac.o) == (7, "nm/s", "STAND-IN", 0)
    assert (sac.user0, sac.user1, sac.user2) == pytest.approx((0, 20, 0.6))
    assert (sac.stlo, sac.stla, sac.evlo, sac.evla) == pytest.approx(
        (LON, LAT, *TO_DEGREES(500, 0)), abs=1e-5
    )
    assert sac.dist == pytest.approx(np.hypot(3, 3.5), rel=1e-3)
    directions = [(trace.stats.sac.cmpaz, trace.stats.sac.cmpinc) for trace in bedrock]
    np.testing.assert_allclose(directions, [(NORTH_DEG, 90), (NORTH_DEG + 90, 90), (0, 0)], atol=1e-3)


@pytest.mark.parametrize("quantity", ["velocity", "acceleration"])
def test_miniseed_is_scaled_and_placed_by_its_station_xml(run, tmp_path, quantity):
    xml, mseed = hpcseis.export_run(
        run, "mseed", tmp_path, names="益城", levels="bedrock", quantity=quantity
    )["miniseed"]
    stream, inventory = obspy.read(mseed), obspy.read_inventory(xml)
    assert [trace.id for trace in stream] == [f"SY.S0002.10.BX{axis}" for axis in "NEZ"]  # S0001 is a name
    stream.remove_sensitivity(inventory)
    assert_wave(stream, lambda t: GAIN * made.wave(t, derivative=quantity == "acceleration"), share=1e-4)
    station, about = inventory[0][0], inventory.get_channel_metadata(stream[1].id)
    assert (about["longitude"], about["latitude"]) == pytest.approx((LON, LAT), abs=1e-7)
    assert about["azimuth"] == pytest.approx(NORTH_DEG + 90, abs=1e-3) and station.site.name == "益城"
    assert {"valid_band_hz: 0 to 20", "crossover_hz: 0.6"} <= {comment.value for comment in station.comments}
    assert [record.quantity for record in read_records([mseed, xml])] == [quantity]


def test_knet_is_acceleration_on_japans_clock(run, tmp_path, cli):
    words = "--name", "益城", "--level", "bedrock", "--origin", "2016-04-16 01:25:05"
    assert cli("export", run, "--format", "knet", "--out", tmp_path, *words).returncode == 0
    stream = read(tmp_path / f"knet/bedrock/益城.{axis}" for axis in ("NS", "EW", "UD"))
    origin, knet = obspy.UTCDateTime("2016-04-15T16:25:05"), stream[1].stats.knet
    assert_wave(stream, lambda t: GAIN * made.wave(t, derivative=True), origin=origin, share=1e-4)
    assert (stream[0].stats.starttime, knet.evot, knet.mag) == (origin, origin, 4.6)
    assert (knet.stlo, knet.stla) == pytest.approx((LON, LAT), abs=5e-5)
    assert knet.duration * stream[1].stats.sampling_rate == stream[1].stats.npts
    assert knet.accmax == pytest.approx(100 * np.abs(stream[1].data * stream[1].stats.calib).max(), abs=1e-3)
    for text in "SYNTHETIC", "valid_band_hz: 0 to 20", "crossover_hz: 0.6", "stand_in: yes":
        assert text in knet.comment


def test_long_periods_are_low_passed_and_keep_their_clock_in_every_format(run, tmp_path):
    """They start before rupture, at a rate that is no whole number, and here the origin has a fraction."""
    origin = datetime(2016, 4, 15, 16, 25, 5, 470000, UTC)
    files = hpcseis.export_run(run, "sac,miniseed,knet", tmp_path, names="益城", levels="fd", origin=origin)
    # The filter takes a little off the flank of the burst's spectrum.
    close = {"origin": obspy.UTCDateTime(origin), "share": 2e-3}
    assert_wave(read(files["sac"]), lambda t: GAIN * made.long_periods(t), 1e-9, **close)
    assert_wave(read(files["miniseed"][1:]), lambda t: GAIN * made.long_periods(t), **close)
    knet = read(files["knet"])
    assert_wave(knet, lambda t: GAIN * made.long_periods(t, derivative=True), **close)
    assert knet[0].stats.sampling_rate == 100 and "not the PGA" in knet[0].stats.knet.comment


def test_our_own_readers_measure_each_format_as_the_maps_did(run, tmp_path):
    from hpcseis.commands.compare.run import measure_motion

    formats = ["sac", "miniseed", "knet", "wave-csv"]
    hpcseis.export_run(run, formats, tmp_path, names="益城")
    expected = hpcseis.open_results(run).stations().sel(name="益城")
    for format in formats:
        (record,) = read_records(tmp_path / format / "surface")
        measures = measure_motion(record, ())
        assert measures["intensity"] == pytest.approx(float(expected.intensity_surface), abs=2e-3)
        assert measures["pga"] == pytest.approx(float(expected.pga_surface), rel=1e-3)
    assert record.station == "益城"


@pytest.mark.parametrize("format", ["sac", "miniseed", "knet", "wave-csv"])
def test_awkward_names_neither_collide_nor_leave_the_folder(run, tmp_path, format):
    files = hpcseis.export_run(run, format, tmp_path, levels="bedrock")[format]
    assert {path.parent for path in files} == {tmp_path / format / "bedrock"}
    assert len({path.name.casefold() for path in files}) == len(files)
    lines = (tmp_path / format / "index.csv").read_text(encoding="utf-8-sig").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    by_name = {row["name"].removeprefix("'"): row for row in rows}
    assert tuple(by_name) == made.NAMES and not any(row["name"].startswith("=") for row in rows)
    assert len({row["code"].upper() for row in rows}) == len(made.NAMES)
    assert (by_name["KMMH16"]["code"] == "KMMH16") == (format != "miniseed")
    for row in by_name.values():  # whose file is each one's last, with the upward component
        path, gain = (
            tmp_path / format / row["file"],
            made.strength(float(row["north_m"]), float(row["east_m"])),
        )
        if format == "wave-csv":
            up = np.array(
                [line.split(",")[3] for line in path.read_text("utf-8").splitlines()[-1001:]], float
            )
        else:
            trace = obspy.read(path)[-1]
            up = trace.data * trace.stats.calib * (1e-9 if format == "sac" else 1)
            assert trace.stats.station == row["code"]
        peak = made.wave(0.02 * np.arange(1001), derivative=format == "knet")[2].max()
        assert up.max() == pytest.approx(gain * peak, rel=1e-4)


def test_a_buried_station_has_no_surface_wave_and_a_flag_travels_with_its_wave(run, tmp_path):
    with pytest.warns(hpcseis.InputWarning, match="'buried'.*no surface waveform"):
        files = hpcseis.export_run(run, "sac", tmp_path, names=["buried", "centre"])["sac"]
    headers = {f"{path.parent.name} {path.name}": obspy.read(path)[0].stats.sac for path in files[::3]}
    assert {key: (sac.stdp > 0, sac.user5) for key, sac in headers.items()} == {
        "bedrock buried.N.sac": (True, 0),
        "bedrock centre.N.sac": (False, 0),
        "surface centre.N.sac": (False, 1),
    }


def test_a_site_is_exported_by_its_mesh_code(run, tmp_path):
    site = hpcseis.open_results(run).sites().isel(name=40)
    files = hpcseis.export_run(run, "sac", tmp_path, group="sites", names=site.name.item())["sac"]
    assert [path.parent.name for path in files] == ["bedrock-sites"] * 3
    assert read(files)[0].stats.station == site.name.item()
    assert_wave(read(files), lambda t: made.strength(site.north_m, site.east_m) * made.wave(t), 1e-9)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--name", "KMMH61"], "KMMH16"),
        (["--level", "top"], "surface, bedrock, sgf, fd"),
        (["--level", "surface", "--group", "sites"], "[site]"),
        (["--origin", "noon"], "--origin"),
    ],
)
def test_a_bad_choice_is_refused_before_anything_is_written(run, tmp_path, cli, words, said):
    done = cli("export", run, "--format", "csv", "sac", "--out", tmp_path, *words)
    assert done.returncode == 2 and said in done.stderr and not any(tmp_path.iterdir())


def test_finite_differences_alone_give_acceleration_only_under_their_own_name(tmp_path):
    out = made.make_run(tmp_path, made.NO_SGF)
    with pytest.raises(hpcseis.InputError, match="withheld.*level fd"):
        hpcseis.export_run(out, "knet")
    files = hpcseis.export_run(out, ["knet", "sac"], levels="fd", names="益城")
    assert "plane_crs: local" in read(files["knet"])[0].stats.knet.comment
    sac = read(files["sac"])[0].stats.sac
    assert (sac.user3, sac.user4, sac.kuser2) == (3000, 4000, "none") and not {"stla", "user2"} & set(sac)
