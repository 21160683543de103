"""Telling whether a flow has settled, from its relative changes between one look and the next."""

import math

LOOKS_PER_FLUSH = 8  # a flush is the time that the flow takes to cross the grid
MOST_FLUSHES = 60
PATIENCE = 3  # flushes without getting steadier, after which the flow counts as unsteady
# Wakes that sway by less than this, and do not drift by more in a flush, have settled.
QUIVER = 2e-3
SWEPT_OUT = 1e-2  # greater changes are of wakes that are still on their way


def remaining(changes: list[float]) -> float:
    """The change still to come, if it goes on falling at the rate of the last few looks."""
    if len(changes) < 3:
        return math.inf
    ratio = min(math.sqrt(changes[-1] / (changes[-3] + 1e-30)), 0.95)
    return changes[-1] * max(ratio / (1 - ratio), 1.0)


def flickers(changes: list[float]) -> bool:
    """Whether the first guess has been swept out, and the changes have all but ceased to fall."""
    return len(changes) >= 3 and 0.6 * changes[-3] < changes[-1] < SWEPT_OUT


def only_quivers(changes: list[float]) -> bool:
    """Whether the changes are small, and have stopped falling from one flush to the next."""
    latest, earlier = changes[-LOOKS_PER_FLUSH:], changes[-2 * LOOKS_PER_FLUSH : -LOOKS_PER_FLUSH]
    return len(earlier) == LOOKS_PER_FLUSH and 0.8 * max(earlier) < max(latest) < QUIVER


def has_stalled(changes: list[float], flushes: int) -> bool:
    """Whether the last few flushes were no steadier than as many before them."""
    recent = flushes * LOOKS_PER_FLUSH
    latest, earlier = changes[-recent:], changes[-2 * recent : -recent]
    return len(earlier) == recent and max(latest) > 0.9 * max(earlier)
