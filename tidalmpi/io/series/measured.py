"""Levels, discharges and currents, from a file of any format."""

from dataclasses import replace
from pathlib import Path

from tidalmpi.io.series.currents import Currents, currents_in, holds_currents
from tidalmpi.io.series.formats import open_series, open_table
from tidalmpi.io.series.samples import NAMES, Quantity, Samples, series_in
from tidalmpi.io.series.sources import Options
from tidalmpi.io.series.station import Station
from tidalmpi.io.tables.cells import NUMERIC, words
from tidalmpi.io.tables.dates import DateOrder
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import shown


def read_series(
    path: str | Path,
    *,
    quantity: Quantity,
    column: str | None = None,
    time_zone: str | None = None,
    date_order: DateOrder | None = None,
    units: str | None = None,
) -> Samples:
    """Levels [m] or discharges [m3/s], less missing values. The options are those of a case."""
    return read_forcing(Path(path), quantity, Options(column, time_zone, date_order, units))


def read_forcing(path: Path, quantity: Quantity, options: Options) -> Samples:
    return series_in(open_table(path, options._replace(kind=quantity)), quantity, options)


def read_measured(path: Path, options: Options) -> Samples | Currents | Station:
    """Levels, currents or harmonic constants: whichever the file holds, or `options` choose."""
    content = open_series(path, options)
    return _in_table(content, options) if isinstance(content, Table) else content


def _in_table(table: Table, options: Options) -> Samples | Currents:
    currents = holds_currents(table, options.column)
    plainly_level = NAMES["level"] - {"height", "elevation", "elev"}
    levels = not options.column and any(plainly_level & set(words(name)) for name in table.names)
    if options.kind == "current" or (options.kind is None and currents and not levels):
        return currents_in(table, options)
    notes = []
    if options.kind is None and currents:
        notes.append(f"{table.path.name} holds currents too; for those, give `kind: current`.")
    if not options.column and (column := _beside_prediction(table)):
        options = options._replace(column=column)
        notes.append(f"{table.path.name} holds a prediction too; {shown(column)} was taken.")
    samples = series_in(table, "level", options)
    return replace(samples, about=replace(samples.about, notes=(*samples.about.notes, *notes)))


def _beside_prediction(table: Table) -> str | None:
    """The fullest column of measurements in an export from NOAA's web pages."""
    heads = [(words(name) or [""])[0] for name in table.names]
    counts = {
        table.names[index]: sum(bool(NUMERIC.match(cell)) for cell in table.column(index))
        for index, head in enumerate(heads)
        if head in ("verified", "preliminary") and "predicted" in heads
    }
    return max(counts, key=lambda name: counts[name]) if any(counts.values()) else None
