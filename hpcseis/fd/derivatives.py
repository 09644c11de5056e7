"""Fourth-order staggered differences of one vector of cells, in units of 9 / (8 h).

h f'(0) = 9/8 [f(h/2) - f(-h/2)] - 1/24 [f(3h/2) - f(-3h/2)] (Levander 1988), so the far pair weighs -1/27.
"""

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.fd.layout import SURFACE_TAPS, TRIPLE
from hpcseis.jit import inlined
from hpcseis.simd import Vector, fma, load, one_ahead, one_behind, splat, two_ahead, two_behind

FAR = np.float32(-1 / 27)


@inlined
def x_forward(field: Floats, p: int) -> Vector:
    """Difference along x, centred half a cell after each lane."""
    before, here, after = load(field, p - TRIPLE), load(field, p), load(field, p + TRIPLE)
    return fma(FAR, two_ahead(here, after) - one_behind(before, here), one_ahead(here, after) - here)


@inlined
def x_backward(field: Floats, p: int) -> Vector:
    """Difference along x, centred half a cell before each lane."""
    before, here, after = load(field, p - TRIPLE), load(field, p), load(field, p + TRIPLE)
    return fma(FAR, one_ahead(here, after) - two_behind(before, here), here - one_behind(before, here))


@inlined
def forward(field: Floats, p: int, stride: int) -> Vector:
    """Difference along y or z, centred half a stride after `p`."""
    near = load(field, p + stride) - load(field, p)
    return fma(FAR, load(field, p + 2 * stride) - load(field, p - stride), near)


@inlined
def backward(field: Floats, p: int, stride: int) -> Vector:
    """Difference along y or z, centred half a stride before `p`."""
    near = load(field, p) - load(field, p - stride)
    return fma(FAR, load(field, p + stride) - load(field, p - 2 * stride), near)


@inlined
def from_surface(field: Floats, top: int, stride: int, weights: Floats, onto: int, level: int) -> Vector:
    """Difference along z at one of the top levels; `top` indexes the column's first value."""
    total = splat(np.float32(0))
    for tap in range(SURFACE_TAPS):
        total = fma(weights[onto, level, tap], load(field, top + tap * stride), total)
    return total
