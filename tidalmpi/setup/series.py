"""Each series that a case names, as it was read, for `check` to plot.

A file that cannot be read is passed over: it is among the problems that `check` lists.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.case import Case
from tidalmpi.case.schema.boundaries import BoundarySection
from tidalmpi.case.schema.tracers import Column
from tidalmpi.case.sources.series_file import SeriesFile
from tidalmpi.errors import InputError
from tidalmpi.forcing.signals import Constant, Signal
from tidalmpi.grid.grid import Grid
from tidalmpi.io.series.currents import Currents
from tidalmpi.io.series.measured import read_forcing
from tidalmpi.io.series.readings import WIND_DIRECTION, read_readings
from tidalmpi.io.series.samples import Quantity, Samples
from tidalmpi.io.series.sources import Options
from tidalmpi.planning.contents.processes import MAKERS
from tidalmpi.planning.contents.scalars import Measure, Setting
from tidalmpi.planning.observations import Site, sites_of
from tidalmpi.planning.plan import Plan

SAMPLES = "As read"
BEARING = "degrees, from"
_UNITS = {"level": "m", "discharge": "m3 s-1"}


@dataclass(frozen=True)
class SeriesAsRead:
    """Times are seconds from the case's start."""

    key: str  # where the case names it
    file: Path
    units: str
    times: Floats
    values: dict[str, Floats]  # SAMPLES, or each component of a current
    left_out: Floats  # the times of the values that were dropped
    followed: Signal | None = None  # what a boundary makes of it


def series_of(case: Case, plan: Plan | None, numbers: list[int]) -> list[SeriesAsRead]:
    """`plan` may lack faulty parts of `case`. `numbers` are those of its boundaries in the file."""
    found = [
        series
        for number, boundary in zip(numbers, case.boundaries, strict=True)
        for series in _of_boundary(case, plan, number, boundary)
    ]
    found += _of_weather_and_tracers(case, plan.regional.grid, numbers) if plan else []
    return found + list(_of_observations(case))


def readable_sites(case: Case) -> Iterator[Site]:
    """The observed places, less those that are at fault."""
    for name, given in case.observations.items():
        with suppress(InputError):
            yield from sites_of(case.model_copy(update={"observations": {name: given}}))


def _of_boundary(
    case: Case, plan: Plan | None, number: int, boundary: BoundarySection
) -> Iterator[SeriesAsRead]:
    levels = boundary.level or []
    given: list[tuple[Quantity, object]] = [("level", level) for level in levels]
    given += [("discharge", boundary.discharge)]
    signals: list[Signal | None] = [None] * len(given)
    for own, planned in zip(plan.case.boundaries, plan.boundaries, strict=True) if plan else ():
        forced_alike = own.model_copy(update={"tracers": boundary.tracers}) == boundary
        if forced_alike and len(planned.levels) == len(levels):
            signals = [*planned.levels, planned.discharge]
    for n, ((quantity, source), signal) in enumerate(zip(given, signals, strict=True)):
        if isinstance(source, SeriesFile) and source.file:
            which = f"[{n}]" if quantity == "level" and len(levels) > 1 else ""
            with suppress(InputError):
                samples = read_forcing(source.file, quantity, Options.of(source))
                key = f"boundaries[{number}].{quantity}{which}"
                yield _as_read(case, key, source.file, _UNITS[quantity], samples, signal)


@dataclass(frozen=True)
class _ListingSetting(Setting):
    """Lists the files that planning asks for, each with what it is to hold, and reads none."""

    asked: dict[str, tuple[Column, Measure]] = field(default_factory=dict)

    def signal(self, key: str, given: float | Column, measure: Measure) -> Signal:
        if isinstance(given, Column):
            self.asked[key] = given, measure
        return Constant(0.0)


def _of_weather_and_tracers(case: Case, grid: Grid, numbers: list[int]) -> Iterator[SeriesAsRead]:
    setting = _ListingSetting(case, grid, False, [])
    for make in (lambda own: own.wind, *MAKERS.values()):
        with suppress(InputError):
            make(setting)
    for key, (given, (units, *limits)) in setting.asked.items():
        section, number, *rest = key.split(".", 2)
        key = f"boundaries[{numbers[int(number)]}].{rest[0]}" if section == "boundaries" else key
        with suppress(InputError):
            samples = read_readings(given.file, units, (limits[0], limits[1]), Options.of(given))
            units = BEARING if units == WIND_DIRECTION else units
            yield _as_read(case, key, given.file, units, samples)


def _of_observations(case: Case) -> Iterator[SeriesAsRead]:
    for site in readable_sites(case):
        if (file := site.given.file) and isinstance(site.data, Samples | Currents):
            units = "m s-1" if site.kind == "current" else "m"
            yield _as_read(case, f"observations.{site.name}", file, units, site.data)


def _as_read(
    case: Case,
    key: str,
    file: Path,
    units: str,
    record: Samples | Currents,
    followed: Signal | None = None,
) -> SeriesAsRead:
    start = case.time.start.timestamp() if record.absolute else 0.0
    values = {SAMPLES: record.values.real}
    if isinstance(record, Currents) and record.directed:
        values = {"Current east": record.values.real, "Current north": record.values.imag}
    left_out = np.array(record.about.left_out) - start
    return SeriesAsRead(key, file, units, record.times - start, values, left_out, followed)
