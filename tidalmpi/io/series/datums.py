"""The datum that a record of levels says it counts from."""

import re

from tidalmpi.io.tables.cells import words
from tidalmpi.io.tables.remarks import DATUM_KEY
from tidalmpi.io.tables.table import Table

_SEA_LEVEL = r"a?msl|mtl|mean (?:sea|tide) level|model"  # which are the model's zero
_DATUM = re.compile(
    r"\b(?:a?msl|mtl|mllw|mlws?|mhws?|mhhw|lat|a?cd|a?odn?|stnd|nap|ahd|taw|nhn|ngf"
    r"|(?:navd|ngvd|cgvd|igld|dvr) ?\d*|(?:chart|ordnance|station|gauge) (?:datum|zero)"
    r"|lowest astronomical tide|mean (?:sea|tide) level|mean (?:lower )?low water)\b"
)
_IN_A_SENTENCE = re.compile(r"(?i)\b(?:relative to|referenced to|referred to|above) +(.+)")
_UNSTATED = re.compile(r"(?i)un(?:specified|known)|none|n/?a|not .*")


def datum_of(table: Table, name: str) -> str | None:
    """From a column's `name`, or else from a remark."""
    if named := _DATUM.search(_plain(name)):
        return _as_written(named[0])
    if stated := table.note(DATUM_KEY):
        return None if _UNSTATED.fullmatch(stated) else stated
    sentences = (_IN_A_SENTENCE.search(line) for _, line in table.notes)
    found = (_DATUM.search(_plain(sentence[1][:40])) for sentence in sentences if sentence)
    return next((_as_written(named[0]) for named in found if named), None)


def names_a_datum(text: str) -> bool:
    return bool(_DATUM.fullmatch(_plain(text)))


def is_sea_level(datum: str) -> bool:
    return bool(re.fullmatch(rf"(?:(?:local )?(?:{_SEA_LEVEL}) ?)+", _plain(datum)))


def _plain(text: str) -> str:
    return " ".join(words(text))


def _as_written(datum: str) -> str:
    return datum if len(datum) > 10 else datum.upper()
