"""Records of currents: tables, NOAA's downloads and ADCP files."""

import random
import re
from datetime import UTC, datetime

import numpy as np
import pytest
import xarray as xr

from tidalmpi.api.analysis import read_record
from tidalmpi.errors import InputError
from tidalmpi.io.series.currents import Currents
from tidalmpi.io.series.measured import read_measured
from tidalmpi.io.series.samples import Samples
from tidalmpi.io.series.sources import Options

A, B = "2011-07-15 12:00", "2011-07-15 13:00"
NOON = datetime(2011, 7, 15, 12, tzinfo=UTC).timestamp()

# Each holds 1 m/s to the east at NOON, and 0.5 m/s to the south an hour later.
SPELLINGS = [
    f"time,u,v\n{A},1,0\n{B},0,-0.5\n",
    f"time,speed,direction\n{B},0.5,180\n{A},1,90\n{B},0.5,180\n",
    f"TIME;Dir (deg);Current Speed (cm/s)\n{A};90,0;100\n{B};180,0;50\n",
    f"time\tnorth_mm_s\teast_mm_s\tw\n{A}\t0\t1000\t3\n{B}\t-500\t0\t3\n",
    f"time,VelE [m s-1],VelN [m s-1],depth (m)\n{A},1,0,20\n{B},0,-0.5,21\n",
    f"time,speed_kn,dir_from,wind speed\n{A},1.94384449,270,9\n{B},0.971922246,0,9\n",
    f"# units: cm/s\ntime,speed,dir (rad)\n{A},100,1.57079633\n{B},50,3.14159265\n",
    f"Date Time, Speed, Direction, Bin \n{A},100,90,4\n2011-07-15 12:30,,,4\n{B},50,180,4\n",
    f"time,u,v\n{A},1,0\n2011-07-15 12:20,-9999,0\n2011-07-15 12:40,99.99,0\n{B},0,-0.5\n",
    f"time,bin,u,v\n{A},1,0.8,0\n{A},2,1.2,0\n{B},2,0,-0.5\n{B},1,NaN,NaN\n",
    f"time,u1,v1,u2,v2\n{A},0.8,0,1.2,0\n{B},0,-0.4,0,-0.6\n",
    f'{{"data": [{{"t": "{A}", "s": "100", "d": "90", "b": "4"}},'
    f'{{"t": "{B}", "s": "50", "d": "180", "b": "4"}}]}}',
]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "meter.csv").write_text(text)
        return read_measured(tmp_path / "meter.csv", Options(**options))

    return read


@pytest.mark.parametrize("text", SPELLINGS, ids=range(len(SPELLINGS)))
def test_spellings_of_one_record(read, text):
    record = read(text)
    assert list(record.times) == [NOON, NOON + 3600]
    assert record.values == pytest.approx([1, -0.5j], abs=1e-7)


def test_bins_keep_their_heights(read):
    rows = f"{A},8,2,0\n{A},2,1,0\n{B},2,3,0\n{B},8,4,0\n"
    record = read("time,height (ft),u,v\n" + rows)
    assert record.heights == pytest.approx([0.6096, 2.4384])
    assert record.profile.tolist() == [[1, 2], [3, 4]]
    assert list(read("time,depth,u,v\n" + rows).heights) == [-8, -2]
    assert list(read("time,bin,u,v\n" + rows, bin=8).values) == [2, 4]
    assert read(SPELLINGS[10], bin=2).values == pytest.approx([1.2, -0.6j])


def test_signed_speeds(read):
    record = read(f"time,velocity (m/s)\n{A},1\n{B},-0.5\n")
    assert (record.directed, list(record.values)) == (False, [1, -0.5])
    header = "Time, Depth, Velocity_Major, meanFloodDir, meanEbbDir, Bin\n"
    record = read(f"{header}{A},5,100,90,270,4\n{B},5,-50,90,270,4\n", units="cm/s")
    assert record.directed and list(record.heights) == [-5]
    assert record.values == pytest.approx([1, -0.5])


def test_a_table_of_levels_and_currents(read):
    text = f"time,level,u,v\n{A},2,1,0\n"
    assert isinstance(read(text), Samples) and list(read(text).values) == [2]
    assert "currents too" in read(text).about.notes[-1]
    assert isinstance(read(text, kind="current"), Currents)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Date Time, Speed, Direction, Bin\n{A},1.2,90,4\n", "in cm/s or in knots"),
        (f"time,u,v\n{A},120,30\n", "would reach 120 m/s"),
        (f"time,speed\n{A},1\n", "no direction or sign"),
        (f"time,speed (furlongs),dir\n{A},1,0\n", "not in a unit of speed"),
        (f"time,speed,max speed,dir\n{A},1,2,0\n", "could be the same thing"),
        (f"time,u,v\n{A},1,0\n{A},2,0\n", "line 3: line 2 has the same time"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_noaas_currents(data):
    record = read_measured(data / "formats/coops_currents_cb0102.csv", Options())
    assert record.times[0] == datetime(2025, 5, 6, 0, 2, tzinfo=UTC).timestamp()
    assert record.values[0] == pytest.approx(-0.1671 + 0.0448j, abs=1e-4)  # 17.3 cm/s towards 285
    assert "cm/s were taken" in record.about.notes[-2] and record.one_bin


@pytest.mark.parametrize(
    ("name", "first", "lowest", "highest", "level"),
    [
        ("AWAC_test01", -0.527 - 0.995j, 1.4, 16.4, 15.94),
        ("Sig1000_tidal", -0.015 + 0.243j, 0.6, 8.6, 9.66),  # its surface echoes at 9.6 m
    ],
)
def test_adcp_records(data, name, first, lowest, highest, level):
    path = data / f"formats/dolfyn_{name}.nc"
    record = read_measured(path, Options())
    assert (record.times.size, record.profile[0, 0]) == (100, pytest.approx(first))
    assert record.heights[[0, -1]] == pytest.approx([lowest, highest])
    assert read_measured(path, Options(kind="level")).values[0] == pytest.approx(level, abs=0.01)
    local = read_measured(path, Options(time_zone="UTC-7", bin=1))
    assert (local.times[0] - record.times[0], local.values[0]) == pytest.approx((25200, first))


def test_faulty_adcp_files(tmp_path):
    path, times = tmp_path / "adcp.nc", np.array([0, 60], dtype="M8[s]")
    record = xr.Dataset({"vel": (("dir", "time"), np.ones((3, 2)))}, {"time": times})
    record.assign_attrs(coord_sys="earth").to_netcdf(path, engine="h5netcdf")
    assert list(read_measured(path, Options()).values) == [1 + 1j] * 2
    record.assign_attrs(coord_sys="beam").to_netcdf(path, engine="h5netcdf")
    with pytest.raises(InputError, match="in the 'beam' frame"):
        read_measured(path, Options())
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_measured(path, Options())


def test_any_edit_gives_an_ordered_record_or_an_input_error(read):
    chance = random.Random(2)
    pieces = [*'0123456789,;:.-+ \t\n"#({}[]', "", "1e999", "null", "bin", "depth", "u", "speed"]
    accepted = 0
    for _ in range(600):
        text = chance.choice(SPELLINGS)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 1, 9]) :]
        try:
            record = read(text)
        except InputError:
            continue
        accepted += 1
        assert (np.diff(record.times) > 0).all() and np.isfinite(record.values).all()
    assert 60 < accepted < 540


def test_the_measurements_in_noaas_web_export_are_found(data):
    record = read_record(data / "cobscook/CO-OPS_8410140_wl_2020-04.csv")
    assert record.values[0] == -3.181 and "'Verified (m)' was taken" in record.about.notes[0]
