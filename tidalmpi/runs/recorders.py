"""What a run writes as it goes: fields, stations, transects, totals and the boundary record."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.case import Case
from tidalmpi.grid.box import Box
from tidalmpi.grid.grid import Grid
from tidalmpi.io.projection import GRID_NORTH, north_of
from tidalmpi.io.results import boundary_record, discharge_record
from tidalmpi.io.results.modelled import SAMPLED
from tidalmpi.io.results.netcdf import BEARINGS_FROM, FileLayout, write_netcdf
from tidalmpi.io.results.records import RecordFile
from tidalmpi.model import transects
from tidalmpi.model.core import Model
from tidalmpi.model.observables import (
    OBSERVABLES,
    centred,
    face_flow,
    measured_on_grid,
    observables_of,
    on_grid,
)
from tidalmpi.model.stations import Stations
from tidalmpi.model.statistics.maps import RunningStatistics
from tidalmpi.model.statistics.sampler import Sampler
from tidalmpi.model.totals import Totals
from tidalmpi.planning.plan import NEST_SPIN_UP, Domain, Plan

STATION_INTERVAL = 600.0  # and the longest between the model's own samples [s]
FEWEST_SAMPLES = 48  # in a run
STEPS_PER_SAMPLE = 15  # of those that the forcing allows, which gives 21 samples to its period
RECORD_INTERVAL = 600.0  # at most [s]; linear interpolation then misses 0.1% of an M2 tide
WHOLE_GRID = "whole grid"  # the first region of the totals
FARTHEST_SHORE = 15_000.0  # from the site; beyond that it lies in no channel [m]
DISCHARGE_INTERVAL, FEWEST_DISCHARGES = 2 * RECORD_INTERVAL, 24  # at most [s]; records


@dataclass
class Recorder:
    file: RecordFile
    times: Floats
    take: Callable[[Model], Iterator[Floats]]  # all ranks call it; the root's values count
    written: int = 0

    @property
    def due(self) -> float:
        return float(self.times[self.written]) if self.written < self.times.size else np.inf

    def write(self, model: Model) -> None:
        failures: list[OSError] = []

        def append(values: Floats | float) -> None:
            # The root must keep gathering with the other ranks until it can tell them.
            if model.ranks.is_root and not failures:
                try:
                    self.file.append(values)
                except OSError as error:
                    failures.append(OSError(error.errno, error.strerror, str(self.file.path)))

        def report() -> None:
            if failures:
                raise failures[0]

        append(self.due)
        for values in self.take(model):
            append(values)
        model.ranks.on_root(report)
        self.written += 1


def schedule(first: float, last: float, interval: float) -> Floats:
    """Multiples of the interval between two times, and both those times."""
    inner = np.arange(np.ceil(first / interval), last / interval) * interval
    slack = 1e-6 * min(interval, last - first)
    return np.concatenate(
        [[first], inner[(inner > first + slack) & (inner < last - slack)], [last]]
    )


def _record_times(case: Case) -> Floats:
    """Of stations, transects and totals."""
    return schedule(0.0, case.time.duration, case.output.stations_every or STATION_INTERVAL)


def _observed(
    layout: FileLayout, domain: Domain, flat: tuple[str, ...], layered: tuple[str, ...], **more: str
) -> None:
    for name, what in observables_of(domain.contents).items():
        dimensions = ("time", *(layered if what.layered else flat))
        layout.add(
            name,
            dimensions,
            units=what.units,
            long_name=what.long_name,
            standard_name=what.standard_name,
            **more,
        )


def _north(case: Case, grid: Grid) -> str:
    """A grid that is told of no convergence gives its vectors on the map's axes."""
    return north_of(case.crs) if np.any(grid.convergence) else GRID_NORTH


def _add_grid(layout: FileLayout, grid: Grid) -> None:
    layout.add_map(grid.frame, grid.bed)
    if grid.sub_grid:
        shares = np.where(grid.water, grid.water_shares(), np.nan)
        meaning = "share of the cell that is water at high water"
        layout.add("water_share", ("y", "x"), shares, units="1", long_name=meaning)


def field_recorder(case: Case, domain: Domain, folder: Path) -> Recorder:
    grid, layout = domain.grid, FileLayout(case.name, case.crs)
    layout.attributes[BEARINGS_FROM] = _north(case, grid)
    layout.add_time(case.time.start)
    layout.add_layers(grid.sigma)
    _add_grid(layout, grid)
    _observed(layout, domain, ("y", "x"), ("layer", "y", "x"))

    def take(model: Model) -> Iterator[Floats]:
        for what in observables_of(domain.contents).values():
            for k in range(grid.layers if what.layered else 1):
                yield on_grid(model, what.measure(model, k, slice(None)))

    times = schedule(0.0, case.time.duration, case.output.fields_every or case.time.duration)
    return Recorder(RecordFile(folder / "fields.nc", layout), times, take)


def station_recorder(plan: Plan, domain: Domain, folder: Path) -> Recorder:
    case, low_water = plan.case, plan.low_water
    grid, layout = domain.grid, FileLayout(case.name, case.crs)
    layout.attributes["featureType"] = "timeSeries"
    layout.attributes[BEARINGS_FROM] = _north(case, grid)
    stations = Stations(grid, domain.stations, domain.station_points, plan.physics.dry_depth)
    x, y = stations.positions(low_water)
    layout.add_time(case.time.start)
    layout.add_layers(grid.sigma)
    names = np.array(list(domain.stations), dtype=object)
    layout.add("station_name", ("station",), names, long_name="station", cf_role="timeseries_id")
    for name, values in (("x", x), ("y", y)):
        layout.add(
            name, ("station",), values, standard_name=f"projection_{name}_coordinate", units="m"
        )
    for name, meaning, field in (
        ("bed", "bed elevation", grid.bed),
        ("bed_roughness", "roughness length of the bed", grid.roughness),
    ):
        values = stations.fixed(field, low_water)
        layout.add(name, ("station",), values, long_name=meaning, units="m")
    _observed(layout, domain, ("station",), ("station", "layer"), coordinates="station_name x y")

    def take(model: Model) -> Iterator[Floats]:
        yield stations.record(model, observables_of(domain.contents).values())

    interval = case.output.stations_every or (STATION_INTERVAL if x.size else case.time.duration)
    return Recorder(
        RecordFile(folder / "stations.nc", layout),
        schedule(0.0, case.time.duration, interval),
        take,
    )


def transect_recorder(case: Case, domain: Domain, folder: Path) -> Recorder:
    layout = FileLayout(case.name)
    sections: list[transects.Transect] = []
    layout.add_time(case.time.start)
    names = np.array(list(domain.transects), dtype=object)
    layout.add("transect_name", ("transect",), names, long_name="transect")
    for name, (units, meaning) in transects.QUANTITIES.items():
        layout.add(name, ("time", "transect"), units=units, long_name=meaning)

    def take(model: Model) -> Iterator[Floats]:
        if not sections:
            sections.extend(transects.Transect(model, line) for line in domain.transects.values())
        yield transects.record(model, sections)

    return Recorder(RecordFile(folder / "transects.nc", layout), _record_times(case), take)


def totals_recorder(case: Case, domain: Domain, folder: Path) -> Recorder:
    layout, contents, by_region = FileLayout(case.name), domain.contents, ("time", "region")
    totals: list[Totals] = []
    layout.add_time(case.time.start)
    names = np.array([WHOLE_GRID, *contents.regions], dtype=object)
    layout.add("region_name", ("region",), names, long_name="region")
    layout.add("volume", by_region, units="m3", long_name="volume of water")
    amounts = {s.name: "m3" if s.units == "1" else f"{s.units} m3" for s in contents.scalars}
    for name, units in amounts.items():
        layout.add(f"mass_{name}", by_region, units=units, long_name=f"volume integral of {name}")
    for process in contents.processes:
        for name, units in process.conserved.items():
            layout.add(f"total_{name}", by_region, units=units, long_name=f"all {name}")
    for name, units in amounts.items():
        meaning = f"net amount of {name} that has come in by the open boundaries"
        layout.add(f"inflow_{name}", ("time",), units=units, long_name=meaning)

    def take(model: Model) -> Iterator[Floats]:
        if not totals:
            totals.append(Totals(model))
        yield totals[0].measure()

    return Recorder(RecordFile(folder / "totals.nc", layout), _record_times(case), take)


def recorders_of(plan: Plan, domain: Domain, folder: Path) -> list[Recorder]:
    recorders = [field_recorder(plan.case, domain, folder), station_recorder(plan, domain, folder)]
    if domain.transects:
        recorders.append(transect_recorder(plan.case, domain, folder))
    if domain.contents.processes:
        recorders.append(totals_recorder(plan.case, domain, folder))
    return recorders


class SampledSeries:
    """The flow at the stations and through the transects at the model's own sampling.

    It is spooled as the run goes, and ends in statistics.nc.
    """

    def __init__(self, plan: Plan, domain: Domain, model: Model, folder: Path) -> None:
        self._model, dry_depth = model, plan.physics.dry_depth
        self._stations = Stations(domain.grid, domain.stations, domain.station_points, dry_depth)
        self._sections = [transects.Transect(model, line) for line in domain.transects.values()]
        self._observed = {
            name: OBSERVABLES[name] for name in ("level", "u", "v") if domain.stations
        }
        self._layout, times = self._laid_out(plan.case, domain), sample_times(plan)
        self._sample = np.zeros(0)
        file = RecordFile(folder / "statistics.nc", self._layout)
        self.recorder = Recorder(file, times, lambda _: iter([self._sample]))
        self.sampler = Sampler(times, self._measure, self._spool)

    def add_to(self, layout: FileLayout) -> None:
        """On the root."""
        for name, values in self.recorder.file.spooled().items():
            variable = self._layout.variables[name]
            layout.add(name, variable.dimensions, values, **variable.attributes)

    def _laid_out(self, case: Case, domain: Domain) -> FileLayout:
        sizes = {"station": len(domain.stations), "transect": len(domain.transects)}
        layout = FileLayout(case.name, dimensions=sizes | {"layer": domain.grid.layers})
        layout.add(SAMPLED + "time", ("sample",), units="s", long_name="time after the start")
        for name, what in self._observed.items():
            dimensions = "sample", "station", *["layer"] * what.layered
            layout.add(SAMPLED + name, dimensions, units=what.units, long_name=what.long_name)
        for name, (units, meaning) in transects.QUANTITIES.items() if self._sections else ():
            layout.add(SAMPLED + name, ("sample", "transect"), units=units, long_name=meaning)
        return layout

    def _measure(self) -> Floats:
        model, observed = self._model, self._observed.values()
        at_stations = self._stations.record(model, observed) if observed else np.zeros(0)
        return np.append(at_stations, transects.record(model, self._sections))

    def _spool(self, _time: float, sample: Floats) -> None:
        self._sample = sample
        self.recorder.write(self._model)


def sample_times(plan: Plan) -> Floats:
    duration = plan.case.time.duration
    steps = [signal.longest_step for boundary in plan.boundaries for signal in boundary.signals]
    of_forcing = STEPS_PER_SAMPLE * min(steps, default=np.inf)
    return schedule(0.0, duration, min(STATION_INTERVAL, duration / FEWEST_SAMPLES, of_forcing))


def sampled_series(plan: Plan, domain: Domain, model: Model, folder: Path) -> SampledSeries | None:
    """None if there is nothing to sample, or if the records are of just the same times."""
    recorded = _record_times(plan.case)
    if not (domain.stations or domain.transects) or np.array_equal(recorded, sample_times(plan)):
        return None
    return SampledSeries(plan, domain, model, folder)


def write_statistics(
    case: Case,
    model: Model,
    statistics: RunningStatistics,
    series: SampledSeries | None,
    folder: Path,
) -> None:
    layout = FileLayout(case.name, case.crs, attributes={"samples": statistics.count})
    layout.attributes[BEARINGS_FROM] = _north(case, model.grid)
    _add_grid(layout, model.grid)
    for name, units, meaning, plane in statistics.statistics():
        layout.add(name, ("y", "x"), on_grid(model, plane), units=units, long_name=meaning)

    def write() -> None:
        if series:
            series.add_to(layout)
        write_netcdf(folder / "statistics.nc", layout)

    model.ranks.on_root(write)


def boundary_recorder(
    plan: Plan, window: Box, folder: Path, between: tuple[float, float] | None = None
) -> Recorder:
    """Over the period and the end of its spin-up, or else `between` two times [s]."""
    case, grid = plan.case, plan.regional.grid
    frame = grid.frame.window(*window.cells)
    scalars = [scalar.name for scalar in plan.nest.contents.scalars] if plan.nest else []
    layout = boundary_record.record_layout(
        case.name, case.time.start, frame, grid.bed[window.cells], grid.sigma, scalars, case.crs
    )
    faces, layers = _faces_of(window), np.arange(grid.layers)[:, None]

    def take(model: Model) -> Iterator[Floats]:
        yield on_grid(model, model.state.level, window)
        yield model.part.gather_from(partial(face_flow, model), faces)
        for axis in range(2):
            yield measured_on_grid(model, partial(centred, model, axis, layers), window)
        if scalars and model.carrier:
            for n, k in np.ndindex(len(scalars), grid.layers):
                yield on_grid(model, model.carrier.values[n, k], window)

    duration, lead = case.time.duration, min(case.time.spin_up, NEST_SPIN_UP)
    interval = min(RECORD_INTERVAL, 5 * plan.longest_step, (duration + lead) / 20)
    if plan.steady and not (plan.nest if between else plan.has_own_nest):
        interval, lead = duration, 0.0  # only the final flow is wanted, as a first guess
    interval = (
        RECORD_INTERVAL / np.ceil(RECORD_INTERVAL / interval)
        if interval < RECORD_INTERVAL
        else interval
    )
    times = schedule(*(between or (-lead, duration)), interval)
    return Recorder(RecordFile(folder / boundary_record.NAME, layout), times, take)


def discharge_box(plan: Plan, window: Box) -> Box:
    """The cells round the boundary record's window that a section of its channel may cross."""
    frame = plan.regional.grid.frame
    margin = math.ceil(FARTHEST_SHORE / min(frame.dx, frame.dy))
    return window.grown(margin).overlap(Box(0, frame.ny, 0, frame.nx))


def discharge_recorder(
    plan: Plan, window: Box, folder: Path, between: tuple[float, float]
) -> Recorder:
    """From these the flow through any section can be found, once the flow has shown where."""
    box, (start, end) = discharge_box(plan, window), between
    layout = discharge_record.discharge_layout(plan.case.name, plan.case.time.start, box)

    def take(model: Model) -> Iterator[Floats]:
        yield model.part.gather(model.derived.section * model.derived.mean_velocity, _faces_of(box))

    longest = np.inf if plan.steady else DISCHARGE_INTERVAL
    times = schedule(start, end, min(longest, (end - start) / FEWEST_DISCHARGES))
    return Recorder(RecordFile(folder / discharge_record.NAME, layout), times, take)


def _faces_of(box: Box) -> Box:
    """All the faces of a box's cells, in the rimmed grid."""
    return Box(box.south + 1, box.north + 2, box.west + 1, box.east + 2)
