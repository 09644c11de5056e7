from pathlib import Path

import numpy as np
import pytest
import xarray
from pydantic import ValidationError

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.ground import model as ground_model
from hpcseis.geo.box import Box
from hpcseis.geo.projection import Projection
from hpcseis.scenario.earth import EarthSection, build_ground
from hpcseis.scenario.region import RegionSection, build_box, build_projection, build_sites

LOCAL, BOX = Projection("local"), Box((0, 4000), (0, 6000))
TOP = {"top_m": 0, "vp_m_s": 4000, "vs_m_s": 2000, "density_kg_m3": 2600}
HALF_SPACE = {"top_m": 1000, "vp_m_s": 6000, "vs_m_s": 3464, "density_kg_m3": 2700}


def build(folder=Path(), box=BOX, **keys):
    return build_ground(EarthSection(**keys), LOCAL, box, folder)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vs_m_s": 0}, "vs_m_s = 0"),
        ({"vp_m_s": 6.0, "vs_m_s": 3.464}, "vs_m_s.*km/s.*3464"),
        ({"vp_m_s": 6.0}, "vp_m_s.*km/s"),
        ({"density_kg_m3": 2.7}, "density_kg_m3.*g/cm3"),
        ({"density_kg_m3": 1e-3}, "density_kg_m3"),
        ({"vp_m_s": 3464, "vs_m_s": 6000}, "swapped"),
        ({"vp_m_s": 3900}, "bulk modulus"),
        ({"qs": -5}, "qs"),
        ({"qs": 50, "qp": 120}, "qp = 120.*create energy.*112.5"),
        ({"top_m": 0}, "top_m.*top down"),
        ({"top_m": 32, "vp_m_s": 7500, "vs_m_s": 4500}, "not km"),
    ],
)
def test_impossible_layers_are_refused(change, message):
    with pytest.raises(InputError, match=f"earth.layers.*2.*{message}"):
        build(layers=[TOP, HALF_SPACE | change])


def test_extreme_but_real_layers_are_accepted():
    mud = {"top_m": 0, "vp_m_s": 1400, "vs_m_s": 100, "density_kg_m3": 1100}
    loh3 = HALF_SPACE | {"qp": 155.9, "qs": 69.3}
    assert build(layers=[mud, loh3]).materials.vs_m_s.tolist() == [100, 3464]


def test_without_qp_only_shear_loses_energy():
    assert build(layers=[TOP | {"qs": 40}]).materials.qp == pytest.approx([120])


@pytest.mark.parametrize(("bedrock", "message"), [(0.6, "km/s"), (5000, "no ground is left")])
def test_impossible_bedrock(bedrock, message):
    with pytest.raises(InputError, match=f"bedrock_vs_m_s.*{message}"):
        build(layers=[TOP, HALF_SPACE], bedrock_vs_m_s=bedrock)


def test_shipped_models_are_found_by_name_but_a_users_file_wins(tmp_path):
    assert "Stand-in" in build(tmp_path, model="generic-crust").stand_in
    (tmp_path / "generic-crust.csv").write_text(
        "層厚(km),Vp(km/s),Vs(km/s),密度(g/cm3)\n1,4,2,2.6\n∞,6,3.4,2.7\n", "utf-8"
    )
    own = build(tmp_path, model="generic-crust.csv")
    assert (own.stand_in, own.tops_m(0, 0).tolist(), own.materials.vs_m_s[1]) == ("", [0, 1000], 3400)
    with pytest.raises(InputError, match="region.crs"):
        build(model="kumamoto")


def users_model(folder, change=lambda model: model):
    north, east = np.arange(0, 4001.0, 1000), np.arange(0, 6001.0, 1000)
    depth = 100 + north[:, None] / 10 + east / 100
    model = xarray.Dataset(
        {key: ("layer", [TOP[key], HALF_SPACE[key]]) for key in TOP}
        | {"top_m": (("layer", "north_m", "east_m"), [0 * depth, depth])},
        {"north_m": north, "east_m": east},
    )
    change(model).to_netcdf(folder / "own.nc")
    return {"folder": folder, "model": "own.nc"}


@pytest.mark.parametrize("held_bytes", [0, 2**20])
@pytest.mark.parametrize(
    "change",
    [
        lambda model: model,
        lambda model: model.sortby("north_m", ascending=False),
        lambda model: model.sortby("east_m", ascending=False).transpose("layer", "east_m", "north_m"),
    ],
)
def test_a_users_netcdf_in_any_order_from_memory_or_disk(tmp_path, monkeypatch, change, held_bytes):
    monkeypatch.setattr(ground_model, "_BYTES_HELD_IN_MEMORY", held_bytes)
    ground = build(**users_model(tmp_path, change))
    np.testing.assert_allclose(ground.tops_m([1500, 4000], [2500, 3000]), [[0, 275], [0, 530]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: model.assign(top_m=-model.top_m), "layer 2.*above"),
        (lambda model: model.assign(top_m=model.top_m + 5), "layer 1.*top_m = 0"),
        (
            lambda model: model.assign(top_m=model.top_m.where(model.east_m != 2000)),
            "at 0, 2000 has no depth",
        ),
        (lambda model: model.assign(vs_m_s=model.vs_m_s / 1000), "layer 1.*km/s"),
        (lambda model: model.drop_vars("vp_m_s"), "no variable vp_m_s"),
        (lambda model: model.isel(east_m=[0, 1, 6]), "evenly spaced"),
        (lambda model: model.assign_attrs(format_version=2), "format_version 2"),
    ],
)
def test_a_faulty_netcdf_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=f"own.nc.*{message}"):
        build(**users_model(tmp_path, change))


def test_a_gap_outside_the_region_does_no_harm(tmp_path):
    keys = users_model(tmp_path, lambda model: model.assign(top_m=model.top_m.where(model.east_m < 5000)))
    assert build(**keys, box=Box((0, 4000), (0, 4000))).tops_m(4000, 4000).tolist() == [0, 540]


def test_a_cut_off_netcdf_is_refused(tmp_path):
    keys = users_model(tmp_path)
    (tmp_path / "own.nc").write_bytes((tmp_path / "own.nc").read_bytes()[:3000])
    with pytest.raises(InputError, match="own.nc: damaged or cut short"):
        build(**keys)


def test_a_region_beyond_the_model_is_an_error_or_an_announced_fill(tmp_path):
    keys = users_model(tmp_path) | {"box": Box((0, 9000), (0, 6000))}
    with pytest.raises(InputError, match="leaves out 49.* of the region.*earth.gaps"):
        build(**keys)
    with pytest.warns(InputWarning, match="continued outwards"):
        assert build(**keys, gaps="fill").tops_m(9000, 0).tolist() == [0, 500]


def test_imported_avs30_wins_and_its_gaps_are_announced(tmp_path):
    (tmp_path / "avs.csv").write_text(
        "# CODE, JCODE, AVS, ARV\n49301566, 15, 207.5, 1.75\n49301567, 0, 0.0, 0\n"
    )
    region = RegionSection(lat=(32.79, 32.82), lon=(130.69, 130.73))
    projection = build_projection(region)
    box = build_box(region, projection)
    own, imported = (
        build_ground(EarthSection(model="kumamoto", avs30=avs30), projection, box, tmp_path)
        for avs30 in (None, "avs.csv")
    )
    with pytest.warns(InputWarning, match="does not cover.*shallow layers"):
        sites = build_sites(region, projection, box, imported)
    expected = np.where(sites.name == "49301566", 207.5, build_sites(region, projection, box, own).avs30_m_s)
    assert sites.avs30_m_s.tolist() == expected.tolist() and 207.5 in expected


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"lat": (130, 131), "lon": (32, 33)}, "swapped"),
        ({"north_m": (5, -5), "east_m": (0, 9)}, "north_m.*lower"),
        ({"north_m": (0, 5000), "lon": (130, 131)}, "give north_m and east_m"),
        ({"lat": (32, 33), "lon": (130, 131), "mesh": "3km"}, "mesh"),
        ({"lat": (32, 33), "lon": (130, 131), "crs": "EPSG:3857"}, "distorts"),
        ({"north_m": (-3, 3), "east_m": (-3, 3)}, "not km"),
    ],
)
def test_a_faulty_region_is_refused(keys, message):
    with pytest.raises((ValidationError, InputError), match=f"(?s){message}"):
        region = RegionSection(**keys)
        build_box(region, build_projection(region))
