"""A text table that is found by its header, and whose rows may be mostly words."""

import re
from collections.abc import Callable
from pathlib import Path

from tidalmpi.io.tables.cells import (
    COMMENT,
    DELIMITERS,
    LINES_SAMPLED,
    NUMERIC,
    Line,
    Row,
    filled_lines,
    split_cells,
)
from tidalmpi.io.tables.header import with_units
from tidalmpi.io.tables.table import Table, table_of_rows

# Between spaces, a name keeps the unit that follows it in brackets.
SPACED_NAME = re.compile(r'"[^"]*"|[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])*')
UNIT = re.compile(r"[(\[].*[)\]]|-*|k?m|met(?:er|re)s?|ft|feet|deg\w*[ _]?\w*|°\w?|rad\w*", re.I)


def parse_headed_table(
    path: Path, text: str, is_header: Callable[[list[str]], bool]
) -> Table | None:
    """The rows under the first line whose cells pass `is_header`. None if no line does."""
    lines = filled_lines(text)
    # A header that is made a comment counts only if there is no other.
    for number, line in sorted(lines[:LINES_SAMPLED], key=lambda one: bool(COMMENT.match(one[1]))):
        for delimiter in DELIMITERS:
            names = _names(line, delimiter)
            if is_header(names) and not any(map(NUMERIC.fullmatch, names)):
                return _under(path, lines, (number, names), delimiter)
    return None


def _names(line: str, delimiter: str) -> list[str]:
    # A lone # before a delimiter heads a column of numbers.
    comment = None if re.match(r"\s*#[,;\t|]", line) else COMMENT.match(line)
    line = line[comment.end() :] if comment else line
    if delimiter != " ":
        return split_cells(line, delimiter)
    line = re.sub(r"(?i)\bhub (?=height|depth)", "hub_", line)
    return [name.strip('"') for name in SPACED_NAME.findall(line)]


def _under(path: Path, lines: list[Line], header: Row, delimiter: str) -> Table:
    header_line, names = header
    below = [(number, line) for number, line in lines if number > header_line]
    # A header that was typed above the rows may have another delimiter than theirs.
    delimiter = max(
        (delimiter, *DELIMITERS),
        key=lambda mark: sum(
            len(split_cells(line, mark)) == len(names) for _, line in below[:LINES_SAMPLED]
        ),
    )
    rows = [
        (number, cells)
        for number, line in below
        if (cells := split_cells(line, delimiter)) != names  # joined tables repeat their header
        if not COMMENT.match(line) or re.match(r"\s*#\d", line)  # #1 is a name
    ]
    if rows and all(map(UNIT.fullmatch, rows[0][1])):
        names = with_units(names, rows.pop(0)[1])
    while rows and _is_footer(rows[-1][1], len(names)):
        rows.pop()
    notes = [(number, line) for number, line in lines if number < header_line]
    return table_of_rows(path, delimiter, notes, (header_line, names), rows)


def _is_footer(cells: list[str], width: int) -> bool:
    """A total, or a remark. A last row that only lacks some of its numbers is neither."""
    filled = [cell for cell in cells if cell]
    text = " ".join(filled)
    no_row = len(filled) == 1 or (len(cells) != width and not any(map(NUMERIC.match, cells)))
    is_remark = no_row and (len(text.split()) > 2 or ":" in text)
    return is_remark or bool(re.match(r"(?i)(totals?|sum|end)(:|$| +[\d(])", text))
