"""Currents from a table: speed and direction, or east and north, in one bin or several."""

import re
from dataclasses import dataclass, field

import numpy as np

from tidalmpi.analysis.vectors import Vectors, heading, mean_of_bins
from tidalmpi.arrays import Floats, Mask
from tidalmpi.io.series.columns import aliased, named_column
from tidalmpi.io.series.directions import FULL_TURN, convention_of
from tidalmpi.io.series.position import POSITION_COLUMN, position_in
from tidalmpi.io.series.samples import FOOT, in_order, length_factor
from tidalmpi.io.series.soundness.fills import (
    HUGE,
    as_fills,
    declared_fills,
    fill_values,
    looks_like_a_mark,
)
from tidalmpi.io.series.soundness.flags import FLAGGED, is_flag, numbers_and_flags
from tidalmpi.io.series.soundness.ledger import Ledger
from tidalmpi.io.series.soundness.shape import screen
from tidalmpi.io.series.sources import (
    About,
    North,
    Options,
    about,
    assumed_unit,
    overridden_unit,
    unit_in_remarks,
)
from tidalmpi.io.tables.cells import NUMERIC, without_unit, words
from tidalmpi.io.tables.numbers import read_numbers
from tidalmpi.io.tables.remarks import UNITS_KEY
from tidalmpi.io.tables.table import Table
from tidalmpi.io.tables.timeline import read_timeline
from tidalmpi.io.text import shown

KNOT = 1852 / 3600  # [m/s]
FASTEST = 15.0  # no current is faster, in m/s or in knots
TOO_FAST = f"as faster than {FASTEST:g} m/s"
MOST_BINS, MOST_VALUES = 500, 50_000_000
_PER_SECOND = r" ?(?:per )?s(?:ec(?:ond)?)?(?: ?1)?"
# Patterns for the words of a name, with their factors to m/s.
SPEED_UNITS = {
    rf"(?:cm|centimet(?:er|re)s?){_PER_SECOND}|cmps|metric": 0.01,
    rf"(?:mm|millimet(?:er|re)s?){_PER_SECOND}": 0.001,
    rf"(?:m|met(?:er|re)s?){_PER_SECOND}|mps": 1.0,
    r"knots?|kn|kts?|english": KNOT,
    rf"(?:ft|feet){_PER_SECOND}|fps": FOOT,
    r"km ?(?:per )?h(?:r|our)?|kph": 1 / 3.6,
}
# A column has the first role that one of its words gives it.
ROLES = {
    "other": "wind wave gust sound error err sigma std vertical up w flag qc meanebbdir ebb",
    "flood": "meanflooddir flood",
    "direction": "direction dir drct bearing",
    "east": "u east eastward ve uo ucur ux",
    "north": "v north northward vn vo vcur uy",
    "speed": "speed spd velocity vel current magnitude mag",
    "bin": "bin cell",
    "depth": "depth",
    "height": "height range altitude z",
}


@dataclass(frozen=True)
class Currents:
    """`profile` is east + i north [m/s], (time, bin), with NaN in gaps. Times are as in Samples.

    A record that is not `directed` holds signed speeds along an axis that it does not state.
    """

    times: Floats
    profile: Vectors
    absolute: bool
    about: About = field(default_factory=About)
    heights: Floats | None = None  # of the bins above the bed; if negative, below the surface [m]
    directed: bool = True
    one_bin: bool = False  # whether it is known to be one of a profile's bins
    fractions: Floats | None = None  # of the depth, if the bins are a model's layers

    @property
    def values(self) -> Vectors:
        return mean_of_bins(self.profile, self.fractions)


def speed_factor(text: str) -> float | None:
    """To m/s, if a text holds a unit of speed."""
    spelt = " ".join(words(text))
    found = (value for unit, value in SPEED_UNITS.items() if re.search(rf"\b(?:{unit})\b", spelt))
    return next(found, None)


def holds_currents(table: Table, column: str | None = None) -> bool:
    if found := aliased(table, column or ""):
        column = table.names[found[0]]
    roles = {_role(name)[0] for name in ([column] if column else table.names)}
    return "speed" in roles or {"east", "north"} <= roles or bool(column and speed_factor(column))


def currents_in(table: Table, options: Options) -> Currents:
    """A table's currents [m/s]. Bins may lie side by side in columns, or each on its own row."""
    timeline = read_timeline(table, options.time_zone, options.date_order)
    ledger = Ledger([*table.cautions, *timeline.notes])
    position = position_in(table, ledger)
    others = set(range(len(table.names))) - set(timeline.columns)
    roles: dict[str, dict[float | None, list[int]]] = {}
    for index in sorted(others):
        if any(map(NUMERIC.match, table.column(index))):
            role, label = _role(table.names[index])
            roles.setdefault(role, {}).setdefault(label, []).append(index)
    if options.column:
        index = named_column(table, sorted(others), options.column)
        roles = roles | {"east": {}, "speed": {_role(table.names[index])[1]: [index]}}
    labels, values, directed, north = _vectors(table, timeline.times, roles, options.units, ledger)

    def single(role: str) -> Floats | None:
        return read_numbers(table, roles[role][None][0]) if None in roles.get(role, {}) else None

    if not directed and (flood := single("flood")) is not None and np.isfinite(flood).any():
        values, directed = values * heading(float(np.nanmedian(flood))), True
    heights = None
    for role, sign in (("depth", -1.0), ("height", 1.0)):
        if (given := single(role)) is not None and len(labels) == 1:
            factor = length_factor(table.names[roles[role][None][0]])
            factor = factor or length_factor(table.note(UNITS_KEY) or "")
            heights = (sign * np.abs(given) if role == "depth" else given) * (factor or 1.0)
    bins = single("bin")
    if len(labels) > 1:
        bins, heights = np.repeat(np.array(labels, dtype=float), len(table.rows)), None
    elif bins is None and heights is not None:
        # A depth that changes from row to row in a single series is the water's, not a bin's.
        stacked = 2 * np.unique(timeline.times).size <= len(table.rows)
        bins, heights = (heights, heights) if stacked else (None, None)
    if np.isnan(values).all():
        raise table.header_error(ledger.nothing_left())
    times, profile, rows = _profile(table, timeline.times, values.ravel(), bins, options.bin)
    times, profile = screened(times, profile, ledger, timeline.absolute)
    if heights is not None:
        heights = np.array([np.median(heights[own]) for own in rows])
        heights = heights if np.isfinite(heights).all() else None
    stated = about(table.path, position, ledger, north)
    one_bin = bins is not None and len(rows) == 1
    return Currents(times, profile, timeline.absolute, stated, heights, directed, one_bin)


def screened(
    times: Floats, profile: Vectors, ledger: Ledger, absolute: bool
) -> tuple[Floats, Vectors]:
    """Without what the shape of each bin's record shows to be unsound."""
    for own in profile.T:
        screen(times, own, "m/s", ledger, absolute)
    kept = np.isfinite(profile).any(axis=1)
    return times[kept], profile[kept]


def _role(name: str) -> tuple[str, float | None]:
    """What a column holds, and the number of its bin if it has one."""
    text = without_unit(name)
    if is_flag(name) or POSITION_COLUMN.fullmatch(text):
        return "other", None
    text = re.sub(rf"\b(?:{'|'.join(SPEED_UNITS)})\b", "", text)
    said = set(re.findall(r"[a-z]+", text))
    if said & {"vel", "velocity"}:
        said |= {{"e": "east", "n": "north"}.get(word, word) for word in said}
    role = next((role for role, known in ROLES.items() if said & set(known.split())), "other")
    if role == "bin":
        role = next((r for r in ("depth", "height") if said & set(ROLES[r].split())), role)
    number = re.search(r"\d{1,6}", text)
    return role, float(number[0]) if number else None


def _vectors(
    table: Table,
    times: Floats,
    roles: dict[str, dict[float | None, list[int]]],
    given: str | None,
    ledger: Ledger,
) -> tuple[list[float | None], Vectors, bool, North]:
    """The sets of columns: labels, velocities (set, row), if directed, and from which north."""
    for first, second in (("east", "north"), ("speed", "direction"), ("speed", "speed")):
        if labels := [label for label in roles.get(first, {}) if label in roles.get(second, {})]:
            break
    else:
        found = ", ".join(shown(name) for name in table.names if name) or "no header"
        fix = "name two columns speed and direction, or u and v"
        raise table.header_error(f"no columns hold currents (found {found}); {fix}")
    labels = [label for label in labels if label is not None] if len(labels) > 1 else labels
    sets = []
    north: North = "true"
    for label in labels:
        for columns in (roles[first][label], roles[second][label]):
            if len(columns) > 1:
                names = " and ".join(shown(table.names[index]) for index in columns[:2])
                raise table.header_error(
                    f"{names} could be the same thing; name the speed's `column`"
                )
        one, other = roles[first][label][0], roles[second][label][0]
        speeds = _speeds(table, times, one, given, ledger)
        values = speeds.astype(complex)
        if second == "north":
            lost = np.isnan(speeds)
            values += 1j * _speeds(table, times, other, given, ledger, table.names[one], lost)
        elif second == "direction":
            angles, flagged = numbers_and_flags(table, other, ledger)
            convention = convention_of(table, other, "towards", angles)
            fills = np.abs(angles) > (FULL_TURN if convention.radians else 360)
            fills |= np.isin(angles, declared_fills(table))
            # Slack water needs no direction, and a negative speed marks a gap.
            ledger.leave_out(times, values, speeds < 0, as_fills(speeds[speeds < 0]))
            ledger.leave_out(times, values, fills & (speeds != 0), as_fills(angles[fills]))
            ledger.leave_out(times, values, flagged, FLAGGED)
            bearings = convention.bearings(np.where(fills, np.nan, angles), "towards")
            values, north = np.where(values == 0, 0, values * heading(bearings)), convention.north
            ledger.note(convention.note("water"))
        elif not (values.real < 0).any():
            fix = "add a direction column, or make the ebb negative"
            raise table.header_error(f"{shown(table.names[one])} has no direction or sign; {fix}")
        sets.append(values)
    return labels, np.array(sets), first != second, north


def _speeds(
    table: Table,
    times: Floats,
    index: int,
    given: str | None,
    ledger: Ledger,
    partner: str = "",
    lost: Mask | None = None,
) -> Floats:
    """One column in m/s.

    `partner` names the other component, whose unit may serve for both. It has `lost` some rows.
    """
    name, (values, flagged) = table.names[index], numbers_and_flags(table, index, ledger)
    values[[] if lost is None else lost] = np.nan
    known = "use m/s, cm/s, mm/s, ft/s or knots"
    if given and not speed_factor(given):
        raise table.header_error(f"{shown(given)} is not a unit of speed; {known}")
    texts = (name, partner, unit_in_remarks(table, speed_factor) or "")
    stated = next((text for text in texts if speed_factor(text)), "")
    factor = speed_factor(given or stated)
    if given and stated and factor != speed_factor(stated):
        ledger.note(overridden_unit(partner or stated, given))
    impossible = np.abs(values).clip(max=HUGE) * (factor or 1.0) > FASTEST
    fills = fill_values(values, declared_fills(table), impossible)
    fills |= looks_like_a_mark(values) & impossible & (np.abs(values) >= (0 if factor else 999))
    ledger.leave_out(times, values, fills, as_fills(values[fills]))
    ledger.leave_out(times, values, flagged, FLAGGED)
    usable = np.abs(values[np.isfinite(values)])
    high_speed, note = np.percentile(usable, 90) if usable.size else 0.0, None
    if not factor:
        if re.search(r"[(\[]", name):
            raise table.header_error(
                f"{shown(name)} is not in a unit of speed; {known}, or give `units`"
            )
        from_noaa = [words(name) for name in table.names[1:]] == [["speed"], ["direction"], ["bin"]]
        if from_noaa and high_speed <= FASTEST:
            fix = "add `units: cm/s` or `units: knots` beside the file's name"
            raise table.header_error(f"NOAA's speeds may be in cm/s or in knots; {fix}")
        factor, note = (
            (0.01, assumed_unit("NOAA's cm/s")) if from_noaa else (1, assumed_unit("m/s"))
        )
    if high_speed * factor > FASTEST:
        fix = "give the unit in the header, or add, say, `units: cm/s` beside the file's name"
        raise table.header_error(f"{shown(name)} would reach {high_speed * factor:.3g} m/s; {fix}")
    if note:
        ledger.note(note)
    ledger.leave_out(times, values, np.abs(values) * factor > FASTEST, TOO_FAST)
    return values * factor


def _profile(
    table: Table, times: Floats, values: Vectors, bins: Floats | None, wanted: int | None
) -> tuple[Floats, Vectors, list[np.ndarray]]:
    """The times that have a value, the values by time and bin, and the rows of each bin."""
    if bins is None and wanted is not None:
        raise table.header_error("there are no bins to choose from; remove `bin`")
    bins = np.zeros(values.size) if bins is None else bins
    usable = np.isfinite(values) & np.isfinite(bins)
    labels = np.unique(bins[usable])
    if not labels.size:
        raise table.header_error("every value is missing; choose another `column` or file")
    if wanted is not None and wanted not in labels:
        known = f"{labels[0]:g} to {labels[-1]:g}"
        raise table.header_error(f"there is no bin {wanted}; the bins run from {known}")
    labels = labels if wanted is None else np.array([wanted])
    if labels.size > MOST_BINS or labels.size * np.unique(times).size > MOST_VALUES:
        limit = f"{MOST_BINS} bins and {MOST_VALUES:,} values"
        raise table.header_error(f"this is over the limits of {limit}; choose a `bin`")
    rows, series = [], []
    for label in labels:
        own = np.flatnonzero(usable & (bins == label))
        first = own[0] - own[0] % times.size  # bins side by side were joined end to end
        part = values[first : first + times.size]
        rows.append(in_order(table, times, part, own - first))
        series.append(part[rows[-1]])
    kept = np.unique(times[np.concatenate(rows)])
    profile = np.full((kept.size, labels.size), np.nan, dtype=complex)
    for column, own in enumerate(rows):
        profile[kept.searchsorted(times[own]), column] = series[column]
    return kept, profile, rows
