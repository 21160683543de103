"""Which chunks a kernel must visit."""

import numpy as np

from tidalmpi.arrays import Ints, Mask
from tidalmpi.compiled.lanes import LANES


def cover(needed: Mask) -> Ints:
    """The first cells of the fewest chunks that cover the needed cells."""
    return cover_cells(np.flatnonzero(needed))


def cover_cells(cells: Ints) -> Ints:
    """The same, for a rising list of them."""
    following = np.searchsorted(cells, cells + LANES).tolist()
    chosen, position = [], 0
    while position < cells.size:
        chosen.append(position)
        position = following[position]
    return cells[chosen]
