"""One rank's blocks, stepped together."""

from collections.abc import Callable

from hpcseis.arrays import Floats
from hpcseis.earth.ground import Ground
from hpcseis.fd.block import Block
from hpcseis.fd.grid import Grid, Window
from hpcseis.fd.seam import Seam
from hpcseis.source.points import PointSources


def block_windows(grid: Grid, owned: Window) -> list[tuple[Grid, Window]]:
    """Return each block's grid, with its columns under some of those at the surface."""
    return [(block, owned.coarsened() if block.is_buried else owned) for block in grid.blocks]


class Wavefield:
    """The block at the surface and any coarse one below it. With two, a sweep is one step."""

    def __init__(
        self, grid: Grid, ground: Ground, sources: PointSources, owned: Window, steps_per_sweep: int
    ) -> None:
        self.grid, self.owned = grid, owned
        self.steps_per_sweep = steps_per_sweep if grid.coarse is None else 1
        self.blocks = [
            Block(block, ground, sources, columns, self.steps_per_sweep)
            for block, columns in block_windows(grid, owned)
        ]
        self._seam = None if grid.coarse is None else Seam(*self.blocks)

    def advance(
        self,
        time_s: Floats,
        reached: Window | None = None,
        exchange: Callable[[Block], None] = lambda _: None,
    ) -> None:
        """Make a step to each of these times of the velocities, in the columns that waves have `reached`.

        The coarse block updates stress before velocity and the fine one after. So each finds, in what the
        other left, both the stress and the velocity that its whole step needs. `exchange` renews halos.
        """
        reached = self.grid.window if reached is None else reached
        if self._seam is not None:
            self._seam.send_down()
            self.blocks[1].advance(time_s, reached.coarsened())
            exchange(self.blocks[1])
            self._seam.send_up()
        self.blocks[0].advance(time_s, reached)
        exchange(self.blocks[0])
