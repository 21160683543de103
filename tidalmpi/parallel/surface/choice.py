"""Which library solves for the free surface. This is the only place that decides."""

import functools
import os

from tidalmpi.errors import InputError

INSTALL_ADVICE = (
    "In a checkout, `micromamba create -f environment.yml` (or conda) brings it ready built. "
    "`make petsc` or `pip install petsc petsc4py` compiles it instead (that needs a C compiler, "
    "BLAS and LAPACK; see docs/parallel.md)."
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
        from tidalmpi.parallel.surface.petsc_backend import unfit_numbers
    except (ImportError, RuntimeError) as error:
        if wanted:
            message = f"TIDALMPI_SOLVER asks for PETSc, which is missing ({error})."
            raise InputError(f"{message} {INSTALL_ADVICE}") from error
        return "scipy"
    if kind := unfit_numbers():
        raise InputError(
            f"this PETSc is built for {kind} numbers, and would give a wrong tide. Load one for "
            "real numbers in double precision, such as that of environment.yml, or set "
            "TIDALMPI_SOLVER=scipy."
        )
    return "petsc"
