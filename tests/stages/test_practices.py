"""What each practice promises of a whole run."""

import h5py
import numpy as np
import pandas as pd
import pytest

from hpcseis.commands.run import run_study
from hpcseis.errors import InputError
from hpcseis.formats.results.maps_netcdf import read_maps
from hpcseis.measures.response import pseudo_acceleration
from hpcseis.scenario.load import load_study
from hpcseis.signal import differentiate
from hpcseis.stages.sgf import settings_of
from tests.okada import point_displacement_m

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")

ROCK = "{ top_m = 0, vp_m_s = 5900, vs_m_s = 3400, density_kg_m3 = 2700 }"
FAULT = """\
practice = "{practice}"
stations = [
    {{ name = "a", north_m = 4000, east_m = 8000 }},
    {{ name = "b", north_m = -8000, east_m = -4000 }},
    {{ name = "c", north_m = 12000, east_m = 12000 }},
]
region = {{ crs = "local", north_m = [-24e3, 24e3], east_m = [-24e3, 24e3], depth_m = 30e3, mesh = 4000 }}
earth = {{ layers = [{rock}], avs30 = 200 }}
fd = {{ fmax_hz = {fmax_hz}, duration_s = 50, snapshot_every_s = 0 }}
sgf = {{}}
maps.language = "en"

[[source.segments]]
north_m = -10e3
east_m = 0
top_km = 3
strike = 0
dip = 70
rake = 40
length_km = 20
width_km = 14
"""


def study_of(folder, practice="recordings", fmax_hz=0.25):
    path = folder / f"{practice}-{fmax_hz}.toml"
    path.write_text(FAULT.format(practice=practice, fmax_hz=fmax_hz, rock=ROCK))
    return load_study(path)


def velocity(path, group):
    with h5py.File(path) as file:
        waves = file[f"{group}/velocity"]
        return waves[()].astype(float), waves.attrs["dt_s"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("practices")
    for practice in "recordings", "national":
        run_study(study_of(folder, practice), folder / practice, until="maps")
    return folder


@pytest.mark.parametrize("practice", ["recordings", "national"])
@pytest.mark.parametrize("stage", ["sgf", "hybrid", "surface"])
def test_every_wave_starts_at_rest(finished, practice, stage):
    waves, _ = velocity(finished / practice / f"{stage}.h5", "stations")
    assert (np.abs(waves[..., 0]) < 1e-3 * np.abs(waves).max(axis=-1)).all()


@pytest.mark.parametrize("stage", ["hybrid", "surface"])
def test_the_displacement_ends_at_okadas_and_stays_there(finished, stage):
    study = study_of(finished)
    cells, stations = study.radiating.subfaults, study.stations
    waves, dt_s = velocity(finished / "recordings" / f"{stage}.h5", "stations")
    for north_m, east_m, wave in zip(stations.north_m, stations.east_m, waves, strict=True):
        offsets_m = north_m - cells.north_m, east_m - cells.east_m, cells.depth_m
        okada_m = point_displacement_m(*offsets_m, (0, 70, 40), cells.moment_nm, 5900, 3400, 2700)
        last_m = dt_s * wave.cumsum(axis=-1)[:, -round(10 / dt_s) :]
        assert np.linalg.norm(last_m.T - okada_m, axis=1).max() < 0.1 * np.linalg.norm(okada_m)


def test_mean_spectra_do_not_depend_on_the_grid(tmp_path):
    means = []
    for fmax_hz in 0.15, 0.55:
        run_study(study_of(tmp_path, fmax_hz=fmax_hz), tmp_path / str(fmax_hz), until="hybrid")
        waves, dt_s = velocity(tmp_path / str(fmax_hz) / "hybrid.h5", "sites")
        means.append(np.log(pseudo_acceleration(differentiate(waves, dt_s), dt_s, [1, 2, 3, 5])).mean(axis=0))
    assert np.exp(np.abs(np.diff(means, axis=0))).max() < 1.2


def test_a_station_and_its_cell_tell_the_same_story(finished):
    stations, sites = (
        pd.read_csv(finished / "recordings" / name, comment="#") for name in ("stations.csv", "sites.csv")
    )
    both = stations.merge(sites, on=["north_m", "east_m"])
    assert len(both) == 3
    np.testing.assert_allclose(both["intensity_surface_x"], both["intensity_surface_y"], atol=0.02)
    for name in "pgv_surface", "pga_surface":
        station, cell = (both.filter(regex=f"^{name}_c?m_s2?_{side}$") for side in "xy")
        assert station.shape == (3, 1)
        np.testing.assert_allclose(station, cell, rtol=0.05)  # a station has twice the samples


def test_national_practice_is_the_characterised_source_and_the_plain_sum(finished):
    national, default = study_of(finished, "national"), study_of(finished)
    assert national.radiating is national.rupture and default.radiating is not default.rupture
    assert (settings_of(national).summation, settings_of(default).summation) == ("plain", "broadband")
    assert default.soil_yields and not national.soil_yields
    for practice in "recordings", "national":
        assert f"Practice: {practice}" in " ".join(read_maps(finished / practice / "maps.nc").remarks)


def test_a_folder_is_never_continued_by_another_practice(finished):
    with pytest.raises(InputError, match="--force"):
        run_study(study_of(finished, "national"), finished / "recordings", until="maps")


def test_a_bare_site_table_makes_the_stations_surface_out_of_date(tmp_path):
    text = FAULT.format(practice="recordings", fmax_hz=0.25, rock=ROCK).replace(
        "mesh = 4000", 'mesh = "none"'
    )
    text = text.replace("fd = {", "# {")
    for table, method in ("", "empirical"), ("site = {}\n", "equivalent-linear"), ("", "empirical"):
        (tmp_path / "s.toml").write_text(table + text)
        run_study(load_study(tmp_path / "s.toml"), tmp_path / "out", until="surface", force=True)
        with h5py.File(tmp_path / "out" / "surface.h5") as file:
            assert file.attrs["method"] == method
