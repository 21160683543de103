"""Transport of scalars between layers: flow through sigma surfaces, mixing and settling.

The flow is what gives each layer its share of the column again. Up to a third of a layer it is
explicit, with the limited face values of `horizontal`. The rest is upwind and implicit, with mixing
and settling:

    (V + rising[k+1] + falling[k]) c[k] - falling[k+1] c[k+1] - rising[k] c[k-1] = amount[k]

Elimination runs from the surface down, so the bed enters only the last pivot and all scalars that
settle alike share the others. It never subtracts, so it stays exact in the thinnest film. A
scalar that does not settle counts from its column's least value, so a mixed one gains no round-off.
The explicit fluxes are in the working precision, and the solve is exact.
"""

from typing import Annotated, NamedTuple

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.functions import clip
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import Chunk, Vector, exact, maximum, minimum, rounded, sqrt, where
from tidalmpi.flow.fields import EXACT, TINY, VON_KARMAN, Derived, Field, Mesh
from tidalmpi.flow.operators import gap, tile, tile_count, visit
from tidalmpi.transport.grains import van_rijn_beta
from tidalmpi.transport.horizontal import limited, quickest_weights
from tidalmpi.transport.volume_fluxes import VolumeFluxes

NEGLIGIBLE = 1e-60  # a cloud's tail ends here, before it reaches the slow subnormal numbers


class Columns(NamedTuple):
    """One tile's equations. Volumes cross the interface under each layer, over one step."""

    explicit: Annotated[Floats, Field("tile layer", "m3")]  # upwards
    # The weights, in its face value, of the differences upstream and downstream.
    of_upstream: Annotated[Floats, Field("tile layer", "1")]
    of_downstream: Annotated[Floats, Field("tile layer", "1")]
    implicit: Annotated[Floats, Field("tile layer", "m3", EXACT)]  # upwards
    mixing: Annotated[Floats, Field("tile layer", "m3")]
    weight: Annotated[
        Floats, Field("tile layer", "m3", EXACT)
    ]  # the water that the layer begins with
    volume: Annotated[Floats, Field("tile", "m3", EXACT)]  # of the column
    pivot: Annotated[Floats, Field("tile layer", "m-3", EXACT)]
    rising: Annotated[Floats, Field("tile layer", "1", EXACT)]  # times the pivot
    falling: Annotated[Floats, Field("tile layer", "1", EXACT)]  # likewise
    diagonal: Annotated[
        Floats, Field("tile", "m3", EXACT)
    ]  # of the layer that elimination has reached
    # The rest are of one scalar.
    base: Annotated[Floats, Field("tile", "any", EXACT)]  # the value that it is counted from
    amount: Annotated[Floats, Field("tile layer", "any", EXACT)]


class Settling(NamedTuple):
    order: Ints  # of the scalars, with equal speeds together
    speed: Floats  # (scalar,) [m/s]
    least_mixing: Floats  # (scalar,) over the diffusivity; under 1 for grains
    sand: Ints  # (scalar,) 1 if it mixes faster than that, by van Rijn's beta
    stress: Floats  # (cell,) on the bed, over density
    capture: Floats  # (scalar, cell), as in `process.Water`
    settled: Floats  # (scalar, cell)
    eroded: Floats  # (scalar, cell)


@kernel
def carry(
    mesh: Mesh,
    derived: Derived,
    volumes: VolumeFluxes,
    columns: Columns,
    settling: Settling,
    values: Floats,
    diffusivity: Floats,
    ratio: float,
    share: float,
    dt: float,
) -> None:
    """Step `values`, (scalar, layer, cell), and add each one's net deposit to `settling.settled`.

    Scalars mix at `ratio` times `diffusivity`, which is (interface, cell) [m2/s]. This step takes
    a `share` of what is `eroded`.
    """
    for number in range(tile_count(mesh)):
        span = tile(mesh, number)
        _find_exchanges(mesh, derived, volumes, columns, diffusivity, span, ratio * dt)
        for place in range(settling.order.size):
            n = settling.order[place]
            fall, last = dt * settling.speed[n], settling.order[max(place - 1, 0)]
            same = (
                settling.speed[n] == settling.speed[last]
                and settling.least_mixing[n] == settling.least_mixing[last]
                and settling.sand[n] == settling.sand[last]
            )
            if place == 0 or not same:
                _factorise(mesh, derived.wet_area, columns, settling, span, n, dt)
            for index in span:
                c, s = visit(mesh, span, index)
                _sweep_down(mesh, columns, values[n], fall == 0.0, c, s)
            for index in span:
                c, s = visit(mesh, span, index)
                if fall > 0.0:
                    lowest = _at_bed(mesh, derived, columns, settling, n, fall, share, c, s)
                else:
                    lowest = columns.amount[0, s] * columns.pivot[0, s]
                _sweep_up(mesh, columns, values[n], lowest, c, s)


@operator
def _find_exchanges(
    mesh: Mesh,
    derived: Derived,
    volumes: VolumeFluxes,
    columns: Columns,
    diffusivity: Floats,
    span: range,
    time: float,
) -> None:
    """The volumes that cross each interface, for all scalars. They mix for this `time` [s]."""
    weight, like = columns.weight, columns.explicit
    for index in span:
        c, s = visit(mesh, span, index)
        volume = 0.0
        for k in range(mesh.layers):
            weight[k, s] = own = mesh.fraction[k] * volumes.kept[k, c]
            volume += own
        columns.volume[s], area = volume, rounded(derived.wet_area[c], like)
        per_diffusivity, upward = time * mesh.water[c] * area * (area / rounded(volume, like)), 0.0
        for k in range(1, mesh.layers):
            upward += weight[k - 1, s] - mesh.fraction[k - 1] * volume
            rough = rounded(upward, like)
            donor = where(rough > 0.0, rounded(weight[k - 1, s], like), rounded(weight[k, s], like))
            courant = clip(rough / donor, -1.0 / 3.0, 1.0 / 3.0)
            columns.explicit[k, s] = explicit = courant * donor
            columns.of_upstream[k, s], columns.of_downstream[k, s] = quickest_weights(abs(courant))
            columns.implicit[k, s] = upward - exact(explicit)
            columns.mixing[k, s] = per_diffusivity * (1.0 / gap(mesh, k)) * diffusivity[k, c]


@operator
def _factorise(
    mesh: Mesh, area: Floats, columns: Columns, settling: Settling, span: range, n: int, dt: float
) -> None:
    """The matrix and its pivots, for scalar n and those that settle like it. `area` is wet."""
    diagonal, fall, least = columns.diagonal, dt * settling.speed[n], settling.least_mixing[n]
    for index in span:
        s = visit(mesh, span, index)[1]
        diagonal[s] = mesh.fraction[mesh.layers - 1] * columns.volume[s]
    for k in range(mesh.layers - 1, 0, -1):
        under = mesh.fraction[k - 1]
        for index in span:
            c, s = visit(mesh, span, index)
            mixing, upward = columns.mixing[k, s], columns.implicit[k, s]
            rising, falling = maximum(upward, 0.0), maximum(-upward, 0.0)
            if least < 1.0:
                # Sediment formulas are fitted with Rouse's parabola, kappa u* z (1 - z / h).
                shape = VON_KARMAN * mesh.sigma[k] * (1.0 - mesh.sigma[k]) / gap(mesh, k)
                rouse = dt * shape * rounded(area[c], columns.mixing) * sqrt(settling.stress[c])
                mixing = minimum(maximum(rouse, least * mixing), mixing)
            if settling.sand[n]:
                mixing *= van_rijn_beta(settling.speed[n], settling.stress[c], minimum, maximum)
            if fall != 0.0:
                # Less what upwind settling adds, so that their balance is exp(-w z / K).
                sunk = fall * area[c]
                peclet = abs(rounded(sunk, columns.mixing)) / (mixing + TINY)
                mixing /= 1.0 + peclet * (1 / 2 + peclet * (1 / 6 + peclet * (1 / 24)))
                rising, falling = rising + maximum(-sunk, 0.0), falling + maximum(sunk, 0.0)
            rising, falling = rising + mixing, falling + mixing
            columns.pivot[k, s] = pivot = 1.0 / (diagonal[s] + falling)
            columns.rising[k, s], columns.falling[k, s] = rising * pivot, falling * pivot
            diagonal[s] = under * columns.volume[s] + rising * pivot * diagonal[s]
    for index in span:
        s = visit(mesh, span, index)[1]
        columns.pivot[0, s] = 1.0 / diagonal[s]


@operator
def _sweep_down(
    mesh: Mesh, columns: Columns, field: Floats, has_base: bool, c: Chunk, s: Chunk
) -> None:
    """Each layer's amount, with the explicit fluxes and what elimination adds from above."""
    top, like = mesh.layers - 1, columns.explicit
    base = field[0, c] if has_base else exact(0.0)
    for k in range(1, mesh.layers if has_base else 0):
        base = minimum(base, field[k, c])
    columns.base[s], own, from_above = base, field[top, c] - base, exact(0.0)
    next_one = field[max(top - 1, 0), c] - base
    over, under = rounded(own, like), rounded(next_one, like)
    step_over, step = rounded(0.0, like), over - under
    for k in range(top, 0, -1):
        lower = field[max(k - 2, 0), c] - base
        beneath = rounded(lower, like)
        step_under, upward = under - beneath, columns.explicit[k, s]
        upstream = where(upward > 0.0, step_under, step_over)
        slope = columns.of_upstream[k, s] * upstream + columns.of_downstream[k, s] * step
        slope = limited(slope, upstream, step)
        flux = exact(upward * where(upward > 0.0, under + slope, over - slope))
        columns.amount[k, s] = amount = columns.weight[k, s] * own + flux + from_above
        from_above = columns.falling[k, s] * amount - flux
        own, next_one, over, under, step_over, step = (
            next_one,
            lower,
            under,
            beneath,
            step,
            step_under,
        )
    columns.amount[0, s] = columns.weight[0, s] * own + from_above


@operator
def _at_bed(
    mesh: Mesh,
    derived: Derived,
    columns: Columns,
    settling: Settling,
    n: int,
    fall: float,
    share: float,
    c: Chunk,
    s: Chunk,
) -> Vector:
    """Solve the lowest layer of a scalar that sinks by `fall` [m], with erosion and deposition."""
    area = mesh.area[c]
    deposited = fall * settling.capture[n, c] * mesh.water[c] * derived.wet_area[c]
    # A cell that has just drained takes up nothing.
    eroded = where(columns.volume[s] > 1e-6 * area, share * settling.eroded[n, c], 0.0)
    lowest = (columns.amount[0, s] + eroded * area) / (columns.diagonal[s] + deposited)
    settling.settled[n, c] += deposited * lowest / area - eroded
    return lowest


@operator
def _sweep_up(
    mesh: Mesh, columns: Columns, field: Floats, solved: Vector, c: Chunk, s: Chunk
) -> None:
    base, value = columns.base[s], solved
    field[0, c] = _trimmed(base + value)
    for k in range(1, mesh.layers):
        value = columns.pivot[k, s] * columns.amount[k, s] + columns.rising[k, s] * value
        field[k, c] = _trimmed(base + value)


@operator
def _trimmed(value: Vector) -> Vector:
    return where(abs(value) < NEGLIGIBLE, 0.0, value)
