"""What every GIS format is read into: GeoJSON's features, and the system that they are in."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from tidalmpi.errors import InputError
from tidalmpi.io.text import error_in, shown, suggestion

MOST_GIS_BYTES = 100_000_000  # of a file with its side files, and of an archive when unpacked
MOST_FEATURES = 100_000
MOST_LAYERS = 1_000
CLIP = "export only the features near the site"


class GisLayer(NamedTuple):
    features: list[Any]  # as GeoJSON has them
    system: str | None  # that the file states


def feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def require_size(path: Path, size: int) -> None:
    if size > MOST_GIS_BYTES:
        limit = f"{MOST_GIS_BYTES / 1e6:g} MB"
        raise error_in(path, None, f"this holds more than the limit of {limit}; {CLIP}")


def require_count(path: Path, count: int, most: int, what: str) -> None:
    if count > most:
        raise error_in(path, None, f"this holds more than the limit of {most:,} {what}; {CLIP}")


def is_called(name: str, wanted: str) -> bool:
    return name.strip().casefold() == wanted.strip().casefold()


def no_such_layer(path: Path, wanted: str, names: Iterable[str]) -> InputError:
    known = [name for name in names if name]
    fix = suggestion(wanted, known) if known else "it has none: drop `layer`"
    return error_in(path, None, f"no layer is called {shown(wanted)}; {fix}")


def damaged(path: Path, fault: str) -> InputError:
    return error_in(path, None, f"this is damaged ({fault}); copy or export it again")
