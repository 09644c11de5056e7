"""A run's results as xarray datasets and ObsPy streams."""

import pickle
import shutil
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr

import hpcseis
from tests import made_run as made


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    edits = made.ON_THE_EARTH, made.JIS_MESH, made.STAND_IN
    return hpcseis.open_results(made.make_run(tmp_path_factory.mktemp("run"), *edits))


def test_maps_sites_and_waveforms_agree_by_name_and_place(results):
    sites, waves = results.sites(), results.waveforms(group="sites")
    on_grid = results.maps().pgv_bedrock.sel(lat=sites.lat, lon=sites.lon, method="nearest")
    speed = np.hypot(waves.velocity.sel(component="north"), waves.velocity.sel(component="east"))
    np.testing.assert_array_equal(on_grid, sites.pgv_bedrock)
    np.testing.assert_allclose(speed.max("time_s").sel(name=sites.name), sites.pgv_bedrock, rtol=1e-6)
    for data in sites, waves:
        assert (data.valid_band_hz, data.crossover_hz) == ((0, 20), 0.6) and "made-up" in data.stand_in
    assert sites.pgv_bedrock.units == waves.velocity.units == "m s-1"


@pytest.mark.parametrize("level", ["bedrock", "fd"])
@pytest.mark.parametrize(
    "pick",
    [
        {"name": [9, 2, 9]},
        {"name": 3, "component": 1, "time_s": 150},
        {"name": slice(None, None, -7), "time_s": [170, 140]},
        {"name": [5, 1], "component": [2, 0], "time_s": slice(100, 200, 3)},
        {"name": slice(0, 0)},
    ],
)
def test_any_selection_reads_the_waves_of_its_points(results, level, pick):
    waves = pickle.loads(pickle.dumps(results.waveforms(level, "sites")))
    shape = (made.long_periods if level == "fd" else made.wave)(waves.time_s)
    expected = made.strength(waves.north_m, waves.east_m)[:, None, None] * shape
    # The low-pass of FD takes a little off the flank of the burst's spectrum.
    atol = 5e-4 if level == "fd" else 1e-7
    np.testing.assert_allclose(
        waves.velocity.isel(pick), xr.DataArray(expected, dims=waves.velocity.dims).isel(pick), atol=atol
    )


def test_a_file_of_many_gigabytes_is_opened_without_being_read(results, tmp_path):
    shutil.copy(results.folder / "hybrid.h5", tmp_path)
    with h5py.File(tmp_path / "hybrid.h5", "r+") as file:
        for key in file["sites"]:
            del file["sites"][key]
        file["sites/name"] = np.arange(20_000).astype("S5")
        for key in "north_m", "east_m", "depth_m":
            file[f"sites/{key}"] = np.zeros(20_000)
        velocity = file.create_dataset("sites/velocity", (20_000, 3, 50_000), "f4", chunks=(1, 3, 50_000))
        velocity.attrs.update(dt_s=0.01, start_s=0.0)
        velocity[12_345] = 7
    tracemalloc.start()
    try:
        waves = hpcseis.open_results(tmp_path).waveforms(group="sites")
        assert "velocity" in repr(waves) and waves.velocity.nbytes == 12e9
        assert waves.velocity.sel(name="12345").mean() == 7
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_stream_is_in_si_with_its_name_and_limits(results):
    stream = results.stream("surface", names="益城", quantity="acceleration")
    gain = made.SOIL_GAIN * made.strength(3000, 4000)
    np.testing.assert_allclose(stream, gain * made.wave(stream[0].times(), derivative=True), atol=1e-3)
    about = stream[2].stats.hpcseis
    assert (about.name, about.unit, about.valid_band_hz, about.crossover_hz) == ("益城", "m/s2", (0, 20), 0.6)
    assert stream[0].stats.coordinates.latitude == pytest.approx(33.027, abs=1e-3)
    assert [trace.id for trace in results.stream()[2:4]] == ["SY.S0001.10.BXZ", "SY.centre.10.BXN"]


def test_snapshots_lie_on_their_nodes(results):
    up = results.snapshots().velocity.sel(component="up", time_s=10.25)
    expected = made.patch(up.north_m, up.east_m)
    np.testing.assert_allclose(up / up.sel(north_m=3000, east_m=-4000), expected, atol=1e-6)


def test_datasets_can_be_saved_again(results, tmp_path):
    for index, data in enumerate((results.stations(), results.waveforms("surface"))):
        data.to_netcdf(tmp_path / f"{index}.nc")
        xr.testing.assert_equal(xr.load_dataset(tmp_path / f"{index}.nc"), data)


def test_a_part_never_passes_for_an_unfinished_hybrid(results, tmp_path):
    for name in "run.json", "fd.h5":
        shutil.copy(results.folder / name, tmp_path)
    unfinished = hpcseis.open_results(tmp_path)
    assert (results.levels, unfinished.levels) == (("surface", "bedrock", "sgf", "fd"), ("fd",))
    with pytest.raises(hpcseis.InputError, match="no bedrock waveforms; it has the levels fd"):
        unfinished.waveforms()
    with pytest.raises(hpcseis.InputError, match="maps.nc is missing"):
        unfinished.maps()
    with pytest.raises(hpcseis.InputError, match="holds no results"):
        hpcseis.open_results(tmp_path / "nowhere")
