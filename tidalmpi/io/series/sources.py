"""What the readers of series share: what the user says about a file, and what the file says."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from tidalmpi.io.formats import FileFormat
from tidalmpi.io.tables.dates import DateOrder
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import to_number

North = Literal["true", "grid", "magnetic"]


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


def about(path: Path, longitude: Any, latitude: Any, notes: list[str]) -> About:
    """Degrees may be given as text. Each note completes a sentence that starts with the file."""
    east, north = (to_number(str(value).strip()) for value in (longitude, latitude))
    east = east if east is not None and abs(east) <= 360 else None
    north = north if north is not None and abs(north) <= 90 else None
    return About(east, north, tuple(f"{path.name} {note}." for note in notes))


def about_table(table: Table, notes: list[str], north: North = "true") -> About:
    """With the position that the remarks above a table's header give, if any."""
    place = table.note("lon|long|lng|longitude"), table.note("lat(?:itude)?")
    return replace(about(table.path, *place, notes), north=north)


def assumed_unit(unit: str) -> str:
    """The note for a file that states no unit, to follow its name."""
    return f"states no unit, so {unit} were taken; if that is wrong, give `units`"
