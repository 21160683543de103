"""The external mode: a theta-implicit free surface, and drying.

    gain in volume / dt + sum over faces of outward (transport - conductance * d(change)) = source

is symmetric and positive definite, once the volume is linearised about a guess of the new level.
That is one step of Newton's method, and a second is needed only where the guess floods other
terraces than the answer does (Casulli 2009). The level is then recomputed from the fluxes, so
volume is conserved to round-off however roughly the system was solved.

What the solve left over is thus a roughness in the level. If that drove the flow, the next step
would have it to solve for, a hundred times magnified. So the solved level drives the flow instead,
and the next step's equation takes up the `State.surplus` as a volume.
"""

from tidalmpi.arrays import Floats
from tidalmpi.compiled.functions import clip
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import (
    Chunk,
    Vector,
    anywhere,
    chunk,
    exact,
    largest,
    maximum,
    minimum,
    rounded,
    summed,
    where,
)
from tidalmpi.compiled.steps import Step
from tidalmpi.flow.fields import TINY, Derived, ExternalMode, Mesh, State
from tidalmpi.flow.operators import northward, offsets
from tidalmpi.flow.shores import Shores, is_submerged, rise_for, storage
from tidalmpi.parallel.surface.equation import STIFFNESS, STORAGE, Equation


@operator
def _outflow(flux: Floats, c: Chunk, north: Step) -> Vector:
    """The net flow out of a cell [m3/s]."""
    return flux[0, c + 1] - flux[0, c] + flux[1, c + north] - flux[1, c]


@operator
def _solved_level(state: State, surface: ExternalMode, c: Chunk) -> Vector:
    return state.level[c] + (surface.change[c] - state.surplus[c])


@kernel
def guess_change(mesh: Mesh, state: State, surface: ExternalMode, dt: float) -> None:
    """Suppose that the level goes on rising as it did."""
    for first in mesh.chunks:
        c = chunk(first)
        surface.change[c] = dt * state.rise[c]


@kernel
def find_fluxes(mesh: Mesh, surface: ExternalMode) -> None:
    """The flow through each face, if the level changes by `surface.change`."""
    for axis in range(2):
        along = offsets(mesh, axis)[0]
        for first in mesh.chunks:
            c = chunk(first)
            step = surface.change[c] - surface.change[c - along]
            surface.flux[axis, c] = surface.transport[axis, c] - surface.conductance[axis, c] * step


@kernel
def assemble(
    mesh: Mesh,
    shores: Shores,
    state: State,
    derived: Derived,
    surface: ExternalMode,
    equation: Equation,
    typical_area: float,
    dt: float,
) -> None:
    """The equation for what must be added to the guessed change, over a typical cell's area."""
    north, conductance, change = northward(mesh), surface.conductance, surface.change
    per_area, scale, held, stiffness = 1.0 / typical_area, dt / typical_area, 0.0, 0.0
    for first in mesh.chunks:
        c = chunk(first)
        e, n, own = c + 1, c + north, change[c]
        area, volume = storage(mesh, shores, c, _solved_level(state, surface, c))
        stored = rounded(volume - derived.volume[c] - dt * surface.source[c], change)
        west, east, south, ahead = (
            conductance[0, c],
            conductance[0, e],
            conductance[1, c],
            conductance[1, n],
        )
        drawn = west * (change[c - 1] - own) + east * (change[e] - own)
        drawn += south * (change[c - north] - own) + ahead * (change[n] - own)
        inflow = drawn - _outflow(surface.transport, c, north)
        equation.residual[c] = scale * inflow - per_area * stored
        equation.coupling[0, c], equation.coupling[1, c] = scale * west, scale * south
        storing, links = per_area * rounded(area, change), scale * (west + east + south + ahead)
        equation.diagonal[c] = diagonal = storing + links
        weight = where(links > 0.0, mesh.owned[c] * diagonal, 0.0)
        held += exact(weight * storing)
        stiffness += exact(weight * diagonal)
    equation.totals[STORAGE], equation.totals[STIFFNESS] = summed(held), summed(stiffness)


@kernel
def linearisation_error(
    mesh: Mesh, shores: Shores, state: State, surface: ExternalMode, dt: float
) -> float:
    """How far the fluxes would leave the worst cell that stays wet under its solved level [m]."""
    worst = 0.0
    for first in mesh.chunks:
        c = chunk(first)
        level, solved = state.level[c], _solved_level(state, surface, c)
        if is_submerged(mesh, shores, c, minimum(solved, level + dt * state.rise[c])):
            continue
        area, volume = storage(mesh, shores, c, solved)
        gain = dt * (surface.source[c] - _outflow(surface.flux, c, northward(mesh)))
        error = minimum(solved - level - rise_for(mesh, shores, c, level, gain), volume / area)
        worst = maximum(worst, where(mesh.owned[c] > 0.0, error, 0.0))
    return largest(worst)


@operator
def _supplied_share(
    mesh: Mesh, derived: Derived, surface: ExternalMode, c: Chunk, extra: Vector, dt: float
) -> Vector:
    """The share of its outflow that a cell can meet from its own water and `extra` [m3/s]."""
    flux, north = surface.flux, northward(mesh)
    leaving = maximum(flux[0, c + 1], 0.0) - minimum(flux[0, c], 0.0)
    leaving += maximum(flux[1, c + north], 0.0) - minimum(flux[1, c], 0.0)
    held = derived.volume[c] + dt * (extra + surface.source[c])
    wanted = dt * leaving * mesh.water[c]
    if not anywhere(wanted > held):
        return 1.0
    return minimum((maximum(held, 0.0) + TINY) / (wanted + TINY), 1.0)


@kernel
def move_water(
    mesh: Mesh,
    shores: Shores,
    state: State,
    derived: Derived,
    surface: ExternalMode,
    most_surplus: float,
    dt: float,
) -> None:
    """Cut back the outflows that would overdraw a cell, and step the level.

    A first pass counts on no inflow. The second counts on what the first guarantees, so a cell
    that water merely passes through quickly is not throttled, and no depth falls below zero.
    """
    flux, north, safe = surface.flux, northward(mesh), surface.safe_share
    shortfall = 0.0
    for first in mesh.chunks:
        c = chunk(first)
        safe[c] = surface.share[c] = _supplied_share(mesh, derived, surface, c, 0.0, dt)
        shortfall = maximum(shortfall, 1.0 - safe[c])
    if largest(shortfall) > 0.0:
        for first in mesh.chunks:
            c = chunk(first)
            assured_inflow = (
                maximum(flux[0, c], 0.0) * safe[c - 1] - minimum(flux[0, c + 1], 0.0) * safe[c + 1]
            )
            assured_inflow += maximum(flux[1, c], 0.0) * safe[c - north]
            assured_inflow -= minimum(flux[1, c + north], 0.0) * safe[c + north]
            surface.share[c] = _supplied_share(mesh, derived, surface, c, assured_inflow, dt)
        for axis in range(2):
            along = offsets(mesh, axis)[0]
            for first in mesh.chunks:
                c = chunk(first)
                flux[axis, c] *= where(
                    flux[axis, c] > 0.0, surface.share[c - along], surface.share[c]
                )
    for first in mesh.chunks:
        c = chunk(first)
        gain = dt * (surface.source[c] - _outflow(flux, c, north))
        rise = where(mesh.water[c] > 0.0, rise_for(mesh, shores, c, state.level[c], gain), 0.0)
        driven = state.surplus[c] + rounded(rise, state.rise)
        surplus = mesh.water[c] * clip(driven - surface.change[c], -most_surplus, most_surplus)
        state.surplus[c], state.rise[c] = surplus, (driven - surplus) * (1.0 / dt)
        state.level[c] += rise
