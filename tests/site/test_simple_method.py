import csv

import numpy as np
import pytest

from hpcseis.measures.attenuation import (
    Earthquake,
    national_map_sigma,
    si_midorikawa_1999,
)
from hpcseis.measures.morikawa_fujiwara import PGV_SIGMA, morikawa_fujiwara_2013
from hpcseis.site.increment import intensity_from_pgv, intensity_increment, pgv_amplification
from hpcseis.site.simple_method import by_morikawa_fujiwara, by_si_midorikawa, pgv_gain_from_600

EVENT = Earthquake(7.0, 10e3)
G_M_S2 = 9.80665


def cases(shared, name):
    with open(shared / "data" / "gmpe" / f"{name}.csv") as file:
        rows = [
            {k: v if k == "result_type" else float(v) for k, v in row.items()} for row in csv.DictReader(file)
        ]
    assert rows
    return [(Earthquake(r["rup_mag"], 1e3 * r["rup_hypo_depth"]), 1e3 * r["dist_rrup"], r) for r in rows]


@pytest.mark.parametrize(
    "peak, equivalent, expected",
    [("pga", False, 3.3130), ("pgv", False, 0.20314), ("pga", True, 5.9562), ("pgv", True, 0.31621)],
)
def test_si_midorikawa_at_20_km(peak, equivalent, expected):
    assert si_midorikawa_1999(peak, EVENT, 20e3, equivalent) == pytest.approx(expected, rel=1e-4)


def test_kind_and_magnitude_cap():
    def pgv(mw, kind):
        return si_midorikawa_1999("pgv", Earthquake(mw, 30e3, kind), 80e3)

    assert np.log10(pgv(7, "intraslab") / pgv(7, "interplate")) == pytest.approx(0.14)
    assert pgv(9, "interplate") == pgv(8.3, "interplate") > pgv(8.2, "interplate")


def test_morikawa_fujiwara_at_20_km():
    found = [morikawa_fujiwara_2013(name, EVENT, 20e3) for name in ("pga", "pgv", "intensity")]
    deep_term = 2 * 0.032214 * np.log10(320 / 300)  # for intensity, no depth counts as less than 320 m
    np.testing.assert_allclose(found, [4.189, 0.3764, 5.397 + deep_term], rtol=2e-4)


def test_the_step_from_600_to_400_counts_once():
    np.testing.assert_allclose(pgv_gain_from_600(np.array([600, 400, 200])), [1, 1.41, 1.41 * 2**0.852])
    assert (np.diff(pgv_gain_from_600(np.arange(100.0, 1500))) < 0).all()
    soft = by_si_midorikawa(EVENT, np.array(20e3), np.array(200.0))
    assert (soft["pgv"], soft["intensity"]) == pytest.approx((0.5170, 5.837), rel=2e-4)


def test_unknown_ground_gives_no_surface_value():
    ground = np.array(20e3), np.array(np.nan)
    for values in by_si_midorikawa(EVENT, *ground), by_morikawa_fujiwara(EVENT, *ground, np.array(300.0)):
        assert np.isnan(list(values.values())).all()


def test_intensity_never_falls_as_pgv_rises():
    assert (np.diff(intensity_from_pgv(np.geomspace(1e-4, 5, 20000))) >= 0).all()
    assert intensity_from_pgv(np.array(0.01)) == pytest.approx(2.165)
    assert intensity_from_pgv(np.array(0.1), subduction=True) == pytest.approx(4.40)


def test_the_increment_table():
    gain = pgv_amplification(np.array([[150], [300], [1000]]), 600)
    expected = [[1.279, 1.061, 0.908, 0.804], [0.654, 0.544, 0.468, 0.416], [-0.500, -0.419, -0.363, -0.324]]
    np.testing.assert_allclose(
        intensity_increment(gain, np.array([0.01, 0.1, 0.5, 1.5])), expected, atol=6e-4
    )


@pytest.mark.parametrize(
    "name, peak, unit",
    [("MEAN", "pgv", 0.01), ("MEAN_PGA", "pga", G_M_S2), ("MEAN_PGA_vs800", "pga", G_M_S2)],
)
def test_si_midorikawa_matches_openquake(shared, name, peak, unit):
    for event, distance_m, row in cases(shared, f"SM99_SM99ASC_{name}"):
        found = by_si_midorikawa(event, distance_m, row["site_vs30"])[peak]
        assert found == pytest.approx(unit * row[peak], rel=1e-3)


def test_morikawa_fujiwara_matches_openquake(shared):
    for event, distance_m, row in cases(shared, "MF13_mean_crustal"):
        expected = {f"sa_{key}s": value for key, value in row.items() if key[0].isdigit()}
        expected |= {"pga": row["pga"], "pgv": row["pgv"]}
        found = by_morikawa_fujiwara(event, distance_m, row["site_vs30"], row["site_z1pt4"], expected)
        assert len(expected) == 49
        np.testing.assert_allclose(
            [found[name] / G_M_S2 for name in expected], list(expected.values()), rtol=1e-3
        )


def test_the_scatter_matches_openquake(shared):
    for event, distance_m, row in cases(shared, "SM99_SM99ASC_STD_TOTAL"):
        assert np.log(10) * national_map_sigma(event, distance_m) == pytest.approx(row["pgv"], rel=1e-3)
    ((_, _, row),) = cases(shared, "MF13_total_std_crustal")
    assert np.log(10) * PGV_SIGMA == pytest.approx(row["pgv"], rel=1e-3)
