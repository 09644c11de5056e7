"""Other programs' waves in place of the fd, sgf and hybrid stages."""

import json

import numpy as np
import pytest
from obspy.io.sac import SACTrace

from hpcseis.formats.base.table import read_table
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.formats.results.waveforms import WaveformFile
from hpcseis.measures.long_period import absolute_velocity_response, long_period_class
from hpcseis.scenario.load import load_study
from tests.record_samples import csv_text
from tests.small_scenario import SMALL, assert_same_results

STATIONS = {"A1": 1.0, "centre": -2.0}
COMPONENTS = np.array([[1.0], [0.5], [-0.2]])
VELOCITY = "time,north (m/s),east (m/s),up (m/s)"
LONG = '[outside.fd]\nfiles = "long"\nfmax_hz = 1.33\nshift_s = -2\n'
SHORT = '[outside.sgf]\nfiles = "short"\nfmax_hz = 15\n'
BROADBAND = '[outside.hybrid]\nfiles = ["short"]\nfmax_hz = 15\n'


def packet(time_s, frequency_hz, width_s, derivative=False):
    """Return a wave packet round 6 s, of velocity or of its derivative."""
    x, phase = (time_s - 6) / width_s, 2 * np.pi * frequency_hz * (time_s - 6)
    wave = (
        2 * np.pi * frequency_hz * np.cos(phase) - 2 * x / width_s * np.sin(phase)
        if derivative
        else np.sin(phase)
    )
    return 0.01 * COMPONENTS * wave * np.exp(-(x**2))


@pytest.fixture
def scenario(tmp_path):
    """Long periods as SAC velocity on a late clock, with grid noise; short ones as CSV acceleration."""
    for folder in ("long", "short"):
        (tmp_path / folder).mkdir(exist_ok=True)
    for name, size in STATIONS.items():
        time_s = np.arange(-1, 13, 0.037)
        for trace, code in zip(size * (packet(time_s, 0.2, 2) + packet(time_s, 3, 1)), "NEZ", strict=True):
            sac = SACTrace(
                data=np.float32(1e9 * trace), delta=0.037, b=1.0, kstnm=name, kcmpnm=code, idep="ivel"
            )
            sac.write(str(tmp_path / f"long/{name}.{code}.sac"))
        gal = 100 * size * packet(np.arange(1501) * 0.008, 8, 1, derivative=True)
        (tmp_path / f"short/{name}.csv").write_text(csv_text(gal, dt_s=0.008))

    def write(tables, *edits):
        text = SMALL.replace("mesh = 1000\n", "").replace('"益城"', '"A1"') + tables
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "outside.toml").write_text(text, encoding="utf-8")
        return tmp_path / "outside.toml"

    return write


def stored(path):
    with WaveformFile(path) as file:
        return file["stations"].time_s, file["stations"].read()


def expected(time_s, *packets):
    return np.array([size * sum(packet(time_s, *shape) for shape in packets) for size in STATIONS.values()])


def test_outside_long_and_short_periods_are_joined_on_any_number_of_ranks(cli, run_cli, scenario, tmp_path):
    path = scenario(LONG + SHORT)
    done = cli("run", path, "--out", tmp_path / "one", "-n", 1, "--until", "hybrid")
    assert done.returncode == 0, done.stderr
    time_s, velocity = stored(tmp_path / "one/hybrid.h5")
    # The 3 Hz noise of the long periods is gone. The 0.2 Hz packet has 0.1 % of itself in the matching band.
    np.testing.assert_allclose(velocity, expected(time_s, (0.2, 2), (8, 1)), atol=4e-5)
    done = run_cli("run", path, "--out", tmp_path / "two", "--until", "hybrid", ranks=2)
    assert done.returncode == 0, done.stderr
    assert_same_results(tmp_path / "two", tmp_path / "one", ("fd.h5", "sgf.h5", "hybrid.h5"))


def test_the_soil_stage_starts_from_outside_broadband_waves(cli, scenario, tmp_path):
    out = tmp_path / "out"
    done = cli(
        "run", scenario(BROADBAND + '[site]\nmethod = "linear"\n'), "--out", out, "-n", 1, "--until", "maps"
    )
    assert done.returncode == 0, done.stderr
    assert list(json.loads((out / "run.json").read_text("utf-8"))["stages"]) == ["hybrid", "surface", "maps"]
    time_s, bedrock = stored(out / "hybrid.h5")
    np.testing.assert_allclose(bedrock, expected(time_s, (8, 1)), atol=1e-5)
    surface = stored(out / "surface.h5")[1]
    assert not np.allclose(surface, bedrock, atol=1e-3)
    np.testing.assert_allclose(surface[1], -2 * surface[0], atol=1e-6)
    assert "他のプログラムの波形" in read_maps(out / "maps.nc").layers["intensity_surface"].comment


def test_our_own_short_periods_given_back_as_csv_make_the_same_hybrid(cli, scenario, tmp_path):
    own = scenario(LONG + '[hybrid]\nalign = "none"\n')
    assert cli("run", own, "--out", tmp_path / "own", "-n", 1, "--until", "hybrid").returncode == 0
    for name, wave in zip(STATIONS, stored(tmp_path / "own/sgf.h5")[1], strict=True):
        (tmp_path / f"short/{name}.csv").write_text(csv_text(wave, VELOCITY))
    assert (
        cli(
            "run", scenario(LONG + SHORT), "--out", tmp_path / "back", "-n", 1, "--until", "hybrid"
        ).returncode
        == 0
    )
    np.testing.assert_array_equal(
        stored(tmp_path / "back/hybrid.h5")[1], stored(tmp_path / "own/hybrid.h5")[1]
    )


def test_displacement_with_a_permanent_offset_becomes_its_velocity(cli, scenario, tmp_path):
    time_s = np.arange(1201) / 100
    for name in STATIONS:
        text = csv_text(COMPONENTS * (1 + np.tanh(2 * (time_s - 6))), VELOCITY.replace("m/s", "m"))
        (tmp_path / f"short/{name}.csv").write_text(text)
    assert (
        cli("run", scenario(BROADBAND), "--out", tmp_path / "out", "-n", 1, "--until", "hybrid").returncode
        == 0
    )
    velocity = stored(tmp_path / "out/hybrid.h5")[1][0]
    np.testing.assert_allclose(velocity, COMPONENTS * 2 / np.cosh(2 * (time_s - 6)) ** 2, atol=1e-3)


def test_changed_waves_are_not_taken_for_finished_ones(cli, scenario, tmp_path):
    words = ("run", scenario(BROADBAND), "--out", tmp_path / "out", "-n", 1, "--until", "hybrid")
    assert cli(*words).returncode == 0 and "already finished" in cli(*words).stderr
    (tmp_path / "short/A1.csv").write_bytes((tmp_path / "short/centre.csv").read_bytes())
    assert cli(*words).returncode == 2


@pytest.mark.parametrize(
    ("tables", "edit", "message"),
    [
        (BROADBAND, ('"A1"', '"B2"'), "outside.hybrid: there are no waves for B2; the files hold A1, centre"),
        (BROADBAND, ("fmax_hz = 15", "fmax_hz = 70"), "125 samples a second, too few"),
        (BROADBAND, ("fmax_hz = 15", "fmax_hz = 1"), "belong under [outside.fd]"),
        (BROADBAND, ('["short"]', '["short", "long"]'), "A1 has 2 sets of waves"),
        (BROADBAND, ("[fd]\nfmax_hz = 0.8\nduration_s = 12\n", ""), "outside.duration_s is missing"),
        (LONG, ("shift_s = -2", "shift_s = 100"), "outside 0 to 12 s; set shift_s"),
        (LONG, ('"long"', '"long/A1.N.sac"'), "no waves for centre"),
        (LONG + SHORT, ("fmax_hz = 15", "fmax_hz = 15\nfmin_hz = 2"), "change hybrid.crossover_hz"),
        (LONG + BROADBAND, ("", ""), "remove the other tables"),
    ],
)
def test_plan_refuses_waves_that_do_not_fit(cli, scenario, tables, edit, message):
    done = cli("plan", scenario(tables, edit))
    assert done.returncode == 2 and message in done.stderr


def test_waves_that_are_cut_or_padded_are_announced(cli, scenario):
    warned = cli("plan", scenario(BROADBAND + "shift_s = -6\n")).stderr
    assert "A1, centre reach well beyond 0 to 12 s" in warned and "continued with zeros" in warned


def test_waves_at_mesh_sites_are_mapped_within_their_band(cli, scenario, tmp_path):
    maps = '[maps]\nmeasures = ["si", "long_period_class", "sa_0.2s", "sa_0.05s"]\n'
    path = scenario(BROADBAND + maps, ("depth_m = 5000", "depth_m = 5000\nmesh = 4000"))
    sites = load_study(path).sites
    wave = packet(np.arange(1201) / 100, 0.5, 2)
    for size, name in enumerate(sites.name, start=1):
        (tmp_path / f"short/{name}.csv").write_text(csv_text(size * wave, VELOCITY))
    done = cli("run", path, "--out", tmp_path / "out", "-n", 1, "--until", "maps")
    assert done.returncode == 0 and "withheld sa_0.05s" in done.stderr
    table = read_table(tmp_path / "out/sites.csv", {"si_bedrock_cm_s": [], "long_period_class_bedrock": []})
    si_cm_s = table.numbers("si_bedrock_cm_s")
    np.testing.assert_allclose(si_cm_s / si_cm_s[0], np.arange(1, len(sites) + 1), rtol=1e-4)
    sva_m_s = absolute_velocity_response(packet(np.arange(1201) / 100, 0.5, 2, derivative=True), 0.01).max()
    classes = long_period_class(sva_m_s * np.arange(1, len(sites) + 1))
    assert len(set(classes)) > 2 and table.numbers("long_period_class_bedrock").tolist() == classes.tolist()
