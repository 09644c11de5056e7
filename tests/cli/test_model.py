import numpy as np
import pytest

from hpcseis.formats.base.table import read_table


def test_the_solvers_column_is_the_backus_average_of_the_imported_layers(cli, tmp_path):
    table = tmp_path / "layers.csv"
    table.write_text("top_m,vp,vs,rho,qs\n0,1500,200,1800,10\n20,2000,600,2000,10\n750,5500,3100,2000,10\n")
    assert cli("model", "import", table, "--bedrock-vs", 600, "--out", tmp_path / "model.nc").returncode == 0
    shown = cli("model", "show", tmp_path / "model.nc", "--spacing-m", 100, "--out", tmp_path / "figures")
    assert "columns.png" in shown.stdout
    columns = read_table(tmp_path / "figures/columns.csv", dict.fromkeys(("kind", "top_m", "vs_m_s"), ()))
    kind, tops_m, vs_m_s = np.array(columns.text("kind")), columns.numbers("top_m"), columns.numbers("vs_m_s")
    assert tops_m[kind == "given"].tolist() == [0, 20, 750]
    assert tops_m[kind == "lifted"].tolist() == [0, 730]
    tops_m, vs_m_s = tops_m[kind == "sampled"], vs_m_s[kind == "sampled"]
    soft = np.clip((730 - tops_m[:-1]) / np.diff(tops_m), 0, 1)
    assert vs_m_s[:-1] == pytest.approx((soft / 600**2 + (1 - soft) / 3100**2) ** -0.5, rel=1e-3)


def test_a_3d_model_gets_maps_and_a_section(cli, tmp_path):
    cut = ["--lat", 32.6, 32.9, "--lon", 130.5, 130.9]
    assert "Stand-in" in cli("model", "import", "kumamoto", *cut, "--out", tmp_path / "cut.nc").stdout
    assert cli("model", "show", tmp_path / "cut.nc", "--language", "en", "--out", tmp_path).returncode == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == {"depths", "section", "columns", "avs30"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("import kumamoto --lat 130 131 --lon 32 33", "swapped"),
        ("import kumamoto --lat 32 33", "--lon"),
        ("import kumamoto generic-crust", "--shallow or --crust"),
        ("import nowhere.csv", "no such file"),
        ("show kumamoto --at 35.7 139.7", "outside"),
        ("show kumamoto --spacing-m 0", "--spacing-m"),
    ],
)
def test_bad_requests_exit_with_2(cli, tmp_path, words, message):
    result = cli("model", *words.split(), "--out", tmp_path / "result")
    assert result.returncode == 2 and message in result.stderr
    assert not list(tmp_path.iterdir())
