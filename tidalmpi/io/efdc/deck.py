"""The rest of an EFDC model's input: the cards of EFDC.INP, its series, its mask and devices."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.errors import InputError
from tidalmpi.io.efdc.lines import data_lines, rows_of_fields
from tidalmpi.io.text import error_in, read_lines, shown, to_number

CARD = re.compile(r"C(\d+[A-Z]?)\b(.*)", re.IGNORECASE)
MAP_ROW = re.compile(r"\s*+(\d{1,7})\s++(\d[\d\s]*+)", re.ASCII)  # of CELL.INP
LARGEST = 1e12


@dataclass(frozen=True)
class Row:
    """One line of a card. Versions of EFDC add columns, so a value is sought by its name first."""

    path: Path
    line: int
    names: list[str]
    fields: list[str]

    def number(self, name: str, position: int, default: float | None = None) -> float:
        place = self.names.index(name) if name in self.names else position
        if place >= len(self.fields) and default is not None:
            return default
        value = to_number(self.fields[place]) if place < len(self.fields) else None
        if value is None or abs(value) > LARGEST:
            raise self.error(f"expected a number for {name}, in column {place + 1}; correct it")
        return value

    def whole(self, name: str, position: int, default: int | None = None) -> int:
        if not (value := float(self.number(name, position, default))).is_integer():
            raise self.error(f"{name} must be a whole number, not {value:g}")
        return int(value)

    def error(self, message: str) -> InputError:
        return error_in(self.path, self.line, message)


@dataclass
class Cards:
    path: Path
    found: dict[str, list[Row]] = field(default_factory=dict)

    def rows(self, card: str, count: int) -> list[Row]:
        rows = self.found.get(card, [])
        if not 0 <= count <= len(rows):
            message = f"card C{card} has {len(rows)} rows of values where {count} are needed"
            raise error_in(self.path, rows[-1].line if rows else None, f"{message}; complete it")
        return rows[:count]

    def first(self, card: str) -> Row:
        return self.rows(card, 1)[0]

    def option(self, card: str, name: str, position: int, default: float = 0.0) -> float:
        """A value that some versions lack."""
        rows = self.found.get(card)
        return rows[0].number(name, position, default) if rows else default


def read_cards(path: Path) -> Cards:
    cards, card = Cards(path), ""
    names: list[str] = []
    for number, line in read_lines(path):
        if heading := CARD.match(line):
            card, names = heading[1].upper(), heading[2].upper().split()
            cards.found[card] = []
        elif card and not re.match(r"[*#]|[Cc](\s|$)|\s*(---|[*#!])", line):
            fields = _fields(line)
            is_title = len(fields) > 1 and all(to_number(text) is None for text in fields)
            if cards.found[card] or not is_title:
                cards.found[card].append(Row(path, number, names, fields))
    if not cards.found:
        raise error_in(path, None, "this has no cards such as C7; name EFDC's master input file")
    return cards


def _fields(line: str) -> list[str]:
    quoted = re.findall(r"'[^']*'|\"[^\"]*\"|![^\n]*|[^\s,]+", line)
    return [text.strip("'\"").strip() for text in quoted if not text.startswith("!")]


def _numbers(path: Path, first_width: int) -> Iterator[tuple[int, list[float]]]:
    """The numbers that each line of data starts with. The first has at least `first_width`."""
    for number, line, fields in rows_of_fields(path, first_width):
        values = []
        for value in map(to_number, filter(None, fields)):
            if value is None or abs(value) > LARGEST:
                break
            values.append(value)
        if not values:
            raise error_in(path, number, f"{shown(line.strip())} is not a row of numbers")
        yield number, values


def _take(path: Path, lines: Iterator[tuple[int, list[float]]], count: int, what: str) -> Floats:
    """As Fortran reads: from a new line, over as many as it takes, and the rest is skipped."""
    number, values = next(lines, (0, []))
    while len(values) < count:
        if (more := next(lines, None)) is None or count <= 2:
            problem = f"expected {count} numbers for {what}" if values else f"it ends before {what}"
            raise error_in(path, number, f"{problem}; check the counts in its headers")
        values += more[1]
    return np.array(values[:count])


class DeckSeries(NamedTuple):
    times: Floats  # [s] on EFDC's clock
    values: Floats


def read_efdc_series(
    path: Path, count: int, layers: int | None = None
) -> tuple[list[DeckSeries], int]:
    """PSER's levels or, given the `layers`, QSER's total discharges; and any first line
    that is left unread."""
    lines, found = _numbers(path, 5), []
    for n in range(1, count + 1):
        number, header = next(lines, (0, []))
        typed = layers is not None or len(header) > 5
        if len(header) < 5 + typed or not (header[typed] >= 1 and header[typed].is_integer()):
            message = f"expected the header of series {n}: its length, two scales and two offsets"
            raise error_in(path, number, f"{message}; check the length of the one before")
        length, unit, delay, scale, offset = header[typed : typed + 5]
        weight, width = 1.0, 1
        if layers is not None and header[0] == 1:
            weight = _take(path, lines, layers, "the layers' weights").sum()
        elif layers is not None:
            width = layers
        elif typed and header[0] != 0:
            raise error_in(path, number, "a level that tilts across the boundary cannot be read")
        what = f"a row of series {n}"
        rows = np.array([_take(path, lines, 1 + width, what) for _ in range(int(length))])
        values = scale * (rows[:, 1:] + offset)
        if layers is not None and header[6:7] in ([1], [-1]):  # only inflow, or only outflow
            values = np.where(values * header[6] > 0, values, 0.0)
        times = (rows[:, 0] + delay) * unit
        if (np.diff(times) < 0).any():
            raise error_in(path, number, f"the times of series {n} go backwards; sort them")
        found.append(DeckSeries(times, weight * values.sum(axis=1)))
    try:
        return found, next(lines, (0, []))[0]
    except InputError:  # remarks may follow the last series
        return found, 0


class DeviceType(NamedTuple):
    """A row of MHK.INP. Heights count from the bed."""

    width: float
    support_width: float
    bottom: float
    support_bottom: float
    top: float
    support_top: float
    thrust: float
    support_drag: float
    cut_in: float
    cut_out: float
    per_cell: float


def read_device_types(path: Path) -> list[DeviceType] | None:
    """None if the file gives power curves, which SNL-EFDC itself does not use."""
    lines = _numbers(path, 2)
    count, form = _take(path, lines, 2, "the number of types and the power flag")
    if form != 1:
        return None
    width = len(DeviceType._fields)
    return [DeviceType(*_take(path, lines, width, "a device").tolist()) for _ in range(int(count))]


def read_cell_kinds(path: Path) -> dict[tuple[int, int], int]:
    """CELL.INP's digit at each I and J that is water. Wide grids come in blocks of columns."""
    rows: dict[int, list[str]] = {}
    for number, line in data_lines(path, _is_above_the_map):
        if not (parts := MAP_ROW.fullmatch(line)):
            raise error_in(path, number, "expected a row's number, a space and a digit per cell")
        rows.setdefault(int(parts[1]), []).extend(parts[2].split())
    return {
        (i, j): int(digit)
        for j, blocks in rows.items()
        for i, digit in enumerate("".join(blocks), start=1)
        if digit not in "09"
    }


def _is_above_the_map(line: str) -> bool:
    """A title, or a ruler that numbers the columns. A row with a slip in it is neither."""
    if (digits := "".join(line.split())) in "0123456789" * (len(digits) // 10 + 2):
        return True
    return not MAP_ROW.fullmatch(line) and not re.fullmatch(r"\s*\d+\s+\d*[^\d\s]\d*\s*", line)
