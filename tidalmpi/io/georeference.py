"""What tells other programs where a NetCDF result's values lie: on the map, and in the depth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.grid.frame import Frame
from tidalmpi.io.projection import DEGREES, to_degrees

MAP = ("y", "x")
SYSTEM, GEOGRAPHIC, LOCAL_PLANE = "crs", "wgs84", "local_plane"
SIGMA_TERM, DEPTH_TERM = "sigma_from_surface", "still_depth"
ADDED = ("longitude", "latitude", SIGMA_TERM, DEPTH_TERM, GEOGRAPHIC, LOCAL_PLANE)

_LOCAL_WKT = 'LOCAL_CS["The case\'s own x and y",UNIT["metre",1]]'
# GDAL takes a turned grid's place only from a grid mapping, and CF has none without a projection.
_NOWHERE = {
    "comment": "The case has no crs. The projection is a placeholder, and places nothing on Earth.",
    "grid_mapping_name": "orthographic",
    "longitude_of_projection_origin": 0.0,
    "latitude_of_projection_origin": 0.0,
    "crs_wkt": _LOCAL_WKT,
}


@dataclass
class Variable:
    dimensions: tuple[str, ...]
    attributes: dict[str, Any]
    data: Any = None  # None for a variable that is written record by record


def with_positions(
    given: Mapping[str, Variable], crs: str | None, frame: Frame | None
) -> dict[str, Variable]:
    """A file's variables, with those that place them. `frame` is that of its maps, if any."""
    variables = {name: replace(v, attributes=dict(v.attributes)) for name, v in given.items()}
    placed = [v for v in variables.values() if "coordinates" in v.attributes]
    if {"sigma", "level", "bed"} <= variables.keys():
        _add_heights(variables)
        placed.append(variables[DEPTH_TERM])
        for variable in placed:
            if "layer" in variable.dimensions:
                variable.attributes["coordinates"] += " sigma"
    if crs and (frame or "station_name" in variables):
        if frame:
            _add_degrees(variables, MAP, to_degrees(crs, *_centres(frame)))
        else:
            x, y = variables["x"], variables["y"]
            _add_degrees(variables, x.dimensions, to_degrees(crs, x.data, y.data))
        for variable in placed:
            variable.attributes["coordinates"] += " longitude latitude"
    # GDAL reads a map that lacks its grid mapping upside down, so coordinates must have it too.
    maps = [variable for variable in variables.values() if variable.dimensions == MAP]
    if mapping := _grid_mapping(crs, frame):
        _refer(variables, placed + maps, SYSTEM if crs else LOCAL_PLANE, mapping)
    if crs and frame and frame.curved:
        # GDAL places these by their degrees, and takes those to be on the grid mapping's datum.
        _refer(variables, placed, GEOGRAPHIC, _grid_mapping(DEGREES, None))
        for name in ("longitude", "latitude"):
            variables[name].attributes["grid_mapping"] = GEOGRAPHIC
    return variables


def _refer(
    variables: dict[str, Variable], users: list[Variable], name: str, mapping: dict[str, Any]
) -> None:
    variables[name] = Variable((), mapping, np.int32(0))
    for variable in users:
        variable.attributes["grid_mapping"] = name


def _centres(frame: Frame) -> Floats:
    """With a rim of the cells that a curvilinear grid lacks: GDAL draws only between centres."""
    from scipy.ndimage import binary_dilation

    return np.where(binary_dilation(frame.present(), np.ones((3, 3))), frame.centres(), np.nan)


def _add_heights(variables: dict[str, Variable]) -> None:
    """CF's ocean sigma coordinate (appendix D): z = eta + sigma (depth + eta).

    Its sigma runs from -1 at the bed, and ours from 0, so the formula has a variable of its own.
    """
    sigma, bed = variables["sigma"], variables["bed"]
    sigma.attributes.update(
        standard_name="ocean_sigma_coordinate",
        computed_standard_name="height_above_geopotential_datum",
        positive="up",
        formula_terms=f"sigma: {SIGMA_TERM} eta: level depth: {DEPTH_TERM}",
        comment=f"This is 0 at the bed and 1 at the surface. The formula takes {SIGMA_TERM}.",
    )
    meaning = {"long_name": "sigma less one: -1 at the bed, 0 at the surface", "units": "1"}
    variables[SIGMA_TERM] = Variable(sigma.dimensions, meaning, sigma.data - 1)
    meaning = {
        "long_name": "depth of the bed below the model's zero",
        "units": "m",
        "coordinates": variables["level"].attributes["coordinates"],
    }
    variables[DEPTH_TERM] = Variable(bed.dimensions, meaning, -np.asarray(bed.data))


def _add_degrees(
    variables: dict[str, Variable], dimensions: tuple[str, ...], degrees: tuple[Floats, Floats]
) -> None:
    for name, way, values in zip(
        ("longitude", "latitude"), ("east", "north"), degrees, strict=True
    ):
        meaning = {"standard_name": name, "long_name": f"{name}, WGS 84", "units": f"degrees_{way}"}
        known = np.where(np.isfinite(values), values, np.nan)
        variables[name] = Variable(dimensions, meaning, known)


def _grid_mapping(crs: str | None, frame: Frame | None) -> dict[str, Any]:
    """CF's attributes, and GDAL's own two where x and y cannot give the cells' place."""
    from pyproj import CRS

    mapping = CRS(crs).to_cf() if crs else {}
    if frame is None or frame.curved or not (frame.rotation or (crs and 1 in frame.shape)):
        return mapping
    mapping = mapping or _NOWHERE
    # Given both of these, GDAL takes the rows as they are stored: from the origin on.
    east, north = frame.to_east_north([frame.dx, 0.0], [0.0, frame.dy])
    terms = frame.origin[0], *east, frame.origin[1], *north
    transform = " ".join(repr(float(term)) for term in terms)
    return mapping | {"spatial_ref": mapping["crs_wkt"], "GeoTransform": transform}
