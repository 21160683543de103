"""The placemarks of KML (OGC 12-007r2), which are always in WGS 84.

GDAL is not used for this. It reads a mistyped number as 0, and keeps only the last of the holes
that Google Earth lists in one inner boundary, each without a word.
"""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from tidalmpi.io.gis.layer import (
    MOST_FEATURES,
    GisLayer,
    feature,
    is_called,
    no_such_layer,
    require_count,
)
from tidalmpi.io.projection import DEGREES
from tidalmpi.io.text import error_in, shown, to_number

MOST_LEVELS = 100  # of elements within elements
MOST_ELEMENTS = 5_000_000
_CONTAINERS = "Document", "Folder"
_UNREAD = "Model", "Track", "MultiTrack"
_GEOMETRIES = "Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", *_UNREAD


def read_kml(path: Path, content: str | bytes, folder: str | None) -> GisLayer:
    """All its placemarks, or those in the folders of one name, at any depth."""
    chosen = [root := _parse(path, content)]
    if root.tag not in ("kml", "Placemark", *_CONTAINERS):
        fix = "export it as GeoJSON, a Shapefile, a GeoPackage or KML"
        raise error_in(path, None, f"this is XML of the kind {shown(root.tag)}, not KML; {fix}")
    if folder is not None:
        names = {part: _name(part) for part in root.iter() if part.tag in _CONTAINERS}
        if not (chosen := [part for part, name in names.items() if is_called(name, folder)]):
            raise no_such_layer(path, folder, names.values())
    if any(part.find(".//NetworkLink") is not None for part in chosen):
        fix = "save the places themselves as KML, or name a `layer` without the link"
        raise error_in(path, None, f"this has a network link, which is not followed; {fix}")
    placemarks = dict.fromkeys(mark for part in chosen for mark in part.iter("Placemark"))
    require_count(path, len(placemarks), MOST_FEATURES, "features")
    return GisLayer([_feature(path, mark, n) for n, mark in enumerate(placemarks, 1)], DEGREES)


def _parse(path: Path, content: str | bytes) -> Element:
    """Prefixes are dropped, as programs often leave theirs undeclared."""
    parser, builder = expat.ParserCreate(), TreeBuilder()
    level = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal level, count
        level, count = level + 1, count + 1
        require_count(path, level, MOST_LEVELS, "levels of elements")
        require_count(path, count, MOST_ELEMENTS, "elements")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal level
        level -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(*_: object) -> None:
        message = "this declares an entity, as KML does not; export it again"
        raise error_in(path, parser.CurrentLineNumber, message)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(content.lstrip(), True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise error_in(path, None, f"this is not valid XML ({error}); export it again") from None
    return builder.close()


def _name(element: Element) -> str:
    return (element.findtext("name") or "").strip()


def _feature(path: Path, placemark: Element, number: int) -> dict[str, Any]:
    properties = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    properties |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    if (name := _name(placemark)) and not any(is_called(key, "name") for key in properties):
        properties["name"] = name
    try:
        return feature(_collection(placemark), properties) | {"id": placemark.get("id")}
    except ValueError as error:
        raise error_in(path, None, f"placemark {shown(name) if name else number} {error}") from None


def _collection(parent: Element) -> dict[str, Any] | None:
    parts = [_geometry(child) for child in parent if child.tag in _GEOMETRIES]
    return {"type": "GeometryCollection", "geometries": parts} if parts else None


def _geometry(element: Element) -> dict[str, Any] | None:
    if element.tag in _UNREAD:
        raise ValueError(f"is a {element.tag}; draw it as a point, a path or a polygon")
    if element.tag == "MultiGeometry":
        return _collection(element)
    if element.tag == "Polygon":
        outlines, holes = (
            [_positions(ring) for ring in element.iterfind(f"{side}BoundaryIs/LinearRing")]
            for side in ("outer", "inner")
        )
        if len(outlines) != 1 or len(list(element.iter("coordinates"))) > 1 + len(holes):
            raise ValueError("has a polygon without exactly one outline; draw it again")
        return {"type": "Polygon", "coordinates": outlines + holes}
    positions = _positions(element)
    if element.tag == "Point":
        return {"type": "MultiPoint", "coordinates": positions} if positions else None
    return {"type": "LineString", "coordinates": positions}


def _positions(element: Element) -> list[list[float]]:
    """Each is longitude,latitude with perhaps a height. Spaces part them, unless beside a comma."""
    text = " ".join((element.findtext("coordinates") or "").split())
    positions = []
    for word in re.sub(" ?, ?", ",", text).split():
        numbers = [to_number(part) for part in word.split(",")]
        if len(numbers) not in (2, 3) or None in numbers:
            raise ValueError(f"has the position {shown(word)}; write it as longitude,latitude")
        positions.append([number for number in numbers[:2] if number is not None])
    return positions
