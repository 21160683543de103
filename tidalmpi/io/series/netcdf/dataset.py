"""What the readers of NetCDF series share: attributes, times and positions."""

from typing import Any

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.io.formats import InputFile, is_netcdf
from tidalmpi.io.netcdf_input import UnfitError, opened
from tidalmpi.io.series.currents import MOST_VALUES
from tidalmpi.io.series.position import Position, checked_degrees, position_of_track
from tidalmpi.io.series.soundness.ledger import Ledger
from tidalmpi.io.tables.counted import LONGEST_COUNT, count_of, wall_of_count
from tidalmpi.io.text import shown

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def variables_of(file: InputFile) -> dict[str, tuple[str, ...]]:
    """With their dimensions. Empty if it is not a NetCDF file."""
    if not is_netcdf(file):
        return {}
    with opened(file) as dataset:
        return {str(name): variable.dims for name, variable in dataset.variables.items()}


def attribute(holder: Any, *names: str) -> str:
    """The first of these that a variable or a dataset has, in any letter case, as text; or ''."""
    stated = {str(key).lower(): value for key, value in holder.attrs.items()}
    value = next((stated[name] for name in names if name in stated), "")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def floats_of(variable: Any) -> Floats:
    if variable.size > 2 * MOST_VALUES:
        raise UnfitError(
            f"`{variable.name}` has over {MOST_VALUES:,} values; average it into ensembles"
        )
    return np.asarray(variable, dtype=float)


def wall_times(clock: Any) -> tuple[Floats, str | None]:
    """What the clock showed, in seconds from 1970 and NaN if unknown; and its zone, if stated."""
    if (calendar := attribute(clock, "calendar").lower()) not in ("", *_REAL_CALENDARS):
        raise UnfitError(f"the calendar {shown(calendar)} has no real dates; convert the times")
    try:
        count = count_of(attribute(clock, "units"))
    except ValueError as error:
        raise UnfitError(f"the units of `{clock.name}`: {error}") from None
    if count.epoch is None or count.seconds is None:
        raise UnfitError("the times need units such as `seconds since 1970-01-01`")
    numbers = floats_of(clock)
    usable = np.abs(numbers) < LONGEST_COUNT / count.seconds
    if not usable.any():
        raise UnfitError(f"every value of `{clock.name}` is missing; save the file again")
    # A count of days seldom falls on the second that was meant.
    wall = wall_of_count(np.where(usable, numbers, np.nan), count)
    return np.round(wall, 2 if count.seconds > 60 else 6), count.zone


def position_of(dataset: Any, ledger: Ledger) -> Position:
    """From the variables, or else the attributes. A record that moves is refused."""
    east, north = _coordinate(dataset, "longitude", "lon"), _coordinate(dataset, "latitude", "lat")
    if east is not None and north is not None and east.size == north.size:
        try:
            found = position_of_track(floats_of(east).ravel(), floats_of(north).ravel(), ledger)
        except ValueError as error:
            raise UnfitError(str(error)) from None
        if None not in found:
            # Single precision would add digits that the file does not mean.
            return round(found[0] or 0.0, 5), round(found[1] or 0.0, 5)
    stated = []
    for name, short, most in (("longitude", "lon", 360), ("latitude", "lat", 90)):
        text = attribute(dataset, name, short, f"geospatial_{short}_min")
        stated.append(checked_degrees(name, text, most, ledger) if text else None)
    return stated[0], stated[1]


def _coordinate(dataset: Any, name: str, short: str) -> Any:
    """The longest, since a track says more than a nominal position."""
    found = [
        dataset[key]
        for key, variable in dataset.variables.items()
        if attribute(variable, "standard_name") == name
        or str(key).lower().removeprefix("precise_").removesuffix("_gps") in (name, short)
    ]
    return max((one for one in found if one.dtype.kind in "fiu"), key=np.size, default=None)
