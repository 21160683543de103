"""`doctor` on a sound installation, and on broken ones."""

import os
import sys

from tests.support import command, launcher
from tidalmpi.setup import doctor


def program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


def test_a_sound_installation(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", os.path.dirname(launcher(2)[0]), prepend=os.pathsep)
    monkeypatch.setenv("TIDALMPI_CACHE", str(tmp_path))
    found = {finding.part: finding for finding in doctor.diagnose()}
    assert not [finding for finding in found.values() if finding.broken]
    assert "two ranks met" in found["Launcher"].state
    assert found["Solver"].state == "petsc"
    assert f"0 compiled in {tmp_path}" in found["Kernels"].state


def test_libraries_that_crash_or_are_broken(tmp_path):
    program(tmp_path / "mpi4py/__init__.py", "import os; os._exit(70)")
    program(tmp_path / "numba/__init__.py", "raise ImportError('needs an older NumPy')")
    done = command("doctor", env={"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stderr) == (1, "")
    assert "PROBLEM: it fails to start (exit status 70)" in done.stdout
    assert "PROBLEM: Numba does not load (needs an older NumPy)" in done.stdout


def test_the_advice_on_petsc_names_the_conda_environment():
    missing = doctor._petsc({"failure": "No module named 'petsc4py'"})
    unfit = doctor._petsc({"release": "3.24.3", "unfit": "complex"})
    assert not missing.broken and unfit.broken and "complex" in unfit.state
    assert "environment.yml" in missing.advice and "environment.yml" in unfit.advice


def test_a_launcher_of_another_library(monkeypatch, tmp_path):
    """One test for all three, since any that starts an `mpirun` waits for the whole machine."""
    launcher(2)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    for script, message in [
        ('shift 2; exec "$@"', "does not match"),
        ("echo no slots >&2; exit 3", "cannot start two ranks (exit status 3: no slots)"),
        (f"exec {sys.executable} -c 'import time; time.sleep(60)'", "no answer"),
    ]:
        program(tmp_path / "mpirun", f"#!/bin/sh\n{script}\n")
        monkeypatch.setattr(doctor, "TIME_LIMIT", 0.2 if "sleep" in script else 60)
        found = doctor._launcher({"library": "MPICH"})
        assert found.broken, script
        assert message in found.state
        assert "mpirun" in found.advice
