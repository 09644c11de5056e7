"""Strike, dip and rake as vectors and moment tensors (Aki and Richards; north, east, down; degrees)."""

import numpy as np
from numpy.typing import ArrayLike

from hpcseis.arrays import Floats

# Row and column of the six stored components: nn, ee, dd, ne, nd, ed.
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def plane_axes(strike: ArrayLike, dip: ArrayLike) -> tuple[Floats, Floats]:
    """Return the unit vectors [..., 3] along the strike and down the dip."""
    phi, delta = np.broadcast_arrays(np.radians(strike), np.radians(dip))
    along = np.stack([np.cos(phi), np.sin(phi), np.zeros_like(phi)], axis=-1)
    down = np.stack([-np.sin(phi) * np.cos(delta), np.cos(phi) * np.cos(delta), np.sin(delta)], axis=-1)
    return along, down


def double_couple(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Floats:
    """Return the moment tensor [..., 6] of unit scalar moment.

    M_ij = s_i n_j + s_j n_i, of the unit slip s and the plane's normal n.
    """
    along, down = plane_axes(strike, dip)
    angle = np.radians(rake)[..., None]
    slip, normal = np.cos(angle) * along - np.sin(angle) * down, np.cross(down, along)
    return slip[..., _ROWS] * normal[..., _COLUMNS] + slip[..., _COLUMNS] * normal[..., _ROWS]


def turned(tensor: Floats, angle: float) -> Floats:
    """Return a tensor [6] turned clockwise about the vertical, as adding `angle` to a strike turns it."""
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    rotation = np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])
    return (rotation @ _matrix(tensor) @ rotation.T)[_ROWS, _COLUMNS]


def _matrix(tensor: Floats) -> Floats:
    matrix = np.zeros((3, 3))
    matrix[_ROWS, _COLUMNS] = matrix[_COLUMNS, _ROWS] = tensor
    return matrix


def scalar_moment(tensor: Floats) -> float:
    """Return the Frobenius norm over sqrt(2) of a tensor [6]: the moment, for a double couple."""
    return float(np.sqrt(np.sum(tensor[:3] ** 2) / 2 + np.sum(tensor[3:] ** 2)))


def nearest_double_couple(tensor: Floats) -> tuple[float, float, float]:
    """Return strike, dip and rake of one nodal plane that shares the P and T axes of a tensor [6]."""
    pressure, _, tension = np.linalg.eigh(_matrix(tensor))[1].T
    normal, slip = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    if normal[2] > 0:
        normal, slip = -normal, -slip
    strike = np.degrees(np.arctan2(-normal[0], normal[1])) % 360
    dip = np.degrees(np.arccos(min(-normal[2], 1.0)))
    along, down = plane_axes(strike, dip)
    return float(strike), float(dip), float(np.degrees(np.arctan2(-slip @ down, slip @ along)))


def focal_sphere(count: int) -> tuple[Floats, Floats, Floats]:
    """Return the cosine and sine of azimuth and the cosine of take-off of evenly spread directions."""
    index = np.arange(count)
    azimuth = np.pi * (3 - np.sqrt(5)) * index
    return np.cos(azimuth), np.sin(azimuth), 1 - (2 * index + 1) / count
