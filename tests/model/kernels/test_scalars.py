"""The transport of scalars: the water that layers exchange, and what it carries."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    KAPPA,
    LAYERS,
    agree,
    axes_of,
    beta,
    depth_mean,
    depth_of,
    diagonal,
    divergence,
    fractions,
    midway,
    outflow,
    solve,
    sometimes,
    states,
    uniform,
)
from tidalmpi.flow import external
from tidalmpi.flow.fields import allocate
from tidalmpi.model.mesh import with_ghosts
from tidalmpi.transport import horizontal, vertical, volume_fluxes

STEP = 8.0  # long enough to overdraw some films [s]


@pytest.fixture
def mesh(bay):
    return with_ghosts(bay.mesh, bay.edges)


@pytest.fixture
def volumes(bay, mesh):
    """Those of a step whose fluxes have been cut back, as the flow's are."""
    surface = bay.surface
    surface.flux[:] = bay.derived.section * depth_mean(bay.state.velocity)
    surface.source[:] = uniform(-1, 1, surface.source) * (depth_of(bay) > 1) * mesh.water
    external.move_water(bay.mesh, bay.shores, bay.state, bay.derived, surface, 0.0, STEP)
    # A cell that is drained exactly would be overdrawn or not by round-off.
    surface.flux[:] *= 0.999 * (abs(surface.flux) > 1e-20)
    volumes = allocate(volume_fluxes.VolumeFluxes, LAYERS, mesh.water.size)[0]
    volume_fluxes.measure(mesh, bay.state, bay.derived, surface, volumes, 0.0, STEP)
    return volumes


def carry_along(bay, mesh, volumes, values, entered):
    outflows = allocate(horizontal.Outflows, LAYERS, mesh.water.size)[0]
    given = volumes, outflows, 0.0, values[..., bay.edges.ghost].copy(), values, entered
    horizontal.carry(mesh, bay.edges, bay.state, bay.derived, *given)


@pytest.fixture
def layered(bay, mesh, volumes):
    """The same volumes, with those that are found layer by layer kept for all the layers."""
    names, layers = ("flow", "mixing", "staying"), []
    for count in range(1, LAYERS + 1):
        values = np.zeros((1, *volumes.kept.shape))
        carry_along(bay, mesh._replace(layers=count), volumes, values, values[0].copy())
        layers.append([getattr(volumes, name).copy() for name in names])
    stacked = [np.stack(planes, axis=-2) for planes in zip(*layers, strict=True)]
    return volumes._replace(**dict(zip(names, stacked, strict=True)))


@states(volume_fluxes.measure)
def test_a_later_part_of_a_step_begins_with_what_the_earlier_ones_left(bay, mesh, volumes):
    volume_fluxes.measure(
        mesh, bay.state, bay.derived, bay.surface, volumes, 0.6 * STEP, 0.2 * STEP
    )
    gained = STEP * (0.8 * bay.surface.source - 0.6 * divergence(mesh, bay.surface.flux))
    agree(volumes.held, bay.derived.volume + gained, mesh.water > 0)


@states(volume_fluxes.measure, horizontal.carry)
def test_no_layer_gives_more_than_it_holds_by_shear_or_diffusion(bay, mesh, layered):
    volumes = layered
    derived, velocity, water = bay.derived, bay.state.velocity, mesh.water > 0
    held = derived.volume + STEP * bay.surface.source
    barotropic = STEP * bay.surface.flux[:, None]
    shear = STEP * derived.section[:, None] * (velocity - depth_mean(velocity)[:, None])
    # A face gives the most with all of its shear, or with none.
    least = outflow(mesh, barotropic)[0]
    most = sum(
        np.maximum(x.ahead(np.maximum(mean, mean + part)), 0)
        - np.minimum(np.minimum(mean, mean + part), 0)
        for x, mean, part in zip(axes_of(mesh), barotropic, shear, strict=True)
    ).max(axis=0)
    overdrawn = sometimes(water & (least > held))
    supplied = np.where(water & (most > held), np.clip((held - least) / (most - least), 0, 1), 1)
    supplied[water & (held == 0)] = 0  # an empty cell fills evenly
    sometimes((supplied > 0) & (supplied < 1))
    spare, flow, mixing = np.maximum(held - most, 0), [], []
    for n, x in enumerate(axes_of(mesh)):
        flow.append(barotropic[n] + np.minimum(supplied, x.behind(supplied)) * shear[n])
        linked = (derived.section[n] > 0) & (x.to_faces(1.0 * (water & ~overdrawn)) == 1)
        swapped = STEP * derived.section[n] * x.to_faces(derived.horizontal_viscosity) / x.spacing
        room = np.minimum(spare, x.behind(spare)) / 4
        mixing.append(linked * np.where(sometimes(swapped > room, linked), room, swapped))
        agree(volumes.linked[n], 1.0 * linked, x.faces)
    staying = held - outflow(mesh, flow)
    staying -= sum(2 * x.to_cells(mixing[x.number]) for x in axes_of(mesh))
    agree(volumes.held, held, water)
    agree(volumes.own_share, np.where(overdrawn, held / least, 1), water)
    agree(volumes.flow, flow, atol=1e-10)
    agree(volumes.mixing, mixing)
    agree(volumes.staying, np.maximum(staying, 0), water, atol=1e-10)
    agree(volumes.kept, held - divergence(mesh, flow), water, atol=1e-10)
    assert staying[:, water & ~overdrawn].min() > -1e-10


def quickest(upstream, downstream, courant):
    """Leonard's face value less the cell's, from the differences on either side of the cell.

    It lies between 0 and both differences.
    """
    free = (1 - courant) / 2 * downstream - (1 - courant**2) / 6 * (downstream - upstream)
    limit = np.median([0 * free, upstream, downstream], axis=0)
    return np.median([0 * free, free, limit], axis=0)


@states(horizontal.carry)
def test_transport_along_the_layers(bay, mesh, volumes, layered):
    old = uniform(1, 2, np.zeros((2, *volumes.kept.shape)))
    old[1] = np.sin(np.arange(mesh.water.size) / 3) + old[1] / 20  # smoother, so seldom limited
    values, entered = old.copy(), np.ones((2, mesh.water.size))
    carry_along(bay, mesh, volumes, values, entered)
    volumes = layered

    axes, flow, held, share = axes_of(mesh), volumes.flow, volumes.held + 1e-30, volumes.own_share
    steps = [volumes.linked[x.number] * x.over_faces(old) for x in axes]
    around = [0 * old, *(-step for step in steps), *(x.ahead(steps[x.number]) for x in axes)]
    lowest, highest = np.min(around, axis=0), np.max(around, axis=0)

    # A film gives its own water, and for the rest, the mean of what its neighbours held and send.
    sent = np.array([flow[x.number] * x.upwind(share, flow[x.number]) for x in axes])
    received = sum(
        np.maximum(part, 0) * x.behind(old) + np.maximum(-x.ahead(part), 0) * x.ahead(old)
        for x, part in zip(axes, sent, strict=True)
    )
    incoming = outflow(mesh, -sent)
    given = np.where(incoming > 1e-20, share * old + (1 - share) * received / incoming, old)

    # Only the greater outflow on each axis is more than first order.
    forwards, leaving, increments = [], [], []
    for n, x in enumerate(axes):
        forward = x.ahead(flow[n]) > -flow[n]
        volume = np.maximum(np.where(forward, x.ahead(flow[n]), -flow[n]), 0)
        back, front, courant = steps[n], x.ahead(steps[n]), np.minimum(volume / held, 1)
        along = np.where(forward, quickest(back, front, courant), -quickest(front, back, courant))
        cross, rise = flow[1 - n], steps[1 - n]
        drift = np.maximum(cross, 0) * rise + x.other.ahead(np.minimum(cross, 0) * rise)
        linked = np.where(forward, x.ahead(volumes.linked[n]), volumes.linked[n])
        increments.append(np.clip(linked * (along - drift / held / 2), lowest, highest))
        forwards.append(forward)
        leaving.append(volume)
    # The water that stays must remain within the same bounds.
    taken = leaving[0] * increments[0] + leaving[1] * increments[1]
    allowed = np.clip(taken, -volumes.staying * highest, -volumes.staying * lowest)
    scale = np.where(sometimes(allowed != taken), allowed / taken, 1)

    carried, diffused = [], []
    for n, (x, forward) in enumerate(zip(axes, forwards, strict=True)):
        to_front, to_back = (given + way * scale * increments[n] for way in (forward, ~forward))
        carried.append(flow[n] * np.where(flow[n] > 0, x.behind(to_front), to_back))
        diffused.append(-volumes.mixing[n] * steps[n])
    amount = held * old - divergence(mesh, carried) - divergence(mesh, diffused)
    agree(volumes.kept * values, amount, mesh.water > 0, atol=1e-8)
    at_edges = [carried[x.number] * (x.to_faces(mesh.water) == 0.5) for x in axes]
    agree(entered, 1 - depth_mean(divergence(mesh, at_edges)), mesh.water > 0)


@states(vertical.carry)
@pytest.mark.usefixtures("layered")
def test_transport_between_the_layers_against_dense_matrices(bay, mesh, volumes):
    speeds = np.array([0.02, 0.0, -0.004, 0.02, 0.02])  # the first and last share their factors
    least = np.array([1.0, 1.0, 1.0, 0.8, 1.0])  # the fourth is of grains
    sand = np.array([0, 0, 0, 1, 0])
    old = uniform(1, 2, np.zeros((speeds.size, *volumes.kept.shape)))
    capture, eroded = uniform(0, 3, old[:, 0]), uniform(0, 0.01, old[:, 0])
    values, settled, stress = old.copy(), np.ones_like(eroded), bay.derived.bed_stress
    settling = vertical.Settling(
        np.array([2, 1, 3, 0, 4]), speeds, least, sand, stress, capture, settled, eroded
    )
    columns = allocate(vertical.Columns, LAYERS, mesh.water.size)[0]
    mixing = bay.state.eddy_viscosity, 1.25
    vertical.carry(mesh, bay.derived, volumes, columns, settling, values, *mixing, 0.5, STEP)

    wet = (mesh.water > 0) & (depth_mean(volumes.kept) > 1e-3 * mesh.area)
    kept, area = fractions() * volumes.kept[:, wet], mesh.area[wet]
    depth, sigma = kept.sum(axis=0) / area, fractions().cumsum(axis=0)[:-1]
    dz = fractions() * depth
    upward = (kept - area * dz).cumsum(axis=0)[:-1]
    donor = np.where(upward > 0, kept[:-1], kept[1:])
    explicit = np.where(sometimes(abs(upward) > donor / 3), np.sign(upward) * donor / 3, upward)
    implicit, courant = upward - explicit, abs(explicit) / donor
    under, over = np.eye(LAYERS)[:-1], np.eye(LAYERS)[1:]  # each interface's two layers

    for n, (speed, c) in enumerate(zip(speeds, old[..., wet], strict=True)):
        steps = np.diff(c, axis=0, prepend=c[:1], append=c[-1:])
        from_under = c[:-1] + quickest(steps[:-2], steps[1:-1], courant)
        from_over = c[1:] - quickest(steps[2:], steps[1:-1], courant)
        raised = 0.5 * eroded[n, wet] * (speed > 0)
        amount = kept * c + (over - under).T @ (
            explicit * np.where(upward > 0, from_under, from_over)
        )
        amount[0] += area * raised

        diffusivity = 1.25 * bay.state.eddy_viscosity[1:-1, wet]
        if least[n] < 1:
            rouse = KAPPA * np.sqrt(stress[wet]) * depth * sigma * (1 - sigma)
            sometimes((rouse > least[n] * diffusivity) & (rouse < diffusivity))
            diffusivity = np.clip(rouse, least[n] * diffusivity, diffusivity)
        if sand[n]:
            diffusivity *= beta(speed, stress[wet])
        peclet = abs(speed) * midway(dz) / diffusivity
        diffusivity /= 1 + peclet / 2 + peclet**2 / 6 + peclet**3 / 24  # (exp(Pe) - 1) / Pe
        mixing, sinking = STEP * area * diffusivity / midway(dz), STEP * area * speed
        rising = mixing + np.maximum(implicit, 0) + np.maximum(-sinking, 0)
        falling = mixing + np.maximum(-implicit, 0) + np.maximum(sinking, 0)
        flux = rising.T[..., None] * under - falling.T[..., None] * over
        matrix = (under - over).T @ flux + diagonal(area * dz)
        deposition = STEP * max(speed, 0) * capture[n, wet]
        matrix[:, 0, 0] += area * deposition
        expected = solve(matrix, amount)
        agree(values[n][:, wet], expected)
        agree(settled[n, wet], 1 + deposition * expected[0] - raised)
