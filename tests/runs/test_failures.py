"""An error on any rank ends all ranks, and is shown."""

import errno
import subprocess
import sys

import pytest

import tidalmpi
from tests.release.studies import CASE
from tests.support import ROOT, launcher
from tidalmpi.flow.pace import FASTEST
from tidalmpi.io.results.records import RecordFile
from tidalmpi.model.core import Model

HANG = 120  # a job that is still there after this long will never end [s]


def on_two_ranks(*arguments):
    script = [sys.executable, "-m", "tests.runs.failing", *map(str, arguments)]
    return subprocess.run(
        [*launcher(2), *script], cwd=ROOT, capture_output=True, text=True, timeout=HANG
    )


@pytest.mark.parametrize("rank", [0, 1])
@pytest.mark.parametrize("command", ["run", "place", "assess", "impact", "calibrate"])
def test_an_exception_on_either_rank_ends_the_job_with_its_message(tmp_path, command, rank):
    done = on_two_ranks("in_a_step", tmp_path, command, rank)
    assert done.returncode == 1
    assert "KeyError: 'a fault in a step'" in done.stderr
    assert "in fail" in done.stderr  # its traceback


def test_a_users_limit_that_raises_on_one_rank_ends_the_job(tmp_path):
    done = on_two_ranks("limit_on_one_rank", tmp_path)
    assert done.returncode == 1
    assert "KeyError: 'kelp'" in done.stderr


def test_errors_that_can_be_shared_are_raised_on_all_ranks(tmp_path):
    done = on_two_ranks("shared", tmp_path)
    assert done.returncode == 0, done.stderr
    for rank in (0, 1):
        commands = "check", "report", "init", "import-efdc", "harmonics"
        assert (tmp_path / f"node{rank}" / "said.txt").read_text().splitlines() == [
            *["each 'kelp' True"] * 2,
            "limit 'kelp'",
            "calibrate True 1",
            *(f"{command} 1 {rank == 0}" for command in commands),  # only the root prints
            *["rank 1 cannot see the folder unseen"] * 4,
            "complete",  # a run of one grid needs only the root to see its folder
        ]
    assert not (tmp_path / "node0" / "unseen").exists()


def test_a_full_disk_ends_a_calibration_and_is_no_bad_candidate(tmp_path, monkeypatch, no_figures):
    append, overrides = RecordFile.append, ["nest=null", "placement=null"]

    def fills_in_the_second_candidate(file, values):
        if "given" not in str(file.path):
            raise OSError(errno.ENOSPC, "No space left on device")
        append(file, values)

    with monkeypatch.context() as patch, pytest.raises(tidalmpi.RunError, match="No space left"):
        patch.setattr(RecordFile, "append", fills_in_the_second_candidate)
        tidalmpi.calibrate(CASE, tmp_path, overrides=overrides)
    assert not (tmp_path / "calibration.json").exists()
    study = tidalmpi.calibrate(CASE, tmp_path, overrides=overrides, resume=True)
    assert None not in [candidate["misfit"] for candidate in study["candidates"]]


def test_a_candidate_that_blows_up_is_passed_over_with_a_warning(tmp_path, monkeypatch, no_figures):
    step_to = Model.step_to

    def unstable_unless_as_given(model, *arguments):
        step_to(model, *arguments)
        model.pace[FASTEST] *= 1 if model.grid.roughness == 0.02 else 1e9

    monkeypatch.setattr(Model, "step_to", unstable_unless_as_given)
    study = tidalmpi.calibrate(CASE, tmp_path, overrides=["nest=null", "placement=null"])
    assert any("blew up in 1 of the 2 candidates" in warning for warning in study["warnings"])
