"""Calibration on records that it did not make: pyprop8's waves, and a run with the soil in its grid."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest
from scipy.interpolate import CubicSpline

from hpcseis.commands.calibration import records as calibration_records
from hpcseis.commands.calibration.command import calibrate
from hpcseis.commands.run import run_scenario
from hpcseis.errors import InputWarning
from hpcseis.formats.base.table import read_table
from hpcseis.formats.results.waveforms import WaveformFile
from hpcseis.scenario.calibration import Sensor, load_calibration
from tests.record_samples import knet_text

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
REFERENCE = Path(__file__).parents[3] / "benchmarks" / "references" / "soft-soil"
CASE = json.loads((REFERENCE / "case.json").read_text())
# So far from the plane's central meridian, its north is 11° off the records'.
EPICENTRE = 70.0, 141.0
PLANE = pyproj.Transformer.from_crs(4326, 32652, always_xy=True)
EAST_M, NORTH_M = PLANE.transform(*EPICENTRE[::-1])
SCENARIO = f"""\
[region]
crs = "EPSG:32652"
north_m = [{NORTH_M - 2000}, {NORTH_M + 6500}]
east_m = [{EAST_M - 3000}, {EAST_M + 4500}]
depth_m = 5000
[earth]
model = "true.csv"
bedrock_vs_m_s = 900
[source]
kind = "point"
moment_rate = {{ shape = "gaussian", sigma_s = 0.4, centre_s = 1.8 }}
[fd]
fmax_hz = 0.6
points_per_wavelength = 5
duration_s = 14
"""
EVENTS = "event,time,lat,lon,depth_km,strike,dip,rake,m0\nE,2017-05-11 20:00:00,70,141,4,120,50,70,1e17\n"
TOPS_M = {"true": (0, 40, 540, 1080), "thin-soil": (0, 20, 540, 1080), "deep-basin": (0, 40, 650, 1300)}
WORDS = ("calibrate", "s.toml", "--events", "events.csv", "--band-hz", 0.15, 0.6, "-n", 1, "--out", "out")


def place(receiver):
    azimuth = np.degrees(np.arctan2(receiver["east_m"], receiver["north_m"]))
    reach_m = np.hypot(receiver["north_m"], receiver["east_m"])
    return pyproj.Geod(ellps="WGS84").fwd(*EPICENTRE[::-1], azimuth, reach_m)[1::-1]


def write_record(
    folder, station, time_s, velocity_m_s, lat, lon, height_m=34, directions=("N-S", "E-W", "U-D")
):
    """Write velocity as NIED's acceleration files, from 10 s before the origin, with a little noise."""
    fine_s = np.arange(-10, time_s[-1] // 1, 0.01)
    gal = 100 * CubicSpline(time_s, velocity_m_s, axis=1)(fine_s, 1) * (fine_s > time_s[0])
    gal += np.random.default_rng(1).normal(0, 0.01, gal.shape)
    folder.mkdir(exist_ok=True)
    for trace, direction in zip(gal, directions, strict=True):
        text = knet_text(trace, direction, station, "2017/05/11 20:00:05")
        text = text.replace("32.7934", f"{lat:.6f}").replace("130.7772", f"{lon:.6f}")
        (folder / f"{station}.{direction}").write_text(text.replace("(m) 34", f"(m) {height_m}"))


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    """A folder of inputs, with the three models calibrated in `out`."""
    folder = tmp_path_factory.mktemp("calibration")
    (folder / "s.toml").write_text(SCENARIO)
    (folder / "events.csv").write_text(EVENTS)
    for model, tops_m in TOPS_M.items():
        rows = (
            f"{top},{x['vp']},{x['vs']},{x['rho']}" for top, x in zip(tops_m, CASE["layers"], strict=True)
        )
        (folder / f"{model}.csv").write_text("\n".join(["top_m,vp_m_s,vs_m_s,density_kg_m3", *rows]))
    for receiver in CASE["receivers"]:
        time_s, *velocity = np.loadtxt(REFERENCE / f"{receiver['name']}.csv", delimiter=",", skiprows=1).T
        write_record(folder / "records", receiver["name"], time_s, velocity, *place(receiver))
    calibrate(
        *(folder / name for name in ("s.toml", "events.csv", "out")),
        records=[folder / "records"],
        models=[folder / f"{model}.csv" for model in reversed(TOPS_M)],
        band_hz=(0.15, 0.6),
        ranks=1,
    )
    return folder


@pytest.fixture
def here(scored, tmp_path, monkeypatch):
    shutil.copytree(scored, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_the_true_model_ranks_first_at_every_station(scored):
    result = json.loads((scored / "out" / "calibration.json").read_text())
    best, second, _ = result["models"]
    assert (best["model"], best["records"], best["best_at"]) == ("true", 3, 3)
    assert second["misfit"] > 2 * best["misfit"]
    # Rays reach the two near stations steeply, as the restoration assumes; the third has surface waves.
    # Left unturned, the horizontals alone would add 1 - cos 11° = 0.02.
    for row in [row for row in result["records"] if row["model"] == "true"][:2]:
        assert row["misfit"] < 0.015 and row["lag_s"] == 0
    assert result["left_out"] == [{"event": "E", "record": "r4", "reason": "it lies outside the region"}]
    misfits = read_table(scored / "out" / "calibration.csv", {"misfit": []}).numbers("misfit")
    assert misfits == pytest.approx([row["misfit"] for row in result["records"]], rel=1e-4)
    assert {path.name for path in (scored / "out" / "figures").iterdir()} == {
        "calibration.png",
        "event_20170511-200000-000.png",
    }


def test_sensors_on_in_and_under_the_soil_match_a_run_that_has_the_soil(here):
    lat, lon = place(CASE["receivers"][0])
    depths_m = {"top": 0, "within": 30, "under": 500}
    rows = "".join(f"{name},{lat},{lon},{depth_m}\n" for name, depth_m in depths_m.items())
    Path("stations.csv").write_text("name,lat,lon,depth_m\n" + rows)
    point = "lat = 70\nlon = 141\ndepth_m = 4000\nstrike = 120\ndip = 50\nrake = 70\nmoment_nm = 1e17\n[fd]"
    # A stiffer soil keeps the grid that holds it small.
    Path("true.csv").write_text(Path("true.csv").read_text().replace(",150,", ",450,"))
    text = SCENARIO.replace("[fd]", point).replace("bedrock_vs_m_s = 900", "")
    Path("soil.toml").write_text(text.replace("[earth]", 'mesh = "none"\n[earth]'))
    run_scenario("soil.toml", "soil", ranks=1, stations="stations.csv", until="fd")
    with WaveformFile("soil/fd.h5") as file:
        time_s, (top, within, under) = file["stations"].time_s, file["stations"].read()
    east_m, north_m = np.diff(PLANE.transform([lon, lon], [lat, lat + 1e-3])).ravel()
    to_true = np.array([[north_m, east_m, 0], [-east_m, north_m, 0], [0, 0, np.hypot(north_m, east_m)]])
    to_true /= to_true[2, 2]
    # The borehole's depth comes from KiK-net's heights, and the other sensor's from the list.
    write_record(Path("deep"), "KIK", time_s, to_true @ top, lat, lon, 34, "456")
    write_record(Path("deep"), "KIK", time_s, to_true @ under, lat, lon, -466, "123")
    write_record(Path("deep"), "within", time_s, to_true @ within, lat, lon)
    options = {"records": ["deep"], "stations": "stations.csv", "band_hz": (0.15, 0.6), "ranks": 1}
    rows = calibrate("s.toml", "events.csv", "deep-out", **options)["records"]
    assert [(row["station"], row["depth_m"]) for row in rows] == [("KIK", 500), ("within", 30), ("KIK", 0)]
    assert max(row["misfit"] for row in rows) < 0.015
    assert np.linalg.norm(under) < 0.7 * np.linalg.norm(top)  # so the wrong depth would give over 0.06


def test_soil_too_thick_to_restore_is_warned_of(here):
    Path("true.csv").write_text(Path("true.csv").read_text().replace("\n40,", "\n180,"))
    calibration = load_calibration("s.toml", "events.csv", [], None)
    with pytest.warns(InputWarning, match="true: the soil stripped at A is too thick"):
        calibration.warn_of_thick_soil([Sensor("A", NORTH_M, EAST_M, 0)], 0.6)
    with warnings.catch_warnings(action="error"):
        calibration.warn_of_thick_soil([Sensor("A", NORTH_M, EAST_M, 0)], 0.2)


def test_finished_runs_are_kept_for_another_band_and_refused_for_another_model(here, cli):
    (fd,) = Path("out/runs/true").glob("*/fd.h5")
    before = fd.stat().st_mtime_ns
    done = cli(*WORDS, "--records", "records", "--band-hz", 0.2, 0.5, "--language", "en")
    assert done.returncode == 0 and "already finished" in done.stderr and "left out 1 of 4" in done.stderr
    assert [line.split()[:3] for line in done.stdout.splitlines()[1:4]] == [
        ["E", f"r{n}", "true"] for n in "123"
    ]
    assert cli("status", fd.parent).returncode == 0
    Path("true.csv").write_text(Path("thin-soil.csv").read_text())
    refused = cli(*WORDS, "--records", "records")
    assert refused.returncode == 2 and "--force" in refused.stderr
    assert fd.stat().st_mtime_ns == before and Path("out/calibration.json").exists()


@pytest.mark.slow
def test_two_ranks_give_the_same_scores(here, run_cli):
    words = [*WORDS[:-4], "--out", "two", "--records", "records", "--json"]
    done = run_cli(*words, ranks=2)
    one = json.loads(Path("out/calibration.json").read_text())["records"]
    assert json.loads(done.stdout)["records"] == [row for row in one if row["model"] == "true"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"lowest_hz": 1.0}, "under-reads below 1 Hz"),
        ({"start_s": 3.0}, "does not cover the S wave"),
        ({"sensor": "borehole"}, "depth is unknown"),
        ({"lat": None}, "position is unknown"),
        ({"oriented": False, "components": ("north", "east")}, "bearing"),
        ({"motion": np.random.default_rng(0).normal(size=(3, 3000))}, "noise before it"),
        ({"motion": np.zeros((3, 3000))}, "flat"),
    ],
)
def test_a_record_that_cannot_judge_a_model_is_left_out(here, monkeypatch, change, reason):
    read = calibration_records.read_records

    def spoilt(*arguments, **options):
        first, *others = read(*arguments, **options)
        return [replace(first, **change), *others]

    monkeypatch.setattr(calibration_records, "read_records", spoilt)
    calibration = load_calibration("s.toml", "events.csv", [], None)
    found = calibration_records.read_observations(calibration, ["records"], None, (0.15, 0.6))
    assert [one.label for one in found.usable] == ["r2", "r3"] and reason in found.left_out[0][2]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--records", "records", "--band-hz", 0.2, 2], "valid only to 0.6 Hz"),
        (["--band-hz", 10, 2], "--band-hz takes"),
        (["--records", "records", "--models", "true.csv", "absent.nc"], "absent.nc: no such file"),
        (["--records", "records", "--events", "deep.csv"], "deep.csv, line 2 on true: region.depth_m"),
        ([], "give --records, or stations"),
    ],
)
def test_bad_input_is_refused_before_any_run(here, cli, words, message):
    Path("deep.csv").write_text(EVENTS.replace(",4,", ",5.5,"))
    refused = cli(*WORDS, "--out", "new", *words)
    assert refused.returncode == 2 and message in refused.stderr and not Path("new").exists()


def test_the_reports_events_lie_in_the_shipped_scenario():
    calibration = load_calibration("kumamoto-validation", "kumamoto-validation", [], None)
    north_m, east_m, depth_m = np.transpose([calibration.hypocentre_m(event) for event in calibration.events])
    assert calibration.box.contains(north_m, east_m).all() and depth_m.tolist() == [13_040, 16_050]
