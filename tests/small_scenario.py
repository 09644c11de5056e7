"""A scenario that has every stage and runs in seconds, and the means to compare two runs of it."""

import h5py
import netCDF4
import numpy as np

SMALL = """\
name = "小さな例"

[region]
crs = "local"
north_m = [-6000, 6000]
east_m = [-6000, 7000]
depth_m = 5000
mesh = 1000

[earth]
bedrock_vs_m_s = 600

[[earth.layers]]
top_m = 0
vp_m_s = 1500
vs_m_s = 200
density_kg_m3 = 1800
qs = 30

[[earth.layers]]
top_m = 10
vp_m_s = 2600
vs_m_s = 1250
density_kg_m3 = 2200
qs = 100

[[earth.layers]]
top_m = 700
vp_m_s = 5700
vs_m_s = 3300
density_kg_m3 = 2700
qs = 300

[source]
kind = "point"
north_m = 0
east_m = 500
depth_m = 2500
strike = 30
dip = 60
rake = 45
moment_nm = 1e16
moment_rate = { shape = "gaussian", sigma_s = 0.6, centre_s = 2.7 }

[fd]
fmax_hz = 0.8
duration_s = 12

[sgf]
q0 = 100
q_exponent = 0.8
fmax_hz = 6

[[stations]]
name = "益城"
north_m = 3000
east_m = 4000

[[stations]]
name = "centre"
north_m = 0
east_m = 500
"""

WAVEFORM_FILES = ("fd.h5", "sgf.h5", "hybrid.h5", "surface.h5")


def write_scenario(folder, *edits, name="small.toml"):
    """Write the scenario with each (old, new) of `edits` replaced once."""
    text = SMALL
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def arrays_of(path):
    if path.suffix == ".nc":
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            groups = [file, *file.groups.values()]
            return {
                f"{group.path}/{key}": item[...] for group in groups for key, item in group.variables.items()
            }
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


def assert_same_results(folder, reference, files=(*WAVEFORM_FILES, "maps.nc", "sites.csv", "stations.csv")):
    """Assert that every array of every file is equal to the last bit."""
    for name in files:
        if name.endswith(".csv"):
            assert (folder / name).read_bytes() == (reference / name).read_bytes()
            continue
        found, expected = arrays_of(folder / name), arrays_of(reference / name)
        assert found.keys() == expected.keys()
        for key, values in expected.items():
            np.testing.assert_array_equal(found[key], values, err_msg=f"{name}: {key}")
        if name.endswith(".h5"):
            assert np.abs(expected["stations/velocity"]).max() > 0
