import json
import zipfile

import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.places.boundaries import read_boundaries
from hpcseis.formats.places.population import read_population

ESTAT_MESH = """\
KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,T001142001,T001142002
,,,,　人口（総数）,　人口（総数）　男
4930156611,0,,,812,400
4930156612,1,,4930156613,37,20
4930156613,2,4930156612,,*,*
"""
CENSUS = """\
"表題：","男女，年齢別人口"

"男女 コード","男女","全国，都道府県，市区町村（2000年市区町村含む） コード","市区町村","総数","0～4歳"
"0","総数","01101","中央区","248,680","8,001"
"1","男","01101","中央区","112,853","4,100"
"0","総数","01101","（旧：札幌市）","9","1"
"0","総数","07546","双葉町","-","-"
"""
SQUARE = {"type": "Polygon", "coordinates": [[[130, 32], [131, 32], [131, 33], [130, 33], [130, 32]]]}


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "people.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return tmp_path / "people.csv"


def geojson(tmp_path, *features):
    listed = [{"type": "Feature", "properties": keys, "geometry": shape} for keys, shape in features]
    (tmp_path / "areas.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return tmp_path / "areas.geojson"


def test_an_estat_mesh_file_is_read_from_its_zip_and_counted_once(tmp_path):
    with zipfile.ZipFile(tmp_path / "tblT001142Q4930.zip", "w") as archive:
        archive.write(saved(tmp_path, ESTAT_MESH, "cp932"), "tblT001142Q4930.txt")
    population = read_population([tmp_path / "tblT001142Q4930.zip", tmp_path / "people.csv"])
    assert population.by_mesh() == {"250m": {4930156611: 812, 4930156612: 37, 4930156613: 0}}


def test_a_census_table_gives_only_its_totals_with_or_without_leading_zeros(tmp_path):
    for text in CENSUS, CENSUS.replace('"01101"', "1101"):
        assert read_population([saved(tmp_path, text, "utf-8-sig")]).people == {"01101": 248680, "07546": 0}


def test_hidden_people_that_no_cell_receives_are_announced(tmp_path):
    with pytest.warns(InputWarning, match="1 rows are hidden"):
        read_population([saved(tmp_path, "mesh,population\n49301566,*\n49301567,5\n")])


@pytest.mark.parametrize(
    "text, message",
    [
        (ESTAT_MESH.replace("人口（総数）,", "事業所数,"), "line 2: no item is 人口"),
        (ESTAT_MESH[:-8], "line 5"),
        (ESTAT_MESH.replace("812", "-812"), "line 3: -812 is not a number of people"),
        (ESTAT_MESH + "4930156611,0,,,5,2\n", "line 6: 4930156611 has 5 people, but 812 in .*line 3"),
        ("mesh;population\n49301566;812\n49301567;1.204\n", "line 3: 1.204 could be in thousands"),
        ("mesh,households\n49301566,4\n", "no column of people"),
        ("mesh,population\n4.93016E+09,4\n", "line 2: .*rounded by a spreadsheet"),
        ("mesh,population\n49309966,4\n", "line 2: .*not a JIS mesh code"),
        ("code,population\n43443,32510\n49301566,4\n", "line 2: .*or by municipality, not both"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"people.csv.*{message}"):
        read_population([saved(tmp_path, text)]).by_mesh()


def test_the_pieces_of_a_municipality_are_joined(tmp_path):
    keys = {"N03_003": "上益城郡", "N03_004": "益城町", "N03_007": "43443", "人口": "32,510"}
    (area,) = read_boundaries(geojson(tmp_path, (keys, SQUARE), (keys, SQUARE)))
    assert (area.code, area.name, area.people, area.shape.area) == ("43443", "上益城郡益城町", 32510, 2)


@pytest.mark.parametrize(
    "shape, message",
    [
        (None, "missing or damaged"),
        ({"type": "Point", "coordinates": [130, 32]}, "encloses no area"),
        (
            {"type": "Polygon", "coordinates": [[[32, 130], [32, 131], [33, 131], [32, 130]]]},
            "longitude, latitude",
        ),
    ],
)
def test_a_bad_boundary_is_refused_with_its_feature(tmp_path, shape, message):
    with pytest.raises(InputError, match=f"areas.geojson, feature 2: .*{message}"):
        read_boundaries(geojson(tmp_path, ({}, SQUARE), ({}, shape)))
