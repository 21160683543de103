"""Transport of the closure's two variables, which live on the interfaces between layers.

`energy` is the turbulent kinetic energy k. `scale` is the variable that sets the length scale:
k l for Mellor-Yamada, and the dissipation epsilon for k-epsilon. Each obeys

    d(phi)/dt + u . grad(phi) = div(ratio K grad(phi)) + sources - decay rate * phi

where K is the eddy viscosity. `closures` gives the ratios, the sources and the decay rates.

Horizontal transport is explicit and upwind, which keeps both positive. First order is enough, as
their local terms rule them. Those terms are implicit, together with the vertical transport.
"""

from tidalmpi.arrays import Floats
from tidalmpi.compiled.functions import clip
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import Chunk, Vector, anywhere, chunk, maximum, rounded, where
from tidalmpi.compiled.steps import Step
from tidalmpi.flow import closures
from tidalmpi.flow.closures import ANISOTROPY, K_EPSILON, LEAST_ENERGY, LEAST_LENGTH
from tidalmpi.flow.fields import (
    ENERGY,
    LEAST_VOLUME,
    SCALE,
    VON_KARMAN,
    Derived,
    Drag,
    Mesh,
    Pacing,
    Physics,
    Scratch,
    State,
)
from tidalmpi.flow.internal import couplings
from tidalmpi.flow.operators import first_cell, gap, northward, tile, tile_count, to_centre, visit

SHEAR_SQUARED = SCALE  # S^2 [1/s2] takes this place in `scratch.advected`, once it has been read
SURFACE_OFFSET = 0.07  # eddies at the surface are as large as this share of the depth from a wall

# Rows of the work array.
_DEPTH = 0  # [m]
_BY_DEPTH = 1  # [1/m]
_COURANT_PER_FLUX = (
    2  # turns the sum of two vertical fluxes into their mean share of the column [s/m3]
)
_ENERGY_DIAGONAL, _SCALE_DIAGONAL = 3, 4  # what elimination adds to the next diagonal,
_ENERGY_RIGHT_SIDE, _SCALE_RIGHT_SIDE = 5, 6  # and to the next right-hand side


@operator
def _twice_at_interface(field: Floats, k: int, c: Chunk) -> Vector:
    """The sum of a layered field's values under and over interface k."""
    return field[k - 1, c] + field[k, c]


@operator
def _net_inflow(
    field: Floats, k: int, c: Chunk, north: Step, inflows: tuple[Vector, ...]
) -> Vector:
    """The sum over a cell's four faces of inflow times (value beyond - own value)."""
    own = field[k, c]
    from_west, from_east, from_south, from_north = inflows
    return (
        from_west * (field[k, c - 1] - own)
        + from_east * (field[k, c + 1] - own)
        + from_south * (field[k, c - north] - own)
        + from_north * (field[k, c + north] - own)
    )


@operator
def _at_wall(closure: int, k: int, layers: int) -> bool:
    """Epsilon varies as 1 / z, which no layer resolves: a wall function stands in."""
    return closure == K_EPSILON and (k == 1 or k == layers - 1)


@operator
def _wall_length(mesh: Mesh, k: int) -> float:
    """The mixing length over the depth, at the first interface above the bed or the last."""
    return VON_KARMAN * (mesh.fraction[k] + SURFACE_OFFSET if k > 1 else mesh.fraction[0])


@kernel
def advect_and_diffuse(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    scratch: Scratch,
    pacing: Pacing,
    dt: float,
) -> None:
    """Step both variables by horizontal transport, into `scratch.advected`.

    Along the layers both diffuse as k does.
    """
    ratio, _ = closures.diffusivity_ratios(physics.closure)
    for number in range(tile_count(mesh)):
        for k in range(1, mesh.layers):
            _transport_interface(
                mesh, state, derived, scratch, pacing, tile(mesh, number), k, ratio, dt
            )


@operator
def _transport_interface(
    mesh: Mesh,
    state: State,
    derived: Derived,
    scratch: Scratch,
    pacing: Pacing,
    span: range,
    k: int,
    ratio: float,
    dt: float,
) -> None:
    """One interface of one tile. `ratio` is the diffusivity over the eddy viscosity."""
    u, v, north, eddy = (
        state.velocity[0],
        state.velocity[1],
        northward(mesh),
        state.eddy_viscosity[k],
    )
    sx, sy, energy, scale = derived.section[0], derived.section[1], state.energy, state.scale
    new_energy, new_scale = scratch.advected[ENERGY], scratch.advected[SCALE]
    for index in span:
        c = chunk(first_cell(mesh, index))
        w, e, s, n = c - 1, c + 1, c - north, c + north
        by_dx, by_dy = ratio * mesh.inverse_size[0, c], ratio * mesh.inverse_size[1, c]
        inflows = (  # by advection and diffusion, doubled [m3/s]
            sx[c] * (maximum(_twice_at_interface(u, k, c), 0.0) + by_dx * (eddy[c] + eddy[w])),
            sx[e] * (maximum(-_twice_at_interface(u, k, e), 0.0) + by_dx * (eddy[c] + eddy[e])),
            sy[c] * (maximum(_twice_at_interface(v, k, c), 0.0) + by_dy * (eddy[c] + eddy[s])),
            sy[n] * (maximum(-_twice_at_interface(v, k, n), 0.0) + by_dy * (eddy[c] + eddy[n])),
        )
        from_west, from_east, from_south, from_north = inflows
        exchange = from_west + from_east + from_south + from_north
        share = 0.5 * dt / (rounded(derived.volume[c], eddy) + LEAST_VOLUME)
        flushes = share * exchange
        scratch.inertia[0, k, c] = inertia = maximum(pacing.by_face * flushes, pacing.least)
        if anywhere(flushes > inertia):  # a film cannot take in more than its own volume in a step
            share = where(flushes > inertia, inertia / exchange, share)
        new_energy[k, c] = inertia * energy[k, c] + share * _net_inflow(
            energy, k, c, north, inflows
        )
        new_scale[k, c] = inertia * scale[k, c] + share * _net_inflow(scale, k, c, north, inflows)


@kernel
def solve_columns(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    drag: Drag,
    scratch: Scratch,
    dt: float,
) -> None:
    """Add the local terms and vertical transport to `scratch.advected`.

    This gives the state's new energy, scale and eddy viscosity on the inner interfaces, and leaves
    the square of the shear there in `scratch.advected[SHEAR_SQUARED]`.
    """
    for number in range(tile_count(mesh)):
        span = tile(mesh, number)
        _start_at_bed(mesh, physics, state, derived, scratch.work, span, dt)
        for k in range(1, mesh.layers):
            _eliminate(mesh, physics, state, derived, drag, scratch, span, k, dt)
        for k in range(mesh.layers - 1, 0, -1):
            _back_substitute(mesh, physics.closure, state, scratch, span, k)


@operator
def _start_at_bed(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    work: Floats,
    span: range,
    dt: float,
) -> None:
    """The bed holds k at its log-layer value. Mellor-Yamada's k l vanishes there."""
    energy_ratio, scale_ratio = closures.diffusivity_ratios(physics.closure)
    for index in span:
        c, s = visit(mesh, span, index)
        work[_DEPTH, s] = maximum(derived.depth[c], physics.dry_depth)
        work[_BY_DEPTH, s] = by_depth = 1.0 / work[_DEPTH, s]
        least_volume = physics.dry_depth * derived.wet_area[c]
        work[_COURANT_PER_FLUX, s] = (
            0.5 * dt / rounded(maximum(derived.volume[c], least_volume), work)
        )
        diffusion = (0.5 * dt / mesh.fraction[0]) * by_depth * by_depth * state.eddy_viscosity[1, c]
        courant = work[_COURANT_PER_FLUX, s] * derived.vertical_flux[1, c]
        _, energy_down = couplings(energy_ratio * diffusion, courant)
        _, scale_down = couplings(scale_ratio * diffusion, courant)
        work[_ENERGY_DIAGONAL, s], work[_SCALE_DIAGONAL, s] = energy_down, scale_down
        work[_ENERGY_RIGHT_SIDE, s] = (
            energy_down * closures.wall_energy(physics.closure) * derived.bed_stress[c]
        )
        work[_SCALE_RIGHT_SIDE, s] = 0.0


@operator
def _eliminate(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    drag: Drag,
    scratch: Scratch,
    span: range,
    k: int,
    dt: float,
) -> None:
    """One interface of the upward sweep. The work array hands on what it adds to the one above.

    Each term is multiplied by dt, and the equation by the interface's share of the column. `up`
    and `down` couple this interface and the next, as in `couplings`.
    """
    layers, closure, north, work = mesh.layers, physics.closure, northward(mesh), scratch.work
    u, v, eddy = state.velocity[0], state.velocity[1], state.eddy_viscosity
    energy_ratio, scale_ratio = closures.diffusivity_ratios(closure)
    of_energy, of_scale = closures.decay_weights(closure)
    share, half_step = gap(mesh, k), 0.5 * dt / mesh.fraction[k]
    proximity = closures.wall_proximity(mesh.sigma[k], 1.0 - mesh.sigma[k])
    for index in span:
        c, s = visit(mesh, span, index)
        by_depth, old_energy, old_scale = work[_BY_DEPTH, s], state.energy[k, c], state.scale[k, c]
        of_x, of_y, by_dz = derived.centring[0, c], derived.centring[1, c], by_depth * (1.0 / share)
        u_under, v_under = to_centre(u, k - 1, c, 1, of_x), to_centre(v, k - 1, c, north, of_y)
        u_over, v_over = to_centre(u, k, c, 1, of_x), to_centre(v, k, c, north, of_y)
        dudz, dvdz = (u_over - u_under) * by_dz, (v_over - v_under) * by_dz
        vertical = dudz * dudz + dvdz * dvdz
        horizontal = ANISOTROPY * _twice_at_interface(derived.strain, k, c)
        production = dt * eddy[k, c] * (vertical + horizontal)
        energy_decay, scale_per_energy, production_weight, scale_decay = closures.local_terms(
            closure, old_energy, old_scale, proximity * by_depth * by_depth
        )
        # Decay is more than wholly implicit, or long steps would flip-flop.
        energy = (
            scratch.advected[ENERGY, k, c]
            + production
            + (of_energy - 1.0) * dt * energy_decay * old_energy
        )
        scale = (
            scratch.advected[SCALE, k, c]
            + production_weight * scale_per_energy * production
            + (of_scale - 1.0) * dt * scale_decay * old_scale
        )
        scratch.advected[SHEAR_SQUARED, k, c] = vertical + ANISOTROPY * horizontal
        energy_loss, scale_loss = of_energy * dt * energy_decay, of_scale * dt * scale_decay
        if drag.present[first_cell(mesh, index)]:
            under = (0.5 * dt * mesh.fraction[k - 1] / share) * drag.canopy_rate[k - 1, c]
            over = (0.5 * dt * mesh.fraction[k] / share) * drag.canopy_rate[k, c]
            wake_production = under * (u_under * u_under + v_under * v_under)
            wake_production += over * (u_over * u_over + v_over * v_over)
            energy += physics.beta_p * wake_production
            scale += physics.c4 * scale_per_energy * physics.beta_p * wake_production
            energy_loss += physics.beta_d * (under + over)
            scale_loss += physics.c4 * physics.beta_d * (under + over)

        diffusion = half_step * by_depth * by_depth * (eddy[k, c] + eddy[k + 1, c])
        courant = work[_COURANT_PER_FLUX, s] * (
            derived.vertical_flux[k, c] + derived.vertical_flux[k + 1, c]
        )
        energy_up, energy_down = couplings(energy_ratio * diffusion, courant)
        scale_up, scale_down = couplings(scale_ratio * diffusion, courant)
        if closure == K_EPSILON and k == layers - 1:
            energy_up = 0.0  # no k leaves through the surface

        inertia = scratch.inertia[0, k, c]
        pivot = 1.0 / (share * (inertia + energy_loss) + energy_up + work[_ENERGY_DIAGONAL, s])
        energy, energy_factor = (
            (share * energy + work[_ENERGY_RIGHT_SIDE, s]) * pivot,
            energy_up * pivot,
        )
        pivot = 1.0 / (share * (inertia + scale_loss) + scale_up + work[_SCALE_DIAGONAL, s])
        scale, scale_factor = (share * scale + work[_SCALE_RIGHT_SIDE, s]) * pivot, scale_up * pivot
        if _at_wall(closure, k, layers):
            length = _wall_length(mesh, k) * work[_DEPTH, s]
            scale, scale_factor = closures.scale_of(closure, old_energy, length), 0.0
        state.energy[k, c], scratch.factors[ENERGY, k, s] = energy, energy_factor
        state.scale[k, c], scratch.factors[SCALE, k, s] = scale, scale_factor
        work[_ENERGY_DIAGONAL, s] = energy_down * (1.0 - energy_factor)
        work[_SCALE_DIAGONAL, s] = scale_down * (1.0 - scale_factor)
        work[_ENERGY_RIGHT_SIDE, s], work[_SCALE_RIGHT_SIDE, s] = (
            energy_down * energy,
            scale_down * scale,
        )


@operator
def _back_substitute(
    mesh: Mesh, closure: int, state: State, scratch: Scratch, span: range, k: int
) -> None:
    """One interface of the downward sweep, with k, the mixing length and the stress bounded.

    Both variables are 0 at the surface, unless the wind has set k there.
    """
    for index in span:
        c, s = visit(mesh, span, index)
        depth = scratch.work[_DEPTH, s]
        energy = state.energy[k, c] + scratch.factors[ENERGY, k, s] * state.energy[k + 1, c]
        scale = state.scale[k, c] + scratch.factors[SCALE, k, s] * state.scale[k + 1, c]
        energy = maximum(where(mesh.water[c] > 0.0, energy, 0.0), LEAST_ENERGY)
        length = clip(closures.length_of(closure, energy, scale), LEAST_LENGTH * depth, depth)
        if _at_wall(closure, k, mesh.layers):
            length = _wall_length(mesh, k) * depth
        state.energy[k, c] = energy
        state.scale[k, c] = closures.scale_of(closure, energy, length)
        viscosity = closures.viscosity_of(closure, energy, length)
        shear_squared = scratch.advected[SHEAR_SQUARED, k, c]
        state.eddy_viscosity[k, c] = closures.stress_limited(viscosity, energy, shear_squared)
