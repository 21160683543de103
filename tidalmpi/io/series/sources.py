"""What the readers of series share: what the user says about a file, and what the file says."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from tidalmpi.io.formats import FileFormat
from tidalmpi.io.series.position import Position
from tidalmpi.io.series.soundness.ledger import Ledger
from tidalmpi.io.tables.dates import DateOrder
from tidalmpi.io.tables.remarks import UNITS_KEY
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import shown

North = Literal["true", "grid", "magnetic"]

_UNIT_IN_A_SENTENCE = re.compile(
    r"(?i)\b(?:level|elevation|value|speed|current|discharge|flow|data|tide|(?<!sensor )height)s? "
    r"(?:(?:are|is|given|measured|recorded) )*in ([\w/³^]+(?: (?:per \w+|s-1|feet per \w+))?)"
)


class Options(NamedTuple):
    """What the user says about a file, under the names of an observation's keys."""

    column: str | None = None
    time_zone: str | None = None
    date_order: DateOrder | None = None
    units: str | None = None
    bin: int | None = None
    id: str | None = None
    kind: str | None = None
    sheet: str | None = None

    @classmethod
    def of(cls, section: object) -> "Options":
        """From a section of a case, which need not have all of these keys."""
        return cls(*(getattr(section, key, None) for key in cls._fields))


class TableFormat(FileFormat[Options, Table]):
    """A format whose reader lays a file out as a table, so that it can hold any quantity."""


@dataclass(frozen=True)
class About:
    """Where a file says it is from, and sentences on what had to be assumed in reading it."""

    longitude: float | None = None
    latitude: float | None = None
    notes: tuple[str, ...] = ()
    north: North = "true"  # that its directions count from
    left_out: tuple[float, ...] = ()  # the times of the values that were dropped as unsound


def about(path: Path, position: Position, ledger: Ledger, north: North = "true") -> About:
    notes = tuple(f"{path.name} {note}." for note in ledger.all_notes())
    return About(*position, notes, north, ledger.times())


def assumed_unit(unit: str) -> str:
    """The note for a file that states no unit, to follow its name."""
    return f"states no unit, so {unit} were taken; if that is wrong, give `units`"


def overridden_unit(stated: str, given: str) -> str:
    return f"states its unit in {shown(stated)}, which was overridden by `units: {given}`"


def unit_in_remarks(table: Table, is_known: Callable[[str], object]) -> str | None:
    """From the likes of `# units: feet`, or of "Levels are in feet" if that unit `is_known`."""
    sentences = (_UNIT_IN_A_SENTENCE.search(line) for _, line in table.notes)
    in_words = (match[1] for match in sentences if match and is_known(match[1]))
    return table.note(UNITS_KEY) or next(in_words, None)
