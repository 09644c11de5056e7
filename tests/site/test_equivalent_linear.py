import importlib.util
import re
from pathlib import Path

import numpy as np
import pytest

from hpcseis.site.column import GRAVITY_M_S2
from hpcseis.site.curves import TabulatedCurve
from hpcseis.site.response import site_response
from hpcseis.site.settings import Settings
from tests.site.columns import DT_S, column, misfit, record

SOFT = column([20], [130, 400], ["clay"])
FOOT_M = 0.3048


def test_weak_shaking_gives_the_linear_answer():
    linear, iterated = (
        site_response(SOFT, record(0.01), DT_S, Settings(m)) for m in ("linear", "equivalent-linear")
    )
    assert iterated.converged and misfit(iterated.surface, linear.surface) < 0.05


def test_final_properties_lie_on_the_curves_and_reproduce_their_strain():
    given = record(GRAVITY_M_S2)
    result = site_response(SOFT, given, DT_S, Settings(tolerance=1e-3, max_iterations=200))
    final, slices = result.horizontal[0], result.sublayers
    ratio, damping = SOFT.curves[0].at(0.65 * final.peak_strain[:, None], slices.mean_stress_pa[:, None])
    np.testing.assert_allclose([final.modulus_ratio, final.damping], [ratio[:, 0], damping[:, 0]], rtol=1e-9)
    vs = [*(130 * np.sqrt(final.modulus_ratio)), 400]
    frozen = column(slices.thickness_m, vs, damping=[*final.damping, 0.01])
    again = site_response(frozen, given, DT_S, Settings("linear", sublayer_hz=0))
    np.testing.assert_allclose(again.horizontal[0].peak_strain, final.peak_strain, rtol=0.01)
    assert result.converged and result.past_strain_limit


def test_running_out_of_iterations_is_flagged():
    result = site_response(SOFT, record(5), DT_S, Settings(max_iterations=3))
    assert not result.converged and result.horizontal[0].iterations == 3


def shake91_example(folder):
    lines = (folder / "INP.DAT").read_text().splitlines()

    def curve(modulus_at, damping_at):
        modulus, damping = (
            np.array(" ".join(lines[at : at + 4]).split(), float) for at in (modulus_at, damping_at)
        )
        strain = np.union1d(modulus[:11], damping[:11])
        ratio, percent = (np.interp(np.log(strain), np.log(t[:11]), t[11:]) for t in (modulus, damping))
        return TabulatedCurve(tuple(strain / 100), (tuple(ratio),), (tuple(percent / 100),))

    curves = {1: curve(4, 9), 2: curve(14, 19)}
    start = next(n for n, line in enumerate(lines) if "150-ft" in line) + 1
    rows = np.array([line.split() for line in lines[start : start + 16]], float)
    deposit = column(
        rows[:, 2] * FOOT_M,
        np.append(rows[:, 5], 4000) * FOOT_M,
        [curves[kind] for kind in rows[:, 1]],
        damping=[*[np.nan] * 16, 0.01],
        density=np.append(rows[:, 4], 0.140) * 16018.46,
    )
    trace = np.array(" ".join((folder / "DIAM.ACC").read_text().splitlines()[3:]).split()[:1900], float)
    return deposit, trace[None] * 0.1 * GRAVITY_M_S2 / np.abs(trace).max()


def test_the_shake91_example(shared):
    folder = shared / "data/shake91"
    deposit, given = shake91_example(folder)
    result = site_response(deposit, given, 0.02, Settings(strain_ratio=0.5, tolerance=1e-3, sublayer_hz=0))
    printed = (folder / "output1.txt").read_text(errors="replace")
    table = np.array([line.split() for line in printed.split("PRCNT")[1].splitlines()[2:18]], float)
    spectrum = np.array(
        re.findall(r"(?m)^ +(\d+\.\d{4}) +(\d+\.\d{4})\s*$", printed.split("OPTION 10")[1]), float
    )
    stored = "".join(line[:72] for line in (folder / "output2.txt").read_text().splitlines()[2:239])
    surface_g = np.array(re.findall(r"-?\d\.\d{6}", stored), float)

    assert np.abs(result.surface).max() / GRAVITY_M_S2 == pytest.approx(0.19040, rel=0.002)
    assert misfit(result.surface[0, : surface_g.size] / GRAVITY_M_S2, surface_g) < 0.002
    np.testing.assert_allclose(
        100 * result.horizontal[0].peak_strain, table[:, 4], rtol=0.005
    )  # three digits
    np.testing.assert_allclose(result.horizontal[0].peak_stress_pa / 47.8803, table[:, 5], rtol=0.002)
    assert len(spectrum) == 200
    np.testing.assert_allclose(result.amplification(0, spectrum[:, 0]), spectrum[:, 1], rtol=0.005)

    by_default = site_response(deposit, given, 0.02, Settings(strain_ratio=0.5))
    assert misfit(by_default.surface[0, : surface_g.size] / GRAVITY_M_S2, surface_g) < 0.02


@pytest.mark.parametrize(("seed", "borehole"), [(1, False), (2, False), (3, True)])
def test_varied_columns_agree_with_pystrata(seed, borehole):
    pytest.importorskip("pystrata")
    spec = importlib.util.spec_from_file_location("soil", Path(__file__).parents[2] / "benchmarks/soil.py")
    benchmark = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(benchmark)
    assert max(benchmark.differences(seed, 1000, borehole).values()) < 0.02
