"""Which library solves for the free surface. This is the only place that decides."""

import functools
import os

from tidalmpi.errors import InputError
from tidalmpi.parallel.backend import Backend, Sparsity
from tidalmpi.parallel.ranks import Ranks

INSTALL_ADVICE = (
    "In a checkout, `micromamba create -f environment.yml` (or conda) brings it ready built. "
    "`make petsc` or `pip install petsc petsc4py` compiles it instead (that needs a C compiler, "
    "BLAS and LAPACK; see docs/parallel.md). Or run on one rank."
)


@functools.cache
def solver_name() -> str:
    """PETSc whenever it is installed, unless TIDALMPI_SOLVER says otherwise."""
    wanted = os.environ.get("TIDALMPI_SOLVER", "").lower()
    if wanted not in ("", "petsc", "scipy"):
        raise InputError(f"TIDALMPI_SOLVER is {wanted!r}: set it to petsc or scipy, or unset it.")
    if wanted == "scipy":
        return wanted
    try:
        from tidalmpi.parallel.petsc_backend import unfit_numbers
    except (ImportError, RuntimeError) as error:
        if wanted:
            message = f"TIDALMPI_SOLVER asks for PETSc, which is missing ({error})."
            raise InputError(f"{message} {INSTALL_ADVICE}") from error
        return "scipy"
    if kind := unfit_numbers():
        raise InputError(
            f"this PETSc is built for {kind} numbers, and would give a wrong tide. Load one for "
            "real numbers in double precision, such as that of environment.yml, or set "
            "TIDALMPI_SOLVER=scipy and run on one rank."
        )
    return "petsc"


def require_solver(ranks: Ranks) -> None:
    if solver_name() != "petsc" and ranks.size > 1:  # an unfit PETSc is refused on one rank too
        raise InputError(f"Splitting a grid over {ranks.size} ranks needs PETSc. {INSTALL_ADVICE}")


def new_backend(sparsity: Sparsity, ranks: Ranks) -> Backend:
    require_solver(ranks)
    if solver_name() == "petsc":
        from tidalmpi.parallel.petsc_backend import PetscBackend

        return PetscBackend(sparsity, ranks)
    from tidalmpi.parallel.scipy_backend import ScipyBackend

    return ScipyBackend(sparsity, ranks)
