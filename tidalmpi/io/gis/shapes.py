"""The polygons, lines and points of a GIS file, on the case's map."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from tidalmpi.arrays import Floats
from tidalmpi.io.gis.layer import CLIP, MOST_FEATURES, GisLayer, require_count, require_size
from tidalmpi.io.gis.sources import read_gis_layers
from tidalmpi.io.gis.systems import in_degrees, note_on_system, require_usable
from tidalmpi.io.projection import DEGREES, FARTHEST, is_astray, transform
from tidalmpi.io.text import error_in, read_text, shown, suggestion

LONGEST_EDGE = 0.01  # that is projected as a straight line [degrees]
MOST_EDGES = 5_000_000  # of that length


class Shape(NamedTuple):
    """One polygon, line or point of a file. It is empty if its feature has no coordinates."""

    names: list[str]  # of its feature
    geometry: shapely.Geometry
    note: str | None = None  # on the system that it was taken to be in


def read_shapes(
    path: Path,
    crs: str | None,
    feature: str | None = None,
    layer: str | None = None,
    file_crs: str | None = None,
) -> list[Shape]:
    """All in a file's `layer`, or all in the features of one name, in the system `crs`.

    A `feature` is sought in every layer, if none is named. `file_crs` overrides the file's own.
    """
    layers = read_gis_layers(path, layer, every=feature is not None)
    found = [(own.system, _shapes_of(path, own)) for own in layers or [_read_geojson(path)]]
    chosen = [
        (system, wanted)
        for system, shapes in found
        if (wanted := [shape for shape in shapes if feature is None or feature in shape.names])
    ]
    if not chosen and any(shapes for _, shapes in found):
        assert feature is not None
        known = sorted({name for _, shapes in found for shape in shapes for name in shape.names})
        advice = suggestion(feature, known) if known else "none has a name: drop `feature`"
        raise error_in(path, None, f"no feature is called {shown(feature)}; {advice}")
    if all(shape.geometry.is_empty for _, shapes in chosen for shape in shapes):
        what = "this" if feature is None else shown(feature)
        raise error_in(path, None, f"{what} holds no polygon, line or point; export it again")
    placed = []
    for stated, shapes in chosen:
        for names, shape, _ in shapes:
            if not shape.is_valid:
                which = f"the polygon {shown(names[0])}" if names else "a polygon"
                reason = shapely.is_valid_reason(shape)
                raise error_in(path, None, f"{which} is not valid ({reason}); mend its outline")
        moved, taken = _on_map(path, [s.geometry for s in shapes], file_crs or stated, crs)
        note = note_on_system(path, stated, file_crs, taken if layers else None)
        placed += [Shape(s.names, shape, note) for s, shape in zip(shapes, moved, strict=True)]
    return placed


def _read_geojson(path: Path) -> GisLayer:
    require_size(path, path.stat().st_size)
    try:
        document = json.loads(read_text(path))
        return GisLayer([document], stated_system(document))
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON ({error.msg}), nor a Shapefile, a GeoPackage or KML"
        raise error_in(path, error.lineno, message) from None
    except (AttributeError, RecursionError, ValueError):
        raise error_in(path, None, "this is not GeoJSON; export the layer as that again") from None


def _shapes_of(path: Path, layer: GisLayer) -> list[Shape]:
    shapes = []
    try:
        for shape in (shape for item in layer.features for shape in _shapes(item, [])):
            shapes.append(shape)
            require_count(path, len(shapes), MOST_FEATURES, "polygons, lines and points")
    except _UnknownTypeError as error:
        message = f"{shown(str(error))} is no type of GeoJSON; export the layer as GeoJSON again"
        raise error_in(path, None, message) from None
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise error_in(path, None, "a geometry is malformed; export the layer again") from None
    return shapes


def seems_in_degrees(bounds: Sequence[float]) -> bool:
    """Whether a shape is far too small, or a point too finely placed, to be in metres."""
    west, south, east, north = bounds
    size = max(east - west, north - south)
    finely_placed = any(round(value, 2) != value for value in bounds)
    return _could_be_degrees(bounds) and size < 0.5 and (size > 0 or finely_placed)


def _could_be_degrees(bounds: Sequence[float]) -> bool:
    west, south, east, north = bounds
    return max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) <= 90


class _UnknownTypeError(Exception):
    """Its argument is the `type` as the file has it."""


def _shapes(item: Any, names: list[str]) -> Iterator[Shape]:
    kind = str(item["type"]).strip().lower() if item else ""
    if kind == "featurecollection":
        for feature in item["features"]:
            yield from _shapes(feature, names)
    elif kind == "feature":
        properties = {str(k).lower(): v for k, v in (item.get("properties") or {}).items()}
        labels = properties.get("name"), properties.get("id"), item.get("id")
        yield from _shapes(
            item.get("geometry"), [str(x).strip() for x in labels if x not in (None, "")]
        )
    elif kind == "geometrycollection":
        for geometry in item["geometries"] or [None]:
            yield from _shapes(geometry, names)
    elif kind.removeprefix("multi") in ("point", "linestring", "polygon"):
        parts = item["coordinates"] if kind.startswith("multi") else [item["coordinates"]]
        for part in parts or [None]:
            yield Shape(names, _geometry(kind.removeprefix("multi"), part))
    elif item:
        raise _UnknownTypeError(item["type"])
    else:
        yield Shape(names, shapely.Polygon())


def _geometry(kind: str, coordinates: Any) -> shapely.Geometry:
    if coordinates in (None, [], [[]]):
        return shapely.Polygon()
    if kind == "polygon":
        outline, *holes = map(_points, coordinates)
        return shapely.Polygon(outline, holes)
    points = _points([coordinates] if kind == "point" else coordinates)
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])


def _points(positions: Any) -> Floats:
    """(point, 2), without any heights."""
    points = np.array([position[:2] for position in positions], float)
    if points.shape[1:] != (2,) or not (np.abs(points) < FARTHEST).all():
        raise ValueError
    return points


def stated_system(document: dict[str, Any]) -> str | None:
    """The system named by a `crs` member, which GIS programs still write."""
    text = json.dumps(document.get("crs"))
    code = re.search(r"EPSG:+(?:[\d.]+:)?(\d+)", text, re.IGNORECASE)
    return DEGREES if "CRS84" in text else code and f"EPSG:{code[1]}"


def _on_map(
    path: Path, shapes: list[shapely.Geometry], stated: str | None, crs: str | None
) -> tuple[list[shapely.Geometry], str | None]:
    """And the system that they were taken to be in, if the case has one."""
    if all(shape.is_empty for shape in shapes):
        return shapes, stated
    bounds = shapely.total_bounds(shapes).tolist()
    require_usable(path, stated or (DEGREES if seems_in_degrees(bounds) else None), crs)
    if crs is None:
        return shapes, None
    source = stated or (DEGREES if _could_be_degrees(bounds) else crs)
    if in_degrees(source):
        if not _could_be_degrees(bounds):
            fix = "if longitude is first in each point, state its `crs` beside the file's name"
            raise error_in(path, None, f"this is not in degrees, as it says; {fix}")
        if shapely.length(shapes).sum() > MOST_EDGES * LONGEST_EDGE:
            raise error_in(path, None, f"its outlines go round the Earth many times; {CLIP}")
        # An edge that is straight in degrees is curved on the map.
        shapes = list(shapely.segmentize(shapes, LONGEST_EDGE))
    moved = shapely.transform(shapes, lambda p: np.column_stack(transform(source, crs, *p.T)))
    on_map = shapely.total_bounds(moved)
    if source != crs and is_astray(crs, on_map[::2], on_map[1::2]):
        raise error_in(path, None, f"this lies outside {crs}; is longitude first in each point?")
    return list(moved), source
