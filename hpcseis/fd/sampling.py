"""Reading velocities off the grid: at receivers, and over the whole surface."""

import numpy as np
from scipy.signal import butter

from hpcseis.arrays import Floats, Ints
from hpcseis.fd import layout as at
from hpcseis.fd.block import Block
from hpcseis.fd.grid import Grid, Window
from hpcseis.fd.interpolation import horizontal_weights, vertical_weights
from hpcseis.fd.kernels import field_index
from hpcseis.jit import kernel
from hpcseis.simd import LANES


def owner_cells(grid: Grid, north_m: Floats, east_m: Floats) -> tuple[Ints, Ints]:
    """Return the column of each point; the rank that owns it records the point."""
    x, y = grid.index_of(north_m, east_m)
    return np.floor(x).astype(np.int64), np.floor(y).astype(np.int64)


@kernel
def _interpolate(velocity: Floats, extent: at.Extent, corner: Ints, weights: Floats, out: Floats) -> None:
    """Fill out [point, (north, east, up)]; weights are [point, axis, node or half, tap]."""
    for point in range(len(corner)):
        for component in range(3):
            x_half, y_half, z_half = int(component == 0), int(component == 1), int(component == 2)
            total = 0.0
            for z in range(at.SOURCE_TAPS):
                for y in range(at.SOURCE_TAPS):
                    weight = weights[point, 2, z_half, z] * weights[point, 1, y_half, y]
                    if weight == 0:
                        continue
                    row = (
                        field_index(extent, corner[point, 1] + y, corner[point, 2] + z, 0) + component * LANES
                    )
                    along = 0.0
                    for x in range(at.SOURCE_TAPS):
                        i = corner[point, 0] + x
                        along += (
                            weights[point, 0, x_half, x] * velocity[row + i // LANES * at.TRIPLE + i % LANES]
                        )
                    total += weight * along
            out[point, component] = -total if z_half else total


class Receivers:
    """Points in a block's own columns."""

    def __init__(self, block: Block, north_m: Floats, east_m: Floats, depth_m: Floats) -> None:
        self._block = block
        x, y = block.grid.index_of(north_m, east_m)
        (i, x_weights), (j, y_weights) = horizontal_weights(x), horizontal_weights(y)
        k, on_nodes, on_halves, _ = vertical_weights(block.grid.levels, depth_m)
        self._corner = np.column_stack([i - block.window.x.start, j - block.window.y.start, k])
        z_weights = np.stack([on_nodes, on_halves], axis=1)
        self._weights = np.stack([x_weights, y_weights, z_weights], axis=1, dtype=np.float32)

    def __len__(self) -> int:
        return len(self._corner)

    def sample(self) -> Floats:
        """Return the velocities [point, (north, east, up)] now, in m/s."""
        out = np.empty((len(self), 3), np.float32)
        _interpolate(self._block.fields.velocity, self._block.extent, self._corner, self._weights, out)
        return out


@kernel
def _track_peaks(
    velocity: Floats, extent: at.Extent, corner: tuple[int, int], sos: Floats, state: Floats
) -> None:
    """Centre the horizontal surface velocities on the nodes, low-pass them, and keep the vector's peak."""
    for y in range(state.shape[0]):
        j = corner[1] + y
        for x in range(state.shape[1]):
            square = 0.0
            for component in range(2):
                value = 0.0
                for tap in range(4):
                    i = corner[0] + x + (tap - 2) * (1 - component)
                    row = field_index(extent, j + (tap - 2) * component, 0, i // LANES)
                    value += (-1 / 16 if tap % 3 == 0 else 9 / 16) * velocity[
                        row + component * LANES + i % LANES
                    ]
                for section in range(len(sos)):
                    s = 1 + 2 * (component * len(sos) + section)
                    result = sos[section, 0] * value + state[y, x, s]
                    state[y, x, s] = sos[section, 1] * value - sos[section, 4] * result + state[y, x, s + 1]
                    state[y, x, s + 1] = sos[section, 2] * value - sos[section, 5] * result
                    value = result
                square += value * value
            state[y, x, 0] = max(state[y, x, 0], np.sqrt(square))


class SurfacePeaks:
    """Peak horizontal velocity on a block's own nodes of the region, after a 4-pole low-pass at fmax."""

    def __init__(self, block: Block, sample_s: float) -> None:
        self._block = block
        self.window: Window = block.owned & block.grid.region
        self._sos = butter(4, block.grid.fmax_hz, fs=1 / sample_s, output="sos")
        self.state = np.zeros((len(self.window.y), len(self.window.x), 1 + 4 * len(self._sos)))

    def update(self) -> None:
        block = self._block
        corner = (self.window.x.start - block.window.x.start, self.window.y.start - block.window.y.start)
        _track_peaks(block.fields.velocity, block.extent, corner, self._sos, self.state)

    @property
    def pgv_m_s(self) -> Floats:
        """The peaks so far, as [north, east]."""
        return self.state[:, :, 0].T.astype(np.float32)
