"""Solving the free surface's equation, on PETSc or without it."""

import math
from collections.abc import Callable
from typing import Protocol

from tidalmpi.arrays import Floats, Mask
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface.choice import solver_name
from tidalmpi.parallel.surface.embedded import EmbeddedGradients
from tidalmpi.parallel.surface.equation import ConjugateGradients, Equation, System
from tidalmpi.parallel.surface.reduced import ReducedSystem
from tidalmpi.parallel.surface.unsplit import UnsplitSystem


class _Method(Protocol):
    def forget(self) -> None: ...

    def solve(self, tolerance: float) -> int: ...


class SurfaceSolver:
    """Each solution of the `equation` is added to the plane `total`, in this rank's own cells.

    It is found digit for digit `as_on_one_rank`, if asked, unless the user names a preconditioner.
    """

    def __init__(
        self, equation: Equation, total: Floats, part: Subdomain, as_on_one_rank: bool
    ) -> None:
        self._equation, self._total, self._part = equation, total, part
        self._is_unsplit = as_on_one_rank and part.ranks.size > 1
        self.iterations = 0

    def solve_for(self, unknown: Mask) -> None:
        """From now on, for these cells of the whole rimmed grid. All ranks call this."""
        self._root_of_count = math.sqrt(unknown.sum())
        self._method: _Method
        if solver_name() == "scipy":
            self._method = self._on_the_board(unknown, EmbeddedGradients)
            return
        from tidalmpi.parallel.surface import assembled, petsc_backend

        if petsc_backend.user_names_a_preconditioner():
            given = self._equation, self._total, unknown, self._part
            self._method = assembled.AssembledSystem(*given)
        else:
            self._method = self._on_the_board(unknown, petsc_backend.gradients_for)

    def forget(self) -> None:
        """Start afresh, so that what follows does not depend on what came before."""
        self._method.forget()

    def solve(self, accuracy: float) -> None:
        """`accuracy` is the root-mean-square residual that may remain [m]."""
        self.iterations += self._method.solve(accuracy * self._root_of_count)

    def _on_the_board(
        self, unknown: Mask, gradients_for: Callable[[System, Ranks], ConjugateGradients]
    ) -> _Method:
        part = self._part
        split = ReducedSystem(self._equation, self._total, unknown, part)
        if not self._is_unsplit:
            return _OnTheBoard(split, gradients_for(split, part.ranks))
        unsplit = UnsplitSystem(split, unknown, part)
        return _OnTheBoard(unsplit, gradients_for(unsplit, part.ranks.alone()))


class _OnTheBoard:
    def __init__(
        self, system: ReducedSystem | UnsplitSystem, gradients: ConjugateGradients
    ) -> None:
        self._system, self._gradients = system, gradients

    def forget(self) -> None:
        """It keeps nothing from one solve to the next."""

    def solve(self, tolerance: float) -> int:
        self._system.take_equation()
        iterations = self._gradients.solve(tolerance)
        self._system.add_solution(self._gradients.solution)
        return iterations
