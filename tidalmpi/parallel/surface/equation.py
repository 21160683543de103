"""The system that a step poses, and what its solvers have in common."""

from typing import NamedTuple, Protocol

import numpy as np

from tidalmpi.arrays import Floats

RELATIVE_TOLERANCE = 1e-11  # of the first residual: as far as round-off allows
MOST_ITERATIONS = 500
STORAGE, STIFFNESS = range(2)  # in `Equation.totals`


class Equation(NamedTuple):
    """diagonal * x - sum over faces of (coupling * x beyond) = residual, on one rank's planes.

    The residual and x are levels [m]. The diagonal is the sum of a cell's storage and couplings.
    """

    diagonal: Floats
    coupling: Floats  # (axis, face)
    residual: Floats
    totals: Floats  # over this rank's own cells: diagonal * storage, and the diagonal squared


def new_equation(cells: int, number: type) -> Equation:
    planes: Floats = np.zeros((4, cells), number)
    return Equation(planes[0], planes[1:3], planes[3], np.zeros(2))


class SolveFailedError(Exception):
    pass


class System(Protocol):
    """A symmetric system that is known by its action on this rank's part of a vector."""

    right_side: Floats

    def multiply(self, vector: Floats) -> Floats:
        """The result stands until the next call of either method."""

    def precondition(self, vector: Floats) -> Floats:
        """The same, for an estimate of the inverse."""


class ConjugateGradients(Protocol):
    solution: Floats

    def solve(self, tolerance: float) -> int:
        """To this norm of the residual. Returns the iterations, or raises `SolveFailedError`."""
