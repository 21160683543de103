"""Longitudes and latitudes as people write them: decimal, or with minutes and a hemisphere."""

import re

from tidalmpi.io.tables.cells import words
from tidalmpi.io.text import to_number

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_DEGREE = r"(?:[°º˚d:]|deg(?:rees?)?[._]?)"
_MINUTE = r"['\u2019\u2032:]"
_SECOND = r"""(?:["\u201d\u2033]|'')"""
_SIDE = r"(north|south|east|west|[NSEW])"
# Such as 44°54'12.5"N, 67 3.25 W or W67.05.
_ANGLE = re.compile(
    rf"(?:{_SIDE} *)?([+-]?){_PART} *{_DEGREE}? *"
    rf"(?:(?<![\d.,]){_PART} *{_MINUTE}? *(?:(?<![\d.,]){_PART} *{_SECOND}? *)?)?{_SIDE}?",
    re.IGNORECASE,
)


def parse_degrees(text: str) -> float | None:
    """East or north, if the whole of the text is an angle."""
    if (plain := to_number(text.strip())) is not None:
        return plain
    if len(text) > 60 or not (angle := _ANGLE.fullmatch(text.strip())):
        return None
    before, sign, *parts, after = angle.groups()
    written = [part.replace(",", ".") for part in parts if part]
    degrees, minutes, seconds = [*map(float, written), 0.0, 0.0][:3]
    if max(minutes, seconds) >= 60 or "." in "".join(written[:-1]) or (before and after):
        return None
    negative = sign == "-" or (before or after or "")[:1].upper() in ("S", "W")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def counts_backwards(name: str) -> bool:
    """Whether a column or a key says that its degrees are west or south."""
    return bool({"w", "west", "s", "south"}.intersection(words(name)))
