"""A second job in a live folder is refused before it changes anything."""

import pytest

import tidalmpi
from tests.release.studies import CASE
from tests.support import command, contents

pytestmark = pytest.mark.usefixtures("no_figures")

STUDIES = "run", "place", "assess", "impact", "calibrate"
SMALL = ["placement.method=sequential", "placement.count=1", "time.duration=100 min"]


def intrude(folder, names):
    before = contents(folder)
    for name in names:
        with pytest.raises(tidalmpi.InputError, match="another job is using"):
            if name == "report":
                tidalmpi.remake_report(folder, geotiff=True)
            else:
                getattr(tidalmpi, name)(CASE, folder, overrides=SMALL, overwrite=True)
    assert contents(folder) == before


@pytest.mark.parametrize("first", STUDIES)
def test_the_folder_is_held_from_the_first_step_to_the_last_page(first, tmp_path, monkeypatch):
    tries = []

    class Intruder(tidalmpi.Progress):
        def note(self, message):
            self.end()

        def end(self):  # between one run and the next
            intrude(tmp_path, [first] if tries else [*STUDIES, "report"])
            tries.append(first)

    def while_drawing(plates):
        intrude(tmp_path, [first])
        tries.append("page")
        return []

    with monkeypatch.context() as patch:
        patch.setattr("tidalmpi.report.page._pictures", while_drawing)
        getattr(tidalmpi, first)(CASE, tmp_path, overrides=SMALL, progress=Intruder())
    assert len(tries) >= 2 and ("page" in tries) == (first != "run")
    getattr(tidalmpi, first)(CASE, tmp_path, overrides=SMALL)  # and is free afterwards


def test_another_process_is_refused_with_status_2_also_in_an_inner_folder(tmp_path):
    class Intruder(tidalmpi.Progress):
        done = None

        def begin(self, task):
            if self.done is None:
                self.done = command("impact", CASE, "-o", tmp_path, "--overwrite")
                intrude(tmp_path / "natural", ["run"])

    tidalmpi.impact(CASE, tmp_path, progress=(intruder := Intruder()))
    assert intruder.done.returncode == 2 and "another job is using" in intruder.done.stderr


def test_a_file_system_without_locks_is_used_with_a_note(tmp_path, monkeypatch, caplog):
    def unsupported(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", unsupported)
    with caplog.at_level("INFO", "tidalmpi"):
        tidalmpi.run(CASE, tmp_path, overrides=SMALL)
    assert "cannot be locked" in caplog.text
