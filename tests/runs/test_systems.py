"""Systems unlike the one that the tests run on: file systems, terminals, pipes and Windows."""

import errno
import fcntl
import os
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

import tidalmpi
from tests.sites import inlet
from tests.support import ROOT, Results, channel, command, command_line, write_case
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.runs.lock import locked

SMALL = channel(200, 100, 10, 50, flushes=0.3)

AS_ON_WINDOWS = """
import os, signal, sys
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios"]))
for name in "getuid geteuid getpgrp getsid fork sched_getaffinity".split():
    vars(os).pop(name, None)
for name in "SIGUSR1 SIGUSR2 SIGCONT SIGHUP SIGKILL SIGPIPE SIGALRM".split():
    delattr(signal, name)
from tidalmpi.cli import main
sys.exit(main())
"""


def test_a_run_needs_nothing_that_windows_lacks(tmp_path):
    arguments = ["run", write_case(tmp_path, SMALL), "-o", tmp_path / "out"]
    script = [sys.executable, "-c", AS_ON_WINDOWS, *arguments]
    done = subprocess.run(script, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert Results(tmp_path / "out").summary["status"] == "complete"


def test_a_folder_that_windows_has_locked_is_refused(tmp_path, monkeypatch):
    def taken(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("tidalmpi.runs.lock.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=taken, LK_NBLCK=2))
    with (
        pytest.raises(tidalmpi.InputError, match="another job is using"),
        locked(tmp_path, Ranks(), tidalmpi.Progress()),
    ):
        pass


ON_LOCKED_FILES = """
import sys
{first}
import tidalmpi
try:
    print(tidalmpi.assess(*sys.argv[1:])["name"])
except tidalmpi.TidalmpiError as error:
    print(error)
"""


def test_results_are_not_called_damaged_where_hdf5_can_have_no_lock(tmp_path):
    """Holding every file's lock refuses it to HDF5, as a file system without locks does."""
    path, output = write_case(tmp_path, inlet(tmp_path, name="sound")), tmp_path / "out"
    tidalmpi.run(path, output)

    def assess(first):
        script = ON_LOCKED_FILES.format(first=first)
        unset = {name: text for name, text in os.environ.items() if not name.startswith("HDF5_")}
        words = [sys.executable, "-c", script, path, output]
        return subprocess.check_output(words, env=unset, cwd=ROOT, text=True)

    with ExitStack() as stack:
        for file in output.glob("*.nc"):
            fcntl.flock(stack.enter_context(file.open()), fcntl.LOCK_EX)
        too_late = assess("import h5py")
        assert "HDF5_USE_FILE_LOCKING=FALSE" in too_late and "overwrite" not in too_late
        assert assess("") == "sound\n"


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    path = write_case(tmp_path, SMALL | {"name": "Kvalsund ø 水"})
    done = command("check", path, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0, done.stderr
    assert r"Kvalsund \xf8 \u6c34" in done.stdout


def test_a_case_whose_file_name_is_not_text_runs(tmp_path):
    """As when a file that was named in Latin-1 is copied to a system that uses UTF-8."""
    unnamed = {key: value for key, value in SMALL.items() if key != "name"}
    path = write_case(tmp_path, unnamed).rename(tmp_path / os.fsdecode(b"sund\xf8.yaml"))
    done = command("run", path, "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["--help", "check", "run"])
def test_a_reader_that_has_gone_stops_nothing(tmp_path, name):
    """As after `| head`. A run's progress goes into the same pipe."""
    path = write_case(tmp_path, SMALL)
    arguments = {"check": [path], "run": [path, "-o", tmp_path / "out"]}.get(name, [])
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        errors = pipe if name == "run" else subprocess.PIPE
        done = subprocess.run(command_line(name, *arguments), stdout=pipe, stderr=errors, cwd=ROOT)
    assert done.returncode == 0 and not done.stderr
    assert (tmp_path / "out" / "fields.nc").exists() == (name == "run")
