"""One record reads alike from every format, and no damage to any gives more than a message."""

import numpy as np
import openpyxl
import pytest
import xarray as xr

import tidalmpi
from tests.damage import assert_survives_damage
from tests.io.series import samples
from tests.io.series.records import CURRENTS, HOURS, LEVELS, TIMES, assert_is_the_tide, clock, said
from tests.io.series.samples import FLAGGED
from tidalmpi import InputError, read_record
from tidalmpi.io.series.measured import read_measured, read_series
from tidalmpi.io.series.readings import WIND_DIRECTION, read_readings
from tidalmpi.io.series.sources import Options
from tidalmpi.io.tables import workbook

WITH_FLAGS = [samples.plain, samples.bodc, samples.gesla, samples.cf_classic, samples.cf_hdf5]
WITHOUT = [samples.records_in_json, samples.noos, samples.canadian, samples.usgs, samples.workbook]
SECONDS = {"units": "seconds since 1970-01-01", "standard_name": "time"}
LEVEL = {"standard_name": "sea_surface_height_above_mean_sea_level", "units": "m"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "record.dat"


def saved(path, variables, coordinates=None):
    coordinates = {"time": ("time", TIMES, SECONDS)} if coordinates is None else coordinates
    xr.Dataset(variables, coordinates).to_netcdf(path, engine="h5netcdf")
    return path


@pytest.mark.parametrize("write", WITH_FLAGS + WITHOUT)
def test_a_gauge_as_an_observation_and_as_a_forcing(path, write):
    write(path)
    for record in (read_record(path), read_series(path, quantity="level")):
        assert_is_the_tide(record, without=FLAGGED if write in WITH_FLAGS else ())
        assert (record.about.longitude, record.about.latitude) == (-3.25, 58.5)


@pytest.mark.parametrize("write", [*WITH_FLAGS, *WITHOUT, samples.dolfyn, samples.harmonic_station])
def test_damage(path, write):
    def read(path):
        record = read_measured(path, Options())
        if write is not samples.harmonic_station:
            assert (np.diff(record.times) > 0).all() and np.isfinite(record.values).all()

    write(path)
    assert_survives_damage(path, read)


def test_the_sheets_of_a_workbook(path):
    samples.workbook(path)
    book = openpyxl.load_workbook(path.rename(path := path.with_suffix(".xlsx")))
    sheet = book.create_sheet("Quay")
    for hour, level in zip(HOURS, LEVELS, strict=True):
        sheet.append([clock(hour), -level])
    book.save(path)
    with pytest.raises(InputError, match='add `sheet: "Levels"` or `sheet: "Quay"`'):
        read_record(path)
    with pytest.raises(InputError, match="there is no sheet 'Quai'; did you mean 'Quay'"):
        read_record(path, sheet="Quai")
    assert_is_the_tide(read_record(path, sheet="quay"), values=-LEVELS)
    assert tidalmpi.harmonics(path, sheet="Levels")["latitude"] == 58.5
    sheet["A30"] = "15/06/2021 05:00"
    book.save(path)
    with pytest.raises(InputError, match=r"line 30: .* is text among date cells"):
        read_record(path, sheet="Quay")


def test_the_limits_of_a_workbook(path, monkeypatch):
    samples.workbook(path)
    monkeypatch.setattr(workbook, "MOST_CELLS", 100)
    with pytest.raises(InputError, match="'Levels' is over the limits"):
        read_record(path)
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to over"):
        read_record(path)


@pytest.mark.parametrize("layout", ["orthogonal", "contiguous", "indexed", "rows"])
def test_one_station_of_several_in_netcdf(path, layout):
    names = ("station", ["Pier", "Quay"], {"cf_role": "timeseries_id"})
    places = {"name": names, "lat": ("station", [50.0, 51.0]), "lon": ("station", [1.0, 2.0])}
    joined = {"h": ("obs", np.append(-LEVELS, LEVELS), LEVEL), "t": ("obs", [*TIMES] * 2, SECONDS)}
    which = np.repeat([0, 1], HOURS.size)
    if layout == "orthogonal":
        saved(path, places | {"h": (("station", "time"), [-LEVELS, LEVELS], LEVEL)})
    elif layout == "contiguous":
        sizes = ("station", [HOURS.size] * 2, {"sample_dimension": "obs"})
        saved(path, places | joined | {"row_size": sizes}, {})
    elif layout == "indexed":
        index = ("obs", which, {"instance_dimension": "station"})
        saved(path, places | joined | {"which": index}, {})
    else:
        on_rows = {key: ("obs", np.array(v[1])[which], *v[2:]) for key, v in places.items()}
        saved(path, on_rows | joined, {})
    with pytest.raises(InputError, match="as `id`; choose from Pier, Quay"):
        read_record(path)
    assert_is_the_tide(record := read_record(path, id="Quay"))
    assert (record.about.longitude, record.about.latitude, record.datum) == (2, 51, "MSL")


def test_currents_in_netcdf(path):
    def in_bins(values, standard_name, units):
        return ("time", "z"), values, {"standard_name": standard_name, "units": units}

    profile = np.outer(CURRENTS, [1.1, 0.9])
    depths = {"z": ("z", [3.0, 9.0], {"positive": "down", "units": "m"})}
    coordinates = {"time": ("time", TIMES, SECONDS)} | depths
    components = {
        "u_1205": in_bins(100 * profile.real, "eastward_sea_water_velocity", "cm s-1"),
        "v_1206": in_bins(100 * profile.imag, "northward_sea_water_velocity", "cm s-1"),
    }
    bearings = np.degrees(np.arctan2(-profile.real, -profile.imag)) % 360
    polar = {
        "HCSP": in_bins(np.abs(profile), "sea_water_speed", "m s-1"),
        "HCDF": in_bins(bearings, "sea_water_velocity_from_direction", "degree"),
    }
    for variables, options in ((components, {}), (polar, {}), (polar, {"column": "HCSP"})):
        record = read_record(saved(path, variables, coordinates), **options)
        assert_is_the_tide(record, values=CURRENTS)
        assert list(record.heights) == [-3, -9]
    saved(path, components | {"zeta": ("time", LEVELS, LEVEL)}, coordinates)
    assert_is_the_tide(record := read_record(path))
    assert "holds currents too" in said(record)
    assert_is_the_tide(read_record(path, kind="current", bin=2), values=0.9 * CURRENTS)


def test_weather_and_valid_ranges_in_netcdf(path):
    towards = {"standard_name": "wind_to_direction", "units": "degree"}
    saved(
        path, {"WD": ("time", 90.0 + 0 * HOURS, towards), "WS": ("time", HOURS, {"valid_max": 9})}
    )
    assert set(read_readings(path, WIND_DIRECTION, (0, 360), Options("WD")).values) == {270}
    assert list(read_readings(path, "m s-1", (0, 200), Options("WS")).values) == list(range(10))
    samples.cf_hdf5(path)
    warmth = read_readings(path, "degC", (-5, 50), Options("temp"))
    assert warmth.values == pytest.approx(10 + LEVELS / 1.8)


@pytest.mark.parametrize(
    ("variables", "time", "message"),
    [
        ({}, SECONDS | {"calendar": "360_day"}, "has no real dates"),
        ({}, {"units": "days since 1-1-1"}, "the units of `time`"),
        ({}, {"units": "months since 2000-01-01"}, "the times need units"),
        ({}, {"units": "hours since 2000-01-01 00:00 local"}, "gives no offset from UTC"),
        ({}, {}, "this is no series"),
        ({"lat": ("time", 50 + HOURS / 1e4), "lon": ("time", 0.0 * HOURS)}, SECONDS, r"by 1\.3 km"),
        ({"h": (("time", "y", "x"), np.zeros((120, 2, 2)), LEVEL)}, SECONDS, "of one place"),
    ],
)
def test_netcdf_that_is_no_stations_series(path, variables, time, message):
    saved(path, {"h": ("time", LEVELS, LEVEL)} | variables, {"time": ("time", TIMES, time)})
    with pytest.raises(InputError, match=message):
        read_record(path)


@pytest.mark.parametrize("suffix", ["", "_avg", "_b2"])
def test_dolfyns_suffixes(path, suffix):
    samples.adcp_dataset(suffix).to_netcdf(path, engine="h5netcdf")
    assert_is_the_tide(record := read_record(path), values=CURRENTS)
    assert (list(record.heights), record.about.latitude) == ([2, 6], 58.5)


def test_dolfyns_bursts_beside_its_averages(path):
    bursts = samples.adcp_dataset().isel(time=slice(50))
    bursts.merge(samples.adcp_dataset("_avg")).to_netcdf(path, engine="h5netcdf")
    assert "`vel` was taken" in said(record := read_record(path)) and record.times.size == 50
    assert_is_the_tide(read_record(path, column="vel_avg"), values=CURRENTS)


def test_dolfyns_zone_unit_and_track(path):
    record = samples.adcp_dataset()
    record["time"] = ("time", HOURS - 6, {"units": "hours since 2021-06-01 00:00:00 UTC-6"})
    record.to_netcdf(path, engine="h5netcdf")
    assert_is_the_tide(read_record(path, units="cm/s"), values=CURRENTS / 100)
    track = {"latitude_gps": ("time_gps", [50, 50.01]), "longitude_gps": ("time_gps", [1, 1])}
    record.assign(track).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(InputError, match=r"the position moves by 1\.1 km"):
        read_record(path)
