"""Pieces of the sentences that readers and the case's checks put in their messages."""

from collections.abc import Sequence


def in_words(names: Sequence[str], conjunction: str) -> str:
    """Such as "file, station or constituents"."""
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if len(names) > 1 else names[0]


def time_in_words(seconds: float) -> str:
    """To three figures, such as "3 hours" or "-27.8 minutes"."""
    units = (("day", 86400, 2), ("hour", 3600, 1), ("minute", 60, 1))
    fitting = ((name, size) for name, size, fewest in units if abs(seconds) >= fewest * size)
    name, size = next(fitting, ("second", 1))
    count = float(f"{seconds / size:.3g}")
    return f"{count:g} {name}{'s' * (abs(count) != 1)}"
