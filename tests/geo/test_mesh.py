import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.geo import mesh

LEVELS = {"10km": 2, "2km": 2000, "1km": 3, "500m": 4, "250m": 5, "125m": 6}


@pytest.mark.parametrize("size", LEVELS)
def test_codes_and_centres_agree_with_jismesh(size):
    oracle = pytest.importorskip("jismesh.utils")
    lat, lon = np.random.default_rng(0).uniform((24, 123), (45, 148), (500, 2)).T
    row, column = mesh.cell_of(lat, lon, size)
    codes = mesh.encode(row, column, size)
    assert codes.tolist() == oracle.to_meshcode(lat, lon, LEVELS[size]).tolist()
    centres = [mesh.centre_of_code(code) for code in codes.tolist()]
    np.testing.assert_allclose(np.transpose(centres), oracle.to_meshpoint(codes, 0.5, 0.5), atol=1e-9, rtol=0)


def test_south_and_west_edges_belong_to_the_cell():
    assert mesh.encode(*mesh.cell_of(32.8, 130.7, "1km"), "1km") == 49301566


@pytest.mark.parametrize("text", ["5339359921", "5339-35-99-2-1", "５３３９３５９９２１", "5339359921N"])
def test_typed_codes(text):
    assert mesh.centre_of_code(mesh.parse_code(text)) == pytest.approx((35.659375, 139.7453125))


@pytest.mark.parametrize(
    "text", ["53398599", "5339359951", "533935915", "5339359", "5.34E+09", "", "12345678"]
)
def test_impossible_codes_are_refused(text):
    with pytest.raises(ValueError, match="mesh code"):
        mesh.parse_code(text)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text("0123456789-N. ²１", max_size=13))
def test_any_accepted_code_lies_in_its_own_cell(text):
    try:
        code = mesh.parse_code(text)
    except ValueError:
        return
    size = mesh.size_of(code)
    assert mesh.encode(*mesh.cell_of(*mesh.centre_of_code(code), size), size) == code
