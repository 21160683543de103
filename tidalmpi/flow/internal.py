"""The internal mode: each face's column of velocities, with all stiff terms implicit.

    (inertia + dt M) u = provisional - theta g dt d(change of level)/dx

M holds vertical viscosity and advection, bed friction and turbine drag. Solving it for the
provisional velocity and for a uniform impulse gives the column's transport as a linear function of
the surface slope, which is what the external mode needs. A steady state then does not depend on
the step, and the layers sum exactly to the external transport.
"""

from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import Vector, maximum, minimum, rounded, sqrt, where
from tidalmpi.flow.fields import (
    GRAVITY,
    TINY,
    Derived,
    Drag,
    ExternalMode,
    Mesh,
    Physics,
    Scratch,
    State,
)
from tidalmpi.flow.operators import (
    bed_reference,
    cross_velocity,
    drag_coefficient,
    first_cell,
    gap,
    implicitness,
    offsets,
    tile,
    tile_count,
    visit,
)

# Rows of the work array.
_AHEAD, _BEHIND = 0, 1  # dt / depth^2, times each cell's share in the face's viscosity [s/m2]
_COURANT_PER_FLUX = (
    2  # turns the sum of two vertical fluxes into their mean share of the column [s/m3]
)
_THETA = 3
_DIAGONAL = 4  # what elimination adds to the next diagonal,
_VELOCITY, _RESPONSE = 5, 6  # and to the two right-hand sides
_IMPULSE, _SHARE = 0, 1  # in `apply_slope`


@operator
def couplings(diffusion: Vector, courant: Vector) -> tuple[Vector, Vector]:
    """How strongly the value under an interface is drawn to the one over it, and the reverse.

    `diffusion` is what is swapped in a step, and `courant` what rises, as shares of the column.
    Advection is centred while diffusion keeps that monotone, and upwind beyond.
    """
    monotone = maximum(diffusion, 0.5 * abs(courant))
    return monotone - 0.5 * courant, monotone + 0.5 * courant


@kernel
def solve_columns(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    drag: Drag,
    scratch: Scratch,
    surface: ExternalMode,
    dt: float,
) -> None:
    """Finish `provisional`, and find each column's response, transport and conductance."""
    top, work, factors = mesh.layers - 1, scratch.work, scratch.factors[0]
    for number in range(tile_count(mesh)):
        span = tile(mesh, number)
        for axis in range(2):
            u, response = scratch.provisional[axis], scratch.response[axis]
            _start_at_bed(mesh, physics, state, derived, scratch, span, axis, dt)
            for k in range(mesh.layers):
                given = mesh, state, derived, drag, scratch, span, k, dt
                _eliminate(*given, 1) if axis else _eliminate(*given, 0)  # each compiled apart
            for index in span:
                c, s = visit(mesh, span, index)
                value, unit = u[top, c], response[top, c]
                mean, mean_unit = mesh.fraction[top] * value, mesh.fraction[top] * unit
                for k in range(top - 1, -1, -1):
                    factor, fraction = factors[k, s], mesh.fraction[k]
                    value, unit = u[k, c] + factor * value, response[k, c] + factor * unit
                    u[k, c], response[k, c] = value, unit
                    mean, mean_unit = mean + fraction * value, mean_unit + fraction * unit
                theta, section = work[_THETA, s], derived.section[axis, c]
                old = (1.0 - theta) * derived.mean_velocity[axis, c]
                surface.transport[axis, c] = section * (theta * mean + old)
                weight = theta * GRAVITY * dt * mesh.inverse_spacing[axis, c]
                surface.conductance[axis, c] = weight * section * mean_unit


@operator
def _start_at_bed(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    scratch: Scratch,
    span: range,
    axis: int,
    dt: float,
) -> None:
    """Fill the work array, and start the elimination with the bed's friction."""
    along, work, mean = offsets(mesh, axis)[0], scratch.work, derived.mean_velocity
    for index in span:
        c, s = visit(mesh, span, index)
        b = c - along
        depth = maximum(derived.face_depth[axis, c], physics.dry_depth)
        by_depth = 1.0 / depth
        # At an open edge only one of the two cells has a viscosity.
        own = where(mesh.water[b] > 0.0, 0.5 * mesh.water[c], 1.0)
        work[_AHEAD, s] = own * dt * by_depth * by_depth
        work[_BEHIND, s] = (1.0 - own) * dt * by_depth * by_depth
        work[_COURANT_PER_FLUX, s] = dt / (
            rounded(derived.volume[c] + derived.volume[b], work) + TINY
        )
        cross = cross_velocity(mesh, derived, mean, 1 - axis, axis, c)
        squared = mean[axis, c] * mean[axis, c] + cross * cross
        work[_THETA, s] = implicitness(physics.implicitness, squared, depth)

        old = state.velocity[axis, 0, c]
        cross = cross_velocity(mesh, derived, state.velocity[1 - axis], 0, axis, c)
        # A face that has just opened feels the speed that it is about to reach.
        next_speed = abs(scratch.provisional[axis, 0, c]) / scratch.inertia[axis, 0, c]
        speed = where(old == 0.0, next_speed, sqrt(old * old + cross * cross))
        inverse_roughness = 0.5 * (mesh.inverse_roughness[c] + mesh.inverse_roughness[b])
        friction = drag_coefficient(depth * bed_reference(mesh), inverse_roughness)
        friction *= dt * speed * by_depth
        # Where friction is stiff a lagged speed would flip-flop: lean towards Newton's method.
        newton = friction * minimum(friction * (1.0 / mesh.fraction[0]), 1.0)
        work[_DIAGONAL, s], work[_VELOCITY, s], work[_RESPONSE, s] = (
            friction + newton,
            newton * old,
            0.0,
        )


@operator
def _eliminate(
    mesh: Mesh,
    state: State,
    derived: Derived,
    drag: Drag,
    scratch: Scratch,
    span: range,
    k: int,
    dt: float,
    axis: int,
) -> None:
    """One layer of the upward sweep. The work array hands on what it adds to the layer above.

    Each layer's equation is multiplied by its share of the column.
    """
    along, work, eddy = offsets(mesh, axis)[0], scratch.work, state.eddy_viscosity
    u, response = scratch.provisional[axis, k], scratch.response[axis, k]
    fraction, by_gap = mesh.fraction[k], 1.0 / gap(mesh, min(k + 1, mesh.layers - 1))
    for index in span:
        c, s = visit(mesh, span, index)
        b = c - along
        up, down = 0.0, 0.0
        if k + 1 < mesh.layers:
            diffusion = work[_AHEAD, s] * eddy[k + 1, c] + work[_BEHIND, s] * eddy[k + 1, b]
            courant = (derived.vertical_flux[k + 1, c] + derived.vertical_flux[k + 1, b]) * work[
                _COURANT_PER_FLUX, s
            ]
            up, down = couplings(by_gap * diffusion, courant)
        diagonal = fraction * scratch.inertia[axis, k, c] + work[_DIAGONAL, s] + up
        value = fraction * u[c] + work[_VELOCITY, s]
        if drag.present[first_cell(mesh, index)]:
            diagonal += fraction * dt * drag.rate[axis, k, c]
            value += fraction * dt * drag.acceleration[axis, k, c]
        pivot = where(derived.section[axis, c] > 0.0, 1.0 / diagonal, 0.0)
        value, unit, factor = (
            value * pivot,
            (fraction * work[_THETA, s] + work[_RESPONSE, s]) * pivot,
            up * pivot,
        )
        u[c], response[c], scratch.factors[0, k, s] = value, unit, factor
        work[_DIAGONAL, s] = down * (1.0 - factor)
        work[_VELOCITY, s], work[_RESPONSE, s] = down * value, down * unit


@kernel
def apply_slope(
    mesh: Mesh, state: State, scratch: Scratch, surface: ExternalMode, dt: float
) -> None:
    """The new velocity: each column's response to the change in slope, less what drying holds."""
    impulse, share, by_dt = scratch.work[_IMPULSE], scratch.work[_SHARE], 1.0 / dt
    for number in range(tile_count(mesh)):
        span = tile(mesh, number)
        for axis in range(2):
            u, acceleration = state.velocity[axis], state.acceleration[axis]
            provisional, response = scratch.provisional[axis], scratch.response[axis]
            for index in span:
                c, s = visit(mesh, span, index)
                b = c - offsets(mesh, axis)[0]
                drop = surface.change[b] - surface.change[c]
                impulse[s] = GRAVITY * dt * drop * mesh.inverse_spacing[axis, c]
                share[s] = where(surface.flux[axis, c] > 0.0, surface.share[b], surface.share[c])
            for k in range(mesh.layers):
                for index in span:
                    c, s = visit(mesh, span, index)
                    new = share[s] * (provisional[k, c] + impulse[s] * response[k, c])
                    acceleration[k, c] = (new - u[k, c]) * by_dt
                    u[k, c] = new
