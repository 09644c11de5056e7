import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import invgauss

from hpcseis.source.probability import bpt_probability, poisson_probability, unknown_last_probability

CASES = json.loads((Path(__file__).parent / "published" / "probabilities.json").read_text(encoding="utf-8"))[
    "cases"
]


@pytest.mark.parametrize("case", CASES)
def test_takadas_published_probabilities(case):
    probability = bpt_probability(case["mean_interval_years"], case["elapsed_years"], case["window_years"])
    assert probability == pytest.approx(case["probability"], abs=case["atol"])
    assert probability == pytest.approx(case["scipy"], rel=1e-6, abs=0)


@pytest.mark.parametrize("intervals", [30, 1e3, 1e5])
def test_far_past_the_mean_the_hazard_follows_its_asymptote(intervals):
    # The inverse Gaussian's hazard is 1/(2 alpha²) + 3/(2t) + O(1/(alpha t)²), in mean intervals.
    hazard = 1 / (2 * 0.24**2) + 1.5 / intervals
    probability = bpt_probability(1000, 1000 * intervals, 30)
    assert probability == pytest.approx(-math.expm1(-0.03 * hazard), rel=2 / intervals**2 + 1e-8)


@pytest.mark.parametrize("alpha", [0.05, 0.24, 1.0])
@pytest.mark.parametrize("quiet", [0, 400, 1200])
def test_an_unknown_last_event_averages_over_its_dates(quiet, alpha):
    elapsed = quiet + np.arange(0.125, 60_000, 0.25) * min(alpha, 1)
    survival = invgauss(alpha**2, scale=1000 / alpha**2).sf
    expected = 1 - survival(elapsed + 30).sum() / survival(elapsed).sum()
    assert unknown_last_probability(1000, quiet, 30, alpha) == pytest.approx(expected, rel=1e-4)


def test_poisson():
    assert poisson_probability(1000, 30) == pytest.approx(0.029554, abs=1e-6)
