import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.inversion import noisy_site, random_basin
from hpcseis.commands.survey.array import survey_array
from hpcseis.commands.survey.invert import invert_sites
from hpcseis.commands.survey.invert_settings import InversionSettings
from hpcseis.earth.model import GroundModel, column_raster
from hpcseis.errors import InputWarning
from hpcseis.formats.base.table import write_table
from hpcseis.formats.surveys.curves import Site, read_velocity
from hpcseis.formats.surveys.depths import read_layered
from hpcseis.formats.surveys.inversion_inputs import read_layers
from hpcseis.survey.depth_limits import Constraint
from hpcseis.survey.observed import Observed
from hpcseis.survey.rayleigh import rayleigh_curves

LAYERS, TOPS_M = read_layers([200, 600, 2700]), np.array([0, 25, 400.0])


@pytest.fixture(scope="module")
def site():
    return noisy_site(TOPS_M, LAYERS, np.random.default_rng(1))


@pytest.fixture(scope="module")
def small_array(site):
    return replace(site, velocity=site.velocity.within(2.5, 20), hv=None)


def column_of(site, layers=LAYERS, start=None, **settings):
    return invert_sites([site], layers, start, InversionSettings(**settings), ranks=1)[0].column


@pytest.mark.parametrize("kind", ["3 layers", "4 layers"])
def test_a_noisy_basin_is_recovered_within_a_tenth_and_within_its_range(kind):
    tops_m, materials, site = random_basin(kind, 0)
    column = column_of(site, materials)
    np.testing.assert_allclose(column.tops_m, tops_m, rtol=0.1)
    least_m, most_m = column.range_m
    assert (least_m <= tops_m).all() and (tops_m <= most_m).all()
    assert most_m[-1] < 1.5 * least_m[-1]


def test_basement_beyond_a_small_array_is_withheld_until_hv_or_a_well_gives_it(site, small_array, tmp_path):
    placed = replace(small_array, position={"north_m": 0.0, "east_m": 0.0})
    alone = invert_sites([placed], LAYERS, out=tmp_path, ranks=1)[0].column
    assert alone.tops_m[1] == pytest.approx(25, rel=0.1) and np.isnan(alone.tops_m[2])
    (log,) = read_layered(tmp_path / "columns.csv").logs
    assert len(log.tops_m) == 2 and 25 < log.bottom_m < 400
    np.testing.assert_allclose(column_of(replace(small_array, hv=site.hv)).tops_m, TOPS_M, rtol=0.1)
    held = column_of(small_array, constraints=[Constraint(2700, (340, 460), site="S")])
    np.testing.assert_allclose(held.range_m[:, 2], [340, 460], rtol=0.01)
    assert held.tops_m[2] == pytest.approx(400, rel=0.05)


def test_layers_that_cannot_fit_give_no_column(small_array):
    with pytest.warns(InputWarning, match="withheld, since no column fits"):
        assert np.isnan(column_of(small_array, [600, 2700]).tops_m).all()


def test_direct_conversion_is_a_third_of_the_wavelength_and_near_a_gradient():
    soils = read_layers("soil")
    tops_m, hz = 60 * ((soils.vs_m_s - 100) / 500) ** 1.5, np.geomspace(2, 40, 60)
    c = rayleigh_curves(tops_m, soils, hz).phase_velocity_m_s
    column = column_of(Site("S", {}, Observed(hz, c, np.full(60, 0.05))), None, method="direct")
    reached = np.interp(-(275 + 300) / 2 / 1.1, -c, c / hz / 3)
    assert column.tops_m[8] == pytest.approx(reached, rel=0.01)
    # The rule of thumb is no better than this.
    np.testing.assert_allclose(column.tops_m[5 : column.known], tops_m[5 : column.known], rtol=0.4)


def test_hv_alone_rescales_a_models_sediments_but_not_its_crust(site):
    crust = read_layers([200, 600, 3000, 3500])
    start = GroundModel(crust, column_raster([0, 12, 192, 5000]), stand_in="made up")
    (result,) = invert_sites([site], None, start, InversionSettings("adjust"))
    np.testing.assert_allclose(result.column.tops_m, TOPS_M, rtol=0.1)
    assert result.site.stand_in == "made up" and result.fit["peak_hz"] == pytest.approx(
        result.site.f0_hz, rel=0.01
    )
    held = column_of(site, None, start, method="adjust", constraints=[Constraint(200, thickness_m=(12, 12))])
    assert held.tops_m[1] == 12 and held.tops_m[2] > result.column.tops_m[2]
    with pytest.warns(InputWarning, match="withheld"):
        assert not column_of(
            site, None, start, method="adjust", constraints=[Constraint(3000, (0, 100))]
        ).known


def test_a_batch_lends_columns_to_neighbours_whatever_the_ranks(site, tmp_path, cli, run_cli):
    flat = np.random.default_rng(0).lognormal(0, 0.15, len(site.hv))
    write_table(tmp_path / "A-c.csv", {"frequency_hz": site.velocity.frequency_hz, "c": site.velocity.values})
    for name, values in (("A", site.hv.values), ("rock", flat)):
        write_table(tmp_path / f"{name}.csv", {"frequency_hz": site.hv.frequency_hz, "hv": values})
    write_table(tmp_path / "益城.csv", {"frequency_hz": 2 * site.hv.frequency_hz, "hv": site.hv.values})
    (tmp_path / "sites.csv").write_text(
        "name,lat,lon\n益城,32.7,130.8\nrock,32.6,130.7\nA,32.5,130.6\n", "utf-8"
    )
    words = ["survey", "invert", "--sites", tmp_path / "sites.csv", "--vs", 200, 600, 2700, "--json"]
    words += ["--velocity", tmp_path / "{name}-c.csv", "--hv", tmp_path / "{name}.csv"]
    one, two = cli(*words, "-n", 1), run_cli(*words, ranks=2)
    assert one.stdout == two.stdout and "no clear peak of H/V, at 'rock'" in two.stderr
    lent, own = json.loads(one.stdout)["sites"]
    assert (lent["method"], lent["start"], own["method"]) == ("adjust", "A", "joint")
    np.testing.assert_allclose([layer["top_m"] for layer in lent["layers"]], TOPS_M / 2, rtol=0.1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give --velocity"),
        ("--velocity c.csv", "--layers, or --vs"),
        ("--velocity c.csv --layers nowhere", "built-in sets of layers are soil"),
        ("--velocity c.csv --layers soil --band-hz 10 20", "widen --band-hz"),
        ("--velocity c.csv --layers soil --top 600 50 20", "least and the greatest"),
        ("--velocity c.csv --layers soil --hv-weight nan", "--hv-weight"),
        ("--velocity c.csv --layers soil --out c.csv", "name a folder"),
        ("--sites peaks.csv", "give --start MODEL"),
    ],
)
def test_bad_input_is_refused_with_its_cure(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.csv").write_text("frequency_hz,phase_velocity_m_s\n1,500\n2,400\n4,250\n")
    (tmp_path / "peaks.csv").write_text("name,f0_hz\nA,1.5\n")
    done = cli("survey", "invert", *words.split())
    assert done.returncode == 2 and message in done.stderr


@pytest.fixture(scope="module")
def real_site(shared):
    curve = survey_array(sorted(shared.glob("data/microtremor/array/*.mseed")), ranks=1)[0]["curve"]
    hz, c, sigma = (np.array(curve[key]) for key in ("frequency_hz", "phase_velocity_m_s", "sigma_m_s"))
    return Site("WGHS", {}, Observed(hz, c, sigma / c))


@pytest.mark.slow
def test_the_real_array_gives_a_column_within_the_spread_of_the_published_curve(shared, real_site):
    column = column_of(real_site, "soil")  # the built-in layers, not ones chosen for this site
    # Below 3.5 Hz the waves are over twice as long as the array is wide, and it reads them too slow.
    published = read_velocity(shared / "data/microtremor/array/nz_wghs_rayleigh_0.txt")
    published = published.within(3.5, real_site.velocity.frequency_hz[-1])
    predicted = rayleigh_curves(column.acceptable_m[0], column.materials, published.frequency_hz)
    assert len(published) == 7 and column.fit()["misfit"] < 1  # a fit to the array's own error bars
    np.testing.assert_array_less(
        np.abs(np.log(predicted.phase_velocity_m_s / published.values)), published.log_sigma
    )


def test_layers_that_lack_the_real_sites_speed_give_no_depths(real_site):
    # The curve is level at 250 m/s from 5 Hz up, which takes a thick layer a little faster than that.
    with pytest.warns(InputWarning, match="withheld, since no column fits"):
        assert column_of(real_site, [200, 400, 900]).known == 0
