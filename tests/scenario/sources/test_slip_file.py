"""Slip models in .fsp, SRF and CSV."""

import json

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hpcseis.errors import InputError, InputWarning
from hpcseis.formats.sources.fsp import parse_fsp
from hpcseis.formats.sources.srf import parse_srf
from hpcseis.formats.sources.srf_writer import write_srf
from hpcseis.formats.sources.subfaults import parse_subfaults
from hpcseis.geo.projection import Projection
from hpcseis.scenario.load import load_study
from hpcseis.scenario.source import SourceSection, build_rupture, own_projection
from hpcseis.sgf.settings import Settings
from hpcseis.sgf.synthesis import Synthesiser
from hpcseis.signal import lowpass
from hpcseis.source.distance import shortest_distance_m
from hpcseis.source.scaling import short_period_level
from tests.small_scenario import SMALL, write_scenario

pytestmark = pytest.mark.filterwarnings("ignore::hpcseis.errors.InputWarning")
FSP = """\
% ---------  FINITE-SOURCE RUPTURE MODEL  ---------
% Loc  : LAT  = 33.0 \t\tLON = 131.0\t\tDEP = 4.0
% Size : LEN  = 6.0 km \tWID =  2.0 km\t\tMw = 5.7\tMo = 4.8e+17 Nm
% Mech : STRK = 0.0\t\tDIP = 90.0\t\tRAKE = 170.0\tHtop = 3.0 km
% Rupt : HypX = 1.00 km \tHypZ = 1.00 km \t\tavTr = 999.0 s\tavVr = 2.0 km/s
% Invs :  Dx  =  2.00 km \tDz  = 2.00 km
% Invs :  Ntw =  2\tNsg =  2
% Invs :  LEN =  1.0 s\tSHF =  0.5 s
% No.  of layers =  2
%\tDEPTH\tP-VEL\tS-VEL\tDENS
%       0.00      5.50      3.00      2.50
%       5.00      5.80      4.00      3.00
%   Coordinates are given for top-center of each subfault or segment: |'|
% SEGMENT #  1:  STRIKE =  0.0 deg       DIP =  90.0 deg
%                   LEN  =  4.00 km       WID =  2.00 km
%                   LAT =  33.009 ,       LON = 131.0
%   Nsbfs =  2 subfaults
%    LAT     LON     X==EW     Y==NS     Z     SLIP     RAKE     TRUP     TW1     rakeTW1     TW2     rakeTW2
   33.0000  131.0000   0.0   0.0    3.0    1.0  180.0   0.0    0.25  180.0    0.75  180.0
   33.0180  131.0000   0.0   2.0    3.0    2.0  170.0   1.0    2.00  170.0    0.00  170.0
% SEGMENT #  2:  STRIKE =  90.0 deg       DIP =  30.0 deg
%   Nsbfs =  1 subfaults
%    LAT     LON     X==EW     Y==NS     Z     SLIP     TRUP     RAKE
   33.0360  131.0000   0.0   4.0    6.0    1.0  2.5   90.0
"""
SRF = """\
1.0
PLANE 1
 131.0 33.0 2 1 4.0 1.0
 0 90 3.0 -1.0 0.5
POINTS 2
 131.0 32.991 3.5 0 90 2.0e+10 0.5 0.5
 180 100.0 3 0.0 0 0.0 0
 0.0 200.0 0.0
 131.0 33.009 3.5 0 90 2.0e+10 1.5 0.25
 0 30.0 2 40.0 3 0.0 0
 0.0 120.0
 0.0 160.0 0.0
"""
CSV = """\
lat,lon,depth_km,strike,dip,rake,length_km,width_km,slip_m
33,131,5,0,90,0,2,2,1.5
33.018,131,5,0,90,0,2,2,0.25
"""


def load(path, text=None, **keys):
    if text is not None:
        path.write_text(text, encoding="utf-8")
    section = SourceSection(file=str(path), **keys)
    return build_rupture(section, own_projection(section))


def test_fsp_columns_are_read_by_name_with_the_files_medium_windows_and_moment(tmp_path):
    rupture = load(tmp_path / "model.fsp.txt", FSP)
    cells = rupture.subfaults
    assert (cells.rake.tolist(), cells.onset_s.tolist()) == ([180, 170, 90], [0, 1, 2.5])
    assert cells.depth_m == pytest.approx([4000, 4000, 6500])
    assert cells.north_m[2] == pytest.approx(3993 - 866, abs=3)  # half a width down a dip to the south
    shares = np.array([2.5 * 3**2, 2 * 2.5 * 3**2, 3 * 4**2])
    assert cells.moment_nm == pytest.approx(4.8e17 * shares / shares.sum())
    assert rupture.rates[cells.rate[0]].released([0.5, 1.0, 1.5]) == pytest.approx([0.125, 0.625, 1])
    assert rupture.hypocentre_m == pytest.approx((0, 0, 4000), abs=0.01)


@pytest.mark.parametrize("text", [SRF, SRF[SRF.index("PLANE") :], SRF.replace("\n", "\r\n\r\n")])
def test_srf_units_and_slip_across_the_rake(tmp_path, text):
    rupture = load(tmp_path / "model.txt", text, vs_km_s=3, density_kg_m3=2500)
    cells = rupture.subfaults
    assert cells.moment_nm == pytest.approx(2.25e10 * 2e6 * np.array([1.0, 0.5]))
    assert cells.rake == pytest.approx([180, 53.13], abs=0.01)
    assert (cells.length_m[0], cells.width_m[0], cells.onset_s[0]) == pytest.approx((2000, 1000, 0.5))
    assert rupture.rates[cells.rate[0]].released([0.25, 0.5, 1]) == pytest.approx([0.125, 0.5, 1])
    # Between the points the front runs on at their 2 km a second.
    assert np.sort(rupture.point_sources(1000).onset_s) == pytest.approx([0.25, 0.75, 1.25, 1.75], abs=0.002)


@pytest.mark.parametrize(
    "keys",
    [
        {"fault": "futagawa"},
        {"fault": "yoro-kuwana-yokkaichi-overlap-removed", "subfault_km": 4},
        {"fault": "miyagi-oki-linked", "subfault_km": 12},
        {
            "kind": "point",
            "north_m": 900,
            "east_m": -70,
            "depth_m": 9e3,
            "strike": 30,
            "dip": 50,
            "rake": 60,
            "moment_nm": 1e16,
        },
    ],
)
def test_any_source_comes_back_from_srf(tmp_path, keys):
    section = SourceSection(**keys)
    projection = own_projection(section)
    written = build_rupture(section, projection)
    write_srf(tmp_path / "out.srf", written, projection)
    read = build_rupture(SourceSection(file="out.srf"), projection, tmp_path)
    assert read.moment_nm == pytest.approx(written.moment_nm, rel=1e-5)
    assert len(read.planes) == len(written.planes) and "PLANE" in (tmp_path / "out.srf").read_text()

    def far_field(rupture):
        points, frequency_hz = rupture.point_sources(1e9), np.array([0, 0.05, 0.3, 1.0])
        delay_s = points.onset_s + (points.north_m + points.east_m + points.depth_m) / 6000
        spectra = np.array([rate.spectrum(frequency_hz) for rate in points.rates])[points.rate]
        return points.moment_tensor_nm.T @ (spectra * np.exp(-2j * np.pi * frequency_hz * delay_s[:, None]))

    misfit = np.linalg.norm(far_field(read) - far_field(written), axis=0) / np.linalg.norm(
        far_field(written), axis=0
    )
    assert misfit.max() < 0.005  # sampling at 0.01 s smooths 1 Hz by a tenth of that


def band_power(scenario, seeds=100):
    """Return the mean power of a scenario's stochastic waves in the octaves from 1 to 8 Hz."""
    study = load_study(scenario)
    synthesiser = Synthesiser(study.rupture, study.ground, study.box, Settings(100, 0.8, 6, crossover_hz=0.6))
    waves = np.array(list(synthesiser.waves(study.stations, 12, range(seeds))))
    power = (np.abs(np.fft.rfft(waves)) ** 2).mean(axis=(0, 1, 2))
    return np.histogram(np.fft.rfftfreq(waves.shape[-1], synthesiser.dt_s), [1, 2, 4, 8], weights=power)[0]


def test_a_fault_and_its_srf_file_shake_alike_in_both_solvers(cli, tmp_path):
    point = SMALL[SMALL.index('kind = "point"') : SMALL.index("[fd]")]
    fault = (
        "moment = 1e17\nsubfault_km = 0.5\n[[source.segments]]\nnorth_m = -2000\neast_m = 0\ntop_km = 1.5\n"
        "strike = 10\ndip = 70\nrake = 45\nlength_km = 5\nwidth_km = 3\n"
        "[rupture]\nrough = false\n"  # the file holds the source as its table describes it
    )
    waves, levels = [], []
    for name, keys in (("recipe", fault), ("srf", 'file = "fault.srf"\n')):
        scenario = write_scenario(
            tmp_path, (point, keys), ("mesh = 1000", 'mesh = "none"'), name=f"{name}.toml"
        )
        table = cli("source", scenario, "--json", "--srf", tmp_path / ("again.srf" if waves else "fault.srf"))
        levels.append(json.loads(table.stdout)["short_period_level_simulated"])
        assert cli("run", scenario, "--out", tmp_path / name, "-n", 1, "--until", "sgf").returncode == 0
        with h5py.File(tmp_path / name / "fd.h5") as fd, h5py.File(tmp_path / name / "sgf.h5") as sgf:
            waves.append((fd["stations/velocity"][()], sgf["stations/velocity"][()]))
    (fd, sgf), (fd_from_file, sgf_from_file) = waves
    # Within a subfault the file's front is plane, and the Recipe's is round.
    assert np.linalg.norm(fd_from_file - fd) < 0.02 * np.linalg.norm(fd)
    # Random waves cannot be compared one by one: take the coherent band, and the level behind the rest.
    coherent, coherent_from_file = (lowpass(wave, 0.01, 0.4, 0.6) for wave in (sgf, sgf_from_file))
    assert np.linalg.norm(coherent_from_file - coherent) < 0.05 * np.linalg.norm(coherent)
    assert levels[1] == pytest.approx(levels[0], rel=0.1)  # the Recipe's background adds up to this much
    # One pair of waves differs by 35 % in an octave; 10 % is three standard errors of a hundred.
    ratio = np.sqrt(band_power(tmp_path / "srf.toml") / band_power(tmp_path / "recipe.toml"))
    assert ratio == pytest.approx(levels[1] / levels[0], rel=0.1)


def test_landers_has_its_published_moment_and_three_planes(shared):
    rupture = load(shared / "data/other_events/s1992LANDER01COHE.fsp")
    assert rupture.moment_nm == pytest.approx(4.66e19)
    assert [plane.length_m / 1e3 for plane in rupture.planes] == pytest.approx([27, 30, 45], abs=0.3)
    assert rupture.short_period_level == pytest.approx(short_period_level(4.66e19))


def test_kumamoto_2016_opens_without_sizes_or_rigidity(shared):
    with pytest.warns(InputWarning, match="2 x 2 km is taken from their spacing"):
        rupture = load(shared / "data/kumamoto2016/slip_asano_iwata2016.csv")
    assert rupture.moment_nm == pytest.approx(
        4.5e19, rel=0.03
    )  # its deepest rows are stiffer than our default
    sizes_km = [side / 1e3 for plane in rupture.planes for side in (plane.length_m, plane.width_m)]
    # Its rows run a degree off their stated strike, which widens a plane by 28 km x 1° x cos 65°.
    assert sizes_km == pytest.approx([28, 18, 14, 18], abs=0.21)
    assert rupture.hypocentre_m[2] == pytest.approx(12_450, abs=50)
    assert load(
        shared / "data/kumamoto2016/slip_asano_iwata2016.csv", moment=4.5e19
    ).moment_nm == pytest.approx(4.5e19)


def test_strong_motion_areas_on_a_curved_plate(tmp_path):
    radius_m = 200e3
    rows = [
        "north_m,east_m,深さ (km),走向,傾斜,すべり角,長さ (km),幅 (km),moment_nm,"
        "破壊時刻,強震動生成域,応力降下量 (MPa),ライズタイム"
    ]
    for i, j in np.ndindex(10, 12):
        dip = 0.1 + 0.025 * j
        inside = 3 <= i < 6 and 4 <= j < 7
        area = "SMGA1,30,2.5" if inside else "背景,,8"
        depth_km = 10 + radius_m * (1 - np.cos(dip)) / 1e3
        place = f"{5000 * i},{radius_m * np.sin(dip)},{depth_km},0,{np.degrees(dip)}"
        rows.append(f"{place},90,5,5,{4e18 if inside else 1e18},{np.hypot(i, j) * 5 / 2.7},{area}")
    rupture = load(tmp_path / "plate.csv", "\n".join(rows), kind="interplate", subfault_km=2.5)
    background, area = rupture.regions
    assert (area.name, area.area_m2, area.moment_nm) == ("SMGA1", 225e6, 36e18)
    assert (area.stress_pa, area.rise_time_s) == pytest.approx((30e6, 2.5))
    assert (background.stress_pa, background.rise_time_s, rupture.fmax_hz) == pytest.approx((6e6, 8, 13.5))
    assert len(rupture.subfaults) == 480 and rupture.moment_nm == pytest.approx(147e18)
    # The plate is a cylinder, whose axis lies a radius under its crest.
    expected_m = np.hypot(55e3, radius_m + 10e3) - radius_m
    assert shortest_distance_m(rupture, 20e3, 55e3) == pytest.approx(expected_m, abs=20)
    write_srf(tmp_path / "plate.srf", rupture, Projection("local"))
    assert load(tmp_path / "plate.srf").moment_nm == pytest.approx(147e18, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.fsp", FSP[: FSP.index("% SEGMENT #  2")], "2 segments are announced and 1 found"),
        ("a.fsp", FSP.replace("Nsbfs =  2", "Nsbfs =  3"), "line 18: 3 subfaults are announced and 2 follow"),
        ("a.fsp", FSP[:-12], "line 24: 6 values under the 8 column names"),
        ("a.srf", SRF[:-16], "line 11: the file ends within a slip rate"),
        ("a.srf", SRF.replace("40.0 3 0.0 0", "40.0 3 9.0 0"), "line 10: the fault opens"),
        (
            "a.srf",
            SRF.replace("1.0\nP", "2.0\nP"),
            "line 7: 15 values where a point's first line in version 2.0 has 10",
        ),
        ("a.csv", CSV.replace("lat,lon", "lon,lat"), "line 2: 131 is no latitude"),
        ("a.csv", CSV.replace(",5,", ",5000,"), "line 2: 5000 is no depth in km"),
        ("a.csv", CSV.replace(",5,", ",0,"), "line 2: the subfault sticks out of the ground"),
        ("a.csv", CSV.replace(",0.25", ""), "line 3: this subfault has no slip"),
    ],
)
def test_a_bad_file_is_refused_by_its_line(tmp_path, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        load(tmp_path / name, text)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from([(parse_fsp, FSP), (parse_srf, SRF), (parse_subfaults, CSV)]), st.data())
def test_a_damaged_file_is_read_or_refused_and_never_crashes(sample, data):
    parse, text = sample
    first = data.draw(st.integers(0, len(text)))
    last = data.draw(st.integers(first, first + 12) | st.just(len(text)))
    patch = data.draw(st.sampled_from(["", "\n", " ", "-", "0", "9e99", "nan", "x", "%", " 0 "]))
    try:
        table = parse(text[:first] + patch + text[last:], "damaged")
    except InputError as error:
        assert str(error).startswith("damaged")
    else:
        assert {len(column) for column in table.columns.values()} == {len(table)}
