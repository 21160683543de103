"""Starting MPI, and noticing a launcher that does not match it."""

import functools
from contextlib import suppress

from tidalmpi.errors import InputError
from tidalmpi.parallel.launcher import launched, leave_the_shells_step
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.parallel.surface.choice import solver_name


@functools.cache
def world() -> Ranks:
    """All the ranks that were started together."""
    leave_the_shells_step()
    _, count = launched()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if count == 1:
            return Ranks()
        raise InputError(
            f"{count} ranks were started, but no MPI library could be loaded. Load the site's "
            "MPI module, or run `pip install mpich`."
        ) from error
    if MPI.COMM_WORLD.size == 1 < count:
        raise InputError(
            f"{count} processes were started, but each is alone: the launcher does not match "
            f"the MPI library ({MPI.get_vendor()[0]}). Use that library's own mpirun, or under "
            "SLURM `srun --mpi=pmi2` (MPICH) or `srun --mpi=pmix` (Open MPI)."
        )
    if MPI.COMM_WORLD.size > 1:
        # PETSc starts on all ranks at once: one that came to load it alone would wait for ever.
        with suppress(InputError):  # it is raised again when a solver is needed
            solver_name()
    return Ranks(MPI.COMM_WORLD)
