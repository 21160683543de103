"""One job at a time in a folder, and a check that all its ranks can see that folder."""

import os
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tidalmpi.errors import InputError
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.progress import Progress

LOCK = ".lock"
SHOWS_WITHIN = 3.0  # a new file on a shared file system, to other nodes [s]


@contextmanager
def locked(folder: Path, ranks: Ranks, progress: Progress) -> Iterator[None]:
    """Make the folder if need be, and refuse it if another job is using it.

    The root holds the lock, and the system lets go of it however the job ends.
    """
    with ExitStack() as stack:
        if not ranks.on_root(lambda: stack.enter_context(_lock(folder))):
            progress.note(f"{folder} cannot be locked here: see that no other job uses it.")
        yield


def require_shared(folder: Path, ranks: Ranks) -> None:
    """For studies in which every rank reads or writes in the folder."""
    if ranks.size == 1:
        return
    token = folder / ranks.on_root(lambda: f".seen-{uuid.uuid4().hex}")
    ranks.on_root(token.touch)
    try:
        blind = [str(rank) for rank, seen in enumerate(ranks.share(_appears(token))) if not seen]
    finally:
        if ranks.is_root:
            token.unlink()
    if blind:
        raise InputError(
            f"rank {', '.join(blind)} cannot see the folder {folder} that rank 0 writes in. Give "
            "-o a full path on a file system that all the nodes share."
        )


def _appears(path: Path) -> bool:
    end = time.monotonic() + SHOWS_WITHIN
    while not os.path.exists(path):
        if time.monotonic() > end:
            return False
        time.sleep(0.1)
        with suppress(OSError):
            os.listdir(path.parent)  # which makes NFS look again
    return True


@contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """Gives False on a file system that has no locks, as on some clusters."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Choose another folder with -o.")
    made = [path for path in (folder / LOCK, folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / LOCK).open("a")
    except OSError as error:
        raise InputError(
            f"cannot write in {folder}: {error.strerror}. Choose another folder with -o."
        ) from error
    with file:
        try:
            _claim(file.fileno())
            if not os.fstat(file.fileno()).st_nlink:  # its last holder has just cleared it away
                raise BlockingIOError
            held = True
        except BlockingIOError:
            raise InputError(
                f"another job is using {folder}. Wait for it, or choose another folder."
            ) from None
        except (OSError, ImportError):
            held = False
        try:
            yield held
        except InputError:
            with suppress(OSError):  # a job that is refused leaves nothing of its own behind
                for path in made:
                    path.rmdir() if path.is_dir() else path.unlink()
            raise


def _claim(descriptor: int) -> None:
    """Lock an open file, or raise BlockingIOError if another process has."""
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError as error:
            raise BlockingIOError from error
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
