import json
from pathlib import Path

import numpy as np
import pytest

from hpcseis.commands.model import build as model_build
from hpcseis.earth.ground import Ground
from hpcseis.errors import InputWarning
from hpcseis.formats.base.table import read_table, write_table
from hpcseis.formats.ground.model import read_model
from hpcseis.geo.projection import Projection
from hpcseis.scenario.earth import open_model
from hpcseis.scenario.load import load_study
from hpcseis.stages.surface import stage as surface
from hpcseis.stages.surface.soils import Soils
from hpcseis.stages.table import new_run
from tests.small_scenario import SMALL, write_scenario

BASE = """
[region]
north_m = [-8000, 8000]
east_m = [-8000, 8000]
mesh = 250
[earth]
layers = [
  { top_m = 0, vp_m_s = 4800, vs_m_s = 2700, density_kg_m3 = 2500, qs = 200 },
  { top_m = 1500, vp_m_s = 5700, vs_m_s = 3300, density_kg_m3 = 2700, qs = 300 },
]
"""
COLUMNS = "name,north_m,east_m,top_m,vs_m_s\nA,0,0,0,600\nA,0,0,100,900\nA,0,0,400,2700\n"
LOGS = (
    "name,north_m,east_m,bottom_m,unit,soil,n_value,water_depth_m\n"
    "B,0,500,6,upper sand,,,3.5\n,,,14,,clay,8,\n,,,20,Gravel,,,\n"
)
BOREHOLES = """[[boreholes]]
file = "logs.csv"
units = { "upper sand" = 150, gravel = 275 }
n_relation = "road-bridge"
"""
AREA = '[[area]]\nname = "bay"\noutline = [[-4000, -4000], [-4000, 4000], [4000, 4000], [4000, -4000]]\n'


def table(kind, name, *keys):
    return "\n".join([f"[[{kind}]]", f'file = "{name}.csv"', *keys, ""])


def write_plan(folder, text, **files):
    for name, rows in files.items():
        (folder / f"{name}.csv").write_text(rows, encoding="utf-8")
    (folder / "plan.toml").write_text(text, encoding="utf-8")
    return folder / "plan.toml"


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Build without the figure, which takes most of the time; return the ground."""
    monkeypatch.setattr(model_build, "draw_built_model", lambda *_: None)

    def call(text, crs="local", **files):
        model_build.build_model(write_plan(tmp_path, text, **files), tmp_path / "model.nc")
        return Ground(read_model(tmp_path / "model.nc"), Projection(crs))

    return call


def column(ground, north_m, east_m):
    """Return the tops of the layers that are there, by Vs."""
    tops_m = ground.given_tops_m(north_m, east_m)
    there = np.diff(tops_m, append=np.inf) > 0.05
    return pytest.approx(
        dict(zip(ground.model.materials.vs_m_s[there], tops_m[there], strict=True)), abs=0.05
    )


def basin_m(north_m, east_m):
    return 700 * np.exp(-((north_m / 4000) ** 2 + ((east_m - 1000) / 2500) ** 2))


def test_biased_gravity_and_nine_columns_together_recover_a_basin_that_neither_does(build, tmp_path):
    north_m, east_m = np.mgrid[-8000:8001:500, -8000:8001:500].reshape(2, -1)
    true_m = basin_m(north_m, east_m)
    write_table(tmp_path / "gravity.csv", {"north_m": north_m, "east_m": east_m, "basement_m": true_m + 80})
    columns = "name,north_m,east_m,top_m,vs_m_s\n" + "".join(
        f"{north}/{east},{north},{east},{share * basin_m(north, east)},{vs}\n"
        for north in (-3500, 500, 3500)
        for east in (-1500, 500, 3500)
        for share, vs in ((0, 600), (0.3, 900), (1, 2700))
    )
    plans = table("columns", "columns"), table("gravity", "gravity", "basement_vs_m_s = 2700")
    inside = true_m > 200
    errors = []
    for text in (*plans, "".join(plans)):
        ground = build(BASE + "[[materials]]\nvs_m_s = 900\n" + text, columns=columns)
        tops_m = ground.given_tops_m(north_m, east_m)[inside]
        errors.append(np.abs(tops_m[:, -2] / true_m[inside] - 1).mean())
    assert min(errors[:2]) > 0.1 and errors[2] < 0.02
    assert np.abs(tops_m[:, 1] / (0.3 * true_m[inside]) - 1).mean() < 0.02


def test_the_command_reports_its_fit_and_keeps_a_tables_notice(cli, tmp_path):
    text = BASE + table("columns", "columns") + BOREHOLES + table("picks", "picks", "basement_vs_m_s = 2700")
    picks = "name,north_m,east_m,basement_m\nused,0,-2000,200\nwell,0,-1000,350\n"
    notice = "# stand_in: invented $x_1$ <b>\n"
    plan = write_plan(tmp_path, text + 'skip = ["well"]', columns=notice + COLUMNS, logs=LOGS, picks=picks)
    done = cli("model", "build", plan, "--out", tmp_path / "out/m.nc", "--json")
    summary = json.loads(done.stdout)
    assert all(Path(name).stat().st_size > 300 for name in summary["files"].values())
    assert summary["stand_in"] == read_model(tmp_path / "out/m.nc").stand_in == "invented $x_1$ <b>"
    fits = {(fit["kind"], fit["used"]): fit["rms_m"] for fit in summary["misfits"]}
    assert fits.pop(("picks", False)) == pytest.approx(50, abs=2)  # half way from 200 m to 400 m
    assert len(fits) == 4 and max(fits.values()) < 0.02
    rows = read_table(summary["files"]["misfits"], {"name": (), "misfit_m": ()})
    assert rows.numbers("misfit_m")[rows.text("name").index("well")] == pytest.approx(-50, abs=2)
    assert notice[2:-1] in rows.notes


def test_a_borehole_puts_its_units_on_a_column_that_leaves_the_soil_to_it(build):
    text = BASE + table("columns", "columns", "keep_soil_to_vs_m_s = 600") + BOREHOLES
    ground = build(text, columns=COLUMNS, logs=LOGS.replace("B,0,500", "B,0,0"))
    # Clay of N = 8 has 100 x 8^(1/3) m/s.
    assert column(ground, 0, 0) == {150: 0, 200: 6, 275: 14, 600: 20, 900: 100, 2700: 400, 3300: 1500}
    assert column(ground, 0, 3000) == {2700: 0, 3300: 1500}


def test_a_pick_stretches_the_sediments_of_the_columns_or_thickens_the_named_layer(build):
    text = BASE + table("columns", "columns") + table("picks", "picks", "basement_vs_m_s = 2700")
    files = {"columns": COLUMNS, "picks": "north_m,east_m,basement_m\n0,6000,800\n"}
    assert column(build(text, **files), 0, 6000) == {600: 0, 900: 200, 2700: 800, 3300: 1500}
    assert column(build(text + "fill_vs_m_s = 600", **files), 0, 6000) == {600: 0, 2700: 800, 3300: 1500}


def test_gravitys_own_tops_hold_within_its_outline(build):
    keys = (
        "basement_vs_m_s = 2700",
        "edge_m = 1000",
        "outline = [[-9e3, 0], [9e3, 0], [9e3, 9e3], [-9e3, 9e3]]",
    )
    gravity = "north_m,east_m,basement_m,top_vs900_m\n-7000,-7000,400,90\n7000,0,400,90\n0,7000,,\n"
    text = "keep_thickness = [2700]\nmaterials = [{vs_m_s = 600}, {vs_m_s = 1600}]" + BASE
    ground = build(text + table("gravity", "gravity", *keys), gravity=gravity)
    assert column(ground, 0, 500) == {600: 0, 900: 90, 2700: 400, 3300: 1900}
    assert column(ground, 0, 0) == {600: 0, 900: 45, 2700: 200, 3300: 1700}
    assert column(ground, 0, -500) == {2700: 0, 3300: 1500}


def test_an_area_blends_its_soil_and_deep_layers_over_their_own_widths(build):
    keys = 'zone = "mud"\nedge_m = { soil = 1000, deep = 4000 }\n'
    columns = "columns = [{ at = [0, 0], soil = { 150 = 0, 600 = 16 }, deep = { 2700 = 320 } }]"
    ground = build(BASE + AREA + keys + columns)
    assert column(ground, 0, 3000) == {150: 0, 600: 16, 2700: 320 * 27 / 32, 3300: 1500}
    assert column(ground, 0, 4000) == {150: 0, 600: 8, 2700: 160, 3300: 1500}
    assert ground.soil_columns(0, [3000, 5000]).zone.tolist() == [0, -1]


def test_a_3d_background_keeps_its_notice_zones_and_depths_away_from_the_data(build):
    text = '[region]\nlat = [32.7, 32.9]\nlon = [130.6, 130.9]\nmesh = "500m"\n[earth]\nmodel = "kumamoto"\n'
    picks = "緯度,経度,基盤深度(km)\n32.75,130.68,1.2\n"
    ground = build(text + table("picks", "picks", "basement_vs_m_s = 2700"), "EPSG:6670", picks=picks)
    old = Ground(open_model("kumamoto", Path()), ground.projection)
    far, near = ground.projection.to_plane(32.79, 130.81), ground.projection.to_plane(32.75, 130.68)
    assert column(ground, *far) == column(old, *far).expected
    assert ground.soil_columns(*far).zone == old.soil_columns(*far).zone
    found, before = column(ground, *near).expected, column(old, *near).expected
    assert found[2700] == pytest.approx(1200, rel=0.01) and found[300] == pytest.approx(before[300], abs=0.1)
    assert (ground.stand_in, ground.model.fixed_layers) == (old.stand_in, 3)


def test_a_column_does_not_raise_a_plate_of_the_same_speed(build):
    plate = "  { top_m = 30000, vp_m_s = 5000, vs_m_s = 2900, density_kg_m3 = 2400 },\n"
    mantle = "  { top_m = 32000, vp_m_s = 8000, vs_m_s = 4600, density_kg_m3 = 3200 },\n]\n"
    text = BASE.removesuffix("]\n") + plate + mantle + table("columns", "columns")
    ground = build(text, columns=COLUMNS.replace("2700", "2900"))
    assert ground.given_tops_m(0, 0)[-4:].tolist() == [400, 1500, 30_000, 32_000]


def test_skipping_every_site_leaves_the_background(build):
    picks = table("picks", "picks", "basement_vs_m_s = 2700", 'skip = ["P"]')
    text = BASE + table("columns", "columns", 'skip = ["A"]') + picks
    ground = build(text, columns=COLUMNS, picks="name,north_m,east_m,basement_m\nP,0,0,300\n")
    assert ground.model.materials.vs_m_s.tolist() == [2700, 3300]


def test_a_table_in_another_plane_is_moved_into_the_regions(build):
    north_m, east_m = Projection("EPSG:32652").to_plane(33, 131)  # the origin of zone II
    text = BASE.replace("mesh", 'crs = "EPSG:6670"\nmesh') + table("columns", "columns")
    columns = "# crs: EPSG:32652\n" + COLUMNS.replace("A,0,0", f"A,{north_m},{east_m}")
    assert column(build(text, "EPSG:6670", columns=columns), 0, 0) == {
        600: 0,
        900: 100,
        2700: 400,
        3300: 1500,
    }


def test_the_water_table_reaches_the_soil_response_and_its_hash(build, tmp_path):
    earth = SMALL[SMALL.index("[earth]") : SMALL.index("[source]")], '[earth]\nmodel = "model.nc"\n'
    hashes = set()
    for water_m in (3.5, 5.5):
        build(BASE + BOREHOLES, logs=LOGS.replace("3.5", str(water_m)))
        study = load_study(write_scenario(tmp_path, earth))
        assert [soil.water_depth_m for soil in Soils(study).columns(study.stations)] == [1, water_m]
        hashes.add(surface.input_hash(new_run(study, tmp_path)))
    assert len(hashes) == 2


def test_wells_fade_into_the_backgrounds_water_table(build):
    text = BASE + "water_depth_m = 2\n" + table("water", "wells", "edge_m = 1000")
    ground = build(text, wells="north_m,east_m,地下水位\n0,0,6\n")
    assert ground.water_depths_m(np.zeros(3), np.array([0, 500, 5000])).tolist() == [6, 4, 2]


def test_data_that_disagree_or_lie_outside_are_announced(build):
    picks = "north_m,east_m,basement_m\n0,0,100\n0,0,500\n0,90000,100\n"
    text = BASE + table("picks", "picks", "basement_vs_m_s = 2700", "fill_vs_m_s = 900")
    with (
        pytest.warns(InputWarning, match="misses 2 depth"),
        pytest.warns(InputWarning, match="'line 4', lie"),
    ):
        ground = build(text, picks=picks)
    assert column(ground, 0, 0) == {900: 0, 2700: 300, 3300: 1500}


@pytest.mark.parametrize(
    ("text", "rows", "message"),
    [
        (table("columns", "none"), "", "none.csv"),
        (table("colums", "t"), "", "did you mean columns"),
        (table("columns", "t"), COLUMNS.replace(",900", ",0.9"), "t.csv, line 3: vs_m_s = 0.9"),
        (table("columns", "t"), COLUMNS.replace("400", "40"), "line 4: top_m = 40: list layers"),
        (table("columns", "t"), COLUMNS.replace("A,0,0,100", "B,0,0,100"), "its rows together"),
        (table("columns", "t"), COLUMNS.replace("2700", "3800"), "faster than all of the background's"),
        (table("columns", "t"), COLUMNS.replace("north_m,east_m", "lat,lon"), 'region.crs is "local"'),
        (table("columns", "t"), COLUMNS.replace("A,0,", "A,9e4,"), "no place in it lies in the region"),
        (table("columns", "t", 'skip = ["Z"]'), COLUMNS, "line 13: columns[1].skip names 'Z'"),
        (table("boreholes", "t"), LOGS, "line 2: the layer needs vs_m_s"),
        (table("picks", "t", "basement_vs_m_s = 2.7"), "", "it is in m/s"),
        (
            table("picks", "t", "basement_vs_m_s = 2700"),
            "north_m,east_m,basement_m\n0,0,-5",
            "below the ground",
        ),
        (table("picks", "t", "basement_vs_m_s = 2700"), "north_m,east_m,basement_m\n0,0,5", "fill_vs_m_s"),
        ("[[materials]]\nvs_m_s = 2710", "", "within 3 %"),
        ("[[materials]]\nvs_m_s = 900\nvp_m_s = 2.4", "", "looks like km/s"),
        (AREA.replace("[4000, 4000], [4000, -4000]", "[4000, -4000], [4000, 4000]"), "", "crosses itself"),
        (AREA + "columns = [{ at = [0, 0], deep = { 900 = 50 } }]", "", "edge_m must give"),
        (
            AREA + "edge_m = 500\ncolumns = [{ at = [0, 0], deep = { 900 = 50, 2700 = 9 } }]",
            "",
            "faster layer",
        ),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, tmp_path, text, rows, message):
    done = cli("model", "build", write_plan(tmp_path, BASE + text, t=rows), "--out", tmp_path / "m.nc")
    assert done.returncode == 2 and message in done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"plan.toml", "t.csv"}


def test_the_background_is_not_overwritten(build, cli, tmp_path):
    build(BASE)
    plan = write_plan(tmp_path, BASE[: BASE.index("layers")] + 'model = "model.nc"')
    assert "one of the inputs" in cli("model", "build", plan, "--out", tmp_path / "model.nc").stderr
