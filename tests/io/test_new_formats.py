"""File formats that are added from outside the package, and used in a case as any other is."""

import struct

import numpy as np
import pytest

import tidalmpi
from tests.io.series import samples
from tests.plans import plan_for
from tests.support import merged, raster
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.raster import Raster
from tidalmpi.io.bathymetry import formats as survey_formats
from tidalmpi.io.bathymetry.survey import Points, Survey
from tidalmpi.io.formats import FileFormat
from tidalmpi.io.series import formats as series_formats
from tidalmpi.io.series.sources import TableFormat
from tidalmpi.io.tables.table import table_of_records
from tidalmpi.io.text import read_bytes
from tidalmpi.planning.observations import sites_of

FOOT = 0.3048
DEPTHS = np.array([[30.0, 31, 32, 33], [34, 35, 36, 37], [38, 39, 40, 41]])  # [ft], from the south
POND = {
    "time": {"start": "2020-01-01", "duration": 7200},
    "grid": {"bathymetry": {"depth": 9}, "size": [400, 300], "cell": 100},
}


def read_toy_grid(file, options):
    """TOYG, the columns, the rows, the cell's side, and then depths in feet."""
    content = read_bytes(file.path)
    nx, ny, cell = struct.unpack_from("<iid", content, 4)
    depths = np.frombuffer(content, "<f8", offset=20).reshape(ny, nx).copy()
    return Survey(Raster(Frame((0.0, 0.0), nx, ny, cell, cell), depths), unit=FOOT, depths=True)


def read_toy_mesh(file, options):
    """TOYMESH, and then a line `node elevation longitude latitude` for each node."""
    bed, x, y = np.array([line.split()[1:] for line in file.text.splitlines()[1:]], float).T
    return Survey(Points(x, y, bed))


def read_toy_log(file, options):
    """TOYL, and then a POSIX time and two values for each record."""
    records = struct.iter_unpack("<qdd", read_bytes(file.path)[4:])
    rows = [list(map(str, record)) for record in records]
    names = ["time_posix", "level (ft)", "wind (knots)"]
    return table_of_records(file.path, names, rows, {"datum": "MSL"})


@pytest.fixture(autouse=True)
def toys(monkeypatch):
    """Each goes last in its list: a binary format must be asked before the file is read as text."""
    grid = FileFormat("a toy grid", lambda f: f.start(4) == b"TOYG", read_toy_grid, binary=True)
    mesh = FileFormat("a toy mesh", lambda f: f.text.startswith("TOYMESH"), read_toy_mesh)
    log = TableFormat("a toy log", lambda f: f.start(4) == b"TOYL", read_toy_log, binary=True)
    monkeypatch.setattr(survey_formats, "FORMATS", [*survey_formats.FORMATS, grid, mesh])
    monkeypatch.setattr(series_formats, "FORMATS", [*series_formats.FORMATS, log])


def bed_from(path):
    return POND | {"grid": {"bathymetry": {"file": str(path)}}}


def test_a_binary_raster_gives_the_bed(tmp_path):
    (tmp_path / "bed.asc").write_bytes(b"TOYG" + struct.pack("<iid", 4, 3, 100) + DEPTHS.tobytes())
    grid = plan_for(tmp_path, bed_from(tmp_path / "bed.asc")).regional.grid
    assert (grid.frame.dx, grid.frame.dy) == (100, 100)
    np.testing.assert_allclose(grid.bed, -DEPTHS * FOOT)


def test_soundings_in_text_take_their_system_from_a_prj_file(tmp_path):
    """A plane that deepens by 1 m for every 1,000 ft eastwards, in a system of US survey feet."""
    x, y = np.random.default_rng(1).uniform(0, 4000, (2, 300))
    nodes = [f"node {-10 - a / 1000} {6e6 + a} {2.1e6 + b}" for a, b in zip(x, y, strict=True)]
    (tmp_path / "bed.toy").write_text("\n".join(["TOYMESH", *nodes]))
    (tmp_path / "bed.prj").write_text("EPSG:2227")
    case = merged(bed_from(tmp_path / "bed.toy"), crs="EPSG:26943", grid={"cell": 100})
    grid = plan_for(tmp_path, case).regional.grid  # the same projection, in metres
    feet = grid.frame.centres()[0] * 3937 / 1200 - 6e6
    np.testing.assert_allclose(grid.bed[2:-2, 2:-2], (-10 - feet / 1000)[2:-2, 2:-2], atol=0.01)


def test_the_others_are_still_read_and_the_new_ones_are_named(tmp_path):
    old = raster(tmp_path, -DEPTHS, 100)["file"]
    np.testing.assert_array_equal(plan_for(tmp_path, bed_from(old)).regional.grid.bed, -DEPTHS)
    (tmp_path / "notes.txt").write_text("to be surveyed")
    with pytest.raises(tidalmpi.InputError, match=r"ncols\), a toy grid or a toy mesh, and has"):
        plan_for(tmp_path, bed_from(tmp_path / "notes.txt"))


def test_a_series_serves_a_boundary_the_weather_and_an_observation(tmp_path):
    start, log = 1577836800, tmp_path / "logger.csv"
    records = [(start, 1, 10), (start + 3600, -9999, 20), (start + 7200, 3, 30)]
    log.write_bytes(b"TOYL" + b"".join(struct.pack("<qdd", *record) for record in records))
    case = POND | {
        "boundaries": [{"side": "west", "level": {"file": str(log)}}],
        "weather": {"wind": {"speed": {"file": str(log), "column": "wind"}, "direction": 270}},
        "observations": {"gauge": {"file": str(log), "at": [250, 150]}},
    }
    plan = plan_for(tmp_path, case)
    assert plan.boundaries[0].levels[0](3600) == pytest.approx(2 * FOOT)  # across the missing value
    assert plan.regional.contents.wind.speed(1800) == pytest.approx(15 * 1852 / 3600)
    [site] = sites_of(plan.case)
    assert (site.data.times.tolist(), site.data.datum) == ([start, start + 7200], "MSL")
    assert tidalmpi.read_record(log).values == pytest.approx([FOOT, 3 * FOOT])


@pytest.mark.parametrize(
    ("write", "message"),
    [(samples.dolfyn, "series of one place"), (samples.harmonic_station, "use `station` in place")],
)
def test_a_format_for_observations_alone_cannot_drive_a_boundary(tmp_path, write, message):
    write(tmp_path / "record")
    boundary = {"side": "west", "level": {"file": str(tmp_path / "record")}}
    with pytest.raises(tidalmpi.InputError, match=message):
        plan_for(tmp_path, POND | {"boundaries": [boundary]})
