"""GeoTIFF as GDAL writes it."""

import numpy as np
import pytest
import rasterio
from rasterio import Affine

from hpcseis.errors import InputError
from hpcseis.formats.ground.rasters import read_raster
from hpcseis.geo import gridding
from hpcseis.geo.projection import GEOGRAPHIC, LOCAL

TENTHS = Affine(0.1, 0, 130.6, 0, -0.1, 32.9)
SOUTH_FIRST = [[400, np.nan], [280, 300.5]]


def write(path, values, scale=1.0, offset=0.0, tags=None, **profile):
    profile = {"crs": "EPSG:6668", "transform": TENTHS} | profile
    height, width = values.shape
    with rasterio.open(path, "w", "GTiff", width, height, 1, dtype=values.dtype, **profile) as file:
        file.scales, file.offsets = [scale], [offset]
        file.update_tags(**(tags or {}))
        file.write(values, 1)
    return path


@pytest.mark.parametrize(
    ("values", "keys"),
    [
        (np.int16([[2800, 3005], [4000, -1]]), {"scale": 0.1, "nodata": -1}),
        (np.uint16([[160, 201], [400, 0]]), {"scale": 0.5, "offset": 200, "nodata": 0, "compress": "zstd"}),
        (np.float64([[280, 300.5], [400, -1.7e308]]), {"nodata": -1.7e308, "bigtiff": "yes"}),
        (np.float32([[280, 300.5], [400, np.nan]]), {"tags": {"AREA_OR_POINT": "Point"}}),
    ],
)
def test_every_way_to_store_a_map_gives_its_values_at_their_places(tmp_path, values, keys):
    crs, raster = read_raster(write(tmp_path / "map", values, **keys))
    assert crs == GEOGRAPHIC
    np.testing.assert_allclose([raster.y.nodes, raster.x.nodes], [[32.75, 32.85], [130.65, 130.75]])
    np.testing.assert_array_equal(raster.values, SOUTH_FIRST)


def test_only_the_window_of_a_map_too_large_to_hold_is_read(tmp_path, monkeypatch):
    lat, lon = np.meshgrid(32.85 - 0.1 * np.arange(40), 130.65 + 0.1 * np.arange(50), indexing="ij")
    path = write(tmp_path / "map", 100 * lat + lon)
    monkeypatch.setattr(gridding, "MAX_GRID_VALUES", 100)
    with pytest.raises(InputError, match="cut it with --lat and --lon"):
        read_raster(path)
    _, raster = read_raster(path, ((32.0, 32.3), (131.0, 131.5)))
    assert raster.covers(np.array([32.0, 32.3]), np.array([131.0, 131.5])).all()
    np.testing.assert_allclose(raster.values, 100 * raster.y.nodes[:, None] + raster.x.nodes, rtol=1e-6)


@pytest.mark.parametrize(
    ("crs", "expected"), [("EPSG:6670", "EPSG:6670"), (None, LOCAL), ('LOCAL_CS["a",UNIT["metre",1]]', LOCAL)]
)
def test_a_map_in_metres_keeps_its_plane(tmp_path, crs, expected):
    path = write(tmp_path / "map", np.ones((2, 2)), crs=crs, transform=Affine(250, 0, 0, 0, -250, 500))
    assert read_raster(path)[0] == expected


def test_a_faulty_map_is_refused(tmp_path):
    path, values = tmp_path / "map", np.ones((40, 40))
    with pytest.raises(InputError, match="map: its coordinate system cannot be used"):
        read_raster(write(path, values, crs="EPSG:4301"))
    with pytest.raises(InputError, match="map: not a north-up"):
        read_raster(write(path, values, transform=Affine(0.1, 0.01, 130.6, 0.01, -0.1, 32.9)))
    path.write_bytes(write(path, values).read_bytes()[:6000])
    with pytest.raises(InputError, match="map: a damaged or cut-off"):
        read_raster(path)
