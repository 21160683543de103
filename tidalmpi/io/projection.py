"""Between longitude and latitude (WGS 84) and a projected system."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tidalmpi.arrays import Floats

DEGREES = "EPSG:4326"
FARTHEST = 1e9  # [m]
NORTHWARD_STEP = 10.0  # along which the map's north is sighted [m]
ROUND_TRIP = 100.0  # by which a point may miss itself, taken to degrees and back [m]
# Of a length. UTM errs by 0.1% at most within a zone, and by 0.4% where one serves all Norway.
NOTABLE_SCALE_ERROR, MOST_SCALE_ERROR = 0.005, 0.02
# What a result's bearings, and its east and north, count from.
TRUE_NORTH, GRID_NORTH = "true north", "grid north"


@functools.cache
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def transform(source: str, target: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Points that the target cannot hold become infinite."""
    first, second = _transformer(source, target).transform(x, y)
    return np.asarray(first, dtype=float), np.asarray(second, dtype=float)


def from_degrees(crs: str, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
    return transform(DEGREES, crs, longitude, latitude)


def to_degrees(crs: str, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    return transform(crs, DEGREES, x, y)


def convergence(crs: str | None, x: ArrayLike, y: ArrayLike) -> Floats:
    """The meridian convergence at map points: the true bearing of the map's y axis [degrees].

    A true bearing is the bearing on the map plus this. It is 0 with no system, or outside it.
    """
    if crs is None or not np.size(x):
        return np.zeros(np.shape(x))
    from pyproj import Geod

    ends = (*to_degrees(crs, x, y), *to_degrees(crs, x, np.add(y, NORTHWARD_STEP)))
    plain: list[Any] = [end if end.ndim else end.tolist() for end in ends]
    bearing = Geod(ellps="WGS84").inv(*plain)[0]
    return np.nan_to_num(np.round(bearing, 6))


def north_of(crs: str | None) -> str:
    """The north of a case's bearings. With no system, the map's y axis is the only north known."""
    return TRUE_NORTH if crs else GRID_NORTH


@functools.cache
def whole_system(name: str) -> Any:
    """The pyproj system, or None if the name is not known."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(name)
    except (pyproj.exceptions.CRSError, UnicodeError):
        return None


@functools.cache
def horizontal_system(name: str) -> Any:
    """The same without its vertical part."""
    system = whole_system(name)
    try:
        return None if system is None else system.to_2d()
    except RuntimeError:
        return None


def utm_zone(longitude: float, latitude: float) -> str:
    """The WGS 84 UTM system at a place."""
    return f"EPSG:{(32601 if latitude >= 0 else 32701) + int((longitude + 180) % 360 // 6)}"


def degrees_outside(crs: str, longitude: float, latitude: float) -> float:
    """How far a place is from the area that a system is meant for; 0 if it names none."""
    if (area := horizontal_system(crs).area_of_use) is None:
        return 0.0
    width = (area.east - area.west) % 360 or 360
    east = abs((longitude - area.west - width / 2 + 180) % 360 - 180) - width / 2
    return float(max(east, area.south - latitude, latitude - area.north, 0.0))


def is_astray(crs: str, x: ArrayLike, y: ArrayLike) -> bool:
    """Whether projected points lie where the system would distort them grossly, or nowhere."""
    if not np.abs(np.array([x, y])).max() < FARTHEST:
        return True
    middle = to_degrees(crs, np.mean(np.asarray(x)), np.mean(np.asarray(y)))
    return not np.isfinite(middle).all() or degrees_outside(crs, *map(float, middle)) > 12


class Distortion(NamedTuple):
    """What a map does to the ground at a place."""

    scale: float  # a length on the map over its true length, in the direction that errs most
    mirrored: bool

    @property
    def error(self) -> float:
        return abs(self.scale - 1)


def distortion(crs: str, x: float, y: float) -> Distortion | None:
    """From Tissot's indicatrix (Snyder 1987, Map Projections, section 4), or None off the map.

    It is measured on the ellipsoid, since some systems project as if the Earth were a sphere.
    """
    from pyproj import Geod

    lon, lat = to_degrees(crs, [x, x + NORTHWARD_STEP, x], [y, y, y + NORTHWARD_STEP])
    if not np.isfinite([lon, lat]).all():
        return None
    # Far outside their zones, some projections answer with a place that is elsewhere.
    if not math.dist(from_degrees(crs, lon[:1].item(), lat[:1].item()), (x, y)) < ROUND_TRIP:
        return None
    bearing, _, length = Geod(ellps="WGS84").inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])
    step = NORTHWARD_STEP * horizontal_system(crs).axis_info[0].unit_conversion_factor
    ground = length / step * np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    if not abs(area := np.linalg.det(ground)) > 0:
        return None
    scales = 1 / np.linalg.svd(ground, compute_uv=False)
    return Distortion(float(scales[np.abs(scales - 1).argmax()]), bool(area < 0))


def is_true(crs: str, x: float, y: float, within: float) -> bool:
    """Whether a map keeps left and right at a place, and lengths `within` this fraction."""
    found = distortion(crs, x, y)
    return found is not None and found.error <= within and not found.mirrored


def unwrapped(longitude: Floats) -> Floats:
    """Longitudes without a jump among them: from -180 or from 0, whichever spans less."""
    choices = longitude, (longitude + 180) % 360 - 180, longitude % 360
    return min(choices, key=lambda degrees: round(float(np.ptp(degrees))))


def place_in_words(longitude: float, latitude: float) -> str:
    """Such as "58.67 N, 3.12 W"."""
    east = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.2f} {'NS'[int(latitude < 0)]}, {abs(east):.2f} {'EW'[int(east < 0)]}"
