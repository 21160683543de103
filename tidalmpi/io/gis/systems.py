"""The coordinate system of a GIS file: whether it can be used, and what was assumed of it."""

from pathlib import Path

from tidalmpi.io.projection import horizontal_system, transform
from tidalmpi.io.text import error_in, shown


def in_degrees(system: str) -> bool:
    return bool(horizontal_system(system).is_geographic)


def require_usable(path: Path, system: str | None, crs: str | None) -> None:
    """A case with no `crs` can take only metres, which it takes as they are."""
    from pyproj.exceptions import ProjError

    if system is None:
        return
    known, name = horizontal_system(system), _name(system)
    if crs is None:
        if known and in_degrees(system):
            raise error_in(path, None, "this is in longitude and latitude; give the case a `crs`")
        if known and any(axis.unit_conversion_factor != 1 for axis in known.axis_info):
            raise error_in(path, None, f"{name} is not in metres; give the case a `crs`")
        return
    try:
        if known and (known.is_geographic or known.is_projected):
            transform(system, crs, 0.0, 0.0)
            return
    except ProjError:
        pass
    fix = "mend it, or state the `crs` beside the file's name"
    raise error_in(path, None, f"its system, {name}, is not known; {fix}")


def note_on_system(
    path: Path, stated: str | None, given: str | None, taken: str | None
) -> str | None:
    """If the system that the case has `given` overrides the file's, or one was `taken` unsaid."""
    if given and stated and horizontal_system(given) != horizontal_system(stated):
        return f"{path.name} is read in {_name(given)}, though it says {_name(stated)}."
    if taken and not (given or stated):
        return (
            f"{path.name} states no coordinate system, so it is taken to be in {_name(taken)}. If "
            "it is not, give its `crs` beside the file's name."
        )
    return None


def _name(system: str) -> str:
    known = horizontal_system(system)
    return system if len(system) < 20 else shown(known.name if known else system)
