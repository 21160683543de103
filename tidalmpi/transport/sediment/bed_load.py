"""Exner's equation for each class, upwind: d(mass)/dt = -div(bed load)."""

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel
from tidalmpi.flow.fields import Mesh
from tidalmpi.flow.operators import offsets, towards


@kernel
def move(
    mesh: Mesh,
    section: Floats,
    load: Floats,
    active: Floats,
    entered: Floats,
    dt: float,
    speed_up: float,
) -> None:
    """Move the `active` layer's mass, (class, cell) [kg/m2], by the bed load.

    `load` is (axis, class, cell) [kg/m/s]. Beyond an open face it is the same as just inside, and
    `entered` gains what comes in there [kg].
    """
    for n in range(active.shape[0]):
        for c in range(mesh.water.size):
            for side in range(4 if mesh.owned[c] > 0.0 else 0):
                axis, outward = side // 2, 2 * (side % 2) - 1
                other = c + towards(offsets(mesh, axis)[0], outward)
                face, inside = max(c, other), mesh.water[other] > 0.0
                if section[axis, face] > 0.0:
                    arriving = max(-outward * load[axis, n, other if inside else c], 0.0)
                    gain = arriving - max(outward * load[axis, n, c], 0.0)
                    gain *= dt * mesh.width[axis, face]
                    active[n, c] += speed_up * gain / mesh.area[c]
                    if not inside:
                        entered[n, c] += gain
            active[n, c] = max(active[n, c], 0.0)  # against round-off alone
