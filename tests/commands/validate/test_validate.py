import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from hpcseis import run_scenario
from hpcseis.commands.validate.command import validate_earthquakes
from hpcseis.commands.validate.settings import WithSettings
from hpcseis.formats.base.table import write_table
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.formats.results.waveforms import WaveformFile
from hpcseis.measures.intensity import reported_intensity
from tests.small_scenario import write_scenario

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")

NAMES = ["<b>東</b>", "益城", "centre"]
STATIONS = {"station": NAMES, "rrup_km": [5, 30, 200]}
EDITS = (
    ("[fd]\nfmax_hz = 0.8\nduration_s = 12\n", ""),
    ('moment_rate = { shape = "gaussian", sigma_s = 0.6, centre_s = 2.7 }\n', ""),
    ('"centre"\nnorth_m = 0', '"centre"\nnorth_m = -1500'),  # straight up, S waves have no vertical
    ("mesh = 1000", 'mesh = "none"'),
    ("[[stations]]", f'[[stations]]\nname = "{NAMES[0]}"\nnorth_m = 0\neast_m = 5000\n\n[[stations]]'),
)
MISFITS = {"early": np.array([0.0, 0.1, 0.2]), "late": np.array([0.3, 0.5, 0.7])}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Two earthquakes whose observations are a plain run's own results, less known residuals."""
    root = tmp_path_factory.mktemp("validate")
    run_scenario(write_scenario(root, *EDITS), root / "plain", ranks=1, until="maps")
    with WaveformFile(root / "plain/surface.h5") as file:
        peaks_cm_s = 100 * np.abs(file["stations"].read()).max(axis=-1)
    intensity = reported_intensity(read_maps(root / "plain/maps.nc").stations.values["intensity_surface"])
    for name, misfit in MISFITS.items():
        (folder := root / "earthquakes" / name).mkdir(parents=True)
        write_scenario(folder, *EDITS, name="scenario.toml")
        peaks = {"pgv_cm_s": peaks_cm_s[:, :2].max(axis=1) / 10**misfit, "v_pgv_cm_s": peaks_cm_s[:, 2]}
        write_table(folder / "observed.csv", STATIONS | peaks)
        write_table(folder / "intensity.csv", STATIONS | {"intensity": intensity - misfit})
    (root / "earthquakes/late/event.json").write_text('{"type": "intraslab", "mw": 5.5}')
    validate_earthquakes(root / "earthquakes", root / "out", ranks=1, language="en")
    return root


def one_row(rows, **wanted):
    (row,) = (row for row in rows if wanted.items() <= row.items())
    return row


def test_known_residuals_come_back_pooled_and_by_event_and_distance(root):
    summary = json.loads((root / "out/validation.json").read_text("utf-8"))
    assert summary["methods"] == ["recordings", "recordings+avs30", "si-midorikawa", "morikawa-fujiwara"]
    for measure, sign in (("pgv", 1), ("intensity", 1), ("v/h pgv", -1)):
        ours = {"measure": measure, "method": "recordings"}
        pooled = one_row(summary["pooled"], kind="all", **ours)
        found = [pooled[key] for key in ("count", "bias", "rms", "phi")]
        assert found == pytest.approx([6, 0.3 * sign, (0.88 / 6) ** 0.5, 0.025**0.5], abs=1e-5)
        late = one_row(summary["by_event"], event="late", kind="intraslab", mw=5.5, **ours)
        far = one_row(summary["by_distance"], distance_km="150+", **ours)
        assert [late["bias"], late["sigma"], far["bias"]] == pytest.approx(
            [sign / 2, 0.2, 0.45 * sign], abs=1e-5
        )
        assert one_row(summary["pooled"], kind="crustal", **ours)["count"] == 3


def test_the_relations_are_those_of_a_run_by_the_simple_method(root, tmp_path):
    table = pd.read_csv(root / "out/residuals.csv", comment="#").query(
        "event == 'early' and measure == 'pgv'"
    )
    for method, year in (("si-midorikawa", 1999), ("morikawa-fujiwara", 2013)):
        maps = ("[sgf]", f'[maps]\nmethod = "simple"\nrelation = "{method}-{year}"\n[sgf]')
        run_scenario(write_scenario(tmp_path, *EDITS, maps), tmp_path / method, ranks=1, until="maps")
        expected_m_s = read_maps(tmp_path / method / "maps.nc").stations.values["pgv_surface"]
        rows = table[table.method == method]
        assert rows.station.tolist() == NAMES and set(rows.unit) == {"cm/s"}
        np.testing.assert_allclose(rows.predicted, 100 * expected_m_s, rtol=1e-4)


def test_the_page_holds_its_figures_and_needs_no_other_file(root):
    page = (root / "out/validation.html").read_text("utf-8")
    assert page.count('src="data:image/png') == 3 and "+0.50±0.20 (3)" in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)


def test_a_practice_is_added_beside_finished_runs_and_changed_keys_need_force(root, cli, tmp_path):
    out, early = shutil.copytree(root / "out", tmp_path / "out"), root / "earthquakes/early"
    waves = out / "runs/early/recordings/surface.h5"
    before = waves.stat().st_mtime_ns
    done = cli("validate", early, "--out", out, "-n1", "--practice", "recordings", "national")
    assert done.returncode == 0 and waves.stat().st_mtime_ns == before
    assert re.search(r"pgv +recordings +1 +3 +\+0.10", done.stdout) and "national+avs30" in done.stdout
    assert "si-midorikawa/national" not in done.stdout and "late" not in done.stdout

    words = ("validate", early.parent, "--events", "early", "--out", out, "-n1", "--seed", 7, "--json")
    refused = cli(*words)
    assert refused.returncode == 2 and "--force" in refused.stderr and (out / "pooled.csv").exists()
    summary = json.loads(cli(*words, "--force").stdout)
    assert [run["seed"] for run in summary["runs"]] == [7] and summary["settings"] == ["sgf.seed=7"]
    assert abs(one_row(summary["pooled"], measure="pgv", method="recordings")["phi"] - 0.1) > 1e-3


@pytest.mark.slow
def test_two_ranks_give_the_same_scores(root, run_cli, tmp_path):
    done = run_cli(
        "validate", root / "earthquakes", "--out", tmp_path, "-n2", "--set", "sgf.q0=100", "--json"
    )
    assert done.returncode == 0 and "2 ranks" in done.stderr, done.stderr
    summary = json.loads(done.stdout)
    assert summary["settings"] == ["sgf.q0=100"]
    assert summary["pooled"] == json.loads((root / "out/validation.json").read_text("utf-8"))["pooled"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--events", "erly"], "has no erly; it has early, late"),
        (["--set", "sgf.q0"], "give TABLE.KEY=VALUE"),
        (["--set", "sgf.qo=80"], "unknown key sgf.qo"),
        (["--set", "stations[9].name=x"], "no such place"),
        (["--fd-fmax-hz", "0.3"], "early was read with fd.fmax_hz=0.3"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(root, cli, tmp_path, words, message):
    done = cli("validate", root / "earthquakes", "--out", tmp_path / "out", *words)
    assert done.returncode == 2 and message in done.stderr and not (tmp_path / "out").exists()


def test_a_setting_reaches_tables_and_lists_and_takes_bare_text():
    tables = {"source": {"segments": [{"dip": 90}, {"dip": 60}]}}
    settings = ("source.segments[2].dip = ４５", "sgf.rays=shell", "sgf.radiation_hz=[1, 2.5]", "name=Ｍ７")
    assert WithSettings(settings=settings).applied(tables) == {
        "source": {"segments": [{"dip": 90}, {"dip": 45}]},
        "sgf": {"rays": "shell", "radiation_hz": [1, 2.5]},
        "name": "Ｍ７",
    }
    assert tables["source"]["segments"][1] == {"dip": 60}
