"""The drag of rotors, supports and extraction zones, from the equations in `turbines`."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    DT,
    LAYERS,
    RHO,
    agree,
    axes_of,
    fractions,
    layering,
    midway,
    random_drag,
    solve,
    sometimes,
    states,
    uniform,
    vertical_operator,
)
from tidalmpi.turbines import forces, loading, push, widening, zones
from tidalmpi.turbines.curves import Curves
from tidalmpi.turbines.device import ELECTRICAL, NOMINAL, REMOVED, Device, PorousPlate, Turbine
from tidalmpi.turbines.pressure import find_shape
from tidalmpi.turbines.zones import Zone

FLOOD = Curves(((0.0, 0.85), (4.0, 0.3)), ((0.0, 0.0), (4.0, 8e5)))
EBB = Curves(((0.0, 0.6), (4.0, 0.2)), ((0.0, 0.0), (4.0, 5e5)))
DISC = PorousPlate(12.0, 12.0, 9.0, np.nan, round=True)
DEVICES = {  # and the heading of each
    "on a support": (Device(DISC, PorousPlate(2.0, 6.0, 3.0, 1.2), (FLOOD, EBB)), 65.0),
    "facing the other way": (Device(DISC, None, (FLOOD, EBB)), 250.0),
    "yawing": (Device(DISC, None, (FLOOD, FLOOD), yaws=True), 20.0),
    "hung, partly in the air": (Device(PorousPlate(30.0, 5.0, 2.0, 0.8, hung=True)), None),
    "a fence": (Device(PorousPlate(70.0, 15.0, 8.0, 0.95)), 170.0),
}


@pytest.fixture
def farm(bay):
    """The first two turbines share their cells. The flow runs to the north-east."""
    bay.state.velocity[:] += 1.2 * (bay.derived.section[:, None] > 0)
    bay.resume(0.0)
    places = [(15.3, 15.2), (15.4, 15.7), (24.6, 12.3), (10.2, 24.5), (27.5, 24.4)]
    turbines = [
        Turbine(name, device, *map(float, bay.grid.frame.to_map(*np.array(place))), heading)
        for (name, (device, heading)), place in zip(DEVICES.items(), places, strict=True)
    ]
    bay.install(turbines, [])
    bay.farm.following(bay.state, bay.derived, bay.drag, 30.0)()
    return bay.farm


@states(loading.sample)
def test_samples(bay, farm):
    pieces, flow, derived = farm._pieces, farm._at_plates, bay.derived
    farm._sampled[:], flow.owned[::4] = np.nan, 0  # as if those were another rank's
    loading.sample(bay.mesh, pieces, flow, bay.state, derived)
    for n, x in enumerate(axes_of(bay.mesh)):
        samples = np.array([derived.face_depth[n], x.to_faces(derived.volume)])
        mixing = map(x.to_faces, (bay.state.eddy_viscosity[:-1], derived.horizontal_viscosity))
        profiles = np.array([bay.state.velocity[n], *mixing])
        for found, planes in ((flow.samples, samples), (flow.profiles, profiles)):
            agree(np.moveaxis(found, 0, -1), planes[..., flow.face] * flow.owned, pieces.axis == n)


@states(loading.find_loading)
def test_loading(bay, farm):
    plates, pieces, pairs, flow = farm._plates, farm._pieces, farm._neighbours, farm._at_plates
    flow.target[:] = uniform(0.2, 0.9, flow.target)
    settled = flow.target + (flow.settled - flow.target) * np.exp(-DT * flow.relaxation_rate)
    loading.find_loading(bay.mesh, plates, pieces, pairs, flow, DT)
    agree(flow.settled, settled)

    depth, areas = flow.samples[:, loading.DEPTH], []
    for p, table, h in zip(pieces.plate, pieces.area_below, depth, strict=True):
        centre = h - plates.offset[p] if plates.hung[p] else plates.offset[p]
        heights = centre + plates.height[p] * np.linspace(-0.5, 0.5, table.size)
        areas.append(np.diff(np.interp(h * layering().interfaces, heights, table)))
    areas = np.transpose(areas)
    agree(flow.areas.T, areas)
    whole = pieces.area_below[:, -1]
    agree(flow.depth, np.bincount(pieces.plate, whole * depth) / np.bincount(pieces.plate, whole))

    velocity, vertical, horizontal = flow.profiles.transpose(1, 2, 0)
    group = 2 * pieces.plate + pieces.axis
    wet = np.bincount(group, areas.sum(axis=0)).reshape(-1, 2)
    means = np.bincount(group, (areas * velocity).sum(axis=0)).reshape(-1, 2) / wet
    agree(flow.wet_area, wet)
    agree(flow.velocity, means)

    # The yawing rotor's six headings are 30 degrees apart, and the two nearest the flow share it.
    yawing, share = plates.turbine == list(DEVICES).index("yawing"), np.ones_like(settled)
    direction = means[yawing].sum(axis=0)
    off = np.arccos(np.abs(plates.normal[yawing] @ direction) / np.hypot(*direction))
    share[yawing] = np.cos(3 * off) ** 2 * (off < np.pi / 6)
    agree(flow.share, share)
    assert flow.share[yawing].sum() == pytest.approx(1)

    speed = np.hypot(*means.T)[:, None]
    directions = np.abs(np.where(plates.yaws[:, None], means / (speed + 1e-6), plates.normal))
    part = directions[pieces.plate, pieces.axis]
    across = means[:, ::-1] * [1, -1] / speed
    sides = np.abs(across * plates.cell)
    stream = np.hypot(*sides.T)

    # Two points of a Gaussian are 1.13 standard deviations apart, on average.
    time = (1.13 * plates.spread / (speed[:, 0] + 1e-6))[pieces.plate]
    diffusion = time * vertical[1:] / (depth**2 * midway(fractions()))
    mixed = solve(fractions() * np.eye(LAYERS) + vertical_operator(diffusion, 0 * diffusion), areas)
    agree(flow.mixed.T, mixed, part > 0)
    diffusion = time * (areas * horizontal).sum(0) / areas.sum(0) / stream[pieces.plate] ** 2
    sideways = diffusion / np.sqrt(1 + 4 * diffusion)
    agree(flow.sideways, sideways, part > 0, rtol=1e-5)

    # Each piece feels the Ct A of its neighbours, over the cross-section that takes their force.
    e, other = pairs.piece, pairs.other
    p, pushing, axis = pieces.plate[e], pieces.plate[other], pieces.axis[e]
    places = np.column_stack([pieces.column, pieces.row])
    step = places[e] - places[other]
    same, left, right = (
        np.vectorize(loading.stream_overlap)(
            (step * (plates.cell * across)[p]).sum(axis=1) + n * stream[p], *np.sort(sides)[p].T
        )
        for n in (0, -1, 1)
    )
    overlap = same + sideways[other] * (left + right - pairs.open_sides[other] * same)
    forwards, aside = (np.abs(np.choose(n, step.T)) for n in (axis, 1 - axis))
    difference = (forwards == 0) * np.select([aside == 0, aside == 1], [2, -1])
    oblique = np.abs(across[p, axis]) * difference / plates.cell[p, axis]
    gain = 0.025 * overlap / plates.spread_in_cells[p] ** 2 + 0.4 * (1 - plates.relief[p]) * oblique
    closeness = pairs.abreast * part[e] * part[other] * (overlap + (1 - plates.relief[p]) * gain)
    cosine = np.where(plates.yaws, 1, np.abs((plates.normal * means).sum(axis=1)) / speed[:, 0])
    agree(flow.cosine, cosine, rtol=1e-5)
    strength = (settled * cosine ** (2 + 1.85 * plates.relief))[pushing]
    strength *= np.where(sometimes(pushing == p), 1, share[pushing])
    felt = strength * closeness * (areas[:, e] * mixed[:, other]).sum(axis=0) / depth[other]
    agree(flow.loading, np.bincount(p, felt) * (share > 0), rtol=1e-5)


def velocity_ratio(plates, flow, p, area):
    relief, load = plates.relief[p], flow.loading[p] / area / flow.cosine[p]
    load = min(load, max(0.9, flow.settled[p] if plates.turbine[p] >= 0 else 0))
    relief *= max(1 - (plates.height[p] / flow.depth[p]) ** 4, 0)
    return (1 - relief) * (1 + np.sqrt(1 - load)) / 2 + relief * np.sqrt(1 - load / 2)


@states(forces.set_drag)
def test_thrust_and_power_follow_momentum_theory(bay, farm):
    mesh, plates, pieces, flow = bay.mesh, farm._plates, farm._pieces, farm._at_plates
    found, axes = random_drag(bay), axes_of(mesh)
    # Beyond momentum theory, with a Ct under 0.9 and one over it.
    flow.loading[[0, -1]] = 2 * plates.area[[0, -1]]
    forces.set_drag(mesh, plates, pieces, farm._tables, flow, found)

    rate, acceleration = np.zeros((2, *found.rate.shape))
    canopy, readings, ebbs = np.zeros_like(found.canopy_rate), np.zeros_like(flow.readings), []
    for p, (number, normal) in enumerate(zip(plates.turbine, plates.normal, strict=True)):
        own, areas = pieces.plate == p, np.zeros_like(rate)  # on each face [m2]
        areas[pieces.axis[own], :, flow.face[own]] = flow.areas[own]
        area = areas.sum(axis=(1, 2))[(normal != 0) | (plates.yaws[p] == 1)].max()
        velocity, share = flow.velocity[p], flow.share[p]
        speed = np.hypot(*velocity) if plates.yaws[p] else abs(normal @ velocity)
        free_stream, ct = (
            speed / velocity_ratio(plates, flow, p, area),
            plates.coefficient[p],
        )
        if number >= 0:
            ebbs.append(ebb := velocity @ plates.flood[p] < 0)
            curves = farm.turbines[number].device.both_curves[int(ebb)]
            ct = np.interp(free_stream, *np.transpose(curves.thrust))
            power = np.interp(free_stream, *np.transpose(curves.power or [(0, 0)]))
            agree(flow.target[p], ct)
            agree(flow.relaxation_rate[p], free_stream / plates.relaxation_length[p])
            thrust = share * RHO * ct * area * free_stream**2 / 2
            readings[number, forces.THRUST] += thrust
            readings[number, NOMINAL] += thrust * free_stream
            readings[number, REMOVED] += thrust * free_stream * (1 + np.sqrt(1 - ct)) / 2
            readings[number, ELECTRICAL] += share * power * area / plates.area[p]
            readings[number, forces.FREE_STREAM] += share * free_stream * (-1 if ebb else 1)
            ct *= share

        # The deceleration is c times the velocity's part along the normal, or all of it.
        projection = np.eye(2) if plates.yaws[p] else np.outer(normal, normal)
        pushes = ct * areas.sum(axis=(1, 2)) * free_stream**2 / 2 * (projection @ velocity) / speed
        np.testing.assert_allclose(flow.force[p], -pushes, rtol=1e-9)
        for n, x in enumerate(axes):
            c = (
                ct
                * areas[n]
                * free_stream**2
                / (2 * speed * fractions() * x.to_faces(bay.derived.volume) + 1e-99)
            )
            rate[n] += c * projection[n, n]
            acceleration[n] -= c * projection[n, 1 - n] * velocity[1 - n]
            canopy += x.to_cells(c) * (n == np.argmax(abs(normal)))
    sometimes(np.array(ebbs))
    agree(flow.readings, readings)
    for n, x in enumerate(axes):
        faces = flow.face[pieces.axis == n]
        agree(found.rate[n], rate[n], faces)
        agree(found.acceleration[n], acceleration[n], faces)
        agree(found.canopy_rate, canopy, np.append(faces, faces - x.step))


@states(push.find_rungs, push.add_pressure_gradient)
def test_pressure_is_each_shape_at_the_present_depth_times_its_force(bay, farm):
    flow, pressure = farm._at_plates, np.zeros_like(bay.state.velocity[0])
    before = bay.scratch.provisional[:] = uniform(-1, 1, bay.scratch.provisional)
    pushing = farm._pressure.pushing(flow.depth, flow.force, bay.scratch, DT)
    pushing()
    flow.depth[::2] *= 1.07  # the tide rises at some plates
    bay.scratch.provisional[:] = before
    pushing()

    for p, position in enumerate(np.log(flow.depth) / np.log(1.04)):
        for rung in np.floor(position) + np.arange(2):
            shape = find_shape(farm._plates, farm._pieces, p, bay.grid, 1.04**rung)
            scaled = np.tensordot(flow.force[p], shape.pressure, 1) * (1 - abs(position - rung))
            pressure[:, bay.part.index(shape.row, shape.column)] += scaled
    for n, x in enumerate(axes_of(bay.mesh)):
        gradient = x.over_faces(pressure) / x.spacing * (x.to_faces(bay.mesh.water) == 1)
        agree(bay.scratch.provisional[n] - before[n], -DT * gradient)
        assert np.abs((fractions() * gradient).sum(axis=0)).max() < 1e-12 * np.abs(gradient).max()


@states(widening.push_outwards)
def test_the_outward_push(bay, farm):
    plates, pieces, flow = farm._plates, farm._pieces, farm._at_plates
    bay.scratch.provisional[:] = 0
    flow.force[:] *= 10  # so that the push stands well clear of the tolerance
    widening.push_outwards(bay.mesh, plates, pieces, flow, bay.scratch, DT)

    area = flow.wet_area.max(axis=1)
    induction = (1 - np.sqrt(1 - np.clip(flow.loading / area, 0, 1))) / 2
    thrust = abs((flow.force * plates.normal).sum(axis=1))
    at_edge = 0.6 * induction * 2 * plates.aside * thrust / area
    outwards = at_edge[pieces.plate] * pieces.leading * pieces.across * flow.areas.T
    outwards = outwards / (fractions() * flow.samples[:, loading.VOLUME])
    outwards -= (fractions() * outwards).sum(axis=0)
    left = plates.normal[pieces.plate] @ [[0, 1], [-1, 0]]
    expected = np.zeros_like(bay.scratch.provisional)
    for n, x in enumerate(axes_of(bay.mesh)):
        own, on_faces = pieces.axis == n, np.zeros_like(expected)
        for m in range(2):
            np.add.at(on_faces[m].T, flow.face[own], (outwards * left[:, m]).T[own])
        expected[n] += on_faces[n]
        expected[1 - n] += x.other.to_faces(x.to_cells(on_faces[1 - n]))
    assert abs(expected).max() > 1e-5
    agree(bay.scratch.provisional, DT * expected)
    # Each plate pushes as much to its left as to its right.
    moments = np.bincount(pieces.plate, pieces.across * pieces.area_below[:, -1])
    assert abs(moments / plates.area).max() < 1e-3


@states(zones.clear, zones.add_drag)
def test_overlapping_zones_resist_the_depth_mean_flow(bay):
    mesh, state, derived = bay.mesh, bay.state, bay.derived
    covers = np.maximum(uniform(-1, 1, [bay.grid.bed] * 2), 0)
    given = [Zone("a", 0.02, covers[0]), Zone("b", 0.05, covers[1])]
    bay.install([], given)
    drag, powers, expected = random_drag(bay), np.ones(2), 0
    zones.clear(mesh, bay.extraction._faces, drag)
    zones.add_drag(mesh, bay.extraction._faces, state, derived, drag, powers)

    covered = np.array([zone.coefficient * bay.local(zone.cover) * mesh.area for zone in given])
    for n, x in enumerate(axes_of(mesh)):
        u, c_area = derived.mean_velocity[n], x.to_faces(covered) * (x.to_faces(mesh.water) == 1)
        resistance = c_area * np.hypot(u, x.cross(derived.mean_velocity)) / 2
        expected += resistance @ u**2
        volume = x.to_faces(mesh.area) * derived.face_depth[n]
        rate = np.where(volume > 0, resistance.sum(axis=0) / volume, 0)
        # As in Newton's method, twice the loss is implicit and once is given back.
        agree(drag.rate[n], np.tile(2 * rate, (LAYERS, 1)), c_area.any(axis=0))
        agree(drag.acceleration[n], rate * state.velocity[n], c_area.any(axis=0))
    agree(powers, expected)
