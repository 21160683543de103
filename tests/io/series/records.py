"""A synthetic tide, and the pieces that the tests write it to files with."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tidalmpi import read_record

START = datetime(2021, 6, 1)
HOURS = np.arange(120)
TIMES = START.replace(tzinfo=UTC).timestamp() + 3600.0 * HOURS


def tide(hours, form=0.15):
    """A level [m] with a range of about 3 m. `form` is the diurnal constituents' share."""
    phase = 2 * np.pi * np.asarray(hours)
    twice_daily = 1.2 * np.cos(phase / 12.4206 - 1) + 0.3 * np.cos(phase / 12)
    daily = 0.9 * np.cos(phase / 23.9345) + 0.6 * np.cos(phase / 25.8193 + 2)
    return (1 - form) * twice_daily + form * daily


LEVELS = tide(HOURS).round(3)
CURRENTS = (tide(HOURS) * (0.6 + 0.8j)).round(3)


def clock(hour):
    return START + timedelta(hours=float(hour))


def table(head, *columns, form="%Y-%m-%d %H:%M", delimiter=",", hours=HOURS):
    """The lines of `head`, and then a row for each hour."""
    rows = zip((f"{clock(hour):{form}}" for hour in hours), *columns, strict=True)
    return "\n".join([head, *(delimiter.join(map(str, row)) for row in rows)]) + "\n"


def with_values(values, rows, replacement):
    changed = np.array(values, dtype=object)
    changed[rows] = replacement
    return changed


def read(folder, text, **options):
    (folder / "record.txt").write_text(text)
    return read_record(folder / "record.txt", **options)


def said(record):
    return " ".join(record.about.notes)


def assert_is_the_tide(record, without=(), values=LEVELS, within=1e-6):
    assert list(record.times) == list(np.delete(TIMES, list(without)))
    assert record.values == pytest.approx(np.delete(values, list(without)), abs=within)
