"""Leaving out the ground that the water has not come near.

No face of a cell can open until some water stands higher than its lowest ground. So cells over a
ceiling are not visited, and the ceiling is raised before the water reaches it.
"""

import numpy as np

from tidalmpi.arrays import Mask
from tidalmpi.compiled.lanes import LANES
from tidalmpi.flow.edges import Edges
from tidalmpi.flow.fields import Mesh
from tidalmpi.grid.grid import Grid
from tidalmpi.model.mesh import needed_for
from tidalmpi.parallel.subdomain import Subdomain

HEADROOM = 30.0  # that the ceiling is given over the highest water, in dry depths


class HighGround:
    """`ceiling` [m] is its whole state. `low` marks the whole rimmed grid's cells under it."""

    def __init__(self, grid: Grid, edges: Edges, part: Subdomain, dry_depth: float) -> None:
        lowest = np.where(grid.water, grid.lowest_ground, np.inf)
        # The sea may come in at any level.
        lowest[grid.openings.row, grid.openings.column] = -np.inf
        self._lowest = np.pad(lowest, 1, constant_values=np.inf)
        self._edges, self._part, self._headroom = edges, part, HEADROOM * dry_depth
        self.ceiling, self.low = np.inf, self._lowest < np.inf

    def make_room_for(self, level: float) -> bool:
        """Put the ceiling over a level [m]. Returns whether that changes the cells under it."""
        return self.set_ceiling(level + self._headroom)

    def set_ceiling(self, ceiling: float) -> bool:
        before: Mask = self.low
        self.ceiling, self.low = ceiling, self._lowest < ceiling
        return not np.array_equal(before, self.low)

    def under_ceiling(self, mesh: Mesh) -> Mesh:
        """The same mesh, without the chunks that hold nothing but high ground."""
        low = self._part.local(self.low.astype(float)) > 0
        needed = needed_for(low, self._part, mesh.sub_grid, self._edges)
        needed[self._edges.ghost] = True
        is_kept = needed[mesh.chunks[:, None] + np.arange(LANES)].any(axis=1)
        return mesh._replace(chunks=mesh.chunks[is_kept])
