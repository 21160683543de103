"""The lines of an EFDC input file that hold its data.

EFDC skips a fixed number of lines at the top of each file, whatever they hold. That number differs
between its versions, so titles are told from data by how they look.
"""

import re
from collections.abc import Callable, Iterator
from itertools import dropwhile
from pathlib import Path

from tidalmpi.io.text import error_in, read_lines, to_number

_COMMENT_MARKS = "Cc*#!"
_REMARK = re.compile(r"\s[!#*'\"].*")  # at the end of a row


def data_lines(path: Path, is_title: Callable[[str], bool]) -> Iterator[tuple[int, str]]:
    """With their numbers, and without comments or the titles above the first of them."""
    lines = (entry for entry in read_lines(path) if entry[1].lstrip()[0] not in _COMMENT_MARKS)
    return dropwhile(lambda entry: is_title(entry[1]), lines)


def rows_of_fields(path: Path, first_width: int) -> Iterator[tuple[int, str, list[str]]]:
    """The same, each with its fields. The first row starts with `first_width` numbers."""
    for number, line in data_lines(path, lambda line: _is_title(line, first_width)):
        if re.search(r"\d,\d", line) and re.search(r"\d\s+[-\d]", line):
            raise error_in(path, number, "this looks like decimal commas; use decimal points")
        yield number, line, _fields(line)


def _fields(line: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", line.strip())


def _is_title(line: str, width: int) -> bool:
    """A row that is cut short or has one slip is no title, so that it is refused and not lost."""
    fields = _fields(_REMARK.sub("", line))
    are_words = [to_number(field) is None for field in fields]
    if len(fields) == 1:  # such as a year, or a count of the cells
        return True
    return any(are_words[:width]) and (sum(are_words) > 1 or len(fields) == 2)
