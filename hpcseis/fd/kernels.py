"""The velocity and stress updates of part of a row.

Each is written once. `zone` is a constant at every call, so the compiler makes a loop for each kind of
zone, and the interior pays nothing for the absorber.
"""

from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.fd import layout as at
from hpcseis.fd.addresses import (
    Coming,
    cell_index,
    fetch_for_stress,
    fetch_for_velocity,
    fetch_vectors,
    field_index,
)
from hpcseis.fd.derivatives import backward, forward, from_surface, x_backward, x_forward
from hpcseis.fd.layout import Absorption, Extent, Fields, Medium
from hpcseis.jit import inlined
from hpcseis.simd import LANES, Vector, address_of, fma, load, minimum, splat, store

ONE, TWO = np.float32(1), np.float32(2)
Span = tuple[int, int, int, int, int, int, Coming]
"""y, z, first and end vector, the first one's PML state, the way on to the next, and the rows to fetch."""


@inlined
def _damping(rate: Vector, one_plus_shift: Vector) -> tuple[Vector, Vector]:
    return rate, ONE / (one_plus_shift + rate)


@inlined
def _stretch(slope: Vector, state: Floats, s: int, damping: tuple[Vector, Vector]) -> Vector:
    """Return a derivative in stretched coordinates: psi' = -(d + alpha) psi - d slope, by trapezoids."""
    old = load(state, s)
    now = fma(-damping[0], slope, old) * damping[1]
    store(state, s, fma(TWO, now, -old))
    return slope + now


@inlined
def _row_profiles(absorption: Absorption, j: int, k: int, shear: int, normal: int) -> tuple[Any, ...]:
    """Return what is constant along a row: damping of y (node, half) and z, the shift, damping of x.

    `shear` and `normal` say whether those z derivatives fall on nodes or on half levels.
    """
    y, z = absorption.along_y, absorption.along_z
    return (
        y[j, at.AT_NODE],
        y[j, at.AT_HALF],
        z[k, shear] + y[j, at.Z_SHEAR],
        z[k, normal] + y[j, at.Z_NORMAL],
        min(y[j, at.SHIFT], z[k, at.SHIFT]),
        y[j, at.ALONG],
    )


@inlined
def _side_dampings(along_x: Floats, vector: int, row: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the damping of x and y derivatives at node and half cell, then of shear and normal z ones."""
    q = vector * at.PROFILE
    shift = minimum(load(along_x, q + at.SHIFT * LANES), row[4])
    along = load(along_x, q + at.ALONG * LANES)
    return (
        _damping(load(along_x, q + at.AT_NODE * LANES) + row[5], shift),
        _damping(load(along_x, q + at.AT_HALF * LANES) + row[5], shift),
        _damping(along + row[0], shift),
        _damping(along + row[1], shift),
        _damping(load(along_x, q + at.Z_SHEAR * LANES) + row[2], shift),
        _damping(load(along_x, q + at.Z_NORMAL * LANES) + row[3], shift),
    )


@inlined
def update_velocity(
    fields: Fields, medium: Medium, absorption: Absorption, extent: Extent, span: Span, zone: int
) -> None:
    """Add dt / density times the divergence of stress to the velocities."""
    j, k, first, end, s, ahead, coming = span
    v, sy, sz, pml = fields.velocity, fields.stress_y, fields.stress_z, fields.velocity_pml
    dz = (extent.vectors + 1) * at.TRIPLE
    dy = dz * (extent.nz + at.GHOST)
    p = field_index(extent, j, k, first)
    cell = cell_index(extent, j, k, 0)
    to_half, to_node = medium.z_scale[at.TO_HALF, k], medium.z_scale[at.TO_NODE, k]
    row = _row_profiles(absorption, j, k, at.AT_NODE, at.AT_HALF)
    z_shear, z_normal = _damping(splat(row[2]), row[4]), _damping(splat(row[3]), row[4])
    for vector in range(first, end):
        xx_x, xy_x, xz_x = x_forward(sz, p + at.XX), x_backward(sy, p + at.XY), x_backward(sz, p + at.XZ)
        xy_y, yy_y, yz_y = (
            backward(sy, p + at.XY, dy),
            forward(sy, p + at.YY, dy),
            backward(sy, p + at.YZ, dy),
        )
        if zone == at.SIDE:
            x_node, x_half, y_node, y_half, z_shear, z_normal = _side_dampings(
                absorption.along_x, vector, row
            )
            xx_x = _stretch(xx_x, pml, s + 3 * LANES, x_half)
            xy_x = _stretch(xy_x, pml, s + 4 * LANES, x_node)
            xz_x = _stretch(xz_x, pml, s + 5 * LANES, x_node)
            xy_y = _stretch(xy_y, pml, s + 6 * LANES, y_node)
            yy_y = _stretch(yy_y, pml, s + 7 * LANES, y_half)
            yz_y = _stretch(yz_y, pml, s + 8 * LANES, y_node)
        fx, fy, fz = xx_x + xy_y, xy_x + yy_y, xz_x + yz_y
        if zone != at.FLOOR and k < medium.surface_levels:
            top = p - k * dz
            xz_z = from_surface(sz, top + at.XZ, dz, medium.z_surface, at.TO_NODE, k)
            yz_z = from_surface(sy, top + at.YZ, dz, medium.z_surface, at.TO_NODE, k)
            zz_z = from_surface(sz, top + at.ZZ, dz, medium.z_surface, at.TO_HALF, k)
        else:
            xz_z, yz_z = to_node * backward(sz, p + at.XZ, dz), to_node * backward(sy, p + at.YZ, dz)
            zz_z = to_half * forward(sz, p + at.ZZ, dz)
        if zone != at.INTERIOR:
            xz_z = _stretch(xz_z, pml, s, z_shear)
            yz_z = _stretch(yz_z, pml, s + LANES, z_shear)
            zz_z = _stretch(zz_z, pml, s + 2 * LANES, z_normal)
            fetch_vectors(address_of(pml, s + ahead), 9 if zone == at.SIDE else 3)
            s += (9 if zone == at.SIDE else 3) * LANES
        m = medium.material[cell + vector] * at.TRIPLE
        store(v, p + at.VX, fma(load(medium.buoyancy, m + at.VX), fx + xz_z, load(v, p + at.VX)))
        store(v, p + at.VY, fma(load(medium.buoyancy, m + at.VY), fy + yz_z, load(v, p + at.VY)))
        store(v, p + at.VZ, fma(load(medium.buoyancy, m + at.VZ), fz + zz_z, load(v, p + at.VZ)))
        p += at.TRIPLE
        fetch_for_velocity(fields, medium, coming, vector)


@inlined
def _relax(memory: Floats, r: int, keep: Any, drive: Vector, stress: Vector) -> Vector:
    """Advance one memory variable, kept at half its size, and add its mean over the step to a stress."""
    old = load(memory, r)
    new = fma(keep, old, drive)
    store(memory, r, new)
    return stress + (old + new)


@inlined
def update_stress(
    fields: Fields, medium: Medium, absorption: Absorption, extent: Extent, span: Span, zone: int
) -> None:
    """Add dt times the stress rate of a transversely isotropic generalised Zener body to the stresses."""
    j, k, first, end, s, ahead, coming = span
    v, sy, sz, pml = fields.velocity, fields.stress_y, fields.stress_z, fields.stress_pml
    c, memory, relaxation = medium.moduli, fields.memory, medium.relaxation
    dz = (extent.vectors + 1) * at.TRIPLE
    dy = dz * (extent.nz + at.GHOST)
    p = field_index(extent, j, k, first)
    cell = cell_index(extent, j, k, 0)
    r = (cell + first) * len(relaxation) * at.STRESSES * LANES
    to_half, to_node = medium.z_scale[at.TO_HALF, k], medium.z_scale[at.TO_NODE, k]
    row = _row_profiles(absorption, j, k, at.AT_HALF, at.AT_NODE)
    z_shear, z_normal = _damping(splat(row[2]), row[4]), _damping(splat(row[3]), row[4])
    for vector in range(first, end):
        vx_x, vy_x, vz_x = x_backward(v, p + at.VX), x_forward(v, p + at.VY), x_forward(v, p + at.VZ)
        vx_y, vy_y, vz_y = forward(v, p + at.VX, dy), backward(v, p + at.VY, dy), forward(v, p + at.VZ, dy)
        if zone == at.SIDE:
            x_node, x_half, y_node, y_half, z_shear, z_normal = _side_dampings(
                absorption.along_x, vector, row
            )
            vx_x = _stretch(vx_x, pml, s + 3 * LANES, x_node)
            vy_x = _stretch(vy_x, pml, s + 4 * LANES, x_half)
            vz_x = _stretch(vz_x, pml, s + 5 * LANES, x_half)
            vx_y = _stretch(vx_y, pml, s + 6 * LANES, y_half)
            vy_y = _stretch(vy_y, pml, s + 7 * LANES, y_node)
            vz_y = _stretch(vz_y, pml, s + 8 * LANES, y_half)
        if zone != at.FLOOR and k < medium.surface_levels:
            top = p - k * dz
            vx_z = from_surface(v, top + at.VX, dz, medium.z_surface, at.TO_HALF, k)
            vy_z = from_surface(v, top + at.VY, dz, medium.z_surface, at.TO_HALF, k)
            vz_z = from_surface(v, top + at.VZ, dz, medium.z_surface, at.TO_NODE, k)
            if k == 0:  # the surface's moduli are those of plane stress
                vz_z = splat(np.float32(0))
        else:
            vx_z, vy_z = to_half * forward(v, p + at.VX, dz), to_half * forward(v, p + at.VY, dz)
            vz_z = to_node * backward(v, p + at.VZ, dz)
        if zone != at.INTERIOR:
            vx_z = _stretch(vx_z, pml, s, z_shear)
            vy_z = _stretch(vy_z, pml, s + LANES, z_shear)
            vz_z = _stretch(vz_z, pml, s + 2 * LANES, z_normal)
            fetch_vectors(address_of(pml, s + ahead), 9 if zone == at.SIDE else 3)
            s += (9 if zone == at.SIDE else 3) * LANES

        m = medium.material[cell + vector] * at.MODULI
        c11, c12, c13, c33 = (
            load(c, m + at.C11),
            load(c, m + at.C12),
            load(c, m + at.C13),
            load(c, m + at.C33),
        )
        spread, squeeze = vx_x + vy_y, c13 * vz_z
        exx, eyy = fma(c11, vx_x, fma(c12, vy_y, squeeze)), fma(c11, vy_y, fma(c12, vx_x, squeeze))
        ezz, bulk = fma(c13, spread, c33 * vz_z), c33 * (spread + vz_z)
        exy = load(c, m + at.MU_XY) * (vx_y + vy_x)
        exz, eyz = load(c, m + at.MU_XZ) * (vx_z + vz_x), load(c, m + at.MU_YZ) * (vy_z + vz_y)

        xx, yy, zz = load(sz, p + at.XX) + exx, load(sy, p + at.YY) + eyy, load(sz, p + at.ZZ) + ezz
        xy, xz, yz = load(sy, p + at.XY) + exy, load(sz, p + at.XZ) + exz, load(sy, p + at.YZ) + eyz
        for mechanism in range(len(relaxation)):
            keep, gain, slope = relaxation[mechanism, 0], relaxation[mechanism, 1], relaxation[mechanism, 2]
            loss_p, loss_s = load(c, m + at.LOSS_P), load(c, m + at.LOSS_S)
            shear = loss_s * fma(slope, loss_s, gain)
            excess = fma(loss_p, fma(slope, loss_p, gain), -shear) * bulk
            xx = _relax(memory, r, keep, fma(shear, exx, excess), xx)
            yy = _relax(memory, r + LANES, keep, fma(shear, eyy, excess), yy)
            zz = _relax(memory, r + 2 * LANES, keep, fma(shear, ezz, excess), zz)
            xy = _relax(memory, r + 3 * LANES, keep, shear * exy, xy)
            loss_s = load(c, m + at.LOSS_S_BELOW)
            shear = loss_s * fma(slope, loss_s, gain)
            xz = _relax(memory, r + 4 * LANES, keep, shear * exz, xz)
            yz = _relax(memory, r + 5 * LANES, keep, shear * eyz, yz)
            r += at.STRESSES * LANES
        store(sz, p + at.XX, xx)
        store(sz, p + at.XZ, xz)
        if k > 0:  # it stays zero on the free surface
            store(sz, p + at.ZZ, zz)
        store(sy, p + at.XY, xy)
        store(sy, p + at.YY, yy)
        store(sy, p + at.YZ, yz)
        p += at.TRIPLE
        fetch_for_stress(fields, medium, coming, vector)


@inlined
def fade(field: Floats, absorption: Absorption, extent: Extent, span: Span) -> None:
    """Multiply three fields by the factors of Cerjan's sponge."""
    j, k, first, end = span[:4]
    p = field_index(extent, j, k, first)
    row = absorption.along_y[j, at.AT_NODE] * absorption.along_z[k, at.AT_NODE]
    for vector in range(first, end):
        factor = row * load(absorption.along_x, vector * at.PROFILE)
        for q in range(p, p + at.TRIPLE, LANES):
            store(field, q, factor * load(field, q))
        p += at.TRIPLE
