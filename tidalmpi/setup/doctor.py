"""`doctor`: the MPI library, launcher, PETSc and kernel cache in use, and what to do about them.

Each is tried in a child process, which may crash or hang.
"""

import json
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tidalmpi._version import __version__
from tidalmpi.errors import InputError
from tidalmpi.parallel.launcher import (
    JOB_VARIABLES,
    OPEN_MPI_KILLS,
    launched,
    leave_the_shells_step,
)
from tidalmpi.parallel.surface.choice import INSTALL_ADVICE
from tidalmpi.parallel.world import world

TIME_LIMIT = 60.0  # for one child [s]


class Finding(NamedTuple):
    """The state of one part of the installation, such as MPI, and what to do about it."""

    part: str
    state: str
    advice: str = ""
    broken: bool = False  # rather than merely absent


def diagnose() -> list[Finding]:
    """Started by a launcher, the first process reports, and says whether the ranks met."""
    leave_the_shells_step()
    rank, _ = launched()
    job = [] if rank is None else [_this_job()]
    if rank not in (None, 0):
        return []
    mpi, petsc = _probe("mpi"), _probe("petsc")
    return [
        Finding("tidalmpi", f"{__version__}, in {Path(__file__).parent.parent}"),
        Finding("Python", f"{platform.python_version()}, {sys.executable}"),
        _library(mpi),
        *(job or [_launcher(mpi)]),
        _petsc(petsc),
        _solver(_probe("solver")),
        _kernels(_probe("kernels")),
    ]


def describe_findings(findings: list[Finding]) -> str:
    lines = []
    for part, state, advice, broken in findings:
        lines.append(f"{part + ':':<10}{'PROBLEM: ' * broken}{state}")
        lines += [f"{'':<10}{advice}"] if advice else []
    return "\n".join(lines)


def _library(mpi: dict[str, Any]) -> Finding:
    if "failure" not in mpi:
        return Finding("MPI", mpi["library"], OPEN_MPI_KILLS * ("Open MPI" in mpi["library"]))
    advice = "Load the site's MPI module, or run `pip install mpich`."
    if "ended" in mpi:
        return Finding("MPI", f"it fails to start ({mpi['failure']})", advice, True)
    return Finding("MPI", f"none ({mpi['failure']})", f"One rank works without it. {advice}")


def _this_job() -> Finding:
    try:
        return Finding("Launcher", f"the one in use matches the library: {world().size} met")
    except InputError as error:
        return Finding("Launcher", "the ranks did not meet", str(error), True)


def _launcher(mpi: dict[str, Any]) -> Finding:
    names = ("mpirun", "mpiexec")
    own = next(filter(None, (shutil.which(n, path=Path(sys.executable).parent) for n in names)), "")
    found = next(filter(None, map(shutil.which, names)), "")
    launcher, slurm = found or own, ""
    if shutil.which("srun") and "library" in mpi:
        plugin = "pmix" if "Open MPI" in mpi["library"] else "pmi2"
        slurm = f"Under SLURM, use `srun --mpi={plugin}`."
    if not launcher:
        return Finding("Launcher", "no mpirun or mpiexec on the PATH", slurm or "One rank works.")
    if "failure" in mpi:
        return Finding("Launcher", f"{launcher}, not tried for want of a library")
    pair = _probe("mpi", [launcher, "-n", "2"])
    if pair.get("ranks") == 2:
        advice = slurm if found else "It is not on the PATH: activate this environment."
        return Finding("Launcher", f"{launcher} matches the library: two ranks met", advice)
    if "failure" in pair:
        state = f"{launcher} cannot start two ranks ({pair['failure']})"
    else:
        state = f"{launcher} does not match {mpi['library']}: each process it starts is alone"
    if own and own != launcher:
        advice = f"Use {own}, or run `pip uninstall mpich` to use the site's library."
    else:
        advice = f"Put the mpirun that came with {mpi['library']} first on the PATH."
    return Finding("Launcher", state, f"{advice} {slurm}".strip(), True)


def _petsc(petsc: dict[str, Any]) -> Finding:
    if kind := petsc.get("unfit"):
        advice = f"The model needs real numbers in double precision. {INSTALL_ADVICE}"
        return Finding("PETSc", f"{petsc['release']} is built for {kind} numbers", advice, True)
    if "failure" not in petsc:
        return Finding("PETSc", petsc["release"])
    advice = f"The embedded solver stands in for it. {INSTALL_ADVICE}"
    if "No module named 'petsc4py'" in petsc["failure"]:
        return Finding("PETSc", "not installed", advice)
    advice = f"It must be built against the MPI library in use. {INSTALL_ADVICE}"
    return Finding("PETSc", f"it does not load ({petsc['failure']})", advice, True)


def _solver(solver: dict[str, Any]) -> Finding:
    if "failure" in solver:
        advice = "Setting TIDALMPI_SOLVER=scipy leaves PETSc alone."
        return Finding("Solver", solver["failure"], advice, True)
    chosen = ", chosen by TIDALMPI_SOLVER" if os.environ.get("TIDALMPI_SOLVER") else ""
    return Finding("Solver", solver["name"] + chosen)


def _kernels(kernels: dict[str, Any]) -> Finding:
    if "failure" in kernels:
        advice = "Run `pip install .` in the checkout, which brings a Numba that the kernels suit."
        return Finding("Kernels", f"Numba does not load ({kernels['failure']})", advice, True)
    if kernels["disabled"]:
        return Finding("Kernels", "compiling is off", "Unset NUMBA_DISABLE_JIT.", True)
    if not kernels["folder"]:
        advice = "Set TIDALMPI_CACHE to a folder that you can write in."
        return Finding("Kernels", "no cache can be written, so every run compiles", advice, True)
    state = f"Numba {kernels['release']}; {kernels['compiled']} compiled in {kernels['folder']}"
    advice = "" if kernels["compiled"] else "The first run compiles them, once."
    return Finding("Kernels", state, advice)


def _probe(part: str, launcher: Sequence[str] = ()) -> dict[str, Any]:
    """What the child found. It holds "failure" if that went wrong, and "ended" if it died."""
    command = [*launcher, sys.executable, "-m", "tidalmpi.parallel.probe", part]
    names = [name for name in os.environ if not name.startswith(JOB_VARIABLES)]
    try:
        child = subprocess.Popen(
            command,
            env={name: os.environ[name] for name in names},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        return {"failure": error.strerror, "ended": True}
    try:
        lines = child.communicate(timeout=TIME_LIMIT)[0].splitlines()
    except subprocess.TimeoutExpired:
        child.terminate()  # a launcher passes this on to its ranks
        return {"failure": f"no answer in {TIME_LIMIT:g} s", "ended": True}
    for line in lines:
        if line.startswith('{"') and line.endswith("}"):
            return dict(json.loads(line))
    said = " ".join(line.strip() for line in lines if line.strip(" -=*"))[:200]
    return {"failure": f"exit status {child.returncode}{': ' * bool(said)}{said}", "ended": True}
