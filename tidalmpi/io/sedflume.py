"""A SEDflume core: rows of depth, stress and erosion rate, with their units in the header.

A table tries several stresses at each depth. A log has one at each, since the core wears down as
the stress is raised: each cycle of rising stress then stands for the mean depth of its rows.
"""

import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.io.formats import InputFile
from tidalmpi.io.tables.cells import words
from tidalmpi.io.tables.numbers import read_numbers
from tidalmpi.io.tables.table import Table, parse_table
from tidalmpi.io.tables.workbook import is_workbook, workbook_text
from tidalmpi.io.text import error_in, read_text, shown

MOST_BYTES, MOST_ROWS = 1_000_000, 1000
THICKEST_CYCLE = 0.1  # over more of a core than this, one curve cannot stand for a cycle [m]
EXPONENTS = (1.0, 6.0)  # the least and most n in rate = A stress^n, where that fills a gap
EXAMPLE = "`depth (cm),stress (Pa),rate (cm/s)`"
_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_TIMES = {"s|sec": 1.0, "min": 60.0, "h|hr": 3600.0}
_STRESSES = {"pa|n m[2²]?(?: 2)?": 1.0, "dyn(?:es?)? cm[2²]?(?: 2)?": 0.1}
_RATES = {
    f"{length} (?:per )?(?:{time})(?: 1)?": metres / seconds
    for length, metres in _LENGTHS.items()
    for time, seconds in _TIMES.items()
}
_CRITICAL = {"critical", "crit", "cr", "threshold"}
_REGROUP = (
    "each depth needs a range of stresses. Group the rows: give all those of one cycle of "
    "stresses the same depth, such as the cycle's middle"
)


class _Quantity(NamedTuple):
    labels: set[str]  # the words that name its column
    units: dict[str, float]  # their patterns, with their factors to SI
    least: float  # in SI units; anything under it counts as 0
    most: float  # that a flume could give


_COLUMNS = {
    "depth": _Quantity({"depth", "z"}, _LENGTHS, 1e-9, 100.0),
    "stress": _Quantity({"stress", "shear", "tau"}, _STRESSES, 1e-6, 500.0),
    "rate": _Quantity({"rate", "erosion", "e"}, _RATES, 1e-20, 0.1),
    "critical stress": _Quantity(_CRITICAL, _STRESSES, 1e-6, 500.0),
}


class _Level(NamedTuple):
    """What was measured at one depth."""

    depth: float  # [m]
    stresses: Floats  # increasing [Pa]
    rates: Floats  # [m/s]
    critical: float  # 0 if it is not stated [Pa]


def read_core(path: Path, notes: list[str] | None = None) -> tuple[Floats, Floats, Floats]:
    """Its depths [m], stresses [Pa], and (depth, stress) rates [m/s]. Each axis has two or more.

    Repeats are averaged. The rate is zero up to a stated critical stress, or else up to half of
    the least stress tried, and goes on as a straight line beyond the greatest. `notes` gains what
    had to be assumed.
    """
    table, said = _table_in(path), list[str]()
    rows = np.array([_column(table, quantity) for quantity in _COLUMNS])
    rows = rows[:, np.isfinite(rows[:3]).all(axis=0) & (rows[1] > 0)]
    if not 0 < rows.shape[1] <= MOST_ROWS:
        raise table.header_error(f"give 1 to {MOST_ROWS} rows with a depth, a stress and a rate")
    depth, stress, rate, critical = rows[:, np.lexsort(rows[1::-1])]
    groups = _groups(table, depth, stress, said)
    levels = [_level(depth[own], stress[own], rate[own], critical[own]) for own in groups]
    tried, exponent = np.unique(stress), _exponent(levels)
    if any(own.stresses[0] > tried[0] or own.stresses[-1] < tried[-1] for own in levels):
        said.append(
            f"does not try every stress from {tried[0]:g} to {tried[-1]:g} Pa at every depth; the "
            f"rates that it lacks are taken to go as the stress to the power {exponent:.2g}"
        )
    if notes is not None:
        notes += [note for each in said if (note := f"{path.name} {each}.") not in notes]
    thresholds = [own.critical or tried[0] / 2 for own in levels]
    stresses = np.unique([0, *thresholds, *tried, 2 * max(tried[-1], *thresholds)])
    rates = [
        _rates_at(stresses, tried, _filled(own, tried, exponent), threshold)
        for own, threshold in zip(levels, thresholds, strict=True)
    ]
    depths = [own.depth for own in levels]
    return np.append(depths, depths[-1] + 1), stresses, np.array([*rates, rates[-1]])


def _table_in(path: Path) -> Table:
    file = InputFile(path, partial(read_text, most_bytes=MOST_BYTES))
    text = workbook_text(path, None) if is_workbook(file) else file.text
    if not re.search(r"^\W*\d", text, re.MULTILINE):
        raise error_in(path, None, f"found no rows of numbers; write them under {EXAMPLE}")
    return parse_table(path, text)


def _groups(table: Table, depth: Floats, stress: Floats, said: list[str]) -> list[Ints]:
    """The rows that stand for each depth. They come sorted by depth, and then by stress."""

    def split(before: Floats) -> list[Ints]:
        return np.split(np.arange(depth.size), np.flatnonzero(before > 0) + 1)

    def mostly_ranges(groups: list[Ints]) -> bool:
        return bool(2 * sum(np.ptp(stress[own]) > 0 for own in groups) > len(groups))

    if mostly_ranges(at_one_depth := split(np.diff(depth))):
        return at_one_depth
    cycles = split(-np.diff(stress))
    # Stresses in no order also rise now and then, but seldom over most of their range.
    spans = [np.log(stress[own[-1]] / stress[own[0]]) for own in cycles]
    whole = np.median(spans) >= np.ptp(np.log(stress)) / 3
    thin = max(np.ptp(depth[own]) for own in cycles) <= THICKEST_CYCLE
    if not (mostly_ranges(cycles) and whole and thin):
        raise table.header_error(_REGROUP)
    said.append(
        f"is read as a log: each cycle of rising stress ({len(cycles)} in all) stands for the "
        "mean depth of its rows"
    )
    return cycles


def _level(depth: Floats, stress: Floats, rate: Floats, critical: Floats) -> _Level:
    tried, which = np.unique(stress, return_inverse=True)
    stated = critical[np.isfinite(critical)]
    rates = np.bincount(which, rate) / np.bincount(which)
    return _Level(float(depth.mean()), tried, rates, float(stated.mean()) if stated.size else 0.0)


def _exponent(levels: list[_Level]) -> float:
    """The n of rate = A stress^n, by least squares in the logarithms, with each depth's own A."""
    product = square = 0.0
    for own in levels:
        if (eroding := own.rates > 0).any():
            x, y = np.log(own.stresses[eroding]), np.log(own.rates[eroding])
            product += (x - x.mean()) @ y
            square += (x - x.mean()) @ (x - x.mean())
    return float(np.clip(product / square if square > 0 else 0.0, *EXPONENTS))


def _filled(level: _Level, tried: Floats, exponent: float) -> Floats:
    """Its rates at all of the core's stresses: A is linear between its own, and level beyond."""
    return (
        np.interp(tried, level.stresses, level.rates / level.stresses**exponent) * tried**exponent
    )


def _rates_at(stresses: Floats, tried: Floats, found: Floats, threshold: float) -> Floats:
    above = tried > threshold
    known, rates = np.append([0, threshold], tried[above]), np.append([0, 0], found[above])
    slope = max((rates[-1] - rates[-2]) / (known[-1] - known[-2]), 0.0)
    return np.interp(stresses, known, rates) + slope * (stresses - known[-1]).clip(0)


def _column(table: Table, quantity: str) -> Floats:
    """In SI units, with NaN in gaps. Only the critical stress may be absent."""
    labels, units, least, most = _COLUMNS[quantity]
    optional, split = labels is _CRITICAL, [set(words(name)) for name in table.names]
    named = [
        n for n, name in enumerate(split) if labels & name and optional == bool(_CRITICAL & name)
    ]
    if optional and not named:
        return np.full(len(table.rows), np.nan)
    if len(named) != 1:
        message = f"{len(named)} columns are named as the {quantity}"
        raise table.header_error(f"{message}; head the table with {EXAMPLE}")
    name = table.names[named[0]]
    stated = " ".join(re.findall(r"[^\W_]+", name.lower()))
    factors = [factor for unit, factor in units.items() if re.search(rf" (?:{unit})$", stated)]
    if not factors:
        raise table.header_error(f"{shown(name)} ends in no known unit; write it as in {EXAMPLE}")
    values = factors[0] * read_numbers(table, named[0])
    for row in np.flatnonzero(values < 0):
        fix = "count depths downwards" if quantity == "depth" else "leave a missing one empty"
        raise table.error(int(row), f"the {quantity} is negative; {fix}")
    for row in np.flatnonzero(values > most):
        fix = "check its unit, and leave a missing one empty"
        raise table.error(int(row), f"no flume gives so great a {quantity}; {fix}")
    return np.where(values < least, 0.0, values)
