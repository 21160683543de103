"""Try one part of the installation, and print what was found as a line of JSON.

`doctor` runs this in a process of its own, because a broken library may crash or hang it.
"""

import json
import sys
from typing import Any


def _mpi() -> dict[str, Any]:
    from mpi4py import MPI

    name, release = MPI.get_vendor()
    library = f"{name} {'.'.join(map(str, release))}"
    return {"library": library, "ranks": MPI.COMM_WORLD.allreduce(1)}


def _petsc() -> dict[str, Any]:
    from tidalmpi.parallel.surface.petsc_backend import PETSc, unfit_numbers

    return {"release": ".".join(map(str, PETSc.Sys.getVersion())), "unfit": unfit_numbers()}


def _solver() -> dict[str, Any]:
    from tidalmpi.parallel.surface.choice import solver_name

    return {"name": solver_name()}


def _kernels() -> dict[str, Any]:
    import numba

    from tidalmpi.compiled.cache import cache_folder

    folder = cache_folder()
    return {
        "release": numba.__version__,
        "disabled": bool(vars(numba.config)["DISABLE_JIT"]),
        "folder": folder and str(folder),
        "compiled": len(list(folder.rglob("*.nbi"))) if folder else 0,
    }


if __name__ == "__main__":
    probes = {"mpi": _mpi, "petsc": _petsc, "solver": _solver, "kernels": _kernels}
    try:
        found = probes[sys.argv[1]]()
    except Exception as error:
        found = {"failure": str(error).strip().partition("\n")[0] or type(error).__name__}
    sys.stdout.write(f"\n{json.dumps(found)}\n")
