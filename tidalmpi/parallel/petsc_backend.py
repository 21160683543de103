"""The surface solver on PETSc. Its usual options, from PETSC_OPTIONS, override these choices."""

from collections.abc import Callable
from typing import Any

import numpy as np
import petsc4py
from mpi4py import MPI  # loads the MPI library, which a relocated PETSc cannot find by itself

from tidalmpi.arrays import Floats
from tidalmpi.errors import InputError
from tidalmpi.parallel.backend import MOST_ITERATIONS, RELATIVE_TOLERANCE, Sparsity
from tidalmpi.parallel.ranks import Ranks

# PETSc's handlers would take the place of ours, and abort the job at SIGTERM or a closed pipe.
petsc4py.init(["tidalmpi", "-no_signal_handler"])
from petsc4py import PETSc  # noqa: E402

TAKES_COORDINATES = hasattr(PETSc.Mat, "setPreallocationCOO")
_REASONS = {code: name for name, code in vars(PETSc.KSP.ConvergedReason).items() if name.isupper()}


def _preconditioner(ranks: int) -> dict[str, str]:
    """Chosen by measurement: see docs/performance.md."""
    if ranks == 1:
        return {"pc_type": "icc", "pc_factor_levels": "5"}
    # Restricted Schwarz is not quite symmetric, so it takes the flexible form of the method.
    return {
        "ksp_type": "fcg",
        "ksp_fcg_mmax": "2",
        "ksp_fcg_truncation_type": "standard",
        "pc_type": "asm",
        "pc_asm_overlap": "8",
        "sub_pc_type": "icc",
        "sub_pc_factor_levels": "5",
    }


def unfit_numbers() -> str:
    """The kind of numbers that this PETSc was built for, if they are not the model's doubles."""
    kind = np.dtype(PETSc.ScalarType)
    return "" if kind == np.float64 else "complex" if kind.kind == "c" else kind.name


def _by_coordinates(matrix: Any, sparsity: Sparsity) -> Callable[[Floats], None]:
    """Lay a matrix out, and return what fills it with entries in the order of `sparsity`."""
    rows, columns = (index.astype(PETSc.IntType) for index in (sparsity.rows, sparsity.columns))
    matrix.setPreallocationCOO(rows, columns)
    return lambda entries: matrix.setValuesCOO(entries)


def _by_rows(matrix: Any, sparsity: Sparsity) -> Callable[[Floats], None]:
    """The same, more slowly, for petsc4py before 3.23.5, which takes only compressed rows."""
    order = np.lexsort((sparsity.columns, sparsity.rows))
    lengths = np.unique(sparsity.rows, return_counts=True)[1]  # every row has its diagonal
    starts = np.append(0, np.cumsum(lengths)).astype(PETSc.IntType)
    columns = sparsity.columns[order].astype(PETSc.IntType)
    matrix.setPreallocationCSR((starts, columns))
    matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)

    def fill(entries: Floats) -> None:
        matrix.setValuesCSR(starts, columns, entries[order])
        matrix.assemble()

    return fill


class PetscBackend:
    rebuild_cost = 12

    def __init__(self, sparsity: Sparsity, ranks: Ranks) -> None:
        comm = ranks.comm or MPI.COMM_SELF
        sizes = (sparsity.unknowns, sparsity.total)
        self._matrix = PETSc.Mat().create(comm)
        self._matrix.setSizes((sizes, sizes))
        self._matrix.setType("aij")
        self._fill = (_by_coordinates if TAKES_COORDINATES else _by_rows)(self._matrix, sparsity)
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
        self._residual, self._solution = np.zeros((2, sparsity.unknowns))
        self._vectors = [
            PETSc.Vec().createWithArray(array, sizes, comm=comm)
            for array in (self._residual, self._solution)
        ]
        self._ksp = PETSc.KSP().create(comm)
        self._ksp.setOperators(self._matrix)
        self._ksp.setType("cg")
        self._ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        self._ksp.setTolerances(rtol=RELATIVE_TOLERANCE, max_it=MOST_ITERATIONS)
        users = PETSc.Options()
        self._own_tolerance = "ksp_rtol" not in users and "ksp_atol" not in users
        ours = {} if "pc_type" in users else _preconditioner(ranks.size)
        if ours.get("pc_type") == "asm" and "ksp_type" in users:
            ours["pc_asm_type"] = "basic"  # the symmetric kind, which any method can use
        self._defaults = {name: value for name, value in ours.items() if name not in users}
        self._configured = False

    def precondition(self, entries: Floats) -> None:
        self._fill(entries)
        self._ksp.getPC().setReusePreconditioner(False)
        if not self._configured:
            self._configure()
        # Its blocks keep a flag of their own. An older petsc4py cannot reach them to renew them.
        if self._ksp.getPC().getType() == "bjacobi" and hasattr(PETSc.PC, "getBJacobiSubKSP"):
            for block in self._ksp.getPC().getBJacobiSubKSP():
                block.getPC().setReusePreconditioner(False)
        self._ksp.getPC().setUp()
        self._ksp.getPC().setUpOnBlocks()
        self._ksp.getPC().setReusePreconditioner(True)

    def solve(self, entries: Floats, residual: Floats, tolerance: float) -> tuple[Floats, int, str]:
        self._fill(entries)
        if self._own_tolerance:
            self._ksp.setTolerances(atol=tolerance)
        with self._vectors[0] as values:
            values[:] = residual
        self._ksp.solve(*self._vectors)
        reason = self._ksp.getConvergedReason()
        failure = f"PETSc reports {_REASONS.get(reason, reason)}" if reason < 0 else ""
        return self._solution, self._ksp.getIterationNumber(), failure

    def _configure(self) -> None:
        """Lend the defaults to the options database: another solver may need different ones."""
        options = PETSc.Options()
        for name, value in self._defaults.items():
            options[name] = value
        try:
            self._ksp.setFromOptions()
            self._ksp.setUp()
            self._ksp.setUpOnBlocks()
        except PETSc.Error as error:
            raise InputError(f"PETSc refused its options; check PETSC_OPTIONS.\n{error}") from error
        finally:
            for name in self._defaults:
                del options[name]
        self._configured = True
