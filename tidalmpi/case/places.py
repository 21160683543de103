"""Points, lines and areas. A point is [x, y] on the map, or {lon: ..., lat: ...}."""

import functools
import math
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, ValidationInfo

from tidalmpi.case.forms import NUMERAL, ONE_ITEM, any_case, takes, typed
from tidalmpi.case.values import Conflicts, File, NonNegative, Section, Text, describe, number, pair
from tidalmpi.io.projection import from_degrees, horizontal_system
from tidalmpi.io.text import shown

_AXES = {"lon": 0, "long": 0, "longitude": 0, "lat": 1, "latitude": 1}
_GIS_ENDINGS = "json", ".shp", ".zip", ".gpkg", ".kml", ".kmz"  # which tell a file from a region
Points = list[tuple[float, float]]
IN_DEGREES = {
    "type": "object",
    "properties": dict.fromkeys(["lon", "lat"], typed(NUMERAL, "number")),
    "propertyNames": {"pattern": f"^{any_case(*_AXES)}$"},
    "minProperties": 2,
    "maxProperties": 2,
}
_CORNERS = {"type": "array", "minItems": 3, "items": {"anyOf": [{"type": "array"}, IN_DEGREES]}}


def is_geographic(value: Any) -> bool:
    return isinstance(value, dict) and any(str(key).lower() in _AXES for key in value)


@takes("point", IN_DEGREES)
def _projected(value: Any, info: ValidationInfo) -> Any:
    if not is_geographic(value):
        return value
    given = {_AXES.get(str(key).lower()): entry for key, entry in value.items()}
    if set(given) != {0, 1} or len(value) != 2:
        raise ValueError("a position in degrees has the two keys lon and lat")
    longitude, latitude = number(given[0]), number(given[1])
    if abs(longitude) > 360 or abs(latitude) > 90:
        raise ValueError(f"lon {longitude:g}, lat {latitude:g} is not on the Earth; check both")
    if not (crs := (info.context or {}).get("crs")):
        raise ValueError("a position in degrees needs a valid `crs`, such as the site's UTM zone")
    x, y = map(float, from_degrees(crs, longitude, latitude))
    if not math.isfinite(x + y):
        raise ValueError(f"lon {longitude:g}, lat {latitude:g} is outside {crs}; check the signs")
    return x, y


def _has_length(points: Points) -> Points:
    kept = [point for n, point in enumerate(points) if not n or point != points[n - 1]]
    if len(kept) < 2:
        raise ValueError("a line needs at least two different points, as in [[0, 0], [0, 500]]")
    return kept


def _simple_polygon(points: Points) -> Points:
    if len(set(points)) < 3:
        raise ValueError("a polygon needs at least three different points; a line is {line: [...]}")
    import shapely

    if not shapely.Polygon(points).is_valid:
        raise ValueError("the outline crosses itself or has no area; list its corners in order")
    return points


def _any_system(name: str) -> str:
    name = f"EPSG:{name}" if name.isdecimal() else name
    if horizontal_system(name) is None:
        raise ValueError(f"{shown(name)} is not a known coordinate system; give its EPSG code")
    return name


AnySystem = Annotated[Text, AfterValidator(_any_system)]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9), BeforeValidator(number)]
Point = Annotated[tuple[Coordinate, Coordinate], pair("[x, y]"), BeforeValidator(_projected)]
Line = Annotated[list[Point], AfterValidator(_has_length)]
Polygon = Annotated[list[Point], AfterValidator(_simple_polygon)]


class Area(Section):
    """An area is a list of corners, a name under `regions`, a GIS file, these keys, or a list
    of any of those for several parts."""

    outline: Polygon | None = None
    """Three or more corners."""
    holes: list[Polygon] = Field(default_factory=list)
    """Polygons that are cut out of it."""
    file: File | None = None
    """GeoJSON, a Shapefile (zipped or not), a GeoPackage, KML or KMZ, in any system."""
    layer: Text | None = None
    """Takes only this layer of a GeoPackage or of a zip archive, or this folder of KML."""
    crs: AnySystem | None = None
    """The file's coordinate system, where it states none or a wrong one."""
    feature: Text | None = None
    """Takes only the file's features with this name or id."""
    region: Text | None = None
    """A name under `regions`."""
    line: Line | None = None
    """Two or more points, such as a cable's route. It is an area only with a `buffer`, but an
    exclusion needs none."""
    point: Point | None = None
    """The same for one point, such as a wreck."""
    buffer: Annotated[NonNegative, Field(le=1e6)] | None = None
    """Widens this part on all sides [m]. For an exclusion, it replaces `exclusion_buffer`."""

    def _conflicts(self) -> Conflicts:
        yield from self._exactly_one("outline", "file", "region", "line", "point")
        yield from self._only_with("file", "feature", "layer", "crs")


@functools.cache
def _adapters() -> tuple[TypeAdapter[Points], TypeAdapter[list[Area]]]:
    return TypeAdapter(Polygon), TypeAdapter(_Parts)


def _is_outline(value: Any) -> bool:
    if not isinstance(value, list) or not value:
        return False
    first = value[0]
    if isinstance(first, list | tuple):
        return not any(isinstance(part, list | tuple | dict) for part in first)
    return is_geographic(first)


@takes("{}", _CORNERS, {"type": ["string", "number", "boolean"]})
def _area(value: Any, info: ValidationInfo) -> Area:
    if _is_outline(value):
        corners = _adapters()[0].validate_python(value, context=info.context)
        return Area(outline=corners)
    if isinstance(value, str):
        value = {"file" if value.lower().endswith(_GIS_ENDINGS) else "region": value}
    if not isinstance(value, dict | Area):
        raise ValueError(
            f"expected corners such as [[0, 0], [9, 0], [9, 9]], not {describe(value)}"
        )
    return Area.model_validate(value, context=info.context)


@takes("{item}", ONE_ITEM)
def _areas(value: Any, info: ValidationInfo) -> list[Area]:
    if value and isinstance(value, list) and not _is_outline(value):
        return _adapters()[1].validate_python(value, context=info.context)
    return [_area(value, info)]


_Parts = list[Annotated[Area, BeforeValidator(_area)]]
Areas = Annotated[_Parts, BeforeValidator(_areas)]
