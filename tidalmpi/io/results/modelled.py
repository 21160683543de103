"""The series that a run wrote in stations.nc."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tidalmpi.analysis.vectors import Vectors, to_true_north
from tidalmpi.arrays import Floats
from tidalmpi.grid.layers import SigmaLayers
from tidalmpi.io.projection import GRID_NORTH, convergence
from tidalmpi.io.results.netcdf import BEARINGS_FROM, read_layers
from tidalmpi.io.results.variables import read_back
from tidalmpi.io.tables.dates import parse_instant


@dataclass(frozen=True)
class Modelled:
    """One station, at POSIX times. `profile` is true east + i north, (time, layer)."""

    x: float
    y: float
    bed: float
    times: Floats
    level: Floats
    profile: Vectors
    sigma: SigmaLayers
    roughness: float | None = None  # the bed's z0 [m], which older files do not hold

    @property
    def depth(self) -> Floats:
        return np.maximum(self.level - self.bed, 0.0)

    @property
    def velocity(self) -> Vectors:
        return self.sigma.mean(self.profile, axis=1)

    @property
    def heights(self) -> Floats:
        """Of the layers' middles above the bed, (time, layer).

        A single layer holds the depth mean, which a logarithmic profile has at 1/e of the depth.
        """
        return np.outer(self.depth, self.sigma.middles if self.sigma.count > 1 else 1 / np.e)


def read_modelled(path: Path) -> dict[str, Modelled]:
    import h5py

    with read_back(path), h5py.File(path) as file:
        times, level, sigma = posix_times(file), file["level"][:], read_layers(file)
        profile = file["u"][:] + 1j * file["v"][:]
        if file.attrs.get(BEARINGS_FROM, GRID_NORTH) == GRID_NORTH:
            map_north = convergence(_system_beside(path), file["x"][:], file["y"][:])
            profile = to_true_north(profile, map_north[:, None])
        z0 = (
            file["bed_roughness"][:].tolist()
            if "bed_roughness" in file
            else [None] * level.shape[1]
        )
        places = zip(*(file[name][:].tolist() for name in ("x", "y", "bed")), strict=True)
        return {
            name: Modelled(x, y, bed, times, level[:, n], profile[:, n], sigma, z0[n])
            for n, (name, (x, y, bed)) in enumerate(
                zip(names_in(file, "station"), places, strict=True)
            )
        }


def _system_beside(path: Path) -> str | None:
    """The projected system of a run, which its fields.nc names."""
    import h5py

    if not (fields := path.with_name("fields.nc")).exists():
        return None
    with read_back(fields), h5py.File(fields) as file:
        system = file["crs"].attrs["crs_wkt"] if "crs" in file else None
    return system.decode() if isinstance(system, bytes) else system


def names_in(file: Any, dimension: str) -> list[str]:
    return [name.decode() for name in file[f"{dimension}_name"][:]]


def posix_times(file: Any) -> Floats:
    units = file["time"].attrs["units"]
    epoch = (units.decode() if isinstance(units, bytes) else units).removeprefix("seconds since ")
    return np.asarray(file["time"][:]) + parse_instant(epoch).timestamp()
