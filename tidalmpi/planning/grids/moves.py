"""Notes on whatever a grid cannot hold where the case put it, so that nothing moves in silence."""

from collections.abc import Iterator

import numpy as np
import shapely

from tidalmpi.arrays import Floats
from tidalmpi.case import Case
from tidalmpi.grid.frame import Frame
from tidalmpi.grid.grid import Grid
from tidalmpi.grid.shapes import crossings, in_cells, lengths_in_cells
from tidalmpi.planning.grids.openings import open_face_ends

NOTABLE_MOVE = 1.5  # cells; a lesser one is only the grid's resolution


def describe_move(frame: Frame, given: Floats, taken: Floats) -> str | None:
    """Such as "moved 800 m, to (2100, 0)", between two map points. None for a move of no note."""
    ends = np.array([given, taken], dtype=float)
    if np.hypot(*np.ptp(frame.to_index(*ends.T), axis=1)) <= NOTABLE_MOVE:
        return None
    east, north = ends[1].round(1) + 0.0
    return f"moved {np.hypot(*np.ptp(ends, axis=0)):,.0f} m, to ({east:.8g}, {north:.8g})"


def notes_on_boundaries(case: Case, grid: Grid) -> Iterator[str]:
    """On each river and line whose open faces lie away from it. `grid` is the regional one."""
    middles = open_face_ends(grid).mean(axis=1)
    for n, boundary in enumerate(case.boundaries):
        faces = middles[grid.openings.boundary == n]
        if boundary.at and (move := describe_move(grid.frame, np.array(boundary.at), faces[0])):
            yield (
                f"The discharge of boundaries[{n}] is {move}: water enters only through a "
                "shore, and that is the nearest. All that it carries enters there too."
            )
        elif boundary.line:
            gaps = shapely.shortest_line(shapely.LineString(boundary.line), shapely.points(faces))
            widest = shapely.get_coordinates(gaps[shapely.length(gaps).argmax()])
            if move := describe_move(grid.frame, *widest):
                yield f"A part of the line of boundaries[{n}] is {move}, to meet the water's edge."


def notes_on_transects(case: Case, grid: Grid) -> Iterator[str]:
    """On each that the regional grid cuts short, or cannot resolve."""
    frame = grid.frame
    # The faces' ends lie just inside their cells: a little width closes the gaps between them.
    opened = shapely.MultiLineString(open_face_ends(grid).tolist()).buffer(1e-4 * frame.dx)
    for name, points in case.transects.items():
        line, drawn = np.array(points), shapely.LineString(points)
        rows, columns, lengths = lengths_in_cells(frame, line)
        counted = lengths[grid.water[rows, columns]].sum()
        cell = frame.near(*line.mean(axis=0))
        # One that runs along a boundary loses nothing by it.
        leaves = 0 < drawn.intersection(opened).length < min(cell.dx, cell.dy) / 2
        if not crossings(frame, in_cells(frame, line)).sign.size:
            yield (
                f"Transect {name} passes between no two cells' centres, so its discharge will "
                "be 0. Lengthen it, or make the cells smaller."
            )
        elif leaves and drawn.length - counted > NOTABLE_MOVE * max(cell.dx, cell.dy):
            yield (
                f"Transect {name} leaves the model by an open boundary: only {counted:,.0f} m "
                f"of its {drawn.length:,.0f} m count."
            )
