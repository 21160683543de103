"""The pressure that keeps a wake round, which linear theory leaves out.

A plate's pressure turns the water outwards before it, and back again behind it. There the water is
slower, so it is turned back further than it was turned out. In real water a pressure of the second
order makes up the difference. In hydrostatic water nothing does: the wake closes in at the hub,
spills upwards and downwards, and becomes tall and narrow.

So each part of a plate also pushes the water outwards, with a share of its own thrust f,

    f_outwards = WIDENING * a * 2 h / (w + h) * s * f,

less the mean of that over the depth, which the free surface already carries. Here a is the
induction that the grid resolves, and s runs from -1 at one edge to 1 at the other. A plate of width
w and height h sends the share h / (w + h) of the water that it displaces to its sides. The push has
no net force, and it vanishes for a light load, on coarse cells, and for a plate as tall as the sea.
"""

import math

from tidalmpi.compiled.jit import kernel
from tidalmpi.flow.fields import TINY, Mesh, Scratch
from tidalmpi.flow.operators import offsets
from tidalmpi.turbines.loading import VOLUME, PlateFlow
from tidalmpi.turbines.overlap import Pieces, Plates

WIDENING = 0.6  # at which the wake of a disc in open water stays round; no flume was fitted


@kernel
def push_outwards(
    mesh: Mesh, plates: Plates, pieces: Pieces, at_plates: PlateFlow, scratch: Scratch, dt: float
) -> None:
    """Add the push of each leading piece to the provisional velocity of the faces round it."""
    velocity = scratch.provisional
    for p in range(plates.turbine.size):
        area = max(at_plates.wet_area[p, 0], at_plates.wet_area[p, 1]) + TINY
        induction = 0.5 * (1.0 - math.sqrt(1.0 - min(max(at_plates.loading[p] / area, 0.0), 1.0)))
        thrust = at_plates.force[p, 0] * plates.normal[p, 0]
        thrust += at_plates.force[p, 1] * plates.normal[p, 1]
        impulse = dt * WIDENING * induction * 2.0 * plates.aside[p] * abs(thrust) / area  # [m2/s]
        sideways = (-plates.normal[p, 1], plates.normal[p, 0])
        for e in range(plates.first[p], plates.first[p + 1]):
            axis, face = pieces.axis[e], at_plates.face[e]
            if not (pieces.leading[e] and face >= 0):
                continue
            along, across = offsets(mesh, axis)
            strength = impulse * pieces.leading[e] * pieces.across[e]
            strength /= at_plates.samples[e, VOLUME] + TINY
            whole = 0.0
            for k in range(mesh.layers):
                whole += at_plates.areas[e, k]
            for k in range(mesh.layers):
                gain = strength * (at_plates.areas[e, k] / mesh.fraction[k] - whole)
                velocity[axis, k, face] += gain * sideways[axis]
                for other in (face, face + across, face - along, face - along + across):
                    velocity[1 - axis, k, other] += 0.25 * gain * sideways[1 - axis]
