"""The settings of an inversion, and the layers and curves that they select at a site."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from hpcseis.earth.materials import Materials
from hpcseis.errors import InputError, warn
from hpcseis.formats.surveys.curves import MIN_POINTS, Site
from hpcseis.formats.surveys.inversion_inputs import read_layers
from hpcseis.survey.column_misfit import DEFAULT_HV_WEIGHT, Target
from hpcseis.survey.depth_limits import Constraint
from hpcseis.survey.observed import Observed, crest_middle_hz, hv_crest_hz

Method = Literal["joint", "direct", "adjust"]

_MOST_POINTS = 40
# H/V is fitted this far to each side of its peak. Beyond the trough, higher modes rule it.
_HV_BAND_FACTOR = 3.0
_TYPED_PEAK_FACTOR = 1.1
SAME_PEAK = 0.2
"""Two frequencies whose natural logs differ by less are one peak."""


@dataclass(frozen=True)
class InversionSettings:
    """How sites are inverted.

    Attributes
    ----------
    method : str
        "joint" searches, and "direct" converts, where there are phase velocities; the other sites are
        adjusted to their H/V peak. "adjust" does that at all sites.
    band_hz, hv_band_hz : (low, high) or None
        The part of each curve to use: by default all the velocities, and H/V from f0 / 3 to 3 f0.
    """

    method: Method = "joint"
    constraints: Sequence[Constraint] = ()
    band_hz: tuple[float, float] | None = None
    hv_band_hz: tuple[float, float] | None = None
    hv_weight: float = DEFAULT_HV_WEIGHT
    seed: int = 0


def check_settings(settings: InversionSettings, sites: Sequence[Site]) -> None:
    """Refuse impossible settings before any work is done."""
    if settings.method not in ("joint", "direct", "adjust"):
        raise InputError(f"the method is joint, direct or adjust, not {settings.method!r}")
    if not 0 <= settings.hv_weight < 1:
        raise InputError(f"--hv-weight must be at least 0 and below 1, not {settings.hv_weight:g}")
    if settings.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {settings.seed}")
    if not sites:
        raise InputError("give --velocity, --hv or both for one site, or --sites for many")
    if settings.method == "direct" and settings.constraints:
        raise InputError("a direct conversion cannot keep constraints; leave them out, or use --method joint")
    for item in settings.constraints:
        if item.site and item.site not in [site.name for site in sites]:
            warn(f"{item.place}: no site is named {item.site!r}, so this constraint is not used")


def chosen_layers(
    layers: Materials | str | Path | Sequence[float] | None, settings: InversionSettings
) -> Materials:
    """Return the fixed layers; a direct conversion has the soils by default."""
    if layers is None and settings.method == "joint":
        raise InputError("the velocities of the layers are fixed and must be given: --layers, or --vs")
    materials = layers if isinstance(layers, Materials) else read_layers("soil" if layers is None else layers)
    if settings.method == "direct" and (np.diff(materials.vs_m_s) <= 0).any():
        raise InputError("a direct conversion needs layers whose Vs rises with depth")
    return materials


def _in_band(site: Site, curve: Observed, band_hz: tuple[float, float] | None, option: str) -> Observed:
    part = curve.within(*band_hz) if band_hz else curve
    if len(part) < MIN_POINTS:
        low_hz, high_hz = curve.frequency_hz[[0, -1]]
        raise InputError(
            f"{site.name!r} has under {MIN_POINTS} points in the band; its curve runs from {low_hz:.3g} to "
            f"{high_hz:.3g} Hz, so widen {option}"
        )
    return part


def site_crest_hz(site: Site, settings: InversionSettings) -> tuple[float, float] | None:
    """Return the band round a site's peak of H/V, or None if it has none."""
    hv = site.hv and _in_band(site, site.hv, settings.hv_band_hz, "--hv-band-hz")
    if site.f0_hz is None:
        return hv_crest_hz(hv) if hv else None
    if np.isnan(site.f0_hz):
        return None
    crest_hz = hv_crest_hz(hv, site.f0_hz) if hv else None
    if crest_hz and abs(np.log(crest_middle_hz(crest_hz) / site.f0_hz)) < SAME_PEAK:
        return crest_hz
    return site.f0_hz / _TYPED_PEAK_FACTOR, site.f0_hz * _TYPED_PEAK_FACTOR


def site_target(
    site: Site, materials: Materials, crest_hz: tuple[float, float] | None, settings: InversionSettings
) -> Target:
    """Return the parts of the curves that are fitted, at a site with phase velocities."""
    assert site.velocity
    velocity, hv = _in_band(site, site.velocity, settings.band_hz, "--band-hz"), None
    if site.hv and settings.hv_weight and settings.method == "joint":
        band_hz = settings.hv_band_hz
        if crest_hz and not band_hz:
            f0_hz = crest_middle_hz(crest_hz)
            band_hz = f0_hz / _HV_BAND_FACTOR, f0_hz * _HV_BAND_FACTOR
        if band_hz:
            hv = _in_band(site, site.hv, band_hz, "--hv-band-hz").thinned(_MOST_POINTS)
        else:
            warn(f"{site.name!r}: H/V has no clear peak and is not fitted; --hv-band-hz would have it fitted")
    return Target(materials, velocity.thinned(_MOST_POINTS), hv, settings.hv_weight)
