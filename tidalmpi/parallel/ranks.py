"""A group of MPI ranks, and the few collective operations that the rest of the code needs.

An exception on one rank must not leave the others waiting for it. `on_root`, `each` and `together`
therefore end with the ranks comparing notes, and raise any one's exception on all. Ranks that are
busy with simulations of their own look out for that, and stop. If they do not come in time, as when
they are waiting inside some other collective, the rank that failed ends the whole job.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.errors import StoppedError
from tidalmpi.parallel.failures import Failure, Result, attempt, exit_status, last_words

PATIENCE = 5.0  # how long a rank that has failed waits to tell the others [s]
NAP = 0.01  # between looks at whether they have come [s]
FORWARDING = 0.3  # for the launcher to pass a message on, before it kills the ranks [s]


class Ranks:
    """A communicator. With none, this is one process that needs no MPI library."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size
        if comm is not None:
            from mpi4py import MPI

            self._mpi = MPI
        # Failures have a communicator of their own, so that none is mistaken for the model's data.
        self._outcomes: Any = comm.Dup() if self.size > 1 else None
        self._depth = 0  # of calls to `each` within one another
        self._broadcasts = 0  # calls to `on_root` so far
        self._shared_error: BaseException | None = None

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def alone(self) -> "Ranks":
        """The group of this rank only."""
        return self if self.size == 1 else Ranks(self._mpi.COMM_SELF)

    def split(self, size: int) -> "Ranks":
        """This rank's group, when they are taken `size` at a time."""
        if size in (1, self.size):
            return self.alone() if size == 1 else self
        return Ranks(self.comm.Split(self.rank // size))

    def on_this_node(self) -> int:
        """The number of these ranks that share this one's memory. All ranks call it."""
        if self.size == 1:
            return 1
        names = self.share(self._mpi.Get_processor_name())
        return names.count(names[self.rank])

    def add_up(self, values: Floats) -> Floats:
        """Replace `values` by their sum over the ranks."""
        if self.size > 1:
            self.comm.Allreduce(self._mpi.IN_PLACE, values)
        return values

    def adder(self, values: Floats) -> Callable[[], Floats] | None:
        """What does that, if there are several ranks."""
        return partial(self.add_up, values) if self.size > 1 else None

    def side_by_side(self, values: Floats) -> Floats:
        """Every rank's `values`, as (rank, value)."""
        if self.size == 1:
            return values[None]
        found = np.empty((self.size, values.size))
        self.comm.Allgather(values, found)
        return found

    def sum(self, value: float) -> float:
        return float(self.add_up(np.array([value], dtype=float))[0] if self.size > 1 else value)

    def greatest(self, values: Floats) -> Floats:
        """Replace `values` by their maximum over the ranks."""
        if self.size > 1:
            self.comm.Allreduce(self._mpi.IN_PLACE, values, self._mpi.MAX)
        return values

    def share(self, item: Result) -> list[Result]:
        """Every rank's item, on every rank."""
        return [item] if self.size == 1 else self.comm.allgather(item)

    def gather(self, item: Result) -> list[Result]:
        """Every rank's item on the root, and an empty list elsewhere."""
        return [item] if self.size == 1 else self.comm.gather(item) or []

    def scatter(self, items: Sequence[Result]) -> Result:
        return items[0] if self.size == 1 else self.comm.scatter(items)

    def swap(self, parcels: Sequence[tuple[int, Floats, Floats]]) -> None:
        """For each (rank, outgoing, incoming), send the one array and fill the other."""
        requests = [self.comm.Irecv(incoming, other) for other, _, incoming in parcels]
        requests += [self.comm.Isend(outgoing, other) for other, outgoing, _ in parcels]
        self._mpi.Request.Waitall(requests)

    def on_root(self, job: Callable[[], Result], long: bool = False) -> Result:
        """Run `job` on the root alone. All ranks get its result, or raise its error.

        Through a `long` one the others sleep, where MPI would have them spin.
        """
        own = attempt(job, self.rank) if self.is_root else None
        if self.size == 1:
            return self._unwrapped([own], own)[0]
        self._broadcasts += 1
        if long:
            _wait(self.comm.Ibarrier(), np.inf)
        return self._unwrapped([self.comm.bcast(_portable(own))], own)[0]

    def each(self, job: Callable[[], Result]) -> list[Result]:
        """Run `job` on every rank. All get all the results, or raise the first error."""
        self._depth += 1
        own = attempt(job, self.rank)
        self._depth -= 1
        failure = own if isinstance(own, Failure) else None
        if self.size == 1 or (failure and self.all_know(failure.error)):
            return self._unwrapped([own], own)
        others = [rank for rank in range(self.size) if rank != self.rank]
        alarms = [self._outcomes.isend(None, rank) for rank in (others if failure else ())]
        meeting = self._outcomes.Ibarrier()
        if failure is None:
            meeting.Wait()
        # After a signal to stop, the others need time to save their own work.
        elif not _wait(meeting, np.inf if isinstance(failure.error, StoppedError) else PATIENCE):
            self.abort(failure.error)
        place = self._depth, self._broadcasts
        places, outcomes = zip(*self._outcomes.allgather((place, _portable(own))), strict=True)
        if len(set(places)) > 1:  # one that failed is out of step with the others for good
            if failure:
                self.abort(failure.error)
            time.sleep(PATIENCE)
        for rank in (rank for rank in others if isinstance(outcomes[rank], Failure)):
            self._outcomes.recv(source=rank)
        self._mpi.Request.waitall(alarms)
        return self._unwrapped(outcomes, own)

    def another_has_failed(self) -> bool:
        """Whether a rank is waiting in `each` with an error. A long job should then stop early."""
        return self.size > 1 and bool(self._outcomes.iprobe())

    def together(self, job: Callable[[], Result]) -> Result:
        """Run `job` on every rank. Each keeps its own result, or all raise the first error."""
        results: list[Result] = []
        self.each(lambda: results.append(job()))
        return results[0]

    def all_know(self, error: BaseException) -> bool:
        """Whether every rank is raising this, so that they can still work together to clear up."""
        return self.size == 1 or error is self._shared_error

    def abort(self, error: BaseException) -> NoReturn:
        """Print an error that this rank cannot tell the others, and end them all."""
        print(f"{last_words(error)}\n(on rank {self.rank})", file=sys.stderr, flush=True)
        time.sleep(FORWARDING)
        self._mpi.COMM_WORLD.Abort(exit_status(error))
        raise error

    def _unwrapped(self, outcomes: Sequence[Any], own: Any) -> list[Any]:
        failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
        if not failures:
            return list(outcomes)
        # A rank may have stopped only because another had failed.
        first = min(failures, key=lambda failure: isinstance(failure.error, StoppedError))
        error = own.error if first.rank == self.rank else first.error  # with its traceback
        self._shared_error = error if self.size > 1 else None
        raise error


def _portable(outcome: Any) -> Any:
    return outcome.portable() if isinstance(outcome, Failure) else outcome


def _wait(request: Any, seconds: float) -> bool:
    """Sleep until an MPI request is done or the time is up. Returns whether it is done."""
    end = time.monotonic() + seconds
    while not request.Test():
        if time.monotonic() > end:
            return False
        time.sleep(NAP)
    return True
