"""The store's ground in a scenario, AVS30 as one number, and the flags that stand in for both."""

import json
import re

import numpy as np
import pytest
import rasterio

from hpcseis.cli.main import main
from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.scenario.load import load_study
from hpcseis.scenario.overrides import Overrides
from tests.store.samples import PYS, add, avs30_csv, jivsm_dat, lyrd_csv

pytestmark = [
    pytest.mark.usefixtures("own_store"),
    pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning"),
]

REGION = {"lat": (32.6, 32.73), "lon": (130.9, 131.1)}
FLAGS = ("--method", "simple", "--lat", 32.6, 32.73, "--lon", 130.9, 131.1)
CREDIT = "J-SHIS AVS30 V3 2014-12-08 (NIED"


def chequered(code):
    """A quarter of each 1 km cell is soft, a quarter is water, and half is stiff."""
    return {"1": 100, "2": 0, "3": 800, "4": 800}[code[8]]


def study(**options):
    return load_study("futagawa", method="simple", **REGION | options)


def test_an_empty_store_gives_the_generic_ground_and_names_the_command():
    with pytest.warns(InputWarning, match="`hpcseis data fetch avs30 deep jivsm` would do better"):
        empty = study()
    generic = study(model="generic-crust")
    assert (empty.ground.fingerprint, empty.stand_ins) == (generic.ground.fingerprint, generic.stand_ins)
    assert np.isnan(empty.sites.avs30_m_s).all() and not empty.data_sets


def test_a_named_fault_takes_the_best_ground_but_not_in_the_practice_of_the_release(tmp_path):
    released = study(practice="0.1")
    add(tmp_path, soil=avs30_csv())
    soil = study()
    assert soil.ground.model.is_layered and np.isfinite(soil.sites.avs30_m_s).all()
    assert "generic flat layers under the real soil" in soil.stand_ins[0]
    add(tmp_path, deep=lyrd_csv(), pys=PYS, crust=jivsm_dat())
    best = study()
    assert [entry.kind for entry in best.data_sets] == ["avs30", "deep", "jivsm"]
    assert best.ground.stand_in == "" and best.ground.materials.vs_m_s[0] == 600 and not best.warnings
    again = study(practice="0.1")
    assert (again.ground.fingerprint, again.warnings) == (released.ground.fingerprint, released.warnings)
    assert np.isnan(again.sites.avs30_m_s).all() and not again.data_sets


@pytest.mark.parametrize("mesh", ["1km", "2km"])
@pytest.mark.parametrize("from_store", [True, False])
def test_a_coarse_cell_has_the_geometric_mean_of_its_land(tmp_path, mesh, from_store):
    add(tmp_path, soil=avs30_csv(chequered))
    ground = {} if from_store else {"model": "generic-crust", "avs30": tmp_path / "soil"}
    assert study(mesh=mesh, **ground).sites.avs30_m_s == pytest.approx((100 * 800 * 800) ** (1 / 3))


def test_a_fine_cell_has_its_own_value_and_a_number_fills_the_water(tmp_path):
    add(tmp_path, soil=avs30_csv(chequered))
    sites = study(mesh="250m").sites
    assert np.nan_to_num(sites.avs30_m_s).tolist() == [chequered(code) for code in sites.name]
    filled = study(mesh="250m", model="kumamoto", avs30="japan")
    assert np.array_equal(filled.sites.avs30_m_s == 100, sites.avs30_m_s == 100)
    (tmp_path / "s.toml").write_text('extends = "futagawa-wide"\n[earth]\navs30 = ["japan", 150]')
    filled = load_study(tmp_path / "s.toml", method="simple", mesh="250m", **REGION)
    assert set(filled.sites.avs30_m_s) == {100, 150, 800}
    assert any("150 m/s where unknown" in notice for notice in filled.stand_ins)


@pytest.mark.parametrize("typed", [250, 250.0, "250", "２５０ m/s"])
def test_one_number_holds_everywhere_and_says_that_it_is_assumed(tmp_path, typed):
    add(tmp_path, soil=avs30_csv(ten_km=[493007]))
    uniform = study(avs30=typed)
    assert (uniform.sites.avs30_m_s == 250).all() and not uniform.data_sets
    assert any("assumed to be 250 m/s everywhere" in notice for notice in uniform.stand_ins)


@pytest.mark.parametrize(
    ("earth", "said"),
    [
        ("avs30 = 0.25", "line 3: earth.avs30.*looks like km/s"),
        ("avs30 = nan", "not between 30 and 5000"),
        ("avs30 = true", "not a number of m/s"),
        ('avs30 = [250, "a.csv"]', "must come last"),
        ('avs30 = "japan"', "store has no AVS30 in this region.*data fetch avs30"),
    ],
)
def test_a_wrong_avs30_is_refused(tmp_path, earth, said):
    (tmp_path / "s.toml").write_text(f'extends = "futagawa-wide"\n[earth]\n{earth}')
    with pytest.raises(InputError, match=said):
        load_study(tmp_path / "s.toml", method="simple")


def test_the_flags_reach_a_command_in_another_folder_unchanged(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "soil.csv").touch()
    overrides = Overrides(lat=(-33.5, -33), lon=(151, 152), mesh="500", model="japan", avs30="soil.csv")
    words = ["--lat", "-33.5", "-33", "--lon", "151", "152", "--mesh=500.0", "--model=japan"]
    assert overrides.flags() == [*words, f"--avs30={tmp_path / 'soil.csv'}"]
    tables = overrides.applied({"region": {"north_m": [0, 1], "east_m": [0, 1]}, "earth": {"layers": []}})
    assert tables["region"] == {"lat": [-33.5, -33], "lon": [151, 152], "mesh": 500}
    assert set(tables["earth"]) == {"model", "avs30"}
    with pytest.raises(InputError, match="--lat and --lon go together"):
        load_study("futagawa", lat=(32, 33))


def test_results_credit_the_store_and_go_out_of_date_with_it(tmp_path, cli):
    add(tmp_path, soil=avs30_csv())
    run = ("run", "futagawa", *FLAGS, "-n", 1, "--until", "maps", "--out", out := tmp_path / "out")
    assert cli(*run).returncode == 0
    assert CREDIT in (out / "sites.csv").read_text() and CREDIT in read_maps(out / "maps.nc").data_sets[0]
    assert list(json.loads((out / "run.json").read_text())["data_sets"].values()) == [
        add(tmp_path, soil=avs30_csv())[0].content_hash
    ]
    assert cli(*run).returncode == 0 and "Out of date" not in cli("status", out).stdout
    assert ["J-SHIS's own" in (out / name).read_text() for name in ("sites.csv", "areas.csv")] == [1, 0]
    add(tmp_path, soil=avs30_csv(lambda code: 180, [493007]), crust=jivsm_dat())
    assert "--force" in cli(*run).stderr
    assert "Out of date: the store's avs30, jivsm changed" in cli("status", out).stdout
    assert cli(*run, "--force").returncode == 0 and "Out of date" not in cli("status", out).stdout
    assert 180 in read_maps(out / "maps.nc").sites.values["avs30"]


def test_exports_leave_out_the_raw_values_unless_asked(tmp_path, cli):
    add(tmp_path, soil=avs30_csv(lambda code: 234.5))
    assert (
        cli("run", "futagawa", *FLAGS, "-n", 1, "--until", "maps", "--out", tmp_path / "out").returncode == 0
    )
    for folder, words in {"plain": (), "all": ("--raw-data",), "named": ("--layer", "avs30")}.items():
        assert cli("export", tmp_path / "out", "--out", tmp_path / folder, *words).returncode == 0
        files = [path for path in (tmp_path / folder).rglob("*.*") if path.suffix != ".tif"]
        texts = [path.read_bytes() for path in files]
        assert all(CREDIT.encode() in text for text in texts) and len(texts) > 4
        assert any(b"avs30_m_s" in text for text in texts) == bool(words)
        assert (tmp_path / folder / "geotiff/avs30_m_s.tif").exists() == bool(words)
    with rasterio.open(tmp_path / "plain/geotiff/intensity_surface.tif") as file:
        assert CREDIT in file.tags()["data_sets"]


@pytest.mark.parametrize("is_asked", [False, True])
def test_a_report_embeds_no_raw_values_unless_asked(tmp_path, is_asked):
    add(tmp_path, soil=avs30_csv(lambda code: 234))
    scenario = '[earth]\nmodel = "japan"\n[source]\nfault = "futagawa"\n[maps]\nlanguage = "en"\n'
    scenario += '[[stations]]\nname = "A"\nlat = 32.7\nlon = 131.0\n' + "[report]\nraw_data = true" * is_asked
    (tmp_path / "s.toml").write_text(scenario)
    assert main(map(str, ("run", tmp_path / "s.toml", *FLAGS, "-n", 1, "--out", tmp_path / "out"))) == 0
    page = (tmp_path / "out/report.html").read_text()
    assert CREDIT in page and "Wakamatsu and Matsuoka 2013" in page
    assert ("Mean S velocity of the top 30 m" in page) == is_asked  # the title of its map and its column
    assert bool(re.search(r">234(\.0)?<", page)) == is_asked
    assert (tmp_path / "out/figures/avs30.png").exists() == is_asked
