"""Where a bed lies: the map's scale, the order of axes, seams in longitude, and global files."""

import math

import numpy as np
import pytest
import xarray as xr
from rasterio.transform import Affine

from tests.io.beds.files import (
    BAY,
    CRS,
    DEPTH,
    X,
    Y,
    bed_of,
    esri,
    geotiff,
    in_degrees,
    plan_with,
    table,
)
from tidalmpi.errors import InputError
from tidalmpi.grid.frame import Frame
from tidalmpi.io.bathymetry.raster import read_raster
from tidalmpi.io.projection import distortion, from_degrees, utm_zone

ECCENTRICITY_SQUARED = 0.00669438  # of WGS 84


def test_the_scale_is_that_of_the_textbook():
    """Snyder (1987), equations 7-8 and 8-11."""
    sin, cos = math.sin(math.radians(58)), math.cos(math.radians(58))
    mercator = math.sqrt(1 - ECCENTRICITY_SQUARED * sin**2) / cos
    transverse = 0.9996 * (1 + (math.radians(3) * cos) ** 2 / 2)
    for crs, scale in (("EPSG:3395", mercator), (CRS, transverse)):
        assert distortion(crs, *from_degrees(crs, 0, 58)).scale == pytest.approx(scale, rel=1e-5)


def flat_at(folder, crs, lon, lat):
    return plan_with(
        folder, {"depth": 9}, crs, size=[400, 200], cell=100, centre={"lon": lon, "lat": lat}
    )


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "message"),
    [
        ("EPSG:3395", -3, 58, r"stretches lengths by a factor of 1\.88.*EPSG:32630"),
        ("EPSG:4087", -3, 58, "stretches"),  # true from north to south
        ("EPSG:6933", -3, 58, "stretches"),  # true in area
        ("EPSG:3034", 1, 51, "shrinks.*EPSG:32631"),
        ("EPSG:32634", -3, 50, "stretches.*EPSG:32630"),
        ("+proj=utm +zone=30 +datum=WGS84 +axis=wnu", -3, 50, "mirror"),
    ],
)
def test_a_system_that_distorts_the_site_is_refused(tmp_path, crs, lon, lat, message):
    with pytest.raises(InputError, match=message):
        flat_at(tmp_path, crs, lon, lat)


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "noted"),
    [("EPSG:3395", 104, 1, False), ("EPSG:27700", -3, 59, False), ("EPSG:32632", -3, 50, True)],
)
def test_a_system_is_judged_at_the_site(tmp_path, crs, lon, lat, noted):
    notes = " ".join(flat_at(tmp_path, crs, lon, lat).notes)
    assert ("err by up to 0.9%; `crs: EPSG:32630`" in notes) if noted else "err by" not in notes


def test_a_files_own_system_is_judged_if_the_case_has_none(tmp_path):
    path = geotiff(tmp_path, BAY, crs="EPSG:3395")
    with pytest.raises(InputError, match="true metres; add `crs: EPSG:32631`"):
        plan_with(tmp_path, {"file": str(path)}, None)


def test_unnamed_columns_with_the_northing_first(tmp_path):
    bed, notes = bed_of(table(tmp_path, "", Y, X, BAY))
    np.testing.assert_array_equal(bed, BAY)
    assert "northing and then easting" in notes
    bed, notes = bed_of(table(tmp_path, "", *in_degrees(X, Y)[::-1], -DEPTH))
    np.testing.assert_allclose(bed, -DEPTH, atol=1e-4)
    assert "latitude and then longitude, at 50.11 N, 2.99 W" in notes


def test_a_system_that_a_tables_header_names(tmp_path):
    x, y = from_degrees("EPSG:27700", *in_degrees(X, Y))
    bed, _ = bed_of(table(tmp_path, "# Grid: EPSG:27700\nx,y,z", x, y, -DEPTH))
    np.testing.assert_allclose(bed, -DEPTH, atol=1e-3)


def ocean(lon, lat, site):
    """Within 90 degrees of the site it is a plane, which any interpolation keeps."""
    return -200 + np.clip((lon - site + 180) % 360 - 180, -90, 90) + lat / 2


def global_file(folder, form, west, site):
    lon, lat = west + np.arange(1.0, 360, 2), np.arange(-89.0, 90, 2)
    if form == "NetCDF with both ends":
        lon, lat = west + np.arange(0.0, 361, 2), np.arange(90.0, -91, -2)
    x, y = np.meshgrid(lon, lat)
    bed = ocean(x, y, site)
    if form == "GeoTIFF":
        return geotiff(folder, bed, crs="EPSG:4326", transform=Affine(2, 0, west, 0, -2, 90))
    if form == "ESRI":
        return esri(folder, bed, (west, -90), 2)
    if form == "scattered":
        x = (x + np.random.default_rng(0).uniform(-0.5, 0.5, x.shape))[60:80]
        return table(folder, "lon,lat,z", x, y[60:80], ocean(x, y[60:80], site))
    content = xr.Dataset({"z": (("lat", "lon"), bed)}, {"lon": lon, "lat": lat})
    content.to_netcdf(folder / "bed.nc", engine="scipy")
    return folder / "bed.nc"


@pytest.mark.parametrize(
    "form", ["NetCDF", "NetCDF with both ends", "GeoTIFF", "ESRI", "scattered"]
)
@pytest.mark.parametrize(("west", "site"), [(0, -5), (0, 0.05), (-180, 179.95)])
def test_a_global_file_is_cropped_to_the_site_even_across_its_edge(tmp_path, form, west, site):
    crs, path = utm_zone(site, 50), global_file(tmp_path, form, west, site)
    place = {"size": [40_000, 20_000], "cell": 4000, "centre": {"lon": site, "lat": 50}}
    grid = plan_with(tmp_path, {"file": str(path)}, crs, **place).regional.grid
    expected = ocean(*in_degrees(*grid.frame.centres(), crs), site)
    np.testing.assert_allclose(grid.bed, expected, atol=0.02 if form == "scattered" else 1e-6)


def test_another_map_is_cropped_too(tmp_path):
    frame = Frame((X.min(), Y.min()), 3, 2, 100, 100)
    found = read_raster(global_file(tmp_path, "NetCDF", 0, -3), CRS, frame).on(frame)
    np.testing.assert_allclose(found, ocean(*in_degrees(*frame.centres()), -3))


def test_an_axis_that_jumps_at_the_date_line(tmp_path):
    lon, lat = (np.linspace(179.95, 180.05, 11) + 180) % 360 - 180, np.linspace(-17, -16.9, 11)
    bed = ocean(*np.meshgrid(lon, lat), 180)
    content = xr.Dataset({"z": (("lat", "lon"), bed)}, {"lon": lon, "lat": lat})
    content.to_netcdf(tmp_path / "bed.nc", engine="scipy")
    raster = read_raster(tmp_path / "bed.nc", "EPSG:32760")
    expected = ocean(*in_degrees(*raster.frame.centres(), "EPSG:32760"), 180)
    np.testing.assert_allclose(raster.values[1:-1, 1:-1], expected[1:-1, 1:-1])
    assert raster.frame.nx * raster.frame.dx == pytest.approx(11_700, rel=0.1)


def test_a_global_mesh_is_cropped_and_joined_across_its_seam(tmp_path):
    lon, lat = map(np.ravel, np.meshgrid(np.arange(0.0, 360, 2), [48.0, 50.5, 53]))
    first = np.arange(360)
    second = first - first % 180 + (first + 1) % 180
    nodes = [
        f"ND {n + 1} {x} {y} {ocean(x, y, 0)}"
        for n, (x, y) in enumerate(zip(lon, lat, strict=True))
    ]
    quads = [
        f"E4Q {a} {a} {b} {b + 180} {a + 180}" for a, b in zip(first + 1, second + 1, strict=True)
    ]
    (tmp_path / "world.2dm").write_text("\n".join(["MESH2D", *quads, *nodes]))
    place = {"size": [40_000, 20_000], "cell": 4000, "centre": {"lon": 0, "lat": 50}}
    source = {"file": str(tmp_path / "world.2dm"), "crs": "EPSG:4326"}
    grid = plan_with(tmp_path, source, **place).regional.grid
    # An element's straight sides on the map are not quite parallels.
    np.testing.assert_allclose(grid.bed, ocean(*in_degrees(*grid.frame.centres()), 0), atol=0.03)
