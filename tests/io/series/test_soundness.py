"""Fill values, flags, dry and stuck gauges and spikes are left out; a sound tide is left whole."""

import itertools

import numpy as np
import pytest

import tidalmpi
from tests.io.series.records import (
    CURRENTS,
    HOURS,
    LEVELS,
    TIMES,
    assert_is_the_tide,
    read,
    said,
    table,
    tide,
    with_values,
)
from tests.plans import plan_for
from tidalmpi.errors import InputError
from tidalmpi.io.series.measured import read_series
from tidalmpi.io.series.soundness.ledger import Ledger
from tidalmpi.io.series.soundness.shape import screen

BAD = [0, 30, 31, 32, 77]


@pytest.mark.parametrize(
    ("unit", "factor", "fill"),
    [
        *(("m", 1, fill) for fill in (-99.9999, 9.999, -9.99, -9, 99, 9.96921e36, -32.767)),
        *(("cm", 100, fill) for fill in (999, -999, 8888, -32768)),
        *(("mm", 1000, fill) for fill in (9999, 32767, -99999, 65535)),
        ("ft", 1 / 0.3048, 99.99),
    ],
)
def test_evident_fill_values(tmp_path, unit, factor, fill):
    record = read(tmp_path, table(f"time,level ({unit})", with_values(LEVELS * factor, BAD, fill)))
    assert_is_the_tide(record, without=BAD)
    assert "5 as fill values" in said(record) and record.about.left_out == tuple(TIMES[BAD])


@pytest.mark.parametrize(
    "remark", ["missing value: -1.11", "NULL VALUE -1.11", "_FillValue = -1,11", "-1.11 = no data"]
)
def test_declared_fill_values(tmp_path, remark):
    text = table(f"# {remark}\ntime,level", with_values(LEVELS, BAD, -1.11))
    assert_is_the_tide(read(tmp_path, text), without=BAD)


def test_nines_that_lie_on_the_tide_are_kept(tmp_path):
    millimetres = (LEVELS * 1000).round()
    millimetres += -999 - millimetres[7]
    assert_is_the_tide(
        read(tmp_path, table("time,level_mm", millimetres)), values=millimetres / 1e3
    )


def test_fill_values_in_currents_and_rivers(tmp_path):
    east = with_values(CURRENTS.real * 100, BAD, 999)
    record = read(tmp_path, table("time,u (cm/s),v (cm/s)", east, CURRENTS.imag * 100))
    assert_is_the_tide(record, without=BAD, values=CURRENTS)
    flow = 300.0 + 5 * HOURS
    for fill in (9999, -99):
        (tmp_path / "river.csv").write_text(table("time,flow", with_values(flow, BAD, fill)))
        assert_is_the_tide(read_series(tmp_path / "river.csv", quantity="discharge"), BAD, flow)


@pytest.mark.parametrize(
    ("head", "good", "bad"),
    [
        ("time,level,qc", 1, 4),
        ("time,level,level_qc_agg", "2.0", "3.0"),
        ("time,level,Quality", "Good", "Suspect"),
        ("time,level,flag", "", "M"),
        ("time,level,flag", 0, 1),
        ("time,level,flag", 1, 0),
        ("time,level,flag", "k", "z"),
        ("time,level,valid", "True", "False"),
        ("time,level,is_bad", 0, 1),
        ("# quality: 3 = good, 1 = bad\ntime,level,quality", 3, 1),
        ("# Flags\n#  0 good\n#  2 failed the range test\ntime,level,flag", 0, 2),
    ],
)
def test_flags(tmp_path, head, good, bad):
    """The flagged values are only 5 cm out, so nothing but the flag tells of them."""
    values, flags = LEVELS + 0.05 * np.isin(HOURS, BAD), with_values([good] * HOURS.size, BAD, bad)
    record = read(tmp_path, table(head, values, flags))
    assert_is_the_tide(record, without=BAD)
    assert "5 as flagged" in said(record)


def test_a_flag_is_for_its_own_column(tmp_path):
    flags = [with_values([1] * HOURS.size, rows, 4) for rows in (BAD, [50])]
    for head in ("level,level_qc,temperature,temperature_qc", "level,flag,temperature,flag"):
        text = table(f"time,{head}", LEVELS, flags[0], LEVELS + 9, flags[1])
        assert_is_the_tide(read(tmp_path, text), without=BAD)


def test_flags_that_are_not_understood_and_not_rare_are_only_noted(tmp_path):
    record = read(tmp_path, table("time,level,flag", LEVELS, HOURS % 2))
    assert_is_the_tide(record)
    assert "those rows were kept" in said(record)


def test_a_record_that_is_all_flagged_says_so(tmp_path):
    with pytest.raises(InputError, match=r"every value is missing \(120 as flagged"):
        read(tmp_path, table("time,level,quality", LEVELS, ["bad"] * HOURS.size))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_gauge_that_dries_or_is_clipped_gives_the_whole_tide(tmp_path, sign):
    hours = np.arange(0, 20 * 24, 0.5)
    found = []
    for levels in (tide(hours), sign * np.maximum(sign * tide(hours), -0.5)):
        (tmp_path / "gauge.csv").write_text(table("time,level", levels.round(3), hours=hours))
        found.append(tidalmpi.harmonics(tmp_path / "gauge.csv", 50))
    whole, clipped = (result["constituents"] for result in found)
    assert clipped["M2"]["amplitude"] == pytest.approx(whole["M2"]["amplitude"], rel=0.005)
    assert clipped["M4"]["amplitude"] < 0.005 and "on a flat" in " ".join(found[1]["notes"])


def test_a_floor_with_noise_on_it_is_noted(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.005, HOURS.size)
    record = read(tmp_path, table("time,level", (LEVELS.clip(-0.6) + noise).round(4)))
    assert "lingers on a flat floor of -0.6" in said(record)


@pytest.mark.parametrize(
    ("rows", "value", "reason"),
    [
        (range(40, 49), LEVELS[40], "9 as stuck"),
        (range(100, 120), LEVELS[100], "20 as stuck"),
        ([38, 39], 0.0, "2 as stuck"),
        ([20, 64], [1.9, 0.0], "2 as spikes"),
        ([20, 21, 22], [8.1, 9.4, 7.7], "3 as far outside"),
        (range(0, 120, 4), -50, "30 as far outside"),
    ],
)
def test_stuck_values_and_spikes(tmp_path, rows, value, reason):
    record = read(tmp_path, table("time,level", with_values(LEVELS, list(rows), value)))
    assert_is_the_tide(record, without=rows)
    assert reason in said(record)


def test_a_stuck_current_meter(tmp_path):
    stuck = np.where((HOURS >= 40) & (HOURS < 60), 0, CURRENTS)
    record = read(tmp_path, table("time,u,v", stuck.real, stuck.imag))
    assert_is_the_tide(record, without=range(40, 60), values=CURRENTS)


def test_a_change_of_datum_is_noted(tmp_path):
    record = read(tmp_path, table("time,level", LEVELS + 0.9 * (HOURS >= 50)))
    assert record.times.size == HOURS.size
    assert "jumps as no tide does at 1 place, most of all near 2021-06-03T0" in said(record)


def test_sound_tides_are_left_whole():
    """Of every form, with a surge, overtides and noise, at any interval and rounding."""
    chance = np.random.default_rng(4)
    settings = itertools.product([0, 0.4, 0.7, 1], [0.1, 0.5, 1, 3], [0.3, 1, 4], [2, 3], [0, 0.01])
    for form, interval, scale, digits, noise in settings:
        hours = np.arange(0, 15 * 24, interval) + chance.uniform(0, 999)
        surge = 1.5 * np.exp(-(((hours - hours[0] - 200) / 8) ** 2)) * chance.integers(2)
        overtide = 0.1 * (1 - form) * np.cos(2 * np.pi * hours / 6.2103 + chance.uniform(0, 7))
        levels = (
            scale * (tide(hours, form) + overtide) + surge + chance.normal(0, noise, hours.size)
        )
        screen(3600 * hours, levels.round(digits), "m", ledger := Ledger(), False)
        assert not ledger.all_notes(), (form, interval, scale, digits, noise)


@pytest.mark.parametrize(
    "levels",
    [
        np.minimum(HOURS / 40, 1),
        3 * np.exp(-(((HOURS - 60) / 9) ** 2)).round(3),
        np.sign(LEVELS),
        np.where(HOURS < 13, 0, np.sin(2 * np.pi * (HOURS - 12) / 12.42) * ((HOURS - 12) / 108)),
    ],
    ids=["ramp", "flood", "square", "from rest"],
)
def test_curves_that_were_made_on_purpose_are_left_whole(tmp_path, levels):
    record = read(tmp_path, table("time (UTC),level (m)", levels))
    assert_is_the_tide(record, values=levels)
    assert record.about.notes == ()


def test_a_forcing_from_a_gauge_that_dries_is_refused_with_the_cause(tmp_path):
    (tmp_path / "gauge.csv").write_text(table("time,level", LEVELS.clip(-0.3)))
    case = {
        "time": {"start": "2021-06-02", "duration": "2 d"},
        "grid": {"bathymetry": {"depth": 9}, "size": [400, 300], "cell": 100},
        "boundaries": [{"side": "west", "level": {"file": str(tmp_path / "gauge.csv")}}],
    }
    with pytest.raises(InputError, match=r"no values between .* on a flat floor of -0\.3 m"):
        plan_for(tmp_path, case)
