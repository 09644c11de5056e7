"""The relations' terms for a sinking plate."""

import numpy as np
import pytest

from hpcseis.measures.attenuation import Earthquake
from hpcseis.measures.morikawa_fujiwara import PERIODS_S, morikawa_fujiwara_2013
from hpcseis.measures.slab_terms import SlabPaths, morikawa_fujiwara_term, si_midorikawa_term


def paths_to(plate, lat, lon):
    return SlabPaths(plate, (np.array(lat), np.array(lon)), np.array(350e3))


# Computed with OpenQuake 3.26.2, as its intraslab classes with a regional correction less those without:
# Morikawa and Fujiwara's intensity, log PGA, PGV and SA(1 s); Si and Midorikawa's log PGA and PGV.
@pytest.mark.parametrize(
    ("plate", "lat", "lon", "depth_km", "expected"),
    [
        ("pacific", 38.27, 140.87, 70, [0.128, 0.08, 0.049, 0.056, 0.292, 0.1]),
        ("pacific", 39.72, 140.1, 70, [-0.386, -0.24, -0.149, -0.167, -0.006, -0.048]),
        ("pacific", 39.64, 141.95, 100, [0.679, 0.423, 0.262, 0.295, 0.631, 0.267]),
        ("philippine-sea", 33.56, 133.53, 46, [-0.457, -0.243, -0.264, -0.253, 0.085, 0.051]),
        ("philippine-sea", 31.91, 131.42, 70, [-0.268, -0.142, -0.205, -0.181, 0.113, 0.069]),
        ("philippine-sea", 32.75, 129.87, 100, [-1.059, -0.566, -0.332, -0.404, -0.634, -0.384]),
    ],
)
def test_against_openquake(plate, lat, lon, depth_km, expected):
    event, paths = Earthquake(7.0, 1e3 * depth_km, "intraslab"), paths_to(plate, lat, lon)
    found = []
    for measure in ("intensity", "pga", "pgv", 1.0):
        after, before = (morikawa_fujiwara_2013(measure, event, 120e3, paths=each) for each in (paths, None))
        found.append(after - before if measure == "intensity" else np.log10(after / before))
    found += [si_midorikawa_term(peak, event, paths) for peak in ("pga", "pgv")]
    assert found == pytest.approx(expected, abs=0.005)  # a kilometre in the distance to a line gives this


def test_shallow_interplate_earthquakes_get_nothing_at_any_period():
    for plate in ("pacific", "philippine-sea"):
        event, paths = Earthquake(8.0, 25e3, "interplate"), paths_to(plate, 35.0, 139.9)
        assert si_midorikawa_term("pgv", event, paths) == 0
        assert not any(morikawa_fujiwara_term(period_s, event, paths) for period_s in PERIODS_S)
