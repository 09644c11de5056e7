"""Pieces of robust, smoothed least squares on a grid [along the line, down]."""

import numpy as np
from scipy import sparse

from hpcseis.arrays import Floats


def differences(shape: tuple[int, int]) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return the operators that take first differences of a flattened grid along the line, and down."""
    along, down = (sparse.eye_array(size - 1, size, k=1) - sparse.eye_array(size - 1, size) for size in shape)
    return (
        sparse.csr_array(sparse.kron(along, sparse.eye_array(shape[1]))),
        sparse.csr_array(sparse.kron(sparse.eye_array(shape[0]), down)),
    )


def blocky(difference: sparse.csr_array, model: Floats, step: float) -> sparse.csr_array:
    """Reweight differences so that those above `step` cost in proportion, which lets boundaries be sharp."""
    return sparse.diags_array((1 + (difference @ model / step) ** 2) ** -0.25) @ difference


def robust_weights(residual: Floats, least_scale: float) -> Floats:
    """Return Cauchy's weights for the rows of a system, which all but drop its outliers."""
    scale = max(2.5 * float(np.median(np.abs(residual))), least_scale)
    return 1 / np.sqrt(1 + (residual / scale) ** 2)


def interpolation(nodes: Floats, points: Floats) -> sparse.csr_array:
    """Return the matrix [point, node] of linear interpolation, which is constant beyond the ends."""
    place = np.interp(points, nodes, np.arange(nodes.size))
    left = place.astype(int)
    columns = np.concatenate([left, np.minimum(left + 1, nodes.size - 1)])
    shares = np.concatenate([1 + left - place, place - left])
    return sparse.csr_array(
        (shares, (np.tile(np.arange(points.size), 2), columns)), (points.size, nodes.size)
    )
