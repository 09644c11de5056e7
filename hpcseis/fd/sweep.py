"""One pass over memory that carries the wavefield through several time steps.

Half steps follow one another along y, each two rows behind the last, so a row is updated again while it
is still in cache. Tiles in z and x, skewed likewise, keep that working set small. Every cell sees the
same operands whatever the tiles and the steps a sweep, so neither changes a bit of the result.
"""

from hpcseis.fd import layout as at
from hpcseis.fd.addresses import SHARES, Coming, cell_index, coming_rows, field_index
from hpcseis.fd.kernels import fade, update_stress, update_velocity
from hpcseis.fd.layout import Absorption, ActiveWindow, Extent, Fields, Forcing, Medium, Tile
from hpcseis.jit import inlined, kernel
from hpcseis.simd import LANES, address_of, flush_denormals, fma, load, prefetch, restore_float_mode, store

LAG = 2
Row = tuple[int, int, int, int, int]
"""1 for stress or 0 for velocity, then y, z, and the first and end vector."""


@inlined
def _inject(fields: Fields, forcing: Forcing, extent: Extent, step: int, row: Row) -> None:
    """Take the moment that each source point releases in this step from the stresses of a row."""
    _, j, k, first, end = row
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
    fields: Fields, medium: Medium, absorption: Absorption, extent: Extent, row: Row, coming: Coming
) -> None:
    """Make one half step in each zone that a piece of a row crosses."""
    is_stress, j, k, first, end = row
    zones = absorption.zones
    for n in range(len(zones)):
        if not (zones[n, 1] <= j < zones[n, 2] and zones[n, 3] <= k < zones[n, 4]):
            continue
        kind, left, right = zones[n, 0], max(zones[n, 5], first), min(zones[n, 6], end)
        if left >= right:
            continue
        states = (9 if kind == at.SIDE else 3) * LANES
        row_states = states * (zones[n, 6] - zones[n, 5])
        rows_before = (j - zones[n, 1]) * (zones[n, 4] - zones[n, 3]) + k - zones[n, 3]
        state = zones[n, 7] + rows_before * row_states + (left - zones[n, 5]) * states
        span = (j, k, left, right, state, row_states * (zones[n, 4] - zones[n, 3]), coming)
        if not is_stress:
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


@inlined
def _carry_tile(
    fields: Fields,
    medium: Medium,
    absorption: Absorption,
    forcing: Forcing,
    extent: Extent,
    awake: ActiveWindow,
    tile: tuple[int, int, int, int],
    stress_first: int,
) -> None:
    """Take a tile (top, bottom, first and end vector) from the first row to the last, through every step."""
    top, bottom, first, end = tile
    steps = len(forcing.released)
    halves = 2 * steps
    # Only a sweep's first step reads new rows from memory. Each half step fetches a share of the next
    # front's while it computes, so that memory and processor work at the same time.
    first_shares = 0
    for share in range(0, SHARES, halves):
        first_shares |= 3 << share
    for front in range(awake.first_row, awake.end_row + LAG * (halves - 1)):
        for half in range(halves):
            lag, needed = LAG * half, (3 * (halves - 1 - half) + 1) // 2
            j, step, is_stress = front - lag, half // 2, (half + stress_first) % 2
            if (
                not max(extent.owned_from - needed, awake.first_row)
                <= j
                < min(extent.owned_to + needed, awake.end_row)
            ):
                continue
            left, right = max(first - half, awake.first_vector), min(end - half, awake.end_vector)
            shares, skew = first_shares << 2 * step, min(2 * step, extent.vectors - right)
            for k in range(max(top - lag, 0), min(bottom - lag, extent.nz)):
                coming = coming_rows(
                    extent, shares, j + 2 * LAG * step + 1, k + 2 * LAG * step, skew, stress_first
                )
                prefetch(address_of(medium.material, coming[4] + cell_index(extent, 1, 0, left)))
                row = (is_stress, j, k, left, right)
                _update_row(fields, medium, absorption, extent, row, coming)
                if is_stress and len(forcing.entries):
                    _inject(fields, forcing, extent, step, row)


@kernel
def sweep(
    fields: Fields,
    medium: Medium,
    absorption: Absorption,
    forcing: Forcing,
    extent: Extent,
    awake: ActiveWindow,
    tile: Tile,
    stress_first: int,
) -> None:
    """Advance as many steps as `forcing.released` has rows, each velocity first unless `stress_first` is 1.

    Afterwards only the owned cells are right: the halos must be exchanged.
    """
    halves = 2 * len(forcing.released)
    if halves == 0:
        return
    mode = flush_denormals()
    trail = LAG * (halves - 1)
    # The surface's wide stencils must never straddle two tiles.
    top, bottom = 0, max(tile.levels, trail + at.SURFACE_TAPS)
    while top < extent.nz + trail:
        for first in range(awake.first_vector, awake.end_vector + halves - 1, tile.vectors):
            limits = (top, bottom, first, first + tile.vectors)
            _carry_tile(fields, medium, absorption, forcing, extent, awake, limits, stress_first)
        top, bottom = bottom, bottom + tile.levels
    restore_float_mode(mode)
