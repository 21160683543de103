"""A split system whose vectors are whole, so that it is solved digit for digit as on one rank.

The matrix and its preconditioner give the same numbers however the grid is split. The products of
two vectors do not, as each rank sums its own part, and conjugate gradients magnify that round-off.
So here the ranks still share the sweeps, but each holds the whole vectors, laid out as on one rank,
and forms their products alone. That part of the work does not shrink with more ranks.
"""

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface.board import BoardLayout
from tidalmpi.parallel.surface.reduced import ReducedSystem


class UnsplitSystem:
    """It stands in for the `split` one, whose methods it has."""

    def __init__(self, split: ReducedSystem, unknown: Mask, part: Subdomain) -> None:
        self._split, self._ranks = split, part.ranks
        on_one_rank = BoardLayout(unknown, part.whole, part.whole)
        self._in_whole = on_one_rank.entries(part.box)
        self._in_own = split.layout.entries(part.box)
        self.right_side, self._found = np.zeros((2, on_one_rank.vector_size))
        self._own = np.zeros_like(split.right_side)

    def take_equation(self) -> None:
        self._split.take_equation()
        self._join(self._split.right_side, self.right_side)

    def multiply(self, vector: Floats) -> Floats:
        return self._join(self._split.multiply(self._own_part(vector)), self._found)

    def precondition(self, vector: Floats) -> Floats:
        return self._join(self._split.precondition(self._own_part(vector)), self._found)

    def add_solution(self, vector: Floats) -> None:
        self._split.add_solution(self._own_part(vector))

    def _own_part(self, whole: Floats) -> Floats:
        self._own[self._in_own] = whole[self._in_whole]
        return self._own

    def _join(self, own: Floats, whole: Floats) -> Floats:
        """The sum is exact, since all ranks but one give zero for each entry."""
        whole[:] = 0.0
        whole[self._in_whole] = own[self._in_own]
        return self._ranks.add_up(whole)
