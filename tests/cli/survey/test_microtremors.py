"""`hpcseis survey hv` and `survey array` as a user calls them."""

import json
import pickle
import zipfile

import numpy as np
import obspy
import pytest

from hpcseis.formats.surveys.curves import read_sites
from hpcseis.formats.surveys.microtremor_layout import read_layout
from hpcseis.survey.synthetic_noise import synthetic_noise
from tests.record_samples import channel_table, win_bytes, write_knet

DT_S = 0.025
HZ = np.geomspace(0.1, 20, 300)
VELOCITY_M_S = 200 + 600 / (1 + (HZ / 2) ** 2)
CORNERS = np.array([(0, 0), (1, 0), (-0.5, 0.866), (-0.5, -0.866)])
START = obspy.UTCDateTime(2018, 3, 18)


def noise(f0_hz, positions_m=((0, 0),), duration_s=420):
    """Return counts [sensor, component, time]; an f0 of None gives a flat H/V."""
    ratio = 1 + 4 * np.exp(-12 * np.log(HZ / f0_hz) ** 2) if f0_hz else 1.0
    motion = synthetic_noise(
        *np.transpose(positions_m), HZ, VELOCITY_M_S, ratio, duration_s=duration_s, dt_s=DT_S
    )
    return (2e9 * motion).astype(np.int32)


def stream(motion, station, start=START, codes=("HHN", "HHE", "HHZ")):
    header = {"station": station, "delta": DT_S, "starttime": start}
    return obspy.Stream([obspy.Trace(w, header | {"channel": c}) for w, c in zip(motion, codes, strict=True)])


def save(path, *arguments, **options):
    stream(*arguments, **options).write(str(path), "MSEED")
    return path


def results(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(("station", "f0_hz", "peak"), [("11", 0.7076, 4.337), ("12", 0.7161, 4.377)])
def test_real_records_give_geopsys_curves(cli, shared, station, f0_hz, peak):
    folder = shared / "data/microtremor/hv"
    record = folder / f"UT.STN{station}.A2_C50.miniseed"
    (site,) = results(cli("survey", "hv", record, "--preset", "geopsy", "--json"))
    hz, mean, low, high = np.loadtxt(folder / f"UT_STN{station}_c050.hv").T
    ours, log_sigma = (
        np.interp(hz, site["curve"]["frequency_hz"], site["curve"][k]) for k in ("hv", "log_sigma")
    )
    np.testing.assert_allclose(ours, mean, rtol=0.03)
    np.testing.assert_allclose(np.exp(log_sigma), np.sqrt(high / low), rtol=0.05)
    assert (site["f0_hz"], site["peak"]) == pytest.approx((f0_hz, peak), rel=0.03)
    (plain,) = results(cli("survey", "hv", record, "--json"))
    assert (plain["f0_hz"], plain["verdict"]) == (pytest.approx(f0_hz, rel=0.03), "clear peak")


@pytest.mark.parametrize(("method", "points"), [("auto", 9), ("cca", 2)])
def test_the_real_array_gives_the_published_curve(cli, shared, method, points):
    folder = shared / "data/microtremor/array"
    (site,) = results(cli("survey", "array", *sorted(folder.glob("*.mseed")), "--method", method, "--json"))
    hz, slowness_s_m, _ = np.loadtxt(folder / "nz_wghs_rayleigh_0.txt").T
    ours_hz, ours_m_s = (np.array(site["curve"][key]) for key in ("frequency_hz", "phase_velocity_m_s"))
    inside = (ours_hz >= 3.5) & (ours_hz <= 6)
    assert inside.sum() >= points and site["sensors"] == 9
    np.testing.assert_allclose(ours_m_s[inside], 1 / np.interp(ours_hz[inside], hz, slowness_s_m), rtol=0.1)


@pytest.mark.filterwarnings("ignore")  # ObsPy's writers grumble
@pytest.mark.parametrize(
    "form", ["SAC", "GSE2", "SLIST", "TSPAIR", "SACXY", "SH_ASC", "AH", "Q", "CSV", "ZIP", "KNET", "WIN"]
)
def test_every_format_gives_the_same_peak(cli, tmp_path, form):
    motion = noise(2, duration_s=210)[0]
    (expected,) = results(cli("survey", "hv", save(tmp_path / "A.mseed", motion, "A"), "--json"))
    (folder := tmp_path / "records").mkdir()
    if form == "CSV":
        rows = np.column_stack([DT_S * np.arange(motion.shape[1]), motion.T])
        np.savetxt(folder / "A.csv", rows, "%.3f", ",", header="time,NS,EW,UD", comments="")
    elif form == "KNET":
        write_knet(folder, motion / 100, "A", rate_hz=40)
    elif form == "WIN":
        channels = dict(enumerate(motion.reshape(3, -1, 40), start=1))
        (folder / "A.cnt").write_bytes(win_bytes(channels, START.datetime, win32=True))
        (folder / "A.ch").write_text(channel_table(channels, "A"), encoding="utf-8")
    elif form == "ZIP":
        stream(motion, "A").write(str(tmp_path / "A.gse"), "GSE2")
        with zipfile.ZipFile(folder / "A.zip", "w") as archive:
            archive.write(tmp_path / "A.gse", "day1/A.gse")
            archive.writestr("notes.txt", "windy")
    else:
        stream(motion, "A").write(str(folder / "A"), form)
    (site,) = results(cli("survey", "hv", folder, "--json"))
    assert site["name"] == "A"
    assert (site["f0_hz"], site["peak"]) == pytest.approx((expected["f0_hz"], expected["peak"]), rel=1e-4)


def test_traces_without_directions_need_their_order(cli, tmp_path):
    path = save(tmp_path / "yard.mseed", noise(2)[0, ::-1], "", codes=("A", "B", "C"))
    done = cli("survey", "hv", path)
    assert done.returncode == 2 and "--components ZNE" in done.stderr
    (site,) = results(cli("survey", "hv", path, "--components", "zen", "--json"))
    assert (site["name"], site["f0_hz"]) == ("yard", pytest.approx(2, rel=0.1))


def test_numbered_channels_follow_the_given_order_across_a_gap(cli, tmp_path):
    motion, codes = noise(2)[0], ("EH1", "EH2", "EH3")
    both = stream(motion[:, :8400], "A", codes=codes) + stream(motion[:, 8400:], "A", START + 300, codes)
    both.write(str(tmp_path / "A"), "MSEED")
    (site,) = results(cli("survey", "hv", tmp_path / "A", "--components", "NEZ", "--json"))
    assert (site["windows"], site["f0_hz"]) == (10, pytest.approx(2, rel=0.1))


def test_a_pickled_stream_is_never_loaded(cli, tmp_path):
    (tmp_path / "A").write_bytes(pickle.dumps(stream(noise(2)[0], "A"), protocol=2))
    assert cli("survey", "hv", tmp_path / "A").returncode == 2


def test_one_recorder_carried_round_a_survey_gives_a_map_and_tables_for_the_inversion(cli, tmp_path):
    for hour, (name, f0_hz) in enumerate({"polder": 1, "town": 4, "hill": None}.items()):
        save(tmp_path / f"{name}.mseed", noise(f0_hz)[0], "R1", START + 3600 * hour)
    sites = "地点名,緯度,経度\r\nhill,32.60,130.70\r\ntown,32.62,130.68\r\npolder,32.63,130.63\r\n"
    (tmp_path / "sites.csv").write_bytes(sites.encode("cp932"))
    words = ("survey", "hv", *tmp_path.glob("*.mseed"), "--sites", tmp_path / "sites.csv")
    done = cli(*words, "--out", tmp_path / "out")
    assert done.stderr == "" and "hill    no clear peak" in done.stdout
    polder, town, hill = read_sites(tmp_path / "out/hv_sites.csv")
    assert (polder.f0_hz, town.f0_hz) == pytest.approx((1, 4), rel=0.1)
    assert not (hill.f0_hz or 0) > 0
    assert town.position == {"lat": 32.62, "lon": 130.68} and town.hv is not None
    assert {path.name for path in (tmp_path / "out").glob("*.png")} > {"hv_peaks.png", "hill_hv.png"}


def test_a_gap_and_hourly_files_stay_one_site_and_a_short_record_gets_short_windows(cli, tmp_path):
    motion = noise(2)[0]
    save(tmp_path / "a.mseed", motion[:, :8400], "A")
    save(tmp_path / "b.mseed", motion[:, 8480:], "A", START + 8480 * DT_S)
    save(tmp_path / "c.mseed", motion[:, :4400], "B")
    sites = results(cli("survey", "hv", tmp_path, "--json"))
    assert [(s["name"], s["windows"], round(s["window_s"])) for s in sites] == [("A", 10, 41), ("B", 5, 20)]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["hv"], "no records were given"),
        (["hv", "absent"], "absent: no such file"),
        (["hv", "note.txt"], "is not a record"),
        (["hv", "Z.mseed"], "Z.mseed, Z: H/V needs three components"),
        (["hv", "A.mseed", "--window-s", "200"], "A.mseed, A: the record holds 2 windows"),
        (["hv", "A.mseed", "--band-hz", "30", "40"], "change --band-hz"),
        (["hv", "A.mseed", "--taper", "5"], "up to 0.5"),
        (["hv", "A.mseed", "--out", "note.txt"], "name a folder"),
        (["array", "A.mseed", "Z.mseed"], "give --layout"),
        (["array", "A.mseed", "--layout", "others.csv"], "others.csv, line 2: no record is of P"),
        (["array", "A.mseed", "Z.mseed", "--layout", "two.csv"], "line 3: Z did not record at the same time"),
    ],
)
def test_bad_input_is_told(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    save("A.mseed", noise(2)[0], "A")
    save("Z.mseed", noise(2)[0, 2:], "Z", START + 9000, ["HHZ"])
    for name, rows in (("note.txt", ""), ("others.csv", "P,0,0\n"), ("two.csv", "A,0,0\nZ,5,0\n")):
        (tmp_path / name).write_text(f"sensor,x,y\n{rows}")
    done = cli("survey", *words)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "Array of 3 May\n\nA\t1.5\t-2\nB\t3\t4\n",
        "# made in the field\n1.5 -2 0 A\n3 4 0 B\n",
        "A;1,5;-2\nB;3;4\n",
        "Array 1\n\nセンサー,Y座標,X座標\nA,1.5,-2\nB,3,4\n",
        "name,x (cm),y (cm)\nA,150,-200\nB,300,400\n",
    ],
)
def test_layouts_are_read_with_headings_or_without(tmp_path, text):
    (tmp_path / "layout").write_text(text, encoding="utf-8")
    assert [(sensor.name, sensor.position) for sensor in read_layout(tmp_path / "layout")] == [
        ("A", {"north_m": -2, "east_m": 1.5}),
        ("B", {"north_m": 4, "east_m": 3}),
    ]


def test_sites_with_several_radii_come_out_alike_on_any_ranks(cli, tmp_path):
    rows = ["site,array,sensor,north_m,east_m,records"]
    for site, radius_m, north_m in (("=east/1", 8, 1000), ("=east/1", 30, 1000), ("west", 15, 5000)):
        for n, motion in enumerate(noise(0.7, radius_m * CORNERS)):
            # The recorders were started one after another.
            save(tmp_path / f"r{radius_m}_{n}.mseed", motion[:, 70 * n :], f"S{n}", START + 70 * n * DT_S)
            north, east = radius_m * CORNERS[n]
            rows.append(f"{site},{radius_m},S{n},{north_m + north},{east},r{radius_m}_{n}.*")
    (tmp_path / "layout.csv").write_text("\n".join(rows))
    words = ("survey", "array", "--layout", tmp_path / "layout.csv", "--json")
    alone = results(cli(*words, "--out", tmp_path / "out"))
    for site, on_ranks in zip(alone, results(cli(*words, "-n", "2")), strict=True):
        assert on_ranks == {key: value for key, value in site.items() if not key.endswith("_file")}
        hz, velocity_m_s = site["curve"]["frequency_hz"], site["curve"]["phase_velocity_m_s"]
        assert np.std(velocity_m_s / np.interp(hz, HZ, VELOCITY_M_S), mean=1.0) < 0.05
    east, west = read_sites(tmp_path / "out/array_sites.csv")
    assert (east.name, east.position["north_m"], alone[0]["deployments"]) == ("=east/1", 1000, 2)
    assert east.velocity.frequency_hz[-1] > 1.5 * west.velocity.frequency_hz[-1]
    assert west.f0_hz == pytest.approx(0.7, rel=0.15) and west.hv is not None
