"""SEDflume cores that do not give every stress at every depth, workbooks, and damaged files."""

import numpy as np
import openpyxl
import pytest

from tests.damage import assert_survives_damage
from tidalmpi import InputError
from tidalmpi.io.sedflume import MOST_BYTES, MOST_ROWS, read_core
from tidalmpi.transport.sediment.erosion import measured_rate
from tidalmpi.transport.sediment.strata import ErosionLaws

HEADER = "depth (cm),stress (Pa),rate (cm/s)"
STRESSES = (0.2, 0.4, 0.8, 1.6, 3.2)
# The depths [cm] of a log's rows in one cycle, from its first.
WEAR = (0, 0.05, 0.1, 0.15, 0.3)
LOG = [(top + down, s) for top in (0, 2, 4) for down, s in zip(WEAR, STRESSES, strict=True)]


def law(depth, stress):
    """[cm/s] at a depth in cm: the bed is ten times as firm 10 cm down."""
    return 1e-4 * stress**2 * 10 ** (-depth / 10)


def written(folder, tried, header=HEADER, more=""):
    rows = [f"{depth:g},{stress},{law(depth, stress):.4g}{more}\n" for depth, stress in tried]
    (folder / "core.csv").write_text(f"{header}\n{''.join(rows)}")
    return folder / "core.csv"


def rate_in(core, depth, stress):
    """As the model takes it from the table, in the file's units."""
    laws = ErosionLaws(np.array([core[2].shape]), *(part[None] for part in core), None)
    return 100 * measured_rate(laws, 0, depth / 100, stress)


@pytest.mark.parametrize(
    ("tried", "note"),
    [
        ([(depth, s) for depth in (0, 2, 4) for s in STRESSES], None),
        (LOG, "read as a log"),
        (LOG[::-1], "read as a log"),
        ([(round(depth, 1), s) for depth, s in LOG], "read as a log"),
        ([row for row in LOG if row[0] < 2 or row[1] > 0.5], "to the power"),
        ([(0, 0.2), (0, 0.4), (2, 0.2), (2, 3.2), (3, 0.8), (4, 1.6), (4, 3.2)], "to the power 2"),
    ],
)
def test_any_sampling_of_one_law_gives_that_law(tmp_path, tried, note):
    notes = []
    core = read_core(written(tmp_path, tried), notes)
    for depth in (0.3, 1, 2.3, 3.9):
        found = [rate_in(core, depth, stress) for stress in STRESSES]
        assert found == pytest.approx([law(depth, stress) for stress in STRESSES], rel=0.08)
    assert note in " ".join(notes) if note else not notes


@pytest.mark.parametrize(
    "tried",
    [
        [(depth, 1.6) for depth in range(5)],
        list(enumerate(STRESSES[::-1])),
        [(5 * n, stress) for n, stress in enumerate(STRESSES)],
    ],
)
def test_rows_that_cannot_be_grouped_are_refused_with_the_way_to_group_them(tmp_path, tried):
    with pytest.raises(InputError, match=r"core.csv.*range of stresses. Group the rows"):
        read_core(written(tmp_path, tried))


def test_nothing_erodes_under_a_measured_critical_stress(tmp_path):
    core = read_core(written(tmp_path, LOG, f"{HEADER},critical stress (Pa)", ",0.3"))
    assert rate_in(core, 1, 0.3) == 0 < rate_in(core, 1, 0.31)
    assert rate_in(core, 1, 0.8) == pytest.approx(law(1, 0.8), rel=0.05)


def test_a_fill_value_is_not_taken_for_a_rate(tmp_path):
    (path := tmp_path / "core.csv").write_text(f"{HEADER}\n0,0.2,1e-5\n0,0.4,9999\n")
    with pytest.raises(InputError, match=r"line 3.*so great a rate"):
        read_core(path)


def test_a_workbook_reads_as_its_text_does(tmp_path):
    path, book = written(tmp_path, LOG), openpyxl.Workbook()
    for row in (["Core 7"], HEADER.split(","), *np.loadtxt(path, delimiter=",", skiprows=1)):
        book.active.append(list(row))
    book.save(tmp_path / "core.xlsx")
    for found, expected in zip(read_core(tmp_path / "core.xlsx"), read_core(path), strict=True):
        np.testing.assert_allclose(found, expected)


def test_a_file_over_either_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match=f"1 to {MOST_ROWS} rows"):
        read_core(written(tmp_path, LOG * 70))
    (tmp_path / "core.csv").write_text("0,1,1\n" * (MOST_BYTES // 6 + 1))
    with pytest.raises(InputError, match="over the limit"):
        read_core(tmp_path / "core.csv")


def test_a_damaged_core_is_read_or_refused(tmp_path):
    def read(path):
        depths, stresses, rates = read_core(path)
        assert (np.diff(depths) > 0).all() and (np.diff(stresses) > 0).all()
        assert np.isfinite(rates).all() and (rates >= 0).all()

    assert_survives_damage(written(tmp_path, LOG), read, rounds=300)
