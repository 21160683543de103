"""Layouts from the files of a GIS, and from workbooks."""

import openpyxl
import pytest
import shapely

from tests.damage import assert_survives_damage
from tests.io.areas.gis_files import CRS, X, Y, save
from tests.plans import plan_for
from tests.support import channel
from tidalmpi import InputError
from tidalmpi.io.layouts.columns import MOST_ROWS
from tidalmpi.io.layouts.reader import read_layout_file

POINTS = {"North 1": shapely.Point(10.5, 80), "B": shapely.Point(-60, -40)}
ROWS = [["Turbine", "Easting (m)", "Northing (m)", "Heading"]]
ROWS += [["North 1", X + 10.5, Y + 80, 95], ["B", X - 60, Y - 40, 82.5]]
EXPECTED = [(name, pytest.approx((x, y), abs=0.01), heading) for name, x, y, heading in ROWS[1:]]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def layout_file(path):
    if path.suffix == ".xlsx":
        return workbook(path, notes=[["Read me"]], array=[["Phase 1"], [], *ROWS])
    if path.suffix == ".csv":
        path.write_text("\n".join(",".join(map(str, row)) for row in ROWS))
        return path
    return save(path, POINTS, "EPSG:32620", heading=[95, 82.5])


@pytest.mark.parametrize("ending", [".shp", ".zip", ".gpkg", ".kml", ".kmz", ".xlsx"])
def test_each_format_gives_the_same_turbines(tmp_path, ending):
    turbines, unused, _ = read_layout_file(layout_file(tmp_path / f"array{ending}"), CRS)
    assert ([(t.name, t.at, t.heading) for t in turbines], unused) == (EXPECTED, [])


def test_a_case_chooses_a_sheet_a_layer_and_a_system(tmp_path):
    workbook(tmp_path / "a.xlsx", old=ROWS[:2], new=ROWS)
    save(tmp_path / "a.gpkg", {"lease": shapely.box(0, 0, 9, 9)}, layer="lease")
    save(tmp_path / "a.gpkg", POINTS, "EPSG:32620", "array", stated=False, heading=[95, 82.5])
    layouts = {
        "sheet": {"file": "../a.xlsx", "sheet": "new"},
        "layer": {"file": "../a.gpkg", "layer": "array", "crs": 32620},
    }
    case = channel(800, 400, 40, 20, crs=CRS, grid={"centre": [X, Y]})
    case["devices"] = {"d": {"shape": "disc", "diameter": 16, "hub_height": 14}}
    case["devices"]["d"]["thrust_coefficient"] = 0.8
    found = plan_for(tmp_path, case | {"placement": {"layouts": layouts}}).layouts
    assert [[(t.name, t.at, t.heading) for t in found[name]] for name in layouts] == [EXPECTED] * 2
    with pytest.raises(InputError, match='`sheet: "old"` or `sheet: "new"`'):
        plan_for(tmp_path, case | {"placement": {"layouts": {"a": "../a.xlsx"}}})


def test_a_fault_in_a_workbook_is_named_by_its_row(tmp_path):
    path = workbook(tmp_path / "a.xlsx", array=[["Phase 1"], [], *ROWS, ["C", X, None, 90]])
    with pytest.raises(InputError, match="6: this turbine has no position"):
        read_layout_file(path, CRS)


@pytest.mark.parametrize("key", ["sheet", "layer", "file_crs"])
def test_a_key_that_a_table_has_no_use_for_is_refused(tmp_path, key):
    with pytest.raises(InputError, match="drop"):
        read_layout_file(layout_file(tmp_path / "a.csv"), CRS, **{key: CRS})


def test_a_missing_prj_is_noted(tmp_path):
    notes = []
    read_layout_file(save(tmp_path / "a.shp", POINTS, stated=False), CRS, notes=notes)
    assert [f"taken to be in {CRS}" in note for note in notes] == [True]


def test_a_table_over_the_limit_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n" + "1,2\n" * (MOST_ROWS + 1))
    with pytest.raises(InputError, match="over the limits"):
        read_layout_file(tmp_path / "a.csv", None)


@pytest.mark.parametrize("ending", [".csv", ".geojson", ".shp", ".kml", ".xlsx"])
def test_damage_gives_a_layout_or_a_message(tmp_path, ending):
    path = layout_file(tmp_path / f"array{ending}")
    assert_survives_damage(path, lambda _: read_layout_file(path, CRS), rounds=30)
