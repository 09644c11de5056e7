"""The lasting displacement on a half-space over a point source: Okada (1985), equations 8-12."""

import numpy as np


def point_displacement_m(north_m, east_m, d, mechanism, moment_nm, vp_m_s, vs_m_s, density_kg_m3):
    """Return north, east and up at an offset from a double couple at depth `d`. Arrays are summed."""
    strike, dip, rake = np.radians(mechanism)
    x, y = (
        north_m * np.cos(strike) + east_m * np.sin(strike),
        north_m * np.sin(strike) - east_m * np.cos(strike),
    )
    sine, cosine, r = np.sin(dip), np.cos(dip), np.sqrt(x**2 + y**2 + d**2)
    p, q, ratio = y * cosine + d * sine, y * sine - d * cosine, vs_m_s**2 / (vp_m_s**2 - vs_m_s**2)
    near, nearer = (2 * r + d) / (r**3 * (r + d) ** 2), (3 * r + d) / (r**3 * (r + d) ** 3)
    i1, i2 = (ratio * a * (1 / (r * (r + d) ** 2) - b**2 * nearer) for a, b in ((y, x), (x, y)))
    i3, i4, i5 = ratio * x / r**3 - i2, -ratio * x * y * near, ratio * (1 / (r * (r + d)) - x**2 * near)
    place = np.array([x, y, d + 0 * x])
    strike_slip = 3 * x * q * place / r**5 + np.array([i1, i2, i4]) * sine
    dip_slip = 3 * p * q * place / r**5 - np.array([i3, i1, i5]) * sine * cosine
    potency_m3 = moment_nm / (density_kg_m3 * vs_m_s**2)
    along, left, up = -potency_m3 / (2 * np.pi) * (np.cos(rake) * strike_slip + np.sin(rake) * dip_slip)
    north, east = (
        along * np.cos(strike) + left * np.sin(strike),
        along * np.sin(strike) - left * np.cos(strike),
    )
    return np.array([np.sum(north), np.sum(east), np.sum(up)])
