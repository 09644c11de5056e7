import numpy as np
import pytest

from hpcseis.errors import InputError
from hpcseis.formats.surveys.curves import read_hv, read_sites, read_velocity
from hpcseis.formats.surveys.inversion_inputs import read_constraints, read_layers

CURVE = "frequency_hz,phase_velocity_m_s,sigma_m_s\n1,500,25\n2,400,20\n4,250,12.5\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        CURVE,
        "調査地点Ａ\r\n周期(s);位相速度(km/s);標準偏差(km/s)\r\n0,25;0,25;0,0125\r\n0,5;0,4;0,02\r\n１;0,5;0,025\r\n2;;\r\n",
        "1 0.002 1.05127\n2 0.0025 1.05127\n4 0.004 1.05127\n",
        "1 0.002 0.0001\n2 0.0025 0.000125\n4 0.004 0.0002\n",
    ],
)
def test_a_curve_reads_alike_however_it_was_saved(saved, text):
    curve = read_velocity(saved(text, encoding="cp932"))
    np.testing.assert_allclose([*vars(curve).values()], [[1, 2, 4], [500, 400, 250], [0.05] * 3], rtol=1e-4)


def test_geopsys_curve_gives_its_log_sigma(saved):
    curve = read_hv(
        saved("# f0 from average\t2\n# Frequency\tAverage\tMin\tMax\n1\t2\t1\t4\n2\t4\t2\t8\n3\t1\t0.5\t2\n")
    )
    np.testing.assert_allclose(curve.log_sigma, np.log(2))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_velocity, CURVE.replace("400", "0.4"), "line 3: 0.4 m/s .* for km/s"),
        (read_velocity, CURVE.replace("\n2,", "\n-2,"), "line 3: -2 Hz"),
        (read_velocity, CURVE.replace("4,250", "4,"), "3 frequencies"),
        (read_hv, CURVE, "a column hv is needed"),
        (read_sites, "name,lat,lon\nA,32,130\nA,33,130\n", "line 3: the name 'A'"),
        (read_sites, "name,hv_file\nA,lost.csv\n", "line 2: there is no file"),
        (read_layers, "vs,vp\n900,2400\n300,1600\n", "must be the fastest"),
        (read_layers, "vs,vp\n0.3,1600\n900,2400\n", "line 2: .* km/s"),
        (read_constraints, "vs_m_s,top_m\n600,-40\n", "line 2: the top has no room"),
        (read_constraints, "vs_m_s,remark\n600,deep\n", "line 2: give top_m"),
    ],
)
def test_mistakes_are_named(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_tables_of_sites_are_joined_by_name(saved, tmp_path):
    saved(CURVE, "a.csv"), saved(CURVE.replace("500", "600"), "B-c.csv")
    arrays = saved("name,velocity_file,f0_hz\nA,a.csv,\n", "arrays.csv")
    peaks = saved("# stand_in: made up\nname,lat,lon,f0_hz\nB,32.1,130.2,\nA,32.5,130.6,0.8\n", "peaks.csv")
    a, b = read_sites(arrays, peaks, velocity=tmp_path / "{name}-c.csv")
    assert (a.position, a.f0_hz, a.velocity.values[0]) == ({"lat": 32.5, "lon": 130.6}, 0.8, 500)
    assert np.isnan(b.f0_hz) and b.velocity.values[0] == 600 and b.stand_in == "made up"


def test_a_depth_is_held_to_15_percent_and_a_thickness_exactly(saved):
    well, rock = read_constraints(saved("name,vs_m_s,top_m,thickness_m\nC1,2700,400,\n,2700,,500\n"))
    assert well.site == "C1" and well.top_m == pytest.approx((340, 460)) and well.thickness_m == (0, np.inf)
    assert rock.site == "" and rock.thickness_m == (500, 500)
