import numpy as np
import pytest

from hpcseis.measures.residual_statistics import pooled_statistics


def test_a_case_worked_by_hand():
    # Means 1 and 4 with squares of 2 and 8 about them; the last event is too small to count in those.
    residuals, events = np.array([0.0, 1, 2, 2, 4, 6, 10]), np.array([0, 0, 0, 1, 1, 1, 2])
    found = pooled_statistics(residuals, events, np.tile([1e3, 1e5, 1e6], 3)[:7], np.full(7, 6.0))
    expected = {"events": 2, "count": 7, "bias": 2.5, "rms": 23**0.5, "phi": 2.5**0.5}
    expected |= {"tau": (4.5 - 2.5 / 3) ** 0.5, "slope_per_decade": 1.5, "phi_less_slope": (1 / 3) ** 0.5}
    assert found == pytest.approx(expected | {"slope_per_mw": np.nan}, nan_ok=True)


def test_the_scatter_between_events_does_not_include_that_of_their_few_records():
    rng, count = np.random.default_rng(0), 20_000
    events, mw = np.repeat(np.arange(count), 4), rng.uniform(6, 7, count)
    terms = 0.1 * (mw - 6.5) + rng.normal(0, 0.2, count)
    found = pooled_statistics(
        terms[events] + rng.normal(0, 0.5, events.size), events, np.full(events.size, 5e4), mw[events]
    )
    # Standard errors are 0.003, 0.002 and 0.008. The event means themselves scatter by 0.32.
    assert found["tau"] == pytest.approx(np.hypot(0.2, 0.1 / 12**0.5), abs=0.01)
    assert found["phi"] == pytest.approx(0.5, abs=0.006)
    assert found["slope_per_mw"] == pytest.approx(0.1, abs=0.025)
    assert np.isnan(found["slope_per_decade"])
