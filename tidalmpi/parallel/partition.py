"""Cutting a grid into rectangles that hold equal shares of the work."""

import numpy as np

from tidalmpi.arrays import Ints, Mask
from tidalmpi.compiled.lanes import LANES
from tidalmpi.grid.box import Box

HALO = 3  # cells that are kept up to date around a box


def partition(wet: Mask, parts: int) -> list[Box]:
    """`parts` boxes that tile the grid, by recursive bisection. Spare ones may be empty.

    A run of water along a row wastes half a chunk, and a cut between two columns a whole one.
    """
    starts = np.diff(wet.astype(int), prepend=0) > 0
    return _bisect(wet + LANES // 2 * starts, Box(0, wet.shape[0], 0, wet.shape[1]), parts)


def _bisect(work: Ints, box: Box, parts: int) -> list[Box]:
    if parts == 1:
        return [box]
    first, block = parts // 2, work[box.cells]
    cuts = []
    for counts, halo in ((block.sum(axis=1), HALO), (block.sum(axis=0), LANES)):
        surplus = np.abs(np.append(0, counts.cumsum()) - block.sum() * first / parts)
        at = int(surplus.argmin())
        # A cut costs its imbalance, and the halo cells that both sides must then work on.
        cuts.append((surplus[at] + halo * counts[max(at - 1, 0) : at + 1].sum(), at))
    if cuts[0][0] <= cuts[1][0]:
        row = box.south + cuts[0][1]
        halves = box._replace(north=row), box._replace(south=row)
    else:
        column = box.west + cuts[1][1]
        halves = box._replace(east=column), box._replace(west=column)
    return _bisect(work, halves[0], first) + _bisect(work, halves[1], parts - first)
