"""Handing out numbers to ranks as they ask, without the root's having to stop and answer."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from tidalmpi.parallel.ranks import Ranks


class Tickets:
    """A counter in the root's memory, which the others reach by MPI's one-sided calls."""

    def __init__(self, window: Any) -> None:
        self._window = window

    def take(self) -> int:
        from mpi4py import MPI

        one, ticket = np.ones(1, dtype=np.int64), np.zeros(1, dtype=np.int64)
        # No rank wants the counter to itself, and to check that would wait for the root.
        self._window.Lock(0, MPI.LOCK_SHARED, MPI.MODE_NOCHECK)
        self._window.Fetch_and_op(one, ticket, 0)
        self._window.Unlock(0)
        return int(ticket[0])


@contextmanager
def tickets_from(first: int, ranks: Ranks) -> Iterator[Tickets]:
    """All of several ranks enter and leave this together."""
    from mpi4py import MPI

    size = np.dtype(np.int64).itemsize
    window = MPI.Win.Allocate(size * ranks.is_root, size, comm=ranks.comm)
    if ranks.is_root:
        window.Lock(0)
        window.Put(np.array([first], dtype=np.int64), 0)
        window.Unlock(0)
    ranks.comm.Barrier()
    try:
        yield Tickets(window)
    except BaseException as error:
        if ranks.all_know(error):
            window.Free()
        raise
    window.Free()
