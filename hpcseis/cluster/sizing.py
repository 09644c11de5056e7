"""How many nodes, and how long, each job asks for."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

import psutil

from hpcseis.cluster.profile import Profile
from hpcseis.errors import InputError
from hpcseis.parallel.launch import usable_cores
from hpcseis.run.resources import estimates, memory_per_rank_bytes
from hpcseis.run.stage import Estimate
from hpcseis.scenario.study import Study
from hpcseis.stages.table import stages_for
from hpcseis.units import format_bytes

# Nodes are added until a job is this short, for as long as they are well used.
_SHORT_ENOUGH_S = 3600.0
_LEAST_EFFICIENCY = 0.6
# Another machine's cores, network and disks may be much slower than the cost model's.
_TIME_MARGIN = 3.0
_START_UP_S = 600.0
_MEMORY_MARGIN = 1.3
_DEFAULT_WALL_LIMIT_H = 24.0
_DEFAULT_MAX_NODES = 64


@dataclass(frozen=True)
class Size:
    """What one job asks the scheduler for.

    Attributes
    ----------
    memory_per_node_bytes
        None if the nodes' memory is unknown, in which case the scheduler's default holds.
    turns
        How many jobs of `wall_s` in a row should see it finished.
    """

    nodes: int
    ranks_per_node: int
    memory_per_node_bytes: float | None
    expected_s: float
    wall_s: int
    warning_s: int
    turns: int

    @property
    def ranks(self) -> int:
        return self.nodes * self.ranks_per_node


def size_job(studies: Sequence[Study], stages: Sequence[str], profile: Profile) -> Size:
    """Return a size at which the stages of each study fit in memory and use their cores well."""
    max_nodes = profile.max_nodes or _DEFAULT_MAX_NODES
    chosen, least_node_s = None, math.inf
    for nodes in sorted({min(round(1.3**power), max_nodes) for power in range(54)}):
        size = _fill(nodes, studies, stages, profile)
        if size is None:
            continue
        least_node_s = min(least_node_s, nodes * size.expected_s)
        if least_node_s < _LEAST_EFFICIENCY * nodes * size.expected_s:
            break
        chosen = size
        if size.expected_s <= min(_SHORT_ENOUGH_S, size.wall_s / _TIME_MARGIN):
            break
    if chosen is None:
        raise InputError(
            f"{' and '.join(stages)} cannot fit in the memory of {max_nodes} nodes of "
            f"{format_bytes(_node_memory_bytes(profile))}; raise the profile's max_nodes or "
            "memory_per_node_gb, or coarsen the scenario"
        )
    return chosen


def _node_memory_bytes(profile: Profile) -> float:
    return 1e9 * profile.memory_per_node_gb if profile.memory_per_node_gb else psutil.virtual_memory().total


def _fill(nodes: int, studies: Sequence[Study], stages: Sequence[str], profile: Profile) -> Size | None:
    """Put on each node as many ranks as its memory holds and the stages can use."""
    node_bytes = _node_memory_bytes(profile)
    for ranks_per_node in range(profile.cores_per_node or usable_cores(), 0, -1):
        with contextlib.suppress(InputError):
            costs = [_estimates(study, stages, nodes * ranks_per_node) for study in studies]
            needed_bytes = ranks_per_node * max(map(memory_per_rank_bytes, costs))
            if needed_bytes > node_bytes:
                continue
            expected_s = max(sum(cost.seconds for cost in by_stage.values()) for by_stage in costs)
            limit_s = 60 * math.floor(60 * (profile.wall_limit_h or _DEFAULT_WALL_LIMIT_H) + 1e-6)
            warning_s = min(profile.warning_s, limit_s // 4)
            wanted_s = _TIME_MARGIN * expected_s + _START_UP_S
            return Size(
                nodes=nodes,
                ranks_per_node=ranks_per_node,
                memory_per_node_bytes=profile.memory_per_node_gb
                and min(_MEMORY_MARGIN * needed_bytes, node_bytes),
                expected_s=expected_s,
                wall_s=min(limit_s, 60 * math.ceil((wanted_s + warning_s) / 60)),
                warning_s=warning_s,
                turns=math.ceil(wanted_s / (limit_s - warning_s)),
            )
    return None


def _estimates(study: Study, names: Sequence[str], ranks: int) -> dict[str, Estimate]:
    table = stages_for(study)
    return estimates(study, {name: table[name] for name in names}, ranks)
