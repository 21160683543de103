"""The spellings of a time zone. One is read whole or not at all, never in part."""

import functools
import re
from datetime import timedelta, timezone, tzinfo

from tidalmpi.io.text import shown

ZONE_HOURS = {
    **{"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3},
    **{"MET": 1, "MEZ": 1, "MEST": 2, "MESZ": 2, "NZST": 12, "NZDT": 13, "SAST": 2},
    **{"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "ADT": -3},
    **{"AKST": -9, "AKDT": -8, "HST": -10, "JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "WIB": 7},
    **{"AWST": 8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11},
}
# These say that the times are not UTC, but mean different offsets in different places.
VAGUE_ZONES = ("LST", "LDT", "LT", "LOCAL", "AST", "BST", "CST", "IST", "NST", "NDT")
_IN_FULL = {
    r"GREENWICH(?: MEAN)?|(?:COORDINATED )?UNIVERSAL(?: TIME COORDINATED)?|ZULU|TU|UCT": "UTC",
    "BRITISH SUMMER": "UTC+1",
    "CENTRAL EUROPEAN SUMMER": "CEST",
    "CENTRAL EUROPEAN": "CET",
    "AUSTRALIAN EASTERN STANDARD": "AEST",
    "PACIFIC STANDARD": "PST",
    "PACIFIC DAYLIGHT": "PDT",
    "EASTERN STANDARD": "EST",
    "EASTERN DAYLIGHT": "EDT",
    "ALASKA STANDARD": "AKST",
}
# Words that may stand beside a zone and change nothing.
_IDLE = (
    r"TIMES?|ZONE|DATE|STAMP|ISO|OFFSET|(?:24 ?)?(?:HOURS?|HRS?|H)|STANDARD|IN"
    r"|NO (?:DST|DAYLIGHT SAVINGS?)"
)
_FARTHEST = timedelta(hours=14)

_ABBREVIATION = rf"(?:{'|'.join([*ZONE_HOURS, *VAGUE_ZONES])})(?![a-z])"
_REGION = (
    "Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Canada|Etc|Europe|Indian|Pacific"
)
_PLACE = rf"(?:{_REGION}|US)(?:/[a-z][\w+-]{{0,29}}){{1,2}}"
# As it may follow a time of day. Between spaces, a bare -6 would be the next value.
ZONE = (
    r"(?:UTC|GMT) ?[+-]\d{1,2}(?::?\d\d)?|[+-](?:\d?\d:|\d\d)\d\d|(?<=\d)[+-]\d\d?"
    rf"|{_ABBREVIATION}|{_PLACE}"
)
_OFFSET = re.compile(
    r"(?:(?:UTC|GMT|UT|Z)[ (]*)?([+±-]) ?(\d\d??)"
    r"(?:[:H]?([0-5]\d)|[.,](0+|25|50?|75))?(?![\d:]|[.,]\d)"
)
_TELLTALES = "standard|daylight|summer|winter|dst|eastern|central|mountain|pacific|atlantic"
# In small letters, "met" is the weather.
MENTION = re.compile(
    rf"(?<![a-z])(?!(?-i:[Mm]et))(?:{_ABBREVIATION}|{_PLACE})|(?<![a-z\d])[+-] ?\d"
    rf"|(?<![a-z])(?:{'|'.join(_IN_FULL)}|{_TELLTALES})(?![a-z])",
    re.IGNORECASE,
)
_NO_ZONE = re.compile(r"iso|[ymdhs ]*|yr|mo|hr|mn|min|sec|ts", re.IGNORECASE)
# Such as yyyy-mm-dd, hh:mm:ss or ISO 8601.
_LAYOUT = re.compile(
    r"(?<![a-z])(?:iso[ _-]?8601|(?:(?:y{2,4}|m{2,3}|dd|hh|mi|ss|f{2,})[-/.:T_ ]?)+)(?![a-y])", re.I
)


@functools.lru_cache(maxsize=64)
def parse_zone(text: str) -> tzinfo:
    """An offset (UTC-8, +05:30), an unambiguous abbreviation, or a name (America/New_York)."""
    zone = _of_place(text.strip()) or _fixed(text)
    if zone is None:
        raise ValueError(
            f"{shown(text)} does not identify a time zone; "
            "use an offset such as UTC-5 or a name such as America/New_York"
        )
    return zone


def zone_in_name(name: str) -> str | None:
    """All that the name of a column of times says of their zone, for `parse_zone` to judge."""
    name = re.sub(r"(?<=[a-z])(?=UTC|GMT|Utc|Gmt|Local)", " ", _LAYOUT.sub(" ", name))
    if mention := MENTION.search(name):
        # A bracket counts whole: (6 h behind UTC).
        bracket = re.search(r"[(\[]([^)\]]*)$", name[: mention.start()])
        return leading_zone(name[bracket.start(1) if bracket else mention.start() :])
    # Any other word in brackets may be a zone too.
    others = (word.strip() for word in re.findall(r"[(\[]([A-Za-z ]+)[)\]]", name))
    return next((word for word in others if not _NO_ZONE.fullmatch(word)), None)


def leading_zone(text: str) -> str:
    """The zone at the start of a phrase, unless a figure or a word after it may alter it."""
    text = text.strip(" _.,;()[]") if text.count("(") != text.count(")") else text.strip(" _.,;")
    for gap in [] if is_zone(text) else list(re.finditer(r"[ _,;)\]]+", text))[:6]:
        first, rest = text[: gap.start()], text[gap.end() :]
        if is_zone(first) and not re.search(r"\d|plus|minus", rest) and not MENTION.search(rest):
            return first
    return text


def is_zone(text: str) -> bool:
    try:
        parse_zone(text)
    except ValueError:
        return False
    return True


def _of_place(name: str) -> tzinfo | None:
    if not re.fullmatch(r"[A-Z]+(?:/[\w+-]{1,30}){1,2}|[A-Z]{3}\d[A-Z]{3}", name.upper(), re.ASCII):
        return None
    from zoneinfo import ZoneInfo

    for spelling in (name, name.title()):
        try:
            return ZoneInfo(spelling)
        except (KeyError, ValueError, OSError):
            continue
    return None


def _fixed(text: str) -> tzinfo | None:
    """None unless every word is understood, and all that give an offset agree on it."""
    rest = re.sub(r"[\u2010-\u2015\u2212]", "-", text.upper().replace("_", " "))
    rest = (
        re.sub(r"\b(?:UTC|GMT)? ?0+(?::00)?$", " UTC", rest) if not _OFFSET.search(rest) else rest
    )
    for spelt, short in ({"MINUS": "-", "PLUS": "+"} | _IN_FULL).items():
        rest = re.sub(rf"\b(?:{spelt})\b", short, rest)
    hours = set()
    for sign, whole, minutes, fraction in _OFFSET.findall(rest):
        size = int(whole) + int(minutes or 0) / 60 + float(f"0.{fraction}")
        hours |= {-size, size} if sign == "±" else {-size if sign == "-" else size}
    said = re.sub(rf"\b(?:{_IDLE})\b|[()\[\],;=]", " ", _OFFSET.sub(" ", rest)).split()
    # Beside an offset, "local" or "CST" is only a label.
    said = [word for word in said if not (hours and word in VAGUE_ZONES)]
    if not all(word in ZONE_HOURS for word in said):
        return None
    hours |= {ZONE_HOURS[word] for word in said}
    offset = timedelta(hours=hours.pop()) if len(hours) == 1 else None
    return timezone(offset) if offset is not None and abs(offset) <= _FARTHEST else None
