"""One pass over memory that carries the wavefield through several time steps.

Half steps follow one another along y, each two rows behind the last, so a row is updated again while it
is still in cache. Tiles in z, skewed likewise, keep that working set small. Every cell sees the
same operands whatever the tiles and the steps a sweep, so neither changes a bit of the result.
"""

from hpcseis.fd import layout as at
from hpcseis.fd.kernels import fade, field_index, update_stress, update_velocity
from hpcseis.fd.layout import Absorption, Extent, Fields, Forcing, Medium
from hpcseis.jit import inlined, kernel
from hpcseis.simd import LANES, address_of, flush_denormals, fma, load, restore_float_mode, store

LAG = 2


@inlined
def _inject(fields: Fields, forcing: Forcing, extent: Extent, step: int, j: int, k: int) -> None:
    """Take the moment that each source point releases in this step from the stresses of a row."""
    sy, sz = fields.stress_y, fields.stress_z
    for entry in range(forcing.row_start[j * extent.nz + k], forcing.row_start[j * extent.nz + k + 1]):
        point = forcing.entries[entry]
        share = forcing.released[step, point]
        if share == 0:
            continue
        left, y, z = forcing.corner[point, 0], j - forcing.corner[point, 1], k - forcing.corner[point, 2]
        node, half = share * forcing.y_weights[point, 0, y], share * forcing.y_weights[point, 1, y]
        w = forcing.z_weights
        for vector in range(max(left, 0), min(left + 2, extent.vectors)):
            q = (2 * point + vector - left) * 2 * LANES
            x_node, x_half = load(forcing.x_weights, q), load(forcing.x_weights, q + LANES)
            p = field_index(extent, j, k, vector)
            store(sz, p + at.XX, fma(node * w[point, z, 0], x_node, load(sz, p + at.XX)))
            store(sy, p + at.YY, fma(node * w[point, z, 1], x_node, load(sy, p + at.YY)))
            store(sz, p + at.ZZ, fma(node * w[point, z, 2], x_node, load(sz, p + at.ZZ)))
            store(sy, p + at.XY, fma(half * w[point, z, 3], x_half, load(sy, p + at.XY)))
            store(sz, p + at.XZ, fma(node * w[point, z, 4], x_half, load(sz, p + at.XZ)))
            store(sy, p + at.YZ, fma(half * w[point, z, 5], x_node, load(sy, p + at.YZ)))


@inlined
def _coming(fields: Fields, medium: Medium, extent: Extent, half: int, j: int, k: int) -> tuple[int, int]:
    """Return the address and stride in bytes of a share of the row that the next front will read first.

    Only a sweep's first step reads new rows from memory. Each half step fetches an eighth of them while it
    computes, so that memory and processor work at the same time.
    """
    lag = LAG * (half - half % 2)
    j, k = j + lag + 1, min(k + lag, extent.nz - 1)
    varies, part = medium.level_varies[k], half // 2 % 2
    material = medium.level_start[k] + varies * j * medium.row_vectors
    if half == 0:
        return address_of(fields.stress_y, field_index(extent, j + 2, k, 0)), 4 * at.TRIPLE
    if half == 2:
        return address_of(fields.stress_z, field_index(extent, j, k, 0)), 4 * at.TRIPLE
    if half == 4:
        return address_of(fields.velocity, field_index(extent, j, k, 0)), 4 * at.TRIPLE
    if half == 6:
        return address_of(medium.buoyancy, material * at.TRIPLE), 4 * at.TRIPLE * varies
    if half < 4:
        size = len(medium.relaxation) * at.STRESSES * LANES // 2
        return address_of(fields.memory, (2 * (j * extent.nz + k) + part) * extent.vectors * size), 4 * size
    size = varies * at.MODULI // 2
    return address_of(medium.moduli, material * at.MODULI + part * extent.vectors * size), 4 * size


@inlined
def _update_row(
    fields: Fields, medium: Medium, absorption: Absorption, extent: Extent, half: int, j: int, k: int
) -> None:
    """Make one half step in each zone that a row crosses."""
    zones = absorption.zones
    for n in range(len(zones)):
        if not (zones[n, 1] <= j < zones[n, 2] and zones[n, 3] <= k < zones[n, 4]):
            continue
        kind, left, right = zones[n, 0], zones[n, 5], zones[n, 6]
        cell = ((j - zones[n, 1]) * (zones[n, 4] - zones[n, 3]) + k - zones[n, 3]) * (right - left)
        state = zones[n, 7] + cell * (9 if kind == at.SIDE else 3) * LANES
        if kind == at.SIDE:  # a strip's rows are too short for the processor to foresee the next
            pml = fields.stress_pml if half % 2 else fields.velocity_pml
            ahead, stride = address_of(pml, state + 9 * LANES * (right - left)), 4 * 9 * LANES
        else:
            ahead, stride = _coming(fields, medium, extent, half, j, k)
            ahead += left * stride
        span = (j, k, left, right, state, ahead, stride)
        if half % 2 == 0:
            if kind == at.SIDE:
                update_velocity(fields, medium, absorption, extent, span, at.SIDE)
            elif kind == at.FLOOR:
                update_velocity(fields, medium, absorption, extent, span, at.FLOOR)
            else:
                update_velocity(fields, medium, absorption, extent, span, at.INTERIOR)
                if kind == at.SPONGE:
                    fade(fields.velocity, absorption, extent, span)
        elif kind == at.SIDE:
            update_stress(fields, medium, absorption, extent, span, at.SIDE)
        elif kind == at.FLOOR:
            update_stress(fields, medium, absorption, extent, span, at.FLOOR)
        else:
            update_stress(fields, medium, absorption, extent, span, at.INTERIOR)
            if kind == at.SPONGE:
                fade(fields.stress_y, absorption, extent, span)
                fade(fields.stress_z, absorption, extent, span)


@kernel
def sweep(
    fields: Fields,
    medium: Medium,
    absorption: Absorption,
    forcing: Forcing,
    extent: Extent,
    tile_levels: int,
) -> None:
    """Advance as many steps as `forcing.released` has rows.

    Afterwards only the owned cells are right: the halos must be exchanged.
    """
    mode = flush_denormals()
    halves = 2 * len(forcing.released)
    trail = LAG * (halves - 1)
    # The surface's wide stencils must never straddle two tiles.
    top, bottom = 0, max(tile_levels, trail + at.SURFACE_TAPS)
    while top < extent.nz + trail:
        for front in range(extent.ny + trail):
            for half in range(halves):
                lag, needed = LAG * half, (3 * (halves - 1 - half) + 1) // 2
                j = front - lag
                if not max(extent.owned_from - needed, 0) <= j < min(extent.owned_to + needed, extent.ny):
                    continue
                for k in range(max(top - lag, 0), min(bottom - lag, extent.nz)):
                    _update_row(fields, medium, absorption, extent, half, j, k)
                    if half % 2:
                        _inject(fields, forcing, extent, half // 2, j, k)
        top, bottom = bottom, bottom + tile_levels
    restore_float_mode(mode)
