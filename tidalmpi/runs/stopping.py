"""The signals that ask a study to stop cleanly.

A signal is remembered until the study ends. So one that comes while there is nothing to save, as
during start-up or between two simulations, stops the next piece of work that can be saved.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tidalmpi.parallel.launcher import launched, started_by_open_mpi

WARNING = getattr(signal, "SIGUSR1", None)  # a queue's, before its time limit. Windows has none
_STANDARD_ERROR = 2
_ACKNOWLEDGED = b"tidalmpi: asked to stop, and will as soon as the work is saved or done.\n"

_received: list[int] = []
_actions: list[Callable[[], None]] = []  # of the blocks that are listening, outermost first


@contextmanager
def holding_the_warning() -> Iterator[None]:
    """SIGUSR1, which would kill the process without a word, waits for `on_stop_signals`.

    A handler of the user's own is left in place.
    """

    def acknowledge() -> None:
        if _received == [WARNING] and not launched()[0]:
            with suppress(OSError):  # not by `print`, which the signal may have interrupted
                os.write(_STANDARD_ERROR, _ACKNOWLEDGED)

    free = WARNING and signal.getsignal(WARNING) == signal.SIG_DFL
    with _listening([WARNING], acknowledge) if free else _listening([], lambda: None):
        yield


@contextmanager
def on_stop_signals(action: Callable[[], None]) -> Iterator[None]:
    """`action` is taken at each signal, and at once if one has come already."""
    with _listening([signal.SIGTERM, signal.SIGINT, *filter(None, [WARNING])], action):
        if _received:
            action()
        yield


@contextmanager
def before_a_kill(action: Callable[[], None]) -> Iterator[None]:
    """Open MPI's mpirun sends SIGCONT, SIGTERM and SIGKILL in turn: the first doubles the time."""
    numbers = [signal.SIGCONT] if started_by_open_mpi() and hasattr(signal, "SIGCONT") else []
    with handled(numbers, lambda *_: action()):
        yield


def received() -> list[int]:
    """The signals to stop that this process has had during the study."""
    return list(_received)


@contextmanager
def handled(numbers: list[Any], handler: Callable[[int, Any], Any]) -> Iterator[None]:
    """Only the main thread can be given signals, so on another this does nothing."""
    numbers = numbers if _on_the_main_thread() else []
    earlier = [signal.signal(number, handler) for number in numbers]
    try:
        yield
    finally:
        for number, previous in zip(numbers, earlier, strict=True):
            signal.signal(number, signal.SIG_DFL if previous is None else previous)


@contextmanager
def _listening(numbers: list[Any], action: Callable[[], None]) -> Iterator[None]:
    if not _on_the_main_thread():
        yield
        return
    _actions.append(action)
    try:
        with handled(numbers, _take):
            yield
    finally:
        _actions.pop()
        if not _actions:
            _received.clear()


def _take(number: int, _: Any) -> None:
    _received.append(number)
    for action in _actions:
        action()


def _on_the_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
