"""What follows from the state alone: face depths, vertical flow, strain and bed stress.

Continuity within a column gives the flow through sigma surfaces,

    W[k + 1] = W[k] - fraction[k] div(section (u[k] - mean u)),

and the horizontal viscosity is the closure's K plus the greater of two terms. One is Smagorinsky's
C dx dy sqrt(S_ij S_ij), for the shear that the cells cannot resolve. The other is for the level
eddies of `closures`, and does not depend on the cells: it rules on a grid that resolves a wake.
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
    sqrt,
    where,
)
from tidalmpi.flow import closures
from tidalmpi.flow.fields import GRAVITY, TINY, Derived, Mesh, Physics, Scratch, State
from tidalmpi.flow.operators import (
    bed_reference,
    drag_coefficient,
    first_cell,
    northward,
    offsets,
    tile,
    tile_count,
    to_centre,
    towards,
    visit,
)
from tidalmpi.flow.shores import Shores, column, lowest_ground, opening

# Rows of the work array.
_NORTH, _SOUTH, _EAST, _WEST = range(4)  # weights of the velocity differences in the shear [1/m]
_MEAN_OUTFLOW = 4  # div(section mean u) [m3/s]
_VERTICAL_FLUX = 5  # W under the layer that comes next [m3/s]
_ALONG_X, _ALONG_Y = 6, 7  # weights of the velocity differences in the stretching [1/m]
_SMAGORINSKY = 8  # C dx dy [m2]


@operator
def flowing_depth(behind: Vector, ahead: Vector, sill: Vector, drop: Vector, u: Vector) -> Vector:
    """The depth at a face, from the depths of its cells and the water over its sill [m].

    It is their mean where the bed is smooth, and no more than the sill passes at a step or a
    wetting front. `drop` is the level behind less the level ahead.
    """
    mean = 0.5 * (behind + ahead)
    # The level is carried explicitly, so fast shallow flow needs it taken from upstream.
    upwinding = clip(4.0 * u * u / (GRAVITY * mean + TINY) - 0.25, 0.0, 1.0)
    upwinded = mean + 0.5 * upwinding * where(u > 0.0, drop, -drop)
    return clip(upwinded, minimum(sill, mean), maximum(sill, 2.0 * minimum(behind, ahead)))


@kernel
def measure_faces(
    mesh: Mesh, shores: Shores, physics: Physics, state: State, derived: Derived
) -> None:
    """The water at faces and in cells. A face that closes loses its velocity."""
    for number in range(tile_count(mesh)):
        for axis in range(2):
            u, mean = state.velocity[axis], derived.mean_velocity[axis]
            for k in range(mesh.layers):
                for index in tile(mesh, number):
                    c = chunk(first_cell(mesh, index))
                    mean[c] = mesh.fraction[k] * u[k, c] + (mean[c] if k else 0.0)
            for index in tile(mesh, number):
                c = chunk(first_cell(mesh, index))
                sill, section, depth = _water_at_face(mesh, shores, state.level, mean[c], axis, c)
                is_open = where(sill > physics.dry_depth, mesh.width[axis, c], 0.0) > 0.0
                if anywhere(where(is_open, 0.0, abs(mean[c])) > 0.0):
                    mean[c] = where(is_open, mean[c], 0.0)
                    for k in range(mesh.layers):
                        u[k, c] = where(is_open, u[k, c], 0.0)
                derived.face_depth[axis, c] = where(is_open, depth, 0.0)
                derived.section[axis, c] = where(is_open, section, 0.0)
        for index in tile(mesh, number):
            c = chunk(first_cell(mesh, index))
            area, volume, depth = column(mesh, shores, c, state.level[c])
            derived.wet_area[c], derived.volume[c], derived.depth[c] = area, volume, depth


@operator
def _water_at_face(
    mesh: Mesh, shores: Shores, level: Floats, u: Vector, axis: int, c: Chunk
) -> tuple[Vector, Vector, Vector]:
    """The water over a face's sill [m], and its section [m2] and depth [m] if it is open."""
    b = c - offsets(mesh, axis)[0]
    # Heights count from the higher of the two beds, and then bear fewer digits.
    ground, like = maximum(mesh.bed[b], mesh.bed[c]), mesh.width
    over_b, over_c = rounded(level[b] - ground, like), rounded(level[c] - ground, like)
    highest = maximum(over_b, over_c)
    if not mesh.sub_grid:
        behind = maximum(rounded(level[b] - mesh.bed[b], like), 0.0)
        ahead = maximum(rounded(level[c] - mesh.bed[c], like), 0.0)
        depth = flowing_depth(behind, ahead, highest, over_b - over_c, u)
        return highest, depth * mesh.width[axis, c], depth
    lowest = shores.face_height[axis, 0, c]
    floor_b = rounded(lowest_ground(mesh, shores, b) - ground, like)
    floor_c = rounded(lowest_ground(mesh, shores, c) - ground, like)
    sill = highest - maximum(lowest, maximum(floor_b, floor_c))
    behind, ahead = maximum(over_b - lowest, 0.0), maximum(over_c - lowest, 0.0)
    deepest = flowing_depth(behind, ahead, sill, behind - ahead, u)
    # A face may lie lower than a flat beside it, but cannot drain more than that flat holds.
    most = maximum(sill, 2.0 * minimum(over_b - floor_b, over_c - floor_c))
    section, depth = opening(shores, axis, c, minimum(deepest, most))
    return sill, section, depth


@kernel
def measure_cells(
    mesh: Mesh, physics: Physics, state: State, derived: Derived, scratch: Scratch
) -> None:
    """Vertical flow, strain, horizontal viscosity, bed stress and the rate [1/s].

    The rate is the Courant number per second of the explicit terms: advection plus viscosity.
    """
    for number in range(tile_count(mesh)):
        span = tile(mesh, number)
        _measure_columns(mesh, physics, state, derived, scratch.work, span)
        for k in range(mesh.layers):
            _measure_layer(mesh, physics.closure, state, derived, scratch.work, span, k)


@operator
def _both_open(a: Vector, b: Vector) -> Vector:
    return where(minimum(a, b) > 0.0, 1.0, 0.0)


@operator
def _measure_columns(
    mesh: Mesh, physics: Physics, state: State, derived: Derived, work: Floats, span: range
) -> None:
    """The bed stress, and the work array's values that all layers share."""
    sx, sy, north = derived.section[0], derived.section[1], northward(mesh)
    u, v = derived.mean_velocity[0], derived.mean_velocity[1]
    for index in span:
        c, s = visit(mesh, span, index)
        e, n = c + 1, c + north
        by_dx, by_dy = 0.25 * mesh.inverse_size[0, c], 0.25 * mesh.inverse_size[1, c]
        # Walls slip: shear is measured only between open faces.
        work[_NORTH, s] = by_dy * _both_open(sx[c] + sx[e], sx[n] + sx[n + 1])
        work[_SOUTH, s] = by_dy * _both_open(sx[c] + sx[e], sx[c - north] + sx[c - north + 1])
        work[_EAST, s] = by_dx * _both_open(sy[c] + sy[n], sy[e] + sy[n + 1])
        work[_WEST, s] = by_dx * _both_open(sy[c] + sy[n], sy[c - 1] + sy[n - 1])
        work[_ALONG_X, s], work[_ALONG_Y, s] = 4.0 * by_dx, 4.0 * by_dy
        work[_SMAGORINSKY, s] = physics.smagorinsky / (16.0 * by_dx * by_dy)
        derived.centring[0, c] = derived.centring[1, c] = 0.5
        if mesh.sub_grid:
            _cut_by_shores(mesh, derived, work, c, s)
        work[_MEAN_OUTFLOW, s] = sx[e] * u[e] - sx[c] * u[c] + sy[n] * v[n] - sy[c] * v[c]
        work[_VERTICAL_FLUX, s] = derived.rate[c] = 0.0
        height = derived.depth[c] * bed_reference(mesh)
        ub = to_centre(state.velocity[0], 0, c, 1, derived.centring[0, c])
        vb = to_centre(state.velocity[1], 0, c, north, derived.centring[1, c])
        derived.bed_stress[c] = drag_coefficient(height, mesh.inverse_roughness[c]) * (
            ub * ub + vb * vb
        )


@operator
def _cut_by_shores(mesh: Mesh, derived: Derived, work: Floats, c: Chunk, s: Chunk) -> None:
    """A closed face is land, not still water: it has no part in a cell's strain or velocity."""
    for axis in range(2):
        along, across = offsets(mesh, axis)
        section = derived.section[axis]
        own = minimum(section[c], section[c + along])
        derived.centring[axis, c] = section[c + along] / (section[c] + section[c + along] + TINY)
        work[_ALONG_X + axis, s] *= _both_open(own, own)
        for side, offset in enumerate((across, towards(across, -1))):
            beside = minimum(section[c + offset], section[c + offset + along])
            work[_NORTH + 2 * axis + side, s] *= _both_open(own, beside)


@operator
def _measure_layer(
    mesh: Mesh, closure: int, state: State, derived: Derived, work: Floats, span: range, k: int
) -> None:
    u, v, north = state.velocity[0, k], state.velocity[1, k], northward(mesh)
    sx, sy, eddy = derived.section[0], derived.section[1], state.eddy_viscosity
    fraction = mesh.fraction[k]
    for index in span:
        c, s = visit(mesh, span, index)
        e, n = c + 1, c + north
        water, by_dx, by_dy = mesh.water[c], mesh.inverse_size[0, c], mesh.inverse_size[1, c]
        uw, ue, vs, vn = u[c], u[e], v[c], v[n]
        if k:
            derived.vertical_flux[k, c] = water * work[_VERTICAL_FLUX, s]
        work[_VERTICAL_FLUX, s] -= fraction * (
            sx[e] * ue - sx[c] * uw + sy[n] * vn - sy[c] * vs - work[_MEAN_OUTFLOW, s]
        )
        shear = (
            work[_NORTH, s] * (u[n] + u[n + 1] - (uw + ue))
            + work[_SOUTH, s] * (uw + ue - (u[c - north] + u[c - north + 1]))
            + work[_EAST, s] * (v[e] + v[n + 1] - (vs + vn))
            + work[_WEST, s] * (vs + vn - (v[c - 1] + v[n - 1]))
        )
        dudx, dvdy = (ue - uw) * work[_ALONG_X, s], (vn - vs) * work[_ALONG_Y, s]
        strain = dudx * dudx + dvdy * dvdy + 0.5 * shear * shear
        strain_rate, vertical = sqrt(strain), 0.5 * (eddy[k, c] + eddy[k + 1, c])
        added = work[_SMAGORINSKY, s] * strain_rate
        if closure != closures.CONSTANT:
            added = maximum(added, closures.level_mixing(vertical, derived.depth[c], strain_rate))
        viscosity = water * (vertical + added)
        derived.strain[k, c], derived.horizontal_viscosity[k, c] = strain, viscosity
        rate = maximum(abs(uw), abs(ue)) * by_dx + maximum(abs(vs), abs(vn)) * by_dy
        rate += 2.0 * (by_dx * by_dx + by_dy * by_dy) * viscosity
        derived.rate[c] = maximum(derived.rate[c], rate)
