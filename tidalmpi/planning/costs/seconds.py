"""The time that one step takes on the machine at hand.

Its parts were measured in *yardsticks*: the time of some fixed arithmetic in NumPy, which takes a
few hundredths of a second to measure again, and needs nothing to be compiled.
"""

import functools
import math
import time

import numpy as np

from tidalmpi.compiled.lanes import LANES
from tidalmpi.flow.fields import Physics
from tidalmpi.planning.plan import Domain

YARDSTICK = 1.0e-3  # on the machine that these were measured on [s]
PER_STEP = 250e-6  # whatever the grid [s]
PER_COLUMN, PER_CELL = 45e-9, 26e-9  # that is visited [s]
PER_SUB_GRID_COLUMN = 55e-9
DOUBLE_PRECISION = 1.7  # times as long
FIRST_SCALAR, EACH_SCALAR, BUOYANCY = 8e-9, 8e-9, 25e-9  # for each cell [s]
PER_TURBINE_CELL = 20e-6  # for each cell's width that a rotor spans, in five layers [s]


@functools.cache
def slowness() -> float:
    """How many times as long this machine takes, as busy as it now is."""
    a, b, c, d = np.linspace(1, 2, 4 * 30_000, dtype=np.float32).reshape(4, -1)
    timings = []
    for _ in range(15):
        began = time.perf_counter()
        for _ in range(40):
            np.multiply(a, b, out=c)
            np.add(c, a, out=d)
            np.maximum(d, b, out=c)
            np.divide(c, b, out=d)
        timings.append(time.perf_counter() - began)
    return float(np.median(timings)) / YARDSTICK


def step_seconds(domain: Domain, physics: Physics, highest: float, turbines: list[float]) -> float:
    """On one core, where the water reaches the level `highest` [m], for rotors of these widths."""
    grid, contents = domain.grid, domain.contents
    visited = grid.water & (grid.lowest_ground < highest)
    # Each run of water along a row wastes half a chunk.
    columns = visited.sum() + LANES / 2 * (np.diff(visited.astype(int), prepend=0) > 0).sum()
    per_cell = PER_CELL + BUOYANCY * contents.buoyant
    per_cell += FIRST_SCALAR * bool(contents.scalars) + EACH_SCALAR * len(contents.scalars)
    per_column = PER_COLUMN + PER_SUB_GRID_COLUMN * bool(grid.sub_grid) + grid.layers * per_cell
    flow = columns * per_column * (1.0 if physics.single_precision else DOUBLE_PRECISION)
    spans = sum(math.ceil(width / min(grid.frame.dx, grid.frame.dy)) for width in turbines)
    return slowness() * float(PER_STEP + flow + PER_TURBINE_CELL * spans * grid.layers / 5)
