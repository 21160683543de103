"""The boundary record: the regional flow over a window round the nest, at short intervals."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.errors import InputError
from tidalmpi.forcing.nest import ParentFlow
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.layers import SigmaLayers
from tidalmpi.io.results.netcdf import FORMAT_VERSION, FileLayout, read_frame, read_layers

NAME = "boundary_record.nc"


def record_layout(
    title: str,
    start: datetime,
    frame: Frame,
    bed: Floats,
    sigma: SigmaLayers,
    scalars: Sequence[str] = (),
    crs: str | None = None,
) -> FileLayout:
    layout = FileLayout(title, crs)
    layout.add_time(start)
    layout.add_map(frame, bed)
    layout.add_layers(sigma)
    layout.dimensions.update(axis=2, y_face=frame.ny + 1, x_face=frame.nx + 1)
    faces = ("time", "axis", "y_face", "x_face")
    layout.add("level", ("time", "y", "x"), units="m", long_name="water level")
    layout.add("face_depth", faces, units="m", long_name="mean depth of west and south faces")
    layout.add("transport", faces, units="m2 s-1", long_name="flow per width through those faces")
    layout.add(
        "velocity",
        ("time", "axis", "layer", "y", "x"),
        units="m s-1",
        long_name="velocity along the grid's axes",
    )
    if scalars:
        layout.add("scalar_name", ("scalar",), np.array(scalars, dtype=object), long_name="scalar")
        layout.add("scalars", ("time", "scalar", "layer", "y", "x"), long_name="carried values")
    return layout


class BoundaryRecord:
    """Reads records as they are asked for."""

    def __init__(self, path: Path) -> None:
        import h5py

        try:
            self._file = file = h5py.File(path, "r", locking=False)
            facts = {name: np.ravel(value)[0] for name, value in file.attrs.items()}
            if facts["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a later version: upgrade tidalmpi.")
            self.times: Floats = file["time"][:]
            self.bed: Floats = file["bed"][:]
            self.frame, self.sigma = read_frame(file), read_layers(file)
            self.scales = np.ones(self.times.size)  # of each record's flow
            self._fields = [file[name] for name in ParentFlow._fields]
        except (OSError, KeyError) as error:
            raise InputError(
                f"{path} cannot be read ({error}). Delete it and run again."
            ) from error

    def __getitem__(self, n: int) -> ParentFlow:
        return ParentFlow(*(field[n] for field in self._fields)).scaled(self.scales[n])

    def at_centres(self, numbers: Ints) -> tuple[Floats, Floats]:
        """The levels and the velocities of several records, which are in rising order."""
        levels, *_, velocities = self._fields
        return levels[numbers], velocities[numbers] * self.scales[numbers, None, None, None, None]

    def scalars(self, n: int) -> tuple[Floats, Floats]:
        """The values, (scalar, layer, y, x), and the level over them."""
        return self._file["scalars"][n], self._file["level"][n]

    def __enter__(self) -> "BoundaryRecord":
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
