import os
import pty
import re
import subprocess
import sys

import numpy as np
import pytest

import tidalmpi
from tests.sites import NEST, inlet, inlet_bed
from tests.support import (
    CROSSFLOW,
    Results,
    channel,
    command,
    in_precision,
    launcher,
    with_turbines,
    write_case,
)
from tidalmpi.compiled.chunks import cover
from tidalmpi.parallel.partition import partition
from tidalmpi.parallel.surface import choice


def run(path, name, **options):
    done = command("run", path, "-o", path.parent / name, **options)
    assert done.returncode == 0, done.stderr
    return Results(path.parent / name)


def agree(a, b, within=2e-5):
    for name in ("level", "u", "v", "tke"):
        np.testing.assert_allclose(b.fields[name], a.fields[name], atol=within, rtol=0)
        np.testing.assert_allclose(b.stations[name], a.stations[name], atol=within, rtol=0)
    for first, second in zip(a.summary["turbines"], b.summary["turbines"], strict=True):
        assert second["mean_power_w"] == pytest.approx(first["mean_power_w"], rel=1e-4)
    assert b.summary["volume_error"] < 1e-12


@pytest.mark.parametrize("parts", [1, 2, 3, 5, 7, 16])
def test_partition_tiles_the_grid_and_balances_its_chunks(parts):
    wet = np.kron(inlet_bed() < -3, np.ones((6, 6), dtype=bool))
    owners, loads = np.zeros(wet.shape), []
    for box in partition(wet, parts):
        owners[box.cells] += 1
        loads.append(cover(np.pad(wet[box.cells], ((0, 0), (0, 8))).ravel()).size)
    assert (owners == 1).all()
    assert max(loads) < 1.08 * sum(loads) / parts


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_with_turbines_across_their_edges(tmp_path, ranks):
    case = channel(600, 120, 28, 10, flushes=1.5, stations={"wake": [350, 60]})
    boxes = partition(np.pad(np.ones((12, 60), dtype=bool), 1), ranks)
    places = [(10 * (box.west - 1) + 2, 57) for box in boxes[1:]]
    case = with_turbines(case, CROSSFLOW, *places)
    case["turbines"][0]["heading"] = 60
    path = write_case(tmp_path, in_precision(case, "double"))
    # Solved to round-off, any difference is a fault of the decomposition.
    exact = {"PETSC_OPTIONS": "-ksp_rtol 1e-11"}
    split = run(path, "split", ranks=ranks, env=exact)
    assert (split.summary["ranks"], split.summary["solver"]) == (ranks, "petsc")
    agree(run(path, "whole", env=exact), split, within=1e-10)


def test_ranks_and_solvers_agree_through_drying_and_a_nest(tmp_path):
    path = write_case(tmp_path, inlet(tmp_path, nest=NEST))
    split, whole = run(path, "split", ranks=2), run(path, "whole")
    embedded = run(path, "embedded", env={"TIDALMPI_SOLVER": "scipy"})
    assert (whole.summary["solver"], embedded.summary["solver"]) == ("petsc", "scipy")
    for other in (split, embedded):
        agree(whole, other)
        agree(whole.nest, other.nest)


def test_more_ranks_than_the_grid_can_use(tmp_path):
    path = write_case(tmp_path, channel(200, 100, 10, 100, flushes=0.3))
    agree(run(path, "whole"), run(path, "split", ranks=3))


def test_petsc_takes_its_options(tmp_path):
    launcher(2)
    path = write_case(tmp_path, channel(400, 100, 20, 10, flushes=1))
    usual = run(path, "usual")
    weak = run(path, "weak", env={"PETSC_OPTIONS": "-pc_type jacobi -ksp_rtol 1e-8"})
    assert weak.summary["solver_iterations"] > 5 * usual.summary["solver_iterations"]
    agree(usual, weak)


def test_a_failed_solve_stops_all_ranks_and_says_where_and_when(tmp_path):
    path = write_case(tmp_path, inlet(tmp_path, time={"spin_up": 0}))
    options = {"PETSC_OPTIONS": "-pc_type none -ksp_max_it 1"}
    done = command("run", path, "-o", tmp_path / "out", ranks=2, env=options)
    assert done.returncode == 1
    for words in ("surface solve failed", "2024-03-01 00:00", "near x ="):
        assert done.stderr.count(words) == 1
    assert Results(tmp_path / "out").summary["status"] == "failed"


@pytest.mark.parametrize(
    "env", [{"TIDALMPI_SOLVER": "scipy"}, {"PETSC_OPTIONS": "-pc_type asm -pc_asm_type basic"}]
)
def test_a_grid_splits_without_petsc_and_with_a_preconditioner_of_petscs(tmp_path, env):
    path = write_case(tmp_path, in_precision(inlet(tmp_path), "double"))
    tidalmpi.run(path, tmp_path / "usual")
    agree(Results(tmp_path / "usual"), run(path, "split", ranks=2, env=env))


def test_the_iterations_are_the_same_on_any_number_of_ranks(tmp_path):
    """In deep, slow water, where the preconditioner needs more sweeps than the overlap lasts."""
    case = in_precision(channel(600, 500, 40, 10, 1, 0.3, flushes=0.2), "double")
    path = write_case(tmp_path, case)
    whole, split = run(path, "whole"), run(path, "split", ranks=3)
    assert split.summary["solver_iterations"] == whole.summary["solver_iterations"] > 0
    agree(whole, split)


DIGITS = """
import hashlib
import numpy as np
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface.equation import new_equation
from tidalmpi.parallel.surface.solver import SurfaceSolver
from tidalmpi.parallel.world import world

random, ranks = np.random.default_rng(1), world()
wet = np.pad(random.random((70, 90)) > 0.1, 1)
wet[20:45, :60] = False
part = Subdomain(wet, wet, ranks)
links = [300 * random.random(wet.shape) * (wet & np.roll(wet, 1, axis)) for axis in (1, 0)]
diagonal = wet * (1 + sum(own + np.roll(own, -1, axis) for own, axis in zip(links, (1, 0))))
equation = new_equation(part.cells, float)
equation.diagonal[:], equation.coupling[:] = part.local(diagonal), [*map(part.local, links)]
equation.residual[:] = part.local(wet * random.normal(size=wet.shape))
for as_on_one_rank in (False, True):
    equation.totals[:] = [diagonal.sum(), np.sum(diagonal**2)] if ranks.is_root else 0.0
    levels = np.zeros(part.cells)
    solver = SurfaceSolver(equation, levels, part, as_on_one_rank)
    solver.solve_for(wet)
    solver.solve(1e-8)
    digest = hashlib.sha256(part.gather(levels).tobytes()).hexdigest()
    print(digest) if ranks.is_root else None
"""


@pytest.mark.parametrize(("solver", "ranks"), [("petsc", 2), ("scipy", 3)])
def test_a_split_solve_can_keep_every_digit_of_a_whole_one(monkeypatch, solver, ranks):
    scripts = [[*launcher(count), sys.executable, "-c", DIGITS] for count in (1, ranks)]
    monkeypatch.setenv("TIDALMPI_SOLVER", solver)
    said = (subprocess.check_output(script, text=True, timeout=600) for script in scripts)
    whole, (usual, asked) = (re.findall("[0-9a-f]{64}", text) for text in said)
    assert whole == [asked, asked]
    assert usual != asked


DEALING = """
import time
from tidalmpi.parallel.groups import Groups
from tidalmpi.parallel.world import world

def task(n):
    others = [marker for marker in MARKERS if marker != MARKERS[n]]
    while n == 0 and not all(marker.exists() for marker in others):
        time.sleep(0.01)
    MARKERS[n].touch()
    return world().rank

owners = Groups(world(), 1).deal([lambda n=n: task(n) for n in range(6)], [1.0] * 6)
print(*owners) if world().is_root else None
"""


def test_tasks_go_to_whichever_rank_is_free(tmp_path):
    """The root's task makes no call to MPI, and lasts until all the others are done."""
    markers = f"from pathlib import Path; MARKERS = [Path({str(tmp_path)!r}, n) for n in 'abcdef']"
    script = [*launcher(2), sys.executable, "-c", markers + DEALING]
    done = subprocess.run(script, capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.split() == ["0", "1", "1", "1", "1", "1"]


@pytest.mark.parametrize(("kind", "name"), [(np.complex128, "complex"), (np.float32, "float32")])
def test_a_petsc_for_other_numbers_is_refused(monkeypatch, kind, name):
    launcher(2)
    monkeypatch.setattr("petsc4py.PETSc.ScalarType", kind)
    with pytest.raises(tidalmpi.InputError, match=f"built for {name} numbers.*SOLVER=scipy"):
        choice.solver_name.__wrapped__()


def test_bad_input_is_reported_once_and_ends_all_ranks(tmp_path):
    done = command("run", tmp_path / "none.yaml", "-o", tmp_path / "out", ranks=2)
    assert done.returncode == 2
    assert done.stderr.count("tidalmpi: error") == 1


def test_a_launcher_that_does_not_match_the_library_is_detected(tmp_path):
    path = write_case(tmp_path, inlet(tmp_path))
    done = command("run", path, "-o", tmp_path / "out", env={"SLURM_STEP_NUM_TASKS": "4"})
    assert done.returncode == 2
    assert "4 " in done.stderr
    assert "MPI library" in done.stderr


IN_A_SHELL = {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "40000"}
COUNT_RANKS = "from tidalmpi.parallel.world import world; print(world().size, 'met')"


@pytest.mark.parametrize(
    ("script", "said"),
    [
        ("set -m; {python}; true", "1 met"),  # typed in the shell of `srun -n 8 --pty bash`
        ("set -m; PMI_SIZE=8 PMI_RANK=0 PMI_FD=99 {python}; true", "1 met"),  # with --mpi=pmi2
        ("exec {python}", "8 processes"),  # a task itself, with a terminal
        ("SLURM_PROCID=1 {python}; true", "8 processes"),  # a task of a further srun
        ("SLURM_STEP_ID=1 PMI_JOBID=7.0 PMI_SIZE=2 PMI_RANK=0 PMI_FD=99 exec {python}", "8 proc"),
    ],
    ids=["typed", "typed under pmi2", "task 0", "task 1", "task with the shell's pmi2"],
)
def test_a_command_in_sruns_shell_is_one_process(script, said):
    script = "export SLURM_TASK_PID=$$; " + script.format(python='"$0" -c "$1"')
    screen, terminal = pty.openpty()
    # The first terminal that a session's leader opens becomes that session's own.
    script = f"exec 2<>{os.ttyname(terminal)}; {{ {script}; }} 2>&1"
    try:
        done = subprocess.run(
            ["bash", "-c", script, sys.executable, COUNT_RANKS],
            env=os.environ | IN_A_SHELL,
            start_new_session=True,
            capture_output=True,
            text=True,
            timeout=120,
        )
    finally:
        os.close(screen), os.close(terminal)
    assert said in done.stdout


def test_check_ends_on_two_ranks_and_speaks_once(tmp_path):
    path = write_case(tmp_path, inlet(tmp_path))
    alone, split = command("check", path), command("check", path, ranks=2)
    assert (alone.returncode, split.returncode) == (0, 0), split.stderr
    assert len(split.stdout.splitlines()) == len(alone.stdout.splitlines()) > 0


def test_multigrid_outlives_a_change_of_step(tmp_path):
    launcher(2)
    case = channel(1000, 500, 28, 10, 2, time={"spin_up": 90, "duration": 30})
    path = write_case(tmp_path, in_precision(case, "double"))
    multigrid = run(path, "multigrid", env={"PETSC_OPTIONS": "-pc_type gamg"})
    agree(run(path, "usual"), multigrid, within=1e-4)


def test_one_block_of_jacobi_is_renewed_as_the_same_factors_alone_are(tmp_path):
    launcher(2)
    path = write_case(tmp_path, channel(1000, 500, 28, 10, 2, time={"spin_up": 90, "duration": 30}))
    options = "-pc_type bjacobi -sub_pc_type icc -sub_pc_factor_levels 5"
    block = run(path, "block", env={"PETSC_OPTIONS": options})
    alone = run(path, "alone", env={"PETSC_OPTIONS": "-pc_type icc -pc_factor_levels 5"})
    iterations = alone.summary["solver_iterations"]
    assert block.summary["solver_iterations"] == pytest.approx(iterations, rel=0.02)
