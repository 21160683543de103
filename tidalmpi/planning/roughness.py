"""The bed's roughness on a grid."""

from dataclasses import replace

import numpy as np

from tidalmpi.case import Case
from tidalmpi.case.schema.physics import Roughness
from tidalmpi.grid.grid import Grid
from tidalmpi.io.bathymetry.raster import read_raster
from tidalmpi.planning.areas import region_of, water_in

ROUGHEST = 2.0  # [m]; a file with more holds something else


def usual_roughness(case: Case) -> float:
    """z0 wherever no map or region says otherwise [m]."""
    given = case.physics.roughness
    return given.default if isinstance(given, Roughness) else given


def roughened(case: Case, grid: Grid, nested: bool = False) -> Grid:
    given = case.physics.roughness
    if not isinstance(given, Roughness):
        return replace(grid, roughness=given)
    roughness = np.full(grid.frame.shape, given.default)
    if given.file is not None:
        key = "physics.roughness.file"
        mapped = read_raster(given.file, case.crs, grid.frame).on(grid.frame)
        known = np.isfinite(mapped) & grid.water
        if not (known.any() or nested):
            raise case.error(key, f"{given.file} has no data on the water; check its position")
        if ((mapped[known] < 0) | (mapped[known] > ROUGHEST)).any():
            raise case.error(
                key,
                f"{given.file} holds {mapped[known].min():g} to {mapped[known].max():g}; give z0 "
                f"in metres, from 0 to {ROUGHEST:g}",
            )
        roughness[known] = mapped[known]
    for name, value in given.regions.items():
        share = water_in(grid, region_of(case, name))
        # Friction follows the logarithm of z0.
        roughness = roughness ** (1 - share) * value**share
    return replace(grid, roughness=roughness)
