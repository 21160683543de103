"""Dates, and every spelling of a time zone: each is read whole or refused."""

from datetime import UTC, datetime

import pytest

from tests.io.series.records import HOURS, LEVELS, TIMES, assert_is_the_tide, read, said, table
from tidalmpi.errors import InputError
from tidalmpi.io.tables.dates import parse_instant


def hours_ahead(record):
    [hours] = set((TIMES - record.times) / 3600)
    return hours


@pytest.mark.parametrize(
    ("zone", "hours"),
    [
        *((zone, -6) for zone in ["UTC - 6", "UTC-6", "GMT -06:00", "utc-0600", "UTC\u20136h"]),
        *((zone, -6) for zone in ["UTC minus 6", "-06:00", "CST, UTC-6", "Etc/GMT+6", "MDT"]),
        *((zone, 5.5) for zone in ["UTC+5.5", "UTC + 5:30", "GMT+0530", "Asia/Kolkata"]),
        *((zone, 0) for zone in ["UTC±0", "Zulu", "Greenwich Mean Time", "24 h UTC"]),
        *((zone, 1) for zone in ["local time UTC+1", "MET", "Europe/London", "UTC+1, no DST"]),
        ("Pacific Standard Time", -8),
        ("America/Argentina/Buenos_Aires", -3),
        ("America/Port-au-Prince", -4),
        ("US/Eastern", -4),
        ("UTC+12:45", 12.75),
    ],
)
@pytest.mark.parametrize(
    "head",
    [
        '"Time ({})",level_m',
        '"Date Time, {}",level_m',
        "# Time zone: {}\ntime,level_m",
        "# TIME ZONE {}\ntime,level_m",
    ],
)
def test_spellings_of_a_zone(tmp_path, head, zone, hours):
    record = read(tmp_path, table(head.format(zone), LEVELS))
    assert (hours_ahead(record), record.about.notes) == (hours, ())


@pytest.mark.parametrize(
    ("head", "hours"),
    [
        ("time_utc_plus_2,level", 2),
        ("timeUTC-3,level", -3),
        ("time (yyyy-mm-dd hh:mm UTC+2),level", 2),
        ("time,level\nUTC-7,m", -7),
        ("# utc_offset = 9.5\ntime,level", 9.5),
        ("# UTC offset (hours): -4\nlocal time,level", -4),
        ("All times are given in UTC + 10.\ntime,level", 10),
        ("Times in PST and levels in metres\ntime,level", -8),
        ("Station,Inlet,\nTime_zone,PST,\nObs_date,SLEV(metres)", -8),
        ("Time_zone,PST", -8),
        ("Date Time, GMT-08:00,level", -8),
        ("time UTC - 6 level", -6),
        ("# Timestamps: local standard time (UTC+10)\ntime,level", 10),
        ("# Zeitzone: MEZ\ntime,level", 1),
        ("# Downloaded: 2022-01-01 12:00 (CET)\ntime,level", 0),
        ("met_time,level", 0),
    ],
)
def test_other_places_for_a_zone(tmp_path, head, hours):
    assert hours_ahead(read(tmp_path, table(head, LEVELS))) == hours


@pytest.mark.parametrize("name", ["time zone", "tz", "utc_offset"])
def test_a_zone_on_every_row(tmp_path, name):
    record = read(tmp_path, table(f"time,{name},level", ["-3"] * HOURS.size, LEVELS))
    assert hours_ahead(record) == -3


@pytest.mark.parametrize(
    "zone",
    ["UTC 6", "UTC+1/+2", "GMT/BST", "PST/PDT", "6 h behind UTC", "UTC+5.3", "UTC+25", "Eastern"],
)
@pytest.mark.parametrize("head", ["Time ({}),level", "# time zone: {}\ntime,level"])
def test_a_zone_is_never_read_in_part(tmp_path, head, zone):
    text = table(head.format(zone), LEVELS)
    with pytest.raises(InputError, match="gives no offset from UTC"):
        read(tmp_path, text)
    assert hours_ahead(read(tmp_path, text, time_zone="UTC+3")) == 3


@pytest.mark.parametrize(
    "epoch", ["00:00:00 -6:00", "0:0:0 -6", "00:00 UTC-6", "00:00:00.0 -0600", "UTC - 6"]
)
def test_the_zone_of_an_epoch(tmp_path, epoch):
    rows = "".join(f"{hour},{level}\n" for hour, level in zip(HOURS, LEVELS, strict=True))
    text = f"hours since 2021-6-1 {epoch},level\n{rows}"
    assert hours_ahead(read(tmp_path, text)) == -6
    assert hours_ahead(read(tmp_path, text, time_zone="UTC+1")) == 1


@pytest.mark.parametrize(
    ("head", "form"), [("Time (GMT),level_m", "%Y-%m-%d %H:%M"), ("t,level_m", "%Y-%m-%dT%H:%MZ")]
)
def test_the_users_zone_overrides_the_files(tmp_path, head, form):
    text = table(head, LEVELS, form=form)
    record = read(tmp_path, text, time_zone="UTC+1")
    assert hours_ahead(record) == 1 and "overridden by `time_zone: UTC+1`" in said(record)
    assert read(tmp_path, text, time_zone="Africa/Accra").about.notes == ()


def test_stated_offsets_settle_the_hour_that_repeats(tmp_path):
    text = "t,level\n2011-11-06T00:30-04:00,1\n2011-11-06T01:30-05:00,2\n"
    first, second = read(tmp_path, text, time_zone="America/New_York").times
    assert second - first == 2 * 3600


@pytest.mark.parametrize(
    "text", ["15/01/2020", "1/15/2020", "15.1.2020 00:00", "14 Jan 2020 24:00"]
)
def test_a_lone_date_that_has_one_reading(text):
    assert parse_instant(text) == datetime(2020, 1, 15, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("02/01/2020", "can be read two ways"),
        ("15/01/20", "can be read two ways"),
        ("2020-01-15-12:00", "is not a date and time"),
        ("2020-01-15 25:00", "is not a time of day"),
        ("2020-01-15 12:00 UTC-6 or so", "does not identify a time zone"),
        ("31/04/2020", "there is no day 31 of month 4 in 2020"),
        ("0001-01-01", "the year 1 is out of range"),
    ],
)
def test_a_lone_date_that_has_not(text, message):
    with pytest.raises(ValueError, match=message):
        parse_instant(text)


def test_one_order_holds_for_a_whole_table(tmp_path):
    with pytest.raises(InputError, match="line 3: '01/14/2020': there is no day 1 of month 14"):
        read(tmp_path, "date,level\n13/01/2020,1\n01/14/2020,2\n")


def test_a_quoted_cell_may_run_over_lines(tmp_path):
    remarks = ['"cleaned;\nsee the log"', *[""] * (HOURS.size - 1)]
    text = table('"Time\n(UTC)","Level\n(m)",remark', LEVELS, remarks)
    assert_is_the_tide(read(tmp_path, text))
    with pytest.raises(InputError, match="line 6: 'high' is not a number"):
        read(tmp_path, text.replace(f"01:00,{LEVELS[1]}", "01:00,high"))


def test_ditto_marks_do_not_swallow_rows(tmp_path):
    assert_is_the_tide(read(tmp_path, table("time,level,by", LEVELS, ['"'] * HOURS.size)))


@pytest.mark.parametrize("zone", ["UTC - 6", "-06", "-6:00", "America/Denver"])
def test_a_zone_after_each_time(tmp_path, zone):
    assert (
        hours_ahead(read(tmp_path, table("t,level", LEVELS, form=f"%Y-%m-%d %H:%M {zone}"))) == -6
    )


def test_a_date_and_an_hour_beside_a_counter_and_over_a_footer(tmp_path):
    text = table("date,hour,n,level", HOURS + 1, LEVELS, form="%Y-%m-%d,%H")
    assert_is_the_tide(read(tmp_path, text))
    assert hours_ahead(read(tmp_path, f"{text}# time zone: UTC+1")) == 1
