"""The layers of Shapefiles and GeoPackages, through pyogrio.

GDAL chooses a driver by a file's content, and some drivers open other files or addresses. So it is
given only a private copy, of content that has been recognised as one of these two formats. It also
gives a damaged feature as one without a shape, so the counts are checked against the file's own.
"""

import math
import sqlite3
import struct
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely

from tidalmpi.errors import InputError
from tidalmpi.io.gis.layer import MOST_FEATURES, GisLayer, damaged, feature, require_count
from tidalmpi.io.text import error_in, shown

SHAPEFILE_START, GEOPACKAGE_START = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_HEADER = 100  # of a .shp or a .shx [bytes]
_NULL_RECORD = 2  # the length of one without a shape, in words of two bytes


def read_shapefile(path: Path, parts: Mapping[str, bytes]) -> GisLayer:
    """`parts` are its files' contents by their endings. `path` is for messages."""
    for ending in (".shx", ".dbf"):
        if ending not in parts:
            fix = "keep all of its files together, under one name"
            raise error_in(path, None, f"this Shapefile lacks its {ending} file; {fix}")
    lengths = _record_lengths(path, parts)
    with _copied(path, parts) as copy:
        found = _read_layer(path, copy.with_suffix(".shp"), None, (lengths <= _NULL_RECORD).sum())
    if found.system is None and ".prj" in parts:
        fix = "export it again, or remove that file and state the `crs` beside the file's name"
        raise error_in(path, None, f"its .prj file names no known system; {fix}")
    return found


def _record_lengths(path: Path, parts: Mapping[str, bytes]) -> Any:
    """From the index, once the files agree with their headers (ESRI 1998, Shapefile Technical
    Description)."""
    for ending in (".shp", ".shx"):
        content = parts[ending]
        stated = 2 * int.from_bytes(content[24:28], "big")
        if not content.startswith(SHAPEFILE_START) or not _HEADER <= stated <= len(content):
            raise damaged(path, f"its {ending} file does not match its header")
    count = (stated - _HEADER) // 8
    require_count(path, count, MOST_FEATURES, "features")
    rows, start, width = struct.unpack_from("<4xIHH", parts[".dbf"].ljust(12, b"\0"))
    if rows != count or not 0 < start + rows * width <= len(parts[".dbf"]):
        raise damaged(path, "its .dbf file does not have a row for each shape")
    lengths = np.frombuffer(parts[".shx"], ">u4", 2 * count, _HEADER)[1::2]
    if 2 * lengths.sum(dtype=np.int64) > len(parts[".shp"]):
        raise damaged(path, "its .shx file lists more than the .shp holds")
    return lengths


def geopackage_layers(path: Path, content: bytes) -> list[str]:
    """The names of those that hold shapes."""
    with _database(path, content) as (_, database):
        listed = database.execute("SELECT table_name FROM gpkg_geometry_columns")
        return sorted(str(name) for (name,) in listed)


def read_geopackage(path: Path, content: bytes, layer: str) -> GisLayer:
    with _database(path, content) as (copy, database):
        asked = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE AND rootpage > 0"
        if not database.execute(asked, [layer]).fetchone():
            message = f"the layer {shown(layer)} is a view, or is missing; export it as a layer"
            raise error_in(path, None, message)
        asked = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
        column = database.execute(asked, [layer]).fetchone()[0]
        table, column = ('"' + str(name).replace('"', '""') + '"' for name in (layer, column))
        count, drawn = database.execute(f"SELECT count(*), count({column}) FROM {table}").fetchone()
        require_count(path, count, MOST_FEATURES, "features")
        found = _read_layer(path, copy, layer, count - drawn)
    if len(found.features) != count:
        raise damaged(path, f"only {len(found.features)} of {count} features can be read")
    return found


@contextmanager
def _database(path: Path, content: bytes) -> Iterator[tuple[Path, sqlite3.Connection]]:
    with _copied(path, {".gpkg": content}) as stem:
        copy = stem.with_suffix(".gpkg")
        with closing(sqlite3.connect(f"{copy.as_uri()}?immutable=1", uri=True)) as database:
            tables = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
            needed = {("gpkg_contents",), ("gpkg_geometry_columns",), ("gpkg_spatial_ref_sys",)}
            if not needed <= set(database.execute(tables)):
                message = "this is no GeoPackage of shapes; export the layer as one"
                raise error_in(path, None, message)
            yield copy, database


@contextmanager
def _copied(path: Path, parts: Mapping[str, bytes]) -> Iterator[Path]:
    """Gives the copies' path without its ending. A library's refusal becomes an InputError."""
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of measures, heights and the order of corners
        copy = Path(folder, "layer")
        for ending, content in parts.items():
            copy.with_suffix(ending).write_bytes(content)
        try:
            yield copy
        except (InputError, ImportError):
            raise
        except Exception as error:  # GDAL, GEOS, SQLite and the codecs have no class in common
            fault = str(error).replace(str(copy), path.stem).partition(";")[0]
            raise damaged(path, " ".join(fault.split())[:200]) from None


def _read_layer(path: Path, copy: Path, layer: str | None, shapeless: int) -> GisLayer:
    """`shapeless` is how many features the file itself says have no shape."""
    from pyogrio import raw

    facts, _, shapes, columns = raw.read(
        str(copy), layer=layer, force_2d=True, datetime_as_string=True
    )
    if shapes is None or sum(shape is None for shape in shapes) > shapeless:
        raise damaged(path, "a shape cannot be read")
    names, values = list(facts["fields"]), [column.tolist() for column in columns]
    features = [
        feature(
            shapely.geometry.mapping(shape) if shape else None,
            {name: _plain(column[n]) for name, column in zip(names, values, strict=True)},
        )
        for n, shape in enumerate(shapely.from_wkb(shapes))
    ]
    system = facts["crs"]
    # A GeoPackage has placeholders for a system that is not known.
    unknown = not system or system.startswith(("LOCAL_CS", "ENGCRS")) or '["Undefined' in system
    return GisLayer(features, None if unknown and layer else system)


def _plain(value: Any) -> Any:
    """A column of whole numbers comes as floats if it has a gap, which is then NaN."""
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else int(value) if value.is_integer() else value
