"""The mean higher high water and lower low water, whose difference is the great diurnal range.

Tidal days that were counted from the start would cut through a high water now and then. A mere
delay of the tide would then pass for a change in its range. So only true turns of the tide count,
and the highest within the last tidal day is averaged over every instant at which a day may end.
"""

import math

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.model.statistics.days import TIDAL_DAY

KEPT = 3  # turns that may yet be the highest of a day
RIPPLE = 3 * 3600.0  # a lower turn this soon after another is a part of the same high water [s]

# The planes: the heights of those turns, each lower and later than the one before it, and their
# times; the integral of the day's highest, over a span of time that runs until an instant.
HEIGHT, TIME, INTEGRAL, SPAN, UNTIL, PLANES = 0, KEPT, *range(2 * KEPT, 2 * KEPT + 4)


def no_turns(cells: int) -> Floats:
    """The planes that follow one plane's turns. For low waters, give them minus the level."""
    turns = np.zeros((PLANES, cells))
    turns[HEIGHT : HEIGHT + KEPT] = -np.inf
    return turns


def mean_until(turns: Floats, end: float, otherwise: Floats) -> Floats:
    """Where the tide has never turned, it is `otherwise`."""
    whole = turns.copy()
    advance_all(whole, end)
    last = np.where(np.isfinite(whole[HEIGHT]), whole[HEIGHT], otherwise)
    return np.divide(whole[INTEGRAL], whole[SPAN], out=last, where=whole[SPAN] > 0)


@operator
def add_turn(turns: Floats, c: int, height: float, time: float) -> None:
    _advance(turns, c, time)
    if turns[TIME, c] + TIDAL_DAY <= time:
        turns[HEIGHT, c] = -math.inf
    higher = 0
    for n in range(KEPT):
        higher += turns[HEIGHT + n, c] > height
    if higher and time <= turns[TIME + higher - 1, c] + RIPPLE:
        return
    place = min(higher, KEPT - 1)
    turns[HEIGHT + place, c], turns[TIME + place, c] = height, time
    for outlasted in range(place + 1, KEPT):
        turns[HEIGHT + outlasted, c] = -math.inf


@kernel
def advance_all(turns: Floats, time: float) -> None:
    for c in range(turns.shape[1]):
        _advance(turns, c, time)


@operator
def _advance(turns: Floats, c: int, time: float) -> None:
    """A turn gives way after a day, or else when the next one comes."""
    while turns[TIME, c] + TIDAL_DAY <= time and turns[HEIGHT + 1, c] > -math.inf:
        _count(turns, c, turns[TIME, c] + TIDAL_DAY)
        for n in range(KEPT - 1):
            turns[HEIGHT + n, c], turns[TIME + n, c] = (
                turns[HEIGHT + n + 1, c],
                turns[TIME + n + 1, c],
            )
        turns[HEIGHT + KEPT - 1, c] = -math.inf
    _count(turns, c, time)


@operator
def _count(turns: Floats, c: int, time: float) -> None:
    """No day ends before the first has passed."""
    if turns[HEIGHT, c] > -math.inf:
        span = max(time - max(turns[UNTIL, c], TIDAL_DAY), 0.0)
        turns[INTEGRAL, c] += span * turns[HEIGHT, c]
        turns[SPAN, c] += span
    turns[UNTIL, c] = max(turns[UNTIL, c], time)
