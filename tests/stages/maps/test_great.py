"""What the maps of a great earthquake say, and what they leave out."""

import pytest

from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.scenario.load import load_study
from hpcseis.stages.maps import stage as maps
from hpcseis.stages.maps.great import beyond_fd, great_remarks
from hpcseis.stages.table import new_run
from tests.store.surface_samples import surfaces

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")

SCENARIO = """\
practice = "{practice}"
region = {{ lat = [32.2, 33.6], lon = [133.3, 134.8], depth_m = 35000, mesh = 20000 }}
earth = {{ model = "generic-crust", bedrock_vs_m_s = {bedrock} }}
source = {{ surface = "shapes.csv", surface_code = "ANN10", subfault_km = 8, moment = {moment} }}
maps = {{ language = "en", method = "{method}", measures = ["long_period_class", "sa_1.0s", "sa_20.0s"] }}
[sgf]
"""


def study_of(folder, fd="", practice="recordings", moment=9e20, method="detailed", bedrock=600):
    (folder / "shapes.csv").write_text(surfaces())
    text = SCENARIO.format(practice=practice, moment=moment, method=method, bedrock=bedrock)
    (folder / "great.toml").write_text(text + (fd and f"[fd]\nduration_s = 120\nfmax_hz = {fd}"))
    return load_study(folder / "great.toml")


@pytest.mark.parametrize(
    ("fd", "withheld"),
    [("", {"sva", "sa_5.0s", "sa_20.0s"}), (0.1, {"sva", "sa_5.0s"}), (0.3, {"sva"}), (0.4, set())],
)
def test_long_periods_need_finite_differences(tmp_path, fd, withheld):
    names = ("intensity", "pgv", "sa_1.0s", "sva", "sa_5.0s", "sa_20.0s")
    assert set(beyond_fd(study_of(tmp_path, fd), names, 0.4)) == withheld


def test_a_smaller_earthquake_and_the_released_practice_are_as_before(tmp_path):
    for study in (study_of(tmp_path, 0.1, moment=2e20), study_of(tmp_path, 0.1, "0.1")):
        assert not beyond_fd(study, ("sva",), 0.4) and not great_remarks(study)
    assert study.fd_plan.point_spacing_m == 500


def test_the_simple_maps_hold_the_outline_and_the_notice(tmp_path):
    maps.run(new_run(study_of(tmp_path, method="simple"), tmp_path))
    stored = read_maps(tmp_path / "maps.nc")
    assert (len(stored.fault.planes_m), len(stored.fault.rings_m)) == (0, 1)
    assert len(stored.fault.asperity_rings_m)
    assert "tsunami and liquefaction are left out" in (tmp_path / "sites.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_whole_chain_withholds_and_says_so_in_every_file(tmp_path, run_cli):
    study_of(tmp_path, 0.1, bedrock=2100)
    out = tmp_path / "out"
    assert run_cli("run", tmp_path / "great.toml", "--out", out, "-n", 1).returncode == 0
    stored = read_maps(out / "maps.nc")
    assert {"intensity_bedrock", "sa_1.0s_bedrock", "sa_20.0s_bedrock"} <= set(stored.layers)
    assert not any("long_period" in name for name in stored.layers)
    assert any("set fd.fmax_hz to 0.4" in reason for reason in stored.withheld)
    assert run_cli("export", out, "--format", "geojson").returncode == 0
    exported = next((out / "export").glob("*/*.geojson"))
    for path in (out / "report.html", out / "sites.csv", exported):
        assert "tsunami and liquefaction are left out" in path.read_text(encoding="utf-8")
