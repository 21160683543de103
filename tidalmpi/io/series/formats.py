"""The formats of series.

To add one, write a file here that ends in a `TableFormat`, and list it in `FORMATS`. Its reader
only lays the file out as a `Table`: times, zones, units, gaps and the choice of a column are then
read as in any other, and it serves for boundaries, weather, observations and `harmonics`.
"""

from pathlib import Path

from tidalmpi.io.formats import FileFormat, InputFile, format_of
from tidalmpi.io.series.archives import ARCHIVES
from tidalmpi.io.series.columns import of_one_station
from tidalmpi.io.series.currents import Currents
from tidalmpi.io.series.json_series import JSON_SERIES
from tidalmpi.io.series.netcdf.cf import CF_SERIES
from tidalmpi.io.series.netcdf.dolfyn import DOLFYN_RECORD
from tidalmpi.io.series.netcdf.run import RUN_STATIONS
from tidalmpi.io.series.samples import Samples
from tidalmpi.io.series.sources import Options, TableFormat
from tidalmpi.io.series.station import HARMONIC_STATIONS, Station
from tidalmpi.io.tables.table import MOST_BYTES, Table, parse_table
from tidalmpi.io.tables.workbook import is_workbook, workbook_text
from tidalmpi.io.text import error_in, read_text

SeriesContent = Table | Samples | Currents | Station

# The first that recognises a file reads it, so a special kind of JSON goes above the general.
# One that is not a `TableFormat` gives a finished record, and serves for observations alone.
FORMATS: list[FileFormat[Options, SeriesContent]] = [
    RUN_STATIONS,
    DOLFYN_RECORD,
    CF_SERIES,
    HARMONIC_STATIONS,
    JSON_SERIES,
    *ARCHIVES,
]


def open_series(path: Path, options: Options) -> SeriesContent:
    """A file of any format, as a table that is yet to be interpreted or as a finished record."""
    return _open(path, options, FORMATS)


def open_table(path: Path, options: Options) -> Table:
    """A file of any format that can be laid out as a table."""
    table = _open(path, options, [known for known in FORMATS if isinstance(known, TableFormat)])
    assert isinstance(table, Table)
    return table


def _open(
    path: Path, options: Options, formats: list[FileFormat[Options, SeriesContent]]
) -> SeriesContent:
    """A file in none of the `formats` is taken for a text table, which bears no mark."""
    file = InputFile(path, lambda path: read_text(path, MOST_BYTES))
    if is_workbook(file):
        file.text = workbook_text(path, options.sheet)
    elif options.sheet is not None:
        raise error_in(path, None, "this is not a workbook; remove `sheet`")
    found = format_of(file, formats)
    content = found.read(file, options) if found else parse_table(path, file.text)
    return of_one_station(content, options.id) if isinstance(content, Table) else content
