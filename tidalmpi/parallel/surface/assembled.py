"""The whole system as a matrix of PETSc's, for a preconditioner that PETSC_OPTIONS names.

The matrix changes a little every step, so its preconditioner is kept until the extra iterations
have cost as much as making a new one.
"""

from typing import Any

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface.equation import MOST_ITERATIONS, Equation, SolveFailedError
from tidalmpi.parallel.surface.petsc_backend import PETSc, PetscGradients, communicator

REBUILD_COST = 12  # of a preconditioner, in iterations


class AssembledSystem:
    """`unknown` marks cells of the whole rimmed grid. Solutions are added to the plane `total`."""

    def __init__(self, equation: Equation, total: Floats, unknown: Mask, part: Subdomain) -> None:
        self._equation, self._total, ranks = equation, total, part.ranks
        self._cells = cells = np.flatnonzero(part.owned & (part.local(unknown.astype(float)) > 0))
        counts, numbers = ranks.share(cells.size), np.full(part.cells, -1.0)
        numbers[cells] = sum(counts[: ranks.rank]) + np.arange(cells.size)
        part.exchange(numbers)
        rows, columns, faces = [numbers[cells]], [numbers[cells]], []
        for axis in range(2):
            for beside in (cells - part.along(axis), cells + part.along(axis)):
                is_linked = numbers[beside] >= 0
                rows.append(numbers[cells[is_linked]])
                columns.append(numbers[beside[is_linked]])
                faces.append(axis * part.cells + np.maximum(cells, beside)[is_linked])
        row, column, self._faces = map(np.concatenate, (rows, columns, faces))
        self._order = np.lexsort((column, row))
        lengths = np.unique(row, return_counts=True)[1]  # every row has its diagonal
        starts = np.append(0, np.cumsum(lengths))
        self._pattern = starts.astype(PETSc.IntType), column[self._order].astype(PETSc.IntType)
        self._matrix = self._new_matrix((cells.size, sum(counts)), communicator(ranks))
        self._right_side = np.zeros(cells.size)
        self._gradients = PetscGradients(self._matrix, self._right_side)
        self._fewest = MOST_ITERATIONS  # iterations that a solve has needed with the preconditioner
        self._wasted = REBUILD_COST  # iterations beyond that

    def forget(self) -> None:
        self._wasted = REBUILD_COST

    def solve(self, tolerance: float) -> int:
        diagonal, coupling, residual, _ = self._equation
        entries = np.concatenate([diagonal[self._cells], -coupling.take(self._faces)], dtype=float)
        self._matrix.setValuesCSR(*self._pattern, entries[self._order])
        self._matrix.assemble()
        self._right_side[:] = residual[self._cells]
        if is_fresh := self._wasted >= REBUILD_COST:
            self._precondition()
        try:
            iterations = self._gradients.solve(tolerance)
        except SolveFailedError:  # multigrid from an older matrix need not be positive definite
            if is_fresh:
                raise
            self._precondition()
            iterations = self._gradients.solve(tolerance)
        if iterations:
            self._fewest = min(self._fewest, iterations)
            self._wasted += iterations - self._fewest
        self._total[self._cells] += self._gradients.solution
        return iterations

    def _precondition(self) -> None:
        self._gradients.renew_preconditioner()
        self._fewest, self._wasted = MOST_ITERATIONS, 0

    def _new_matrix(self, sizes: tuple[int, int], comm: Any) -> Any:
        matrix = PETSc.Mat().create(comm)
        matrix.setSizes((sizes, sizes))
        matrix.setType("aij")
        matrix.setPreallocationCSR(self._pattern)
        for option in ("NO_OFF_PROC_ENTRIES", "SPD", "SYMMETRY_ETERNAL"):
            matrix.setOption(getattr(PETSc.Mat.Option, option), True)
        return matrix
