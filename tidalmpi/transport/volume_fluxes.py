"""The volumes that each layer exchanges with its neighbours in a step, shared by all scalars.

A layer's flow is its barotropic part, its share of the face's final flux, plus its shear.
Where a layer would give more than it holds, the shear is cut back, and then the diffusion. A film
that the barotropic part alone overdraws passes on water that it receives in the same step, as
`flow.external.move_water` allows.
"""

from typing import Annotated, NamedTuple

from tidalmpi.arrays import Floats
from tidalmpi.compiled.functions import clip
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import Chunk, Vector, chunk, exact, maximum, minimum, rounded, where
from tidalmpi.flow.fields import EXACT, TINY, Derived, ExternalMode, Field, Mesh, State
from tidalmpi.flow.operators import northward, offsets

LEAST_THICKNESS = 1e-15  # keeps an empty column's equations regular [m]


class VolumeFluxes(NamedTuple):
    """Over one step. A layer's volumes are divided by its `Mesh.fraction` of the column."""

    held: Annotated[Floats, Field("", "m3", EXACT)]  # at the start; a source adds the cell's kind
    kept: Annotated[Floats, Field("layer", "m3", EXACT)]  # at the end, before any vertical flow
    barotropic: Annotated[Floats, Field("face", "m3")]  # the layers' mean flow
    mean_velocity: Annotated[Floats, Field("face", "m s-1")]
    per_shear: Annotated[Floats, Field("face", "m2 s")]  # flow, for the velocity over that mean
    per_viscosity: Annotated[Floats, Field("face", "m s")]  # mixing, for the sum of the two cells'
    most_mixing: Annotated[Floats, Field("face", "m3")]
    linked: Annotated[Floats, Field("face", "1")]  # 1 where slopes are taken, else 0
    spare: Annotated[Floats, Field("", "m3")]  # that no layer's outflow touches
    shear_share: Annotated[Floats, Field("", "1")]  # of the shear, that the cell can supply
    own_share: Annotated[Floats, Field("", "1")]  # of the outflow, that the cell held at the start
    # The rest are of the one layer that is being carried.
    flow: Annotated[Floats, Field("face", "m3")]
    mixing: Annotated[Floats, Field("face", "m3")]  # swapped by diffusion
    staying: Annotated[Floats, Field("", "m3")]  # that neither flows nor diffuses out
    by_kept: Annotated[Floats, Field("", "m-3")]  # 0 in an empty layer


@kernel
def measure(
    mesh: Mesh,
    state: State,
    derived: Derived,
    surface: ExternalMode,
    volumes: VolumeFluxes,
    before: float,
    dt: float,
) -> None:
    """What all the layers share, for a step of `dt` that begins `before` [s] into the flow's.

    `state` has the flow's new velocity, and `derived` still its old sections and volumes.
    """
    flux, north = surface.flux, northward(mesh)
    for first in mesh.chunks:
        c = chunk(first)
        for axis in range(2):
            mean = 0.0
            for k in range(mesh.layers):
                mean += mesh.fraction[k] * state.velocity[axis, k, c]
            volumes.mean_velocity[axis, c] = mean
            volumes.barotropic[axis, c] = dt * flux[axis, c]
        inflow = mesh.water[c] * (flux[0, c] - flux[0, c + 1] + flux[1, c] - flux[1, c + north])
        gained = before * inflow + (before + dt) * surface.source[c]
        volumes.held[c] = maximum(derived.volume[c] + gained, 0.0)
    for first in mesh.chunks:
        _limit_outflows(mesh, state, derived, volumes, chunk(first), dt)
    for first in mesh.chunks:
        _limit_faces(mesh, derived, volumes, 0, chunk(first), dt)
        _limit_faces(mesh, derived, volumes, 1, chunk(first), dt)


@operator
def _limit_outflows(
    mesh: Mesh, state: State, derived: Derived, volumes: VolumeFluxes, c: Chunk, dt: float
) -> None:
    """How much of the shear, and of the barotropic outflow, a cell's own water can supply."""
    barotropic, e, n = volumes.barotropic, c + 1, c + northward(mesh)
    u, mean, section = state.velocity, volumes.mean_velocity, derived.section
    west, east, south, north = (
        -barotropic[0, c],
        barotropic[0, e],
        -barotropic[1, c],
        barotropic[1, n],
    )
    by_w, by_e, by_s, by_n = (
        dt * section[0, c],
        dt * section[0, e],
        dt * section[1, c],
        dt * section[1, n],
    )
    least = most = _leaving(west, east, south, north)
    for k in range(mesh.layers):
        # This bounds the outflow whatever share of the shear each face keeps.
        sheared = _leaving(
            west + by_w * maximum(mean[0, c] - u[0, k, c], 0.0),
            east + by_e * maximum(u[0, k, e] - mean[0, e], 0.0),
            south + by_s * maximum(mean[1, c] - u[1, k, c], 0.0),
            north + by_n * maximum(u[1, k, n] - mean[1, n], 0.0),
        )
        most = maximum(most, sheared)
    held, inside = rounded(volumes.held[c], u), mesh.water[c] > 0.0
    share = clip((held - least) / (most - least + TINY), 0.0, 1.0)
    volumes.shear_share[c] = where(inside, share, 1.0)
    volumes.own_share[c] = where(inside, minimum((held + TINY) / (least + TINY), 1.0), 1.0)
    volumes.spare[c] = maximum(held - most, 0.0)


@operator
def _leaving(west: Vector, east: Vector, south: Vector, north: Vector) -> Vector:
    """The sum of those outward flows that are positive."""
    return (maximum(west, 0.0) + maximum(east, 0.0)) + (maximum(south, 0.0) + maximum(north, 0.0))


@operator
def _limit_faces(
    mesh: Mesh, derived: Derived, volumes: VolumeFluxes, axis: int, c: Chunk, dt: float
) -> None:
    """The shear and the diffusive exchange that the two cells can supply."""
    b, swept = c - offsets(mesh, axis)[0], dt * derived.section[axis, c]
    # An overdrawn film counts on getting its neighbours' own values, with no slopes.
    inside = where(swept > 0.0, mesh.water[b] * mesh.water[c], 0.0)
    linked = where(minimum(volumes.own_share[b], volumes.own_share[c]) < 1.0, 0.0, inside)
    volumes.linked[axis, c] = linked
    volumes.per_shear[axis, c] = swept * minimum(volumes.shear_share[b], volumes.shear_share[c])
    volumes.per_viscosity[axis, c] = 0.5 * swept * mesh.inverse_spacing[axis, c]
    volumes.most_mixing[axis, c] = 0.25 * linked * minimum(volumes.spare[b], volumes.spare[c])


@operator
def measure_faces(
    mesh: Mesh, state: State, derived: Derived, volumes: VolumeFluxes, axis: int, k: int, c: Chunk
) -> None:
    """One layer's flow and diffusive exchange."""
    shear, viscosity = (
        state.velocity[axis, k, c] - volumes.mean_velocity[axis, c],
        derived.horizontal_viscosity,
    )
    volumes.flow[axis, c] = volumes.barotropic[axis, c] + volumes.per_shear[axis, c] * shear
    mixing = volumes.per_viscosity[axis, c] * (
        viscosity[k, c - offsets(mesh, axis)[0]] + viscosity[k, c]
    )
    volumes.mixing[axis, c] = minimum(mixing, volumes.most_mixing[axis, c])


@operator
def balance(mesh: Mesh, volumes: VolumeFluxes, round_off: float, k: int, c: Chunk) -> Vector:
    """The volumes that stay in a layer, and that it ends with. Returns the one that it began with.

    `round_off` is a share of the water that the layer handles, which it cannot count on.
    """
    flow, mixing, e, n = volumes.flow, volumes.mixing, c + 1, c + northward(mesh)
    held, leaving = (
        rounded(volumes.held[c], flow),
        _leaving(-flow[0, c], flow[0, e], -flow[1, c], flow[1, n]),
    )
    swapped = (mixing[0, c] + mixing[0, e]) + (mixing[1, c] + mixing[1, n])
    doubt = round_off * (held + leaving)
    volumes.staying[c] = maximum(held - leaving - swapped - doubt, 0.0)
    kept = volumes.held[c] + exact((flow[0, c] - flow[0, e]) + (flow[1, c] - flow[1, n]))
    volumes.kept[k, c] = maximum(kept, LEAST_THICKNESS * mesh.area[c])
    kept_inside = mesh.water[c] * rounded(kept, flow)
    volumes.by_kept[c] = where(kept_inside > doubt + TINY, 1.0 / kept_inside, 0.0)
    return held
