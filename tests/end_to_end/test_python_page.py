"""The examples of docs/python.md, on a copy of a real run, which they resume."""

import re
import shutil
from pathlib import Path

import numpy as np
import obspy
import pytest
import rasterio
from PIL import Image

import hpcseis

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")


def test_the_examples_run_and_agree_with_each_other(scenario, reference, tmp_path, monkeypatch):
    shutil.copy(scenario, tmp_path / "my.toml")
    shutil.copytree(reference, tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    made = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, made)

    assert made["record"] == made["results"].record
    station = made["table"].loc[made["trace"].stats.hpcseis.name]
    # float32, differentiated alone here and in a batch for the maps
    assert np.abs(made["stream"][:2]).max() == pytest.approx(station.pga_bedrock, rel=1e-5)
    north, east = (obspy.read(path)[0].data for path in made["files"]["sac"][:2])
    assert 1e-9 * np.hypot(north, east).max() == pytest.approx(station.pgv_bedrock, rel=1e-6)
    with rasterio.open(made["files"]["geotiff"][0]) as file:
        np.testing.assert_array_equal(file.read(1)[::-1], made["pgv_cm_s"])
    with Image.open(made["film"]) as film:
        assert film.n_frames == len(made["results"].snapshots().time_s[::10]) > 1


def test_every_public_name_exists_and_is_on_the_page():
    for name in set(hpcseis.__all__) - {"__version__"}:
        assert getattr(hpcseis, name).__doc__ and f"hpcseis.{name}" in PAGE
