"""Open boundaries. Each open face has a ghost cell outside it.

    level       the face's own momentum equation, with the outside level at the face
    discharge   the inflow is given; an outflow yields to a seiche, as `forcing.absorber` explains
    radiating   inflow = given + sqrt(g h) * width * (outside level - inside level)   (Flather)

Water that flows in brings a developed profile of velocity and turbulence with it. Water that
flows out keeps its own.
"""

import math
from typing import NamedTuple

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.flow import closures
from tidalmpi.flow.fields import (
    GRAVITY,
    TINY,
    VON_KARMAN,
    Derived,
    ExternalMode,
    Mesh,
    Physics,
    Scratch,
    State,
)
from tidalmpi.flow.operators import bed_reference, offsets, towards

LEVEL, DISCHARGE, RADIATING = range(3)
LEAST_FACING = 0.3  # a face that the flow only grazes says little about its speed
EDGE_IMPLICITNESS = 0.75  # theta at faces that have no momentum equation of their own


class Edges(NamedTuple):
    """The open faces that one rank can see."""

    number: Ints  # in the whole grid's list, which the outside's arrays follow
    boundary: Ints
    kind: Ints  # LEVEL, DISCHARGE or RADIATING
    axis: Ints
    inward: Ints  # +1 if water enters along the axis, else -1
    face: Ints
    inner: Ints  # the cell inside it,
    ghost: Ints  # and the one outside
    facing: Floats  # the expected flow's unit vector: its part into the face,
    slant: Floats  # and its part along the other axis


class Outside(NamedTuple):
    """The sea beyond each of the whole grid's open faces."""

    level: Floats  # at a discharge boundary, the slow level that it yields about [m]
    inflow: Floats  # [m3/s]
    absorption: Floats  # the share of a discharge that yields, for each depth of level
    shear: Floats  # (layer, face) inward velocity less its mean; NaN for a developed profile
    sideways: Floats  # (layer, face) velocity along the other axis [m/s]
    intensity: Floats  # of turbulence; NaN for a developed profile
    length: Floats  # of turbulence [m]; NaN for a developed profile


class Developed(NamedTuple):
    """Steady uniform flow, in units of the friction velocity and the depth."""

    velocity: Floats  # (layer,) above that of the lowest layer
    energy: Floats  # (interface,)
    length: Floats  # (interface,)


@operator
def friction_ratios(
    mesh: Mesh, depth: float, inverse_roughness: float, developed: Developed
) -> tuple[float, float]:
    """The friction velocity and the lowest layer's velocity over the mean, in developed flow."""
    if inverse_roughness == 0.0:
        return 0.0, 1.0
    lowest = math.log(max(depth * bed_reference(mesh) * inverse_roughness, math.e)) / VON_KARMAN
    mean = lowest
    for k in range(mesh.layers):
        mean += mesh.fraction[k] * developed.velocity[k]
    return 1.0 / mean, lowest / mean


@kernel
def set_ghost_levels(mesh: Mesh, edges: Edges, outside: Outside, state: State) -> None:
    """A ghost takes the given level at a level boundary, and otherwise the level inside."""
    for e in range(edges.face.size):
        ghost, level = edges.ghost[e], state.level[edges.inner[e]]
        if edges.kind[e] == LEVEL:
            level = outside.level[edges.number[e]]
        elif edges.kind[e] == DISCHARGE:
            # A river reaches a dry bed at its critical depth.
            per_width = outside.inflow[edges.number[e]] / mesh.width[edges.axis[e], edges.face[e]]
            if per_width > (level - mesh.bed[ghost]) ** 1.5 * GRAVITY**0.5:
                level = mesh.bed[ghost] + (per_width**2 / GRAVITY) ** (1 / 3)
        state.level[ghost] = max(level, mesh.bed[ghost])


@kernel
def set_ghost_flow(
    mesh: Mesh,
    physics: Physics,
    edges: Edges,
    outside: Outside,
    developed: Developed,
    state: State,
    derived: Derived,
    scratch: Scratch,
) -> None:
    """What advection finds beyond the edge: velocity at the middle of the step, and turbulence."""
    mid = scratch.midpoint
    for e in range(edges.face.size):
        other, ghost = 1 - edges.axis[e], edges.ghost[e]
        for beside in (ghost, ghost + offsets(mesh, other)[0]):
            # On a staircase, a ghost's other faces may be open themselves.
            for k in range(mesh.layers if mesh.width[other, beside] == 0.0 else 0):
                mid[other, k, beside] = 0.0
    for e in range(edges.face.size):
        axis, face, inner, ghost = edges.axis[e], edges.face[e], edges.inner[e], edges.ghost[e]
        number = edges.number[e]
        along, across = offsets(mesh, axis)
        derived.volume[ghost] = derived.volume[inner]
        speed = edges.inward[e] * derived.mean_velocity[axis, face]
        beyond = face - towards(along, edges.inward[e])
        tangential = speed * edges.slant[e] / max(edges.facing[e], LEAST_FACING)
        for k in range(mesh.layers if mesh.width[axis, beyond] == 0.0 else 0):
            mid[axis, k, beyond] = mid[axis, k, face]
        # Each side is shared with the next ghost.
        for side, inside in ((ghost, inner), (ghost + across, inner + across)):
            for k in range(mesh.layers if mesh.width[1 - axis, side] == 0.0 else 0):
                own = mid[1 - axis, k, inside]
                mid[1 - axis, k, side] += 0.5 * (
                    outside.sideways[k, number] + tangential if speed > 0.0 else own
                )
        if physics.closure == closures.CONSTANT:
            continue
        if speed <= 0.0:
            for k in range(1, mesh.layers):
                state.energy[k, ghost] = state.energy[k, inner]
                state.scale[k, ghost] = state.scale[k, inner]
                state.eddy_viscosity[k, ghost] = state.eddy_viscosity[k, inner]
            continue
        depth, sideways = derived.face_depth[axis, face], outside.sideways[mesh.layers // 2, number]
        speed = math.sqrt(speed * speed + (sideways + tangential) ** 2)
        per_speed, _ = friction_ratios(mesh, depth, mesh.inverse_roughness[inner], developed)
        friction_velocity = speed * per_speed
        for k in range(1, mesh.layers):
            energy, length = developed.energy[k] * friction_velocity**2, developed.length[k] * depth
            if not math.isnan(outside.intensity[number]):
                energy = 1.5 * (outside.intensity[number] * speed) ** 2
            if not math.isnan(outside.length[number]):
                length = outside.length[number]
            energy = max(energy, closures.LEAST_ENERGY)
            state.energy[k, ghost] = energy
            state.scale[k, ghost] = closures.scale_of(physics.closure, energy, length)
            state.eddy_viscosity[k, ghost] = closures.viscosity_of(physics.closure, energy, length)


@kernel
def impose(
    mesh: Mesh,
    physics: Physics,
    edges: Edges,
    outside: Outside,
    developed: Developed,
    state: State,
    derived: Derived,
    scratch: Scratch,
    surface: ExternalMode,
    dt: float,
) -> None:
    """Put the outside at the end of the step into the external mode's equation."""
    layers, theta = mesh.layers, max(physics.implicitness, EDGE_IMPLICITNESS)
    for e in range(edges.face.size):
        axis, face, ghost, inward = edges.axis[e], edges.face[e], edges.ghost[e], edges.inward[e]
        number, section = edges.number[e], derived.section[axis, face]
        if edges.kind[e] == LEVEL:
            surface.change[ghost] = max(outside.level[number], mesh.bed[ghost]) - state.level[ghost]
            continue
        if section == 0.0:
            continue
        depth, u = derived.face_depth[axis, face], scratch.provisional[axis]
        given = outside.inflow[number] / (section + TINY)
        mean, admittance = given, 0.0
        head = outside.level[number] - state.level[edges.inner[e]]
        # On flats the head can rival the depth, and the flow then stays below critical.
        critical, by_depth = math.sqrt(GRAVITY * depth), 1.0 / max(depth, 2.0 * abs(head))
        if edges.kind[e] == RADIATING:
            admittance = edges.facing[e] * critical * by_depth
            mean = min(max(given + admittance * head, -critical), critical)
        elif outside.absorption[number] > 0.0:
            admittance = min(outside.absorption[number] * abs(given), critical) * by_depth
            mean = given + admittance * head
        if given < 0.0:
            shift = inward * mean
            for k in range(layers):
                shift -= mesh.fraction[k] * u[k, face]
            for k in range(layers):
                u[k, face] += shift
        elif math.isnan(outside.shear[0, number]):
            friction, lowest = friction_ratios(
                mesh, depth, mesh.inverse_roughness[ghost], developed
            )
            for k in range(layers):
                u[k, face] = inward * mean * (lowest + friction * developed.velocity[k])
        else:
            for k in range(layers):
                u[k, face] = inward * (mean + outside.shear[k, number])
        response = admittance / (GRAVITY * dt * mesh.inverse_spacing[axis, face])
        for k in range(layers):
            scratch.response[axis, k, face] = response
        old = derived.mean_velocity[axis, face]
        surface.transport[axis, face] = section * (theta * inward * mean + (1 - theta) * old)
        surface.conductance[axis, face] = section * theta * admittance


@kernel
def owned_inflow(mesh: Mesh, edges: Edges, surface: ExternalMode) -> float:
    """The net flow in through this rank's open faces [m3/s]."""
    total = 0.0
    for e in range(edges.face.size):
        flux = surface.flux[edges.axis[e], edges.face[e]]
        total += mesh.owned[edges.inner[e]] * edges.inward[e] * flux
    return total
