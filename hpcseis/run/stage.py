"""What the runner knows of a stage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hpcseis.run.context import Run
    from hpcseis.scenario.study import Study


@dataclass(frozen=True)
class Estimate:
    """What a stage will take on a given number of ranks."""

    seconds: float
    memory_bytes: float  # on the rank that needs most, without Python and its libraries
    output_bytes: float
    scratch_bytes: float | None = None  # checkpoints or batches, gone at the end; by default as the output


@dataclass(frozen=True)
class Stage:
    """One step of a run.

    Attributes
    ----------
    needs
        The stages whose files it may read. Stages that need none can run side by side.
    outputs
        The files and folders that it may write.
    input_hash
        A `digest` of all that its results depend on. It is called before any stage starts, so it reads no
        file of the run: for an earlier stage's results it uses `Run.hash_of`.
    estimate
        Raises InputError if the stage cannot use that many ranks.
    run
        Called on every rank. Rank 0's answer goes under `stages.NAME` in run.json.
    """

    name: str
    needs: tuple[str, ...]
    outputs: tuple[str, ...]
    applies: Callable[["Study"], bool]
    input_hash: Callable[["Run"], str]
    estimate: Callable[["Study", int], Estimate]
    run: Callable[["Run"], dict[str, Any]]
