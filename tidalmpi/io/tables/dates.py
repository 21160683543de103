"""The usual spellings of dates and times of day. Faults are ValueErrors.

A pattern finds them among other text, and pandas reads them by strict formats. Left to guess, it
would take 01/02/2011 and 15/02/2011 in different orders, without a word.
"""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.io.tables.zones import ZONE, parse_zone
from tidalmpi.io.text import shown

DateOrder = Literal["day-first", "month-first"]

FIRST_YEAR, LAST_YEAR = 1000, 9000
EPOCH = datetime(1970, 1, 1)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? +)?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_DATE = (
    r"\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.](?:\d{4}|\d\d)"
    rf"|{_DAY}\.?[-/ ]?{_MONTH},?[-/ ]?(?:\d{{4}}|\d\d)|{_MONTH}[- ]{_DAY},?[- ]\d{{4}}"
    rf"|\d{{4}}[-/ ]{_MONTH}[-/ ]\d{{1,2}}|\d{{8}}(?=T| \d\d:)"
)
CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?(?![a-z]))?"


def stamp_pattern(zone: str) -> re.Pattern[str]:
    """A date, with an optional time of day, which may end in a `zone`."""
    clock = rf"(?:T|_|,? +)(?P<clock>{CLOCK}|(?<=T)\d\d(?:\d\d){{0,2}})"
    pattern = rf"{_WEEKDAY}(?P<date>{_DATE})(?:{clock}(?: ?(?P<zone>{zone}))?)?"
    return re.compile(pattern, re.IGNORECASE | re.ASCII)


# In a cell of its own, the last number can only be an offset.
STAMP = stamp_pattern(rf"(?:UTC|GMT)? ?[+-] ?\d\d?(?::?\d\d)?|{ZONE}")

# Of a date whose parts are joined by dashes, and of a time of day.
_OF_ONE_ORDER = ("%Y-%m-%d", "%Y%m%d", "%Y-%b-%d", "%d-%b-%Y", "%d-%b-%y", "%b-%d-%Y")
_ORDERS: dict[DateOrder, tuple[str, ...]] = {
    "day-first": ("%d-%m-%Y", "%d-%m-%y"),
    "month-first": ("%m-%d-%Y", "%m-%d-%y"),
}
_CLOCKS = ("%H:%M:%S", "%H:%M:%S.%f", "%I:%M:%S%p", "%I:%M:%S.%f%p")
_EITHER_ORDER = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d+)")
# How a zone may start. After a date alone, -12:00 might be meant as noon.
_AFTER_A_DATE = re.compile(rf" *[(\[]?(?=[a-z])(?:{ZONE})", re.IGNORECASE)
_AFTER_A_CLOCK = re.compile(rf" *[(\[]?(?:{ZONE}|[+-] ?\d)| +0+(?::00)?$", re.IGNORECASE)


class DateError(ValueError):
    """In the text at `row`."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


class OrderError(DateError):
    """The dates do not prove whether the day or the month comes first."""


class Stamps(NamedTuple):
    """What the clocks showed, in seconds from 1970, and the zone that each text ends in, or ''."""

    wall: Floats
    zones: list[str]


def parse_stamps(texts: Sequence[str], order: DateOrder | None = None) -> Stamps:
    """Dates, each with an optional time of day and zone. Without `order`, they must prove it."""
    dates, clocks, zones = [], [], []
    for row, text in enumerate(texts):
        if not (match := STAMP.fullmatch(text)):
            fix = "write it like 2011-07-05 13:30"
            raise DateError(row, f"{shown(text)} is not a date and time; {fix}")
        dates.append(match["date"])
        clocks.append(match["clock"] or "0:00")
        zones.append(match["zone"] or "")
    seconds = _by_formats(clocks, _plain_clock, _CLOCKS) % 86400
    seconds[[bool(re.fullmatch(r"24[0:]*", clock)) for clock in clocks]] = 86400
    for row in np.flatnonzero(np.isnan(seconds)).tolist():
        raise DateError(row, f"{shown(clocks[row])} is not a time of day")

    order = order or _proven_order(texts, dates)
    days = _by_formats(dates, _plain_date, _OF_ONE_ORDER + _ORDERS[order])
    earliest, latest = (seconds_from_1970(datetime(y, 1, 1)) for y in (FIRST_YEAR, LAST_YEAR + 1))
    for row in np.flatnonzero(~((days >= earliest) & (days < latest))).tolist():
        fix = ", or check `date_order`" if _EITHER_ORDER.fullmatch(dates[row]) else ""
        raise DateError(row, f"{shown(texts[row])}: {_fault(dates[row], order)}; correct it{fix}")
    return Stamps(days + seconds, zones)


def parse_instant(text: str) -> datetime:
    """A lone date and time, in UTC. It is taken as UTC if it states no zone."""
    wall, zone = parse_wall_time(text)
    return wall.replace(tzinfo=parse_zone(zone or "UTC")).astimezone(UTC)


def parse_wall_time(text: str) -> tuple[datetime, str]:
    """What the clock showed, and all that follows it, which can only be its zone."""
    stamp, zone = text, ""
    if match := STAMP.match(text):
        end = match.end("clock" if match["clock"] else "date")
        after = _AFTER_A_CLOCK if match["clock"] else _AFTER_A_DATE
        if after.match(text, end):
            stamp, zone = text[:end], text[end:].strip()
    if re.fullmatch(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?", stamp):
        try:
            return datetime.fromisoformat(stamp), zone  # so that most cases load without pandas
        except ValueError:
            pass
    try:
        return EPOCH + timedelta(seconds=parse_stamps([stamp]).wall[0]), zone
    except OrderError:
        fix = "put the year first: 2011-07-05"
        raise ValueError(f"{shown(text)} can be read two ways; {fix}") from None


def seconds_from_1970(wall: datetime) -> float:
    return (wall - EPOCH).total_seconds()


def _by_formats(texts: list[str], plain: Callable[[str], str], formats: Sequence[str]) -> Floats:
    """Seconds from 1970, by the first format that fits each text in its `plain` form, or NaN."""
    import pandas as pd

    which, distinct = pd.factorize(np.array(texts, dtype=object))
    spelt = np.array([plain(text) for text in distinct], dtype=object)
    found = np.full(spelt.size, np.nan)
    for form in formats:
        if (left := np.isnan(found)).any():
            times = pd.to_datetime(spelt[left], format=form, errors="coerce").to_numpy()
            found[left] = (times - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return np.asarray(found[which])


def _plain_date(date: str) -> str:
    """Such as 15-jul-2011 for "15th July, 2011"."""
    return "-".join(re.findall(rf"\d+|{'|'.join(_MONTHS)}", date.lower()))


def _plain_clock(clock: str) -> str:
    """Such as 1:30:00pm for "1:30 p.m.". The end of a day is given as its start."""
    parts = re.findall(r"\d+(?:[.,]\d+)?" if ":" in clock else r"\d\d", clock)
    plain = ":".join([*parts, "00", "00"][:3]).replace(",", ".")[:15]
    if half := re.search("[ap]", clock.lower()):
        return re.sub("^0+:", "12:", plain) + f"{half[0]}m"
    return re.sub(r"^24(?=:00:00$)", "0", plain)


def _proven_order(texts: Sequence[str], dates: list[str]) -> DateOrder:
    doubtful = None
    for date in dict.fromkeys(dates):
        if not (match := _EITHER_ORDER.fullmatch(date)):
            continue
        first, second = int(match[1]), int(match[2])
        if len(match[3]) < 4:  # 11/07/25 could even have the year first
            doubtful = doubtful or date
        elif max(first, second) > len(_MONTHS):
            return "day-first" if first > len(_MONTHS) else "month-first"
        elif first != second:
            doubtful = doubtful or date
    if doubtful:
        row = dates.index(doubtful)
        raise OrderError(
            row,
            f"{shown(texts[row])} can be read in more than one order; "
            "add `date_order: day-first` or `date_order: month-first` beside the file's name",
        )
    return "day-first"  # which changes nothing


def _fault(date: str, order: DateOrder) -> str:
    """Why a date is in no calendar."""
    parts = _plain_date(date).split("-")
    named = [str(number) for number, name in enumerate(_MONTHS, start=1) if name in parts]
    numbers = [part for part in parts if part.isdecimal()] + named
    if len(parts) == 1:
        year, month, day = date[:4], date[4:6], date[6:]
    elif len(numbers[0]) == 4:
        year, month, day = numbers if not named else (numbers[0], numbers[2], numbers[1])
    elif named:
        day, year, month = numbers
    else:
        day, month, year = numbers if order == "day-first" else (numbers[1], *numbers[::2])
    if len(year) == 4 and not FIRST_YEAR <= int(year) <= LAST_YEAR:
        return f"the year {int(year)} is out of range"
    return f"there is no day {int(day)} of month {int(month)} in {year}"
