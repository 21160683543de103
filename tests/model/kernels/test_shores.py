"""What the kernels do differently where shores cut through the cells."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    CORIOLIS,
    DRY_DEPTH,
    DT,
    PACINGS,
    G,
    agree,
    axes_of,
    divergence,
    drag_coefficient,
    random_bay,
    sometimes,
    states,
    uniform,
)
from tests.model.kernels.test_momentum import koren
from tidalmpi.flow import advection, external, kinematics


@pytest.fixture
def bay():
    return random_bay(sub_grid=True)


def covering(bay, level):
    """The water over each terrace of each cell [m]."""
    return np.maximum(level - bay.mesh.bed - bay.shores.cell_height, 0)


def volume_at(bay, level):
    return (bay.shores.cell_area * covering(bay, level)).sum(axis=0)


def level_for(bay, volume):
    """By bisection."""
    low, high = np.full((2, volume.size), [[-99.0], [99.0]])
    for _ in range(60):
        middle = (low + high) / 2
        over = volume_at(bay, middle) > volume
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    return low


def test_the_terraces_on_a_rank_are_the_grids(bay):
    grid, (cells, faces, _) = bay.grid, bay.grid.sub_grid
    at, sizes = bay.part.index(*np.indices(grid.bed.shape)), grid.frame.sizes()
    volume = cells.mean_depth(0.05) * sizes.prod(axis=0)
    agree(volume_at(bay, 0.05)[at][grid.water], volume[grid.water])
    between = grid.water[:, 1:] & grid.water[:, :-1]
    ground = np.maximum(bay.mesh.bed, np.roll(bay.mesh.bed, 1)) + bay.shores.face_height[0]
    section = (bay.shores.face_width[0] * np.maximum(0.05 - ground, 0)).sum(axis=0)
    expected = faces.mean_depth(0.05)[0, :-1, 1:-1] * (sizes[1, :, 1:] + sizes[1, :, :-1]) / 2
    agree(section[at[:, 1:]][between], expected[between])


@states(kinematics.measure_faces)
def test_volumes_sections_and_depths(bay):
    mesh, shores, derived, level = bay.mesh, bay.shores, bay.derived, bay.state.level
    over, volume = covering(bay, level), volume_at(bay, level)
    wet = (mesh.water > 0) & (volume > 1e-9)
    sometimes(over[-1] > 0, wet)
    agree(derived.volume, volume, wet)
    agree(derived.wet_area, (shores.cell_area * (over > 0)).sum(axis=0), wet)
    agree(derived.depth, (shores.cell_area * over**2).sum(axis=0) / volume, wet)
    floor = mesh.bed + shores.cell_height[0]
    for n, x in enumerate(axes_of(mesh)):
        ground = np.maximum(mesh.bed, x.behind(mesh.bed)) + shores.face_height[n]
        sill = np.maximum(level, x.behind(level)) - np.max([ground[0], floor, x.behind(floor)], 0)
        sides, u = np.maximum([x.behind(level), level] - ground[0], 0), derived.mean_velocity[n]
        mean = sides.mean(axis=0)
        upwinding = np.clip(4 * u**2 / (G * mean) - 0.25, 0, 1)
        deepest = mean + upwinding * (np.where(u > 0, *sides) - mean)
        deepest = np.clip(deepest, np.minimum(sill, mean), np.maximum(sill, 2 * sides.min(axis=0)))
        most = np.maximum(sill, 2 * np.minimum(level - floor, x.behind(level - floor)))
        is_open = sometimes(sill > DRY_DEPTH, x.faces)
        sometimes(deepest > most, x.faces & is_open)
        depths = np.maximum(ground[0] + np.minimum(deepest, most) - ground, 0)
        section, moment = ((shores.face_width[n] * depths**p).sum(axis=0) for p in (1, 2))
        agree(derived.section[n], np.where(is_open, section, 0), x.faces)
        agree(derived.face_depth[n], np.where(is_open, moment / section, 0), x.faces)


@states(kinematics.measure_cells)
def test_closed_faces_have_no_part_in_a_cells_velocity_or_strain(bay):
    mesh, derived, water = bay.mesh, bay.derived, bay.mesh.water > 0
    squared = stretching = shear = 0
    for x, u, section in zip(axes_of(mesh), bay.state.velocity, derived.section, strict=True):
        y, through = x.other, sometimes(np.minimum(section, x.ahead(section)) > 0, water)
        squared += np.nan_to_num(x.to_cells(section * u[0]) / x.to_cells(section)) ** 2
        stretching += through * (x.over_cells(u) / x.size) ** 2
        shear += y.to_cells((through & y.behind(through)) * y.over_faces(x.to_cells(u))) / y.size
    friction = drag_coefficient(derived.depth, mesh.inverse_roughness, mesh.layers)
    agree(derived.bed_stress, friction * squared, water)
    agree(derived.strain, stretching + shear**2 / 2, water)


@states(advection.slip_past_shores)
def test_a_closed_face_hands_on_the_momentum_that_reaches_it(bay):
    mesh, derived, mid = bay.mesh, bay.derived, bay.scratch.midpoint
    mid[:] = before = bay.state.velocity.copy()
    advection.slip_past_shores(mesh, bay.shores, derived, bay.scratch)
    flows = derived.section * derived.mean_velocity
    for n, x in enumerate(axes_of(mesh)):
        y, is_open, sides = x.other, derived.section[n] > 0, 2 * x.to_faces(flows[1 - n])
        across = np.nan_to_num(y.to_cells(flows[1 - n]) / y.to_cells(derived.section[1 - n]))
        turned = -across * y.over_cells(derived.section[1 - n])
        brought = total = 0
        for way, step, out, slipping in (
            (x, 1, x.ahead(flows[n]), turned),
            (x, -1, -x.behind(flows[n]), x.behind(turned)),
            (y, 1, y.ahead(sides * is_open), np.inf),
            (y, -1, -sides * y.behind(is_open), np.inf),
        ):
            inflow, outflow = np.maximum(-out, 0), np.maximum(out, 0)
            brought += (inflow + np.clip(slipping, 0, outflow) / 100) * way.ahead(before[n], step)
            total += inflow + outflow / 100
        closed = sometimes(~is_open & (bay.shores.offshore[n] == 0))
        agree(mid[n], np.where(closed, np.nan_to_num(brought / total), before[n]))


@states(advection.advect)
def test_advection_is_of_first_order_beside_a_closed_face(bay):
    mesh, state, derived, scratch, dt = bay.mesh, bay.state, bay.derived, bay.scratch, 12.0
    scratch.midpoint[:] = state.velocity + uniform(-0.05, 0.05, state.velocity)
    advection.advect(mesh, bay.shores, bay.physics, state, derived, scratch, PACINGS[0], dt)
    flows, viscosity = derived.section[:, None] * state.velocity, derived.horizontal_viscosity
    for n, x in enumerate(axes_of(mesh)):
        y, u, mid, section = x.other, state.velocity[n], scratch.midpoint[n], derived.section[n]
        lesser, greater = np.sort([section, x.ahead(section)], axis=0)
        front = x.to_cells(flows[n]), viscosity * np.nan_to_num(lesser**2 / greater)
        corner = y.to_cells(x.to_faces(viscosity))
        left = y.ahead(x.to_faces(flows[1 - n])), corner * np.minimum(section, y.ahead(section))
        wet, gain, exchange = section + bay.shores.offshore[n] > 0, 0, 0
        for way, (flow, friction) in ((x, front), (y, left)):
            back, ahead, further = (way.ahead(mid, cells) for cells in (-1, 1, 2))
            clear = wet & way.ahead(wet) & way.behind(wet)
            forward = np.where(clear, koren(back, mid, ahead), mid)
            backward = np.where(way.ahead(clear), koren(further, ahead, mid), ahead)
            value, metric = np.where(flow > 0, forward, backward), x.size / way.size**2
            gain += mid * way.over_faces(flow) - way.over_faces(flow * value)
            gain += metric * way.over_faces(friction * way.over_cells(u))
            exchange += 2 * metric * way.to_faces(friction)
            exchange += np.maximum(-flow, 0) + np.maximum(way.behind(flow), 0)
        flushes = dt * exchange / (section * x.size)
        sometimes(flushes > 1, section > 0)
        tendency = gain / (section * x.size) - G * x.over_faces(state.level) / x.spacing
        tendency += (CORIOLIS, -CORIOLIS)[n] * x.cross(scratch.midpoint)
        agree(scratch.provisional[n], np.maximum(flushes, 1) * u + dt * tendency, section > 0)
        agree(scratch.inertia[n], np.maximum(flushes, 1), section > 0)


@states(external.assemble, external.linearisation_error, external.move_water)
def test_levels_follow_volumes_from_terrace_to_terrace(bay):
    mesh, state, surface, level = bay.mesh, bay.state, bay.surface, bay.state.level.copy()
    common, volume = (mesh, bay.shores, state, surface), volume_at(bay, level)
    surface.change[:] = uniform(-0.1, 0.1, level)
    over = covering(bay, level + surface.change)
    wet = (mesh.water > 0) & (over[0] > 0)
    area = (bay.shores.cell_area * (over > 0)).sum(axis=0)
    external.assemble(mesh, bay.shores, state, bay.derived, surface, bay.equation, 1.0, DT)
    agree(bay.equation.diagonal, area, wet)
    agree(bay.equation.residual, volume - volume_at(bay, level + surface.change), wet, atol=1e-9)

    least = np.array([np.minimum(volume, x.behind(volume)) for x in axes_of(mesh)])
    surface.flux[:] = uniform(-0.2, 0.2, least) * np.minimum(least, 99) * (mesh.width > 0) / DT
    reached = level_for(bay, volume - DT * divergence(mesh, surface.flux))
    sometimes((covering(bay, reached) > 0).sum(0) != (covering(bay, level) > 0).sum(0), wet)
    solved = level + surface.change
    error = np.minimum(solved - reached, volume_at(bay, solved) / area)
    agree(external.linearisation_error(*common, DT), error[wet].max())
    external.move_water(mesh, bay.shores, state, bay.derived, surface, 0.0, DT)
    agree(state.level, reached, mesh.water > 0, atol=1e-10)
