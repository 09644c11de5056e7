"""The columns that waves can have reached. The others are still at rest, and a sweep leaves them out."""

import numpy as np

from hpcseis.arrays import Floats, Ints
from hpcseis.fd.grid import RATIO, Clock, Grid, Window
from hpcseis.fd.pulses import first_times_s
from hpcseis.simd import LINE
from hpcseis.source.points import PointSources

# A grid's waves have a faint forerunner, and a source's weights a width.
_SPEED_MARGIN, _MARGIN_CELLS = 1.1, 6


class Reach:
    """A schedule that depends on the scenario alone: one window for the steps up to each sample."""

    def __init__(self, grid: Grid, clock: Clock, sources: PointSources) -> None:
        self._grid, self._clock, coarsest = grid, clock, grid.blocks[-1]
        speed = _SPEED_MARGIN * grid.fastest_vp_m_s / coarsest.spacing_m
        run = speed * (clock.start_s + clock.sample_s * np.arange(1, clock.samples)) + _MARGIN_CELLS
        head_start = speed * first_times_s(sources, grid.fmax_hz)

        def limits(index: Floats, count: int, unit: int) -> Ints:
            low, high = np.min(index + head_start) - run, np.max(index - head_start) + run
            low, high = np.floor(low / unit) * unit, np.ceil(np.maximum(high, low) / unit) * unit
            return np.clip([low, high], 0, count).astype(np.int64) * (RATIO if grid.has_seam else 1)

        x, y = coarsest.index_of(sources.north_m, sources.east_m)
        self._x, self._y = limits(x, coarsest.nx, LINE), limits(y, coarsest.ny, 1)

    def window(self, step: int) -> Window:
        """Return the surface block's columns that the step after this many must update."""
        interval = step // self._clock.steps_per_sample
        return Window(range(*self._x[:, interval]), range(*self._y[:, interval]))

    def updates(self, first_step: int = 0) -> int:
        """Return the cell updates from a step to the end, in all blocks."""
        grid, every = self._grid, self._clock.steps_per_sample
        columns = (self._x[1] - self._x[0]) * (self._y[1] - self._y[0])
        steps = np.clip(every * np.arange(1, len(columns) + 1) - first_step, 0, every)
        return int(columns @ steps) * grid.cells // (grid.nx * grid.ny)
