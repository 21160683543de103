"""Advection and diffusion of scalars along the layers, explicit and in flux form.

    V' c' = V c - sum over faces of (outward flow * face value) + diffusion

Face values are third order in space and time along each axis (QUICKEST) under Koren's limiter,
and drift with the flow across it for half a step. They are kept within the range of the cell and
its neighbours, and so is the water that they leave behind: c' is then a weighted mean of the two.

The change is worked out from differences, in the working precision, and added to the exact value.
So a uniform scalar gains exactly nothing, and a budget's error is a share of what moves, not of
what there is.
"""

from typing import Annotated, NamedTuple

from tidalmpi.arrays import Floats
from tidalmpi.compiled.functions import clip
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import Chunk, Vector, anywhere, chunk, exact, maximum, minimum, where
from tidalmpi.flow.edges import Edges
from tidalmpi.flow.fields import TINY, Derived, Field, Mesh, State
from tidalmpi.flow.operators import northward, offsets
from tidalmpi.transport.volume_fluxes import VolumeFluxes, balance, measure_faces


class Outflows(NamedTuple):
    """Of one layer: the greater of each cell's two on an axis. A lesser takes the cell's value."""

    volume: Annotated[Floats, Field("face", "m3")]  # along the axis; 0 where no slope is taken
    # The weights, in the face value, of the differences before the cell and after it.
    of_before: Annotated[Floats, Field("face", "1")]
    of_after: Annotated[Floats, Field("face", "1")]
    drift: Annotated[Floats, Field("", "m-3")]  # half of 1 / the volume that the cell held
    # The rest are of one scalar. An excess is what leaves, over and above the cell's own value.
    value: Annotated[Floats, Field("", "any")]
    gain: Annotated[Floats, Field("", "any")]  # but for the neighbours' excesses
    excess_ahead: Annotated[Floats, Field("face", "any")]
    excess_back: Annotated[Floats, Field("face", "any")]


@operator
def quickest_weights(courant: Vector) -> tuple[Vector, Vector]:
    """Of the differences upstream and downstream, from a cell's value to its outflow's."""
    sixth = (1.0 - courant) * (1.0 / 6.0)
    return sixth * (1.0 + courant), sixth * (2.0 - courant)


@operator
def limited(increment: Vector, one: Vector, other: Vector) -> Vector:
    """No greater than either of two differences, and 0 if they differ in sign."""
    return clip(increment, minimum(maximum(one, other), 0.0), maximum(minimum(one, other), 0.0))


@kernel
def carry(
    mesh: Mesh,
    edges: Edges,
    state: State,
    derived: Derived,
    volumes: VolumeFluxes,
    outflows: Outflows,
    round_off: float,
    outside: Floats,
    values: Floats,
    entered: Floats,
) -> None:
    """Step (scalar, layer, cell), with the values `outside` the open faces, and find `kept`.

    `entered`, (scalar, cell), gains the amounts that come in by each cell's open faces.
    """
    ahead, back, north = outflows.excess_ahead, outflows.excess_back, northward(mesh)
    for k in range(mesh.layers):
        for first in mesh.chunks:
            measure_faces(mesh, state, derived, volumes, 0, k, chunk(first))
            measure_faces(mesh, state, derived, volumes, 1, k, chunk(first))
        for first in mesh.chunks:
            c = chunk(first)
            by_held = 1.0 / (balance(mesh, volumes, round_off, k, c) + TINY)
            outflows.drift[c] = 0.5 * by_held
            _find_outflow(mesh, volumes, outflows, by_held, 0, c)
            _find_outflow(mesh, volumes, outflows, by_held, 1, c)
        for n in range(values.shape[0]):
            plane = values[n, k]
            for e in range(edges.face.size):
                plane[edges.ghost[e]] = outside[n, k, e]
            for first in mesh.chunks:
                outflows.value[chunk(first)] = plane[chunk(first)]
            for first in mesh.chunks:
                _find_excesses(mesh, volumes, outflows, chunk(first))
            _count_entries(edges, volumes, outflows, mesh.fraction[k], plane, entered[n])
            for first in mesh.chunks:
                c = chunk(first)
                received = (ahead[0, c - 1] + back[0, c + 1]) + (
                    ahead[1, c - north] + back[1, c + north]
                )
                plane[c] += exact((outflows.gain[c] + received) * volumes.by_kept[c])


@operator
def _find_outflow(
    mesh: Mesh, volumes: VolumeFluxes, outflows: Outflows, by_held: Vector, axis: int, c: Chunk
) -> None:
    following = c + offsets(mesh, axis)[0]
    backwards, forwards = -volumes.flow[axis, c], volumes.flow[axis, following]
    is_forward, volume = forwards > backwards, maximum(maximum(forwards, backwards), 0.0)
    upstream, downstream = quickest_weights(minimum(volume * by_held, 1.0))
    outflows.of_before[axis, c] = where(is_forward, upstream, downstream)
    outflows.of_after[axis, c] = where(is_forward, downstream, upstream)
    way = where(is_forward, volumes.linked[axis, following], -volumes.linked[axis, c])
    outflows.volume[axis, c] = way * volume


@operator
def _find_excesses(mesh: Mesh, volumes: VolumeFluxes, outflows: Outflows, c: Chunk) -> None:
    flow, mixing, linked, value = volumes.flow, volumes.mixing, volumes.linked, outflows.value
    w, e, s, n, own = c - 1, c + 1, c - northward(mesh), c + northward(mesh), value[c]
    # Each is the value ahead of a face less the one behind it.
    west, east, south, north = own - value[w], value[e] - own, own - value[s], value[n] - own
    in_w, in_e = maximum(flow[0, c], 0.0), -minimum(flow[0, e], 0.0)
    in_s, in_n = maximum(flow[1, c], 0.0), -minimum(flow[1, n], 0.0)
    gain = (in_e + mixing[0, e]) * east - (in_w + mixing[0, c]) * west
    gain += (in_n + mixing[1, n]) * north - (in_s + mixing[1, c]) * south

    west, east = linked[0, c] * west, linked[0, e] * east
    south, north = linked[1, c] * south, linked[1, n] * north
    below = maximum(maximum(maximum(west, south), -minimum(east, north)), 0.0)
    above = maximum(maximum(maximum(east, north), -minimum(west, south)), 0.0)
    along_x, along_y = in_w * west - in_e * east, in_s * south - in_n * north
    excess_x = _excess(outflows, 0, c, west, east, along_y, below, above)
    excess_y = _excess(outflows, 1, c, south, north, along_x, below, above)
    taken = excess_x + excess_y
    allowed = volumes.staying[c] * where(taken > 0.0, below, above)
    if anywhere(abs(taken) > allowed):
        scale = where(abs(taken) > allowed, allowed / abs(taken), 1.0)
        excess_x, excess_y = scale * excess_x, scale * excess_y
    to_e = where(outflows.volume[0, c] > 0.0, excess_x, 0.0)
    to_n = where(outflows.volume[1, c] > 0.0, excess_y, 0.0)
    to_w, to_s = excess_x - to_e, excess_y - to_n

    share = volumes.own_share
    if anywhere(share[c] < 1.0):  # a film passes on what its neighbours held
        by_w, by_e, by_s, by_n = in_w * share[w], in_e * share[e], in_s * share[s], in_n * share[n]
        borrowed = by_w * (value[w] - own) + by_e * (value[e] - own)
        borrowed += by_s * (value[s] - own) + by_n * (value[n] - own)
        borrowed *= (1.0 - share[c]) / (by_w + by_e + by_s + by_n + TINY)
        to_w, to_e = to_w + (in_w - flow[0, c]) * borrowed, to_e + (in_e + flow[0, e]) * borrowed
        to_s, to_n = to_s + (in_s - flow[1, c]) * borrowed, to_n + (in_n + flow[1, n]) * borrowed
    outflows.gain[c] = gain - ((to_w + to_e) + (to_s + to_n))
    outflows.excess_ahead[0, c], outflows.excess_back[0, c] = to_e, to_w
    outflows.excess_ahead[1, c], outflows.excess_back[1, c] = to_n, to_s


@operator
def _excess(
    outflows: Outflows,
    axis: int,
    c: Chunk,
    before: Vector,
    after: Vector,
    across: Vector,
    below: Vector,
    above: Vector,
) -> Vector:
    """The outflow's volume times its face value less the cell's, which is kept within a range."""
    volume, slope = outflows.volume[axis, c], outflows.of_before[axis, c] * before
    slope = limited(slope + outflows.of_after[axis, c] * after, before, after)
    increment = where(volume > 0.0, slope, -slope) - outflows.drift[c] * across
    return abs(volume) * clip(increment, -below, above)


@operator
def _count_entries(
    edges: Edges,
    volumes: VolumeFluxes,
    outflows: Outflows,
    fraction: float,
    plane: Floats,
    entered: Floats,
) -> None:
    for e in range(edges.face.size):
        axis, inner, inward = edges.axis[e], edges.inner[e], edges.inward[e]
        inflow = inward * volumes.flow[axis, edges.face[e]]
        excess = (
            outflows.excess_back[axis, inner] if inward > 0 else outflows.excess_ahead[axis, inner]
        )
        entered[inner] += fraction * (
            inflow * plane[edges.ghost[e] if inflow > 0.0 else inner] - excess
        )
