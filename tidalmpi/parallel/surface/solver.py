"""Solving the free surface's equation, on PETSc or without it."""

import math
from typing import Protocol

from tidalmpi.arrays import Floats, Mask
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface.choice import solver_name
from tidalmpi.parallel.surface.embedded import EmbeddedGradients
from tidalmpi.parallel.surface.equation import ConjugateGradients, Equation
from tidalmpi.parallel.surface.reduced import ReducedSystem


class _Method(Protocol):
    def forget(self) -> None: ...

    def solve(self, tolerance: float) -> int: ...


class SurfaceSolver:
    """Each solution of the `equation` is added to the plane `total`, in this rank's own cells."""

    def __init__(self, equation: Equation, total: Floats, part: Subdomain) -> None:
        self._equation, self._total, self._part = equation, total, part
        self.iterations = 0

    def solve_for(self, unknown: Mask) -> None:
        """From now on, for these cells of the whole rimmed grid. All ranks call this."""
        given = self._equation, self._total, unknown, self._part
        self._root_of_count = math.sqrt(unknown.sum())
        self._method: _Method
        if solver_name() == "scipy":
            system = ReducedSystem(*given)
            self._method = _OnTheBoard(system, EmbeddedGradients(system, self._part.ranks))
            return
        from tidalmpi.parallel.surface import assembled, petsc_backend

        if petsc_backend.user_names_a_preconditioner():
            self._method = assembled.AssembledSystem(*given)
        else:
            system = ReducedSystem(*given)
            self._method = _OnTheBoard(
                system, petsc_backend.gradients_for(system, self._part.ranks)
            )

    def forget(self) -> None:
        """Start afresh, so that what follows does not depend on what came before."""
        self._method.forget()

    def solve(self, accuracy: float) -> None:
        """`accuracy` is the root-mean-square residual that may remain [m]."""
        self.iterations += self._method.solve(accuracy * self._root_of_count)


class _OnTheBoard:
    def __init__(self, system: ReducedSystem, gradients: ConjugateGradients) -> None:
        self._system, self._gradients = system, gradients

    def forget(self) -> None:
        """It keeps nothing from one solve to the next."""

    def solve(self, tolerance: float) -> int:
        self._system.take_equation()
        iterations = self._gradients.solve(tolerance)
        self._system.add_solution(self._gradients.solution)
        return iterations
