"""A synthetic bay in a random state, and the words that the kernels' formulas are stated in."""

from dataclasses import replace

import numpy as np

from tidalmpi.flow import closures
from tidalmpi.flow.fields import Pacing, Physics
from tidalmpi.flow.operators import offsets
from tidalmpi.forcing.boundaries import Boundary, ForcedBoundaries
from tidalmpi.forcing.signals import Constant
from tidalmpi.grid.curved import curved_frame
from tidalmpi.grid.grid import Grid, rim_openings
from tidalmpi.grid.layers import layers_like
from tidalmpi.grid.shores.faces import outer_lines
from tidalmpi.grid.shores.sub_grid import bed_of, opened, sub_grid_of
from tidalmpi.model.core import Model
from tidalmpi.model.mesh import new_drag
from tidalmpi.parallel.ranks import Ranks

NX, NY, LAYERS = 37, 33, 9  # more than one tile
DT, G, KAPPA, RHO = 2.0, 9.81, 0.4, 1025.0
SMAGORINSKY, CORIOLIS, DRY_DEPTH, LEAST_THETA = 0.1, 1e-3, 0.03, 0.56
BETA_P, BETA_D, C4 = 0.7, 2.1, 1.6
# True inertia, that of a step which follows the bulk, and that of local steps.
PACINGS = [Pacing(), Pacing(by_cell=1.1), Pacing(least=0.5, by_face=1.2)]
CLOSURES = {"mellor-yamada": closures.MELLOR_YAMADA, "k-epsilon": closures.K_EPSILON}


def states(*kernels):
    """Marks a test as the statement of these kernels' formulas."""

    def marked(test):
        test.kernels = kernels
        return test

    return marked


def uniform(low, high, like, seed=0):
    """Random values in the shape of `like`. Other bounds or another seed give unrelated ones."""
    entropy = np.array([low, high, seed], dtype=float).view(np.uint32)
    return np.random.default_rng(entropy).uniform(low, high, np.shape(like))


def layering(layers=LAYERS):
    return layers_like(uniform(1, 4, np.zeros(layers)))


def fractions(layers=LAYERS):
    """Each layer's share of the depth, (layer, 1)."""
    return layering(layers).fractions[:, None]


def depth_mean(column):
    """Of (..., layer, cell)."""
    return (fractions(column.shape[-2]) * column).sum(axis=-2)


def _grid(layers):
    """Unequal cells and layers, bending axes, islands, and flats that cross all four open sides."""
    rows, columns = np.indices((NY, NX))
    dx = uniform(24, 36, columns[0]) * (1 + rows / 300)
    dy = uniform(15, 25, rows[:, :1]) * (1 + columns / 400)
    centres = dx.cumsum(axis=1) - dx / 2, dy.cumsum(axis=0) - dy / 2
    frame = curved_frame(np.array([*centres, dx, dy, uniform(-2, 2, dx)]))
    bed = np.where((rows < 7) | (columns < 4), uniform(-0.5, 0.15, dx), uniform(-24, -16, dx))
    bed[-9:, :4], bed[:7, -9:] = -8.0, -6.0
    bed[uniform(0, 1, dx) < 0.06] = np.nan
    openings = rim_openings(np.isfinite(bed))
    angles = uniform(-1.4, 1.4, openings.side)
    roughness = uniform(0.002, 0.03, dx) * (columns < NX - 5)  # the east is frictionless
    slants = np.array([np.cos(angles), np.sin(angles)])
    return Grid(frame, bed, layering(layers), openings, roughness, slants)


def _with_shores(grid):
    """Each cell's bed is made rough, and a part of it land."""
    samples = grid.bed[:, None, :, None] + uniform(-0.3, 0.3, np.zeros((NY, 3, NX, 3)))
    samples[uniform(0, 1, samples) < 0.25] = np.nan
    sub_grid = sub_grid_of(samples, 0.0, 0.1)
    sub_grid = opened(sub_grid, grid.openings, outer_lines(samples, grid.openings), 0.0)
    return replace(grid, bed=bed_of(sub_grid.cells, -0.1), sub_grid=sub_grid)


def random_bay(closure="mellor-yamada", layers=LAYERS, sub_grid=False):
    """A model whose `derived` matches its state. Water both enters and leaves by each side."""
    grid, still = _grid(layers), (Constant(0.0),)
    grid = _with_shores(grid) if sub_grid else grid
    physics = Physics(
        RHO,
        SMAGORINSKY,
        CORIOLIS,
        DRY_DEPTH,
        LEAST_THETA,
        CLOSURES[closure],
        0.0,
        BETA_P,
        BETA_D,
        C4,
    )
    level = uniform(-0.1, 0.1, grid.bed)
    west, south = Boundary(discharge=Constant(900.0)), Boundary(still, radiating=True)
    sides = [west, Boundary(still), south, Boundary(still)]
    bay = Model(grid, physics, ForcedBoundaries(grid, sides, level, 0.0), Ranks())
    bay.start(0.0, level)

    state, passable = bay.state, bay.mesh.width[:, None] > 0
    state.velocity[:] = uniform(-1.5, 1.5, passable) + uniform(-0.4, 0.4, state.velocity)
    state.velocity[:] *= passable
    state.acceleration[:] = uniform(-0.02, 0.02, state.velocity) * passable
    state.rise[:] = uniform(-1e-3, 1e-3, state.rise) * bay.mesh.water
    energy = uniform(1e-4, 1e-2, state.energy[1:-1])
    length = uniform(0.02, 0.2, energy) * np.maximum(depth_of(bay), DRY_DEPTH)
    state.energy[1:-1], state.scale[1:-1] = energy, second_variable(closure, energy, length)
    state.eddy_viscosity[1:-1] = neutral_viscosity(closure, energy, length)
    bay.resume(0.0)
    bay.scratch.inertia[:] = 1.0
    return bay


def random_drag(bay):
    drag = new_drag(bay.mesh, bay.mesh.chunks)
    drag.rate[:] = uniform(0, 0.2, drag.rate)
    drag.acceleration[:] = uniform(-0.1, 0.1, drag.rate)
    drag.canopy_rate[:] = uniform(0, 0.05, drag.canopy_rate)
    return drag


def depth_of(bay):
    return np.maximum(bay.state.level - bay.mesh.bed, 0.0)


def agree(found, expected, where=..., rtol=1e-9, atol=1e-12):
    """In the cells or faces `where`, on the last axis."""
    index = where if where is ... else (..., where)
    found, expected = np.asarray(found)[index], np.asarray(expected)[index]
    assert np.isfinite(expected).all()
    assert np.abs(expected).max() > 100 * atol
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=atol)


def beta(settling, stress):
    """Van Rijn's, on the mixing of sand."""
    ratio = settling / np.sqrt(stress)
    return np.clip(np.where(ratio < 1, 1 + 2 * ratio**2, 2 / ratio**2), 1, 2)


def sometimes(condition, where=...):
    """The random state reaches both sides of a branch. Returns the condition."""
    met = condition if where is ... else condition[..., where]
    assert met.any() and not met.all()
    return condition


class Axis:
    """Neighbours along one axis of flattened planes. A face has the index of the cell ahead."""

    def __init__(self, mesh, number):
        self.number, self._mesh = number, mesh
        self.step = offsets(mesh, number)[0]
        self.size = 1 / mesh.inverse_size[number]  # of the cell
        self.spacing = 1 / mesh.inverse_spacing[number]  # between the levels beside the face
        self.faces = mesh.width[number] > 0

    @property
    def other(self):
        return Axis(self._mesh, 1 - self.number)

    def ahead(self, field, cells=1):
        places = np.arange(self.size.size)
        for _ in range(abs(cells)):
            places = (places + self.step if cells > 0 else places - self.step) % places.size
        return np.take(field, places, axis=-1)

    def behind(self, field):
        return self.ahead(field, -1)

    def to_faces(self, of_cells):
        return (of_cells + self.behind(of_cells)) / 2

    def to_cells(self, of_faces):
        return (of_faces + self.ahead(of_faces)) / 2

    def over_faces(self, of_cells):
        """The value ahead of each face less the one behind it."""
        return of_cells - self.behind(of_cells)

    def over_cells(self, of_faces):
        return self.ahead(of_faces) - of_faces

    def upwind(self, of_cells, flow):
        return np.where(flow > 0, self.behind(of_cells), of_cells)

    def cross(self, of_both_axes):
        """The other axis's component, on this one's faces."""
        return self.to_faces(self.other.to_cells(of_both_axes[1 - self.number]))


def axes_of(mesh):
    return Axis(mesh, 0), Axis(mesh, 1)


def divergence(mesh, flux):
    return sum(x.over_cells(flux[x.number]) for x in axes_of(mesh))


def outflow(mesh, flux):
    """The sum of the flows that leave each cell."""
    return sum(
        np.maximum(x.ahead(flux[x.number]), 0) + np.maximum(-flux[x.number], 0)
        for x in axes_of(mesh)
    )


def midway(column):
    """From layers to the interfaces between them, or from all interfaces to layers."""
    return (column[1:] + column[:-1]) / 2


def drag_coefficient(depth, inverse_roughness, layers):
    """The law of the wall at the lowest layer's middle; for one layer, where u is the mean."""
    height = depth * fractions(layers)[0] / 2 if layers > 1 else depth / np.e
    return (inverse_roughness > 0) * (
        KAPPA / np.maximum(np.log(height * inverse_roughness), 1)
    ) ** 2


def vertical_operator(diffusion, courant):
    """(column, n, n): dt (w d/dz - d/dz K d/dz), from those numbers on the n - 1 links.

    Each row is multiplied by its share of the column, and so are the numbers.
    It is centred, with enough diffusion added to keep the cell Peclet number at 2.
    """
    difference = np.diff(np.eye(len(diffusion) + 1), axis=0)
    diffusion = np.maximum(diffusion, np.abs(courant) / 2)
    return np.einsum("li,lc,lj->cij", difference, diffusion, difference) + np.einsum(
        "li,lc,lj->cij", np.abs(difference) / 2, courant, difference
    )


def diagonal(values):
    """(column, n, n), from (n, column)."""
    return values.T[:, :, None] * np.eye(len(values))


def solve(matrices, right_sides):
    """(n, column), from (column, n, n) and (n, column)."""
    return np.linalg.solve(matrices, right_sides.T[..., None])[..., 0].T


def galperin(g_h):
    """S_M and S_H of Galperin et al. (1988)."""
    a1, a2, b1, b2, c1 = 0.92, 0.74, 16.6, 10.1, 0.08
    s_h = a2 * (1 - 6 * a1 / b1) / (1 - (3 * a2 * b2 + 18 * a1 * a2) * g_h)
    s_m = a1 * (1 - 3 * c1 - 6 * a1 / b1) + (18 * a1**2 + 9 * a1 * a2) * s_h * g_h
    return s_m / (1 - 9 * a1 * a2 * g_h), s_h


def second_variable(closure, energy, length):
    """k l, or epsilon."""
    return energy * length if closure == "mellor-yamada" else 0.09**0.75 * energy**1.5 / length


def mixing_length(closure, energy, scale):
    return scale / energy if closure == "mellor-yamada" else 0.09**0.75 * energy**1.5 / scale


def neutral_viscosity(closure, energy, length):
    """S_M q l, or c_mu k^2 / epsilon."""
    if closure == "mellor-yamada":
        return galperin(0.0)[0] * np.sqrt(2 * energy) * length
    return 0.09 * energy**2 / second_variable(closure, energy, length)
