"""The non-hydrostatic pressure of all rotors and supports, on one rank's part of a grid."""

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.chunks import cover_cells
from tidalmpi.compiled.jit import Program, Stage, in_turn
from tidalmpi.compiled.lanes import LANES
from tidalmpi.flow.fields import Mesh, Scratch
from tidalmpi.grid.grid import Grid
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.turbines import push
from tidalmpi.turbines.overlap import Pieces, Plates
from tidalmpi.turbines.pressure import WIDEST_CELL, find_shape


class PlatePressure:
    """A plate's q is interpolated between its shapes on two rungs of a fixed ladder of depths.

    So q follows from the present flow alone, and a checkpoint needs nothing of it.
    """

    def __init__(
        self, plates: Plates, pieces: Pieces, grid: Grid, mesh: Mesh, part: Subdomain
    ) -> None:
        self._plates, self._pieces = plates, pieces
        self._grid, self._mesh, self._part = grid, mesh, part
        # Two rungs down, neither of a plate's shapes holds anything.
        self._least_depth = plates.cell.min(axis=1) / WIDEST_CELL / push.RUNG_RATIO**2
        self._shapes: dict[tuple[int, int], tuple[Ints, Floats]] = {}  # by plate and rung
        self._rungs = np.log(self._least_depth) // np.log(push.RUNG_RATIO)
        self._rungs = self._rungs.astype(np.int64)
        self._table = self._tabulate()

    def pushing(self, depths: Floats, forces: Floats, scratch: Scratch, dt: Adjustable) -> Stage:
        """What adds -grad q to the provisional velocity, from `PlateFlow`'s depths and forces."""

        def bound() -> Program:
            given = self._mesh, self._table, depths, forces, scratch, dt
            return push.add_pressure_gradient.bound(*given)

        moved, adding = push.find_rungs.bound(self._least_depth, depths, self._rungs), bound()

        def add() -> None:
            nonlocal adding
            if moved.result:
                self._table = self._tabulate()
                adding = bound()
            adding()

        return in_turn(moved, add)

    def _tabulate(self) -> push.ShapeTable:
        wanted = [(p, rung + n) for p, rung in enumerate(self._rungs.tolist()) for n in (0, 1)]
        # A depth that hovers about a rung comes back to the shape that it has just left.
        near = {(p, rung + n) for p, rung in wanted for n in (-1, 1)}
        self._shapes = {key: shape for key, shape in self._shapes.items() if key in near}
        self._shapes |= {key: self._local_shape(*key) for key in wanted if key not in self._shapes}
        cells, shapes = zip(*(self._shapes[key] for key in wanted), strict=True)
        entries, working = np.concatenate(cells), self._mesh.water.dtype
        lanes, is_touched = np.arange(LANES), np.zeros(self._part.cells, dtype=bool)
        is_touched[entries[:, None] + lanes] = True
        return push.ShapeTable(
            least_depth=self._least_depth,
            rung=self._rungs.copy(),
            first=np.cumsum([0, *map(len, cells)]),
            cell=entries,
            shape=np.concatenate(shapes, axis=-1),
            covered=self._mesh.chunks[is_touched[self._mesh.chunks[:, None] + lanes].any(axis=1)],
            pressure=np.zeros((self._mesh.layers, self._part.cells), working),
        )

    def _local_shape(self, p: int, rung: int) -> tuple[Ints, Floats]:
        """The chunks of a shape that this rank can see, and its values there."""
        shape = find_shape(self._plates, self._pieces, p, self._grid, push.RUNG_RATIO**rung)
        cells = self._part.index(shape.row, shape.column)
        is_seen, firsts = cells >= 0, cover_cells(cells[cells >= 0])
        holders = firsts.searchsorted(cells[is_seen], side="right") - 1
        values = np.zeros((self._mesh.layers, 2, LANES * firsts.size), self._mesh.water.dtype)
        places = LANES * holders + cells[is_seen] - firsts[holders]
        values[..., places] = shape.pressure[..., is_seen].swapaxes(0, 1)
        return firsts, values
