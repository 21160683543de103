import os
import shutil
import subprocess
import sys

import numba
import numpy as np

from tests.support import ROOT
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.chunks import cover
from tidalmpi.compiled.functions import clip, log
from tidalmpi.compiled.jit import in_turn, kernel
from tidalmpi.compiled.lanes import LANES, chunk, exact, largest, maximum, sqrt, where
from tidalmpi.compiled.packing import Packing
from tidalmpi.compiled.steps import Step


def test_vectors_compute_what_numpy_does():
    @numba.njit
    def compute(a, out):
        greatest = 0.0
        for first in range(1, 33, LANES):
            c, total = chunk(first), 0.0
            for k in range(2):
                total += log(a[k, c + 1]) - sqrt(a[k, c - 1]) / 3
            out[c] = where(total > 0.0, clip(total, 0.5, 9.0), -abs(total))
            greatest = maximum(greatest, out[c])
        return largest(greatest)

    a, out = np.exp(np.random.default_rng(1).uniform(-3, 5, (2, 40))), np.zeros(40)
    total = (np.log(a[:, 2:34]) - np.sqrt(a[:, :32]) / 3).sum(axis=0)
    expected = np.where(total > 0, np.clip(total, 0.5, 9), total)
    assert abs(compute(a, out) - expected.max()) < 1e-11
    np.testing.assert_allclose(out, np.concatenate([[0], expected, [0] * 7]), atol=1e-11)


def test_logarithm_over_its_whole_range():
    x = np.logspace(-300, 300, 4001)
    np.testing.assert_allclose(log(x), np.log(x), rtol=0, atol=2e-12)


def test_chunks_cover_each_needed_cell_once():
    needed = np.random.default_rng(2).random(900) < 0.3
    covered = np.bincount((cover(needed)[:, None] + np.arange(LANES)).ravel(), minlength=920)
    assert covered.max() == 1
    assert covered[:900][needed].all()


def test_cache_is_outside_the_package_and_follows_the_operators(tmp_path):
    """A read-only install needs nothing written in it, and an edited operator is not missed."""
    shutil.copytree(
        ROOT / "tidalmpi", tmp_path / "tidalmpi", ignore=shutil.ignore_patterns("__py*")
    )
    script = "from tidalmpi.model.developed import *; "
    script += "print(developed_flow(1, SigmaLayers((0.25,) * 4)).velocity[-1])"
    env = os.environ | {"TIDALMPI_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    before = set((tmp_path / "tidalmpi").rglob("*"))

    def start(code):
        return subprocess.Popen(
            [sys.executable, "-c", code], cwd=tmp_path, env=env, stdout=subprocess.PIPE
        )

    together = [start(script) for _ in range(2)]
    answers = {float(process.communicate()[0]) for process in together}
    hits = "; print(sum(own.cache_hits for own in turbulence.solve_columns.versions.values()))"
    answer, loaded = start(script + hits).communicate()[0].split()
    assert answers == {float(answer)}
    assert loaded == b"1"
    assert set((tmp_path / "tidalmpi").rglob("*")) == before

    def recompiled_after_editing(name):
        folders = set((tmp_path / "cache/kernels").glob("*/*"))
        with (tmp_path / "tidalmpi" / name).open("a") as file:
            file.write("# edited\n")
        start(script).communicate()
        return set((tmp_path / "cache/kernels").glob("*/*")) != folders

    assert not recompiled_after_editing("transport/vertical.py")
    assert not recompiled_after_editing("flow/advection.py")
    assert recompiled_after_editing("flow/closures.py")  # imported as a module
    assert recompiled_after_editing("compiled/lanes.py")


def test_each_kind_of_processor_has_a_cache_of_its_own(tmp_path):
    def folder(**processor):
        script = "from tidalmpi.compiled.cache import cache_folder; print(cache_folder())"
        env = os.environ | {"TIDALMPI_CACHE": str(tmp_path)} | processor
        return subprocess.check_output([sys.executable, "-c", script], env=env, cwd=ROOT)

    # A node's processor may have another name, or the same name and fewer instructions.
    assert len({folder(), folder(NUMBA_CPU_NAME="generic"), folder(NUMBA_CPU_FEATURES="")}) == 3


@kernel
def second(values) -> float:
    return values[1]


def test_a_kernel_that_is_given_another_kind_of_array_is_compiled_for_it():
    whole = np.arange(6.0)
    given = whole, whole, whole[::2], whole, whole.astype(np.int32) + 4
    assert [second(values) for values in given] == [1, 1, 2, 1, 5]


@kernel
def add(values, amount, widened):
    c = chunk(0)
    widened[0, c], widened[1, c] = values[c] + amount, exact(values[c]) + amount
    values[c] = widened[1, c]


def test_a_plain_number_takes_the_precision_of_the_vector_that_it_meets():
    values, widened = np.ones(LANES, dtype=np.float32), np.zeros((2, LANES))
    add(values, 1e-9, widened)
    assert widened[:, 0].tolist() == [1.0, 1.0 + 1e-9]


def test_calls_are_joined_between_pythons_and_follow_their_variables():
    values, amount, seen = np.zeros(LANES), Adjustable(), []
    adding = add.bound(values, amount, np.zeros((2, LANES)))
    stage = in_turn(adding, None, in_turn(adding), lambda: seen.append(values[0]), adding)
    assert len(stage.parts) == 3
    for step in (1.0, 10.0):
        amount.set(step)
        stage()
    assert (seen, values[0]) == ([2.0, 23.0], 33.0)


def test_a_packed_plane_keeps_every_neighbour_that_a_chunk_can_reach():
    stride, needed = 96, np.zeros((40, 96), dtype=bool)
    needed[4:-4, 8:] = np.random.default_rng(3).random((32, 88)) < 0.01
    packing = Packing(needed.ravel(), stride, [0, 1, -1, stride, -stride])
    assert packing.cells < needed.size / 2
    cells = (np.flatnonzero(needed)[:, None] + np.arange(LANES)).ravel()
    numbers, places = packing.pack(np.arange(needed.size, dtype=float)), packing.packed(cells)
    np.testing.assert_array_equal(packing.unpacked(places), cells)
    for step, offset in ((Step(packing.rows, 1, 0), 1), (Step(packing.rows, 0, 1), stride)):
        np.testing.assert_array_equal(numbers[places + step], cells + offset)
        np.testing.assert_array_equal(numbers[places - step], cells - offset)
