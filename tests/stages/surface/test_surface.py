import json

import h5py
import numpy as np
import pandas as pd
import pytest

from hpcseis.commands.run import run_study
from hpcseis.errors import InputError
from hpcseis.scenario.load import load_study, read_scenario, shipped_scenarios
from hpcseis.scenario.site import SiteSection
from hpcseis.site.curves import Darendeli2001
from hpcseis.stages.surface import stage as surface
from hpcseis.stages.surface.response import FLAGS
from hpcseis.stages.surface.soils import ORIGINS, Soils
from hpcseis.stages.table import new_run
from tests.site.columns import misfit
from tests.small_scenario import assert_same_results, write_scenario

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")

NO_FD = ("[fd]\nfmax_hz = 0.8\nduration_s = 12\n\n[sgf]", "[sgf]\nduration_s = 12")
FEW_SITES = ("mesh = 1000", "mesh = 1400")
LOGS = (
    "name,north_m,east_m,thickness_m,vs_m_s,soil,water_depth_m\n"
    "deep,3100,4000,5,150,clay,4\ndeep,,,5,700,,\ndeep,,,5,400,,\ndeep,,,50,900,,\ndeep,,,,2700,,\n"
    "centre,5000,5000,8,180,sand,\ncentre,,,,480,,\n"
)


def site(*keys):
    return "[source]", "\n".join(["[site]", *keys, "[source]"])


def station(name, *keys):
    return "[source]", "\n".join(
        ["[[stations]]", f'name = "{name}"', "north_m = 900", "east_m = 0", *keys, "[source]"]
    )


@pytest.mark.parametrize(
    "practice, columns",
    [("recordings", {"none": 1, "avs30": 3}), ("national", {"none": 1, "model": 2, "generic": 1})],
)
def test_stations_get_surface_waves_without_a_site_table(tmp_path, practice, columns):
    extra = station("own", "avs30_m_s = 170"), station("buried", "depth_m = 100")
    chosen = "[region]", f'practice = "{practice}"\n[region]'
    study = load_study(write_scenario(tmp_path, NO_FD, FEW_SITES, chosen, *extra))
    record = run_study(study, tmp_path, until="maps")
    assert record["stages"]["surface"]["stations"]["columns"] == dict.fromkeys(ORIGINS, 0) | columns
    with h5py.File(tmp_path / "surface.h5") as file:
        waves = dict(zip(file["stations/name"].asstr()[:], file["stations/velocity"][:], strict=True))
        assert len(file["sites/velocity"]) == 0
    assert np.isnan(waves["buried"]).all() and np.isfinite(waves["own"]).all()
    assert "intensity_surface_avs30" in (tmp_path / "stations.csv").read_text(encoding="utf-8")


def test_linear_sites_meet_the_closed_form_of_the_stripped_layer(tmp_path):
    rule = 'soils = [{ below_vs_m_s = 600, soil = "linear" }]'
    run_study(load_study(write_scenario(tmp_path, NO_FD, FEW_SITES, site(rule))), tmp_path, until="surface")
    with h5py.File(tmp_path / "sgf.h5") as bedrock, h5py.File(tmp_path / "surface.h5") as file:
        below, above = bedrock["sites/velocity"][:, :2], file["sites/velocity"][:, :2]
        frequency = np.fft.rfftfreq(4096, file["sites/velocity"].attrs["dt_s"])
    soil, rock = 200 * np.sqrt(1 + 1j / 30), 1250 * np.sqrt(1 + 1j / 100)
    phase = 2 * np.pi * frequency * 10 / soil
    transfer = 1 / (np.cos(phase) + 1j * 1800 * soil / (2200 * rock) * np.sin(phase))
    assert misfit(above, np.fft.irfft(np.fft.rfft(below, 4096) * transfer)[..., : below.shape[-1]]) < 0.01


def test_streaming_on_three_ranks_gives_the_maps_of_stored_waves_on_one(tmp_path, run_cli):
    edits = FEW_SITES, ("1e16", "2e18"), ("fmax_hz = 0.8", "fmax_hz = 0.4")
    stored = write_scenario(tmp_path, *edits, site("max_iterations = 12"))
    streamed = write_scenario(
        tmp_path, *edits, site("max_iterations = 12", "stream = true"), name="stream.toml"
    )
    counts = run_study(load_study(stored), tmp_path / "a", until="maps")["stages"]["surface"]["sites"]
    done = run_cli("run", streamed, "--out", tmp_path / "b", "--until", "maps", ranks=3)
    assert done.returncode == 0, done.stderr
    assert_same_results(tmp_path / "b", tmp_path / "a", ["maps.nc", "sites.csv", "stations.csv"])
    with h5py.File(tmp_path / "a/surface.h5") as file, h5py.File(tmp_path / "b/hybrid.h5") as hybrid:
        strain, flag = file["sites/max_strain"][:], file["sites/flag"][:]
        assert len(hybrid["sites/velocity"]) == 0
    np.testing.assert_array_equal(flag & FLAGS["large_strain"], strain > 0.01)
    assert 0 < counts["large_strain"] < len(strain) and 0 < counts["not_converged"] < len(strain)
    assert "underestimated" in " ".join(json.loads((tmp_path / "b/run.json").read_bytes())["warnings"])


def test_logs_rest_on_the_runs_bedrock_and_water_is_interpolated(tmp_path):
    (tmp_path / "logs.csv").write_text(LOGS)
    (tmp_path / "wells.csv").write_text("north_m,east_m,water_depth_m\n900,-1000,2\n900,1000,6\n")
    keys = site('logs = "logs.csv"', 'water_depths = "wells.csv"')
    study = load_study(write_scenario(tmp_path, NO_FD, keys, station("own", "avs30_m_s = 170")))
    soils = Soils(study)
    assert [ORIGINS[origin] for origin in soils.origins(study.stations)] == ["generic", "log", "log"]
    own, near, named = soils.columns(study.stations)
    assert (own.avs30_m_s, own.water_depth_m) == pytest.approx((170, 4))
    assert near.vs_m_s.tolist() == [150, 700, 400, 1250] and near.water_depth_m == 4
    assert named.vs_m_s.tolist() == [180, 480, 530, 580, 1250]


def test_generic_curves_are_announced_and_given_a_strength_until_all_are_replaced():
    peat = {"below_vs_m_s": 300, "soil": "peat"}
    some, every = (SiteSection(curves="own.csv", soils=[rule]) for rule in (peat | {"zone": "hills"}, peat))
    sections = SiteSection(), some, every, SiteSection(friction_angle_deg=0)
    assert [section.settings().friction_angle_deg for section in sections] == [30, 30, 0, 0]
    assert [bool(section.stand_in) for section in sections] == [True, True, False, True]


def test_editing_a_log_changes_the_hash(tmp_path):
    hashes = set()
    for text in LOGS, LOGS.replace("150", "160"):
        (tmp_path / "logs.csv").write_text(text)
        study = load_study(write_scenario(tmp_path, NO_FD, site('logs = "logs.csv"')))
        hashes.add(surface.input_hash(new_run(study, tmp_path)))
    assert len(hashes) == 2


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ([site(), ("[sgf]\nq0 = 100\nq_exponent = 0.8\nfmax_hz = 6", "")], r"add \[sgf\]"),
        (
            [NO_FD, site(), ("bedrock_vs_m_s = 600", ""), ("vs_m_s = 200", "vs_m_s = 700")],
            "no station or map site",
        ),
        ([NO_FD, site('soils = [{ zone = "marsh", below_vs_m_s = 300, soil = "clay" }]')], "no zone 'marsh'"),
        ([NO_FD, site('soils = [{ below_vs_m_s = 300, soil = "peat" }]')], "'peat'"),
        ([NO_FD, site('logs = "absent.csv"')], "absent.csv"),
    ],
)
def test_a_scenario_that_cannot_work_is_refused_before_anything_runs(cli, tmp_path, edits, message):
    with pytest.raises(InputError, match=message):
        run_study(load_study(write_scenario(tmp_path, *edits)), tmp_path / "out")
    assert not list(tmp_path.glob("out/*.h5"))


def test_the_kumamoto_plains_get_their_own_clays(tmp_path):
    (tmp_path / "coarse.toml").write_text('extends = "hinagu-1-north-detailed"\n[region]\nmesh = "2km"\n')
    study = load_study(tmp_path / "coarse.toml")
    columns = dict(zip(study.stations.name, Soils(study).columns(study.stations), strict=True))
    assert Darendeli2001(50) in columns["熊本市西区役所"].curves
    yatsushiro = columns["八代市役所"]
    assert [
        vs for vs, c in zip(yatsushiro.vs_m_s, yatsushiro.curves, strict=True) if c == Darendeli2001(30)
    ] == [200]


def test_six_detailed_scenarios_ship_at_two_resolutions():
    tables = {name: read_scenario(name)[0].tables for name in shipped_scenarios() if "-detailed" in name}
    assert len({each["name"] for each in tables.values()}) == 12
    for name, each in tables.items():
        wide = read_scenario(name.partition("-detailed")[0] + "-wide")[0].tables
        assert each["source"] == wide["source"] and each["earth"]["bedrock_vs_m_s"] == 300
        assert (each["region"]["mesh"], each["fd"]["fmax_hz"] > 1.3) == (
            ("250m", True) if name.endswith("-full") else ("500m", False)
        )


@pytest.mark.parametrize(("base", "message"), [("b", "in turn"), ("nowhere", "a.toml, line 1.*neither")])
def test_a_scenario_cannot_extend_itself_or_nothing(tmp_path, base, message):
    (tmp_path / "a.toml").write_text(f'extends = "{base}"\n')
    (tmp_path / "b.toml").write_text('extends = "a.toml"\n')
    with pytest.raises(InputError, match=message):
        read_scenario(tmp_path / "a.toml")


def test_very_soft_ground_does_not_map_as_safe(tmp_path):
    edits = NO_FD, FEW_SITES, ("vs_m_s = 200", "vs_m_s = 80"), ("top_m = 10", "top_m = 50"), ("1e16", "2e17")
    gain = {}
    for guard in "true", "false":
        scenario = write_scenario(tmp_path, *edits, site(f"guard_soft_ground = {guard}"))
        record = run_study(load_study(scenario), tmp_path / guard, until="maps")
        assert record["stages"]["surface"]["stations"]["too_weak"] == (2 if guard == "true" else 0)
        table = pd.read_csv(tmp_path / guard / "stations.csv", comment="#")
        gain[guard] = table["pga_surface_cm_s2"] / table["pga_bedrock_cm_s2"]
    # The column alone passes on a fraction of the bedrock's acceleration, which no such ground has recorded.
    assert (gain["false"] < 0.2).all() and (gain["true"] > 1).all()
