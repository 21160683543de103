"""The momentum equation: its explicit terms, and each column's implicit ones."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    CORIOLIS,
    DRY_DEPTH,
    DT,
    LAYERS,
    LEAST_THETA,
    PACINGS,
    G,
    agree,
    axes_of,
    depth_mean,
    diagonal,
    drag_coefficient,
    fractions,
    midway,
    random_bay,
    random_drag,
    solve,
    sometimes,
    states,
    uniform,
    vertical_operator,
)
from tidalmpi.flow import advection, curvature, internal, pushes


@states(advection.predict)
@pytest.mark.parametrize("pacing", PACINGS)
def test_the_predictor_carries_the_last_acceleration_downstream(bay, pacing):
    state, derived, dt = bay.state, bay.derived, 12.0
    advection.predict(bay.mesh, state, derived, bay.scratch, pacing, dt)
    for n, x in enumerate(axes_of(bay.mesh)):
        u, a = state.velocity[n], state.acceleration[n]
        drift = courant = 0
        for way, speed in ((x, u), (x.other, x.cross(state.velocity))):
            gradient = np.where(speed > 0, a - way.behind(a), way.ahead(a) - a) / way.size
            drift, courant = drift + dt * speed * gradient, courant + dt * abs(speed) / way.size
        inertia = np.maximum(max(pacing.by_face, 1) * courant, pacing.least)
        sometimes(inertia > pacing.least, x.faces)
        expected = (derived.section[n] > 0) * (u + dt / 2 * (a - drift / inertia))
        agree(bay.scratch.midpoint[n], expected, x.faces)


def koren(far, near, beyond):
    """The value on the face between `near` and `beyond`, for a flow that way."""
    r = (beyond - near) / (near - far + 1e-300)
    return near + 0.5 * np.clip(np.minimum(2 * r, (1 + 2 * r) / 3), 0, 2) * (near - far)


@states(advection.advect)
@pytest.mark.parametrize("pacing", PACINGS)
def test_advection_viscosity_coriolis_and_the_old_slope(bay, pacing):
    """In flux form over the volume round each face, less u times that volume's continuity."""
    mesh, state, derived, scratch = bay.mesh, bay.state, bay.derived, bay.scratch
    dt = 12.0  # long enough to overfill some films
    scratch.midpoint[:] = state.velocity + uniform(-0.05, 0.05, state.velocity)
    state.surplus[:] = uniform(-1e-3, 1e-3, state.level)
    advection.advect(mesh, bay.shores, bay.physics, state, derived, scratch, pacing, dt)
    flows, viscosity = derived.section[:, None] * state.velocity, derived.horizontal_viscosity
    for n, x in enumerate(axes_of(mesh)):
        y, u, mid, section = x.other, state.velocity[n], scratch.midpoint[n], derived.section[n]
        # The flow through the side ahead on each axis, and its viscosity times its section.
        front = x.to_cells(flows[n]), viscosity * x.to_cells(section)
        corner = y.to_cells(x.to_faces(viscosity))
        left = y.ahead(x.to_faces(flows[1 - n])), corner * np.minimum(section, y.ahead(section))
        gain = exchange = 0
        for way, (flow, friction) in ((x, front), (y, left)):
            back, ahead, further = (way.ahead(mid, cells) for cells in (-1, 1, 2))
            value = np.where(flow > 0, koren(back, mid, ahead), koren(further, ahead, mid))
            gain += mid * way.over_faces(flow) - way.over_faces(flow * value)
            # All four sides take their distances from the cell ahead of the face.
            metric = x.size / way.size**2
            gain += metric * way.over_faces(friction * way.over_cells(u))
            exchange += 2 * metric * way.to_faces(friction)
            exchange += np.maximum(-flow, 0) + np.maximum(way.behind(flow), 0)
        volume, flowing = x.to_faces(derived.volume), section > 0
        sometimes(dt * exchange > volume, flowing)
        rate = np.maximum(mesh.water * derived.rate, x.behind(mesh.water * derived.rate))
        inertia = np.where(x.to_faces(mesh.water) == 1, pacing.least, 1)
        inertia = np.maximum(inertia, pacing.by_cell * dt * rate)
        inertia = np.maximum(inertia, pacing.by_face * dt * exchange / volume)
        tendency = gain / np.maximum(volume, dt * exchange / inertia)
        tendency += (CORIOLIS, -CORIOLIS)[n] * x.cross(scratch.midpoint)
        tendency -= G * x.over_faces(state.level - state.surplus) / x.spacing
        agree(scratch.provisional[n], inertia * u + dt * tendency, flowing)
        agree(scratch.inertia[n], inertia, flowing)


@states(curvature.add_curvature_terms)
def test_curvature_terms(bay):
    scratch, rates = bay.scratch, uniform(-0.01, 0.01, bay.mesh.width)
    scratch.midpoint[:], scratch.provisional[:] = bay.state.velocity, 1.0
    curvature.add_curvature_terms(bay.mesh, rates, scratch, DT)
    for n, x in enumerate(axes_of(bay.mesh)):
        own, cross = scratch.midpoint[n], x.cross(scratch.midpoint)
        (u, v), (a_x, a_y) = (cross, own) if n else (own, cross), x.to_faces(rates)
        agree(scratch.provisional[n], 1 + DT * (u * a_x + v * a_y) * (v, -u)[n], x.faces)


@states(pushes.add_body_force, pushes.add_surface_stress)
def test_a_body_force_acts_on_every_layer_and_the_wind_on_the_top_one(bay):
    mesh, derived, scratch, depth = bay.mesh, bay.derived, bay.scratch, bay.derived.face_depth
    force, bearings = uniform(-1, 1, depth), uniform(-1, 1, [depth, depth])
    scratch.provisional[:], stress = 1.0, np.array([3e-4, -1e-4])
    pushes.add_body_force(mesh, derived, force, scratch, DT)
    pushes.add_surface_stress(mesh, derived, bearings, stress, 0.3, scratch, DT)
    acceleration = np.repeat(force[:, None], LAYERS, axis=1)
    sometimes(depth[depth > 0] < 0.3)
    acceleration[:, -1] += (
        np.tensordot(stress, bearings, 1) / fractions()[-1] / np.maximum(depth, 0.3)
    )
    agree(scratch.provisional, 1 + DT * acceleration * (depth > 0)[:, None])


@states(internal.solve_columns)
@pytest.mark.parametrize("layers", [1, LAYERS])
def test_columns_against_dense_matrices(layers):
    bay = random_bay(layers=layers)
    mesh, state, derived, scratch = bay.mesh, bay.state, bay.derived, bay.scratch
    derived.volume[:] += 1e-3  # no face that flows lies between two empty cells
    state.velocity[:, 0, ::7] = 0.0  # as on faces that have just opened
    explicit, drag = state.velocity + uniform(-0.1, 0.1, state.velocity), random_drag(bay)
    scratch.provisional[:], scratch.inertia[:] = explicit, uniform(0.5, 3, explicit)
    internal.solve_columns(mesh, bay.physics, state, derived, drag, scratch, bay.surface, DT)
    for n, x in enumerate(axes_of(mesh)):
        flowing, depth = derived.section[n] > 0, np.maximum(derived.face_depth[n], DRY_DEPTH)
        share, lowest = fractions(layers), state.velocity[n, 0]
        viscosity = x.to_faces(mesh.water * state.eddy_viscosity[1:-1]) / x.to_faces(mesh.water)
        courant = DT * x.to_faces(derived.vertical_flux[1:-1]) / x.to_faces(derived.volume)
        matrix = vertical_operator(DT * viscosity / (depth**2 * midway(share)), courant)

        speed = np.hypot(lowest, x.cross(state.velocity[:, 0]))
        speed = np.where(lowest == 0, abs(explicit[n, 0]) / scratch.inertia[n, 0], speed)
        friction = drag_coefficient(depth, x.to_faces(mesh.inverse_roughness), layers)
        friction *= DT * speed / (depth * share[0])
        newton = np.where(sometimes(friction < 1, flowing), friction**2, friction)
        matrix += diagonal(share * (scratch.inertia[n] + DT * drag.rate[n]))
        matrix[:, 0, 0] += share[0] * (friction + newton)
        right_side = explicit[n] + DT * drag.acceleration[n]
        right_side[0] += newton * lowest

        mean = derived.mean_velocity
        froude = np.hypot(mean[n], x.cross(mean)) / np.sqrt(G * depth)
        theta = np.clip(0.53 + 0.7 * froude, LEAST_THETA, 0.75)
        u, response = np.zeros((2, *right_side.shape))
        u[:, flowing] = solve(matrix[flowing], share * right_side[:, flowing])
        response[:, flowing] = solve(matrix[flowing], share * theta[flowing])
        area = derived.face_depth[n] * mesh.width[n]
        transport = area * (theta * depth_mean(u) + (1 - theta) * mean[n])
        conductance = area * theta * depth_mean(response) * G * DT / x.spacing
        agree(scratch.provisional[n], u, x.faces)
        agree(scratch.response[n], response, x.faces)
        agree(bay.surface.transport[n], transport, x.faces)
        agree(bay.surface.conductance[n], conductance, x.faces)


@states(internal.apply_slope)
def test_the_new_velocity(bay):
    state, scratch, surface, old = bay.state, bay.scratch, bay.surface, bay.state.velocity.copy()
    scratch.provisional[:], scratch.response[:] = uniform(-2, 2, old), uniform(0, 0.75, old)
    surface.change[:], surface.share[:] = (
        uniform(-0.1, 0.1, state.level),
        uniform(0, 1, state.level),
    )
    surface.flux[:] = uniform(-99, 99, surface.flux)
    internal.apply_slope(bay.mesh, state, scratch, surface, DT)
    for n, x in enumerate(axes_of(bay.mesh)):
        slope = x.over_faces(surface.change) / x.spacing
        new = scratch.provisional[n] - G * DT * slope * scratch.response[n]
        new *= x.upwind(surface.share, surface.flux[n])
        agree(state.velocity[n], new, x.faces)
        agree(state.acceleration[n], (new - old[n]) / DT, x.faces)
