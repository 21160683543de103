"""A plain file of numbers that grows while the model steps on.

The ranks keep in step, so all would wait while the root did. Hence a thread does the writing.
"""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

BATCH_BYTES = 2**22  # that are gathered before they are handed to the thread


class Spool:
    """It holds two batches in memory at most. A failure to write is raised by a later call."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._batch = bytearray()
        self._writing: Future[None] | None = None

    def append(self, values: ArrayLike) -> None:
        self._batch += np.ascontiguousarray(values, dtype="<f8").data
        if len(self._batch) >= BATCH_BYTES:
            self._wait()
            writer = ThreadPoolExecutor(1)
            self._writing, self._batch = writer.submit(self._write, self._batch), bytearray()
            writer.shutdown(wait=False)

    def settled(self) -> Path:
        """The file, once all that was appended is in it."""
        self._wait()
        if self._batch:
            batch, self._batch = self._batch, bytearray()
            self._write(batch)
        return self.path

    def secure(self) -> None:
        """See that it is on the disk itself."""
        with self.settled().open("ab") as file:
            os.fsync(file.fileno())

    def _wait(self) -> None:
        """After a failure it raises that again, as nothing may follow a gap."""
        if self._writing:
            self._writing.result()

    def _write(self, batch: bytearray) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(batch)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from error
