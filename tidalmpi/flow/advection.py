"""Horizontal advection and viscosity of momentum, Coriolis, and the old surface slope.

    du/dt = -(1/V) sum over faces of (F (u_face - u) - A a du/dn) + f v - g d(level)/dx

Face values are third-order upwind under Koren's limiter. They are taken from the velocity at the
middle of the step, estimated by carrying the last step's acceleration downstream. That is stable
to a Courant number of 0.9 with one flux evaluation, and, unlike a Lax-Wendroff correction, leaves
a steady state independent of the step.

Where shores cut through the cells, three things keep the scheme conservative, so that a shore at an
angle neither drags nor drives the flow. V is the face's own section times a cell's length, which
is what the slope acts on. A closed face is not still water: the flow that slips past it hands on
the momentum that it brought. And a sliver of a face that would be flushed more than once in a step
is given the inertia to bear that, which leaves a steady state as it is. So is any face that is too
fast for the step: see `model.clock`.
"""

from tidalmpi.arrays import Floats
from tidalmpi.compiled.functions import clip
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import (
    Chunk,
    Vector,
    anywhere,
    chunk,
    maximum,
    minimum,
    rounded,
    where,
)
from tidalmpi.compiled.steps import Step
from tidalmpi.flow.fields import (
    GRAVITY,
    LEAST_VOLUME,
    TINY,
    Derived,
    Mesh,
    Pacing,
    Physics,
    Scratch,
    State,
)
from tidalmpi.flow.operators import (
    first_cell,
    offsets,
    tile,
    tile_count,
    to_other_face,
    towards,
    visit,
)
from tidalmpi.flow.shores import Shores

OUTFLOW_WEIGHT = 0.01  # beside an inflow's, in the velocity of a closed face

# Rows of the work array.
_PER_VOLUME = 0  # the step, over the volume of the column round the face [s/m3]
_LEAST_INERTIA = 12
_SLOPE_IMPULSE = 1  # the velocity that the old surface slope adds in a step [m/s]
# Each side's area over the distance to the next face [m], divided by the number of viscosities
# that are summed there.
_FRONT, _BACK, _LEFT, _RIGHT = range(2, 6)
# 0 where a slope would reach a closed face, else 1: the face's own along and across the axis, and
# those of its neighbours in front, behind, to the left and to the right.
_SLOPE_ALONG, _SLOPE_ACROSS, _SLOPE_BEYOND = 6, 7, 8


@operator
def koren_increment(upstream: Vector, downstream: Vector) -> Vector:
    """From a cell's value to its downstream face's, given the differences on either side."""
    third_order = upstream * (1.0 / 6.0) + downstream * (1.0 / 3.0)
    highest = maximum(minimum(upstream, downstream), 0.0)
    lowest = minimum(maximum(upstream, downstream), 0.0)
    return minimum(maximum(third_order, lowest), highest)


@operator
def excess_outflow(outflow: Vector, inner: Vector, middle: Vector, outer: Vector) -> Vector:
    """outflow * (face value - own value), from three successive differences taken outwards."""
    leaving = outflow > 0.0
    increment = koren_increment(where(leaving, inner, outer), middle)
    return outflow * where(leaving, increment, middle - increment)


@kernel
def predict(
    mesh: Mesh, state: State, derived: Derived, scratch: Scratch, pacing: Pacing, dt: float
) -> None:
    """The velocity half a step ahead, into `scratch.midpoint`."""
    for number in range(tile_count(mesh)):
        for k in range(mesh.layers):
            given = mesh, state, derived, scratch, pacing, tile(mesh, number)
            _predict_layer(*given, 0, k, dt)
            _predict_layer(*given, 1, k, dt)


@operator
def _predict_layer(
    mesh: Mesh,
    state: State,
    derived: Derived,
    scratch: Scratch,
    pacing: Pacing,
    span: range,
    axis: int,
    k: int,
    dt: float,
) -> None:
    along, across = offsets(mesh, axis)
    u, v, a = state.velocity[axis], state.velocity[1 - axis], state.acceleration[axis]
    for index in span:
        c = chunk(first_cell(mesh, index))
        forward = dt * u[k, c] * mesh.inverse_size[axis, c]
        sideways = dt * to_other_face(v, k, c, along, across) * mesh.inverse_size[1 - axis, c]
        own = a[k, c]
        behind = where(forward > 0.0, a[k, c - along], a[k, c + along])
        beside = where(sideways > 0.0, a[k, c - across], a[k, c + across])
        carried = abs(forward) * (behind - own) + abs(sideways) * (beside - own)
        # A face that is given another inertia moves as if by another step.
        carried /= maximum(max(pacing.by_face, 1.0) * (abs(forward) + abs(sideways)), pacing.least)
        ahead = u[k, c] + 0.5 * dt * (own + carried)
        scratch.midpoint[axis, k, c] = where(derived.section[axis, c] > 0.0, ahead, 0.0)


@operator
def _in_water(shores: Shores, derived: Derived, axis: int, c: Chunk) -> Vector:
    """1 if a face is open or lies beyond an open boundary, else 0."""
    return where(derived.section[axis, c] + shores.offshore[axis, c] > 0.0, 1.0, 0.0)


@kernel
def slip_past_shores(mesh: Mesh, shores: Shores, derived: Derived, scratch: Scratch) -> None:
    """Give each closed face the `midpoint` velocity of the water that flows into its volume.

    Where that comes only from round other closed faces, it is taken to run along the shore.
    """
    section, mean = derived.section, derived.mean_velocity
    for axis in range(2):
        along, across = offsets(mesh, axis)
        su, u, sv, v = section[axis], mean[axis], section[1 - axis], mean[1 - axis]
        mid = scratch.midpoint[axis]
        for first in mesh.chunks:
            c = chunk(first)
            closed = 1.0 - _in_water(shores, derived, axis, c)
            if not anywhere(closed > 0.0):
                continue
            b, f, left, right = c - along, c + along, c + across, c - across
            out_f, out_b = su[f] * u[f], -su[b] * u[b]
            out_l = where(su[left] > 0.0, sv[left] * v[left] + sv[b + across] * v[b + across], 0.0)
            out_r = where(su[right] > 0.0, -sv[c] * v[c] - sv[b] * v[b], 0.0)
            of_f = _weight(out_f, clip(_deflected(sv, v, c, across), 0.0, out_f))
            of_b = _weight(out_b, clip(_deflected(sv, v, b, across), 0.0, out_b))
            of_l, of_r = _weight(out_l, out_l), _weight(out_r, out_r)
            by_total = 1.0 / (_weight(out_f, out_f) + _weight(out_b, out_b) + of_l + of_r + TINY)
            for k in range(mesh.layers):
                brought = of_f * mid[k, f] + of_b * mid[k, b]
                brought += of_l * mid[k, left] + of_r * mid[k, right]
                mid[k, c] = where(closed > 0.0, brought * by_total, mid[k, c])


@operator
def _deflected(section: Floats, v: Floats, c: Chunk, across: Step) -> Vector:
    """The flow that a cell's shore turns aside, as it narrows the way across the cell [m3/s]."""
    near, far = section[c], section[c + across]
    return (near - far) * (near * v[c] + far * v[c + across]) / (near + far + TINY)


@operator
def _weight(outflow: Vector, slipping: Vector) -> Vector:
    """An inflow counts in full. The `slipping` part of an outflow counts only if there is none."""
    return where(outflow > 0.0, OUTFLOW_WEIGHT * slipping, -outflow)


@kernel
def advect(
    mesh: Mesh,
    shores: Shores,
    physics: Physics,
    state: State,
    derived: Derived,
    scratch: Scratch,
    pacing: Pacing,
    dt: float,
) -> None:
    """Step the velocity by the explicit terms, into `provisional`, and find its `inertia`."""
    by_face = max(pacing.by_face, 1.0) if mesh.sub_grid else pacing.by_face
    for number in range(tile_count(mesh)):
        span = tile(mesh, number)
        for axis in range(2):
            _find_geometry(mesh, state, derived, scratch, pacing, span, axis, dt)
            rotation = dt * physics.coriolis * (1 - 2 * axis)
            if mesh.sub_grid:
                _cut_by_shores(mesh, shores, derived, scratch, span, axis, dt)
            for k in range(mesh.layers):
                given = mesh, state, derived, scratch, span, k, rotation, by_face
                # Each form is compiled apart, and pays nothing for the others' terms.
                if mesh.sub_grid:
                    _advect_layer(*given, 1, True) if axis else _advect_layer(*given, 0, True)
                else:
                    _advect_layer(*given, 1, False) if axis else _advect_layer(*given, 0, False)


@operator
def _find_geometry(
    mesh: Mesh,
    state: State,
    derived: Derived,
    scratch: Scratch,
    pacing: Pacing,
    span: range,
    axis: int,
    dt: float,
) -> None:
    """Fill the work array with what all layers share."""
    along, across = offsets(mesh, axis)
    section, work = derived.section[axis], scratch.work
    for index in span:
        c, s = visit(mesh, span, index)
        b = c - along
        step = rounded(state.level[c] - state.level[b], work) - (
            state.surplus[c] - state.surplus[b]
        )
        slope = step * mesh.inverse_spacing[axis, c]
        rate = maximum(mesh.water[c] * derived.rate[c], mesh.water[b] * derived.rate[b])
        # What leaves by an open edge is shifted later, so there the inertia would leave a mark.
        least = where(mesh.water[c] * mesh.water[b] > 0.0, pacing.least, 1.0)
        work[_LEAST_INERTIA, s] = maximum(rate * (dt * pacing.by_cell), least)
        by_dx, by_dy = mesh.inverse_size[axis, c], mesh.inverse_size[1 - axis, c]
        aspect = 0.25 * by_dy * by_dy / by_dx
        work[_PER_VOLUME, s] = dt / (
            0.5 * rounded(derived.volume[c] + derived.volume[b], work) + LEAST_VOLUME
        )
        work[_SLOPE_IMPULSE, s] = -GRAVITY * dt * slope
        work[_FRONT, s] = 0.5 * by_dx * (section[c] + section[c + along])
        work[_BACK, s] = 0.5 * by_dx * (section[c] + section[c - along])
        # Taking the lesser section makes walls slip.
        work[_LEFT, s] = aspect * minimum(section[c], section[c + across])
        work[_RIGHT, s] = aspect * minimum(section[c], section[c - across])


@operator
def _shared_section(own: Vector, next_one: Vector) -> Vector:
    """That viscosity acts on [m2]. Eddies in a gap are smaller than the cell's, by its share."""
    lesser = minimum(own, next_one)
    return lesser * lesser / (maximum(own, next_one) + TINY)


@operator
def _cut_by_shores(
    mesh: Mesh,
    shores: Shores,
    derived: Derived,
    scratch: Scratch,
    span: range,
    axis: int,
    dt: float,
) -> None:
    """Amend the work array for faces that are partly or wholly land."""
    along, across = offsets(mesh, axis)
    section, work = derived.section[axis], scratch.work
    for index in span:
        c, s = visit(mesh, span, index)
        by_dx = mesh.inverse_size[axis, c]
        work[_PER_VOLUME, s] = where(section[c] > 0.0, dt * by_dx / section[c], 0.0)
        work[_FRONT, s] = by_dx * _shared_section(section[c], section[c + along])
        work[_BACK, s] = by_dx * _shared_section(section[c], section[c - along])
        for way, step in enumerate((along, across)):
            work[_SLOPE_ALONG + way, s] = 1.0
            for side, offset in enumerate((step, towards(step, -1))):
                near = _in_water(shores, derived, axis, c + offset)
                work[_SLOPE_ALONG + way, s] *= near
                far = _in_water(shores, derived, axis, c + offset + offset)
                work[_SLOPE_BEYOND + 2 * way + side, s] = near * far


@operator
def _advect_layer(
    mesh: Mesh,
    state: State,
    derived: Derived,
    scratch: Scratch,
    span: range,
    k: int,
    rotation: float,
    by_face: float,
    axis: int,
    sub_grid: bool,
) -> None:
    """One layer of one tile. `rotation` is f dt, with the sign that it has on this axis."""
    along, across = offsets(mesh, axis)
    u, v, mid = state.velocity[axis, k], state.velocity[1 - axis, k], scratch.midpoint[axis, k]
    su, sv, work = derived.section[axis], derived.section[1 - axis], scratch.work
    viscosity, mid_v = derived.horizontal_viscosity[k], scratch.midpoint[1 - axis]
    for index in span:
        c, s = visit(mesh, span, index)
        b, f, left, right = c - along, c + along, c + across, c - across
        own = u[c]
        out_front = 0.5 * (su[c] * own + su[f] * u[f])
        out_back = -0.5 * (su[c] * own + su[b] * u[b])
        out_left = 0.5 * (sv[left] * v[left] + sv[b + across] * v[b + across])
        out_right = -0.5 * (sv[c] * v[c] + sv[b] * v[b])

        to_f, to_b = mid[f] - mid[c], mid[b] - mid[c]
        to_l, to_r = mid[left] - mid[c], mid[right] - mid[c]
        past_f, past_b = mid[f + along] - mid[f], mid[b - along] - mid[b]
        past_l, past_r = mid[left + across] - mid[left], mid[right - across] - mid[right]
        from_f, from_b, from_l, from_r = -to_f, -to_b, -to_l, -to_r
        if sub_grid:
            from_f, from_b = from_f * work[_SLOPE_ALONG, s], from_b * work[_SLOPE_ALONG, s]
            from_l, from_r = from_l * work[_SLOPE_ACROSS, s], from_r * work[_SLOPE_ACROSS, s]
            past_f, past_b = past_f * work[_SLOPE_BEYOND, s], past_b * work[_SLOPE_BEYOND + 1, s]
            past_l *= work[_SLOPE_BEYOND + 2, s]
            past_r *= work[_SLOPE_BEYOND + 3, s]
        advected = (
            excess_outflow(out_front, from_b, to_f, past_f)
            + excess_outflow(out_back, from_f, to_b, past_b)
            + excess_outflow(out_left, from_r, to_l, past_l)
            + excess_outflow(out_right, from_l, to_r, past_r)
        )

        pair = viscosity[c] + viscosity[b]
        on_front, on_back = work[_FRONT, s] * viscosity[c], work[_BACK, s] * viscosity[b]
        on_left = work[_LEFT, s] * (pair + viscosity[left] + viscosity[b + across])
        on_right = work[_RIGHT, s] * (pair + viscosity[right] + viscosity[b - across])
        diffused = on_front * (u[f] - own) + on_back * (u[b] - own)
        diffused += on_left * (u[left] - own) + on_right * (u[right] - own)

        exchange = on_front + on_back + on_left + on_right
        exchange -= minimum(out_front, 0.0) + minimum(out_back, 0.0)
        exchange -= minimum(out_left, 0.0) + minimum(out_right, 0.0)
        per_volume = work[_PER_VOLUME, s]
        flushes = per_volume * exchange
        scratch.inertia[axis, k, c] = inertia = maximum(by_face * flushes, work[_LEAST_INERTIA, s])
        # On a staircase, a film beside deep water cannot take in more than its volume in a step.
        if not sub_grid and anywhere(flushes > inertia):
            per_volume = where(flushes > inertia, inertia / exchange, per_volume)
        forces = work[_SLOPE_IMPULSE, s] + rotation * to_other_face(mid_v, k, c, along, across)
        scratch.provisional[axis, k, c] = inertia * own + (
            forces + per_volume * (diffused - advected)
        )
