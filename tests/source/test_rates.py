import numpy as np
import pytest

from hpcseis.source import rates

UTO = rates.nakamura_miyatake_rate(2.0, 8.240, 2.0425, 6.0)


@pytest.mark.parametrize(
    "rate",
    [
        rates.GaussianRate(0.12, 0.54),
        rates.BruneRate(0.1),
        rates.triangle_rate(1.5),
        rates.sampled_rate(np.array([1.0, 3, 2, 0.5]), 0.2),
        rates.window_rate(np.array([1.0, 0, 2]), 1.0, 0.3),
        UTO,
    ],
)
def test_the_spectrum_is_the_transform_of_what_is_released(rate):
    edges_s = np.linspace(*rate.span_s, 20001)
    steps, middles_s = np.diff(rate.released(edges_s)), (edges_s[1:] + edges_s[:-1]) / 2
    frequency_hz = np.array([0, 0.01, 0.3, 1, 2.7, 9])
    numerical = np.exp(-2j * np.pi * frequency_hz[:, None] * middles_s) @ steps
    assert steps.sum() == pytest.approx(1, abs=1e-5)
    assert rate.spectrum(frequency_hz) == pytest.approx(numerical, abs=1e-5)


def test_nakamura_and_miyatake_follow_their_formula():
    # 15 MPa on 10 km at 2448 m/s, with 2 m of slip: Vm 8.240 m/s, td 0.05305 s and tb 0.08808 s.
    peak, td, tb, tr = 8.240, 0.05305, 0.08808, 2.0425
    assert rates.peak_slip_rate_m_s(15e6, 3.12e10, 1e4, 2448, 6) == pytest.approx(peak, rel=2e-4)
    eps = (5 * tb - 6 * td) / (4 * (1 - td / tb))
    b = 2 * peak * tb / td * np.sqrt(tb - eps) * (1 - tb / (2 * td))
    t = np.linspace(0, 3.2, 3000)
    tail = b / np.sqrt(np.clip(t, tb, tr) - eps) * np.clip((1.5 * tr - t) / (0.5 * tr), 0, 1)
    formula = np.where(t < tb, 2 * peak / td * t * (1 - t / (2 * td)), tail)
    # The knots are straight between: 0.3 % of the peak.
    assert 2.0 * np.interp(t, UTO.time_s, UTO.rate_per_s) == pytest.approx(formula, abs=0.025)


@pytest.mark.parametrize("slip_m", [0.01, 500.0])
@pytest.mark.parametrize("rise_s", [0.05, 2.0])
def test_a_slip_beyond_its_reach_keeps_the_moment(slip_m, rise_s):
    rate = rates.nakamura_miyatake_rate(slip_m, 8.24, rise_s, 6.0)
    assert (np.diff(rate.time_s) > 0).all() and (rate.rate_per_s >= 0).all()
    assert rate.released(1.5 * rise_s) == pytest.approx(1)
