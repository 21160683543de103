"""Stencil pieces that several kernels share."""

import math

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.compiled.functions import log
from tidalmpi.compiled.jit import operator
from tidalmpi.compiled.lanes import LANES, Chunk, Vector, chunk, maximum, minimum, sqrt, where
from tidalmpi.compiled.steps import Step
from tidalmpi.flow.fields import GRAVITY, TILE, TINY, VON_KARMAN, Derived, Mesh


@operator
def tile_count(mesh: Mesh) -> int:
    """Kernels take a tile of chunks at a time, and sweep it layer by layer.

    Each sweep reads a few long streams, which the processor prefetches, and the tile's 2-D
    values and the layers just swept stay in the cache.
    """
    return -(-mesh.chunks.size // max(TILE // mesh.layers, 1))


@operator
def tile(mesh: Mesh, number: int) -> range:
    """The positions in `mesh.chunks` of one tile's chunks."""
    size = max(TILE // mesh.layers, 1)
    return range(number * size, min((number + 1) * size, mesh.chunks.size))


@operator
def first_cell(mesh: Mesh, index: int) -> int:
    """Of a chunk. Unsigned numbers spare the compiler a look for negative ones."""
    return np.uintp(mesh.chunks[np.uintp(index)])  # type: ignore[return-value]


@operator
def visit(mesh: Mesh, span: range, index: int) -> tuple[Chunk, Chunk]:
    """A chunk of the tile `span`, and its slot in the scratch arrays that hold one tile."""
    return chunk(first_cell(mesh, index)), chunk(LANES * (index - span.start))


@operator
def offsets(mesh: Mesh, axis: int) -> tuple[Step, Step]:
    """Steps to the next cell along and across an axis."""
    return Step(mesh.rows, 1 - axis, axis), Step(mesh.rows, axis, 1 - axis)


@operator
def northward(mesh: Mesh) -> Step:
    return Step(mesh.rows, 0, 1)


@operator
def towards(step: Step, way: int) -> Step:
    """The same step if `way` is 1, and the opposite if it is -1."""
    return Step(step.rows, way * step.east, way * step.north)


@operator
def gap(mesh: Mesh, k: int) -> float:
    """From the middle of the layer under interface k to that of the one over it, over the depth."""
    return 0.5 * (mesh.fraction[k - 1] + mesh.fraction[k])


@operator
def to_centre(field: Floats, k: int, c: Chunk, along: Step | int, centring: Vector) -> Vector:
    """The mean of a cell's two faces on one axis, with the weight `Derived.centring`."""
    return field[k, c] + centring * (field[k, c + along] - field[k, c])


@operator
def to_other_face(field: Floats, k: int, c: Chunk, along: Step, across: Step) -> Vector:
    """The mean of the four faces of the other axis that surround a face."""
    behind = c - along
    return 0.25 * (
        field[k, c] + field[k, c + across] + field[k, behind] + field[k, behind + across]
    )


@operator
def cross_velocity(
    mesh: Mesh, derived: Derived, field: Floats, k: int, axis: int, c: Chunk
) -> Vector:
    """As `to_other_face`, but on a sub-grid shore each face counts by its section."""
    along, across = offsets(mesh, axis)
    if not mesh.sub_grid:
        return to_other_face(field, k, c, along, across)
    flow, area, section = 0.0, TINY, derived.section[1 - axis]
    for face in (c, c + across, c - along, c - along + across):
        flow += section[face] * field[k, face]
        area += section[face]
    return flow / area


@operator
def implicitness(least: float, speed_squared: Vector, depth: Vector) -> Vector:
    """Theta at a face, from its depth-mean speed squared [m2/s2] and its depth [m].

    Explicit advection feeds short surface waves in proportion to the Froude number. This stays
    above the von Neumann limit: 0.57 at a Froude number of 0.1, 0.61 at 0.2, and 0.67 at most.
    """
    return maximum(minimum(0.53 + 0.7 * sqrt(speed_squared / (GRAVITY * depth)), 0.75), least)


@operator
def bed_reference(mesh: Mesh) -> float:
    """The share of the depth at which the lowest layer's velocity sits in a log profile."""
    return 0.5 * mesh.fraction[0] if mesh.layers > 1 else 1.0 / math.e


@operator
def drag_coefficient(height: Vector, inverse_roughness: Vector) -> Vector:
    """C_d for a velocity taken `height` [m] above a bed whose z0 is 1 / `inverse_roughness`."""
    # In a drying cell the log layer is thinner than the roughness: cap the drag there.
    root = VON_KARMAN / log(maximum(height * inverse_roughness, math.e))
    return where(inverse_roughness > 0.0, root * root, 0.0)
