"""The solver on its default grid against frequency-wavenumber references."""

import dataclasses

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from benchmarks.layered import POINT_CASES, misfit, read_case, run_case
from hpcseis.earth.ground import layered_ground
from hpcseis.earth.materials import Materials
from hpcseis.fd.pulses import sample_pulses
from hpcseis.geo.box import Box
from hpcseis.scenario.fd import FdSection, plan_fd
from hpcseis.source.point_source import point_rupture
from hpcseis.source.rates import GaussianRate, triangle_rate
from tests.fd.simulation import simulate

SLOW_CASES = ("basin", "loh1", "thin-layers")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW_CASES)) for name in POINT_CASES]
)
def test_every_receiver_is_within_five_per_cent(name):
    assert max(run_case(read_case(name)).misfits) < 0.05


def test_a_finite_fault_matches_a_sum_of_point_references():
    case = read_case("finite-fault")
    source, layers = (
        case["source"],
        {key: [layer[key] for layer in case["layers"]] for key in case["layers"][0]},
    )
    ground = layered_ground(
        layers["top_m"], Materials(layers["vp"], layers["vs"], layers["rho"], np.inf, np.inf)
    )
    mechanism, rate = (
        (source["strike"], source["dip"], source["rake"]),
        GaussianRate(source["sigma_s"], source["t0_s"]),
    )
    point = point_rupture((0, 0, source["depth_m"]), mechanism, source["moment_nm"], rate)
    half_m, strike = source["length_m"] / 2, np.radians(source["strike"])
    rectangle = dataclasses.replace(
        point.subfaults,
        length_m=np.array([source["length_m"]]),
        width_m=np.array([source["width_m"]]),
        onset_s=np.array([half_m / source["rupture_velocity_m_s"]]),
        front_m=np.array([[-half_m * np.cos(strike), -half_m * np.sin(strike), source["depth_m"]]]),
        front_speed_m_s=np.array([source["rupture_velocity_m_s"]]),
    )
    section = FdSection(fmax_hz=case["fmax_hz"], duration_s=case["duration_s"])
    plan = plan_fd(
        section,
        Box((-7300, 8200), (-6900, 9100)),
        6700,
        ground,
        dataclasses.replace(point, subfaults=rectangle),
    )
    places_m = [(receiver["north_m"], receiver["east_m"], 0) for receiver in case["receivers"]]
    time_s, velocity = simulate(plan.grid, ground, plan.sources, places_m, case["duration_s"])
    assert len(plan.sources) == 24
    for ours, receiver in zip(velocity, case["receivers"], strict=True):
        table = receiver["table"]
        assert misfit(CubicSpline(time_s, ours)(table[:, 0]), table, case["fmax_hz"]) < 0.05


def test_a_sharp_rate_keeps_its_band_and_loses_what_would_alias():
    rate, fmax_hz, time_s = triangle_rate(0.4), 0.5, np.arange(-6, 6, 0.01)
    injected = sample_pulses((GaussianRate(1, 5), rate), fmax_hz).at(np.array([1]), time_s[:, None])[:, 0]
    frequency_hz = np.array([0, 0.1, 0.3, 0.45, 1.1, 2, 4])
    spectrum = 0.01 * np.exp(-2j * np.pi * frequency_hz[:, None] * time_s) @ injected
    np.testing.assert_allclose(spectrum, rate.spectrum(frequency_hz) * (frequency_hz < fmax_hz), atol=0.015)
    assert spectrum[0] == pytest.approx(1, abs=1e-4)
