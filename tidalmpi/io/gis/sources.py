"""Which GIS format a file has, whatever it is called, and the layers that are wanted from it."""

import codecs
import io
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from tidalmpi.errors import InputError
from tidalmpi.io.gis.datasets import (
    GEOPACKAGE_START,
    SHAPEFILE_START,
    geopackage_layers,
    read_geopackage,
    read_shapefile,
)
from tidalmpi.io.gis.kml import read_kml
from tidalmpi.io.gis.layer import (
    MOST_FEATURES,
    MOST_GIS_BYTES,
    MOST_LAYERS,
    GisLayer,
    damaged,
    is_called,
    no_such_layer,
    require_count,
    require_size,
)
from tidalmpi.io.gis.side_files import SIDE_FILES, side_files
from tidalmpi.io.phrases import in_words
from tidalmpi.io.text import error_in, read_bytes, read_text, shown

_ZIP_START = b"PK\x03\x04"
_MOST_NAMED = 20  # layers in a message
Offer = tuple[str, Callable[[], GisLayer]]  # a layer's name, and how to read it


def read_gis_layers(path: Path, layer: str | None, every: bool = False) -> list[GisLayer] | None:
    """The one that is named, or the only one, or else `every` one.

    None if the file is no Shapefile, GeoPackage, KML or zip archive.
    """
    start = read_bytes(path, 200)
    if path.suffix.lower() in SIDE_FILES:
        raise error_in(path, None, "this is a side file of a Shapefile; name the .shp")
    if start.startswith(SHAPEFILE_START) or path.suffix.lower() == ".shp":
        offers: list[Offer] = [(path.stem, partial(read_shapefile, path, _shapefile_parts(path)))]
    elif start.startswith(GEOPACKAGE_START):
        _require_saved(path)
        offers = list(_in_geopackage(path, _content(path)))
    elif start.startswith(_ZIP_START):
        members = _unpacked(path)
        if [name.suffix.lower() for name in members] == [".kml"]:
            return [read_kml(path, next(iter(members.values())), layer)]
        offers = list(_in_archive(path, members))
    elif start.lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0 \t\r\n").startswith(b"<"):
        require_size(path, path.stat().st_size)
        return [read_kml(path, read_text(path), layer)]
    elif layer is not None:
        raise no_such_layer(path, layer, [])
    else:
        return None
    layers: list[GisLayer] = []
    count = 0
    for _, read in _chosen(path, offers, layer, every):
        layers.append(read())
        count += len(layers[-1].features)
        require_count(path, count, MOST_FEATURES, "features")
    return layers


def _chosen(path: Path, offers: list[Offer], layer: str | None, every: bool) -> list[Offer]:
    if not offers:
        fix = "name a Shapefile, a GeoPackage of shapes, KML or GeoJSON"
        raise error_in(path, None, f"this holds no layer of shapes; {fix}")
    require_count(path, len(offers), MOST_LAYERS, "layers")
    names = [name for name, _ in offers]
    if layer is not None:
        offers = [offer for offer in offers if is_called(offer[0], layer)]
        if not offers:
            raise no_such_layer(path, layer, names)
        if len(offers) > 1:
            message = f"several layers are called {shown(layer)}; unpack the one that is meant"
            raise error_in(path, None, message)
    if len(offers) > 1 and not every:
        listed = [*map(shown, names[:_MOST_NAMED]), *["more"] * (len(names) > _MOST_NAMED)]
        fix = f"choose one, as in {{file: {path.name}, layer: {names[0]}}}"
        raise error_in(path, None, f"this holds the layers {in_words(listed, 'and')}; {fix}")
    return offers


def _content(path: Path) -> bytes:
    require_size(path, path.stat().st_size)
    return read_bytes(path, MOST_GIS_BYTES)


def _shapefile_parts(path: Path) -> dict[str, bytes]:
    files = {".shp": path} | side_files(path)
    require_size(path, sum(file.stat().st_size for file in files.values()))
    return {
        ending: read_text(file).strip().encode() if ending == ".prj" else _content(file)
        for ending, file in files.items()
    }


def _require_saved(path: Path) -> None:
    """While a GIS has a GeoPackage open, its latest edits lie in a log beside it."""
    if (log := path.with_name(f"{path.name}-wal")).is_file() and log.stat().st_size:
        fix = "close it in the GIS, or open and close it if that has ended"
        raise error_in(path, None, f"its latest edits may still be in {log.name}; {fix}")


def _in_geopackage(path: Path, content: bytes) -> Iterator[Offer]:
    for name in geopackage_layers(path, content):
        yield name, partial(read_geopackage, path, content, name)


def _unpacked(path: Path) -> dict[PurePosixPath, bytes]:
    """The members that may hold shapes. macOS adds hidden ones with the same endings."""
    endings = ".shp", ".gpkg", ".kml", *SIDE_FILES
    try:
        with zipfile.ZipFile(io.BytesIO(_content(path))) as archive:
            members = {
                name: member
                for member in archive.infolist()
                if (name := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower()
                in endings
                and not name.name.startswith("._")
            }
            require_size(path, sum(member.file_size for member in members.values()))
            # A member may unpack to more than it says, so no more than that is asked for.
            return {name: archive.open(m).read(m.file_size + 1) for name, m in members.items()}
    except InputError:
        raise
    except Exception as error:  # each method of compression has errors of its own
        raise damaged(path, shown(str(error))) from None


def _in_archive(path: Path, members: dict[PurePosixPath, bytes]) -> Iterator[Offer]:
    by_name = {str(name).casefold(): content for name, content in members.items()}
    for name, content in members.items():
        within, ending = Path(f"{path} ({name.name})"), name.suffix.lower()
        if ending == ".shp":
            keys = {end: str(name.with_suffix(end)).casefold() for end in (".shp", *SIDE_FILES)}
            parts = {end: by_name[key] for end, key in keys.items() if key in by_name}
            yield name.stem, partial(read_shapefile, within, parts)
        elif ending == ".gpkg":
            yield from _in_geopackage(within, content)
        elif ending == ".kml":
            yield name.stem, partial(read_kml, within, content, None)
