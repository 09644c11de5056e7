"""Where a vector of cells lies in each array, and fetching the rows that a sweep will need next."""

from hpcseis.fd import layout as at
from hpcseis.fd.layout import Extent, Fields, Medium
from hpcseis.jit import inlined
from hpcseis.simd import LANES, LINE, address_of, prefetch

Coming = tuple[int, int, int, int, int]
"""Which of eight shares to fetch, as bits; the rows' starts in stress_y, stress_z, velocity and the cells."""
SHARES = 8


@inlined
def field_index(extent: Extent, j: int, k: int, vector: int) -> int:
    """Return where a vector of cells starts in each of the three field arrays."""
    return (((j + at.GHOST) * (extent.nz + at.GHOST) + k) * (extent.vectors + 1) + vector) * at.TRIPLE


@inlined
def row_stride(extent: Extent) -> int:
    """Return how far apart in a field array neighbours along y lie."""
    return (extent.nz + at.GHOST) * (extent.vectors + 1) * at.TRIPLE


@inlined
def cell_index(extent: Extent, j: int, k: int, vector: int) -> int:
    """Return the number of a vector of cells, which places its memory variables and its material."""
    return (j * extent.nz + k) * extent.vectors + vector


@inlined
def along_row(i: int) -> int:
    """Return how far cell i of a field lies from the start of its row."""
    return i // LANES * at.TRIPLE + i % LANES


@inlined
def fetch_vectors(address: int, count: int) -> None:
    for offset in range(0, 4 * count * LANES, 4 * LINE):
        prefetch(address + offset)


@inlined
def coming_rows(extent: Extent, shares: int, j: int, k: int, vector: int, stress_first: int) -> Coming:
    """Return the rows that are first read when a sweep's leading velocity or stress update reaches a row."""
    j, k = min(j, extent.ny - 1), min(k, extent.nz - 1)
    here, two_on = field_index(extent, j, k, vector), field_index(extent, j + 2, k, vector)
    if stress_first:  # the velocity update, which fetches the fields, is then two rows behind
        return shares, two_on, two_on, 2 * two_on - here, cell_index(extent, j, k, vector)
    return shares, two_on, here, here, cell_index(extent, j, k, vector)


@inlined
def fetch_for_velocity(fields: Fields, medium: Medium, coming: Coming, vector: int) -> None:
    """Fetch shares of the fields and buoyancies: the even bits."""
    shares, p = coming[0], vector * at.TRIPLE
    if shares & 1:
        fetch_vectors(address_of(fields.stress_y, coming[1] + p), 3)
    if shares & 4:
        fetch_vectors(address_of(fields.stress_z, coming[2] + p), 3)
    if shares & 16:
        fetch_vectors(address_of(fields.velocity, coming[3] + p), 3)
    material = medium.material[coming[4] + vector]
    if shares & 64 and material >= at.SHARED_MATERIALS:
        fetch_vectors(address_of(medium.buoyancy, material * at.TRIPLE), 3)


@inlined
def fetch_for_stress(fields: Fields, medium: Medium, coming: Coming, vector: int) -> None:
    """Fetch shares of the memory variables and moduli: the odd bits."""
    shares, cell, mechanisms = coming[0], coming[4] + vector, len(medium.relaxation)
    material = medium.material[cell]
    for part in range(2):
        if shares & (2 << 2 * part):
            for mechanism in range(mechanisms):
                first = ((cell * mechanisms + mechanism) * 2 + part) * at.TRIPLE
                fetch_vectors(address_of(fields.memory, first), 3)
        if shares & (32 << 2 * part) and material >= at.SHARED_MATERIALS:
            fetch_vectors(address_of(medium.moduli, (2 * material + part) * at.MODULI // 2), 5)
