"""Forces that are given, rather than worked out from the flow."""

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel
from tidalmpi.compiled.lanes import chunk, maximum, where
from tidalmpi.flow.fields import Derived, Mesh, Scratch


@kernel
def add_body_force(
    mesh: Mesh, derived: Derived, force: Floats, scratch: Scratch, dt: float
) -> None:
    """Add to `provisional` a `force`, (axis, face), that is the same in every layer [m/s2]."""
    for axis in range(2):
        for k in range(mesh.layers):
            for first in mesh.chunks:
                c = chunk(first)
                is_open = derived.face_depth[axis, c] > 0.0
                scratch.provisional[axis, k, c] += where(is_open, dt * force[axis, c], 0.0)


@kernel
def add_surface_stress(
    mesh: Mesh,
    derived: Derived,
    bearings: Floats,
    stress: Floats,
    shallowest: float,
    scratch: Scratch,
    dt: float,
) -> None:
    """Add a `stress` over the density [m2/s2], east and north, to the top layer's `provisional`.

    `bearings` are east and north on the grid's axes, (east or north, axis, face). The stress fades
    out in water that is less deep than `shallowest` [m].
    """
    top = mesh.layers - 1
    for axis in range(2):
        for first in mesh.chunks:
            c = chunk(first)
            along = stress[0] * bearings[0, axis, c] + stress[1] * bearings[1, axis, c]
            depth = derived.face_depth[axis, c]
            impulse = dt / mesh.fraction[top] * along / maximum(depth, shallowest)
            scratch.provisional[axis, top, c] += where(depth > 0.0, impulse, 0.0)
