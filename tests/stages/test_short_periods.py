import json

import h5py
import numpy as np
import pytest

from hpcseis import signal
from hpcseis.commands.run import run_study
from hpcseis.measures.intensity import jma_intensity
from hpcseis.scenario.load import load_study
from hpcseis.stages import sgf
from tests.small_scenario import assert_same_results, write_scenario

NO_FD = ("[fd]\nfmax_hz = 0.8\nduration_s = 12\n", "")
QUICK_FD = (
    ("fmax_hz = 0.8", "fmax_hz = 0.3"),
    ("sigma_s = 0.6, centre_s = 2.7", "sigma_s = 1.6, centre_s = 4"),
)
NO_MESH = ("mesh = 1000\n", "")

# An oblique thrust under a slow layer, seen from several wavelengths away where S waves rule.
BOTH_METHODS = """
name = "both methods"
stations = [
    { name = "a", north_m = 5000, east_m = 1000 },
    { name = "b", north_m = -3000, east_m = 5000 },
    { name = "c", north_m = -4500, east_m = -4000 },
    { name = "d", north_m = 2000, east_m = -5000, depth_m = 600 },
]
region = { crs = "local", north_m = [-8000, 8000], east_m = [-8000, 8000], depth_m = 24000 }
earth.layers = [
    { top_m = 0, vp_m_s = 3800, vs_m_s = 1900, density_kg_m3 = 2300 },
    { top_m = 1000, vp_m_s = 5900, vs_m_s = 3400, density_kg_m3 = 2700 },
]
fd = { fmax_hz = 0.6, duration_s = 22 }
sgf = { q0 = 1e4, q_exponent = 0, fmax_hz = 6 }

[source]
kind = "point"
north_m = 0
east_m = 0
depth_m = 20000
strike = 30
dip = 75
rake = 70
moment_nm = 1e17
moment_rate = { shape = "gaussian", sigma_s = 0.5, centre_s = 2.5 }
"""


def run(scenario, out, **options):
    run_study(load_study(scenario), out, **options)
    return out


def stations(path, dt_s=None):
    with h5py.File(path) as file:
        velocity = file["stations/velocity"]
        if dt_s is None:
            return velocity[()]
        return signal.resample(velocity[()], velocity.attrs["dt_s"], dt_s, 440, -velocity.attrs["start_s"])


@pytest.mark.parametrize("practice", ["recordings", "0.1"])
def test_fd_and_sgf_agree_in_polarity_arrival_and_level_in_the_matching_band(tmp_path, practice):
    (tmp_path / "both.toml").write_text(f'practice = "{practice}"{BOTH_METHODS}')
    out = run(tmp_path / "both.toml", tmp_path / "out", until="hybrid")
    long, short, hybrid = (
        signal.lowpass(wave, 0.05, 0.5, 0.6) - signal.lowpass(wave, 0.05, 0.3, 0.4)
        for wave in (stations(out / f"{stage}.h5", 0.05)[:, :2] for stage in ("fd", "sgf", "hybrid"))
    )
    for a, b, c in zip(long, short, hybrid, strict=True):
        lags = np.arange(-20, 21)
        match = [np.sum(a * np.roll(b, lag, axis=-1)) / np.linalg.norm(a) / np.linalg.norm(b) for lag in lags]
        assert match[20] > 0.85
        assert abs(0.05 * lags[np.argmax(match)]) <= 0.15
        assert np.linalg.norm(b) / np.linalg.norm(a) == pytest.approx(1, abs=0.25)
        assert np.linalg.norm(c - a) < 0.25 * np.linalg.norm(a)


def test_sgf_before_fd_and_the_hybrid_later_on_other_ranks_change_no_bit(tmp_path, run_cli):
    scenario = write_scenario(tmp_path, *QUICK_FD)
    reference, out = run(scenario, tmp_path / "one", until="hybrid"), tmp_path / "apart"
    done = run_cli("run", scenario, "--out", out, "--only", "sgf", ranks=3)
    assert done.returncode == 0, done.stderr
    assert not (out / "fd.h5").exists()
    run(scenario, out, only="fd")
    done = run_cli("run", scenario, "--out", out, "--only", "hybrid", ranks=2)
    assert done.returncode == 0, done.stderr
    assert_same_results(out, reference, ("sgf.h5", "hybrid.h5"))


def test_neither_the_batch_nor_the_order_of_stations_changes_a_bit(tmp_path, monkeypatch):
    reference = run(write_scenario(tmp_path, *QUICK_FD), tmp_path / "first", until="hybrid")
    monkeypatch.setattr(sgf, "BATCH_POINTS", 7)
    first, second = "north_m = 3000\neast_m = 4000", 'centre"\nnorth_m = 0\neast_m = 500'
    swap = (second, f'centre"\n{first}'), (first, "north_m = 0\neast_m = 500")
    swapped = run(write_scenario(tmp_path, *QUICK_FD, *swap), tmp_path / "second", until="hybrid")
    for name in ("sgf.h5", "hybrid.h5"):
        with h5py.File(reference / name) as a, h5py.File(swapped / name) as b:
            np.testing.assert_array_equal(a["stations/velocity"][()][::-1], b["stations/velocity"])
            np.testing.assert_array_equal(a["sites/velocity"], b["sites/velocity"])


def test_each_point_keeps_the_seed_of_median_intensity(tmp_path):
    def with_keys(keys, name):
        scenario = write_scenario(tmp_path, NO_FD, NO_MESH, ("[sgf]\n", f"[sgf]\n{keys}\n"))
        return run(scenario, tmp_path / name, until="sgf") / "sgf.h5"

    singles = np.array([stations(with_keys(f"seed = {seed}", str(seed))) for seed in (4, 5, 6)])
    intensity = jma_intensity(signal.differentiate(singles, 0.01), 0.01)
    assert np.ptp(intensity, axis=0).min() > 0
    median = np.argmax(intensity == np.median(intensity, axis=0), axis=0)
    path = with_keys("seed = 4\nseed_count = 3", "three")
    np.testing.assert_array_equal(stations(path), singles[median, [0, 1]])
    with h5py.File(path) as file:
        np.testing.assert_array_equal(file["stations/seed"], 4 + median)


def test_a_bare_table_runs_alone_to_the_end_of_the_coda_and_says_what_it_assumed(tmp_path, cli):
    scenario = write_scenario(tmp_path, NO_FD, NO_MESH, ("q0 = 100\nq_exponent = 0.8\nfmax_hz = 6\n", ""))
    done = cli("run", scenario, "--out", tmp_path / "out", "-n", 1, "--until", "sgf")
    assert done.returncode == 0
    assert "110 f^0.8" in done.stderr and "fmax of 6 Hz" in done.stderr
    assert json.loads((tmp_path / "out/run.json").read_text("utf-8"))["stages"]["sgf"]["q0"] == 110
    wave = stations(tmp_path / "out/sgf.h5")
    assert np.abs(wave[..., -100:]).max() < 0.01 * np.abs(wave).max()
    assert "assume" not in cli("plan", write_scenario(tmp_path)).stderr


def test_a_record_that_ends_before_the_s_wave_is_announced(tmp_path, cli):
    done = cli("plan", write_scenario(tmp_path, NO_FD, ("[sgf]\n", "[sgf]\nduration_s = 2\n")))
    assert done.returncode == 0 and "The waves end at 2 s" in done.stderr


@pytest.mark.parametrize(
    "edit, named",
    [
        (("q_exponent = 0.8\n", ""), "q_exponent"),
        (("[sgf]\n", "[sgf]\nradiation_hz = [2, 0.25]\n"), "radiation_hz"),
        (("[sgf]\n", "[sgf]\nseismic_bedrock_vs_m_s = 3.1\n"), "seismic_bedrock_vs_m_s"),
        (("[sgf]\n", "[sgf]\nduration_s = 30\n"), "sgf.duration_s"),
        (("[sgf]\n", "[hybrid]\ncrossover_hz = 1\n[sgf]\n"), "hybrid.crossover_hz"),
        (("east_m = 4000\n", "east_m = 4000\ndepth_m = 3000\n"), "益城"),
    ],
)
def test_bad_keys_are_refused_by_name(tmp_path, cli, edit, named):
    done = cli("plan", write_scenario(tmp_path, edit))
    assert done.returncode == 2 and named in done.stderr
