"""Rows of units, remarks, positions and stations, above a table and in it."""

import numpy as np
import pytest

from tests.io.series.records import CURRENTS, HOURS, LEVELS, assert_is_the_tide, read, said, table
from tidalmpi.errors import InputError
from tidalmpi.io.series.readings import WIND_DIRECTION, read_readings
from tidalmpi.io.series.samples import datum_warning
from tidalmpi.io.series.sources import Options

ROWS = HOURS.size


def every(value):
    return [value] * ROWS


@pytest.mark.parametrize(
    "head",
    [
        "time,latitude,longitude,depth,water_surface_above_mllw\n"
        "UTC,degrees_north,degrees_east,m,centimeters",
        "# time,lat,lon,count,level\n# yyyy-mm-dd hh:mm,deg N,deg E,1,cm",
        '"TOA5","Pier","CR1000"\n"TIMESTAMP","Lat","Lon","RECORD","Level"\n'
        '"TS","","","RN","cm"\n"","Smp","Smp","","Avg"',
    ],
)
def test_a_row_of_units(tmp_path, head):
    record = read(tmp_path, table(head, every(50.1), every(-5.5), every(2), LEVELS * 100))
    assert_is_the_tide(record)
    assert (record.about.longitude, record.about.latitude) == (-5.5, 50.1)


@pytest.mark.parametrize("unit", ["cm s-1", "centimeters per second", "cm/s"])
def test_a_row_of_units_over_currents(tmp_path, unit):
    head = f"time,eastward_sea_water_velocity,northward_sea_water_velocity\nUTC,{unit},{unit}"
    record = read(tmp_path, table(head, CURRENTS.real * 100, CURRENTS.imag * 100))
    assert_is_the_tide(record, values=CURRENTS)


def test_rows_that_end_in_a_comma(tmp_path):
    text = table("Station_Name,Inlet\nDatum,CD\nObs_date,SLEV(feet)", LEVELS / 0.3048, every(""))
    for saved in (text, text.replace("\n", ",\n")):
        assert_is_the_tide(record := read(tmp_path, saved))
        assert record.datum == "CD"


@pytest.mark.parametrize(
    "remarks",
    [
        "# latitude: 58,0450\n# longitude: -3,0850",
        "Latitude;58,045\nLongitude;-3,085",
        "# lat=58.045, lon=-3.085",
        "# lat: 58.045 lon: -3.085",
        "Latitude,58.045,Longitude,-3.085",
        "# Latitude: 58° 02' 42\" N\n# Longitude: 3° 05.1' W",
        "# Latitude (deg N): 58.045\n# Longitude (deg W): 3.085",
        "# station_latitude = 58.045 degrees north\n# station_longitude = 3.085 West",
        "# LATITUDE   58.045\n# LONGITUDE  -3.085",
        "# Position: 58 02.7N 003 05.1W",
        "# Lat/Lon: 58.045, -3.085",
    ],
)
def test_a_position_is_read_whole(tmp_path, remarks):
    about = read(tmp_path, table(f"{remarks}\ntime,level", LEVELS)).about
    assert (about.longitude, about.latitude) == pytest.approx((-3.085, 58.045))


@pytest.mark.parametrize(
    "remark",
    ["latitude: 58.04.50", "latitude: 58 72 00", "latitude: 5804.5", "position: 58.0, 3.1"],
)
def test_a_position_that_is_unclear_is_not_taken_and_blocks_nothing(tmp_path, remark):
    record = read(tmp_path, table(f"# {remark}\ntime (UTC),level_m", LEVELS))
    assert record.about.latitude is None and remark.partition(": ")[2] in said(record)


def test_the_users_unit_overrides_the_files(tmp_path):
    record = read(tmp_path, table("time (UTC),level (m)", LEVELS * 100), units="cm")
    assert_is_the_tide(record)
    assert "overridden by `units: cm`" in said(record)
    text = table("time,u (m/s),v (m/s)", CURRENTS.real * 100, CURRENTS.imag * 100)
    assert_is_the_tide(read(tmp_path, text, units="cm/s"), values=CURRENTS)


def test_a_unit_that_is_not_understood_has_a_remedy(tmp_path):
    text = table("# Unit: waterlevel\ntime,value", LEVELS)
    with pytest.raises(InputError, match="or as `units`"):
        read(tmp_path, text)
    assert_is_the_tide(read(tmp_path, text, units="m"))
    assert_is_the_tide(read(tmp_path, table("# time units: hours\ntime,level", LEVELS)))


def test_centimetres_are_not_taken_for_metres(tmp_path):
    with pytest.raises(InputError, match=r"which no tide does.*`units: cm`"):
        read(tmp_path, table("time,level", LEVELS * 100))


@pytest.mark.parametrize(
    ("head", "datum", "doubtful"),
    [
        ("time,level (m above chart datum)", "chart datum", True),
        ("time,level (mAOD)", "AOD", True),
        (
            "# Heights are relative to Lowest Astronomical Tide\nt,h",
            "lowest astronomical tide",
            True,
        ),
        ("# horizontal datum: WGS84\n# vertical datum: NAVD88\ntime,level", "NAVD88", True),
        ("# datum: Mean Sea Level (MSL)\ntime,level", "Mean Sea Level (MSL)", False),
        ("# datum: Unspecified\ntime,level", None, False),
    ],
)
def test_datums(tmp_path, head, datum, doubtful):
    record = read(tmp_path, table(head, LEVELS))
    assert (record.datum, bool(datum_warning(record, 0.0))) == (datum, doubtful)


def test_a_record_that_moves(tmp_path):
    def along(metres, names="lat,lon"):
        lap = metres * (HOURS % 10) / 9
        place = (every(60.0), 179.999 + lap / 55_597) if "lat" in names else (lap, every(0))
        place = place[0], (np.array(place[1]) + 180) % 360 - 180
        return read(tmp_path, table(f"time,{names},u,v", *place, CURRENTS.real, CURRENTS.imag))

    for names in ("lat,lon", "easting (m),northing (m)"):
        with pytest.raises(InputError, match=r"the position moves by 1\.2 km"):
            along(1200, names)
    assert "moves by 80 m" in said(along(80)) and "moves" not in said(along(10))


def test_a_stray_fix_is_no_movement(tmp_path):
    latitudes = [0, 49.0, *every(50.1)[2:]]
    record = read(tmp_path, table("time,lat,lon,level", latitudes, [0, *every(2)[1:]], LEVELS))
    assert (record.about.latitude, "moves" in said(record)) == (50.1, False)


def test_stations_in_one_table_are_not_mixed(tmp_path):
    text = table("time,station,level", ["Pier"] * 60 + ["Quay"] * 60, LEVELS)
    with pytest.raises(InputError, match="as `id`; choose from Pier, Quay"):
        read(tmp_path, text)
    assert_is_the_tide(read(tmp_path, text, id="quay"), without=range(60))


def test_a_remark_gives_the_sense_of_directions(tmp_path):
    speeds, towards = np.abs(CURRENTS), np.degrees(np.arctan2(CURRENTS.real, CURRENTS.imag)) % 360
    reversed_ = "# Direction is that which the current is coming from\ntime,speed,dir"
    unchanged = "# Direction data from the ADCP\n# Wind direction: coming from\ntime,speed,dir"
    for head, bearings in ((reversed_, (towards + 180) % 360), (unchanged, towards)):
        assert_is_the_tide(read(tmp_path, table(head, speeds, bearings)), values=CURRENTS)


def test_small_angles_with_no_unit_are_refused(tmp_path):
    with pytest.raises(InputError, match="whether its small angles are radians"):
        read(tmp_path, table("time,speed,direction", every(1), HOURS / 20))


def test_a_buoys_weather(tmp_path):
    """As the National Data Buoy Center writes it, with nines in the gaps."""
    (path := tmp_path / "buoy.txt").write_text(
        "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT kts\n"
        "2021 06 01 00 00  99 10.0\n2021 06 01 01 00 999 9999\n2021 06 01 02 00 270 20.0\n"
    )
    speeds = read_readings(path, "m s-1", (0, 70), Options("WSPD"))
    assert speeds.values == pytest.approx([5.1444, 10.2889], abs=1e-4)
    assert list(read_readings(path, WIND_DIRECTION, (0, 360), Options("WDIR")).values) == [99, 270]
    overridden = read_readings(path, "m s-1", (0, 70), Options("WSPD", units="m/s"))
    assert list(overridden.values) == [10, 20] and "overridden" in said(overridden)


def test_a_unit_in_a_sentence(tmp_path):
    text = table("# Water levels are in feet above MLLW\ntime,level", LEVELS / 0.3048)
    assert_is_the_tide(read(tmp_path, text))
    assert_is_the_tide(read(tmp_path, table("# Levels in Falmouth\ntime,level", LEVELS)))


def test_a_radars_distance_is_noted(tmp_path):
    assert "may count downwards" in said(read(tmp_path, table("t,air gap (m)", 9 - LEVELS)))
