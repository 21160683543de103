"""All that a case puts in its water, on one grid."""

import re
from collections.abc import Callable

from tidalmpi.case import Case
from tidalmpi.grid.grid import Grid
from tidalmpi.io import georeference
from tidalmpi.io.text import shown, suggestion
from tidalmpi.model.observables import OBSERVABLES
from tidalmpi.planning.contents.quality import quality_processes
from tidalmpi.planning.contents.scalars import Setting
from tidalmpi.planning.contents.sediment import critical_stress_of, sediment_processes
from tidalmpi.planning.contents.tracers import carrier_of, tracer_processes
from tidalmpi.transport.process import Contents, Process

# Each top-level key that acts on the water's contents, and what makes its processes.
MAKERS: dict[str, Callable[[Setting], list[Process]]] = {
    "tracers": tracer_processes,
    "sediment": sediment_processes,
    "water_quality": quality_processes,
}
# The results' own dimensions and variables, and those that `mean_NAME` would clash with.
_TAKEN = {
    *OBSERVABLES,
    *georeference.ADDED,
    *("time", "layer", "sigma", "x", "y", "easting", "northing", "bed", "crs", "station"),
    *("station_name", "cell_length", "cell_width", "cell_rotation", "speed", "power_density"),
    *("mobility", "layer_fraction", "water_share", "bed_roughness"),
}


def contents_of(case: Case, grid: Grid, notes: list[str], nested: bool = False) -> Contents:
    setting = Setting(case, grid, nested, notes)
    critical = critical_stress_of(setting)
    processes = [process for make in MAKERS.values() for process in make(setting)]
    salinity, temperature = carrier_of(case, "salinity"), carrier_of(case, "temperature")
    regions = setting.regions if processes else {}
    contents = Contents(processes, salinity, temperature, setting.wind, regions, critical)
    _check_names(case, contents)
    return contents


def _check_names(case: Case, contents: Contents) -> None:
    carried = [scalar.name for scalar in contents.scalars]
    names = carried + [store.name for store in contents.stores]
    chosen = [(f"tracers.{name}", name, [name]) for name in case.tracers]
    for name in case.sediment.classes if case.sediment else ():
        chosen.append((f"sediment.classes.{name}", name, [name, f"bed_{name}"]))
    for key, name, made in chosen:
        for clash in (each for each in made if each in _TAKEN or names.count(each) > 1):
            message = f"the results have a variable {shown(clash)} already; choose another name"
            raise case.error(key, message)
        if not re.fullmatch(r"[^\W_][\w +-]{0,99}", name):
            fix = "use up to 100 letters, digits and underscores, starting with a letter"
            raise case.error(key, f"{shown(name)} cannot name a variable in the results; {fix}")
    for n, boundary in enumerate(case.boundaries):
        for name in boundary.tracers:
            if name not in carried:
                fix = suggestion(name, carried) if carried else "describe it under `tracers`"
                message = f"there is no tracer {shown(name)}; {fix}"
                raise case.error(f"boundaries.{n}.tracers.{name}", message)
