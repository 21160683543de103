"""The points of a GIS file, as a table of their properties."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.io.gis.layer import GisLayer, require_count
from tidalmpi.io.gis.shapes import stated_system
from tidalmpi.io.json_text import parse_json
from tidalmpi.io.layouts.columns import MOST_COLUMNS, MOST_ROWS, meaning_of
from tidalmpi.io.tables.table import Table
from tidalmpi.io.text import error_in


class PointFeatures(NamedTuple):
    properties: Table  # a row for each point, counted by its feature
    coordinates: Floats  # (point, 2), as the file has them
    system: str | None  # that the file states
    others: int  # features that are not points, such as a lease's outline


def parse_geojson(path: Path, text: str) -> GisLayer:
    document = parse_json(path, text)
    if not isinstance(document, dict):
        return GisLayer(document, None)
    return GisLayer(document.get("features", [document]), stated_system(document))


def points_of(path: Path, layer: GisLayer) -> PointFeatures:
    features, system = layer
    try:
        found = [
            (number, point, own)
            for number, feature in enumerate(features, 1)
            for own in [_properties(feature)]
            for point in _points(feature.get("geometry", feature), path, number)
        ]
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise error_in(path, None, "this is not GeoJSON; export the layer as that again") from None
    if not found:
        raise error_in(path, None, "this holds no Point; export the turbines as points")
    numbers = [number for number, _, _ in found]
    names = list(dict.fromkeys(name for _, _, own in found for name in own))
    require_count(path, len(found), MOST_ROWS, "points")
    require_count(path, len(names), MOST_COLUMNS, "properties")
    rows = [[_as_text(own.get(name)) for name in names] for _, _, own in found]
    table = Table(path, ",", [], None, names, numbers, rows, "feature")
    coordinates = np.array([point for _, point, _ in found])
    return PointFeatures(table, coordinates, system, len(features) - len(set(numbers)))


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    """A feature's own `id` is its name, if it has no other."""
    given = dict(feature.get("properties") or {})
    named = any(found[0] == "name" for found in map(meaning_of, given) if found)
    return given if named or feature.get("id") is None else given | {"name": feature["id"]}


def _points(geometry: Any, path: Path, number: int) -> Iterator[tuple[float, float]]:
    if geometry is None:
        raise error_in(path, None, f"feature {number} has no position; give it one, or remove it")
    kind = str(geometry.get("type")).strip().lower()
    if kind == "geometrycollection":
        for inner in geometry["geometries"]:
            yield from _points(inner, path, number)
    elif kind in ("point", "multipoint"):
        for point in [geometry["coordinates"]] if kind == "point" else geometry["coordinates"]:
            try:
                x, y = map(float, point[:2] if isinstance(point, list | tuple) else ())
            except (TypeError, ValueError, OverflowError):
                message = f"feature {number} has malformed coordinates; give two numbers"
                raise error_in(path, None, message) from None
            yield x, y
    elif not kind.endswith(("polygon", "linestring")):
        message = f"feature {number} has no known geometry; export the turbines as GeoJSON points"
        raise error_in(path, None, message)


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).strip()
