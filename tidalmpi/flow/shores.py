"""How much water a cell holds and a face passes, at a given level (Casulli 2009).

The ground in a cell is a few level terraces of area a, each under water of depth h or dry:

    wet area = sum of a,      volume = sum of a h,      depth = sum of a h^2 / volume

and likewise along a face, with widths for areas. That depth is the one that the water has on
average. A uniform channel of that depth and the same section has the same friction, within 3%, as
the terraces have when one slope drives them all (Volp, van Prooijen and Stelling 2013).

On a staircase each cell is a single terrace, and a face lies midway between its cells' beds. Where
all the terraces are under water the sums follow from their mean height and its variance.
"""

from typing import NamedTuple

from tidalmpi.arrays import Floats
from tidalmpi.compiled.jit import operator
from tidalmpi.compiled.lanes import Chunk, Vector, anywhere, maximum, minimum, where
from tidalmpi.flow.fields import TINY, Mesh

# Of all the terraces: the highest's height, their size, their mean height and its variance.
TOP, SIZE, MEAN, VARIANCE = range(4)


class Shores(NamedTuple):
    """One rank's terraces, from the lowest up. They rise and fall with `Mesh.bed`."""

    cell_height: Floats  # (terrace, cell) above the cell's bed [m]
    cell_area: Floats  # (terrace, cell) [m2]
    cell_whole: Floats  # (TOP to VARIANCE, cell)
    face_height: Floats  # (axis, terrace, face) above the higher of the two cells' beds [m]
    face_width: Floats  # (axis, terrace, face) [m]
    face_whole: Floats  # (axis, TOP to VARIANCE, face)
    offshore: Floats  # (axis, face) 1 round a ghost cell, where a closed face is no shore


@operator
def lowest_ground(mesh: Mesh, shores: Shores, c: Chunk) -> Vector:
    """The level of a cell that is dry [m]."""
    return mesh.bed[c] + shores.cell_height[0, c]


@operator
def is_submerged(mesh: Mesh, shores: Shores, c: Chunk, level: Vector) -> bool:
    """Whether the volume of every one of these cells is linear in its level."""
    return not (mesh.sub_grid and anywhere(level - mesh.bed[c] < shores.cell_whole[TOP, c]))


@operator
def _flooded(
    heights: Floats, sizes: Floats, whole: Floats, c: Chunk, level: Vector
) -> tuple[Vector, ...]:
    """The wet size, its product with the depth, and that with the depth again.

    The lowest terrace always counts, so the product goes on falling below it.
    """
    depth, size = level - whole[MEAN, c], whole[SIZE, c]
    submerged = size, size * depth, size * (depth * depth + whole[VARIANCE, c])
    has_shore = level < whole[TOP, c]
    if not anywhere(has_shore):
        return submerged
    depth = level - heights[0, c]
    wet = sizes[0, c]
    held = wet * depth
    moment = held * depth
    for terrace in range(1, heights.shape[0]):
        depth = level - heights[terrace, c]
        size = where(depth > 0.0, sizes[terrace, c], 0.0)
        wet = wet + size  # not in place: outside a kernel it is a view of the terraces
        held += size * depth
        moment += size * depth * depth
    # A cell's result must not depend on which others share its chunk, even by round-off.
    return (
        where(has_shore, wet, submerged[0]),
        where(has_shore, held, submerged[1]),
        where(has_shore, moment, submerged[2]),
    )


@operator
def _in_cell(mesh: Mesh, shores: Shores, c: Chunk, level: Vector) -> tuple[Vector, ...]:
    over_bed, area = level - mesh.bed[c], mesh.area[c]
    if not mesh.sub_grid:
        return area, area * over_bed, area * over_bed * over_bed
    return _flooded(shores.cell_height, shores.cell_area, shores.cell_whole, c, over_bed)


@operator
def storage(mesh: Mesh, shores: Shores, c: Chunk, level: Vector) -> tuple[Vector, Vector]:
    """A cell's wet area [m2] and its volume [m3], which is negative for a level under it."""
    area, volume, _ = _in_cell(mesh, shores, c, level)
    return area, volume


@operator
def column(mesh: Mesh, shores: Shores, c: Chunk, level: Vector) -> tuple[Vector, Vector, Vector]:
    """A cell's wet area [m2], volume [m3] and depth [m]."""
    area, volume, moment = _in_cell(mesh, shores, c, level)
    return area, maximum(volume, 0.0), where(volume > 0.0, moment / (volume + TINY), 0.0)


@operator
def opening(shores: Shores, axis: int, c: Chunk, deepest: Vector) -> tuple[Vector, Vector]:
    """A face's area [m2] and depth [m], with `deepest` [m] of water over its lowest terrace."""
    heights, widths, whole = (
        shores.face_height[axis],
        shores.face_width[axis],
        shores.face_whole[axis],
    )
    _, area, moment = _flooded(heights, widths, whole, c, heights[0, c] + deepest)
    return area, moment / (area + TINY)


@operator
def rise_for(mesh: Mesh, shores: Shores, c: Chunk, level: Vector, gain: Vector) -> Vector:
    """How far a cell's level rises [m] when it gains a volume [m3].

    The volume is the greatest of the lines that it would follow with the lowest terrace wet, the
    lowest two, and so on. So the rise is the least of those that the lines give.
    """
    plain_rise = gain / mesh.area[c]
    lower = level + minimum(plain_rise, 0.0)
    if is_submerged(mesh, shores, c, lower):
        return plain_rise
    over_bed = level - mesh.bed[c]
    volume = storage(mesh, shores, c, level)[1]
    area = shores.cell_area[0, c]
    line = area * (over_bed - shores.cell_height[0, c])
    rise = (volume - line + gain) / area
    for terrace in range(1, shores.cell_height.shape[0]):
        area = area + shores.cell_area[terrace, c]
        line += shores.cell_area[terrace, c] * (over_bed - shores.cell_height[terrace, c])
        rise = minimum((volume - line + gain) / area, rise)
    return where(lower - mesh.bed[c] < shores.cell_whole[TOP, c], rise, plain_rise)
