"""From a case's keys to the initial values, inflows and signals that processes are made of."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.case import Case
from tidalmpi.case.schema.tracers import Column, Distribution
from tidalmpi.case.sources.coverage import Coverage
from tidalmpi.forcing.signals import Constant, Series, Signal
from tidalmpi.forcing.weather import Wind
from tidalmpi.grid.grid import Grid
from tidalmpi.io.bathymetry.raster import read_raster
from tidalmpi.io.projection import convergence
from tidalmpi.io.series.readings import WIND_DIRECTION, read_readings
from tidalmpi.io.series.sources import Options
from tidalmpi.io.text import shown, suggestion
from tidalmpi.planning.areas import region_of, regions_of, water_in
from tidalmpi.planning.plausibility.angles import seem_radians
from tidalmpi.transport.process import InitialField


class Measure(NamedTuple):
    """A quantity's units, and the values that it can take."""

    units: str
    least: float = 0.0
    most: float = 1e30


@dataclass(frozen=True)
class Setting:
    """A case on one of its grids. Each `key` says where a value was given, for errors."""

    case: Case
    grid: Grid
    nested: bool
    notes: list[str]

    @cached_property
    def regions(self) -> dict[str, Floats]:
        """Each one's share of each cell."""
        return {name: water_in(self.grid, shape) for name, shape in regions_of(self.case).items()}

    @cached_property
    def wind(self) -> Wind | None:
        if (given := self.case.weather.wind) is None:
            return None
        speed = self.signal("weather.wind.speed", given.speed, Measure("m s-1", 0, 90))
        angle = self.signal(
            "weather.wind.direction", given.direction, Measure(WIND_DIRECTION, -360, 360)
        )
        if isinstance(angle, Series):
            if isinstance(given.direction, Column) and seem_radians(angle.values.tolist()):
                note = "holds directions that look like radians; if they are, say so in its header"
                self._note(f"{given.direction.file.name} {note}.")
            angle = Series(angle.times, np.unwrap(angle.values, period=360))
        return Wind(speed, angle, given.drag_coefficient, self.case.time.spin_up)

    def pattern(
        self, key: str, given: float | Distribution | None, measure: Measure, usual: float = 0.0
    ) -> InitialField:
        """`usual` holds wherever the case gives no value."""
        if not isinstance(given, Distribution):
            given = Distribution(default=given)
        points = given.profile or [(0.0, usual if given.default is None else given.default)]
        self._check(key, [value for _, value in points] + list(given.regions.values()), measure)
        patches: list[tuple[Floats, Floats | float]] = []
        if given.file is not None:
            mapped = read_raster(given.file, self.case.crs, self.grid.frame).on(self.grid.frame)
            known = np.isfinite(mapped) & self.grid.water
            if not (known.any() or self.nested):
                message = f"{given.file} has no data on the water; check its position"
                raise self.case.error(f"{key}.file", message)
            self._check(f"{key}.file", mapped[known], measure)
            patches.append((known.astype(float), np.where(known, mapped, 0.0)))
        for name, value in given.regions.items():
            if name in self.case.regions:
                region_of(self.case, name)  # which refuses one that has no area
            else:
                fix = suggestion(name, self.regions) if self.regions else "add it to `regions`"
                raise self.case.error(f"{key}.regions", f"there is no region {shown(name)}; {fix}")
            if not (self.regions[name].any() or self.nested):
                message = f"the region {shown(name)} holds no water; check its position"
                raise self.case.error(f"{key}.regions", message)
            patches.append((self.regions[name], value))
        return InitialField(np.array(points, dtype=float).T, patches)

    def plane(self, key: str, given: float | Distribution, measure: Measure) -> Floats:
        """A property of the bed, (ny, nx). It is 0 wherever the case gives no value."""
        if isinstance(given, Distribution) and given.profile:
            message = "this is a map, with no depths; give a `default`, a `file` or `regions`"
            raise self.case.error(f"{key}.profile", message)
        return self.pattern(key, given, measure).at(np.zeros(self.grid.frame.shape))

    def inflows(self, name: str, measure: Measure, usual: float | None) -> list[Signal | None]:
        """A scalar at each boundary. Those that do not name it bring `usual`."""
        values = (boundary.tracers.get(name, usual) for boundary in self.case.boundaries)
        return [
            None if value is None else self.signal(f"boundaries.{n}.tracers.{name}", value, measure)
            for n, value in enumerate(values)
        ]

    def signal(self, key: str, given: float | Column, measure: Measure) -> Signal:
        if not isinstance(given, Column):
            self._check(key, [given], measure)
            return Constant(given)
        case, limits = self.case, (measure.least, measure.most)
        samples = read_readings(given.file, measure.units, limits, Options.of(given))
        times = samples.times - (case.time.start.timestamp() if samples.absolute else 0.0)
        series, time = Series(times, samples.values), case.time
        cover = Coverage(given.file, series, time.start, time.spin_up, time.duration)
        if fault := cover.shortfall():
            raise case.error(key, fault)
        self._note(*samples.about.notes, *cover.spin_up_notes(), *cover.gap_notes())
        if samples.about.north == "grid":
            middle = (np.mean(corners) for corners in self.grid.frame.corners())
            return Series(times, samples.values + convergence(case.crs, *middle))
        return series

    def _note(self, *notes: str) -> None:
        self.notes.extend(note for note in notes if note not in self.notes)

    def _check(self, key: str, values: Floats | list[float], measure: Measure) -> None:
        lowest, highest = np.min(values, initial=np.inf), np.max(values, initial=-np.inf)
        unit = "" if measure.units == "1" else f" ({measure.units})"
        if lowest < measure.least:
            raise self.case.error(key, f"must be at least {measure.least:g}{unit}, not {lowest:g}")
        if highest > measure.most:
            raise self.case.error(key, f"must be at most {measure.most:g}{unit}, not {highest:g}")
