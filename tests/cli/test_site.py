import json
from dataclasses import replace

import numpy as np
import pytest

from hpcseis.commands.site import respond_to_records
from hpcseis.errors import InputError
from hpcseis.formats.recordings.record import Record
from hpcseis.formats.recordings.records import read_records
from hpcseis.site.settings import Settings
from tests.site.columns import DT_S, column, one_layer, record

COLUMN = "thickness_m,vs_m_s,density_kg_m3,damping,soil\n30,200,1800,0.03,clay\n,800,1800,0,\n"


def write_inputs(folder, peak_m_s2, headings="north_m_s2,east_m_s2,up_m_s2"):
    motion = record(peak_m_s2, 2000, components=headings.count(",") + 1)
    (folder / "column.csv").write_text(COLUMN)
    rows = np.column_stack([DT_S * np.arange(2000), motion.T])
    np.savetxt(folder / "record.csv", rows, delimiter=",", header=f"time_s,{headings}", comments="")
    return folder / "column.csv", folder / "record.csv", motion


def through_layer(motion, impedance_ratio):
    transfer = one_layer(np.fft.rfftfreq(2**15, DT_S), 30, 200, 0.03, impedance_ratio)
    return np.fft.irfft(np.fft.rfft(motion, 2**15) * transfer)[..., : motion.shape[-1]]


@pytest.mark.parametrize("method", ["linear", "equivalent-linear", "nonlinear"])
@pytest.mark.parametrize(("kind", "impedance_ratio"), [("outcrop", 0.25), ("borehole", 0)])
def test_json_meets_the_closed_form(cli, tmp_path, method, kind, impedance_ratio):
    *files, motion = write_inputs(tmp_path, 1e-3)
    done = cli("site", *files, "--method", method, "--input", kind, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert result["pga_m_s2"] == pytest.approx(
        np.abs(through_layer(motion[:2], impedance_ratio)).max(), rel=0.05
    )
    transfer = result["transfer_function"]
    frequency = np.array(transfer["frequency_hz"])
    band = (frequency > 0.3) & (frequency < 9)
    exact = np.abs(one_layer(frequency[band], 30, 200, 0.03, impedance_ratio))
    np.testing.assert_allclose(np.array(transfer["east"])[band], exact, rtol=0.05)
    assert result["max_strain"] == max(
        result["profile"]["peak_strain_north"] + result["profile"]["peak_strain_east"]
    )


def test_strong_shaking_warns_and_the_files_read_back(cli, tmp_path):
    *files, _ = write_inputs(tmp_path, 15, "east_m_s2")
    done = cli("site", *files, "--json", "--out", tmp_path / "out")
    result = json.loads(done.stdout)
    assert result["method"] == "equivalent-linear" and result["past_strain_limit"]
    assert done.returncode == 0 and "underestimated" in done.stderr
    (surface,) = read_records(tmp_path / "out/surface.csv")
    assert surface.components == ("east",)
    assert np.abs(surface.motion).max() == pytest.approx(result["pga_m_s2"], rel=1e-5)
    assert "underestimated" in (tmp_path / "out/loops.csv").read_text()
    assert (tmp_path / "out/site.png").stat().st_size > 50_000
    assert f"{100 * result['max_strain']:.3g} %" in cli("site", *files).stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--tolerance", "5"], "--tolerance 5"),
        (["--depth-m", "nan"], "depth"),
        (["--curves", "none.csv"], "none.csv"),
    ],
)
def test_bad_flags_are_bad_input(cli, tmp_path, flags, message):
    done = cli("site", *write_inputs(tmp_path, 1)[:2], *flags)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


def test_an_input_is_never_overwritten(cli, tmp_path):
    column_file, record_file, _ = write_inputs(tmp_path, 1)
    done = cli("site", column_file.rename(tmp_path / "profile.csv"), record_file, "--out", tmp_path)
    assert done.returncode == 2 and (tmp_path / "profile.csv").read_text() == COLUMN


def test_a_borehole_pair_is_driven_from_below_and_compared_above():
    below = Record("A", "borehole", record(1, components=3), "acceleration", DT_S)
    above = replace(below, sensor="surface", motion=2 * through_layer(below.motion, 0))
    layer, settings = column([30], [200, 800], damping=0.03), Settings("linear", borehole=True)
    recorded = respond_to_records(layer, [above, below], settings).summary()["recorded"]
    assert (recorded["spectrum_bias"], recorded["spectrum_misfit"]) == pytest.approx(
        (-np.log(2), np.log(2)), 0.01
    )
    with pytest.raises(InputError, match="one station"):
        respond_to_records(layer, [replace(above, station="B"), below], settings)
