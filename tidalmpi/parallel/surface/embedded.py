"""Conjugate gradients in NumPy, which stand in for PETSc's where that is not installed."""

import math

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.parallel.surface.equation import (
    MOST_ITERATIONS,
    RELATIVE_TOLERANCE,
    SolveFailedError,
    System,
)


class EmbeddedGradients:
    """SciPy's own `cg` knows no ranks, and takes as long to set up as a step takes to solve."""

    def __init__(self, system: System, ranks: Ranks) -> None:
        self._system, self._ranks = system, ranks
        self.solution = np.zeros_like(system.right_side)

    def solve(self, tolerance: float) -> int:
        system, solution = self._system, self.solution
        residual, direction, previous = system.right_side.copy(), np.zeros_like(solution), math.inf
        solution[:] = 0.0
        for iteration in range(MOST_ITERATIONS):
            norm = math.sqrt(self._dot(residual, residual))
            if not math.isfinite(norm):
                raise SolveFailedError("the residual is not finite")
            if norm <= tolerance:
                return iteration
            if iteration == 0:
                tolerance = max(tolerance, RELATIVE_TOLERANCE * norm)
            smoothed = system.precondition(residual)
            product = self._dot(residual, smoothed)
            direction *= product / previous
            direction += smoothed
            image = system.multiply(direction)
            curvature = self._dot(direction, image)
            if not min(product, curvature) > 0.0:
                raise SolveFailedError("the matrix is not positive definite")
            solution += product / curvature * direction
            residual -= product / curvature * image
            previous = product
        raise SolveFailedError(f"no convergence in {MOST_ITERATIONS} iterations")

    def _dot(self, a: Floats, b: Floats) -> float:
        """Not by BLAS, whose threads would fight the other ranks for their cores."""
        return self._ranks.sum(np.einsum("i,i", a, b))
