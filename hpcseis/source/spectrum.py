"""The source spectrum that a rupture is meant to radiate, on average over all directions."""

import math

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.source.rupture import Rupture

SAG = 0.49
"""The share of the omega-squared level that large faults radiate at `sag_hz`; fitted (docs/validation.md)."""

_SAG_HZ, _SAG_OVER_CORNER = 0.7, (1.5, 7.0)
_RECOVERY_RATIO = 2.5
_DEEPENS_OVER_MW = 5.5, 7.0


def corner_hz(rupture: Rupture) -> float:
    """Return the corner of the whole earthquake's omega-squared spectrum, from A = (2π fc)² M0."""
    return math.sqrt(rupture.short_period_level / rupture.moment_nm) / (2 * math.pi)


def omega_squared_nm(rupture: Rupture, frequency_hz: Floats) -> Floats:
    """Return M0 / (1 + (f / fc)²): Brune's (1970) spectrum of the moment and the short-period level."""
    return rupture.moment_nm / (1 + (frequency_hz / corner_hz(rupture)) ** 2)


def sag_hz(rupture: Rupture) -> float:
    """Return where the spectrum begins to climb out of its sag: 0.7 Hz, but 1.5 to 7 times the corner."""
    return float(np.clip(_SAG_HZ, *np.multiply(_SAG_OVER_CORNER, corner_hz(rupture))))


def sagging_nm(rupture: Rupture, frequency_hz: Floats, sag: float) -> Floats:
    """Return the omega-squared spectrum with the sag of a finite fault; a point source has none.

    A fault takes longer to break than its corner implies, so between that corner and the one of its
    asperities it radiates less, and the more so the larger it is (Atkinson and Silva 2000). The factor is
    `sag` to the power w, which rises as f² / (f² + fc²), and falls to 0 in log frequency from `sag_hz` to
    2.5 times that. It grows from none at Mw 5.5, whose faults are near to one crack, to whole at Mw 7.
    """
    size = 0.0 if rupture.is_point else np.interp(rupture.mw, _DEEPENS_OVER_MW, (0, 1))
    recovery = np.clip(frequency_hz / sag_hz(rupture), 1, _RECOVERY_RATIO)
    unrecovered = 1 - np.log(recovery) / math.log(_RECOVERY_RATIO)
    power = size * unrecovered * frequency_hz**2 / (frequency_hz**2 + corner_hz(rupture) ** 2)
    return omega_squared_nm(rupture, frequency_hz) * sag**power
