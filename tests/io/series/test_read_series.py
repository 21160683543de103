"""Series files as loggers, agencies and spreadsheets write them."""

import random
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from tidalmpi.errors import InputError
from tidalmpi.io.series.measured import read_series

NOON = datetime(2011, 7, 15, 12, tzinfo=UTC).timestamp()

# Each holds 1.5 m at NOON and -0.25 m an hour later.
DATED = [
    "time,level\n2011-07-15T12:00Z,1.5\n2011-07-15T13:00Z,-0.25\n",
    "2011-07-15 12:00:00,1.5\r2011-07-15 13:00:00,\u22120.25\r",
    "Bay gauge\nStation;8410140\n\nTIME;LEVEL\n"
    "15.07.2011 12:00;1,5\n;\n15.07.2011 13:00;-0,25\nEnd\n",
    "Date\tTime (EST)\tLevel (cm)\n7/15/2011\t7:00 AM\t150\n7/15/2011\t8:00 AM\t-25\n",
    "Date Time Water Level\n2011/07/15 12:00  1.5\n2011/07/15 13:00  -0.25\n",
    "Bay gauge\n# time level_mm\n15-Jul-2011 12:00 1500\n15-Jul-2011 13:00 -250  # ebb\n",
    "time (UTC-12),level\n7/15/2011 12:00 AM,1.5\n7/15/2011 1:00 AM,-0.25\n",
    '"level","time"\n"1.5","Jul 15, 2011 12:00"\n"-0.25","Jul 15, 2011 1:00 PM"\n',
    ",time,level\n0,2011-07-15 14:00+02:00,1.5\n1,2011-07-15 07:30-05:30,-0.25\n",
    "time (UTC-8),8410140\n2011-07-15 04:00,1.5\n2011-07-15 05:00,-0.25\n",
    "# time zone: Europe/Paris\n# units: cm\n"
    "time,level\n2011-07-15 14:00,150\n2011-07-15 15:00,-25",
    "All times are in PDT\ntime,level\n2011-07-15 05:00,1.5\n2011-07-15 06:00,-0.25\n",
    "time,level\nCET,cm\n2011-07-15 13:00,150\n2011-07-15 14:00,-25\n",
    "year,month,day,hour,level\n2011,7,15,12,1.5\n2011,7,15,13,-0.25\n",
    "date,level\n201107151200,1.5\n201107151300,-0.25\n",
    "hours since 2011-07-15,level\n12,1.5\n13,-0.25\n",
    f"time_posix,level\n{NOON},1.5\n{NOON + 3600},-0.25\n",
    "time,level\n2011-07-15 13:00,-0.25\n"
    "time,level\n2011-07-15 12:00,1.5\n2011-07-15 13:00,-0.25\n",
    "Date Time, Water Level, Sigma, O or I (for verified), F, R, L, Quality \n"
    "2011-07-15 12:00,1.5,0.04,0,0,0,0,v\n2011-07-15 13:00,-0.25,0.04,0,0,0,0,v\n",
]


@pytest.fixture
def read(tmp_path):
    def read(text, quantity="level", **options):
        (tmp_path / "tide.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_series(tmp_path / "tide.csv", quantity=quantity, **options)

    return read


@pytest.mark.parametrize("text", DATED, ids=range(len(DATED)))
def test_spellings_of_one_record(read, text):
    samples = read(text)
    assert samples.absolute
    assert list(samples.times) == [NOON, NOON + 3600]
    assert samples.values == pytest.approx([1.5, -0.25])


@pytest.mark.parametrize(
    ("text", "second", "value"),
    [
        ("0 0\n90 1,5\n", 90, 1.5),
        ("# columns: time_min,flow_l/s\n0 0\n2 500\n", 120, 0.5),
        ("time_h,flow\n# time series\n0,0\n2,5\n", 7200, 5),
        ("time_h,discharge_cfs\n0,0\n0.5,100\n", 1800, 2.8316846592),
        ("time_h,discharge_kcfs\n0,0\n0.5,0.1\n", 1800, 2.8316846592),
        ("Time [min]  Q (m³/s)\n0 0\n2 -1200\n", 120, -1200),
        ("days;flow\n0;0\n0,5;1.234,5\n", 43200, 1234.5),
        ("t;flow\n0;1 000,5\n1;-13 000,25\n", 1, -13000.25),
        ('t,level_m,flow\n0,1,0\n1,2,"1,234.5"\n', 1, 1234.5),
    ],
)
def test_elapsed_time_and_discharges(read, text, second, value):
    samples = read(text, "discharge")
    assert not samples.absolute
    assert (samples.times[1], samples.values[1]) == pytest.approx((second, value))


def test_a_value_after_a_time_is_not_taken_for_an_offset(read):
    samples = read("2011-07-15 12:00 -1200\n2011-07-15 13:00 5\n", "discharge")
    assert (samples.times[0], samples.values[0]) == (NOON, -1200)


@pytest.mark.parametrize("mark", ["", "-", "NaN", "n/a", "#N/A", "-9999", "-99.99", "999", "1e36"])
def test_missing_values_are_dropped(read, mark):
    assert list(read(f"t,level\n0,{mark}\n1,2\n2,{mark}\n3,4\n").times) == [1, 3]


def test_nines_that_could_be_real_are_kept(read):
    assert list(read("t,flow\n0,999\n1,-99\n", "discharge").values) == [999, -99]
    assert read("t,level_cm\n0,99\n").values == pytest.approx([0.99])


def test_options_settle_what_the_file_leaves_open(read):
    text = "time,a (ft),b\n01/02/2011 00:00,10,2\n"
    january, february = (datetime(2011, m, d, 5, tzinfo=UTC) for m, d in [(1, 2), (2, 1)])
    samples = read(text, column="A", date_order="month-first", time_zone="America/New_York")
    assert (samples.times[0], samples.values[0]) == (january.timestamp(), 3.048)
    samples = read(text, column="b", date_order="day-first", time_zone="UTC-5")
    assert (samples.times[0], samples.values[0]) == (february.timestamp(), 2)
    assert read(DATED[0], time_zone="UTC-5").times[0] == NOON + 5 * 3600


def test_the_hour_that_repeats_when_clocks_go_back(read):
    rows = [f"2011-11-06 {hour}:00,{value}" for value, hour in enumerate([0, 1, 1, 2])]
    for ordered in (rows, rows[::-1]):
        samples = read("\n".join(ordered), time_zone="America/New_York")
        assert (list(np.diff(samples.times)), list(samples.values)) == ([3600] * 3, [0, 1, 2, 3])
    with pytest.raises(InputError, match="line 1: clocks in America/New_York changed"):
        read("2011-03-13 02:30,1\n", time_zone="America/New_York")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,level\n0,1\n5,2\n0,3\n", "line 4: line 2 has the same time"),
        ("t,level\n0,1\n1,high\n", "line 3: 'high' is not a number"),
        ("t,level\n0,high\n1,2\n", "line 2: '0,high' is not a row of data"),
        ("t,level\n0,1\n#REF!,2\n1,2\n", "line 3: '#REF!' is not a number"),
        ("t,level\nn/a,1\n1,2\n", "line 2: 'n/a,1' is not a row of data"),
        ("t,level\n0,1\n1,2,5\n", "line 3: this row has 3 columns"),
        ("t level sigma\n0 1 0\n1 2 0\n2 0\n", "line 4: this row has 2 columns"),
        ("t\tlevel_mm\n0\t1,500\n", "line 2: the comma in '1,500' may mark"),
        ("t,a,b\n0,1,2\n", 'add `column: "a"` or `column: "b"`'),
        ("t,flow (m3/s)\n0,1\n", "no column holds levels"),
        ("t,level (fathoms)\n0,1\n", "not in a unit of level"),
        ("t,level\n0,-9999\n", "every value is missing"),
        ("time_weeks,level\n0,1\n", "cannot tell what the times"),
        ("time,level\n40739.5,1\n40739.54,2\n", "cannot tell what the times"),
        (f"time,level\n{NOON},1\n", "time_posix"),
        ("time,level\n01/02/2011 00:00,1\n", "date_order"),
        ("time,level\n11/07/25 00:00,1\n", "date_order"),
        ("time,level\n2011-02-28,1\n2011-02-30,1\n", "line 3: '2011-02-30': there is no day 30"),
        ("time (LST/LDT),level\n2011-07-15 12:00,1\n", "time_zone"),
        ("time (Eastern),level\n2011-07-15 12:00,1\n", "time_zone"),
        ("time,level\n", "no rows"),
        ("", "empty"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_real_records(data):
    eastport = read_series(data / "cobscook/eastport_2011-07.csv", quantity="level")
    assert (len(eastport.times), eastport.values[0]) == (743, -2.702)
    export = data / "cobscook/CO-OPS_8410140_wl_2020-04.csv"
    with pytest.raises(
        InputError, match=r'"Predicted \(m\)"` or `column: "Verified \(m\)"` beside'
    ):
        read_series(export, quantity="level")
    verified = read_series(export, quantity="level", column="Verified")
    assert verified.times[0] == datetime(2020, 4, 8, tzinfo=UTC).timestamp()
    assert verified.values[0] == -3.181
    with pytest.raises(InputError, match="no column holds levels"):
        read_series(data / "formats/coops_currents_cb0102.csv", quantity="level")


def test_any_edit_gives_an_ordered_series_or_an_input_error(read):
    chance = random.Random(1)
    pieces = [*'0123456789,;:.-+/ \t\n"#(Te\0', "", "1e999", "\xff", "0000", "Z"]
    accepted = 0
    for _ in range(1000):
        text = chance.choice(DATED)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text) + 1)
            text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 1, 9]) :]
        try:
            samples = read(text)
        except InputError:
            continue
        accepted += 1
        assert (np.diff(samples.times) > 0).all() and np.isfinite(samples.values).all()
    assert 100 < accepted < 900


def test_what_is_assumed_is_said(read):
    bare, full = "time,level\n2011-07-15 12:00,10\n", "time,level_cm\n2011-07-15T12:00Z,10\n"
    zone, unit = read(bare).about.notes
    assert "no time zone, so UTC" in zone and "no unit, so metres" in unit
    told = read(bare, units="Feet", time_zone="UTC")
    assert (told.values[0], told.about.notes) == (3.048, ())
    assert read(full).about.notes == ()
    overruled = read(full, units="ft", time_zone="EST")
    assert (overruled.times[0], overruled.values[0]) == (NOON + 5 * 3600, 3.048)
    assert ["was overridden" in note for note in overruled.about.notes] == [True, True]
    with pytest.raises(InputError, match="'knots' is not in a unit of level"):
        read(bare, units="knots")


def test_a_stated_datum_and_position_are_kept(read):
    assert read("t,level (ft MLLW)\n0,1\n").datum == "MLLW"
    samples = read("# datum: ODN\n# Latitude: 58.7\n# lon = -3.1\nt,level\n0,1\n")
    assert (samples.datum, samples.about.longitude, samples.about.latitude) == ("ODN", -3.1, 58.7)


JSON = [
    '{"data": [{"t": "2011-07-15 12:00", "v": "1.5", "s": "0.02", "f": "0,0,0,0", "q": "v"},'
    '{"t": "2011-07-15 12:30", "v": "", "s": ""}, {"t": "2011-07-15 13:00", "v": "-0.25"}]}',
    '{"predictions": [{"t": "2011-07-15 13:00", "v": -0.25}, {"T": "2011-07-15 12:00", "V": 1.5}]}',
    '[{"time": "2011-07-15T12:00Z", "level_cm": 150},'
    '{"time": "2011-07-15T13:00Z", "level_cm": -25}]',
    f'{{"v": {{"{NOON + 3600:.0f}000": -0.25, "{NOON:.0f}000": 1.5, "{NOON + 9:.0f}000": null}}}}',
]


@pytest.mark.parametrize("text", JSON, ids=range(len(JSON)))
def test_spellings_in_json(read, text):
    samples = read(text.encode("utf-16"))
    assert list(samples.times) == [NOON, NOON + 3600]
    assert samples.values == pytest.approx([1.5, -0.25])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"error": {"message": "No data was found."}}', "error from NOAA, 'No data was found.'"),
        ('{"data": []}', "holds no series"),
        ('{"data": [{"t": 0, "v": 1}, {"t": 1, "v": "high"}]}', "record 2: 'high' is not a number"),
        ('{"data": [{"t": 0, "v": 1}, 7]}', "record 2 is not keys"),
        (JSON[0][:-20], "not valid JSON"),
        pytest.param("0,1" + " " * 30_000, "over 20,000 characters", id="wide"),
        pytest.param("0,1" + "\n" * 2_000_001, "over 2,000,000 lines", id="long"),
    ],
)
def test_refusals_of_json_and_of_sizes(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(10**10)
    with pytest.raises(InputError, match="over the limit of 100 MB"):
        read_series(tmp_path / "huge.csv", quantity="level")


def test_noaas_json(data):
    seattle = read_series(data / "formats/coops_9447130_water_level.json", quantity="level")
    assert seattle.times[1] == datetime(2015, 1, 1, 0, 6, tzinfo=UTC).timestamp()
    assert (seattle.times.size, seattle.values[1], seattle.values[-1]) == (7201, 1.718, 2.098)
    assert (seattle.about.longitude, seattle.about.latitude) == (-122.3393, 47.6026)
