"""The chance that a fault breaks within a window of time. All times are in years."""

import math

from scipy.integrate import quad
from scipy.special import erfcx, ndtr

from hpcseis.defaults import DEFAULT_ALPHA


def poisson_probability(interval: float, window: float) -> float:
    """Return 1 - exp(-window/interval), which knows nothing of the last event."""
    return -math.expm1(-window / interval)


def bpt_probability(interval: float, elapsed: float, window: float, alpha: float = DEFAULT_ALPHA) -> float:
    """Return the probability by the Brownian passage time model, given none in the `elapsed` years.

    Notes
    -----
    P = 1 - S(elapsed + window)/S(elapsed), with S the survival function of the inverse Gaussian of mean
    `interval` and coefficient of variation `alpha`. It is taken through log S, so it stays accurate where S
    underflows; far past the mean it tends to 1 - exp(-window/(2 alpha² interval)).
    """
    log_ratio = _log_survival((elapsed + window) / interval, alpha) - _log_survival(elapsed / interval, alpha)
    return max(0.0, -math.expm1(log_ratio))


def unknown_last_probability(
    interval: float, quiet: float, window: float, alpha: float = DEFAULT_ALPHA
) -> float:
    """Return the BPT probability where all that is known is that the last `quiet` years had no event.

    Notes
    -----
    Each earlier date of the last event is weighted by the chance of no event since, which gives the
    integral of S over the window after `quiet`, divided by its integral to infinity.
    """
    start, length = quiet / interval, window / interval
    log_at_start = _log_survival(start, alpha)

    def integral(first: float, last: float) -> float:
        # S falls about the mean, or at once if that is past, over as little as alpha².
        knees = {max(start, 1) + sign * alpha**2 * 4.0**power for sign in (-1, 1) for power in range(8)}
        points = [knee for knee in knees if first < knee < last] or None
        return quad(
            lambda t: math.exp(_log_survival(t, alpha) - log_at_start), first, last, points=points, limit=200
        )[0]

    end = max(start, 1) + 10 * alpha + 100 * alpha**2
    within = integral(start, min(start + length, end))
    return within / (within + (integral(start + length, end) if start + length < end else 0.0))


def _log_survival(time: float, alpha: float) -> float:
    """Return log S at a time in units of the mean interval."""
    if time <= 0:
        return 0.0
    early, late = ((time + sign) / (alpha * math.sqrt(2 * time)) for sign in (-1, 1))
    if time < 1:
        return math.log1p(-ndtr(math.sqrt(2) * early) - math.exp(-early * early) * erfcx(late) / 2)
    return math.log((erfcx(early) - erfcx(late)) / 2) - early * early
