"""How a study says what it is doing."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG = logging.getLogger("tidalmpi")


class Progress:
    """Logs notes to the `tidalmpi` logger. The command line draws bars as well."""

    def note(self, message: str) -> None:
        _LOG.info(message)

    def _foresee(self, describe: Callable[[], list[str]]) -> None:
        """Hear how long a study may take. That is worked out only if it is to be shown."""
        if _LOG.isEnabledFor(logging.INFO):
            _LOG.info("\n".join(describe()))

    def begin(self, task: str) -> None:
        _LOG.info(task)

    def advance(self, share: float, detail: str = "") -> None:
        """`share` of the task is done."""

    def end(self) -> None:
        pass


class Silent(Progress):
    """For all ranks but the root."""

    def note(self, message: str) -> None:
        pass

    def begin(self, task: str) -> None:
        pass


@contextmanager
def showing(progress: Progress, task: str) -> Iterator[None]:
    """For a task whose share that is done is not known."""
    progress.begin(task)
    try:
        yield
        progress.advance(1.0)
    finally:
        progress.end()
