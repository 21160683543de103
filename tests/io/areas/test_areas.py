"""Areas from the files of a GIS."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely

import tidalmpi
from tests.damage import assert_survives_damage
from tests.io.areas.gis_files import CRS, X, Y, kml, placemarks, save
from tests.plans import plan_for
from tests.support import channel, write_case
from tidalmpi import InputError
from tidalmpi.case.load import load_case
from tidalmpi.io.gis import layer as limits
from tidalmpi.io.gis.shapes import read_shapes
from tidalmpi.planning.areas import region_of

SQUARE = shapely.box(0, 0, 400, 300)
HOLES = shapely.box(50, 50, 100, 100) | shapely.box(200, 200, 210, 220)
LEASE = {"Baía": (SQUARE - HOLES) | shapely.box(500, 0, 600, 100)}
AREA = 400 * 300 - 50 * 50 - 10 * 20 + 100 * 100
SURVEY = {"cable": shapely.LineString([(0, 0), (300, 400)]), "wreck": shapely.Point(70, 80)}
FEET = "EPSG:6486"  # Maine West, in US survey feet


def area_in(path, **options):
    return sum(shape.geometry.area for shape in read_shapes(path, CRS, **options))


def case_with(lease):
    grid = {"centre": [X + 300, Y + 150]}
    return channel(800, 400, 20, 100, flushes=0.1, crs=CRS, grid=grid, regions={"lease": lease})


@pytest.mark.parametrize(
    ("name", "system"),
    [
        *(("a.shp", system) for system in (CRS, "EPSG:4326", FEET)),
        *(("a.gpkg", system) for system in ("EPSG:4269", "EPSG:3857")),
        *(("a.zip", "EPSG:32620"), ("a.kml", None), ("a.kmz", None)),
    ],
)
def test_parts_and_holes_land_on_the_map(tmp_path, name, system):
    shapes = read_shapes(save(tmp_path / name, LEASE, system), CRS, "Baía")
    whole = shapely.union_all([shape.geometry for shape in shapes])
    assert [shape.note for shape in shapes] == [None, None]
    assert whole.area == pytest.approx(AREA, abs=1)
    assert whole.bounds == pytest.approx((X, Y, X + 600, Y + 300), abs=0.01)


@pytest.mark.parametrize("name", ["a.gpkg", "a.kml"])
def test_lines_and_points_are_kept(tmp_path, name):
    cable, wreck = read_shapes(save(tmp_path / name, SURVEY), CRS)
    assert (cable.names, cable.geometry.length) == (["cable"], pytest.approx(500))
    assert wreck.geometry.coords[0] == pytest.approx((X + 70, Y + 80), abs=1e-3)


def test_one_layer_of_several_must_be_chosen(tmp_path):
    path = save(tmp_path / "site.gpkg", LEASE, layer="lease")
    save(path, {"reef": SQUARE}, FEET, layer="habitats")
    assert area_in(path, layer="Lease") == pytest.approx(AREA)
    assert area_in(path, feature="reef") == pytest.approx(400 * 300)
    with pytest.raises(InputError, match="layers 'habitats' and 'lease'; choose one"):
        area_in(path)
    with pytest.raises(InputError, match="did you mean 'habitats'"):
        area_in(path, layer="habitat")


def test_a_folder_of_kml_holds_those_within_it(tmp_path):
    inner = f"<Folder><name>north</name>{placemarks(LEASE)}</Folder>"
    outer = f"<Folder><name>leases</name>{inner}</Folder>"
    (path := tmp_path / "a.kml").write_text(kml(placemarks({"reef": SQUARE}) + outer), "utf-16")
    assert area_in(path, layer="leases") == pytest.approx(AREA)
    assert area_in(path) == pytest.approx(AREA + 400 * 300)


@pytest.mark.parametrize(
    ("name", "system", "stated", "given", "note"),
    [
        ("a.shp", CRS, False, None, f"taken to be in {CRS}"),
        ("a.shp", "EPSG:4326", False, None, "taken to be in EPSG:4326"),
        ("a.gpkg", CRS, False, None, f"taken to be in {CRS}"),
        ("a.shp", FEET, False, 6486, None),
        ("a.shp", CRS, True, 26919, f"read in EPSG:26919, though it says {CRS}"),
    ],
)
def test_a_system_that_is_assumed_or_overridden_is_noted(
    tmp_path, name, system, stated, given, note
):
    path = str(save(tmp_path / name, LEASE, system, stated=stated))
    plan = plan_for(tmp_path, case_with({"file": path, "crs": given} if given else path))
    assert region_of(plan.case, "lease").bounds == pytest.approx((X, Y, X + 600, Y + 300), abs=2)
    assert [note in text for text in plan.notes if name in text] == [True] * bool(note)


@pytest.mark.parametrize("system", ["EPSG:4269", FEET])
def test_a_case_without_a_system_takes_only_metres(tmp_path, system):
    with pytest.raises(InputError, match="give the case a `crs`"):
        read_shapes(save(tmp_path / "a.shp", LEASE, system), None)


def test_a_study_keeps_a_shapefile_whole_and_sees_its_side_files_change(tmp_path):
    (site := tmp_path / "site").mkdir()
    save(site / "lease.shp", LEASE, FEET)
    (site / "lease.prj").rename(site / "LEASE.PRJ")
    case = case_with("../lease.shp") | {"physics": {"roughness": {"default": 0.01}}}
    case["physics"]["roughness"]["regions"] = {"lease": 0.02}
    tidalmpi.run(path := write_case(site, case), tmp_path / "out")
    with (site / "LEASE.PRJ").open("a") as file:
        file.write("\n")
    with pytest.raises(InputError, match=r"regions\.lease"):
        tidalmpi.run(path, tmp_path / "out")
    shutil.rmtree(site)
    kept = load_case(tmp_path / "out/run_as_run.yaml")
    assert region_of(kept, "lease").area == pytest.approx(AREA, abs=1)


@pytest.mark.parametrize(
    ("ending", "change", "message"),
    [
        (".shx", None, "lacks its .shx"),
        (".dbf", None, "lacks its .dbf"),
        (".shp", lambda content: content[:-8], "does not match its header"),
        (".shp", lambda content: content[:144] + b"\xff" * 4 + content[148:], "cannot be read"),
        (".dbf", lambda content: content[:-30], "a row for each shape"),
        (".prj", lambda content: content[:40], "damaged|no known system"),
    ],
)
def test_a_broken_shapefile_is_not_read_in_part(tmp_path, ending, change, message):
    part = save(tmp_path / "a.shp", {"reef": SQUARE} | LEASE).with_suffix(ending)
    if change:
        part.write_bytes(change(part.read_bytes()))
    else:
        part.unlink()
    with pytest.raises(InputError, match=message):
        area_in(tmp_path / "a.shp")


def test_a_geopackage_with_unsaved_edits_is_refused(tmp_path):
    path = save(tmp_path / "a.gpkg", LEASE | {"reef": SQUARE})
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("DELETE FROM a WHERE name = 'reef'")
        with pytest.raises(InputError, match="close it in the GIS"):
            area_in(path)
    assert area_in(path) == pytest.approx(AREA)


@pytest.mark.parametrize("name", ["a.vrt", "a.shp", "a.gpkg", "a.kml"])
def test_no_file_leads_to_another(tmp_path, name):
    other = save(tmp_path / "other.shp", LEASE)
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match=r"not KML|lacks its"):
        area_in(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (kml("<NetworkLink><Link><href>b.kml</href></Link></NetworkLink>"), "is not followed"),
        (kml(placemarks(LEASE).replace("44.9", "44.O", 1)), "'Baía' has the position"),
        (kml("<Placemark><gx:Track/></Placemark>"), "placemark 1 is a Track"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "declares an entity"),
        ("<kml>" + "<Folder>" * 200, "limit of 100 levels"),
    ],
    ids=range(5),
)
def test_kml_that_cannot_be_read_whole_is_refused(tmp_path, text, message):
    (tmp_path / "a.kml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        area_in(tmp_path / "a.kml")


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.kml", "a.geojson", "a.kmz"])
def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch, name):
    path = save(tmp_path / name, LEASE)
    size = path.stat().st_size
    monkeypatch.setattr(limits, "MOST_GIS_BYTES", size if zipfile.is_zipfile(path) else size - 1)
    with pytest.raises(InputError, match="more than the limit"):
        area_in(path)


@pytest.mark.parametrize(
    "ending", [".shp", ".shx", ".dbf", ".prj", ".gpkg", ".zip", ".kml", ".kmz", ".geojson"]
)
def test_damage_gives_an_area_or_a_message(tmp_path, ending):
    named = tmp_path / f"lease{'.shp' if ending in ('.shx', '.dbf', '.prj') else ending}"
    save(named, LEASE | {"reef": SQUARE}, "EPSG:4326")
    assert_survives_damage(named.with_suffix(ending), lambda _: area_in(named), rounds=30)
