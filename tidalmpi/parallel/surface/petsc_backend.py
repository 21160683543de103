"""PETSc's conjugate gradients. Its usual options, from PETSC_OPTIONS, override these choices."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import petsc4py
from mpi4py import MPI  # loads the MPI library, which a relocated PETSc cannot find by itself

from tidalmpi.arrays import Floats
from tidalmpi.errors import InputError
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.parallel.surface.equation import (
    MOST_ITERATIONS,
    RELATIVE_TOLERANCE,
    SolveFailedError,
    System,
)

# PETSc's handlers would take the place of ours, and abort the job at SIGTERM or a closed pipe.
petsc4py.init(["tidalmpi", "-no_signal_handler"])
from petsc4py import PETSc as PETSc  # noqa: E402

_REASONS = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items() if name.isupper()}


def unfit_numbers() -> str:
    """The kind of numbers that this PETSc was built for, if they are not the model's doubles."""
    kind = np.dtype(PETSc.ScalarType)
    return "" if kind == np.float64 else "complex" if kind.kind == "c" else kind.name


def user_names_a_preconditioner() -> bool:
    return "pc_type" in PETSc.Options()


def communicator(ranks: Ranks) -> Any:
    return ranks.comm or MPI.COMM_SELF


class PetscGradients:
    """For a `matrix` of PETSc's, with the preconditioner `shell` or else the user's."""

    def __init__(self, matrix: Any, right_side: Floats, shell: object | None = None) -> None:
        comm, sizes = matrix.getComm(), matrix.getSizes()[0]
        self.solution = np.zeros_like(right_side)
        self._vectors = [
            PETSc.Vec().createWithArray(array, sizes, comm=comm)
            for array in (right_side, self.solution)
        ]
        self._ksp = PETSc.KSP().create(comm)
        self._ksp.setOperators(matrix)
        self._ksp.setType("cg")
        self._ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        self._ksp.setTolerances(rtol=RELATIVE_TOLERANCE, max_it=MOST_ITERATIONS)
        if shell:
            self._ksp.getPC().setType("python")
            self._ksp.getPC().setPythonContext(shell)
        users = PETSc.Options()
        self._own_tolerance = "ksp_rtol" not in users and "ksp_atol" not in users
        with _blaming_options():
            self._ksp.setFromOptions()
            if shell:
                self._ksp.setUp()

    def renew_preconditioner(self) -> None:
        """From the matrix as it now is. It is then kept, however that changes."""
        preconditioner = self._ksp.getPC()
        preconditioner.setReusePreconditioner(False)
        with _blaming_options():
            preconditioner.setUp()
            # Its blocks keep a flag of their own. An older petsc4py cannot reach them.
            if preconditioner.getType() == "bjacobi" and hasattr(PETSc.PC, "getBJacobiSubKSP"):
                for block in preconditioner.getBJacobiSubKSP():
                    block.getPC().setReusePreconditioner(False)
            preconditioner.setUpOnBlocks()
            self._ksp.setUp()
        preconditioner.setReusePreconditioner(True)

    def solve(self, tolerance: float) -> int:
        if self._own_tolerance:
            self._ksp.setTolerances(atol=tolerance)
        self._vectors[0].stateIncrease()  # or PETSc would trust the norm that it last found
        self._ksp.solve(*self._vectors)
        if (reason := self._ksp.getConvergedReason()) < 0:
            raise SolveFailedError(f"PETSc reports {_REASONS.get(reason, reason)}")
        return int(self._ksp.getIterationNumber())


def gradients_for(system: System, ranks: Ranks) -> PetscGradients:
    sizes = system.right_side.size, round(ranks.sum(system.right_side.size))
    shell = _Shell(system)
    matrix = PETSc.Mat().createPython((sizes, sizes), shell, communicator(ranks))
    matrix.setUp()
    return PetscGradients(matrix, system.right_side, shell)


class _Shell:
    """A system, under the names by which PETSc calls a matrix and a preconditioner."""

    def __init__(self, system: System) -> None:
        self._system = system

    def mult(self, matrix: Any, vector: Any, product: Any) -> None:
        product.setArray(self._system.multiply(vector.getArray(True)))

    def apply(self, preconditioner: Any, vector: Any, result: Any) -> None:
        result.setArray(self._system.precondition(vector.getArray(True)))


@contextmanager
def _blaming_options() -> Iterator[None]:
    try:
        yield
    except PETSc.Error as error:
        raise InputError(f"PETSc refused its options; check PETSC_OPTIONS.\n{error}") from error
