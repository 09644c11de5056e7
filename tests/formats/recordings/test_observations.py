import pytest

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.recordings.observations import is_observation_list, read_observations
from hpcseis.measures.intensity import CLASS_NAMES

G = 9.80665


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "seen.csv"
    path.write_text(text, encoding=encoding)
    assert is_observation_list(path)
    return read_observations(path)


@pytest.mark.parametrize(
    ("heading", "cell", "measure", "expected"),
    [
        ("PGA (gal)", '"1,156.9"', "pga", 11.569),
        ("pga_cm_s2", "250", "pga", 2.5),
        ("PGA [%g]", "50", "pga", G / 2),
        ("PGA_VALUE", "0.5", "pga", G / 2),
        ("最大加速度（ガル）", "２５０", "pga", 2.5),
        ("最大速度(kine)", "83.8", "pgv", 0.838),
        ("PGA (g)", "0.5 g", "pga", G / 2),
        ("pgv_m_s", "0.8", "pgv", 0.8),
        ("PGV_VALUE", "80", "pgv", 0.8),
        ("SA(0.3)_VALUE", "2", "sa_0.3s", 2 * G),
        ("SA(1) (g)", "1", "sa_1.0s", G),
        ("psa_3.0s_m_s2", "1.5", "sa_3.0s", 1.5),
    ],
)
def test_a_peak_takes_the_unit_of_its_heading(tmp_path, heading, cell, measure, expected):
    (seen,) = read(
        tmp_path, f"観測点名,緯度,経度,{heading},PGA_LN_SIGMA\n益城,32.8,130.8,{cell},0.1\n", "cp932"
    )
    assert seen.values == pytest.approx({measure: expected})
    assert (seen.name, seen.position) == ("益城", (True, 32.8, 130.8))


def test_units_may_stand_in_a_row_of_their_own(tmp_path):
    (seen,) = read(tmp_path, "name,PGA,PGV\n,gal,cm/s\na,250,30\n")
    assert seen.values == pytest.approx({"pga": 2.5, "pgv": 0.3})


@pytest.mark.parametrize("heading", ["震度", "jma_class", "intensity"])
def test_classes_are_read_as_they_are_spelt(tmp_path, heading):
    cells = ["７", "6強", "震度６弱", "5+", "5−", "5 Lower", "4", "4.0"]
    expected = ["7", "6+", "6-", "5+", "5-", "5-", "4", "4"]
    seen = read(tmp_path, f"name,{heading}\n" + "".join(f"s{n},{cell}\n" for n, cell in enumerate(cells)))
    assert [CLASS_NAMES[int(one.values["intensity_class"])] for one in seen] == expected
    assert not any("intensity" in one.values for one in seen)


@pytest.mark.parametrize("heading", ["計測震度", "震度"])
def test_instrumental_intensity_also_gives_its_class(tmp_path, heading):
    seen = read(tmp_path, f"name,lat,lon,{heading}\na,33,131,6.5\nb,,,5\nc,33,131,\n")
    assert [one.values for one in seen] == [
        {"intensity": 6.5, "intensity_class": CLASS_NAMES.index("7")},
        {"intensity": 5.0, "intensity_class": CLASS_NAMES.index("5+")},
        {},
    ]
    assert [one.position is None for one in seen] == [False, True, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,PGA\na,0.3\n", "needs a unit of acceleration"),
        ("name,PGV (gal)\na,30\n", "needs a unit of velocity"),
        ("name,PGA (g)\na,0.3\nb,827\n", "line 3.*check the unit"),
        ("name,PGV (cm/s)\na,-999\n", "line 2.*leave the cell empty"),
        ("name,PGA (gal)\na,0.3 g\n", "line 2.*not a number"),
        ("name,震度\na,4\nb,6\n", "line 3.*not an intensity class"),
        ("name,intensity\na,8.6\n", "Mercalli"),
        ("name,lat,lon,震度\na,130.8,32.8,4\n", "swapped"),
        ("name,lat,lon\na,32.8,130.8\n", "no column such as"),
        ("name,PGA (g)\na,\n", "no station has"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_two_earthquakes_in_one_table_are_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match="a is listed again"):
        read(tmp_path, "name,PGA (gal)\na,250\nb,250\na,30\n")


def test_a_waveform_is_no_list(tmp_path):
    (tmp_path / "wave.csv").write_text("time (s),NS (gal),EW (gal),UD (gal)\n0,1,2,3\n0.01,1,2,3\n")
    assert not is_observation_list(tmp_path / "wave.csv") and not is_observation_list(tmp_path)


def test_shakemaps_channels_give_the_peaks_that_gem_lists(shared):
    folder = shared / "data" / "kumamoto2016"
    listed, channels = (
        {one.name: one.values for one in read_observations(folder / name)}
        for name in ("Stations_USGS.csv", "stationlist.json")
    )
    assert (listed["KMM008"]["pga"] / G, listed["KMM008"]["pgv"]) == pytest.approx((0.808, 0.838), abs=5e-4)
    for name in (name for name in listed if name.startswith("KMM")):
        assert channels[name]["pga"] == pytest.approx(listed[name]["pga"], rel=1e-3)
    # GEM takes every measure from the channel of the larger PGA.
    assert (listed["KMM003"]["pgv"], channels["KMM003"]["pgv"]) == pytest.approx((0.163601, 0.190196))
