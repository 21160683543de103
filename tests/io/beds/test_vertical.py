"""The sign, unit and datum that a file states, and beds that are unlikely whatever it states."""

import numpy as np
import pyproj
import pytest
from rasterio.transform import Affine

from tests.io.beds.files import BAY, CRS, DEPTH, X, Y, bed_of, esri, geotiff, netcdf, table

# Mostly land, so that a count of the signs would get it wrong.
COAST = DEPTH - 22.6
US_FOOT = 1200 / 3937


def with_system(folder, form, values, system):
    wkt = pyproj.CRS(system).to_wkt()
    if form == "GeoTIFF":
        return geotiff(folder, values, crs=system)
    if form == "NetCDF":
        return netcdf(folder, {"crs_wkt": wkt}, z=values)
    (folder / "bed.prj").write_text(wkt)
    return esri(folder, values) if form == "ESRI" else table(folder, "x,y,z", X, Y, values)


@pytest.mark.parametrize("form", ["GeoTIFF", "NetCDF", "ESRI", "XYZ"])
@pytest.mark.parametrize(("code", "factor"), [(5715, -1), (6358, -US_FOOT), (6360, US_FOOT)])
def test_a_vertical_axis_gives_the_sign_and_the_unit(tmp_path, form, code, factor):
    bed, notes = bed_of(with_system(tmp_path, form, COAST / factor, f"{CRS}+{code}"))
    np.testing.assert_allclose(bed, COAST, atol=1e-9)
    assert ("its system counts depths downwards" in notes) == (factor < 0)
    assert ("NAVD88" in notes) == (code != 5715)


def test_the_case_overrides_the_file_with_a_note(tmp_path):
    path = geotiff(tmp_path, BAY, crs="EPSG:32631+6358")
    bed, notes = bed_of(path, positive="up", units="m", crs=CRS)
    np.testing.assert_array_equal(bed, BAY)
    for key in ("positive: up", "units: m", f"crs: {CRS}"):
        assert f"`{key}` overrides" in notes


def test_elevations_under_a_depth_axis_are_not_flipped(tmp_path):
    bed, notes = bed_of(geotiff(tmp_path, BAY, crs=f"{CRS}+5715"))
    np.testing.assert_array_equal(bed, BAY)
    assert "most values are negative" in notes


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("# Soundings in feet, positive down\nx,y,z", -0.3048),
        ("# Units: cm\nx,y,z", 0.01),
        ("# Positions in feet were converted\nx,y,z", 1),
        ("x,y,Depth below M.S.L. (fathoms)", -1.8288),
        ("x,y,bed_50cm", 1),
        ("x,y,depth_mm", -0.001),
    ],
)
def test_a_tables_words_give_the_sign_and_the_unit(tmp_path, header, factor):
    np.testing.assert_allclose(bed_of(table(tmp_path, header, X, Y, BAY / factor))[0], BAY)


@pytest.mark.parametrize(
    ("header", "datum"),
    [
        ("# Vertical datum: Chart Datum (LAT)\nx,y,z", "Lowest Astronomical Tide"),
        ("x,y,Level (mCD)", "Chart Datum"),
        ("x,y,z_lat", "Lowest Astronomical Tide"),
        ("Reduced to mean lower low water\nx,y,z", "MLLW"),
        ("x,y,Level (m ODN)", "Ordnance Datum"),
        ("# vertical_datum = AHD\nx,y,z", "AHD"),
        ("# Vertical CRS: EPSG:5861\nx,y,z", "Lowest Astronomical Tide"),
        ("Newlyn harbour, surveyed at high water\nx,y,z", None),
        ("# Converted from LAT to MSL\nx,y,z", None),
        ("# Columns were depth, lat, lon; copied from a CD\nx,y,z", None),
        ("# Horizontal datum: WGS 84 ellipsoid\n# Vertical datum: unknown\nx,y,z", None),
    ],
)
def test_a_datum_in_a_tables_words(tmp_path, header, datum):
    notes = bed_of(table(tmp_path, header, X, Y, BAY))[1]
    assert datum in notes if datum else "counts from" not in notes


def test_a_datum_asks_for_an_offset_until_it_has_one_of_the_right_sign(tmp_path):
    for path in (
        netcdf(tmp_path, z=(BAY, {"standard_name": "height_above_mean_sea_level", "datum": "LAT"})),
        geotiff(tmp_path, BAY, tags={"VERTICAL_DATUM": "LAT"}),
        esri(tmp_path, BAY, above="# metres above LAT\n"),
    ):
        assert "too shallow. Give `offset`" in bed_of(path)[1]
        assert bed_of(path, offset=-2.1)[1] == bed_of(path, offset=0)[1] == ""
        assert "should be negative" in bed_of(path, offset=2.1)[1]
    assert "too deep" in bed_of(netcdf(tmp_path, {"vertical_datum": "MHW"}, z=BAY))[1]


def spiked(value):
    return np.where((X[0, 2] == X) & (Y[5, 0] == Y), value, -DEPTH)


@pytest.mark.parametrize(
    ("values", "doubt", "cure"),
    [
        (COAST, "may be upside down", {"positive": "up"}),
        (BAY * 100, "Give `units: cm`", {"units": "cm"}),
        (np.nan_to_num(BAY, nan=-500), "8 values at exactly -500 m", {"no_data": -500}),
        (spiked(-230), "1 lone spike in the bed, such as -230 m at (500250, 5550550)", None),
        (spiked(23), "1 lone spike", None),
    ],
    ids=range(5),
)
def test_unlikely_beds_are_noted(tmp_path, values, doubt, cure):
    jitter = np.random.default_rng(0).uniform(-20, 20, X.shape) * (spiked(0) != 0)
    for path in (esri(tmp_path, values), table(tmp_path, "x,y,z", X + jitter, Y, values)):
        assert doubt in bed_of(path)[1]
        assert cure is None or doubt not in bed_of(path, **cure)[1]


def test_a_rough_bed_with_a_trench_and_a_cliff_draws_no_note(tmp_path):
    bed = -DEPTH + np.random.default_rng(1).normal(0, 2, X.shape)
    bed[3], bed[:, -1] = bed[3] - 60, 40
    assert bed_of(esri(tmp_path, bed))[1] == ""


def test_a_map_in_feet_puts_the_unit_of_its_values_in_doubt(tmp_path):
    feet = "+proj=utm +zone=30 +datum=WGS84 +units=ft"
    place = Affine(*np.array([100, 0, X.min() - 50, 0, -100, Y.max() + 50]) / 0.3048)
    raster = geotiff(tmp_path, -DEPTH, crs=feet, transform=place)
    for path in (raster, table(tmp_path, "x (ft),y (ft),z", X / 0.3048, Y / 0.3048, -DEPTH)):
        bed, notes = bed_of(path)
        np.testing.assert_allclose(bed, -DEPTH, atol=1e-4)
        assert "Give `units: ft`" in notes
