"""The mesh, and what follows from the state alone."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    DRY_DEPTH,
    LAYERS,
    SMAGORINSKY,
    G,
    agree,
    axes_of,
    depth_mean,
    depth_of,
    divergence,
    drag_coefficient,
    fractions,
    midway,
    random_bay,
    sometimes,
    states,
    uniform,
)
from tidalmpi.flow import edges, kinematics, pace


def test_the_mesh_that_the_statements_rely_on_is_the_grids(bay):
    mesh, grid = bay.mesh, bay.grid
    cells, sizes = bay.part.index(*np.indices(grid.bed.shape)), grid.frame.sizes()
    assert (mesh.water[cells] == grid.water).all()
    agree(mesh.area[cells][grid.water], sizes.prod(axis=0)[grid.water])
    agree(1 / mesh.inverse_size[:, cells][:, grid.water], sizes[:, grid.water])
    for axis, flip in enumerate((np.transpose, np.asarray)):
        faces, water = flip(cells)[1:], flip(grid.water)
        between = water[1:] & water[:-1]
        agree(mesh.width[axis, faces], between * midway(flip(sizes[1 - axis])))
        agree(1 / mesh.inverse_spacing[axis, faces][between], midway(flip(sizes[axis]))[between])
    axis, face, inner = bay.edges.axis, bay.edges.face, bay.edges.inner
    cells_away = np.where(bay.edges.kind == edges.LEVEL, 0.5, 1.0)  # a level holds at the face
    agree(1 / mesh.inverse_spacing[axis, face], cells_away / mesh.inverse_size[axis, inner])
    agree(mesh.width[axis, face], grid.opening_widths())


@states(kinematics.measure_faces)
def test_face_depths(bay):
    mesh, state, derived, depth = bay.mesh, bay.state, bay.derived, depth_of(bay)
    state.velocity[:] += uniform(-0.1, 0.1, state.velocity)  # on closed faces too
    before = state.velocity.copy()
    kinematics.measure_faces(mesh, bay.shores, bay.physics, state, derived)
    agree([derived.depth, derived.volume], [depth, depth * mesh.area], mesh.water > 0)
    for n, x in enumerate(axes_of(mesh)):
        sill = np.maximum(state.level, x.behind(state.level))
        sill -= np.maximum(mesh.bed, x.behind(mesh.bed))
        is_open = sometimes(sill > DRY_DEPTH, x.faces)
        u, mean = depth_mean(is_open * before[n]), x.to_faces(depth)
        upwinding = np.clip(4 * u**2 / (G * mean) - 0.25, 0, 1)
        sometimes((upwinding > 0) & (upwinding < 1), x.faces)
        upwinded = mean + upwinding * (x.upwind(state.level, u) - x.to_faces(state.level))
        most = np.maximum(sill, 2 * np.minimum(depth, x.behind(depth)))
        expected = np.where(is_open, np.clip(upwinded, np.minimum(sill, mean), most), 0)
        agree(state.velocity[n], is_open * before[n], x.faces)
        agree(derived.mean_velocity[n], u, x.faces)
        agree(derived.face_depth[n], expected, x.faces)
        agree(derived.section[n], expected * mesh.width[n], x.faces)


def measure_cells(bay):
    kinematics.measure_cells(bay.mesh, bay.physics, bay.state, bay.derived, bay.scratch)


@states(kinematics.measure_cells)
def test_the_vertical_flux_closes_continuity_in_every_layer(bay):
    measure_cells(bay)
    leaving = divergence(bay.mesh, bay.derived.section[:, None] * bay.state.velocity)
    gained = -np.diff(bay.derived.vertical_flux, axis=0)
    agree(gained, fractions() * (leaving - depth_mean(leaving)), bay.mesh.water > 0, atol=1e-10)
    assert not bay.derived.vertical_flux[[0, LAYERS]].any()


@states(kinematics.measure_cells)
@pytest.mark.parametrize("layers", [1, LAYERS])
def test_bed_stress(layers):
    bay = random_bay(layers=layers)
    measure_cells(bay)
    squared = sum(x.to_cells(bay.state.velocity[x.number, 0]) ** 2 for x in axes_of(bay.mesh))
    expected = drag_coefficient(depth_of(bay), bay.mesh.inverse_roughness, layers) * squared
    agree(bay.derived.bed_stress, expected, bay.mesh.water > 0)


@states(kinematics.measure_cells)
def test_the_horizontal_viscosity_and_the_courant_number(bay):
    bay.state.eddy_viscosity[:, ::3] *= 1e3
    mesh, state, derived, water = bay.mesh, bay.state, bay.derived, bay.mesh.water > 0
    measure_cells(bay)
    stretching = shear = advection = 0
    for x, u, section in zip(axes_of(mesh), state.velocity, derived.section, strict=True):
        y, flowing = x.other, x.to_cells(section) > 0
        stretching += (x.over_cells(u) / x.size) ** 2
        no_wall = sometimes(flowing & y.behind(flowing), water)
        shear += y.to_cells(no_wall * y.over_faces(x.to_cells(u))) / y.size
        advection += np.maximum(abs(u), abs(x.ahead(u))) / x.size
    strain = stretching + shear**2 / 2
    vertical, smagorinsky = midway(state.eddy_viscosity), SMAGORINSKY * mesh.area * np.sqrt(strain)
    prandtl = (depth_of(bay) / 2) ** 2 * np.sqrt(strain)
    level = np.where(sometimes(prandtl < 1.2 * vertical, water), prandtl, 1.2 * vertical)
    viscosity = vertical + np.where(sometimes(level > smagorinsky, water), level, smagorinsky)
    rate = (advection + 2 * viscosity * (mesh.inverse_size**2).sum(axis=0)).max(axis=0)
    agree(derived.strain, strain, water)
    agree(derived.horizontal_viscosity, viscosity, water)
    agree(derived.rate, rate, water)


@states(pace.measure)
def test_the_pace_is_of_the_fastest_cell_the_highest_water_and_the_bulk(bay):
    derived, level, water, found = bay.derived, bay.state.level, bay.mesh.water > 0, np.zeros(4)
    pace.measure(bay.mesh, bay.shores, bay.physics, bay.state, derived, found)
    energy, rate = (
        (derived.volume * (derived.mean_velocity**2).sum(axis=0))[water],
        derived.rate[water],
    )
    wet = sometimes(depth_of(bay) > DRY_DEPTH / 2, water) & water
    np.testing.assert_allclose(
        found, [rate.max(), level[wet].max(), energy.sum(), energy @ rate**8]
    )
    level[np.flatnonzero(water)[5]] = np.nan
    pace.measure(bay.mesh, bay.shores, bay.physics, bay.state, derived, found)
    assert found[pace.FASTEST] == pace.BLOWN_UP
