"""Non-blocking exchange of halos, and a vote that no rank has to wait for."""

from typing import Any

import numpy as np

from hpcseis.arrays import Floats
from hpcseis.parallel.team import Team, mpi

_FIRST_TAG = 8000
Transfer = tuple[int, int, Floats]
"""The other rank, a number that both sides give this message, and a view of the values."""


def _buffer(view: Floats) -> Floats:
    return view if view.flags.c_contiguous else np.empty(view.shape, view.dtype)


class HaloExchange:
    """The same messages again and again. Contiguous views travel without a copy."""

    def __init__(self, team: Team, sends: list[Transfer], receives: list[Transfer]) -> None:
        self._team = team
        self._sends = [(rank, _FIRST_TAG + tag, view, _buffer(view)) for rank, tag, view in sends]
        self._receives = [(rank, _FIRST_TAG + tag, view, _buffer(view)) for rank, tag, view in receives]

    def __call__(self) -> None:
        """Post every receive, then pack and unpack each message while the others are under way."""
        if not self._receives:
            return
        comm = self._team.comm
        arriving = [comm.Irecv(buffer, rank, tag) for rank, tag, _, buffer in self._receives]
        leaving = []
        for rank, tag, view, buffer in self._sends:
            if buffer is not view:
                np.copyto(buffer, view)
            leaving.append(comm.Isend(buffer, rank, tag))
        for _ in arriving:
            *_, view, buffer = self._receives[mpi().Request.Waitany(arriving)]
            if buffer is not view:
                np.copyto(view, buffer)
        mpi().Request.Waitall(leaving)


class Vote:
    """Flags combined over all ranks in the background: each call returns the result of the one before."""

    def __init__(self, team: Team, count: int) -> None:
        self._team = team
        self._mine, self._all = np.zeros(count, np.int32), np.zeros(count, np.int32)
        self._request: Any = None

    def cast(self, *flags: bool) -> list[bool]:
        """Return which flags any rank raised at the previous call."""
        result = self.finish()
        self._mine[:] = flags
        if self._team.size == 1:
            self._all[:] = flags
        else:
            self._request = self._team.comm.Iallreduce(self._mine, self._all, op=mpi().MAX)
        return result

    def finish(self) -> list[bool]:
        """Return the result of the last call."""
        if self._request is not None:
            self._request.Wait()
            self._request = None
        return self._all.astype(bool).tolist()
