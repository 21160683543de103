"""From the whole grid to one rank's arrays."""

import numpy as np

from tidalmpi.arrays import Floats, Ints, Mask, lazy_zeros
from tidalmpi.compiled.chunks import cover
from tidalmpi.flow.edges import LEVEL, Edges
from tidalmpi.flow.fields import TINY, Drag, Mesh, aligned_zeros
from tidalmpi.flow.shores import Shores
from tidalmpi.grid.grid import Grid
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.parallel.subdomain import Subdomain


def rimmed(grid: Grid, values: Floats) -> Floats:
    """A field with a rim of cells added: zero on land, and the inner cell's value in ghosts.

    A ghost that serves several cells takes the least.
    """
    whole = np.pad(np.where(grid.water, values, 0.0), 1)
    rows, columns = grid.openings.ghosts()
    inner = whole[grid.openings.row + 1, grid.openings.column + 1]
    whole[rows + 1, columns + 1] = np.inf
    np.minimum.at(whole, (rows + 1, columns + 1), inner)
    return whole


def split(grid: Grid, ranks: Ranks) -> Subdomain:
    """This rank's part of the grid."""
    return Subdomain(np.pad(grid.water, 1), rimmed(grid, np.ones(grid.frame.shape)) > 0, ranks)


def build_edges(grid: Grid, kinds: Ints, part: Subdomain) -> Edges:
    """The open faces that this rank can see. `kinds` has one value for each boundary."""
    openings = grid.openings
    inner, ghost = part.index(openings.row, openings.column), part.index(*openings.ghosts())
    seen = np.flatnonzero((inner >= 0) & (ghost >= 0))
    facing, slant = grid.opening_slants()
    return Edges(
        number=seen,
        boundary=openings.boundary[seen],
        kind=kinds[openings.boundary][seen],
        axis=openings.axis[seen],
        inward=openings.inward[seen],
        face=np.maximum(inner, ghost)[seen],
        inner=inner[seen],
        ghost=ghost[seen],
        facing=facing[seen],
        slant=slant[seen],
    )


def build_mesh(grid: Grid, edges: Edges, part: Subdomain, working: type = np.float64) -> Mesh:
    frame = grid.frame
    water = part.local(np.pad(grid.water, 1).astype(float))
    sizes = np.array([part.local(rimmed(grid, size)) for size in frame.sizes()])
    sizes = np.where(sizes > 0, sizes, [[frame.dx], [frame.dy]])
    behind = [part.behind(sizes, axis) for axis in range(2)]
    at_faces = (sizes + np.array(behind)) / 2  # (axis of the face, axis of the size, face)
    at_faces[edges.axis, :, edges.face] = sizes[:, edges.inner].T
    roughness = part.local(rimmed(grid, np.broadcast_to(grid.roughness, frame.shape)))
    passable = np.array([water * part.behind(water, axis) for axis in range(2)])
    passable[edges.axis, edges.face] = 1.0
    inverse_spacing = 1.0 / at_faces[[0, 1], [0, 1]]
    at_level = edges.kind == LEVEL  # that level holds at the face, half a cell away
    inverse_spacing[edges.axis[at_level], edges.face[at_level]] *= 2.0
    area = sizes[0] * sizes[1]
    if grid.sub_grid:
        area *= np.where(water > 0, part.local(rimmed(grid, grid.sub_grid.cells.share.sum(0))), 1.0)
        passable *= _local_faces(grid.sub_grid.faces.share.sum(axis=0), part)
    needed = needed_for(water > 0, part, grid.sub_grid is not None, edges)
    return Mesh(
        chunks=cover(needed),
        rows=part.rows,
        layers=grid.layers,
        fraction=grid.sigma.fractions,
        sigma=grid.sigma.interfaces,
        sub_grid=grid.sub_grid is not None,
        water=_as(working, water),
        owned=_as(working, water * part.owned),
        bed=part.local(rimmed(grid, grid.bed)),
        inverse_roughness=_as(working, (roughness > 0) / np.maximum(roughness, 1e-30)),
        area=area,
        width=_as(working, passable * at_faces[[0, 1], [1, 0]]),
        inverse_spacing=_as(working, inverse_spacing),
        inverse_size=_as(working, 1.0 / sizes),
    )


def needed_for(cells: Mask, part: Subdomain, sub_grid: bool, edges: Edges) -> Mask:
    """What kernels must visit, to step these cells."""
    needed = cells.copy()
    if sub_grid:  # momentum slips past the closed faces on every side
        needed |= part.behind(cells, 0) | part.behind(cells, 1)
    needed[edges.face] = True
    return needed


def _as(number: type, values: Floats) -> Floats:
    planes = aligned_zeros(values.shape, number)
    planes[:] = values
    return planes


def build_shores(grid: Grid, mesh: Mesh, edges: Edges, part: Subdomain) -> Shores:
    """The grid's terraces on this rank. Land and ghost cells are level."""
    working = mesh.width.dtype.type
    if grid.sub_grid is None:
        of_cells, of_faces = np.zeros((1, part.cells)), np.zeros((2, 1, 0), working)
        return Shores(
            of_cells, mesh.area[None], of_cells, of_faces, of_faces, of_faces, of_faces[:, 0]
        )
    cells, faces, _ = grid.sub_grid
    heights = np.array([part.local(rimmed(grid, z - grid.bed)) for z in cells.elevation])
    shares = np.array([mesh.water * part.local(rimmed(grid, share)) for share in cells.share])
    shares[0] += 1 - mesh.water
    ghosts = np.zeros(part.cells)
    ghosts[edges.ghost] = 1.0
    sills, offshore = (
        np.array([np.maximum(values, part.behind(values, axis)) for axis in range(2)])
        for values in (mesh.bed, ghosts)
    )
    elevations, widths = (
        np.stack([_local_faces(terrace, part) for terrace in values], axis=1) for values in faces
    )
    areas, elevations = shares * (mesh.area / shares.sum(axis=0)), elevations - sills[:, None]
    widths *= (mesh.width / np.maximum(widths.sum(axis=1), TINY))[:, None]
    return Shores(
        cell_height=heights,
        cell_area=areas,
        cell_whole=_together(heights, areas),
        face_height=_as(working, elevations),
        face_width=_as(working, widths),
        face_whole=_as(working, np.array(list(map(_together, elevations, widths)))),
        offshore=_as(working, offshore),
    )


def _together(heights: Floats, sizes: Floats) -> Floats:
    """`shores.TOP` to `VARIANCE`, of (terrace, place). The lowest terrace always counts as wet."""
    size = sizes.sum(axis=0)
    mean = (sizes * heights).sum(axis=0) / np.maximum(size, TINY)
    variance = (sizes * (heights - mean) ** 2).sum(axis=0) / np.maximum(size, TINY)
    top = np.where(sizes > 0, heights, -np.inf)[1:].max(axis=0, initial=-np.inf)
    return np.array([top, size, mean, variance])


def _local_faces(values: Floats, part: Subdomain) -> Floats:
    """This rank's (axis, face), of the whole grid's (axis, ny + 1, nx + 1)."""
    return np.array([part.local(np.pad(plane, ((1, 0), (1, 0)))) for plane in values])


def with_ghosts(mesh: Mesh, edges: Edges) -> Mesh:
    """The same mesh, with chunks that cover every ghost cell as well."""
    needed = mesh.water > 0
    needed[edges.ghost] = True
    return mesh._replace(chunks=cover(needed))


def new_drag(mesh: Mesh, cells: Ints) -> Drag:
    """Zero drag, to be read at these cells."""
    shape = (2, mesh.layers, mesh.water.size)
    present = np.zeros(shape[-1], dtype=bool)
    holders = np.searchsorted(mesh.chunks, cells, side="right") - 1
    present[mesh.chunks[holders[holders >= 0]]] = True
    working = mesh.water.dtype
    return Drag(present, *(lazy_zeros(own, working) for own in (shape, shape, shape[1:])))
