"""How a sloping bed changes the stress at which it begins to move.

On a bed that rises by an angle b along the flow, and by t across it, the critical stress is

    sin b / tan phi + cos b cos t sqrt(1 - (tan t / tan phi)^2)

times that of a level bed. For loose grains phi is the angle of repose. SEDZLJ takes 45 degrees for
a bed whose erosion is measured (after Lick 2009).
"""

import math
from typing import NamedTuple

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import operator
from tidalmpi.flow.fields import TINY, Mesh
from tidalmpi.flow.operators import northward, offsets, to_centre

REPOSE = math.tan(math.radians(32.0))
COHESIVE_REPOSE = math.tan(math.radians(45.0))
STEEPEST = 0.7 * REPOSE  # slopes count up to this


class Incline(NamedTuple):
    """The bed of one cell, as the flow over it meets it."""

    u: float  # with v, the flow's direction
    v: float
    uphill: float  # the rise along the flow [m/m]
    across: float  # and to its left


@operator
def incline_at(mesh: Mesh, velocity: Floats, centring: Floats, slopes: float, c: int) -> Incline:
    """Under the lowest layer's flow. The bed counts as level if `slopes` is 0."""
    u = to_centre(velocity[0], 0, c, 1, centring[0, c])
    v = to_centre(velocity[1], 0, c, northward(mesh), centring[1, c])
    speed = math.sqrt(u * u + v * v) + TINY
    u, v = u / speed, v / speed
    east, north = slopes * _slope(mesh, 0, c), slopes * _slope(mesh, 1, c)
    uphill = min(max(u * east + v * north, -STEEPEST), STEEPEST)
    return Incline(u, v, uphill, min(max(u * north - v * east, -STEEPEST), STEEPEST))


@operator
def threshold_factor(incline: Incline, repose: float) -> float:
    """The critical stress over that of a level bed, where tan phi is `repose`."""
    uphill, across = incline.uphill, incline.across
    held = math.sqrt((1.0 - (across / repose) ** 2) / (1.0 + across * across))
    return max((uphill / repose + held) / math.sqrt(1.0 + uphill * uphill), 0.1)


@operator
def cohesive_factors(incline: Incline) -> tuple[float, float]:
    """On the critical stress and on the erosion rate, of mud and of a bound layer.

    As in SEDZLJ, a slope does not bring the threshold below that of a level bed.
    """
    factor = threshold_factor(incline, COHESIVE_REPOSE)
    return max(factor, 1.0), 1.0 / math.sqrt(factor)


@operator
def _slope(mesh: Mesh, axis: int, c: int) -> float:
    """The bed's rise along an axis [m/m], one-sided beside land."""
    along = offsets(mesh, axis)[0]
    behind, ahead = mesh.water[c - along], mesh.water[c + along]
    total = behind * (mesh.bed[c] - mesh.bed[c - along]) * mesh.inverse_spacing[axis, c]
    total += ahead * (mesh.bed[c + along] - mesh.bed[c]) * mesh.inverse_spacing[axis, c + along]
    return total / max(behind + ahead, 1.0)
