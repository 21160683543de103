"""What lies beside a bed in its file: masks, other bands, and marks for no data."""

import numpy as np
import openpyxl
import pytest
import xarray as xr

from tests.io.beds.files import (
    BAY,
    DEPTH,
    ISLAND,
    X,
    Y,
    bag,
    bed_of,
    esri,
    geotiff,
    in_degrees,
    netcdf,
    table,
)
from tidalmpi.errors import InputError
from tidalmpi.io.bathymetry.raster import read_raster

LAND, SEA = 1.0 * ISLAND, 1.0 * ~ISLAND
CLIPPED = np.where(ISLAND, -5, -DEPTH)  # a model's least depth, under its land
UNCERTAINTY = 0.3 + DEPTH / 100


@pytest.mark.parametrize(
    ("name", "mask", "bed"),
    [
        ("mask_rho", SEA, -DEPTH),
        ("land_mask", LAND, -DEPTH),
        ("land_mask", SEA, CLIPPED),  # the bed belies the name
        ("mask", LAND, CLIPPED),
        ("mask", np.where(ISLAND, np.nan, 1), CLIPPED),
        ("lsm", SEA, np.where(ISLAND, DEPTH / 50, -DEPTH)),
        ("kind", (2 + LAND, {"flag_values": [2, 3], "flag_meanings": "sea land"}), -DEPTH),
        ("m1", (LAND, {"standard_name": "land_binary_mask"}), -DEPTH),
        ("msk", (LAND, {"long_name": "mask (land = 1, sea = 0)"}), -DEPTH),
        ("mask", (SEA, {"comment": "0 = land, 1 = water"}), -DEPTH),
        ("mz", (LAND, {"option_0": "water", "option_1": "land"}), -DEPTH),
    ],
    ids=range(11),
)
def test_a_mask_of_any_name_and_sense(tmp_path, name, mask, bed):
    found, notes = bed_of(netcdf(tmp_path, z=bed, **{name: mask}))
    np.testing.assert_array_equal(found, BAY)
    assert f"8% of it is land, where {name} is" in notes


def test_the_case_settles_a_mask_that_nothing_explains(tmp_path):
    path = netcdf(tmp_path, z=-DEPTH, mask=LAND, zone=2 * SEA)
    with pytest.raises(InputError, match="mask does not say which of its values is land"):
        bed_of(path)
    np.testing.assert_array_equal(bed_of(path, mask_land=1)[0], BAY)
    np.testing.assert_array_equal(bed_of(path, mask="zone", mask_land=0)[0], BAY)
    np.testing.assert_array_equal(bed_of(path, mask="none")[0], -DEPTH)


def test_a_mask_of_something_else_is_only_mentioned(tmp_path):
    bed, notes = bed_of(netcdf(tmp_path, z=-DEPTH, interpolation_mask=LAND))
    np.testing.assert_array_equal(bed, -DEPTH)
    assert "interpolation_mask is not applied" in notes


def test_a_models_grid_in_degrees_with_masks_in_layers_and_on_faces(tmp_path):
    lon, lat = in_degrees(X, Y)
    maps = {"h": DEPTH, "nav_lon": lon, "nav_lat": lat, "umask": np.roll(SEA, 1)}
    content = {name: (("j", "i"), values) for name, values in maps.items()}
    content["tmask"] = ("k", "j", "i"), [SEA, 0 * SEA]
    xr.Dataset(content).to_netcdf(tmp_path / "bed.nc", engine="scipy")
    # Points are interpolated by cubics, which bend a little towards the land.
    np.testing.assert_allclose(bed_of(tmp_path / "bed.nc")[0], BAY, atol=1e-3)


def test_masks_in_a_band_and_in_a_column(tmp_path):
    raster = geotiff(tmp_path, SEA, -DEPTH, names=["sea mask", ""])
    for path in (raster, table(tmp_path, "x,y,z,land", X, Y, -DEPTH, LAND)):
        np.testing.assert_array_equal(bed_of(path)[0], BAY)


@pytest.mark.parametrize(
    ("bands", "names", "keys", "taken"),
    [
        ([BAY, UNCERTAINTY], ["Elevation", "Uncertainty"], {}, "1 (Elevation) of 2"),
        ([UNCERTAINTY, -BAY, X], ["depth uncertainty", "depth", "survey"], {}, "2 (depth) of 3"),
        ([UNCERTAINTY, BAY], [], {}, "2 of 2"),
        ([BAY - 1, BAY], [], {"band": 2}, "2 of 2"),
        ([BAY - 1, BAY], ["2010", "2020"], {"band": "2020"}, "2 (2020) of 2"),
    ],
)
def test_the_band_that_holds_the_bed(tmp_path, bands, names, keys, taken):
    bed, notes = bed_of(geotiff(tmp_path, *bands, names=names), **keys)
    np.testing.assert_array_equal(bed, BAY)
    assert f"band {taken} is taken" in notes


def test_bands_that_cannot_be_told_apart_and_pictures_are_refused(tmp_path):
    path = geotiff(tmp_path, BAY - 1, BAY)
    with pytest.raises(InputError, match="2 bands: 1, 2; choose the bed with `band`"):
        bed_of(path)
    with pytest.raises(InputError, match="no band '3'"):
        bed_of(path, band=3)
    with pytest.raises(InputError, match="coloured picture"):
        bed_of(geotiff(tmp_path, *[DEPTH.astype("u1")] * 3, dtype="uint8", photometric="RGB"))


def test_a_bag_holds_elevations_though_its_system_counts_depths(tmp_path):
    bed, notes = bed_of(bag(tmp_path, "EPSG:32630+5866"))
    np.testing.assert_allclose(bed, BAY, rtol=1e-7)
    assert "MLLW" in notes and "downwards" not in notes


def test_soundings_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for title, shoaling in (("2010", 3), ("2020", 0)):
        sheet = book.create_sheet(title)
        sheet.append(["Easting", "Northing", "Depth (m)"])
        for row in np.array([X, Y, DEPTH - shoaling])[:, ~ISLAND].T:
            sheet.append(row.tolist())
    book.save(tmp_path / "bed.xlsx")
    np.testing.assert_array_equal(bed_of(tmp_path / "bed.xlsx", sheet=2020)[0], BAY)


def test_a_key_that_the_format_has_no_use_for_is_noted(tmp_path):
    assert "`band` does not apply" in bed_of(esri(tmp_path, BAY), band=2)[1]


@pytest.mark.parametrize("mark", [-99, -999, 999, -999.9, -9999.99, -32768, 65535, 1e6, -(2**31)])
def test_customary_marks_need_no_declaring(tmp_path, mark):
    path = geotiff(tmp_path, np.nan_to_num(BAY, nan=mark), dtype="float32")
    bed, notes = bed_of(path)
    np.testing.assert_array_equal(bed, BAY)
    assert "is taken for no data" in notes
    # Another map, such as one of bacteria, may hold any large number.
    assert np.isnan(read_raster(path).values[ISLAND]).all() == (mark < 0)


def test_a_mark_within_the_range_of_a_deep_bed(tmp_path):
    deep = np.where(X.mean() > X, np.nan, -DEPTH * 40)
    assert np.nanmin(deep) < -999 < np.nanmax(deep)
    np.testing.assert_array_equal(bed_of(esri(tmp_path, np.nan_to_num(deep, nan=-999)))[0], deep)


def test_a_bed_that_explains_its_zeros_is_not_a_mask(tmp_path):
    path = netcdf(tmp_path, depth=(np.nan_to_num(-BAY), {"long_name": "depth, 0 = land"}))
    np.testing.assert_array_equal(bed_of(path)[0], BAY)


@pytest.mark.parametrize("unit", ["mM", "mS/cm", "g cm-3", "cm s-1", "mm/day"])
def test_a_map_in_a_unit_that_is_no_length_is_not_scaled(tmp_path, unit):
    path = netcdf(tmp_path, tracer=(DEPTH, {"units": unit}))
    np.testing.assert_array_equal(read_raster(path).values, DEPTH)


def test_a_true_depth_of_99_m_is_kept(tmp_path):
    slope = np.floor(-DEPTH - 72)
    assert slope.min() == -100
    bed = np.maximum(slope, -99)
    np.testing.assert_array_equal(bed_of(esri(tmp_path, bed))[0], bed)


def test_marks_that_are_declared_in_other_ways(tmp_path):
    filled = np.nan_to_num(BAY, nan=-40)
    for attributes in ({"nodata": -40}, {"valid_min": -35.0}, {"valid_range": [-35.0, 10]}):
        np.testing.assert_array_equal(bed_of(netcdf(tmp_path, z=(filled, attributes)))[0], BAY)
    path = table(tmp_path, "# No data value: -40\nx,y,z", X, Y, filled)
    np.testing.assert_array_equal(bed_of(path)[0], BAY)


def test_a_mark_is_found_among_packed_values(tmp_path):
    packed = np.nan_to_num(BAY * 8, nan=-32767).astype("i2")
    path = netcdf(tmp_path, z=(packed, {"scale_factor": 0.125}))
    np.testing.assert_array_equal(bed_of(path)[0], BAY)


def test_a_file_with_only_other_maps_is_no_bed(tmp_path):
    level = -DEPTH / 30, {"standard_name": "sea_surface_height_above_geoid"}
    path = netcdf(tmp_path, zos=level, angle=(-DEPTH / 30, {"units": "radians"}), mask_rho=SEA)
    with pytest.raises(InputError, match="holds no map of a bed"):
        bed_of(path)
