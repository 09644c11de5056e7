"""Set the Kumamoto stand-in against the H/V peaks and phase velocities that the report states.

python benchmarks/kumamoto_standin.py

The model's values are those of the fundamental Rayleigh mode of the column under each site. Places are from
the report's Tables 5, 9 and 10. Where its table of sites is lost (marked *), the nearest array stands in.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcseis.earth.ground import Ground
from hpcseis.geo.projection import Projection
from hpcseis.scenario.earth import open_model
from hpcseis.survey.rayleigh import ellipticity_peak_hz, rayleigh_curves

PLANE = Projection("EPSG:6670")
PEAK_SEARCH_HZ = np.geomspace(0.1, 30, 150)
# A single published figure counts as met within this share of it.
NEAR = 0.15


class Check(NamedTuple):
    """A published range: of phase velocity in m/s at a frequency or, without one, of the H/V peak in Hz."""

    group: str
    frequency_hz: float | None
    low: float
    high: float
    sites: dict[str, tuple[float, float]]

    def ratio(self, value: float) -> float:
        """Return a value over the nearest end of the range: 1 within it."""
        return value / min(max(value, self.low), self.high)

    def is_met(self, value: float) -> bool:
        """Tell whether a value lies in the range, or near a single figure."""
        return abs(self.ratio(value) - 1) <= (NEAR if self.low == self.high else 0)


# fmt: off
CHECKS = [
    Check("Uchinomaki", 1, 200, 200, {"93002": (32.97140, 131.04369)}),
    Check("Minamata city hall", 5, 1000, np.inf, {"93098": (32.21226, 130.40883)}),
    Check("Inland Amakusa", 5, 1000, np.inf, {
        "KMM019": (32.45477, 130.18073), "KMM020": (32.36372, 130.18069), "93089": (32.42182, 130.27284)}),
    Check("Tamana plain", 5, 0, 150, {
        "93029": (32.87710, 130.55560), "93030": (32.86464, 130.59297), "TNY": (32.85327, 130.55325),
        "93035": (32.92993, 130.45268)}),
    Check("Ashikita, Kuchinotsu", 5, 0, 150, {
        "JMA9D0": (32.29891, 130.49323), "NGS014": (32.61050, 130.18504)}),
    Check("Yatsushiro plain", 10, 0, 200, {
        "93024": (32.59285, 130.70392), "93055": (32.53411, 130.63324), "93056": (32.56258, 130.64919),
        "93057": (32.58204, 130.67403), "KMM012": (32.50805, 130.60237)}),
    Check("Hitoyoshi basin", 10, 400, 500, {
        "HYBA01": (32.21604, 130.76422), "HYBA02": (32.19543, 130.84975), "HYBA03": (32.24379, 130.91718),
        "HYBA04": (32.21563, 130.80858), "HYBA05": (32.21040, 130.88269), "HYBA06": (32.25960, 130.95531)}),
    Check("Uto-Uki corridor", None, 1.2, 1.8, {
        "UT1705": (32.65843, 130.66927), "UT1716": (32.67746, 130.66127), "UT1723": (32.66786, 130.66634),
        "93020": (32.64671, 130.66827)}),
    Check("Central Uto", None, 0, 1, {"UT1719": (32.68458, 130.66197), "UT1720": (32.68669, 130.65788)}),
    Check("Yatsushiro plain*", None, 0, 1, {
        "93055": (32.53411, 130.63324), "93056": (32.56258, 130.64919), "93057": (32.58204, 130.67403),
        "KMM012": (32.50805, 130.60237)}),
    Check("Minamata city hall", None, 6.3, 6.3, {"MN1701": (32.21214, 130.40904)}),
    Check("Minamata KMM015", None, 3.4, 3.4, {"MN1702": (32.21613, 130.40593)}),
    Check("Minamata left bank", None, 1.8, 3, {
        "MN1704": (32.21483, 130.39270), "MN1705": (32.21093, 130.40245), "MN1707": (32.20472, 130.39521)}),
    Check("Izumi coast*", None, 0.3, 0.4, {"IZS": (32.10526, 130.32886)}),
    Check("Izumi terrace*", None, 0.5, 0.6, {"IZO": (32.07328, 130.33069), "IZT": (32.09311, 130.28313)}),
    Check("Yokoshima polder*", None, 0.3, 0.5, {"TNY": (32.85327, 130.55325)}),
]
# fmt: on


def compare() -> Iterator[tuple[Check, list[float]]]:
    """Yield each check with the stand-in's value at each of its sites."""
    ground = Ground(open_model("kumamoto", Path()), PLANE)
    materials = ground.model.materials
    for check in CHECKS:
        columns_m = ground.given_tops_m(*PLANE.to_plane(*np.transpose(list(check.sites.values()))))
        if check.frequency_hz is None:
            yield check, [ellipticity_peak_hz(tops_m, materials, PEAK_SEARCH_HZ) for tops_m in columns_m]
        else:
            curves = [rayleigh_curves(tops_m, materials, check.frequency_hz) for tops_m in columns_m]
            yield check, [float(curve.phase_velocity_m_s[0]) for curve in curves]


if __name__ == "__main__":
    for check, values in compare():
        what = "H/V peak, Hz" if check.frequency_hz is None else f"m/s at {check.frequency_hz:g} Hz"
        found = ", ".join(f"{site} {value:.3g}" for site, value in zip(check.sites, values, strict=True))
        met = f"{sum(map(check.is_met, values))} of {len(values)}"
        print(f"{check.group:21} {what:13} report {check.low:g} to {check.high:g}; met {met}: {found}")
