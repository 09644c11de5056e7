"""Far-field radiation of a moment tensor (nn, ee, dd, ne, nd, ed; d is down).

The take-off angle is measured from straight up. SH is positive 90° clockwise of the ray's azimuth, and SV
is positive where its horizontal part points along a rising ray.
"""

import numpy as np

from hpcseis.arrays import Floats

MEAN_SQUARE = 0.4
"""SH² + SV² of a unit double couple, averaged over the focal sphere."""


def pattern(
    tensor: Floats, cos_azimuth: Floats, sin_azimuth: Floats, cos_takeoff: Floats
) -> tuple[Floats, Floats]:
    """Return the SH and SV coefficients of `tensor[6, ...]`, in its unit."""
    nn, ee, dd, ne, nd, ed = tensor
    sin_takeoff = np.sqrt(1 - cos_takeoff**2)
    radial_north, radial_east = nn * cos_azimuth + ne * sin_azimuth, ne * cos_azimuth + ee * sin_azimuth
    radial_radial = radial_north * cos_azimuth + radial_east * sin_azimuth
    radial_across = radial_east * cos_azimuth - radial_north * sin_azimuth
    radial_down, across_down = nd * cos_azimuth + ed * sin_azimuth, ed * cos_azimuth - nd * sin_azimuth
    sh = sin_takeoff * radial_across - cos_takeoff * across_down
    sv = sin_takeoff * cos_takeoff * (radial_radial - dd) + (1 - 2 * cos_takeoff**2) * radial_down
    return sh, sv


def average(tensor: Floats) -> tuple[Floats, Floats]:
    """Return the RMS of SH and of SV over the focal sphere: Onishi and Horike (2004), for any tensor."""
    nn, ee, dd, ne, nd, ed = tensor
    flat, tilted, upright = ((nn - ee) / 2) ** 2 + ne**2, nd**2 + ed**2, ((nn + ee) / 2 - dd) ** 2
    return np.sqrt(flat / 3 + tilted / 6), np.sqrt((2 * upright + flat + 3.5 * tilted) / 15)


def mean_squares(tensor: Floats | None, moment_nm: float) -> tuple[float, float]:
    """Return the mean square radiation of S and of P over the focal sphere; None is a double couple.

    With M the tensor over its moment, P has (2 tr M² + (tr M)²) / 15, and S the rest of tr M² / 3.
    """
    if tensor is None:
        return MEAN_SQUARE, 4 / 15
    unit = tensor / moment_nm
    square = float(np.sum(unit[:3] ** 2) + 2 * np.sum(unit[3:] ** 2))
    p_wave = (2 * square + float(unit[:3].sum()) ** 2) / 15
    return max(square / 3 - p_wave, 0.0), p_wave
