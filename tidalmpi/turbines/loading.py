"""The free stream U at a rotor, inferred from the slowed speed u averaged over its area.

A plate whose force is spread over a larger cross-section slows the cells less than it slows the
water in the rotor. With the loading L = Ct * (rotor area / that cross-section), momentum theory
gives (Kramer and Piggott 2016)

    u = U (1 + sqrt(1 - L)) / 2.

L tends to Ct on fine grids and to 0 on coarse ones. It is summed over all pairs of pieces that lie
in one stream of the present flow, and so counts the plates that share a rotor's cells. The slowed
water also mixes into other layers and streams while it crosses the force. The viscosity for that
is the plate's own, since a rotor changes the turbulence round it several times over.

Where Ct varies with U, L follows it as slowly as the flow does. Otherwise a rotor that starts
would seem to lose its free stream, and stop again.
"""

import math
from typing import NamedTuple

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.flow.fields import TINY, Derived, Mesh, State
from tidalmpi.flow.operators import gap, offsets
from tidalmpi.turbines.neighbours import Neighbours
from tidalmpi.turbines.overlap import HEIGHT_STEPS, Pieces, Plates

DEPTH, VOLUME, SAMPLES = range(3)  # of the water at a piece: [m], and the whole column's [m3]
# Its profiles: [m/s], the eddy viscosity under each layer, and the horizontal one in it [m2/s].
VELOCITY, VERTICAL_MIXING, HORIZONTAL_MIXING, PROFILES = range(4)
BETWEEN, LEFT = range(2)  # in `PlateFlow.steps`
MEAN_SEPARATION = 1.13  # of two points of a Gaussian, in standard deviations: 2 / sqrt(pi)
SLOWEST = 1e-6  # keeps the time to cross a plate finite in still water [m/s]
MOST_LOADING = 0.9  # momentum theory fails as L nears 1; only a rotor's own Ct may go beyond
# Upwind differences move a little of a sharp force upstream, where it slows the plate's own cells.
# These gains in L are fitted to single rotors: for a force that is spread over one cell along its
# own axis, and for the second difference across that axis, which only an oblique flow meets.
UPWIND_GAIN, OBLIQUE_GAIN = 0.025, 0.4
SKEW_RELIEF = 1.85  # fitted likewise; with it, a resolved disc follows linear theory


class PlateFlow(NamedTuple):
    """The flow at the plates, and what follows from it."""

    face: Ints  # (piece,) local position; -1 beyond this rank's halo
    owned: Ints  # (piece,)
    samples: Floats  # (piece, SAMPLES)
    profiles: Floats  # (piece, PROFILES, layer)
    areas: Floats  # (piece, layer) under water [m2]
    mixed: Floats  # the same after vertical mixing, over the layer's share of the depth [m2]
    factors: Floats  # (layer,) of elimination
    sideways: Floats  # (piece,) the share of its deficit that mixes into the stream on each side
    depth: Floats  # (plate,) the mean over its pieces [m]
    velocity: Floats  # (plate, axis) the mean over its wet area [m/s]
    direction: Floats  # (plate, axis) of its force, as the sizes of a unit vector's components
    cosine: Floats  # (plate,) of the angle between that force and the flow
    strength: Floats  # (plate,) its settled coefficient, on the whole speed
    wet_area: Floats  # (plate, axis) [m2]
    share: Floats  # (plate,) of a yawing rotor that it stands for now; 1 for any other
    loading: Floats  # (plate,) L times the area and the cosine [m2]
    force: Floats  # (plate, axis) on the water, over the density [m4/s2]
    target: Floats  # (plate,) the coefficient now
    settled: Floats  # (plate,) the coefficient that the flow has adapted to
    relaxation_rate: Floats  # (plate,) of that adaptation [1/s]
    readings: Floats  # (turbine, READINGS) [W, N and m/s]
    steps: Ints  # between two updates of what changes slowly, and those left until the next


@kernel
def sample(
    mesh: Mesh, pieces: Pieces, at_plates: PlateFlow, state: State, derived: Derived
) -> None:
    """The flow at the pieces that this rank owns, and zeros at the rest."""
    for e in range(at_plates.face.size):
        samples, profiles = at_plates.samples[e], at_plates.profiles[e]
        samples[:], profiles[:] = 0.0, 0.0
        if not at_plates.owned[e]:
            continue
        axis, face = pieces.axis[e], at_plates.face[e]
        behind = face - offsets(mesh, axis)[0]
        samples[DEPTH] = derived.face_depth[axis, face]
        samples[VOLUME] = 0.5 * (derived.volume[face] + derived.volume[behind])
        for k in range(mesh.layers):
            vertical, horizontal = state.eddy_viscosity[k], derived.horizontal_viscosity[k]
            profiles[VELOCITY, k] = state.velocity[axis, k, face]
            profiles[VERTICAL_MIXING, k] = 0.5 * (vertical[face] + vertical[behind])
            profiles[HORIZONTAL_MIXING, k] = 0.5 * (horizontal[face] + horizontal[behind])


@operator
def _area_below(table: Floats, piece: int, share_of_height: float) -> float:
    """A piece's area [m2] under this share of its plate's height."""
    position = min(max(share_of_height, 0.0), 1.0) * HEIGHT_STEPS
    step = min(int(position), HEIGHT_STEPS - 1)
    return table[piece, step] + (position - step) * (table[piece, step + 1] - table[piece, step])


@operator
def _mix(mesh: Mesh, at_plates: PlateFlow, e: int, time: float) -> None:
    """One implicit step of diffusion between the layers, for this time [s]."""
    viscosity = at_plates.profiles[e, VERTICAL_MIXING]
    scale = min(time / (at_plates.samples[e, DEPTH] + TINY) ** 2, 1e6)
    top, factor, value = mesh.layers - 1, 0.0, 0.0
    for k in range(top + 1):
        down = scale * viscosity[k] / gap(mesh, k) if k > 0 else 0.0
        up = scale * viscosity[k + 1] / gap(mesh, k + 1) if k < top else 0.0
        pivot = 1.0 / (mesh.fraction[k] + up + down * (1.0 - factor))
        factor, value = up * pivot, (at_plates.areas[e, k] + down * value) * pivot
        at_plates.factors[k], at_plates.mixed[e, k] = factor, value
    for k in range(top - 1, -1, -1):
        at_plates.mixed[e, k] += at_plates.factors[k] * at_plates.mixed[e, k + 1]


@operator
def _submerge(mesh: Mesh, plates: Plates, pieces: Pieces, at_plates: PlateFlow, p: int) -> None:
    """A plate's overlap with the layers at the present depth, and that depth's mean."""
    weighted, area = 0.0, TINY
    for e in range(plates.first[p], plates.first[p + 1]):
        depth = at_plates.samples[e, DEPTH]
        centre = depth - plates.offset[p] if plates.hung[p] else plates.offset[p]
        foot = centre - plates.height[p] / 2
        under = _area_below(pieces.area_below, e, -foot / plates.height[p])
        for k in range(mesh.layers):
            top = mesh.sigma[k + 1] * depth
            over = _area_below(pieces.area_below, e, (top - foot) / plates.height[p])
            at_plates.areas[e, k], under = over - under, over
        weighted += pieces.area_below[e, HEIGHT_STEPS] * depth
        area += pieces.area_below[e, HEIGHT_STEPS]
    at_plates.depth[p] = weighted / area


@operator
def _sideways_share(at_plates: PlateFlow, e: int, time: float, stream: float) -> float:
    """What one implicit step of diffusion carries over an edge, as a share of a stream's width."""
    weighted, area = 0.0, TINY
    for k in range(at_plates.areas.shape[1]):
        weighted += at_plates.areas[e, k] * at_plates.profiles[e, HORIZONTAL_MIXING, k]
        area += at_plates.areas[e, k]
    diffusion = weighted / area * time / stream**2
    return diffusion / math.sqrt(1.0 + 4.0 * diffusion)


@operator
def _average(plates: Plates, pieces: Pieces, at_plates: PlateFlow, p: int) -> None:
    """A plate's wet area, and the velocity averaged over it."""
    velocity, area = at_plates.velocity[p], at_plates.wet_area[p]
    velocity[:], area[:] = 0.0, 0.0
    for e in range(plates.first[p], plates.first[p + 1]):
        for k in range(at_plates.areas.shape[1]):
            velocity[pieces.axis[e]] += at_plates.areas[e, k] * at_plates.profiles[e, VELOCITY, k]
            area[pieces.axis[e]] += at_plates.areas[e, k]
    for axis in range(2):
        velocity[axis] /= area[axis] + TINY


@operator
def _share_of_rotor(plates: Plates, at_plates: PlateFlow, p: int) -> float:
    """Of a yawing rotor's headings, the two on either side of the flow share it."""
    headings, u, v = plates.headings[p], 0.0, 0.0
    if headings == 1:
        return 1.0
    for other in range(plates.first_heading[p], plates.first_heading[p] + headings):
        u, v = u + at_plates.velocity[other, 0], v + at_plates.velocity[other, 1]
    nx, ny = plates.normal[p, 0], plates.normal[p, 1]
    turn = headings * math.atan2(abs(nx * v - ny * u), abs(nx * u + ny * v))
    return math.cos(0.5 * turn) ** 2 if turn < math.pi else 0.0


@operator
def _cross_force(mesh: Mesh, plates: Plates, pieces: Pieces, at_plates: PlateFlow, p: int) -> None:
    """The direction and strength of a plate's force, and the mixing of the water as it crosses."""
    u, v = abs(at_plates.velocity[p, 0]), abs(at_plates.velocity[p, 1])
    speed = math.hypot(u, v) + SLOWEST
    for axis in range(2):
        facing = at_plates.velocity[p, axis] / speed if plates.yaws[p] else plates.normal[p, axis]
        at_plates.direction[p, axis] = abs(facing)
    # In a skewed flow the force goes as the squared cosine, and pressure turns more of it aside.
    cosine = 1.0
    if not plates.yaws[p]:
        normal, velocity = plates.normal[p], at_plates.velocity[p]
        cosine = (abs(normal[0] * velocity[0] + normal[1] * velocity[1]) + SLOWEST) / speed
    at_plates.cosine[p] = cosine
    at_plates.strength[p] = at_plates.settled[p] * cosine ** (2.0 + SKEW_RELIEF * plates.relief[p])
    time = MEAN_SEPARATION * plates.spread[p] / speed
    stream = math.hypot(plates.cell[p, 0] * v, plates.cell[p, 1] * u) / speed + TINY
    for e in range(plates.first[p], plates.first[p + 1]):
        if at_plates.direction[p, pieces.axis[e]] > 0.0:
            _mix(mesh, at_plates, e, time)
            at_plates.sideways[e] = _sideways_share(at_plates, e, time, stream)


@operator
def _rounded(distance: float, width: float) -> float:
    """|distance|, smoothed by a triangle of this half width."""
    inside = max(width - abs(distance), 0.0)
    return abs(distance) + inside**3 / (3.0 * width * width + TINY)


@operator
def stream_overlap(apart: float, narrow: float, wide: float) -> float:
    """Of the streams through two cells that are so far `apart` across the flow [m], per metre.

    A cell's stream is the shadow of its two sides, a `narrow` and a `wide` one [m]. So the overlap
    is a triangle of the one's width, smoothed by a triangle of the other's.
    """
    ends = _rounded(apart - wide, narrow) + _rounded(apart + wide, narrow)
    return (0.5 * ends - _rounded(apart, narrow)) / (wide * wide)


@operator
def _closeness(
    plates: Plates, at_plates: PlateFlow, p: int, axis: int, step: Ints
) -> tuple[float, float, float]:
    """How much a force slows a piece of plate `p` that is a `step` of cells away [1/m].

    It is in three parts: by their own streams, by the streams beside them, and by an oblique flow.
    """
    u, v = at_plates.velocity[p, 0], at_plates.velocity[p, 1]
    of_x, of_y = plates.cell[p, 0] * v, -plates.cell[p, 1] * u  # across the flow, times the speed
    gap_between = abs(step[0] * of_x + step[1] * of_y) - abs(of_x) - abs(of_y)
    if gap_between * abs(gap_between) >= of_x * of_x + of_y * of_y or u * u + v * v < SLOWEST**2:
        return 0.0, 0.0, 0.0  # even the streams beside them miss
    speed = math.sqrt(u * u + v * v)
    of_x, of_y = of_x / speed, of_y / speed
    apart, stream = step[0] * of_x + step[1] * of_y, math.sqrt(of_x * of_x + of_y * of_y)
    narrow, wide = min(abs(of_x), abs(of_y)), max(abs(of_x), abs(of_y))
    same = stream_overlap(apart, narrow, wide)
    beside = stream_overlap(apart - stream, narrow, wide)
    beside += stream_overlap(apart + stream, narrow, wide)

    unrelieved = 1.0 - plates.relief[p]
    upwinded = 1.0 + UPWIND_GAIN * unrelieved / plates.spread_in_cells[p] ** 2
    difference = (step[axis] == 0) * (2.0 * (step[1 - axis] == 0) - (abs(step[1 - axis]) == 1))
    oblique = difference * abs(u if axis else v) / (speed * plates.cell[p, axis])
    return upwinded * same, upwinded * beside, OBLIQUE_GAIN * unrelieved**2 * oblique


@kernel
def find_loading(
    mesh: Mesh,
    plates: Plates,
    pieces: Pieces,
    neighbours: Neighbours,
    at_plates: PlateFlow,
    dt: float,
) -> None:
    """Each plate's overlap with the layers, the mean flow through it, and its loading."""
    share, direction = at_plates.share, at_plates.direction
    is_due = at_plates.steps[LEFT] <= 0
    at_plates.steps[LEFT] = (at_plates.steps[BETWEEN] if is_due else at_plates.steps[LEFT]) - 1
    for p in range(plates.turbine.size):
        if is_due:
            _submerge(mesh, plates, pieces, at_plates, p)
        _average(plates, pieces, at_plates, p)
    for p in range(plates.turbine.size):
        share[p] = _share_of_rotor(plates, at_plates, p)
        lag = at_plates.target[p] - at_plates.settled[p]
        at_plates.settled[p] += lag * (1.0 - math.exp(-dt * at_plates.relaxation_rate[p]))
        if is_due:
            _cross_force(mesh, plates, pieces, at_plates, p)
            at_plates.loading[p] = 0.0
    for group in range(neighbours.step.shape[0] if is_due else 0):
        pairs = range(neighbours.first[group], neighbours.first[group + 1])
        e = neighbours.piece[pairs.start]
        p, axis = pieces.plate[e], pieces.axis[e]
        if direction[p, axis] == 0.0 or (share[p] == 0.0 and at_plates.steps[BETWEEN] == 1):
            continue
        same, beside, oblique = _closeness(plates, at_plates, p, axis, neighbours.step[group])
        if same == beside == oblique == 0.0:
            continue
        for n in pairs:
            e, other, shared = neighbours.piece[n], neighbours.other[n], 0.0
            for k in range(mesh.layers):
                shared += at_plates.areas[e, k] * at_plates.mixed[other, k]
            exchanged = at_plates.sideways[other] * (beside - neighbours.open_sides[other] * same)
            closeness = neighbours.abreast[n] * (same + exchanged + oblique)
            pushing = pieces.plate[other]
            strength = at_plates.strength[pushing] * direction[pushing, axis] * direction[p, axis]
            strength *= 1.0 if pushing == p else share[pushing]
            depth = at_plates.samples[other, DEPTH] + TINY
            at_plates.loading[p] += strength * closeness * shared / depth


@operator
def velocity_ratio(mesh: Mesh, plates: Plates, at_plates: PlateFlow, p: int, area: float) -> float:
    """u / U, for a plate of this wet area [m2]."""
    loading, relief = at_plates.loading[p] / (area * at_plates.cosine[p] + TINY), plates.relief[p]
    cap = max(MOST_LOADING, at_plates.settled[p] if plates.turbine[p] >= 0 else 0.0)
    loading = min(max(loading, 0.0), cap)
    # The non-hydrostatic pressure is linear, so it takes just half of the head before the plate.
    # As a plate comes to fill the depth, the free surface does the relieving instead.
    by_force, by_pressure = 0.5 * (1.0 + math.sqrt(1.0 - loading)), math.sqrt(1.0 - 0.5 * loading)
    filled = min(plates.height[p] / (at_plates.depth[p] + TINY), 1.0) if mesh.layers > 1 else 1.0
    return by_force + relief * (1.0 - filled**4) * (by_pressure - by_force)
