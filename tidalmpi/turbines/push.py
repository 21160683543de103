"""The push of the plates' non-hydrostatic pressure q on the flow: du/dt = -grad q / rho.

q is the sum of the plates' shapes, each scaled by its plate's force. It has no depth mean, so it
moves momentum between layers and adds none to any column.
"""

import math
from typing import NamedTuple

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import LANES, chunk
from tidalmpi.flow.fields import Mesh, Scratch
from tidalmpi.flow.operators import offsets

RUNG_RATIO = 1.04  # shapes are found on a ladder of depths: this to the power of the rung [m]


class ShapeTable(NamedTuple):
    """Two shapes for each plate: on the rung under its present depth, and on the next."""

    least_depth: Floats  # (plate,) in less water than this it has no q [m]
    rung: Ints  # (plate,) the lower one
    first: Ints  # (2 plate + 1,) each shape's first entry, and one more value to end the last
    cell: Ints  # (entry,) the first of a chunk
    shape: Floats  # (layer, axis of the force, entry and lane) q for a unit force [1/m2]
    covered: Ints  # the first cells of the mesh's chunks that have any entry
    pressure: Floats  # (layer, cell) q over the density [m2/s2]; zero between steps


@operator
def _on_ladder(depth: float, least: float) -> float:
    """A depth's position among the rungs. After a blow-up, that of the least depth."""
    return math.log(depth if least < depth < math.inf else least) / math.log(RUNG_RATIO)


@kernel
def find_rungs(least_depths: Floats, depths: Floats, rungs: Ints) -> bool:
    """Set the rung under each plate's depth [m], and return whether any has changed."""
    moved = False
    for p in range(depths.size):
        rung = math.floor(_on_ladder(depths[p], least_depths[p]))
        moved |= rung != rungs[p]
        rungs[p] = rung
    return moved


@kernel
def add_pressure_gradient(
    mesh: Mesh, table: ShapeTable, depths: Floats, forces: Floats, scratch: Scratch, dt: float
) -> None:
    """Step `provisional` by -grad q. `forces` are (plate, axis), over the density [m4/s2]."""
    pressure = table.pressure
    for number in range(2 * depths.size):
        p = number // 2
        upper = _on_ladder(depths[p], table.least_depth[p]) - table.rung[p]
        share = upper if number % 2 else 1.0 - upper
        along_x, along_y = share * forces[p, 0], share * forces[p, 1]
        for k in range(mesh.layers if along_x or along_y else 0):
            for entry in range(table.first[number], table.first[number + 1]):
                c, s = chunk(table.cell[entry]), chunk(LANES * entry)
                pressure[k, c] += along_x * table.shape[k, 0, s] + along_y * table.shape[k, 1, s]
    for k in range(mesh.layers):
        for first in table.covered:
            c = chunk(first)
            for axis in range(2):
                b = c - offsets(mesh, axis)[0]
                # A wall or an open boundary has water on one side only, and reflects q.
                per_step = mesh.inverse_spacing[axis, c] * mesh.water[b] * mesh.water[c]
                scratch.provisional[axis, k, c] -= dt * per_step * (pressure[k, c] - pressure[k, b])
        for first in table.covered:
            pressure[k, chunk(first)] = 0.0
