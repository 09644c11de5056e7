"""The maps of deep earthquakes, mostly by the simple method."""

import numpy as np
import pandas as pd
import pytest

from hpcseis.errors import InputWarning
from hpcseis.scenario.load import load_study
from hpcseis.stages.maps import stage as maps
from hpcseis.stages.maps.method import depth_remarks
from hpcseis.stages.table import new_run

SCENARIO = """\
practice = "{practice}"
stations = [{{ name = "Miyako", lat = 39.64, lon = 141.95 }}, {{ name = "Akita", lat = 39.72, lon = 140.1 }}]
region = {{ lat = [39, 40], lon = [140, 142.2], mesh = "none" }}
earth = {{ model = "generic-crust" }}
maps = {{ method = "simple", relation = "{relation}" }}
[source]
kind = "point"
setting = "intraslab"
lat = 39.7
lon = 141.0
depth_m = 110000
strike = 0
dip = 60
rake = 90
moment_nm = 2e19
"""
GEIYO = """\
practice = "{practice}"
stations = [{{ name = "Hiroshima", lat = 34.39, lon = 132.46 }}]
region = {{ lat = [34, 34.5], lon = [132.3, 132.9], mesh = "none" }}
earth = {{ model = "generic-crust" }}
maps = {{ method = "simple", relation = "morikawa-fujiwara-2013" }}
[source]
kind = "point"
setting = "intraslab"
lat = 34.13
lon = 132.69
depth_m = 30000
strike = 180
dip = 60
rake = -90
moment_nm = 2e19
"""


def run_of(folder, practice="recordings", relation="si-midorikawa-1999", keys=""):
    (folder / "deep.toml").write_text(SCENARIO.format(practice=practice, relation=relation) + keys)
    return new_run(load_study(folder / "deep.toml"), folder)


def fore_arc_over_back_arc(run):
    maps.run(run)
    return np.divide(*pd.read_csv(run.out / "stations.csv", comment="#").pgv_bedrock_cm_s)


@pytest.mark.parametrize("relation", ["si-midorikawa-1999", "morikawa-fujiwara-2013"])
def test_the_fore_arc_shakes_more_at_the_same_distance(tmp_path, relation):
    assert fore_arc_over_back_arc(run_of(tmp_path, "recordings", relation)) > 2
    with pytest.warns(InputWarning, match="anomalous intensity .* is not applied"):
        assert fore_arc_over_back_arc(run_of(tmp_path, "0.1", relation)) == pytest.approx(1, abs=0.05)


def test_a_depth_beyond_the_relations_data_is_warned_of_and_printed(tmp_path):
    maps.run(run_of(tmp_path))
    assert "範囲外" not in (tmp_path / "stations.csv").read_text(encoding="utf-8")
    scenario = tmp_path / "deep.toml"
    scenario.write_text(scenario.read_text().replace("110000", "380000"))
    with pytest.warns(InputWarning, match="380 km is beyond the data of Si and Midorikawa"):
        maps.run(new_run(load_study(scenario), tmp_path))
    assert "範囲外" in (tmp_path / "stations.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(("depth_m", "is_said"), [("110000", True), ("40000", False)])
def test_a_detailed_map_of_a_deep_earthquake_says_that_it_has_no_anomalous_intensity(
    tmp_path, depth_m, is_said
):
    text = SCENARIO.format(practice="recordings", relation="si-midorikawa-1999").replace("110000", depth_m)
    (tmp_path / "deep.toml").write_text(text.replace('method = "simple"', 'language = "en"') + "[sgf]")
    remarks = depth_remarks(load_study(tmp_path / "deep.toml"), "en")
    assert ("no anomalous intensity" in "".join(remarks)) == is_said


def test_another_plate_makes_the_maps_out_of_date(tmp_path):
    plates = ("", 'plate = "pacific"', 'plate = "philippine-sea"')
    found, same, other = (maps.input_hash(run_of(tmp_path, keys=keys)) for keys in plates)
    assert found == same != other


@pytest.mark.parametrize(("key", "intensity", "pgv"), [("", -0.457, 0.544), ('plate = "pacific"', 0, 1)])
def test_an_earthquake_in_the_slab_under_geiyo_takes_the_philippine_sea_term(tmp_path, key, intensity, pgv):
    """At 30 km there is no anomalous intensity, so the term stands alone: PH is -0.2284 and -0.2643."""
    tables = []
    for practice in ("recordings", "0.1"):
        (tmp_path / "geiyo.toml").write_text(GEIYO.format(practice=practice) + key)
        maps.run(new_run(load_study(tmp_path / "geiyo.toml"), tmp_path))
        tables.append(pd.read_csv(tmp_path / "stations.csv", comment="#").iloc[0])
    after, before = tables
    assert after.intensity_bedrock - before.intensity_bedrock == pytest.approx(intensity, abs=0.01)
    assert after.pgv_bedrock_cm_s / before.pgv_bedrock_cm_s == pytest.approx(pgv, rel=0.005)
