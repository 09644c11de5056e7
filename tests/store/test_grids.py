"""What is added comes back at its own place, however it was packed."""

import io
import tarfile
import warnings
import zipfile

import numpy as np
import pytest

from hpcseis import store
from hpcseis.earth.ground import Ground
from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.base import streams
from hpcseis.geo.projection import Projection
from hpcseis.scenario.earth import open_model
from hpcseis.store.adding import add_files
from hpcseis.store.ground import stored_avs30, stored_layers
from tests.store.samples import (
    PYS,
    TEN_KM,
    WINDOW,
    add,
    avs30_csv,
    basin_m,
    centre,
    jivsm_dat,
    lyrd_csv,
    moho_m,
)

pytestmark = pytest.mark.usefixtures("own_store")

PLANE = Projection("EPSG:6670")
PLACES = [(32.61, 130.9), (32.666, 130.999), (32.667, 131.001), (32.73, 131.1)]
# In Kyushu the new datum adds 12" to a latitude and takes 8" off a longitude.
TOKYO_TO_JGD_DEG = np.array([12.1, -8.3]) / 3600


def avs30_at(*codes, shift=(0, 0)):
    lat, lon = (np.array([centre(code) for code in codes]) + shift).T
    return stored_avs30(WINDOW).sample(lat, lon).round(1).tolist()


def column(place, tmp_path):
    """The top of each layer that is present, by its Vs; of two alike, the upper."""
    model, _ = stored_layers(WINDOW, open_model("generic-crust", tmp_path))
    tops_m = Ground(model, PLANE).tops_m(*PLANE.to_plane(*place))
    there = np.diff(tops_m, append=np.inf) > 0
    return dict(zip(model.materials.vs_m_s[there][::-1].tolist(), tops_m[there][::-1].tolist(), strict=True))


def test_avs30_lands_on_its_own_cell_on_every_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "_BLOCK_BYTES", 9000)  # so that a sheet comes in several blocks
    (entry,) = add(
        tmp_path, soil=avs30_csv(lambda code: 0 if code == "4930070011" else 200 + int(code[-4:]) / 10)
    )
    assert (entry.edition, entry.coverage) == ("V3 2014-12-08", "6,399 cells of 250m in 4 sheets")
    assert avs30_at(4830779944, 4831709033, 4930070922, 4931000011) == [1194.4, 1103.3, 292.2, 201.1]
    assert np.isnan(avs30_at(4930070011, 4930080011 - 20000, 5339461111)).all()
    assert stored_avs30(((35.4, 35.9), (139.2, 139.9))) is None


def test_nested_and_renamed_archives_give_the_same_store(tmp_path):
    texts = {"a": avs30_csv(), "b": lyrd_csv(), "c": PYS, "d": jivsm_dat()}
    plain = add(tmp_path, **texts)
    inner = io.BytesIO()
    with zipfile.ZipFile(inner, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in reversed(texts.items()):
            archive.writestr(f"地盤/{name}.bak", text.replace("\n", "\r\n").encode("cp932"))
        archive.writestr("規約.txt", "再配布禁止".encode("cp932"))
    (tmp_path / "inner").write_bytes(inner.getvalue())
    (tmp_path / "folder").mkdir()
    with tarfile.open(tmp_path / "folder" / "download (1)", "w:gz") as tar:
        tar.add(tmp_path / "inner", "x/inner")
    (store.store_folder() / "manifest.json").unlink()
    assert set(add_files([tmp_path / "folder"])) == set(plain)
    assert {entry.kind for entry in plain} == {"avs30", "deep", "jivsm"}


def test_sheets_join_those_of_their_edition_and_replace_another(tmp_path):
    add(tmp_path, west=avs30_csv(lambda code: 150, [493007]))
    add(tmp_path, east=avs30_csv(lambda code: 300, [493100]))
    assert avs30_at(4930070011, 4931000011) == [150, 300]
    newer = avs30_csv(lambda code: 400, [493100], date="2020-07-01").replace("ARV", "ARV, AVS_EB, AVS_REF")
    with pytest.warns(InputWarning, match=r"\(V4 2020-07-01\) replaces all .* \(V3 2014-12-08\)"):
        add(tmp_path, east=newer.replace("1.2345", "1.2345,-,0"))
    assert avs30_at(4930070011, 4931000011) == pytest.approx([np.nan, 400], nan_ok=True)
    with pytest.raises(InputError, match="different editions"), pytest.warns(InputWarning):
        add(tmp_path, west=avs30_csv(ten_km=[493007]), east=avs30_csv(ten_km=[493100], date="2020-07-01"))


def test_the_tokyo_datum_is_known_by_the_codes_whatever_the_name(tmp_path):
    add(tmp_path, soil=avs30_csv(mark="N", date="2009-07-21"), deep=lyrd_csv(mark="N"), pys=PYS)
    assert avs30_at(4930075524, shift=TOKYO_TO_JGD_DEG) == [200 + 5524 / 20]
    # The shift is worth 2.2 m of depth here; 0.1 m is 20 m along the ground.
    assert column(PLACES[0] + TOKYO_TO_JGD_DEG, tmp_path)[1400] == pytest.approx(basin_m(*PLACES[0]), abs=0.1)


@pytest.mark.parametrize("place", PLACES)
def test_jshis_gives_the_sediments_and_jivsm_the_crust(tmp_path, place):
    add(tmp_path, pys=PYS, deep=lyrd_csv(), west=jivsm_dat(range(-16, 3)), east=jivsm_dat(range(-2, 17)))
    crust = {3400: 2500, 3800: 17_000, 4500: moho_m(*place), 2900: 50_000, 4000: 52_000, 4600: 57_000}
    # JIVSM's positions are rounded to 5 m, over which its Moho drops by 0.1 m.
    assert column(place, tmp_path) == pytest.approx(
        {350: 0, 600: 25, 1400: basin_m(*place), 3100: 1500} | crust, abs=0.3
    )
    assert stored_layers(WINDOW, open_model("generic-crust", tmp_path))[0].stand_in == ""


def test_each_part_that_the_store_lacks_is_a_named_stand_in(tmp_path):
    generic = open_model("generic-crust", tmp_path)
    assert stored_layers(WINDOW, generic) is None
    add(tmp_path, pys=PYS, deep=lyrd_csv(TEN_KM[:3]))
    with pytest.warns(InputWarning, match=r"deep structure lacks 2[456] % of the land"):
        model, kinds = stored_layers(WINDOW, generic)
    assert kinds == ("deep",)
    assert "Stand-in crust" in model.stand_in and "% of the land" in model.stand_in
    assert np.isfinite(model.tops_m.values).all() and model.materials.vs_m_s[-1] == 4500
    assert stored_layers(((35.4, 35.9), (139.2, 139.9)), generic) is None


def test_jivsm_gives_the_sediments_too_where_jshis_has_little(tmp_path):
    add(tmp_path, pys=PYS, deep=lyrd_csv(TEN_KM[:1]), crust=jivsm_dat())
    assert stored_layers(WINDOW, open_model("generic-crust", tmp_path))[1] == ("jivsm",)
    assert column(PLACES[0], tmp_path)[1000] == pytest.approx(600)


def test_depths_and_properties_may_come_apart(tmp_path):
    with pytest.warns(InputWarning, match="needs its ...-PYS.csv"):
        add(tmp_path, deep=lyrd_csv())
        assert stored_layers(WINDOW, open_model("generic-crust", tmp_path)) is None
    with pytest.raises(InputError, match="PYS file ends at layer 3"):
        add(tmp_path, pys=PYS.rsplit("4,", 1)[0])
    add(tmp_path, pys=PYS)
    assert column(PLACES[0], tmp_path)[600] == pytest.approx(25)


def test_the_32_layers_of_today_need_no_table_of_properties(tmp_path, shared):
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        add(tmp_path, deep=lyrd_csv(layers=32))
    assert column(PLACES[0], tmp_path)[3200] == pytest.approx(1500)
    from hpcseis.formats.ground.jshis import USUAL_MATERIALS

    retyped = np.loadtxt(shared / "data/jshis/deep_v4_layer_properties.csv", delimiter=",", skiprows=1)
    assert np.array_equal(USUAL_MATERIALS.table[:3].T, retyped[:, 1:])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (avs30_csv(ten_km=[493007])[:-15], "line 1607.*cut off"),
        (avs30_csv(ten_km=[]), "no rows"),
        (avs30_csv(lambda code: 0.3, [493007]), "line 8.*km/s"),
        (avs30_csv(ten_km=[493007]).replace("4930070013", "4930070015"), "line 10.*not a 250m JIS mesh code"),
        ("mesh,avs30\n4930070011,200\n", "holds no file of J-SHIS AVS30"),
        (lyrd_csv([493007])[:-12], "line 107"),
        (jivsm_dat(range(2)).replace(" -", "  ").replace("  50.0", " -50.0"), "these are depths"),
    ],
    ids=["cut", "empty", "km_s", "code", "another's", "cut depths", "depths"],
)
def test_a_bad_file_is_named_and_nothing_is_kept(tmp_path, text, said):
    with pytest.raises(InputError, match=f"bad.*{said}"):
        add(tmp_path, bad=text)
    assert not list(store.store_folder().iterdir())


def test_a_damaged_store_says_how_to_restore_it(tmp_path):
    (entry,) = add(tmp_path, soil=avs30_csv(ten_km=[493007]))
    (entry.folder / "4930.npz").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match="4930.npz is missing or damaged.*data fetch avs30"):
        avs30_at(4930070011)


def test_a_data_set_is_removed_alone_and_a_wrong_name_removes_nothing(tmp_path, own_store, cli):
    add(tmp_path, soil=avs30_csv(), crust=jivsm_dat())
    refused = cli("data", "remove", "avs30", "deep")
    assert refused.returncode == 2 and "it has avs30, jivsm" in refused.stderr
    assert cli("data", "remove", "avs30").returncode == 0
    assert list(store.entries()) == ["jivsm"]
    assert {path.name for path in own_store.iterdir()} == {"manifest.json", store.find("jivsm").folder.name}
