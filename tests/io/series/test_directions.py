"""Every wording of a direction's zero and sense. The flow is always towards 30° on the compass."""

import numpy as np
import pytest

import tidalmpi
from tidalmpi.io.series.readings import WIND_DIRECTION, read_readings
from tidalmpi.io.series.sources import Options

TOWARDS, FROM = 30, 210
STATED = [
    ("direction_to", TOWARDS),
    ("to_direction (degrees from true north)", TOWARDS),
    ("Direction towards (rad)", np.radians(TOWARDS)),
    ("direction (oceanographic)", TOWARDS),
    ("direction from", FROM),
    ("from_direction (radians)", np.radians(FROM)),
    ("Direction from (true north)", FROM),
    ("Direction (coming from; deg clockwise from N)", FROM),
    ("direction from (relative to north)", FROM),
    ("direction (meteorological)", FROM),
    ("direction to (degrees anticlockwise from east)", 60),
    ("direction going (counter-clockwise from north)", 330),
    ("direction towards (cartesian)", 60),
    ("direction from (clockwise; 0 = south)", 30),
]
UNSAID = [
    "direction",
    "Direction (degrees from true north)",
    "direction_from_north",
    "Direction (deg from true)",
    "direction (degrees east of north)",
    "direction (deg relative to true north)",
    "direction (from 0 to 360)",
    "direction (N=0; E=90)",
]
UNCLEAR = ["direction to/from", "direction (anticlockwise)", "direction (degrees from east)"]


def table(folder, header, angle):
    path = folder / "flow.csv"
    path.write_text(f"time_h,speed (m/s),{header}\n0,2,{angle}\n1,2,{angle}\n")
    return path


def wind(path, header):
    return read_readings(path, WIND_DIRECTION, (-360, 360), Options(header))


@pytest.mark.parametrize(("header", "angle"), STATED + [(header, TOWARDS) for header in UNSAID])
def test_a_current(tmp_path, header, angle):
    record = tidalmpi.read_record(table(tmp_path, header, angle))
    assert record.values == pytest.approx(1 + 1j * np.sqrt(3))
    assert ("comes from" if "coming" in header else "directions that") in record.about.notes[-1]


@pytest.mark.parametrize(("header", "angle"), STATED + [(header, FROM) for header in UNSAID])
def test_a_wind(tmp_path, header, angle):
    assert wind(table(tmp_path, header, angle), header).values == pytest.approx(FROM)


@pytest.mark.parametrize("header", UNCLEAR)
def test_an_unclear_header_is_refused(tmp_path, header):
    path = table(tmp_path, header, 30)
    for read in (tidalmpi.read_record, lambda path: wind(path, header)):
        with pytest.raises(tidalmpi.InputError, match=r"flow\.csv.*unclear.*write, say"):
            read(path)


def test_a_magnetic_bearing_is_pointed_out(tmp_path):
    about = tidalmpi.read_record(table(tmp_path, "direction (deg from magnetic north)", 30)).about
    assert about.north == "magnetic" and "declination" in about.notes[-1]
