"""The maps stage, on waveform files whose measures are known in closed form, and by the simple method."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.formats.results.waveforms import GROUPS, create_group
from hpcseis.geo import mesh
from hpcseis.measures.attenuation import Earthquake, si_midorikawa_1999
from hpcseis.measures.morikawa_fujiwara import morikawa_fujiwara_2013
from hpcseis.scenario.load import load_study
from hpcseis.stages.maps import stage as maps
from hpcseis.stages.table import new_run
from tests.small_scenario import write_scenario

NO_FD = ("[fd]\nfmax_hz = 0.8\nduration_s = 12\n", "")
NO_SGF = ("[sgf]\nq0 = 100\nq_exponent = 0.8\nfmax_hz = 6\n", "")
NATIONAL = ("[region]", 'practice = "national"\n[region]')  # whose step to the surface has a closed form
NO_SOIL = [("vs_m_s = 200", "vs_m_s = 700"), ("bedrock_vs_m_s = 600", "")]
ON_THE_EARTH = [('crs = "local"', 'crs = "EPSG:6670"'), ("mesh = 1000", 'mesh = "1km"')]
BANDS = {"fd": {"fmax_hz": 0.8}, "sgf": {"fmax_hz": 20.0}, "hybrid": {"fmax_hz": 20.0, "crossover_hz": 0.6}}

# Motion in a circle at 1 Hz and 100 gal has intensity 4.93684.
OMEGA, DT_S = 2 * np.pi, 0.02
TIME_S = np.arange(3000) * DT_S
FADE = np.sin(np.pi / 2 * np.clip(np.minimum(TIME_S, 60 - TIME_S) / 20, 0, 1)) ** 2
CIRCLE = FADE * np.stack([np.cos(OMEGA * TIME_S), np.sin(OMEGA * TIME_S), 0 * TIME_S]) / OMEGA
SLOW = FADE * np.stack([0.3 * np.cos(OMEGA * TIME_S / 4), 0.4 * np.cos(OMEGA * TIME_S / 4), 0 * TIME_S])


def strength(north_m, east_m):
    return 2 + north_m / 8000 + east_m / 16000


def maps_table(*lines):
    return "[region]", "\n".join(["[maps]", *lines, "[region]"])


def mapped(folder, *edits, method=None, **waves):
    """Run the maps stage alone, on files that hold each wave times `strength`."""
    run = new_run(load_study(write_scenario(folder, *edits), method=method), folder)
    run.hashes["surface"] = ""
    for stage, wave in waves.items():
        with run.output(stage, BANDS[stage]) as out:
            for group in GROUPS:
                points = getattr(run.study, group)
                create_group(out, group, points, TIME_S.size, DT_S, 0.0)
                velocity = strength(points.north_m, points.east_m)[:, None, None] * wave
                out.write_blocks(f"{group}/velocity", [((slice(0, len(points)),), velocity.astype("f4"))])
            if stage == "fd":
                nodes = {"first_north_m": -6000, "first_east_m": -6000, "spacing_m": 20}
                out.create("pgv", (601, 651), np.float32, nodes)
                out.write_blocks(
                    "pgv", [((slice(0, 601),), strength(*np.ogrid[-6000:6001:20, -6000:7001:20]))]
                )
    return maps.run(run)


def table(path):
    return pd.read_csv(path, comment="#", dtype={"name": str})


def test_a_hybrid_run_gives_every_layer_at_its_place(tmp_path):
    summary = mapped(tmp_path, NATIONAL, hybrid=CIRCLE, sgf=CIRCLE / 2, fd=SLOW + CIRCLE)
    assert summary["withheld"] == []
    grid = xr.load_dataset(tmp_path / "maps.nc")
    scale = strength(grid.y, grid.x)
    np.testing.assert_allclose(grid.pga_bedrock, scale, rtol=1e-3)
    np.testing.assert_allclose(grid.pgv_bedrock, scale / OMEGA, rtol=1e-3)
    np.testing.assert_allclose(grid.intensity_bedrock, 4.93684 + 2 * np.log10(scale), atol=1e-3)
    np.testing.assert_allclose(grid.intensity_bedrock - grid.intensity_sgf, 2 * np.log10(2), atol=1e-4)
    np.testing.assert_allclose(grid.pgv_fd, 0.5 * scale, rtol=2e-3)  # the 1 Hz part is filtered out
    assert (grid.pgv_bedrock.units, grid.crossover_hz, list(grid.valid_band_hz)) == ("m s-1", 0.6, [0, 20])

    gain = (1250 * (10 / 200 + 20 / 1250) / 30) ** 0.852
    on_bedrock, on_top = np.log10(100 * scale / OMEGA), np.log10(100 * gain * scale / OMEGA)
    step = 2.603 * (on_top - on_bedrock) - 0.213 * (on_top**2 - on_bedrock**2)
    np.testing.assert_allclose(grid.intensity_surface - grid.intensity_bedrock, step, atol=1e-3)

    for name in ("sites", "stations"):
        rows = table(tmp_path / f"{name}.csv")
        np.testing.assert_allclose(
            rows.pga_bedrock_cm_s2, 100 * strength(rows.north_m, rows.east_m), rtol=1e-3
        )
        distance_km = np.hypot(np.hypot(rows.north_m, rows.east_m - 500), 2500) / 1e3
        np.testing.assert_allclose(rows.fault_distance_km, distance_km, rtol=1e-5)
    assert list(rows.name) == ["益城", "centre"] == list(read_maps(tmp_path / "maps.nc").stations.name)
    assert list(rows.intensity_bedrock_class) == ["6-", "6-"]


def test_finite_differences_alone_give_only_low_passed_pgv(tmp_path):
    summary = mapped(tmp_path, NO_SGF, fd=SLOW + CIRCLE)
    grid = xr.load_dataset(tmp_path / "maps.nc")
    np.testing.assert_allclose(grid.pgv_bedrock, 0.5 * strength(grid.y, grid.x), rtol=2e-3)
    assert "low-passed" in grid.pgv_bedrock.long_name and list(grid.valid_band_hz) == [0, 0.8]
    names = [*grid.data_vars, *table(tmp_path / "sites.csv"), *table(tmp_path / "stations.csv")]
    assert not [name for name in names if "pga" in name or "intensity" in name or "surface" in name]
    assert "[sgf]" in summary["withheld"][0]


def test_without_sites_finite_differences_map_their_own_nodes_thinned(tmp_path):
    mapped(tmp_path, NO_SGF, ("mesh = 1000", ""), fd=SLOW)
    grid = xr.load_dataset(tmp_path / "maps.nc")
    assert grid.pgv_bedrock.shape == (301, 326) and (grid.y[-1], grid.x[-1]) == (6000, 7000)
    np.testing.assert_allclose(grid.pgv_bedrock, strength(grid.y, grid.x), rtol=1e-6)


def test_without_avs30_there_are_bedrock_maps_and_a_message(tmp_path, capsys):
    mapped(tmp_path, NO_FD, *NO_SOIL, maps_table('measures = ["long_period_class"]'), sgf=CIRCLE)
    names = set(xr.load_dataset(tmp_path / "maps.nc").data_vars)
    assert "intensity_bedrock" in names and not [
        name for name in names if "surface" in name or "class" in name
    ]
    said = capsys.readouterr().err
    assert "[earth] avs30" in said and "long_period_class" in said


def test_stations_alone_and_a_buried_one(tmp_path):
    buried = ('name = "centre"', 'name = "centre"\ndepth_m = 100')
    mapped(tmp_path, NO_FD, ("mesh = 1000", ""), buried, maps_table('bedrock_intensity = "pgv"'), sgf=CIRCLE)
    rows = table(tmp_path / "stations.csv")
    assert list(rows.intensity_surface.isna()) == [False, True] and table(tmp_path / "sites.csv").empty
    level = np.log10(100 * strength(rows.north_m, rows.east_m) / OMEGA)
    np.testing.assert_allclose(rows.intensity_bedrock, 2.002 + 2.603 * level - 0.213 * level**2, atol=1e-3)


def test_the_simple_method_on_the_jis_mesh(tmp_path):
    mapped(tmp_path, *ON_THE_EARTH, method="simple")
    rows, grid = table(tmp_path / "sites.csv"), xr.load_dataset(tmp_path / "maps.nc")
    event = Earthquake((16 - 9.1) / 1.5, 2500)
    expected = 100 * si_midorikawa_1999("pgv", event, 1e3 * rows.fault_distance_km)
    np.testing.assert_allclose(rows.pgv_bedrock_cm_s, expected, rtol=1e-4)
    lat, lon = (xr.DataArray(v) for v in np.transpose([mesh.centre_of_code(int(code)) for code in rows.name]))
    cells = grid.pgv_surface.sel(lat=lat, lon=lon, method="nearest", tolerance=1e-7)
    np.testing.assert_allclose(100 * cells, rows.pgv_surface_cm_s, rtol=1e-5)
    assert int(grid.pgv_surface.count()) == len(rows) and "JGD2011" in grid.crs.crs_wkt


def test_a_mesh_in_metres_names_its_plane_in_ascii_as_gmt_needs(tmp_path):
    mapped(tmp_path, ON_THE_EARTH[0], method="simple")
    described = xr.load_dataset(tmp_path / "maps.nc").crs.crs_wkt
    assert described.isascii() and pyproj.CRS(described).to_epsg() == 6670


def test_the_other_relation_reaches_beyond_the_region_and_warns_at_its_cap(tmp_path):
    keys = maps_table(
        'relation = "morikawa-fujiwara-2013"',
        "simple_margin_m = 20000",
        'language = "en"',
        'measures = ["sa_1.0s", "sa_1.05s"]',
    )
    with pytest.warns(InputWarning, match="above the cap .* Mw 8.2"):
        mapped(tmp_path, keys, ("1e16", "1e22"), method="simple")
    rows = table(tmp_path / "sites.csv")
    assert rows.north_m.max() == 26000
    avs30_m_s = 30 / (10 / 200 + 20 / 1250)
    expected = morikawa_fujiwara_2013(
        "intensity", Earthquake(8.2, 0), 1e3 * rows.fault_distance_km, avs30_m_s, 700
    )
    np.testing.assert_allclose(rows.intensity_surface, expected, atol=1e-4)
    grid = xr.load_dataset(tmp_path / "maps.nc")
    assert (
        "above the cap" in grid.comment and "sa_1.0s_surface" in grid and grid.withheld.startswith("sa_1.05s")
    )


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    xr.Dataset(attrs={"format_version": 2}).to_netcdf(tmp_path / "newer.nc")
    (tmp_path / "damaged.nc").write_text(json.dumps({}))
    for name, message in ("newer", "format_version 2"), ("damaged", "is damaged"), ("absent", "is missing"):
        with pytest.raises(InputError, match=message):
            read_maps(tmp_path / f"{name}.nc")
