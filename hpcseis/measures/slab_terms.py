"""What the attenuation relations add for a sinking plate: anomalous intensity (異常震域), and its level."""

from dataclasses import dataclass

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.geo.plates import PACIFIC_TRENCH, VOLCANIC_FRONTS, Plate, distance_right_of_m
from hpcseis.measures.attenuation import Earthquake, Peak

ANOMALY_DEPTH_M = 30e3
_WIDEST_FORE_ARC_KM = 75.0
_PHILIPPINE_ANOMALY_FROM_M, _PHILIPPINE_LEVEL_TO_M = 60e3, 80e3

# By peak: the slope against the distance to the trench and its constant; the factor's logarithm and the
# power of the term for great distances; and the slope against the distance to the volcanic front.
_SI_MIDORIKAWA = {
    "pga": (-8.1e-5, 2.0e-2, 0.13, 3.2, 7.06e-5),
    "pgv": (-4.021e-5, 9.905e-3, -0.012, 2.064, 4.28e-5),
}
# NIED's coefficients, as OpenQuake 3.26 tabulates them: the measure or period; 1e6 g for the Pacific plate
# and for the Philippine Sea plate; PH.
_TABLE = """\
intensity  61  59 -0.2284
      pga  76  63 -0.2426
      pgv  47  37 -0.2643
     0.05  88  66 -0.2414
     0.06  87  66 -0.2427
     0.07  86  66 -0.2439
     0.08  85  66 -0.2451
     0.09  84  66 -0.2461
      0.1  84  66 -0.2470
     0.11  83  66 -0.2479
     0.12  83  66 -0.2486
     0.13  82  66 -0.2494
     0.15  82  66 -0.2506
     0.17  81  66 -0.2516
      0.2  80  65 -0.2528
     0.22  80  65 -0.2535
     0.25  79  65 -0.2543
      0.3  78  65 -0.2553
     0.35  77  65 -0.2559
      0.4  76  65 -0.2562
     0.45  73  65 -0.2564
      0.5  71  65 -0.2564
      0.6  66  65 -0.2561
      0.7  62  59 -0.2555
      0.8  59  54 -0.2547
      0.9  56  49 -0.2538
        1  53  45 -0.2527
      1.1  51  41 -0.2516
      1.2  49  38 -0.2505
      1.3  47  35 -0.2493
      1.5  43  30 -0.2469
      1.7  40  25 -0.2444
        2  36  19 -0.2407
      2.2  33  15 -0.2382
      2.5  30  10 -0.2346
        3  25   3 -0.2288
      3.5  22  -3 -0.2232
        4  18  -8 -0.2178
      4.5  15 -12 -0.2126
        5  15 -12 -0.2077
      5.5  15 -12 -0.2029
        6  15 -12 -0.1983
      6.5  15 -12 -0.1939
        7  15 -12 -0.1896
      7.5  15 -12 -0.1855
        8  15 -12 -0.1814
      8.5  15 -12 -0.1775
        9  15 -12 -0.1737
      9.5  15 -12 -0.1701
       10  15 -12 -0.1665
"""
_MORIKAWA_FUJIWARA: dict[str | float, list[float]] = {
    name if name.isalpha() else float(name): [float(number) for number in numbers]
    for name, *numbers in map(str.split, _TABLE.splitlines())
}


@dataclass(frozen=True, eq=False)
class SlabPaths:
    """The plate of an interplate or intraslab earthquake, and where the sites lie.

    Attributes
    ----------
    place
        The sites' latitudes and longitudes; None, which leaves out anomalous intensity, if they have none.
    """

    plate: Plate
    place: tuple[Floats, Floats] | None
    hypocentral_m: Floats

    def fore_arc_km(self) -> Floats:
        """Return each site's distance from the volcanic front, positive towards the trench."""
        assert self.place is not None
        distance_km = distance_right_of_m(VOLCANIC_FRONTS[self.plate], *self.place) / 1e3
        return distance_km if self.plate == "pacific" else np.minimum(distance_km, _WIDEST_FORE_ARC_KM)


def si_midorikawa_term(peak: Peak, event: Earthquake, paths: SlabPaths | None) -> Floats | float:
    """Return what the national maps add to the log10 of Si and Midorikawa's peak, below H = 30 km.

    Notes
    -----
    After Morikawa et al. (2003, 2006), in km. Pacific plate: (a Xtr + b)(H - 30) + max(0, c + n log(R/300)),
    with Xtr the distance to the trench and R to the hypocentre. Philippine Sea plate: g min(Xvf, 75)(H - 30).
    """
    below_km = (event.depth_m - ANOMALY_DEPTH_M) / 1e3
    if paths is None or paths.place is None or below_km <= 0:
        return 0.0
    by_trench, constant, far, power, by_front = _SI_MIDORIKAWA[peak]
    if paths.plate == "philippine-sea":
        return by_front * paths.fore_arc_km() * below_km
    trench_km = np.abs(distance_right_of_m(PACIFIC_TRENCH, *paths.place)) / 1e3
    remote = far + power * np.log10(np.maximum(paths.hypocentral_m, 1.0) / 300e3)
    return (by_trench * trench_km + constant) * below_km + np.maximum(remote, 0)


def morikawa_fujiwara_term(
    measure: str | float, event: Earthquake, paths: SlabPaths | None
) -> Floats | float:
    """Return what Morikawa and Fujiwara add to log10 Y, which is half the intensity.

    Notes
    -----
    g Xvf (H - 30) below H = 30 km, which for the Philippine Sea plate starts at 60 km and takes Xvf up to
    75 km. Earthquakes within that plate and above 80 km add PH too.
    """
    if paths is None:
        return 0.0
    pacific, philippine, philippine_level = _MORIKAWA_FUJIWARA[measure]
    slope, from_m, level = pacific, ANOMALY_DEPTH_M, 0.0
    if paths.plate == "philippine-sea":
        slope, from_m = philippine, _PHILIPPINE_ANOMALY_FROM_M
        level = philippine_level * (event.kind == "intraslab" and event.depth_m < _PHILIPPINE_LEVEL_TO_M)
    if paths.place is None or event.depth_m < from_m:
        return level
    return level + 1e-6 * slope * paths.fore_arc_km() * (event.depth_m - ANOMALY_DEPTH_M) / 1e3
