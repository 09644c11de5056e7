import json
import re
import shutil
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pyproj
import pytest

from benchmarks.spectral_recovery import model_spectrum
from hpcseis.commands.survey import spectral_records
from hpcseis.commands.survey.batch import on_first_rank
from hpcseis.commands.survey.spectral import SpectralSettings, survey_spectral
from hpcseis.formats.base.table import read_table, write_table
from hpcseis.formats.surveys.spectra_table import write_spectra
from hpcseis.geo.box import Box
from hpcseis.geo.points import make_points
from hpcseis.scenario.load import load_study
from hpcseis.scenario.sgf import sgf_settings
from hpcseis.sgf.synthesis import Synthesiser
from tests.record_samples import knet_text
from tests.sgf.cases import half_space, point
from tests.small_scenario import SMALL

STATIONS = {"ROCK": (32.6, 130.9), "SOFT": (32.8, 130.6), "FIRM": (32.3, 130.5), "FAR": (33.1, 131.1)}
GAINS = {"ROCK": 2, "SOFT": 12, "FIRM": 4, "FAR": 6}
EVENTS = {"1": (32.75, 130.75), "2": (32.4, 130.6), "3": (33.0, 131.0), "4": (32.6, 130.8)}
MOMENT_NM, RATE_HZ = 2e15, 50


def origin(event):
    return datetime(2016, 5, int(event), 3, 0, 0)


def write_record(folder, event, station, position, gain):
    """Write a pulse with the model's spectrum, after a P wave, as K-NET files."""
    distance_m = np.hypot(pyproj.Geod(ellps="GRS80").inv(*EVENTS[event][::-1], *position[::-1])[2], 10e3)
    frequency_hz = np.fft.rfftfreq(60 * RATE_HZ, 1 / RATE_HZ)
    delays_s = 13 + np.array([[distance_m / 3400 + 0.7], [distance_m / 5900 + 0.7]])
    spectrum = gain * model_spectrum(MOMENT_NM, distance_m, frequency_hz) * (frequency_hz < 20)
    s_wave, p_wave = 100 * RATE_HZ * np.fft.irfft(spectrum * np.exp(-2j * np.pi * frequency_hz * delays_s))
    for direction, share in (("N-S", 0.6), ("E-W", -0.8)):
        time = f"{origin(event) + timedelta(seconds=2):%Y/%m/%d %H:%M:%S}"
        text = knet_text(share * (s_wave + 0.01 * p_wave), direction, station, time, RATE_HZ)
        text = text.replace("32.7934", str(position[0])).replace("130.7772", str(position[1]))
        (folder / f"{station}{event}.{direction[::2]}").write_text(text)


def write_events(path, extra=""):
    rows = "".join(f"{n},{origin(n)},{lat},{lon},10 km,4.1\n" for n, (lat, lon) in EVENTS.items())
    path.write_bytes(f"番号,発生日時,緯度,経度,深さ,Ｍ\n{rows}{extra}".encode("cp932"))
    return path


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for event in EVENTS:
        for station, position in STATIONS.items():
            write_record(folder, event, station, position, GAINS[station])
    return folder, write_events(folder / "events.csv")


def loss_in_short_period_waves(settings, frequency_hz):
    """Return what the path Q takes off a wave synthesised 50 km from its source."""
    spectra = []
    for own in (settings, replace(settings, q0=1e9)):
        synthesiser = Synthesiser(point(depth_m=30e3), half_space(), Box((0, 50e3), (-1e3, 1e3)), own)
        (wave,) = synthesiser.waves(make_points(["far"], [40e3], [0.0]), 40, (1,), 1)
        spectra.append(np.abs(np.fft.rfft(wave[0, 1]))[np.round(40 * frequency_hz).astype(int)])
    return spectra[0] / spectra[1]


def test_k_net_files_give_the_sites_the_sources_and_a_q_that_a_scenario_takes(records, cli, tmp_path):
    words = ("survey", "spectral", "--reference", "ROCK", "--band-hz", 2, 8, "--fit-band-hz", 2, 8, "--json")
    done = cli(
        *words, records[0], "--events", records[1], "--models", "generic-crust", "--out", tmp_path, "-n", 1
    )
    summary = json.loads(done.stdout)
    assert summary["pairs"] == 16 and summary["stand_ins"]
    for site in summary["sites"]:
        assert site["factor_2_4_hz"] == pytest.approx(GAINS[site["name"]], rel=0.02)
        assert site["factor_1_2_hz"] is None
        assert site["bias_generic-crust_log10"] == pytest.approx(
            np.log10(
                GAINS[site["name"]] ** 2
                / site["model_generic-crust_2_4_hz"]
                / site["model_generic-crust_4_8_hz"]
            )
            / 2,
            abs=0.01,
        )
    figures = {file.name for file in (tmp_path / "figures").iterdir()}
    assert figures == {"path.png", "site_map_2-4Hz.png", "site_map_4-8Hz.png", "site_spectra_1.png"}
    source = read_table(tmp_path / "sources.csv", {"2Hz": []}).numbers("2Hz")
    assert source == pytest.approx(MOMENT_NM / (1 + (2 / 1.907) ** 2), rel=0.02)

    scenario = re.sub(r"\[sgf\][^\[]*", (tmp_path / "sgf.toml").read_text(), SMALL)
    (tmp_path / "scenario.toml").write_text(scenario, encoding="utf-8")
    study = load_study(tmp_path / "scenario.toml")
    frequency_hz = np.array([2, 4, 8.0])
    loss = loss_in_short_period_waves(sgf_settings(study.scenario.sgf, "0.1", study.rupture), frequency_hz)
    assert loss == pytest.approx(np.exp(-np.pi * frequency_hz**0.17 * 50e3 / (73.5 * 3400)), rel=0.02)

    again = json.loads(cli(*words, "--spectra", tmp_path / "spectra.csv").stdout)
    assert again["q"]["q0"] == pytest.approx(summary["q"]["q0"], rel=1e-4)
    assert again["sites"][0]["lat"] == STATIONS["FAR"][0]


@pytest.mark.mpi(ranks=2)
def test_ranks_share_the_records_and_each_gets_all_of_them(tmp_path):
    def prepare():
        for station, position in STATIONS.items():
            write_record(tmp_path, "1", station, position, GAINS[station])
        write_events(tmp_path / "events.csv")

    on_first_rank(prepare)
    settings = SpectralSettings(fixed_q=(73.5, 0.83), min_records=1, band_hz=(2, 8))
    found = survey_spectral(
        ["ROCK"], [tmp_path], events=tmp_path / "events.csv", settings=settings
    ).separation
    assert dict(zip(found.stations, found.site[:, 0], strict=True)) == pytest.approx(GAINS, rel=0.02)


def test_doubtful_records_are_left_out_and_a_moved_station_counts_as_two(records, tmp_path):
    folder = shutil.copytree(records[0], tmp_path / "records")
    write_record(folder, "4", "FIRM", (32.31, 130.5), 20)
    write_record(folder, "4", "SOFT", STATIONS["SOFT"], 2000)
    events = write_events(tmp_path / "events.csv", f"twin,{origin('3') + timedelta(seconds=3)},33,131,10,6\n")
    (tmp_path / "picks.csv").write_text("event,station,s_time\n2,FAR,2016-05-02 03:00:50\n")
    settings = SpectralSettings(min_records=1, band_hz=(2, 8))
    survey = survey_spectral(
        ["ROCK"], [folder], events=events, picks=tmp_path / "picks.csv", settings=settings
    )
    reasons = dict(survey.left_out)
    assert reasons["SOFT, event 4"] == "over 200 gal"
    assert reasons["ROCK, event 3"] == "overlaps another event"
    assert reasons["ROCK, event twin"] == "outside --magnitudes"
    assert reasons["FAR, event 2"] == "does not cover the S wave"
    site = dict(zip(survey.separation.stations, survey.separation.site[:, 0], strict=True))
    assert site == pytest.approx(GAINS | {"FIRM (2)": 20}, rel=0.02)


def test_long_files_are_cut_as_they_are_read_to_the_same_spectra(records, monkeypatch):
    def spectra():
        files, settings = sorted(records[0].glob("*1.*")), SpectralSettings(fixed_q=(80, 0.8), min_records=1)
        return survey_spectral(["ROCK"], files, events=records[1], settings=settings, ranks=1).spectra

    whole = spectra()
    monkeypatch.setattr(spectral_records, "_CUT_WHILE_READING_BYTES", 0)
    np.testing.assert_allclose(spectra().amplitude_m_s, whole.amplitude_m_s, rtol=1e-4)


def test_a_row_a_frequency_takes_its_distances_from_the_lists(records, tmp_path):
    spectra = survey_spectral(["ROCK"], [records[0]], events=records[1]).spectra
    pair, column = np.nonzero(np.isfinite(spectra.amplitude_m_s))
    is_noise = pair == 5
    columns = {
        "地震": spectra.event[pair],
        "観測点": spectra.station[pair],
        "S/N": np.where(is_noise, 2.0, 9.0),
    }
    columns["周波数 (Hz)"] = spectra.frequency_hz[column]
    columns["振幅 (gal*s)"] = 100 * spectra.amplitude_m_s[pair, column]
    write_table(tmp_path / "long.csv", columns)
    lat, lon = zip(*STATIONS.values(), strict=True)
    write_table(tmp_path / "stations.csv", {"name": list(STATIONS), "lat": lat, "lon": lon})
    lists = {"events": records[1], "stations": tmp_path / "stations.csv"}
    read = survey_spectral(["ROCK"], spectra=tmp_path / "long.csv", **lists).spectra
    spectra.amplitude_m_s[5] = np.nan
    np.testing.assert_allclose(read.distance_m, spectra.distance_m)
    np.testing.assert_allclose(read.amplitude_m_s, spectra.amplitude_m_s, rtol=1e-8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("event,station,distance_km,1Hz\n1,ROCKS,20,1\n", "include ROCKS"),
        ("event,station,distance_km,1Hz\n1,ROCK,20,1\n", "nothing can be solved"),
        ("event,station,distance_km,1Hz\n1,ROCK,20,-2.5\n", "line 2: the amplitude -2.5 is negative"),
        ("event,station,distance_km,1Hz\n1,ROCK,20000,1\n", "head it distance_m"),
        ("event,station,distance_km,1Hz\n1,ROCK,20,1\n1,ROCK,20,2\n", "line 3: this event and station"),
        ("event,station,1Hz\n1,ROCK,1\n", "the event '1' in --events"),
        ("event,station,distance_km,value\n1,ROCK,20,1\n", "a column a frequency"),
    ],
)
def test_bad_spectra_are_named(cli, tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    done = cli("survey", "spectral", "--spectra", tmp_path / "s.csv", "--reference", "ROCK")
    assert done.returncode == 2 and message in done.stderr


def test_a_law_that_no_crust_has_is_withheld(records, tmp_path):
    spectra = survey_spectral(["ROCK"], [records[0]], events=records[1]).spectra
    loss = np.outer(spectra.distance_m, np.pi / 3400 / (10 * spectra.frequency_hz))  # Qs = 10 f²
    spectra = replace(spectra, amplitude_m_s=np.exp(-loss) / spectra.distance_m[:, None])
    write_spectra(tmp_path / "s.csv", spectra, True, np.full((16, 2), np.nan))
    survey = survey_spectral(["ROCK"], spectra=tmp_path / "s.csv")
    assert survey.path_q is None and "do not support a law" in survey.warnings[0]


def test_a_catalogue_in_the_wrong_time_zone_is_noticed(records, cli, tmp_path):
    (tmp_path / "e.csv").write_text("origin_time,lat,lon,depth_km\n2016-05-01T03:00:00Z,32.7,130.7,10\n")
    files = records[0].glob("ROCK1.*")
    done = cli("survey", "spectral", *files, "--events", tmp_path / "e.csv", "--reference", "ROCK")
    assert done.returncode == 2 and "ROCK, 2016-05-01 02:59:47 JST: holds no event" in done.stderr
