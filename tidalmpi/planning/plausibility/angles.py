"""Angles that seem to be in radians, where degrees are read."""

import math
from collections.abc import Iterable

QUARTER_TURN_TOLERANCE = 0.005  # which admits 1.57 and 3.14 [radians]


def seem_radians(angles: Iterable[float]) -> bool:
    """All lie within 2 pi of zero, and either several have decimals or one is a quarter turn."""
    sizes = {abs(angle) for angle in angles}
    if not sizes or max(sizes) > 2 * math.pi + QUARTER_TURN_TOLERANCE:
        return False
    uneven = [size for size in sizes if size % 1 and size > QUARTER_TURN_TOLERANCE]
    off = (abs(math.remainder(size, math.pi / 2)) for size in uneven)
    return len(uneven) > 1 or min(off, default=1.0) < QUARTER_TURN_TOLERANCE
