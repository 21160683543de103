"""The layouts that a user brings to `evaluate`."""

import functools
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo

from tidalmpi.case.forms import takes
from tidalmpi.case.places import IN_DEGREES, AnySystem, Point, is_geographic
from tidalmpi.case.values import (
    Conflicts,
    File,
    Number,
    Positive,
    Section,
    Text,
    describe,
)


class LayoutTurbine(Section):
    """A turbine of a layout. A point alone stands for `{at: point}`."""

    at: Point
    """Its position."""
    name: Text | None = None
    """Without it, T1, T2, ... by its place in the list."""
    device: Text | None = None
    """Without it, the placement's `device`."""
    heading: Number | None = None
    """The bearing of the rotor's axis, clockwise from true north [degrees]. Without it, as for a
    turbine that is placed."""
    hub_height: Positive | None = None
    """In place of its device's [m]. A support is lengthened to follow."""
    hub_depth: Positive | None = None
    """The same, for a device that hangs from the surface [m]."""

    def _conflicts(self) -> Conflicts:
        yield from self._at_most_one("hub_height", "hub_depth")


class LayoutSource(Section):
    """A file of turbines. A path alone stands for `{file: path}`."""

    file: File
    """A table, a workbook, or the points of a GIS file."""
    sheet: Text | None = None
    """The workbook's sheet, if several hold tables."""
    layer: Text | None = None
    """The layer of a GeoPackage or of a zip archive, or the folder of KML."""
    crs: AnySystem | None = None
    """A GIS file's coordinate system, where it states none or a wrong one."""


@takes("point or {}", {"type": "array"}, IN_DEGREES)
def _turbine(value: Any) -> Any:
    if isinstance(value, list | tuple) or (is_geographic(value) and len(value) <= 2):
        return {"at": value}
    if not isinstance(value, dict | LayoutTurbine):
        raise ValueError(f"expected a point such as [300, 120], not {describe(value)}")
    return value


_Turbines = Annotated[
    list[Annotated[LayoutTurbine, BeforeValidator(_turbine)]], Field(min_length=1)
]


@functools.cache
def _adapters() -> tuple[TypeAdapter[list[LayoutTurbine]], TypeAdapter[Path]]:
    return TypeAdapter(_Turbines), TypeAdapter(File)


@takes()
def _layout(value: Any, info: ValidationInfo) -> Any:
    """Only the faults of the form that was meant are reported."""
    turbines, file = _adapters()
    if isinstance(value, dict) and "file" not in value:
        raise ValueError("expected a list of points or of turbines, or the path of a file")
    if isinstance(value, dict) and len(value) > 1:
        return LayoutSource.model_validate(value, context=info.context)
    value = value["file"] if isinstance(value, dict) else value
    return (turbines if isinstance(value, list) else file).validate_python(
        value, context=info.context
    )


GivenLayout = Annotated[_Turbines | File | LayoutSource, BeforeValidator(_layout)]
