"""Both closures, from the equations in `flow.closures`."""

import numpy as np
import pytest

from tests.model.kernels.bay import (
    BETA_D,
    BETA_P,
    C4,
    CLOSURES,
    DRY_DEPTH,
    DT,
    KAPPA,
    LAYERS,
    PACINGS,
    agree,
    axes_of,
    depth_of,
    diagonal,
    fractions,
    galperin,
    midway,
    mixing_length,
    neutral_viscosity,
    random_bay,
    random_drag,
    second_variable,
    solve,
    sometimes,
    states,
    uniform,
    vertical_operator,
)
from tidalmpi.flow import turbulence
from tidalmpi.flow.fields import ENERGY, SCALE

both_closures = pytest.mark.parametrize("closure", CLOSURES)


def diffusivity_ratios(closure):
    """Of k and of the second variable, over the eddy viscosity."""
    return (0.2 / galperin(0.0)[0],) * 2 if closure == "mellor-yamada" else (1, 1 / 1.3)


@states(turbulence.advect_and_diffuse)
@both_closures
@pytest.mark.parametrize("pacing", PACINGS[::2])
def test_upwind_transport_along_the_interfaces(closure, pacing):
    bay, dt = random_bay(closure), 12.0  # long enough to overfill some films
    mesh, state, derived, water = (
        bay.mesh,
        bay.state,
        bay.derived,
        bay.mesh.water * depth_of(bay) > 0,
    )
    turbulence.advect_and_diffuse(mesh, bay.physics, state, derived, bay.scratch, pacing, dt)
    old = np.array([state.energy[1:-1], state.scale[1:-1]])
    diffusivity = diffusivity_ratios(closure)[0] * state.eddy_viscosity[1:-1]
    gain = exchange = 0
    for x, u, section in zip(axes_of(mesh), state.velocity, derived.section, strict=True):
        flow, conduction = section * midway(u), section * x.to_faces(diffusivity)
        gain += old * x.over_cells(flow) - x.over_cells(flow * x.upwind(old, flow))
        # Both faces take their distance from the cell's own size.
        gain += x.over_cells(conduction * x.over_faces(old)) / x.size
        exchange += np.maximum(flow, 0) + np.maximum(-x.ahead(flow), 0)
        exchange += 2 * x.to_cells(conduction) / x.size
    sometimes(dt * exchange > derived.volume, water)
    inertia = np.maximum(pacing.by_face * dt * exchange / derived.volume, pacing.least)
    expected = inertia * old + dt * gain / np.maximum(derived.volume, dt * exchange / inertia)
    agree(bay.scratch.inertia[0, 1:], inertia, water)
    agree(bay.scratch.advected[:, 1:], expected, water, atol=1e-16)


def implicit_step(transport, start, source, sink_rate, fixed):
    """(1 + transport + dt sink_rate) new = start + dt source, with some interfaces `fixed`."""
    ends, share = ((1, 1), (0, 0)), midway(fractions())
    matrix = transport + diagonal(np.pad(share * (1 + DT * sink_rate), ends))
    right_side = np.pad(share * (start + DT * source), ends)
    for k, value in fixed.items():
        matrix[:, k], right_side[k] = np.eye(LAYERS + 1)[k], value
    return solve(matrix, right_side)[1:-1]


@states(turbulence.solve_columns)
@both_closures
def test_columns_against_dense_matrices(closure):
    bay = random_bay(closure)
    mesh, state, derived, drag = bay.mesh, bay.state, bay.derived, random_drag(bay)
    state.energy[LAYERS] = 2e-3  # as the wind leaves it
    k, s, eddy = state.energy[1:-1].copy(), state.scale[1:-1].copy(), state.eddy_viscosity.copy()
    advected = np.array([k, s]) * uniform(0.9, 1.1, [k, s])
    advected[SCALE, 3, ::11] *= 1e5  # takes the length beyond a bound
    bay.scratch.advected[:, 1:] = advected
    turbulence.solve_columns(mesh, bay.physics, state, derived, drag, bay.scratch, DT)

    depth = np.maximum(depth_of(bay), DRY_DEPTH)
    dz, length = depth * fractions(), mixing_length(closure, k, s)
    z = dz.cumsum(axis=0)[:-1]
    centred = np.array([x.to_cells(state.velocity[x.number]) for x in axes_of(mesh)])
    shear = ((np.diff(centred, axis=1) / midway(dz)) ** 2).sum(axis=0)
    production = eddy[1:-1] * (shear + 2.2 * 2 * midway(derived.strain))
    shear += 2.2**2 * 2 * midway(derived.strain)
    wake = BETA_P * midway(dz * drag.canopy_rate * (centred**2).sum(axis=0)) / midway(dz)
    wake_rate = BETA_D * midway(dz * drag.canopy_rate) / midway(dz)
    courant = DT * midway(derived.vertical_flux) / (mesh.area * depth)
    diffusion = [ratio * DT * midway(eddy) / (depth * dz) for ratio in diffusivity_ratios(closure)]

    if closure == "mellor-yamada":
        wall_energy, dissipation = 16.6 ** (2 / 3) / 2, (2 * k) ** 1.5 / (16.6 * length)
        w = 1 + 1.33 * (length / (KAPPA * z)) ** 2 + 0.25 * (length / (KAPPA * (depth - z))) ** 2
        source, sink = length / 2 * 1.8 * production, length / 2 * w * dissipation
        through_surface = 1
    else:
        wall_energy, dissipation = 1 / 0.3, s
        source, sink = s / k * 1.44 * production, s / k * 1.92 * dissipation
        through_surface = (np.arange(LAYERS) < LAYERS - 1)[:, None]

    # The sinks are linearised about the old values, as these powers of k and of s.
    of_k, of_s = (1.5, 2) if closure == "mellor-yamada" else (2, 1.5)
    new_k = implicit_step(
        vertical_operator(diffusion[0] * through_surface, courant * through_surface),
        advected[ENERGY],
        production + wake + (of_k - 1) * dissipation,
        of_k * dissipation / k + wake_rate,
        {0: wall_energy * derived.bed_stress, LAYERS: 2e-3},
    )
    fixed, walls = {0: 0.0, LAYERS: 0.0}, KAPPA * np.array([dz[0], dz[-1] + 0.07 * depth])
    if closure == "k-epsilon":  # the bed's wall function enters the solve before k is known
        fixed[1], fixed[LAYERS - 1] = second_variable(closure, np.array([k[0], new_k[-1]]), walls)
    new_s = implicit_step(
        vertical_operator(diffusion[1], courant),
        advected[SCALE],
        source + C4 * s / k * wake + (of_s - 1) * sink,
        of_s * sink / s + C4 * wake_rate,
        fixed,
    )
    free = mixing_length(closure, new_k, new_s)
    if closure == "k-epsilon":
        free[[0, -1]] = walls
    length = np.clip(free, 1e-4 * depth, depth)

    # A bound is applied on the way down, so it changes the interfaces under it as well.
    bounded, water = sometimes(length != free), mesh.water > 0
    compared = water & (bounded[::-1].cumsum(axis=0)[::-1] == bounded)
    assert compared[:, water].mean() > 0.8 and (compared & bounded).any()
    agree(state.energy[1:-1], new_k, water, atol=1e-16)
    agree(
        state.scale[1:-1][compared], second_variable(closure, new_k, length)[compared], atol=1e-16
    )
    viscosity, most = neutral_viscosity(closure, new_k, length), 0.33 * new_k / np.sqrt(shear)
    viscosity = np.where(sometimes(viscosity > most, water), most, viscosity)
    agree(state.eddy_viscosity[1:-1][compared], viscosity[compared])
    agree(bay.scratch.advected[turbulence.SHEAR_SQUARED, 1:], shear, water)
