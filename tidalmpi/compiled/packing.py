"""Leaving the land out of a plane.

A bay may fill a fifth of its rectangle. Kernels skip the land, but the processor fetches memory
ahead of them regardless, and then takes four times as long. So a plane keeps only those groups of
eight cells that a kernel can touch, end to end.
"""

import numpy as np

from tidalmpi.arrays import Floats, Ints, Mask
from tidalmpi.compiled.lanes import LANES
from tidalmpi.compiled.steps import NORTH, SOUTH


class Packing:
    """Of a flattened rectangle whose rows are `stride` apart, a multiple of eight.

    Chunks may start at any `needed` cell, and reach to these `offsets` in the rectangle.
    """

    def __init__(self, needed: Mask, stride: int, offsets: list[int]) -> None:
        cells, is_kept = np.flatnonzero(needed), np.zeros(needed.size // LANES, dtype=bool)
        for offset in offsets:
            is_kept[(cells + offset) // LANES] = is_kept[(cells + offset + LANES - 1) // LANES] = (
                True
            )
        self._kept = kept = np.flatnonzero(is_kept)
        # A spare group lies at each end. An odd count keeps planes out of each other's cache sets.
        self._own = slice(1, 1 + kept.size)
        groups = kept.size + 2 | 1
        self.cells = groups * LANES
        self._place = np.full(is_kept.size, -1)  # of each of the rectangle's groups
        self._place[kept] = 1 + np.arange(kept.size)
        self.rows: Ints = np.zeros(
            (groups, 2), dtype=np.int32
        )  # as in `steps.Step`; 0 to one left out
        for side, north in ((SOUTH, -1), (NORTH, 1)):
            beside = self._place.take(kept + north * stride // LANES, mode="clip")
            self.rows[self._own, side] = (beside >= 0) * LANES * (beside - self._place[kept])

    def packed(self, positions: Ints) -> Ints:
        """Where cells of the rectangle are kept; -1 for those that are not."""
        group = self._place[positions // LANES]
        return np.where(group >= 0, group * LANES + positions % LANES, -1)

    def unpacked(self, positions: Ints) -> Ints:
        """The reverse."""
        return (
            np.append(0, self._kept).take(positions // LANES, mode="clip") * LANES
            + positions % LANES
        )

    def pack(self, rectangle: Floats) -> Floats:
        plane = np.zeros(self.cells)
        plane.reshape(-1, LANES)[self._own] = rectangle.reshape(-1, LANES)[self._kept]
        return plane
