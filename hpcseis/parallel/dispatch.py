"""Tasks handed out on demand, by one master for each group of ranks. Masters compute too."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from hpcseis.parallel.team import Team, mpi

GROUP_SIZE = 32
_ASK_TAG, _ANSWER_TAG = 7002, 7003
_POLL_S = 0.002
_NO_MORE = -1


def hand_out(
    team: Team,
    tasks: Sequence[int],
    work: Callable[[int], None],
    should_stop: Callable[[], bool],
    report: Callable[[float], None],
    group_size: int = GROUP_SIZE,
) -> bool:
    """Do each task once, on whichever rank of its group is free first. Collective.

    Parameters
    ----------
    tasks
        Numbers from 0, the same on all ranks.
    work
        Does one task, without talking to other ranks. Its failure is raised on all ranks.
    should_stop
        Asked between tasks; once it is true on a rank, that rank's group takes no new ones.
    report
        Called on each master with the fraction of its group's tasks that are done.

    Returns
    -------
    bool
        Whether every task was done.
    """
    groups = math.ceil(team.size / group_size)
    first_ranks = [team.size * group // groups for group in range(groups + 1)]
    members = next(range(a, b) for a, b in zip(first_ranks, first_ranks[1:], strict=False) if team.rank < b)
    left_undone = False
    with team.together():
        if team.rank == members[0]:
            # Dealing in turn gives each group a share of near and far sites in proportion to its ranks.
            share = [task for turn, task in enumerate(tasks) if turn % team.size in members]
            left_undone = _Master(team, share, len(members) - 1).lead(work, should_stop, report)
        else:
            _follow(team, members[0], work, should_stop)
    return not team.any(left_undone)


class _Master:
    """A queue that a thread serves to the workers, so that none waits while the master computes."""

    def __init__(self, team: Team, tasks: Sequence[int], workers: int) -> None:
        self._team, self._workers, self._total = team, workers, len(tasks)
        self._queue = deque(tasks)
        self._closed = threading.Event()

    def lead(
        self, work: Callable[[int], None], should_stop: Callable[[], bool], report: Callable[[float], None]
    ) -> bool:
        """Work through the queue with the workers; return whether tasks were left in it."""
        # An MPI that allows no second thread is served between the master's own tasks instead.
        threaded = self._workers > 0 and mpi().Query_thread() >= mpi().THREAD_SERIALIZED
        pool = ThreadPoolExecutor(1)
        serving = pool.submit(self._serve_to_end) if threaded else None
        try:
            while not should_stop() and (task := self._take()) != _NO_MORE:
                work(task)
                if not threaded:
                    self._serve_waiting()
                report(max(self._total - len(self._queue) - self._workers, 0) / self._total)
        finally:
            self._closed.set()
            serving.result() if serving else self._serve_to_end()
            pool.shutdown()
        return bool(self._queue)

    def _take(self) -> int:
        try:
            return _NO_MORE if self._closed.is_set() else self._queue.popleft()
        except IndexError:
            return _NO_MORE

    def _serve_waiting(self) -> None:
        while self._workers and (message := self._team.comm.improbe(tag=_ASK_TAG)):
            worker, can_go_on = message.recv()
            if not can_go_on:
                self._closed.set()
            task = self._take()
            self._team.comm.send(task, dest=worker, tag=_ANSWER_TAG)
            self._workers -= task == _NO_MORE

    def _serve_to_end(self) -> None:
        while self._workers:
            self._serve_waiting()
            time.sleep(_POLL_S)


def _follow(team: Team, master: int, work: Callable[[int], None], should_stop: Callable[[], bool]) -> None:
    def ask(can_go_on: bool) -> int:
        team.comm.send((team.rank, can_go_on), dest=master, tag=_ASK_TAG)
        return team.comm.recv(source=master, tag=_ANSWER_TAG)

    while (task := ask(not should_stop())) != _NO_MORE:
        try:
            work(task)
        except Exception:
            ask(False)
            raise
