"""The names of a table's columns, among the titles, remarks and rows of units above its data."""

import re
from pathlib import Path

from tidalmpi.io.tables.cells import (
    COMMENT,
    DELIMITERS,
    NUMERIC,
    Line,
    Row,
    split_cells,
    words,
)
from tidalmpi.io.tables.dates import STAMP
from tidalmpi.io.tables.remarks import is_remark
from tidalmpi.io.tables.zones import ZONE, is_zone
from tidalmpi.io.text import error_in, shown

TIME_WORDS = {
    *("t", "time", "times", "date", "datetime", "timestamp", "elapsed", "epoch", "year", "yy"),
    *("s", "sec", "seconds", "min", "minutes", "h", "hr", "hour", "hours", "day", "days"),
}
# How a row of units may start, under the name of a time. TS is a Campbell logger's.
_UNIT_OF_TIME = re.compile(
    rf"[(\[].*[)\]]|-?|(?:{ZONE}).*|[ymdh]{{2,4}}(?:[-/.: ].*)?|yr|ts|iso.*|.* since \d.*"
    r"|m?s|secs?|seconds|min|minutes|h|hrs?|hours|d|days",
    re.IGNORECASE,
)
_PLAIN_UNIT = re.compile(r"degrees?_\w+|[cm]?m(?:3)?(?:/s| s-1)|[cm]m|feet|knots", re.IGNORECASE)
_SHORT_UNIT = re.compile(
    r"[(\[].*[)\]]|[\w/^\u00b3+-]{0,7}|met(?:er|re)s|[ymd]{2,4}[-/.].*", re.IGNORECASE
)


def find_header(
    path: Path, above: list[Line], delimiter: str, widths: range
) -> tuple[int | None, list[str]]:
    """The line and names of the header, with any row of units joined on.

    `widths` run from that of a row without the empty cells at its end to that with them.
    """
    if stacked := _with_row_of_units(above, delimiter, widths):
        return stacked
    candidates: list[Row] = []
    commented = {number for number, line in above if COMMENT.match(line)}
    for number, line in reversed(above):
        text = _uncommented(line)
        names = _names(text, delimiter, widths[-1])
        timed, fits = names_time(names), len(names) in widths
        is_comment = number in commented and not (timed and fits and not re.search("[:=] ", text))
        if is_comment or is_remark(names):
            continue
        # A column may be named by a gauge's number, but a row with a slip in it is no header.
        if _holds_data(names) and not (timed and names[0][:1].isalpha()):
            if not candidates and fits:
                message = f"{shown(line)} is not a row of data; correct it or start it with #"
                raise error_in(path, number, message)
        elif len(names) >= 2 and (timed or fits):
            candidates.append((number, names))
    if not candidates:
        return None, []
    if any(number not in commented and names_time(names) for number, names in candidates):
        candidates = [row for row in candidates if row[0] not in commented]
    (number, names), *higher = candidates
    are_short = all(map(_SHORT_UNIT.fullmatch, names)) and not _says_time(names)
    if higher and len(higher[0][1]) == len(names) and are_short:
        return higher[0][0], with_units(higher[0][1], names)
    return number, names


def with_units(names: list[str], units: list[str]) -> list[str]:
    """Such as `level (cm)`, from a row of names and the row of units under it."""
    return [
        f"{name} ({unit.strip('()[]')})" if unit.strip("-") else name
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]


def names_time(names: list[str]) -> bool:
    return any(TIME_WORDS.intersection(words(name)[:1]) for name in names)


def _with_row_of_units(
    above: list[Line], delimiter: str, widths: range
) -> tuple[int, list[str]] | None:
    """Names that have a time among them, over units of any spelling, and perhaps one more row."""
    last = [(n, _names(_uncommented(line), delimiter, widths[-1])) for n, line in above[-3:]]
    commented = {number for number, line in above[-3:] if COMMENT.match(line)}
    for at in reversed(range(len(last) - 1)):
        (number, names), (below, units), *rest = last[at:]
        timed = [n for n, name in enumerate(names) if _says_time([name]) or name == "YY"]
        if (
            timed
            and not is_remark(names)
            and not any(map(STAMP.fullmatch, names))
            and (number not in commented or below in commented)
            and len(names) == len(units)
            and len(names) in widths
            and (_UNIT_OF_TIME.fullmatch(units[timed[0]]) or any(map(_PLAIN_UNIT.fullmatch, units)))
            and not _says_time(units)
            and not any(cells[timed[0] :][:1] != [""] for _, cells in rest)
            and not all(NUMERIC.fullmatch(unit) or not unit for unit in units)
        ):
            return number, with_units(names, units)
    return None


def _says_time(cells: list[str]) -> bool:
    plain = {"time", "date", "datetime", "timestamp"}
    return any(plain.intersection(said) or said[:1] == ["t"] for said in map(words, cells))


def _holds_data(cells: list[str]) -> bool:
    return any(NUMERIC.fullmatch(cell) or STAMP.fullmatch(cell) for cell in cells)


def _uncommented(line: str) -> str:
    comment = COMMENT.match(line)
    return line[comment.end() :] if comment else line


def _names(text: str, delimiter: str, width: int) -> list[str]:
    """A header that was typed above the rows may have another delimiter than theirs."""
    splits = {mark: _zone_joined(split_cells(text, mark), width) for mark in DELIMITERS}
    splits[" "] = _spaced_names(text, width)
    if len(splits[delimiter]) > 1:
        return splits[delimiter]
    fitting = (names for names in splits.values() if len(names) == width)
    return next((names for names in fitting if names_time(names)), splits[delimiter])


def _spaced_names(text: str, width: int) -> list[str]:
    """Names that are parted by spaces and may also hold them: `Date Time (GMT) Level (m)`."""
    name = r'"[^"]*"|(?:date +(?=time))?[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])*|\S+'
    names = [found.strip('"') for found in re.findall(name, text, re.IGNORECASE)]
    names = _zone_joined(names, width)
    if len(names) != width and len(wide := re.split(r"\s{2,}", text.strip())) == width:
        return wide
    if len(names) > width == 2 and names_time(names[:1]):
        return [names[0], " ".join(names[1:])]
    return names


def _zone_joined(names: list[str], width: int) -> list[str]:
    """If there are too many, a zone may have been parted from its time: `Time, GMT - 8`."""
    if len(names) > width and names_time(names[:1]):
        for end in range(min(len(names) - 1, 6), 1, -1):
            if is_zone(" ".join(names[1:end])):
                return [" ".join(names[:end]), *names[end:]]
    return names
