import numpy as np
import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.recordings.earthquake_folder import earthquake_folders, read_earthquake

OBSERVED = """\
station,rrup_km,pga_gal,sa_1,v_pga_gal,v_sa_1,v_pgv_cm_s,run
A,12.5,200,400,50,200,7,1
B,,100,,,30,,
C,30,1,1,1,1,1,0
"""


def folder_with(path, **files):
    path.mkdir(exist_ok=True)
    (path / "scenario.toml").touch()
    for name, text in files.items():
        (path / name.replace("_", ".")).write_text(text, encoding="utf-8")
    return path


def test_verticals_become_ratios_and_an_empty_table_is_allowed(tmp_path):
    folder = folder_with(tmp_path / "a", observed_csv=OBSERVED, intensity_csv="station,intensity\n")
    assert earthquake_folders(tmp_path) == earthquake_folders(folder) == [folder]
    earthquake = read_earthquake(folder)
    (first, first_m), (second, second_m) = earthquake.observations
    assert first.values == pytest.approx({"pga": 2, "sa_1.0s": 4, "v/h pga": 0.25, "v/h sa_1.0s": 0.5})
    assert second.values == {"pga": 1} and first_m == 12_500 and np.isnan(second_m)
    assert earthquake.periods_s == [1.0] and earthquake.mw is None


def test_a_station_listed_twice_counts_once(tmp_path):
    with pytest.warns(InputWarning, match="line 5: A is listed again"):
        earthquake = read_earthquake(folder_with(tmp_path, observed_csv=OBSERVED + "A,1,1,1,1,1,1,1\n"))
    assert [one.values["pga"] for one, _ in earthquake.observations] == [2, 1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"observed_csv": "station,pga_gal\n"}, "has nothing to score"),
        ({"observed_csv": "station,pga\nA,3\n"}, "needs a unit"),
        ({"observed_csv": OBSERVED.replace("12.5", "-1")}, "line 2: a distance"),
        ({"observed_csv": OBSERVED.replace(",50,", ",-50,")}, "line 2: .*pga_gal cannot be -50"),
        ({"event_json": '{\n"mw": 6,}'}, "event.json, line 2: not JSON"),
        ({"event_json": '{"mw": "6"}'}, "mw must be a number"),
        ({"event_json": '{"type": "deep"}'}, "type must be one of crustal"),
    ],
)
def test_bad_files_are_named_with_their_fault(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_earthquake(folder_with(tmp_path, **({"observed_csv": OBSERVED} | files)))
