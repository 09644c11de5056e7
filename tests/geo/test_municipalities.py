import csv

import numpy as np
import pytest
import shapely

from hpcseis.errors import InputError
from hpcseis.geo.municipalities import Municipalities, Municipality, find_place, shipped_municipalities

LANDMARKS = {
    "Kumamoto castle": (32.8062, 130.7058, 43100),
    "Sapporo clock tower": (43.0626, 141.3536, 1100),
    "Tokyo station": (35.6812, 139.7671, 13101),
    "Kyoto station, in a ward": (34.9858, 135.7588, 26100),
    "Sendai station, in a city that the agency splits": (38.2601, 140.8824, 4100),
    "Chichijima": (27.07, 142.21, 13421),
    "the western tip of Yonaguni": (24.4497, 122.9342, 47382),
    "Busan": (35.10, 129.04, 0),
    "the southern tip of Sakhalin": (45.90, 142.08, 0),
}


def test_landmarks_lie_in_their_municipalities_and_foreign_land_in_none():
    lat, lon, codes = np.array(list(LANDMARKS.values())).T
    found = shipped_municipalities().codes_at(lat, lon)
    assert dict(zip(LANDMARKS, found, strict=True)) == dict(zip(LANDMARKS, codes, strict=True))


def test_every_office_has_its_code_and_name_and_lies_in_its_outline(shared):
    with open(shared / "data/japan/localgovjp-utf8.csv", encoding="utf-8-sig") as file:
        offices = [row for row in csv.DictReader(file) if " " not in row["city"]]  # not the wards
    outlines = shipped_municipalities()
    named = {code: (each.prefecture[0], each.name) for code, each in outlines.by_code.items()}
    assert named == {row["lgcode"][:5]: (row["pref"], row["city"]) for row in offices}
    found = outlines.codes_at(*np.array([[row["lat"], row["lng"]] for row in offices], float).T)
    elsewhere = {
        row["city"] for row, code in zip(offices, found, strict=True) if int(row["lgcode"][:5]) != code
    }
    # Three groups of islands and evacuated Futaba have their offices in a city. Kariwa's, on a strip of its
    # land that the simplified outline lacks, falls to its neighbour.
    assert elsewhere == {"三島村", "十島村", "竹富町", "双葉町", "刈羽村"}


def test_borders_are_the_shared_edges_and_those_of_prefectures_are_told_apart():
    boxes = {"43201": (0, 0, 1, 1), "43202": (1, 0, 2, 1), "44201": (0, 1.002, 2, 2), "44202": (5, 5, 6, 6)}
    outlines = Municipalities([Municipality(c, c, c, shapely.box(*box)) for c, box in boxes.items()], "")
    inner, outer = map(shapely.MultiLineString, outlines.borders((-1, 7), (-1, 7)))
    assert shapely.hausdorff_distance(inner, shapely.LineString([(1, 0), (1, 1)])) < 1e-3
    assert shapely.hausdorff_distance(outer, shapely.LineString([(0, 1), (2, 1)])) < 3e-3  # across the gap
    assert outlines.borders((20, 21), (20, 21)) == ([], [])


@pytest.mark.parametrize(
    ("code", "names"),
    [
        (
            "43443",
            ["益城町", "益城", "熊本県益城町", "Mashiki", "mashiki town", "Mashiki-machi", "４３４４３"],
        ),
        ("01100", ["01100", "1100", "Sapporo"]),
        ("27100", ["大阪", "Ōsaka"]),
        ("27000", ["大阪府", "Osaka Prefecture"]),
        ("13000", ["東京", "Tokyo"]),
        ("08000", ["Ibaraki"]),
        ("07201", ["Fukushima"]),
        ("34208", ["広島県府中市", "Fuchu City, Hiroshima"]),
        ("14207", ["茅ヶ崎", "茅ケ崎市"]),
    ],
)
def test_a_place_is_found_as_people_write_it(code, names):
    assert [find_place(name).code for name in names] == [code] * len(names)


def test_a_shared_or_mistyped_name_lists_what_it_may_mean():
    with pytest.raises(InputError, match="東京都府中市.*広島県府中市"):
        find_place("府中市")
    with pytest.raises(InputError, match="did you mean 熊本県益城町"):
        find_place("Mashki")
