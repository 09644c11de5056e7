"""The wavefield spread over ranks, a sweep at a time."""

import time

import numpy as np

from hpcseis.earth.ground import Ground
from hpcseis.errors import RunError
from hpcseis.fd.block import Block, with_halos
from hpcseis.fd.sampling import Surface
from hpcseis.parallel.halos import HaloExchange, Transfer
from hpcseis.parallel.team import Team
from hpcseis.scenario.fd import FdPlan, Sharing

_BLOWN_UP = 1e3


def _halo_exchange(team: Team, block: Block, sharing: Sharing) -> HaloExchange:
    sends: list[Transfer] = []
    receives: list[Transfer] = []
    for rank in sharing.decomposition.neighbours(team.rank):
        theirs = sharing.decomposition.window(rank)
        wanted = block.owned & with_halos(block.grid, theirs, sharing.steps_per_sweep)
        for patch in block.patches:
            for transfers, columns in ((sends, wanted), (receives, theirs)):
                if part := columns & patch.window:
                    transfers.append((rank, patch.number, patch.message(part)))
    return HaloExchange(team, sends, receives)


def _plausible_m_s(plan: FdPlan, ground: Ground) -> float:
    """Return a velocity far above that of the whole moment released at once in the softest cell."""
    grid, layers = plan.grid, ground.materials
    stress_pa = np.abs(plan.sources.moment_tensor_nm).sum() / (
        grid.spacing_m**2 * grid.levels.node_thickness_m.min()
    )
    return _BLOWN_UP * float(stress_pa / (layers.density_kg_m3 * layers.vs_m_s).min())


class Solver:
    """One rank's block, kept in step with its neighbours'."""

    def __init__(self, team: Team, plan: FdPlan, ground: Ground) -> None:
        self.team, self.clock, self.sharing = team, plan.clock, plan.sharing(team.size)
        owned = self.sharing.decomposition.window(team.rank)
        self.block = Block(plan.grid, ground, plan.sources, owned, self.sharing.steps_per_sweep)
        self.surface = Surface(self.block, plan.clock.sample_s)
        self.exchange = _halo_exchange(team, self.block, self.sharing)
        self._plausible_m_s = _plausible_m_s(plan, ground)
        self._failure: tuple[int, float, str] | None = None
        self.step = 0
        self.compute_seconds = self.exchange_seconds = 0.0
        self.block.advance(np.zeros(0))  # compile before any clock runs

    @property
    def sample(self) -> int | None:
        """The number of the sample that is due now, if one is."""
        sample, steps_since = divmod(self.step, self.clock.steps_per_sample)
        return None if steps_since else sample

    def sweep(self) -> None:
        """Advance by a sweep, or to the next sample if that is nearer."""
        clock = self.clock
        steps = min(self.sharing.steps_per_sweep, clock.steps_per_sample - self.step % clock.steps_per_sample)
        started_s = time.perf_counter()
        self.block.advance(clock.start_s + clock.dt_s * np.arange(self.step + 1, self.step + steps + 1))
        swept_s = time.perf_counter()
        self.exchange()
        self.compute_seconds += swept_s - started_s
        self.exchange_seconds += time.perf_counter() - swept_s
        self.step += steps

    def is_unstable(self) -> bool:
        """Look at this rank's velocities, and note where they first pass all that the source could cause."""
        if self._failure is None and not (largest := self.block.largest_velocity()) < self._plausible_m_s:
            north_m, east_m, depth_m = self.block.worst_place_m()
            self._failure = (
                self.step,
                -np.nan_to_num(largest, nan=np.inf),
                f"at step {self.step} ({self.clock.start_s + self.step * self.clock.dt_s:.3g} s), near "
                f"north_m = {north_m:.0f}, east_m = {east_m:.0f}, depth_m = {depth_m:.0f}",
            )
        return self._failure is not None

    def stop_if_unstable(self) -> None:
        """Raise on all ranks, with the place where it began, if any has gone unstable. Collective."""
        self.is_unstable()
        if failures := [failure for failure in self.team.allgather(self._failure) if failure]:
            raise RunError(
                f"the finite differences went unstable {min(failures)[-1]}. Look at the ground there; "
                'lower fd.dt_s, or in the absorber try fd.absorber = "cerjan"'
            )
