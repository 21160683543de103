"""Open boundaries. On one rank, `Edges` and `Outside` list the same faces in the same order."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    CLOSURES,
    DT,
    LAYERS,
    G,
    agree,
    axes_of,
    depth_mean,
    divergence,
    drag_coefficient,
    neutral_viscosity,
    random_bay,
    random_drag,
    second_variable,
    sometimes,
    states,
    uniform,
)
from tidalmpi.flow import edges, entry
from tidalmpi.flow.edges import DISCHARGE, LEVEL, RADIATING


def random_outside(bay):
    """Some faces are given a profile, an intensity or a length, and the others are not."""
    outside, faces = bay.boundaries.outside, bay.edges.face
    outside.level[:] = uniform(-0.4, 0.4, faces)
    outside.level[::9] = -25.0  # under the bed
    outside.inflow[:] = uniform(-60, 150, faces)
    outside.absorption[::2] = uniform(1, 3, faces[::2])
    outside.sideways[:] = uniform(-0.5, 0.5, outside.sideways)
    shear = uniform(-0.3, 0.3, outside.shear)
    outside.shear[:, ::3] = (shear - depth_mean(shear))[:, ::3]
    outside.intensity[::2] = uniform(0.03, 0.15, faces[::2])
    outside.length[::5] = uniform(0.5, 3, faces[::5])
    return outside


def on_edges(bay, field):
    """(..., open face), from (axis, ..., face)."""
    return field[bay.edges.axis, ..., bay.edges.face].T


def developed_profile(bay):
    """u / u* in each layer at each open face: the law of the wall, and the closure's rise above."""
    inverse_roughness = bay.mesh.inverse_roughness[bay.edges.inner]
    friction = drag_coefficient(on_edges(bay, bay.derived.face_depth), inverse_roughness, LAYERS)
    return friction**-0.5 + bay.developed.velocity[:, None]


@states(edges.set_ghost_levels)
def test_ghost_levels(bay):
    at, outside, bed = bay.edges, random_outside(bay), bay.mesh.bed[bay.edges.ghost]
    inside = bay.state.level[at.inner]
    edges.set_ghost_levels(bay.mesh, at, outside, bay.state)
    critical = bed + np.cbrt(
        (np.maximum(outside.inflow, 0) / on_edges(bay, bay.mesh.width)) ** 2 / G
    )
    sometimes(critical > inside, at.kind == DISCHARGE)
    sometimes(outside.level < bed, at.kind == LEVEL)
    by_kind = {LEVEL: outside.level, DISCHARGE: np.maximum(inside, critical), RADIATING: inside}
    expected = np.select([at.kind == kind for kind in by_kind], list(by_kind.values()))
    agree(bay.state.level[at.ghost], np.maximum(expected, bed))


@states(edges.set_ghost_flow)
@pytest.mark.parametrize("closure", CLOSURES)
def test_what_flows_in_is_the_outsides_and_what_flows_out_keeps_its_own(closure):
    bay = random_bay(closure)
    mesh, at, state, derived = bay.mesh, bay.edges, bay.state, bay.derived
    outside, mid = random_outside(bay), bay.scratch.midpoint
    mid[:] = before = uniform(-1, 1, mid)
    edges.set_ghost_flow(mesh, bay.physics, at, outside, bay.developed, state, derived, bay.scratch)
    agree(derived.volume[at.ghost], derived.volume[at.inner])

    normal = at.inward * on_edges(bay, derived.mean_velocity)
    entering = sometimes(normal > 0)
    tangential = outside.sideways + normal * at.slant / np.maximum(at.facing, 0.3)
    for n, x in enumerate(axes_of(mesh)):
        own, y = at.axis == n, x.other
        agree(
            mid[n][:, np.where(at.inward > 0, at.face - x.step, at.face + x.step)[own]],
            before[n][:, at.face[own]],
        )
        # A face between two ghosts has the mean of what each gives it; land gives nothing.
        expected = np.zeros_like(before[n])
        for side in (0, y.step):
            given = np.where(entering, tangential, before[1 - n][:, at.inner + side])
            expected[:, at.ghost[own] + side] += given[:, own] / 2
        agree(mid[1 - n], expected, np.append(at.ghost[own], at.ghost[own] + y.step))
        agree(mid[n], before[n], x.faces)

    speed = np.hypot(normal, tangential[LAYERS // 2])
    friction_velocity = speed / depth_mean(developed_profile(bay))
    energy = np.outer(bay.developed.energy[1:-1], friction_velocity**2)
    energy = np.where(np.isnan(outside.intensity), energy, 1.5 * (outside.intensity * speed) ** 2)
    energy = np.maximum(energy, 1e-8)
    length = np.outer(bay.developed.length[1:-1], on_edges(bay, derived.face_depth))
    length = np.where(np.isnan(outside.length), length, outside.length)
    for field, inflow in (
        (state.energy, energy),
        (state.scale, second_variable(closure, energy, length)),
        (state.eddy_viscosity, neutral_viscosity(closure, energy, length)),
    ):
        agree(field[1:-1, at.ghost], np.where(entering, inflow, field[1:-1, at.inner]), atol=1e-18)


@states(edges.impose)
def test_levels_discharges_and_flathers_condition(bay):
    mesh, at, state, derived = bay.mesh, bay.edges, bay.state, bay.derived
    outside, scratch, surface = random_outside(bay), bay.scratch, bay.surface
    scratch.provisional[:] = uniform(-1, 1, scratch.provisional)
    own = on_edges(bay, scratch.provisional)
    edges.impose(
        mesh, bay.physics, at, outside, bay.developed, state, derived, scratch, surface, DT
    )
    change = np.maximum(outside.level, mesh.bed[at.ghost]) - state.level[at.ghost]
    agree(surface.change[at.ghost], change, at.kind == LEVEL)

    depth, radiating = on_edges(bay, derived.face_depth), at.kind == RADIATING
    area, celerity = depth * on_edges(bay, mesh.width), np.sqrt(G * depth)
    head = outside.level - state.level[at.inner]
    sometimes(2 * abs(head) > depth, radiating & (depth > 0))
    yielding = outside.absorption * abs(outside.inflow) / area
    sometimes(yielding > celerity, (at.kind == DISCHARGE) & (depth > 0))
    admittance = np.where(radiating, at.facing * celerity, np.minimum(yielding, celerity))
    admittance /= np.maximum(depth, 2 * abs(head))
    mean = outside.inflow / area + admittance * head
    sometimes(abs(mean) > celerity, radiating & (depth > 0))
    mean = np.where(radiating, np.clip(mean, -celerity, celerity), mean)

    profile = developed_profile(bay)
    shape = np.where(np.isinf(profile), 1, profile / depth_mean(profile))  # uniform if frictionless
    inflow = np.where(np.isnan(outside.shear), mean * shape, mean + outside.shear)
    u = np.where(outside.inflow < 0, at.inward * mean + own - depth_mean(own), at.inward * inflow)
    transport = area * (0.75 * at.inward * mean + 0.25 * on_edges(bay, derived.mean_velocity))
    response = admittance / (G * DT * on_edges(bay, mesh.inverse_spacing))
    given = (at.kind != LEVEL) & (depth > 0)
    agree(on_edges(bay, scratch.provisional), np.where(given, u, own))
    agree(on_edges(bay, scratch.response), np.tile(response, (LAYERS, 1)), given)
    agree(on_edges(bay, surface.transport), transport, given)
    agree(on_edges(bay, surface.conductance), 0.75 * area * admittance, given)


@states(edges.owned_inflow)
def test_the_inflow_is_what_the_cells_gain(bay):
    mesh, flux = bay.mesh, bay.surface.flux
    flux[:] = uniform(-99, 99, flux) * (mesh.width > 0)
    agree(edges.owned_inflow(mesh, bay.edges, bay.surface), -divergence(mesh, flux) @ mesh.water)


@states(entry.measure, entry.set_head_loss)
def test_a_jet_pays_for_its_extra_velocity_head(bay):
    mesh, at, state, derived = bay.mesh, bay.edges, bay.state, bay.derived
    east = at.boundary == 1
    state.velocity[0][:, at.face[east]] -= 0.6  # a net inflow there,
    state.velocity[1][:, at.face[at.boundary == 3]] += 0.6  # and a net outflow in the north
    bay.resume(0.0)
    totals, drag, level = np.ones((4, 2)), random_drag(bay), at.kind == LEVEL
    entry.measure(mesh, at, derived, totals)
    entry.set_head_loss(mesh, at, state, derived, totals, drag)

    u, section = at.inward * on_edges(bay, derived.mean_velocity), on_edges(bay, derived.section)
    manning = at.facing * on_edges(bay, derived.face_depth) ** (2 / 3)
    inflow, conveyance = (np.bincount(at.boundary, level * section * v) for v in (u, manning))
    agree(totals, np.column_stack([inflow, conveyance]))
    assert inflow[1] > 0 > inflow[3]

    uniform_speed = manning * (np.maximum(inflow, 0) / conveyance)[at.boundary]
    head = np.where(sometimes(u > uniform_speed, east), (u**2 - uniform_speed**2) / (2 * G), 0)
    rate = np.where(head > 0, G * head * on_edges(bay, mesh.inverse_spacing) / u, 0)
    # As in Newton's method, twice the loss is implicit and once is given back.
    agree(on_edges(bay, drag.rate), np.tile(2 * rate, (LAYERS, 1)), level)
    agree(on_edges(bay, drag.acceleration), rate * on_edges(bay, state.velocity), level)
