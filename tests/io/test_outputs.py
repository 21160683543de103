"""Results in other people's tools: a CF checker, xarray and GDAL."""

import subprocess
import sys

import numpy as np
import pytest
import rasterio
import xarray as xr
from pyproj import CRS as System
from pyproj import Transformer
from rasterio.warp import reproject

import tidalmpi
from tests.support import channel, merged, write_case
from tidalmpi.api.setup import remake_report
from tidalmpi.cli import main
from tidalmpi.grid.curved import curved_frame
from tidalmpi.grid.frame import Frame
from tidalmpi.io.results.netcdf import FileLayout, write_netcdf

CRS, X, Y = "EPSG:26919", 655_000, 4_975_000


def assert_follow_cf(paths):
    """No error and no warning from the IOOS checker, which is kept out of this process."""
    script = (
        "import sys\n"
        "from compliance_checker.runner import CheckSuite, ComplianceChecker\n"
        "CheckSuite.load_all_available_checkers()\n"
        "passed, failed = ComplianceChecker.run_checker(sys.argv[1:], ['cf:1.8'], 0, 'strict')\n"
        "sys.exit(failed or not passed)"
    )
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("All tests passed") == len(paths) > 0, done.stdout


def sample(path, points, band=1):
    with rasterio.open(path) as file:
        assert file.crs.to_string() == CRS
        return np.concatenate(list(file.sample(points, band)))


def ring(centre=(X, Y)):
    """A quarter of a ring, 100 to 140 m from the centre, with one cell missing."""
    angle, radius = np.meshgrid(np.radians(np.arange(2.5, 90, 5)), np.arange(135, 100, -10))
    x, y = centre[0] + radius * np.cos(angle), centre[1] + radius * np.sin(angle)
    cells = np.array([x, y, radius * np.radians(5), 0 * x + 10, np.degrees(angle) + 90])
    cells[:, 0, 3] = np.nan
    return curved_frame(cells), x, y


def rectangle(rotation, rows=4):
    """Cells of 10 m by 25 m, turned about (X, Y), and their centres."""
    along, across = np.meshgrid(np.arange(5, 180, 10), np.arange(12.5, 25 * rows, 25))
    turned = (along + 1j * across) * np.exp(1j * np.radians(rotation))
    return Frame((X, Y), 18, rows, 10, 25, rotation), X + turned.real, Y + turned.imag


def numbered_map(path, frame, crs):
    """Writes a bed on which no two cells are alike, and returns it."""
    bed = np.arange(1.0 * frame.nx * frame.ny).reshape(frame.shape)
    bed[0, 3] = np.nan
    layout = FileLayout("cells", crs)
    layout.add_map(frame, bed)
    write_netcdf(path, layout)
    return bed


def gauge_file(path):
    layout = FileLayout("gauge", CRS)
    layout.add("station_name", ("station",), ["a"], long_name="station")
    for name, value in (("x", 500_000.0), ("y", 0.0)):
        meaning = {"standard_name": f"projection_{name}_coordinate", "units": "m"}
        layout.add(name, ("station",), [value], **meaning)
    layout.add("bed", ("station",), [-9.0], long_name="bed", coordinates="station_name x y")
    write_netcdf(path, layout)
    return path


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    case = merged(
        channel(200, 120, 20, 20, flushes=0.5),
        crs=CRS,
        grid={"centre": [X, Y], "layers": [0.25, 0.75]},
        stations={"Baía": [X, Y]},
        transects={"t": [[X, Y - 40], [X, Y + 40]]},
        nest={"centre": [X, Y], "size": [60, 40], "cell": 10, "rotation": 30},
    )
    tidalmpi.run(write_case(folder, case), folder / "out")
    return folder / "out"


def test_results_follow_cf(results, tmp_path):
    frame, x, _ = ring()
    layout = FileLayout("ring", CRS)
    layout.add_map(frame, x)
    layout.add("tide", ("tide",), np.array(["flood", "marée"], dtype=object), long_name="tide")
    layout.add("speed", ("tide", "y", "x"), np.array([x, -x]), long_name="speed", units="m s-1")
    write_netcdf(tmp_path / "ring.nc", layout)
    speed = xr.load_dataset(tmp_path / "ring.nc", engine="h5netcdf").speed
    np.testing.assert_array_equal(speed.sel(tide="marée"), -x)
    numbered_map(tmp_path / "nowhere.nc", rectangle(30)[0], None)
    gauge_file(tmp_path / "gauge.nc")
    assert_follow_cf([*results.glob("*.nc"), results / "nest/fields.nc", *tmp_path.glob("*.nc")])


def test_xarray_decodes_times_places_and_names(results):
    fields, stations = (
        xr.load_dataset(results / name, engine="h5netcdf", decode_coords="all")
        for name in ("nest/fields.nc", "stations.nc")
    )
    assert fields.time[-1] == np.datetime64("2000-01-01T00:00:50")
    assert {"easting", "northing", "crs"} <= set(fields.u.coords)
    assert float(fields.easting.mean()) == pytest.approx(X, abs=1e-6)
    assert stations.level.station_name.values.tolist() == ["Baía"]


def test_gdal_places_the_netcdf_file(results):
    with rasterio.open(f"netcdf:{results / 'fields.nc'}:bed") as file:
        assert (file.crs.to_string(), file.bounds) == (CRS, (X - 100, Y - 60, X + 100, Y + 60))


@pytest.mark.parametrize("name", ["fields.nc:u", "statistics.nc:mean_speed"])
def test_gdal_places_a_turned_nest(results, name):
    source, variable = name.split(":")
    stored = xr.load_dataset(results / "nest" / source, engine="h5netcdf")[variable].values
    along, across = np.meshgrid(np.arange(-25, 30, 10), np.arange(-15, 20, 10))
    centres = (X + 1j * Y + (along + 1j * across) * np.exp(1j * np.radians(30))).ravel()
    planes = stored.reshape(-1, centres.size)
    found = sample(f"netcdf:{results}/nest/{name}", np.c_[centres.real, centres.imag], len(planes))
    assert np.unique(found).size > centres.size / 2
    np.testing.assert_array_equal(found, planes[-1])


@pytest.mark.parametrize(
    ("rotation", "rows", "crs"),
    [(30, 4, CRS), (200, 4, CRS), (0, 1, CRS), (-90, 4, None), (30, 4, None), (0, 4, None)],
)
def test_gdal_finds_each_cell_of_a_straight_grid(tmp_path, rotation, rows, crs):
    frame, x, y = rectangle(rotation, rows)
    bed = numbered_map(tmp_path / "a.nc", frame, crs)
    with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:bed") as file:
        found = np.concatenate(list(file.sample(np.c_[x.ravel(), y.ravel()])))
        on_earth = file.crs is not None and file.crs.is_projected
        assert (file.crs.to_string() if on_earth else None) == crs
    np.testing.assert_array_equal(found, bed.ravel())


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(("crs", "centre"), [(CRS, (X, Y)), ("EPSG:27700", (330_000, 970_000))])
def test_gdal_warps_a_curvilinear_grid_into_place(tmp_path, crs, centre):
    """The British datum is about 100 m from WGS 84 here, which is the width of the ring."""
    frame, x, y = ring(centre)
    bed = numbered_map(tmp_path / "a.nc", frame, crs)
    pixels, metres = np.zeros((150, 150)), rasterio.Affine(1, 0, centre[0], 0, -1, centre[1] + 150)
    with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:bed") as file:
        reproject(rasterio.band(file, 1), pixels, dst_crs=crs, dst_transform=metres)
    found = pixels[(centre[1] + 150 - y).astype(int), (x - centre[0]).astype(int)]
    np.testing.assert_array_equal(found[frame.present()], bed[frame.present()])


def test_maps_and_stations_have_their_degrees(results, tmp_path):
    nest = xr.load_dataset(results / "nest/fields.nc", engine="h5netcdf").u
    degrees = Transformer.from_crs(CRS, 4326, always_xy=True).transform(nest.easting, nest.northing)
    np.testing.assert_allclose([nest.longitude, nest.latitude], degrees, atol=1e-9, rtol=0)
    gauge = xr.load_dataset(gauge_file(tmp_path / "gauge.nc"), engine="h5netcdf")
    # The origin of UTM zone 19.
    assert [gauge.longitude[0], gauge.latitude[0]] == pytest.approx([-69, 0], abs=1e-9)
    assert System.from_cf(gauge[gauge.bed.grid_mapping].attrs) == System(CRS)


@pytest.mark.parametrize("name", ["fields.nc", "stations.nc", "boundary_record.nc"])
def test_the_formula_of_sigma_gives_the_layers_heights(results, name):
    """The lower layer is a quarter of the depth, so the middles are at 1/8 and 5/8 of it."""
    file = xr.load_dataset(results / name, engine="h5netcdf").isel(time=-1)
    assert file.sigma.standard_name == "ocean_sigma_coordinate"
    words = file.sigma.formula_terms.replace(":", "").split()
    term = {key: file[variable] for key, variable in zip(words[::2], words[1::2], strict=True)}
    heights = term["eta"] + term["sigma"] * (term["depth"] + term["eta"])
    assert abs(file.level).max() > 1e-4
    for layer, share in enumerate([1 / 8, 5 / 8]):
        assert file.sigma[layer] == share
        expected = -20 + share * (20 + file.level)
        np.testing.assert_allclose(heights.isel(layer=layer), expected, atol=1e-9, rtol=0)


@pytest.mark.parametrize("name", ["stations.nc", "nest/stations.nc", "boundary_record.nc"])
def test_a_runs_other_files_have_its_system(results, name):
    file = xr.load_dataset(results / name, engine="h5netcdf")
    assert System.from_cf(file[file.level.grid_mapping].attrs) == System(CRS)
    middle = Transformer.from_crs(CRS, 4326, always_xy=True).transform(X, Y)
    assert (file.longitude.mean(), file.latitude.mean()) == pytest.approx(middle, abs=1e-6)


def test_every_map_of_a_run_is_exported(results, capsys):
    assert main(["report", str(results)]) == 2
    assert "--geotiff" in capsys.readouterr().err
    assert main(["report", str(results), "--geotiff"]) == 0
    names = {path.stem for path in (results / "geotiff").iterdir()}
    for prefix, source in (("statistics", "statistics.nc"), ("nest_fields", "nest/fields.nc")):
        dataset = xr.load_dataset(results / source, engine="h5netcdf")
        points = np.column_stack([dataset.easting.values.ravel(), dataset.northing.values.ravel()])
        for name, field in dataset.data_vars.items():
            if name in ("easting", "northing", "still_depth") or field.ndim not in (2, 3):
                assert f"{prefix}_{name}" not in names
                continue
            last = field.values.reshape(-1, len(points))
            found = sample(results / f"geotiff/{prefix}_{name}.tif", points, len(last))
            np.testing.assert_allclose(found, last[-1], rtol=1e-6, atol=1e-30)
    with rasterio.open(results / "geotiff/fields_level.tif") as file:
        assert (file.descriptions[1][-20:], file.units[1]) == ("2000-01-01T00:00:50Z", "m")


@pytest.mark.parametrize("rotation", [0, 30, 200, None])
def test_each_cell_lands_where_it_lies(tmp_path, rotation):
    frame, x, y = ring() if rotation is None else rectangle(rotation)
    bed = np.arange(72.0).reshape(4, 18)
    bed[0, 3] = np.nan
    layout = FileLayout("cells", CRS)
    layout.add_map(frame, bed)
    layout.add("tide", ("tide",), np.array(["flood", "../ebb"], dtype=object))
    layout.add("speed", ("tide", "y", "x"), np.array([bed + 1, -bed]))
    write_netcdf(tmp_path / "a.nc", layout)
    written = remake_report(tmp_path, geotiff=True)
    assert [p.name for p in written] == ["a_bed.tif", "a_speed_flood.tif", "a_speed_.._ebb.tif"]
    for path, expected in zip(written, (bed, bed + 1, -bed), strict=True):
        found = sample(path, np.column_stack([x.ravel(), y.ravel()]))
        np.testing.assert_array_equal(found, expected.ravel())


def test_report_refuses_what_it_cannot_read(tmp_path):
    with pytest.raises(tidalmpi.InputError, match="not a folder"):
        remake_report(tmp_path / "none")
    (tmp_path / "impact.json").write_text("{")
    with pytest.raises(tidalmpi.InputError, match=r"impact\.json is damaged"):
        remake_report(tmp_path)
    (tmp_path / "impact.json").unlink()
    (tmp_path / "fields.nc").write_text("cut short")
    with pytest.raises(tidalmpi.InputError, match=r"fields\.nc: this is damaged"):
        remake_report(tmp_path, geotiff=True)
