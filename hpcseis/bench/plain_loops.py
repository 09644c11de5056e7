"""The interior of the finite-difference step as ordinary Numba loops: the yardstick for the real kernels.

It has one relaxation mechanism and no free surface, absorber, source or output, so it does less work.
"""

import numba
import numpy as np

from hpcseis.arrays import Floats

_NEAR, _FAR, _HALF = np.float32(9 / 8), np.float32(-1 / 24), np.float32(0.5)
_KEEP, _GAIN = np.float32(0.98), np.float32(-0.02)
FIELDS, MATERIALS = 15, 10
_loops = numba.njit(fastmath=True, error_model="numpy")
_piece = numba.njit(fastmath=True, error_model="numpy", forceinline=True)


@_piece
def _dx(f: Floats, j: int, k: int, i: int) -> np.float32:
    return _NEAR * (f[j, k, i + 1] - f[j, k, i]) + _FAR * (f[j, k, i + 2] - f[j, k, i - 1])


@_piece
def _dy(f: Floats, j: int, k: int, i: int) -> np.float32:
    return _NEAR * (f[j + 1, k, i] - f[j, k, i]) + _FAR * (f[j + 2, k, i] - f[j - 1, k, i])


@_piece
def _dz(f: Floats, j: int, k: int, i: int) -> np.float32:
    return _NEAR * (f[j, k + 1, i] - f[j, k, i]) + _FAR * (f[j, k + 2, i] - f[j, k - 1, i])


@_piece
def _relax(stress: Floats, memory: Floats, cell: tuple[int, int, int], rate: float, loss: float) -> None:
    old = memory[cell]
    memory[cell] = _KEEP * old + _GAIN * loss
    stress[cell] += rate + _HALF * (old + memory[cell])


@_loops
def plain_step(fields: tuple[Floats, ...], materials: tuple[Floats, ...]) -> None:
    """Advance `FIELDS` arrays [y, z, x] by one step through `MATERIALS` arrays of the same shape."""
    vx, vy, vz, xx, yy, zz, xy, xz, yz, rxx, ryy, rzz, rxy, rxz, ryz = fields
    bx, by, bz, lame, mu, mu_xy, mu_xz, mu_yz, lame_loss, mu_loss = materials
    ny, nz, nx = vx.shape
    for j in range(2, ny - 2):
        for k in range(2, nz - 2):
            for i in range(2, nx - 2):
                vx[j, k, i] += bx[j, k, i] * (_dx(xx, j, k, i) + _dy(xy, j - 1, k, i) + _dz(xz, j, k - 1, i))
                vy[j, k, i] += by[j, k, i] * (_dx(xy, j, k, i - 1) + _dy(yy, j, k, i) + _dz(yz, j, k - 1, i))
                vz[j, k, i] += bz[j, k, i] * (_dx(xz, j, k, i - 1) + _dy(yz, j - 1, k, i) + _dz(zz, j, k, i))
    for j in range(2, ny - 2):
        for k in range(2, nz - 2):
            for i in range(2, nx - 2):
                cell = (j, k, i)
                ex, ey, ez = _dx(vx, j, k, i - 1), _dy(vy, j - 1, k, i), _dz(vz, j, k - 1, i)
                pressure, two_mu, loss = lame[cell] * (ex + ey + ez), mu[cell] + mu[cell], mu_loss[cell]
                lost = lame_loss[cell] * pressure
                _relax(xx, rxx, cell, pressure + two_mu * ex, lost + loss * two_mu * ex)
                _relax(yy, ryy, cell, pressure + two_mu * ey, lost + loss * two_mu * ey)
                _relax(zz, rzz, cell, pressure + two_mu * ez, lost + loss * two_mu * ez)
                shear = mu_xy[cell] * (_dy(vx, j, k, i) + _dx(vy, j, k, i))
                _relax(xy, rxy, cell, shear, loss * shear)
                shear = mu_xz[cell] * (_dz(vx, j, k, i) + _dx(vz, j, k, i))
                _relax(xz, rxz, cell, shear, loss * shear)
                shear = mu_yz[cell] * (_dz(vy, j, k, i) + _dy(vz, j, k, i))
                _relax(yz, ryz, cell, shear, loss * shear)
