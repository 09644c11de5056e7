import math

import numpy as np
import pytest
import tomli_w

from hpcseis.commands.compare.command import compare
from hpcseis.scenario.load import load_study, read_scenario


def test_the_kumamoto_source_lies_on_the_published_slip_model(shared):
    study = load_study("kumamoto-2016", method="simple")
    path = shared / "data" / "kumamoto2016" / "slip_asano_iwata2016.csv"
    published, cells = np.genfromtxt(path, delimiter=",", names=True), study.rupture.subfaults
    # The file places the middle of each subfault's top edge, 1 km up the dip from its centre.
    dip, strike = np.radians(published["dip_deg"]), np.radians(published["strike_deg"])
    top_m = [*study.projection.to_plane(published["lat"], published["lon"]), 1e3 * published["depth_top_km"]]
    down_m = 1e3 * np.array([-np.cos(dip) * np.sin(strike), np.cos(dip) * np.cos(strike), np.sin(dip)])
    # Its positions run at 236°, a degree off the strike that it states, which is 0.5 km at the far end.
    assert np.linalg.norm(cells.centre_m - (top_m + down_m).T, axis=1).max() < 600
    assert np.abs(cells.onset_s - published["rupture_time_s"]).max() < 0.83  # the time to cross one
    assert study.rupture.moment_nm == pytest.approx(4.5e19)
    in_asperity = np.array([region.is_asperity for region in study.rupture.regions])[cells.region]
    assert in_asperity[published["slip_m"] > 3.5].all()


def test_short_periods_alone_reproduce_kumamotos_peak_velocities(shared, cli, tmp_path):
    tables = dict(read_scenario("kumamoto-2016-avs30")[0].tables)
    del tables["fd"]
    tables["region"] = tables["region"] | {"mesh": "none"}
    (tmp_path / "k.toml").write_text(tomli_w.dumps(tables), encoding="utf-8")
    seen, out = shared / "data" / "kumamoto2016" / "Stations_USGS.csv", tmp_path / "out"
    assert (
        cli("run", tmp_path / "k.toml", "--stations", seen, "--out", out, "--until=maps", "-n1").returncode
        == 0
    )
    pgv = compare(out, [seen])["measures"]["pgv"]
    run, simple = pgv["run"], pgv["simple"]
    # Si and Midorikawa's scores on these stations were worked out apart from this program.
    assert simple == pytest.approx({"count": 70, "bias": 0.145, "sigma": 0.235}, abs=0.01)
    assert abs(run["bias"]) <= 0.10 and abs(pgv["by_distance_km"]["0-20"]["run"]["bias"]) <= 0.15
    assert math.hypot(run["bias"], run["sigma"]) < math.hypot(simple["bias"], simple["sigma"])
