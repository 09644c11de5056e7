"""One pass over memory that carries the wavefield through several time steps.

Half steps follow one another along y, each two rows behind the last, so a row is updated again while it
is still in cache. Tiles in z and x, skewed likewise, keep that working set small. Every cell sees the
same operands whatever the tiles and the steps a sweep, so neither changes a bit of the result.
"""

from hpcseis.fd import layout as at
from hpcseis.fd.kernels import fade, field_index, update_stress, update_velocity
from hpcseis.fd.layout import Absorption, Extent, Fields, Forcing, Medium
from hpcseis.jit import inlined, kernel
from hpcseis.simd import LANES, flush_denormals, fma, load, restore_float_mode, store

LAG = 2


@inlined
def _inject(fields: Fields, forcing: Forcing, extent: Extent, step: int, row: tuple[int, ...]) -> None:
    """Take the moment that each source point releases in this step from the stresses of a row."""
    j, k, first, end = row
    sy, sz = fields.stress_y, fields.stress_z
    for entry in range(forcing.row_start[j * extent.nz + k], forcing.row_start[j * extent.nz + k + 1]):
        point = forcing.entries[entry]
        share = forcing.released[step, point]
        if share == 0:
            continue
        left, y, z = forcing.corner[point, 0], j - forcing.corner[point, 1], k - forcing.corner[point, 2]
        node, half = share * forcing.y_weights[point, 0, y], share * forcing.y_weights[point, 1, y]
        w = forcing.z_weights
        for vector in range(max(left, first), min(left + 2, end)):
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
def _update_row(
    fields: Fields, medium: Medium, absorption: Absorption, extent: Extent, half: int, row: tuple[int, ...]
) -> None:
    """Make one half step in each zone that a row crosses."""
    j, k, first, end = row
    zones = absorption.zones
    for n in range(len(zones)):
        if not (zones[n, 1] <= j < zones[n, 2] and zones[n, 3] <= k < zones[n, 4]):
            continue
        kind, left, right = zones[n, 0], zones[n, 5], zones[n, 6]
        start = max(left, first)
        cell = ((j - zones[n, 1]) * (zones[n, 4] - zones[n, 3]) + k - zones[n, 3]) * (right - left)
        state = zones[n, 7] + (cell + start - left) * (9 if kind == at.SIDE else 3) * LANES
        span = (j, k, start, min(right, end), state)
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
    tile: tuple[int, int, int],
) -> None:
    """Advance as many steps as `forcing.released` has rows, in tiles of (vectors, rows, levels).

    Afterwards only the owned cells are right: the halos must be exchanged.
    """
    mode = flush_denormals()
    halves = 2 * len(forcing.released)
    trail = LAG * (halves - 1)
    # The surface's wide stencils must never straddle two tiles.
    top, bottom = 0, max(tile[2], trail + at.SURFACE_TAPS)
    while top < extent.nz + trail:
        for left in range(0, extent.vectors + halves - 1, tile[0]):
            for front in range(0, extent.ny + trail, tile[1]):
                for half in range(halves):
                    lag, needed = LAG * half, (3 * (halves - 1 - half) + 1) // 2
                    j_from = max(front - lag, extent.owned_from - needed, 0)
                    j_to = min(front + tile[1] - lag, extent.owned_to + needed, extent.ny)
                    first, end = max(left - half, 0), min(left + tile[0] - half, extent.vectors)
                    for j in range(j_from, j_to):
                        for k in range(max(top - lag, 0), min(bottom - lag, extent.nz)):
                            _update_row(fields, medium, absorption, extent, half, (j, k, first, end))
                            if half % 2:
                                _inject(fields, forcing, extent, half // 2, (j, k, first, end))
        top, bottom = bottom, bottom + tile[2]
    restore_float_mode(mode)
