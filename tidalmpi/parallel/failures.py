"""An exception as something that one rank can hand to the others, or print as its last words."""

import os
import pickle
import traceback
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from tidalmpi.errors import RunError, TidalmpiError

Result = TypeVar("Result")


class Failure(NamedTuple):
    """Stands in place of the result of a job that raised."""

    error: BaseException
    rank: int

    def portable(self) -> "Failure":
        """A copy that can be sent. Tracebacks do not travel, so a bug takes its own as a note."""
        try:
            copy = pickle.loads(pickle.dumps(self.error))
        except Exception:  # a user's own exception may hold anything
            copy = RunError(f"{type(self.error).__name__}: {self.error}")
        if not isinstance(self.error, TidalmpiError):
            copy.add_note(
                f"On rank {self.rank}:\n{''.join(traceback.format_exception(self.error))}"
            )
        return Failure(copy, self.rank)


def attempt(job: Callable[[], Result], rank: int) -> Result | Failure:
    try:
        return job()
    except BaseException as error:
        return Failure(_explained(error), rank)


def _explained(error: BaseException) -> BaseException:
    """What the file system has refused is no bug, and says nothing against the file."""
    if _is_of_a_refused_lock(error):
        told = RunError(
            "HDF5 was refused a lock on a file, which may well be sound. Set the environment "
            "variable HDF5_USE_FILE_LOCKING=FALSE before Python starts, or import tidalmpi before "
            "h5py and netCDF4, and go on with resume=True."
        )
    elif isinstance(error, OSError):
        place = f" {error.filename}" if error.filename else ""
        reason = os.strerror(error.errno) if error.errno else str(error)
        told = RunError(f"cannot write or read{place}: {reason}. Mend that, then use --resume.")
    else:
        return error
    told.__cause__ = error
    return told


def _is_of_a_refused_lock(error: BaseException) -> bool:
    """A reader may have taken HDF5's error for damage, and raised its own in its place."""
    if isinstance(error, RunError):  # it is explained already
        return False
    if isinstance(error, OSError) and "unable to lock file" in str(error):
        return True
    return error.__context__ is not None and _is_of_a_refused_lock(error.__context__)


def last_words(error: BaseException) -> str:
    """What to print on standard error when a job ends with this."""
    if isinstance(error, TidalmpiError):
        return f"tidalmpi: error: {error}"
    if isinstance(error, KeyboardInterrupt):
        return "tidalmpi: interrupted. Go on with --resume."
    if isinstance(error, MemoryError):
        return "tidalmpi: error: out of memory. Use fewer cells or more nodes."
    return "".join(traceback.format_exception(error)).rstrip()


def exit_status(error: BaseException) -> int:
    return error.exit_status if isinstance(error, TidalmpiError) else 1
