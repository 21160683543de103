"""Tables of soundings. Clean stretches are parsed in bulk, and only the others line by line."""

import csv
import functools
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.io.bathymetry import survey
from tidalmpi.io.bathymetry.masks import Companion, is_mask, masked
from tidalmpi.io.bathymetry.positions import on_globe
from tidalmpi.io.bathymetry.survey import Points, Survey, SurveyOptions, metres_in, unit_in
from tidalmpi.io.projection import DEGREES, horizontal_system
from tidalmpi.io.tables.cells import COMMENT, DELIMITERS, MISSING, NUMERIC, words
from tidalmpi.io.tables.numbers import read_numbers
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import error_in, shown, suggestion, to_number

HEAD = 50_000  # characters in which the layout is sought
STRETCH = 200_000  # characters that are parsed at a time
STATED_NO_DATA = re.compile(
    r"\b(?:no[ _-]?data|missing|fill|null)(?:[ _]?values?)?\s*[:= ]\s*(\S+)", re.I
)


@dataclass(frozen=True)
class _TableLayout:
    delimiter: str
    width: int  # the number of columns
    header: str  # the line that holds the `names`
    names: list[str]
    first: int  # the index of the first line of data


def read_soundings(path: Path, text: str, options: SurveyOptions, ruled_out: str) -> Survey:
    """`ruled_out` names the other formats, for the message if this is no table either."""
    if text.count("\n") > survey.MOST_SOUNDINGS:
        message = f"this has over {survey.MOST_SOUNDINGS:,} lines; thin it, or grid it as a GeoTIFF"
        raise error_in(path, None, message)
    head = text[:HEAD].split("\n")
    layout = _layout(path, head if len(text) <= HEAD else head[:-1], ruled_out)
    columns = _columns(path, layout, options.columns)
    start = sum(len(line) + 1 for line in head[: layout.first])

    def read(wanted: list[int]) -> Floats:
        stretches = _stretches(text, start, layout.first + 1)
        return np.concatenate([_parse(path, part, n, layout, wanted) for n, part in stretches]).T

    names = layout.names or [""] * layout.width
    above = [line for line in head[: layout.first] if line != layout.header]
    found = _described(Points(*read(columns)), [names[n] for n in columns], above)
    if options.columns:
        found = replace(found, axes_unnamed=False)
    others = [
        Companion(
            name or str(n + 1), {}, functools.partial(lambda n: read([*columns[:2], n])[2], n)
        )
        for n, name in enumerate(names)
        if n not in columns
    ]
    return masked(path, found, others, options)


def _described(points: Points, names: list[str], above: list[str]) -> Survey:
    """With what the `names` of its three columns say, and the lines `above` them."""
    east, north, _ = map(words, names)
    degrees = survey.LONGITUDE.intersection(east) and survey.LATITUDE.intersection(north)
    for stated in filter(None, map(STATED_NO_DATA.search, above)):
        points.values[points.values == to_number(stated[1].rstrip(",;."))] = np.nan
    found = Survey(
        points,
        DEGREES if degrees else None,
        axes_unnamed=not survey.EASTING.intersection(east),
        position_unit=None if degrees else unit_in(names[0]),
        statements=(names[2], *above),
    )
    # A remark may name the system of other columns, or one that these were converted from.
    codes = set(re.findall(r"\bEPSG\W{0,3}(\d{4,5}(?:\+\d{4,5})?)\b", " ".join(above), re.I))
    small = bool(points.x.size) and (on_globe(points.x, points.y) or on_globe(points.y, points.x))
    fitting = [
        name
        for name in (f"EPSG:{code}" for code in codes)
        if (system := horizontal_system(name))
        and (system.is_geographic if small else system.is_projected and not degrees)
    ]
    if len(fitting) == 1:
        found = replace(found, system=fitting[0]).remarking(f"its header names {fitting[0]}")
    return found.called(names[2])


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("\"'").strip() for cell in cells]


def _is_sounding(cells: list[str]) -> bool:
    numbers = sum(bool(NUMERIC.fullmatch(re.sub(r"(?<=\d) (?=\d{3}\b)", "", c))) for c in cells)
    return numbers >= 3 or (numbers == 2 and any(map(MISSING.fullmatch, cells)))


def _layout(path: Path, lines: list[str], ruled_out: str) -> _TableLayout:
    content = [(n, line) for n, line in enumerate(lines) if not COMMENT.match(line)][:400]
    found = {
        mark: [(n, len(cells)) for n, line in content if _is_sounding(cells := _split(line, mark))]
        for mark in DELIMITERS
    }
    if not (best := max(map(len, found.values()))):
        message = f"this is not {ruled_out}, and has no rows of x, y and a value"
        raise error_in(path, None, f"{message}; export it as one of those")
    delimiter = next(mark for mark, rows in found.items() if 2 * len(rows) > best)
    width = Counter(count for _, count in found[delimiter]).most_common(1)[0][0]
    first = next(n for n, _ in found[delimiter] if _is_row(lines[n], delimiter, width))
    headers = []
    for n in reversed(range(first)):
        comment = COMMENT.match(lines[n])
        names = _names(lines[n][comment.end() if comment else 0 :], delimiter, width)
        numbers = sum(bool(NUMERIC.fullmatch(name)) for name in names)
        if not comment and 2 * numbers > len(names):  # a row with a slip in it
            first = n
        elif len(names) == width and not numbers and any(names):
            placed = _matches(names, survey.EASTING) and _matches(names, survey.NORTHING)
            headers += [(not placed, lines[n], names)] if placed or not comment else []
    _, header, names = min(headers, key=lambda entry: entry[0], default=(True, "", []))
    for _, _, units in headers[: [entry[1] for entry in headers].index(header) if headers else 0]:
        if any(metres_in(unit.strip("()[]")) for unit in units):
            names = [f"{name} {unit}" for name, unit in zip(names, units, strict=True)]
    return _TableLayout(delimiter, width, header, names, first)


def _is_row(line: str, delimiter: str, width: int) -> bool:
    """A title may hold three numbers too."""
    cells = _split(line, delimiter)
    return len(cells) == width or all(NUMERIC.fullmatch(cell) for cell in cells if cell)


def _names(line: str, delimiter: str, width: int) -> list[str]:
    """A header that was typed above the rows may have another delimiter than theirs."""
    splits = [_split(line, mark) for mark in (delimiter, *DELIMITERS)]
    splits.append(re.findall(r"[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])*", line))
    splits.append([*splits[0], *[""] * (width - len(splits[0]))] if len(splits[0]) > 2 else [])
    return next((names for names in splits if len(names) == width), splits[0])


def _matches(names: list[str], known: set[str]) -> list[int]:
    return [n for n, name in enumerate(names) if known.intersection(words(name))]


def _columns(path: Path, layout: _TableLayout, given: list[str] | None) -> list[int]:
    """The indices of the columns of x, y and the value."""
    names = layout.names
    if given:
        return [_column(path, layout, name) for name in given]
    # In "Longitude (E)" or "Elevation (N)", the first word decides.
    leading = [" ".join(words(name)[:1]) for name in names]
    east, north, bed = (
        _matches(leading, known) or _matches(names, known)
        for known in (survey.EASTING, survey.NORTHING, survey.BED)
    )
    # Of two pairs of coordinates, degrees leave no doubt about their system.
    if len(east) > 1 and len(north) > 1:
        east, north = _matches(names, survey.LONGITUDE), _matches(names, survey.LATITUDE)
    filled = [n for n in range(layout.width) if not names or names[n]]
    if len(east) == len(north) == 1:
        rest = [n for n in filled if n not in east + north]
        rest = [
            n for n in rest if not (survey.is_ancillary(names[n]) or is_mask(names[n], {}))
        ] or rest
        if len(bed := [n for n in bed if n in rest] or rest) == 1:
            return east + north + bed
    elif len(filled) == 3 and bed in ([], filled[2:]):
        return filled
    held = ", ".join(filter(None, names)) or f"{layout.width} columns without names"
    fix = "say which, as in `columns: [1, 2, 3]`, by number or by name"
    raise error_in(path, None, f"x, y and the bed cannot be told among {held}; {fix}")


def _column(path: Path, layout: _TableLayout, name: str) -> int:
    lowered = [known.lower() for known in layout.names]
    if name.lower() in lowered:
        return lowered.index(name.lower())
    if name in map(str, range(1, layout.width + 1)):
        return int(name) - 1
    advice = suggestion(name, layout.names) if lowered else f"count from 1 to {layout.width}"
    raise error_in(path, None, f"there is no column {shown(name)}; {advice}")


def _stretches(text: str, start: int, line: int) -> Iterator[tuple[int, str]]:
    """Pieces of whole lines from the character `start`, each with its first line's number."""
    while start < len(text):
        end = text.find("\n", start + STRETCH) + 1 or len(text)
        yield line, text[start:end]
        line, start = line + text.count("\n", start, end), end


def _parse(path: Path, stretch: str, line: int, layout: _TableLayout, columns: list[int]) -> Floats:
    """The soundings in a stretch, as (point, 3)."""
    mark, plain = layout.delimiter, stretch
    if mark != "," and "." not in stretch and re.search(r",(\d\d?|\d{4,})\b", stretch):
        plain = stretch.replace(",", ".")
    # Naming every column makes a row of another length an error.
    kinds = [(str(n), "f8" if n in columns else "U1") for n in range(layout.width)]
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(
                plain.split("\n"), kinds, None, mark.strip(" ") or None, quotechar='"', ndmin=1
            )
        found = np.column_stack([table[str(n)] for n in columns])
        if np.isfinite(found[:, :2]).all() and not np.isinf(found).any():
            return found
    except ValueError:
        pass
    return _parse_by_line(path, stretch, line, layout, columns)


def _parse_by_line(
    path: Path, stretch: str, first: int, layout: _TableLayout, columns: list[int]
) -> Floats:
    lines, rows, width = [], [], layout.width
    for number, line in enumerate(stretch.split("\n"), start=first):
        if line == layout.header or COMMENT.match(line):
            continue
        cells = _split(re.sub(r"\s# .*", "", line), layout.delimiter)
        if not any(NUMERIC.match(cell) for cell in cells):  # an empty row or a footer
            continue
        if any(cells[width:]) or len(cells) <= max(columns):
            fix = "check its separators, and mark a missing value with NaN"
            raise error_in(path, number, f"this row has {len(cells)} columns, not {width}; {fix}")
        lines.append(number)
        rows.append(cells)
    table = Table(path, layout.delimiter, [], None, [""] * width, lines, rows)
    found = np.column_stack([read_numbers(table, column) for column in columns])
    for row in np.flatnonzero(np.isnan(found[:, :2]).any(axis=1)):
        raise table.error(int(row), "this sounding has no position; complete or remove the row")
    return found
