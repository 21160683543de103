"""Scripts for two ranks, in which something goes wrong: `python -m tests.runs.failing NAME ...`."""

import contextlib
import errno
import io
import os
import sys
from functools import partial
from pathlib import Path
from unittest import mock

import tidalmpi
from tests.release.studies import CASE
from tidalmpi.cli import main
from tidalmpi.model.core import Model
from tidalmpi.parallel import ranks
from tidalmpi.parallel.world import world

ONE = ["placement.method=sequential", "placement.count=1"]


def in_a_step(folder, command, rank):
    """One rank raises in the middle of the model, where the other is waiting for its halo."""

    def fail(*_):
        raise KeyError("a fault in a step")

    ranks.PATIENCE = 0.5
    if world().rank == int(rank):
        Model.step_to = fail
    sys.exit(main([command, str(CASE), "-o", folder, *(f"--set={text}" for text in ONE)]))


def shared(folder):
    """Faults that the ranks can tell each other of. They go on together after each."""
    os.chdir(folder)
    rank, said = world().rank, []

    def fault(faulty):
        return {}["kelp"] if faulty in (rank, "all") else 0.0

    for faulty in (0, 1):
        try:
            world().each(partial(fault, faulty))
        except KeyError as error:
            said.append(f"each {error} {faulty == rank or 'in fault' in error.__notes__[0]}")
    try:
        limits = [tidalmpi.Limit("kelp", lambda natural, built: fault("all"), 1)]
        tidalmpi.place(CASE, "out", overrides=ONE, limits=limits)
    except KeyError as error:
        said.append(f"limit {error}")
    # Each rank runs a candidate of its own, and rank 0's would take many minutes.
    long = ["nest=null", "placement=null", "time.duration=1000 d", "output.stations_every=9 d"]
    full = OSError(errno.ENOSPC, "No space left on device")
    with (
        mock.patch.object(Model, "step_to", side_effect=full) if rank else contextlib.nullcontext()
    ):
        try:
            tidalmpi.calibrate(CASE, "fit", overrides=long)
        except tidalmpi.RunError as error:
            saved = list(Path("fit").glob("*/*given/checkpoint.h5"))
            said.append(f"calibrate {'No space left' in str(error)} {len(saved)}")
    on_the_root = {
        ("check", str(CASE)): "tidalmpi.api.check._check",
        ("report", "out"): "tidalmpi.api.setup._remake",
        ("init", "new"): "tidalmpi.setup.starter.write_starter",
        ("import-efdc", "deck"): "tidalmpi.api.efdc.import_deck",
        ("harmonics", "gauge.csv"): "tidalmpi.api.analysis.constants_in",
    }
    for arguments, target in on_the_root.items():
        with (
            mock.patch(target, side_effect=ZeroDivisionError("a fault")),
            contextlib.redirect_stderr(io.StringIO()) as text,
        ):
            status = main(arguments)
        said.append(f"{arguments[0]} {status} {'a fault' in text.getvalue()}")
    # As on nodes that each have a scratch folder of their own.
    os.mkdir(own := f"node{rank}")
    os.chdir(own)
    with mock.patch("tidalmpi.runs.lock.SHOWS_WITHIN", 0.1):
        for study in (tidalmpi.run, tidalmpi.place, tidalmpi.assess, tidalmpi.calibrate):
            try:
                study(CASE, "unseen")
            except tidalmpi.InputError as error:
                said.append(str(error).partition(" that")[0])
    said.append(tidalmpi.run(CASE, "seen", overrides=["nest=null", "placement=null"])["status"])
    Path("said.txt").write_text("\n".join(said))


def limit_on_one_rank(folder):
    """From Python, with nothing to catch it."""

    def measure(natural, built):
        return {}["kelp"] if world().rank == 1 else 0.0

    tidalmpi.place(CASE, folder, overrides=ONE, limits=[tidalmpi.Limit("kelp", measure, 1)])


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
