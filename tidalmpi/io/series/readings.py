"""A series of weather or concentrations, from one column of a table."""

import re
from pathlib import Path

import numpy as np

from tidalmpi.io.series.columns import named_column, value_columns
from tidalmpi.io.series.directions import convention_of
from tidalmpi.io.series.formats import open_table
from tidalmpi.io.series.position import position_in_remarks
from tidalmpi.io.series.samples import Samples, in_order
from tidalmpi.io.series.soundness.fills import (
    HUGE,
    as_fills,
    declared_fills,
    fill_values,
    looks_like_a_mark,
)
from tidalmpi.io.series.soundness.flags import FLAGGED, numbers_and_flags
from tidalmpi.io.series.soundness.ledger import Ledger
from tidalmpi.io.series.sources import (
    North,
    Options,
    about,
    assumed_unit,
    overridden_unit,
    unit_in_remarks,
)
from tidalmpi.io.tables.cells import words
from tidalmpi.io.tables.table import Table
from tidalmpi.io.tables.timeline import read_timeline
from tidalmpi.io.text import shown

# For the units wanted: those that are known, as patterns for words, with a factor and an offset.
CONVERSIONS = {
    "m s-1": {
        "m/s": (r"m(?:et(?:er|re)s?)? ?(?:per )?s(?:ec(?:ond)?)?|mps", 1.0, 0.0),
        "cm/s": (r"cm ?(?:per )?s(?:ec)?", 0.01, 0.0),
        "knots": (r"knots?|kn|kts?", 1852 / 3600, 0.0),
        "km/h": (r"km ?(?:per )?hr?|kph", 1 / 3.6, 0.0),
        "mph": (r"mph|mi(?:les)? (?:per )?h(?:r|our)?", 0.44704, 0.0),
        "ft/s": (r"ft ?s|fps", 0.3048, 0.0),
    },
    "degC": {
        "C": (r"(?:deg ?)?c|celsius", 1.0, 0.0),
        "F": (r"(?:deg ?)?f|fahrenheit", 5 / 9, -160 / 9),
        "K": (r"(?:deg ?)?k|kelvin", 1.0, -273.15),
    },
}
WIND_DIRECTION = "degree"  # the units of the bearing that the wind comes from


def read_readings(path: Path, units: str, limits: tuple[float, float], options: Options) -> Samples:
    """Values in `units`. One beyond the `limits` is refused, unless it marks a gap."""
    table = open_table(path, options._replace(kind="weather"))
    timeline = read_timeline(table, options.time_zone, options.date_order)
    others = [index for index in range(len(table.names)) if index not in timeline.columns]
    index = (
        named_column(table, others, options.column)
        if options.column
        else _only_numeric_column(table, others)
    )
    ledger = Ledger([*table.cautions, *timeline.notes])
    written, flagged = numbers_and_flags(table, index, ledger)
    factor, offset = _conversion(table, table.names[index], units, options.units, ledger)
    values = factor * written.clip(-HUGE, HUGE) + offset
    impossible, declared = (values < limits[0]) | (values > limits[1]), declared_fills(table)
    fills = (looks_like_a_mark(written) & impossible) | np.isin(written, declared)
    # A bearing of 99 is as likely as any other.
    fills |= (
        np.abs(written) >= HUGE
        if units == WIND_DIRECTION
        else fill_values(written, declared, impossible)
    )
    ledger.leave_out(timeline.times, values, fills, as_fills(written[fills]))
    ledger.leave_out(timeline.times, values, flagged, FLAGGED)
    for row in np.flatnonzero(impossible & ~np.isnan(values)):
        message = f"{written[row]:g} is not between {limits[0]:g} and {limits[1]:g} ({units})"
        raise table.error(int(row), f"{message}; check the column and its unit")
    if np.isnan(values).all():
        raise table.header_error(ledger.nothing_left())
    north: North = "true"
    if units == WIND_DIRECTION:
        convention = convention_of(table, index, "from", values)
        values, north = convention.bearings(values, "from"), convention.north
        ledger.note(convention.note("wind"))
    rows = in_order(table, timeline.times, values, np.flatnonzero(~np.isnan(values)))
    stated = about(path, position_in_remarks(table, ledger), ledger, north)
    return Samples(timeline.times[rows], values[rows], timeline.absolute, stated)


def _only_numeric_column(table: Table, others: list[int]) -> int:
    filled = value_columns(table, others)
    if len(filled) != 1:
        found = ", ".join(shown(table.names[index]) for index in filled if table.names[index])
        message = f"{len(filled)} columns hold numbers" + (f" ({found})" if found else "")
        raise table.header_error(f"{message}; name one `column` beside the file's name")
    return filled[0]


def _conversion(
    table: Table, name: str, units: str, given: str | None, ledger: Ledger
) -> tuple[float, float]:
    """From the unit that the user has `given`, or else the one in the header or in a remark."""
    known = CONVERSIONS.get(units, {})

    def found_in(text: str | None) -> tuple[float, float] | None:
        said = " ".join(words(text or ""))
        fitting = (row[1:] for row in known.values() if re.search(rf"\b(?:{row[0]})\b", said))
        return next(fitting, None)

    stated = next(
        (text for text in (name, unit_in_remarks(table, found_in)) if found_in(text)), None
    )
    if given and not found_in(given):
        fix = f"use one of {', '.join(known)}" if known else "remove it, as none is converted"
        raise table.header_error(f"`units: {given}` is not known for these values; {fix}")
    if given and stated and found_in(given) != found_in(stated):
        ledger.note(overridden_unit(stated, given))
    if known and not (given or stated):
        if re.search(r"[(\[] *[^\W\d]+ *[)\]]", name):
            fix = f"add `units` beside the file's name, as one of {', '.join(known)}"
            raise table.header_error(f"{shown(name)} is not in a unit that is known; {fix}")
        ledger.note(assumed_unit("degrees C" if units == "degC" else "m/s"))
    return found_in(given or stated) or (1.0, 0.0)
