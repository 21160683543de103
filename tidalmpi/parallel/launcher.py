"""What started this process, as its environment tells. None of this needs an MPI library."""

import os

# A process that sees these tries to join the job that they speak of.
JOB_VARIABLES = ("PMI_", "PMIX_", "OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte", "SLURM_STEP")
OPEN_MPI_KILLS = (
    "Open MPI's mpirun kills the ranks within a second or two of Ctrl-C or SIGTERM, which may be "
    "too soon for a checkpoint. To stop with the work saved, use `kill -USR1` on mpirun."
)
_OPEN_MPI, _HYDRA = "OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"  # each library's mpirun sets one
_NAMES_OF_STEPS = {"PMI_": "PMI_JOBID", "PMIX_": "PMIX_NAMESPACE"}  # which end in JOB.STEP


def started_by_open_mpi() -> bool:
    return _OPEN_MPI in os.environ


def launched() -> tuple[int | None, int]:
    """This process's rank, or None if no launcher started it, and how many were started."""
    ranks = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"]
    counts = [_OPEN_MPI, "PMI_SIZE"]
    if "SLURM_STEP_NUM_TASKS" in os.environ and not _below_a_terminals_task():
        ranks.append("SLURM_PROCID")
        counts.append("SLURM_STEP_NUM_TASKS")
    return _first_of(ranks), _first_of(counts) or 1


def leave_the_shells_step() -> None:
    """A command that is typed in the shell of `srun -n 8 --pty bash` is one process, not eight.

    It inherits the shell's place in that step, and MPI would wait there for the other seven. So do
    the tasks of a further `srun`, unless it gives them new places by the same `--mpi` plugin.
    """
    if not _below_a_terminal() or _OPEN_MPI in os.environ or _HYDRA in os.environ:
        return
    stale: tuple[str, ...] = JOB_VARIABLES
    if not (_below_a_terminals_task() and _typed_at_a_terminal()):
        step = f".{os.environ.get('SLURM_STEP_ID')}"
        stale = tuple(
            prefix
            for prefix, name in _NAMES_OF_STEPS.items()
            if not os.environ.get(name, step).endswith(step)
        )
    for name in [name for name in os.environ if name.startswith(stale)]:
        del os.environ[name]


def _below_a_terminal() -> bool:
    return any(name.startswith("SLURM_PTY_") for name in os.environ)


def _below_a_terminals_task() -> bool:
    """`srun --pty` gives task 0 a terminal. What it starts in turn is not one of the tasks."""
    return (
        _below_a_terminal()
        and os.environ.get("SLURM_PROCID", "0") == "0"
        and os.environ.get("SLURM_TASK_PID") != str(os.getpid())
    )


def _typed_at_a_terminal() -> bool:
    """The tasks of a further `srun` have no terminal, and a wrapper script makes no new group."""
    try:
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return os.getpgrp() != os.getsid(0)


def _first_of(names: list[str]) -> int | None:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)
