"""The force of differences in density, and what they do to turbulence."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from tests.model.kernels.bay import (
    CLOSURES,
    DRY_DEPTH,
    DT,
    LAYERS,
    RHO,
    G,
    agree,
    axes_of,
    depth_of,
    fractions,
    galperin,
    layering,
    midway,
    mixing_length,
    neutral_viscosity,
    random_bay,
    second_variable,
    sometimes,
    states,
    uniform,
)
from tidalmpi.flow.fields import allocate
from tidalmpi.flow.turbulence import SHEAR_SQUARED
from tidalmpi.transport import density, stratification

both_closures = pytest.mark.parametrize("closure", CLOSURES)


def stratify(bay):
    """Mostly stable, with overturns. Returns the kernel's fields and rate, and b [m/s2]."""
    like = bay.derived.strain
    salinity = 32 - 0.1 * np.arange(len(like))[:, None] + uniform(-0.1, 0.1, like)
    temperature = uniform(9.9, 10.1, like)
    fields = allocate(density.BuoyancyFields, *like.shape)[0]
    flow = bay.mesh, bay.physics, bay.state, bay.derived
    density.find_pressure(*flow, salinity, temperature, fields)
    return fields, G * (density.density(salinity, temperature) - RHO) / RHO


def column_depth(bay):
    return np.maximum(depth_of(bay), DRY_DEPTH)


def between_middles(bay):
    return midway(fractions()) * column_depth(bay)


@states(density.find_pressure)
@pytest.mark.parametrize("layers", [2, LAYERS])
def test_the_pressure_is_the_integral_of_a_cubic_spline(layers):
    """That is what the trapezium rule with its end correction integrates exactly."""
    bay = random_bay(layers=layers)
    water, rate, depth = bay.mesh.water > 0, bay.derived.rate.copy(), column_depth(bay)
    middles = layering(layers).middles
    fields, b = stratify(bay)
    slopes = np.gradient(b, middles, axis=0, edge_order=min(layers - 1, 2))
    spline = CubicHermiteSpline(middles, b, slopes)
    agree(fields.reduced_gravity, b, water)
    agree(fields.gradient, slopes / depth, water)
    agree(fields.pressure, [depth * spline.integrate(middle, 1) for middle in middles], water)
    # No internal wave is faster than that on two equal layers with the whole range of density.
    rate += np.sqrt(np.ptp(b, axis=0) * depth / 4) * np.hypot(*bay.mesh.inverse_size)
    agree(bay.derived.rate, rate, water)


@states(density.add_baroclinic_force)
def test_the_baroclinic_force(bay):
    mesh, level, (fields, b) = bay.mesh, bay.state.level, stratify(bay)
    bay.scratch.provisional[:], depth = 1e-3, column_depth(bay)
    density.add_baroclinic_force(mesh, bay.state, bay.derived, fields, bay.scratch, DT)
    z = level - (1 - layering().middles)[:, None] * depth
    for n, x in enumerate(axes_of(mesh)):
        rise, slopes = x.over_faces(z), np.array([x.behind(fields.gradient), fields.gradient])
        along = rise * CubicHermiteSpline([0, 1], [x.behind(b), b], rise * slopes).integrate(0, 1)
        force = x.over_faces(fields.pressure) + along - x.to_faces(b[-1]) * x.over_faces(level)
        felt = np.minimum(bay.derived.face_depth[n] / x.to_faces(depth), 1)
        felt *= x.to_faces(mesh.water) == 1
        agree(bay.scratch.provisional[n], 1e-3 - DT * felt * force / x.spacing, x.faces)


def turbulence_in(bay, closure, b):
    """k, l, N^2 and G_H on the inner interfaces."""
    energy = bay.state.energy[1:-1].copy()
    length = mixing_length(closure, energy, bay.state.scale[1:-1])
    n_squared = -np.diff(b, axis=0) / between_middles(bay)
    return energy, length, n_squared, -(length**2) * n_squared / (2 * energy)


@states(stratification.add_buoyancy_production)
@both_closures
def test_buoyancy_production(closure):
    bay = random_bay(closure)
    mesh, state, water, (fields, b) = bay.mesh, bay.state, bay.mesh.water > 0, stratify(bay)
    bay.scratch.advected[:] = 1e-4
    stratification.add_buoyancy_production(mesh, bay.physics, state, fields, bay.scratch, DT)
    energy, length, n_squared, g_h = turbulence_in(bay, closure, b)
    s_h = galperin(np.where(sometimes(g_h > 0.0233, water), 0.0233, g_h))[1]
    buoyancy = -neutral_viscosity(closure, energy, length) * s_h / galperin(0.0)[0] * n_squared

    # Shear production is made up to the mean viscosity of the faces. A wall has the cell's own.
    eddy, shear = state.eddy_viscosity[1:-1], 0
    for x, u in zip(axes_of(mesh), state.velocity, strict=True):
        beside = [np.where(x.ahead(water, n), x.ahead(eddy, n), eddy) for n in (-1, 1)]
        at_faces = np.mean([(eddy + other) / 2 for other in beside], axis=0)
        shear += (at_faces - eddy) * (np.diff(x.to_cells(u), axis=0) / between_middles(bay)) ** 2
    if closure == "mellor-yamada":
        second = length / 2 * 1.8 * (shear + buoyancy)
    else:
        weight = np.where(n_squared > 0, -0.4, 1.0)
        second = state.scale[1:-1] / energy * (1.44 * shear + weight * buoyancy)
    agree(bay.scratch.advected[:, 1:], 1e-4 + DT * np.array([shear + buoyancy, second]), water)


@states(stratification.apply_stability)
@both_closures
def test_stability_functions_and_the_limit_on_the_length(closure):
    bay = random_bay(closure)
    state, water, (fields, b) = bay.state, bay.mesh.water > 0, stratify(bay)
    state.energy[:, ::5] *= 1e-3  # where turbulence has all but died
    energy, length, n_squared, g_h = turbulence_in(bay, closure, b)
    shear = uniform(0, 0.1, energy)
    bay.scratch.advected[SHEAR_SQUARED, 1:] = shear**2
    stratification.apply_stability(bay.mesh, bay.physics, state, fields, bay.scratch)
    longest = 0.53 * np.sqrt(2 * energy / np.maximum(n_squared, 0))
    length = np.where(sometimes(length > longest, water), longest, length)
    neutral = neutral_viscosity(closure, energy, length) / galperin(0.0)[0]
    s_m, s_h = galperin(np.clip(g_h, -(0.53**2), 0.0233))
    excess = neutral * s_m * shear / (0.33 * energy)
    neutral /= np.where(sometimes(excess > 1, water), excess, 1)
    waves = 1e-4 * np.clip(n_squared / 1e-6, 0, 1) * np.minimum(column_depth(bay) / 10, 1)
    sometimes(waves > neutral * s_m, water)
    agree(state.scale[1:-1], second_variable(closure, energy, length), water)
    agree(state.eddy_viscosity[1:-1], np.maximum(neutral * s_m, waves), water)
    agree(fields.diffusivity[1:-1], neutral * s_h, water)
