"""What the titles and comments above a table state, such as `# units: feet` or `Datum,CD`."""

import re
from collections.abc import Iterable

from tidalmpi.io.tables.cells import Line

# Patterns for the keys. The words in one may be joined by a space, an underscore or nothing.
ZONE_KEY = r"time ?zone|tz|time ?(?:reference|datum|basis|standard)"
OFFSET_KEY = r"time ?zone ?(?:hours|offset)|(?:utc|gmt|tz) ?offset|offset ?(?:from|to) ?(?:utc|gmt)"
UNITS_KEY = r"units?"
DATUM_KEY = r"datum(?: ?information)?|vertical ?reference"
FILL_KEY = r"(?:null|missing|fill|bad|no ?data|invalid)(?: ?data)?(?: ?(?:values?|code|flag))?"
_IN_DEGREES = r"(?: ?(?:decimal|dec))?(?: ?deg(?:rees)?)?(?: ?(?:north|south|east|west|[nsew]))?"
LATITUDE_KEY = rf"lat(?:itude)?{_IN_DEGREES}"
LONGITUDE_KEY = rf"(?:lon|long|lng|longitude){_IN_DEGREES}"
POSITION_KEY = r"position|coordinates|lat(?:itude)?[/, ]+lon(?:g|gitude)?"

# After one of these words, a key is about something other than the values.
_OF_ANOTHER_THING = re.compile(r"(?i)(?:time|date|horizontal|geodetic|position|depth|bin)[ _]$")
# A value ends where the next pair starts, or a clause in words that cannot alter a time zone. A
# decimal comma ends nothing.
_END = re.compile(
    r'[,;\t|]+\s*"?(?=[^\W\d]{2})(?!(?i:utc|gmt|dst|daylight|summer|plus|minus))'
    r'|\s(?=[^\W\d]{2,}\s*(?:=|:\s))|"\s*[,;\t]'
)
_STATES_A_FACT = re.compile(
    "|".join([ZONE_KEY, OFFSET_KEY, UNITS_KEY, DATUM_KEY, FILL_KEY, LATITUDE_KEY, LONGITUDE_KEY])
)


def remark(lines: Iterable[Line], key: str) -> tuple[str, str] | None:
    """The first key that matches the pattern, with any unit in brackets, and its whole value."""
    name = rf"(?<![^\W_])(?:{key.replace(' ?', '[ _-]?')})(?: ?[(\[][^)\]]{{0,40}}[)\]])?"
    marked = re.compile(rf'({name})"?\s*[:=,;\t|]\s*"?(?=\S)', re.IGNORECASE)
    # With only a space after it, a key must start its line, and be in capitals or before a figure.
    spaced = re.compile(rf"[\W_]*((?=[A-Z ]{{3}})(?i:{name})|(?i:{name})(?= +[+-]?\d)) +(?=\S)")
    for _, line in lines:
        for found in (*marked.finditer(line), spaced.match(line)):
            if found and not _OF_ANOTHER_THING.search(line[: found.start(1)][-12:]):
                value = _END.split(line[found.end() :], maxsplit=1)[0].strip(' \t,;|"')
                if value:
                    return found[1], value
    return None


def is_remark(cells: list[str]) -> bool:
    """Whether a line is a key and its value, rather than the names of two columns."""
    filled = [cell for cell in cells if cell]
    key = " ".join(re.findall(r"[a-z]+", filled[0].lower())) if len(filled) == 2 else ""
    return bool(_STATES_A_FACT.fullmatch(key))
