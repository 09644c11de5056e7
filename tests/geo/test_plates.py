import pyproj
import pytest

from hpcseis.geo.plates import VOLCANIC_FRONTS, distance_right_of_m, plate_at


@pytest.mark.parametrize(
    ("lat", "lon", "depth_km", "plate"),
    [
        (38.82, 141.65, 72, "pacific"),  # off Miyagi, 2003
        (42.92, 144.35, 101, "pacific"),  # off Kushiro, 1993
        (35.58, 140.14, 73, "pacific"),  # north-west Chiba, 2005
        (36.05, 139.90, 50, "philippine-sea"),  # south-west Ibaraki
        (35.33, 139.14, 23, "philippine-sea"),  # Kanto, 1923
        (34.79, 138.50, 23, "philippine-sea"),  # Suruga Bay, 2009
        (34.13, 132.69, 46, "philippine-sea"),  # Geiyo, 2001
        (28.0, 130.0, 100, "philippine-sea"),  # Kikaijima, 1911
        (33.8, 137.2, 390, "pacific"),  # deep under the Nankai Trough
        (33.3, 140.9, 50, "pacific"),  # east of Hachijojima, 1972
    ],
)
def test_earthquakes_of_known_plates(lat, lon, depth_km, plate):
    assert plate_at(lat, lon, 1e3 * depth_km) == plate


def test_the_fore_arc_is_to_the_right_of_both_fronts():
    sendai, akita, kochi, tsushima = (38.27, 140.87), (39.72, 140.10), (33.56, 133.53), (34.2, 129.3)
    for plate, fore, back in (("pacific", sendai, akita), ("philippine-sea", kochi, tsushima)):
        assert distance_right_of_m(VOLCANIC_FRONTS[plate], *fore) > 0
        assert distance_right_of_m(VOLCANIC_FRONTS[plate], *back) < 0


def test_the_distance_is_that_to_the_nearest_point_of_the_line():
    earth, line = pyproj.Geod(a=6371e3, b=6371e3), VOLCANIC_FRONTS["pacific"]
    points = [
        point
        for (lat0, lon0), (lat1, lon1) in zip(line[:-1], line[1:], strict=True)
        for point in earth.npts(lon0, lat0, lon1, lat1, 2000, initial_idx=0)
    ]
    for lat, lon in ((35.7, 139.7), (36.2, 137.2), (43.5, 140.5), (41.9, 143.2), (37.0, 140.9)):
        least_m = min(earth.inv(lon, lat, *point)[2] for point in points)
        assert abs(distance_right_of_m(line, lat, lon)) == pytest.approx(least_m, abs=5)
