"""NetCDF files that grow in time, and survive a kill or a full disk.

An HDF5 file that is interrupted while it grows can be lost whole. So records are appended to a
plain spool, which a checkpoint can cut back to its own length, and the NetCDF file is written
from the spool under another name, which it leaves only when it is whole. That takes minutes for a
large one, so it can be broken off between two records, and taken up again by a later job.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tidalmpi.errors import InputError
from tidalmpi.io.atomic import partial_of, settle
from tidalmpi.io.results.hdf5 import guarded
from tidalmpi.io.results.netcdf import FileLayout, create
from tidalmpi.io.spool import Spool

BATCH_BYTES = 2**22  # of the spool, that are written at a time
Write = Callable[[str, tuple, Any], None]  # a variable's name, an index and the values


def drafts_of(name: str) -> str:
    """The pattern of a file's names until it is published. Each tells how many records it has."""
    return f".{name}.*-of-*"


class RecordFile:
    """A record is the values of the layout's variables that have no data, in order."""

    def __init__(self, path: Path, layout: FileLayout) -> None:
        self.path, self._layout = path, layout
        self._spool = Spool(path.with_name(f"{path.name}.spool"))
        self._shapes = {
            name: tuple(layout.dimensions[d] for d in variable.dimensions[1:])
            for name, variable in layout.variables.items()
            if variable.data is None
        }
        self._record_bytes = 8 * sum(math.prod(shape) for shape in self._shapes.values())

    def keep(self, records: int) -> None:
        """Begin, or go on, after this many records."""
        with self._spool.settled().open("ab") as file:
            if file.tell() < records * self._record_bytes:
                raise InputError(
                    f"{self._spool.path} is shorter than the checkpoint says, so the run cannot "
                    "go on. Restore that file, or start again with --overwrite."
                )
            if not records or file.tell() > records * self._record_bytes:
                self._discard_drafts()
            file.truncate(records * self._record_bytes)

    def append(self, values: ArrayLike) -> None:
        """Add the next values of the current record."""
        self._spool.append(values)

    def secure(self) -> None:
        self._spool.secure()

    def spooled_bytes(self) -> int:
        return self._spool.settled().stat().st_size

    def spooled(self) -> dict[str, NDArray[np.float64]]:
        """Each variable's records so far, which are read only as they are used."""
        shape = self._count(), self._record_bytes // 8
        return self._split(np.memmap(self._spool.path, "<f8", "r", shape=shape))

    def draft(self, stopping: Callable[[], bool]) -> bool:
        """Write the NetCDF file from all the whole records, and say whether it is now whole.

        It goes on from any earlier draft, and writes at least one batch however soon it must stop.
        """
        count, batch = self._count(), max(BATCH_BYTES // self._record_bytes, 1)
        drafts = self.path.parent.glob(f".{self.path.name}.*-of-{count}")
        earlier = next(drafts, None)
        done = int(earlier.suffix[1:].partition("-")[0]) if earlier else 0
        if earlier and done == count:
            return True
        # A kill spoils an open file, so until it is closed it bears no draft's name.
        temporary = partial_of(self.path)
        try:
            opened = (
                _reopened(earlier.replace(temporary))
                if earlier
                else create(temporary, self._layout, count)
            )
            with opened as write, self._spool.path.open("rb") as spool:
                spool.seek(done * self._record_bytes)
                while size := min(batch, count - done):
                    self._copy(spool, write, done, size)
                    done += size
                    if stopping():
                        break
            settle(temporary, self._draft(done, count))
        finally:
            temporary.unlink(missing_ok=True)
        return done == count

    def publish(self) -> None:
        """Finish the NetCDF file, and give it its name."""
        self.draft(lambda: False)
        self._draft(self._count(), self._count()).replace(self.path)
        self._discard_drafts()

    def discard_spool(self) -> None:
        self._spool.settled().unlink()

    def _count(self) -> int:
        return self.spooled_bytes() // self._record_bytes

    def _draft(self, done: int, count: int) -> Path:
        return self.path.with_name(f".{self.path.name}.{done}-of-{count}")

    def _discard_drafts(self) -> None:
        for path in self.path.parent.glob(drafts_of(self.path.name)):
            path.unlink()

    def _copy(self, spool: BinaryIO, write: Write, first: int, size: int) -> None:
        """The next `size` records."""
        if size == 1:  # a plane at a time, so that no whole 3-D field is held
            for name, shape in self._shapes.items():
                for index in np.ndindex(shape[:-2]):
                    plane = np.fromfile(spool, "<f8", math.prod(shape[-2:]))
                    write(name, (first, *index), plane.reshape(shape[-2:]))
            return
        block = np.fromfile(spool, "<f8", size * self._record_bytes // 8).reshape(size, -1)
        for name, part in self._split(block).items():
            write(name, (slice(first, first + size),), part)

    def _split(self, block: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
        """Whole records, one to a row, by variable."""
        ends = np.cumsum([math.prod(shape) for shape in self._shapes.values()])
        parts = zip(self._shapes.items(), np.split(block, ends[:-1], axis=1), strict=True)
        return {name: part.reshape(len(block), *shape) for (name, shape), part in parts}


@contextmanager
def _reopened(path: Path) -> Iterator[Write]:
    import h5py

    with guarded(path, "r+") as raw, h5py.File(raw, "r+") as file:
        yield lambda name, index, values: file[name].__setitem__(index, values)
