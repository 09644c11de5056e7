import json

import numpy as np
import pytest
import shapely

from hpcseis.errors import InputError
from hpcseis.geo.box import Box
from hpcseis.geo.coastline import is_land
from hpcseis.geo.projection import Projection, zone_for
from hpcseis.geo.sites import mesh_sites, square_sites

ZONE_II = Projection("EPSG:6670")
WIDE = Box((-115_000, 30_000), (-105_000, 40_000))


def test_the_corners_of_the_reports_wide_box():
    lat, lon = ZONE_II.to_geographic(WIDE.north_m, WIDE.east_m)
    np.testing.assert_allclose([lat, lon], [[31.958, 33.270], [129.889, 131.429]], atol=6e-4)


def test_true_north_leans_towards_the_central_meridian():
    assert ZONE_II.true_north_deg(33, 130) == pytest.approx(np.sin(np.radians(33)), rel=1e-3)


@pytest.mark.parametrize(
    ("lat", "lon", "code"),
    [
        (32.8, 130.7, 6670),
        (35.7, 139.7, 6677),
        (43.1, 141.9, 6680),
        (38.4, 142.5, 6678),
        (26.2, 127.7, 6683),
        (34.2, -116.4, 32611),
    ],
)
def test_zone(lat, lon, code):
    assert zone_for(lat, lon) == f"EPSG:{code}"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2229", "EPSG:99999", "zone II"])
def test_a_system_that_is_no_plane_in_metres_is_refused(crs):
    with pytest.raises(InputError, match=crs):
        Projection(crs)


def test_land_and_sea():
    kumamoto, kansai_airport, sapporo, naha = (
        (32.80, 130.71),
        (34.434, 135.244),
        (43.06, 141.35),
        (26.21, 127.70),
    )
    ariake_sea, tokyo_bay = (32.80, 130.48), (35.50, 139.90)
    places = np.array([kumamoto, kansai_airport, sapporo, naha, ariake_sea, tokyo_bay])
    assert is_land(*places.T).tolist() == [True] * 4 + [False] * 2


@pytest.mark.parametrize(
    ("size", "cell_km2"), [("2km", 4.34), ("1km", 1.084), ("500m", 0.271), ("250m", 0.0678)]
)
def test_an_inland_box_is_tiled_by_each_mesh(size, cell_km2):
    grid = mesh_sites(ZONE_II, Box((-70_000, -30_000), (-10_000, 30_000)), size)
    assert len(set(grid.points.name)) * cell_km2 == pytest.approx(1600, rel=0.05)
    lat, _ = ZONE_II.to_geographic(grid.points.north_m, grid.points.east_m)
    np.testing.assert_allclose(lat, grid.y.nodes[grid.row], atol=1e-8, rtol=0)


def test_squares_follow_the_coast_except_on_a_local_plane():
    mesh_km2 = 1.084 * len(mesh_sites(ZONE_II, WIDE, "1km").points)
    assert len(square_sites(ZONE_II, WIDE, 1000).points) == pytest.approx(mesh_km2, rel=0.03)
    assert len(square_sites(Projection("local"), WIDE, 5000).points) == 30 * 30


def test_land_cells_cover_the_prefecture_as_officially_mapped(shared):
    features = json.loads((shared / "data/admin/N03-21_43_210101.geojson").read_text("utf-8"))["features"]
    prefecture = shapely.union_all([shapely.geometry.shape(each["geometry"]).buffer(0) for each in features])
    cells = mesh_sites(ZONE_II, WIDE, "1km", land_only=False).points
    lat, lon = ZONE_II.to_geographic(cells.north_m, cells.east_m)
    official = set(cells.name[shapely.contains_xy(prefecture, lon, lat)])
    assert len(official) > 6500
    assert len(official - set(mesh_sites(ZONE_II, WIDE, "1km").points.name)) <= 3
