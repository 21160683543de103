"""Building cases from dictionaries, running them, and reading what they wrote."""

import copy
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import xarray as xr
import yaml
from scipy.signal import argrelextrema

import tidalmpi

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("TIDALMPI_DATA", ROOT.parent / "shared" / "data"))
GRAVITY, DENSITY = 9.81, 1025.0
M2 = 2 * np.pi / (12.4206012 * 3600)

# Unless it is told to, Open MPI starts no more ranks than there are cores, and none as root.
OPEN_MPI_SETTINGS = {
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",  # before version 5
}
if hasattr(os, "geteuid") and os.geteuid() == 0:
    OPEN_MPI_SETTINGS |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}

# Checks that are stated to round-off hold in double precision. These are the default's own limits,
# which docs/performance.md states.
IN_SINGLE = {
    "budget": 1e-7,
    "bounds": 1e-6,
    "still water": 1e-8,
    "flow": 1e-5,
    "level": 1e-4,
    "symmetry": 1e-4,
}

DISC = {"shape": "disc", "diameter": 20, "hub_height": 20, "thrust_coefficient": 0.8}
CROSSFLOW = {
    "shape": "rectangle",
    "width": 30.28,
    "height": 4.3,
    "hub_height": 11.15,
    "thrust_coefficient": 0.8,
    "support": {"width": 3.0, "height": 11.2, "drag_coefficient": 1.2},
}


def merged(case, **changes):
    """A copy of a case, with sections updated key by key."""
    case = copy.deepcopy(case)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(case.get(key), dict)
        case[key] = case[key] | value if both else value
    return case


def in_precision(case, precision):
    return merged(case, numerics={"precision": precision})


def round_off(precision, in_double, kind):
    """The limit on a check of one of the kinds of `IN_SINGLE`."""
    return in_double if precision == "double" else IN_SINGLE[kind]


@functools.cache
def run_in(path, precision):
    """The results of a case file that has been run into `out` beside it, or the same in double."""
    if precision == "single":
        return Results(path.parent / "out")
    tidalmpi.run(path, path.parent / "double", overrides=["numerics.precision=double"])
    return Results(path.parent / "double")


def channel(length, width, depth, cell, layers=5, speed=2.0, flushes=3.0, **changes):
    """Steady flow from west to east, run for some crossing times after as long a spin-up."""
    crossing = length / speed
    case = {
        "time": {"spin_up": flushes * crossing, "duration": crossing / 2},
        "grid": {
            "bathymetry": {"depth": depth},
            "size": [length, width],
            "cell": cell,
            "layers": layers,
        },
        "boundaries": [
            {"side": "west", "discharge": speed * width * depth},
            {"side": "east", "level": 0},
        ],
    }
    return merged(case, **changes)


def with_turbines(case, device, *positions):
    turbines = [{"device": "d", "at": [float(x), float(y)]} for x, y in positions]
    return merged(case, devices={"d": device}, turbines=turbines)


def centres(nx, ny, cell):
    return np.meshgrid((np.arange(nx) + 0.5) * cell, (np.arange(ny) + 0.5) * cell)


def raster(folder, values, cell):
    """Write values, with row 0 in the south, as an ESRI grid. Returns its entry for a case."""
    handle, name = tempfile.mkstemp(".asc", dir=folder)
    os.close(handle)
    header = (
        f"ncols {values.shape[1]}\nnrows {values.shape[0]}\nxllcorner 0\nyllcorner 0\n"
        f"cellsize {cell}\nNODATA_value -9999"
    )
    np.savetxt(name, np.nan_to_num(values, nan=-9999)[::-1], "%.17g", header=header, comments="")
    return {"file": name}


def write_case(folder, case):
    path = Path(tempfile.mkdtemp(dir=folder)) / "case.yaml"
    path.write_text(yaml.safe_dump(json.loads(json.dumps(case)), sort_keys=False))
    return path


class Results:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.summary = json.loads((self.folder / "summary.json").read_text())
        self.fields, self.stations = (
            xr.load_dataset(self.folder / name, engine="h5netcdf", decode_times=False)
            for name in ("fields.nc", "stations.nc")
        )
        self.last = self.fields.isel(time=-1) if self.fields.time.size else None

    @property
    def nest(self):
        return Results(self.folder / "nest")

    def turbine(self, key, number=0):
        return self.summary["turbines"][number][key]


def simulate(folder, case):
    path = write_case(folder, case)
    tidalmpi.run(path, path.parent / "out")
    return Results(path.parent / "out")


def without_figures():
    """Inside this, pages have no figures, which take most of a small study's time."""
    return mock.patch("tidalmpi.report.page._pictures", lambda plates: [])


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


class Listener(tidalmpi.Progress):
    """Keeps what a study says, and the tasks that it begins."""

    def __init__(self):
        self.notes, self.tasks = [], []

    def note(self, message):
        self.notes.append(message)

    def begin(self, task):
        self.tasks.append(task)


def mean_speed(fields):
    return np.hypot(fields.u.mean("layer"), fields.v.mean("layer"))


def harmonic(times, values, frequency):
    """The complex amplitude a in values = Re(a exp(i frequency t)), along the first axis."""
    t = np.asarray(times)
    basis = np.column_stack([np.cos(frequency * t), -np.sin(frequency * t), np.ones_like(t)])
    fit = np.linalg.lstsq(basis, np.reshape(np.asarray(values), (t.size, -1)))[0]
    return (fit[0] + 1j * fit[1]).reshape(np.shape(values)[1:])


def great_diurnal_range(times, level):
    """The higher high water less the lower low, in every tidal day that a series holds."""
    times, level, day = np.asarray(times), np.asarray(level), 4 * np.pi / M2
    starts = times[times + day <= times[-1]]

    def mean_highest(values):
        [turns] = argrelextrema(values, np.greater, order=12)
        before, at, after = values[turns - 1], values[turns], values[turns + 1]
        heights = at + (after - before) ** 2 / (8 * (2 * at - before - after))  # of a parabola
        when = times[turns]
        # A day with no high water of its own has the last one.
        ends = when.searchsorted(starts + day)
        firsts = np.minimum(when.searchsorted(starts), ends - 1)
        return np.mean([heights[a:b].max() for a, b in zip(firsts, ends, strict=True) if b])

    return mean_highest(level) + mean_highest(-level)


def launcher(ranks):
    """The start of a command line that runs on some ranks. Without PETSc the test is skipped."""
    if ranks == 1:
        return []
    from tidalmpi.parallel.surface.choice import solver_name

    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    mpiexec = shutil.which("mpiexec", path=search)
    if not mpiexec or solver_name() != "petsc":
        assert not os.environ.get("TIDALMPI_REQUIRE_PETSC"), "PETSc or mpiexec is missing"
        pytest.skip("needs mpiexec and PETSc: run `make petsc`")
    for name, value in OPEN_MPI_SETTINGS.items():
        os.environ.setdefault(name, value)
    return [mpiexec, "-n", str(ranks)]


def command_line(*arguments, ranks=1):
    return [*launcher(ranks), sys.executable, "-m", "tidalmpi", *map(str, arguments)]


def command(*arguments, ranks=1, env=None, **options):
    return subprocess.run(
        command_line(*arguments, ranks=ranks),
        env=os.environ | (env or {}),
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )
