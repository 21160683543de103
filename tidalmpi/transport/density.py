"""The density of sea water, and the force of its horizontal differences.

With b = g (rho - rho0) / rho0 and P the integral of b from the surface down, a layer accelerates by

    -(difference of P + integral of b dz along the layer - surface b * difference of level) / dx.

Over a slope the first two terms are large and all but cancel. Both integrals are therefore taken
by the trapezium rule with its end correction, from the columns' own db/dz. A density that is a
quadratic in z alone then exerts no force at all, however the layers slope.
"""

from typing import Annotated, NamedTuple

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import Chunk, Vector, chunk, maximum, minimum, sqrt
from tidalmpi.flow.fields import GRAVITY, TINY, Derived, Field, Mesh, Physics, Scratch, State
from tidalmpi.flow.operators import gap, offsets


class BuoyancyFields(NamedTuple):
    reduced_gravity: Annotated[Floats, Field("layer", "m s-2")]  # b
    gradient: Annotated[Floats, Field("layer", "s-2")]  # db/dz
    pressure: Annotated[Floats, Field("layer", "m2 s-2")]  # P
    depth: Annotated[Floats, Field("", "m")]  # from the level to the cell's bed, and never 0
    diffusivity: Annotated[Floats, Field("interface", "m2 s-1")]  # K_H


@operator
def density(salinity: Vector, temperature: Vector) -> Vector:
    """UNESCO's (1981) equation of state at one atmosphere [kg/m3], for degrees C."""
    s, t = maximum(salinity, 0.0), temperature
    fresh = -9.095290e-3 + t * (1.001685e-4 + t * (-1.120083e-6 + t * 6.536332e-9))
    fresh = 999.842594 + t * (6.793952e-2 + t * fresh)
    linear = 0.824493 + t * (-4.0899e-3 + t * (7.6438e-5 + t * (-8.2467e-7 + t * 5.3875e-9)))
    rooted = -5.72466e-3 + t * (1.0227e-4 - t * 1.6546e-6)
    return fresh + s * (linear + sqrt(s) * rooted + 4.8314e-4 * s)


@kernel
def find_pressure(
    mesh: Mesh,
    physics: Physics,
    state: State,
    derived: Derived,
    salinity: Floats,
    temperature: Floats,
    buoyancy: BuoyancyFields,
) -> None:
    """Fill `buoyancy`, and add the rate of internal waves to `derived.rate`."""
    b = buoyancy.reduced_gravity
    for first in mesh.chunks:
        c = chunk(first)
        heaviest, lightest = -1e30, 1e30
        for k in range(mesh.layers):
            b[k, c] = GRAVITY * (density(salinity[k, c], temperature[k, c]) / physics.density - 1.0)
            heaviest, lightest = maximum(heaviest, b[k, c]), minimum(lightest, b[k, c])
        depth = maximum(state.level[c] - mesh.bed[c], physics.dry_depth)
        buoyancy.depth[c] = depth
        _integrate(mesh, buoyancy, c)
        by_dx, by_dy = mesh.inverse_size[0, c], mesh.inverse_size[1, c]
        waves = 0.5 * sqrt((heaviest - lightest) * depth * (by_dx * by_dx + by_dy * by_dy))
        derived.rate[c] += waves


@operator
def _slope(mesh: Mesh, buoyancy: BuoyancyFields, k: int, c: Chunk) -> Vector:
    """db/dz across interface k."""
    b = buoyancy.reduced_gravity
    return (b[k, c] - b[k - 1, c]) / (gap(mesh, k) * buoyancy.depth[c])


@operator
def _integrate(mesh: Mesh, buoyancy: BuoyancyFields, c: Chunk) -> None:
    """db/dz and P in each layer of a column. Both are exact for a parabola."""
    b, gradient, pressure = buoyancy.reduced_gravity, buoyancy.gradient, buoyancy.pressure
    top, depth = mesh.layers - 1, buoyancy.depth[c]
    lowest = highest = curvature = 0.0 * depth
    if top > 0:
        lowest = highest = _slope(mesh, buoyancy, 1, c)
    for k in range(1, top):
        under, highest = highest, _slope(mesh, buoyancy, k + 1, c)
        weight = gap(mesh, k) / (gap(mesh, k) + gap(mesh, k + 1))
        gradient[k, c] = under + weight * (highest - under)
    if top > 1:
        lowest, highest = 2.0 * lowest - gradient[1, c], 2.0 * highest - gradient[top - 1, c]
        curvature = (highest - gradient[top - 1, c]) / (gap(mesh, top) * depth)
    gradient[0, c], gradient[top, c] = lowest, highest
    cover = 0.5 * mesh.fraction[top] * depth
    pressure[top, c] = cover * (b[top, c] + cover * (0.5 * highest + cover * curvature * (1 / 6)))
    for k in range(top - 1, -1, -1):
        rise = gap(mesh, k + 1) * depth
        pressure[k, c] = pressure[k + 1, c] + _integral_between(buoyancy, k, c, k + 1, c, rise)


@operator
def _integral_between(
    buoyancy: BuoyancyFields, k: int, c: Chunk, to_k: int, to_c: Chunk, rise: Vector
) -> Vector:
    """The integral of b dz from one cell's middle to that of another, `rise` [m] higher."""
    mean = 0.5 * (buoyancy.reduced_gravity[k, c] + buoyancy.reduced_gravity[to_k, to_c])
    return rise * (
        mean - rise * (1 / 12) * (buoyancy.gradient[to_k, to_c] - buoyancy.gradient[k, c])
    )


@kernel
def add_baroclinic_force(
    mesh: Mesh,
    state: State,
    derived: Derived,
    buoyancy: BuoyancyFields,
    scratch: Scratch,
    dt: float,
) -> None:
    """Add the force to `provisional`, between cells of the grid's own water."""
    layers, depth, pressure = mesh.layers, buoyancy.depth, buoyancy.pressure
    for axis in range(2):
        for first in mesh.chunks:
            c = chunk(first)
            b = c - offsets(mesh, axis)[0]
            # At a step or a wetting front the face is shallower than its cells, and feels less.
            share = 2.0 * derived.face_depth[axis, c] / (depth[b] + depth[c] + TINY)
            scale = dt * mesh.inverse_spacing[axis, c] * minimum(share, 1.0)
            scale *= mesh.water[b] * mesh.water[c]
            step = state.level[c] - state.level[b]
            surface = (
                0.5
                * step
                * (
                    buoyancy.reduced_gravity[layers - 1, b]
                    + buoyancy.reduced_gravity[layers - 1, c]
                )
            )
            for k in range(layers):
                cover = 1.0 - mesh.sigma[k] - 0.5 * mesh.fraction[k]
                rise = step - cover * (depth[c] - depth[b])
                force = (
                    pressure[k, c] - pressure[k, b] + _integral_between(buoyancy, k, b, k, c, rise)
                )
                scratch.provisional[axis, k, c] -= scale * (force - surface)
