"""The forces that a case may add to the tide's: density differences and the wind."""

import math

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.jit import Program
from tidalmpi.flow import closures, pushes
from tidalmpi.flow.fields import Derived, Mesh, Physics, Scratch, State, allocate
from tidalmpi.forcing.weather import Wind
from tidalmpi.transport import density, stratification
from tidalmpi.transport.carrier import Carrier

SURFACE = -1  # the interface over the top layer
SHELTERED = 10.0  # dry depths; the wind's stress fades out in shallower water


class Buoyancy:
    """What differences of density do to the flow and to its turbulence, as parts of a step.

    Its fields are doubles, as a pressure gradient is a small difference of large terms.
    """

    def __init__(self, physics: Physics, state: State, derived: Derived, carrier: Carrier) -> None:
        self._physics, self._state, self._derived, self._carrier = physics, state, derived, carrier
        self.fields = allocate(density.BuoyancyFields, *carrier.salinity.shape)[0]

    def following_scalars(self, mesh: Mesh) -> Program:
        flow, carrier = (mesh, self._physics, self._state, self._derived), self._carrier
        return density.find_pressure.bound(
            *flow, carrier.salinity, carrier.temperature, self.fields
        )

    def production(self, mesh: Mesh, scratch: Scratch, dt: Adjustable) -> Program:
        given = mesh, self._physics, self._state, self.fields, scratch
        return stratification.add_buoyancy_production.bound(*given, dt)

    def stability(self, mesh: Mesh, scratch: Scratch) -> Program:
        given = mesh, self._physics, self._state, self.fields, scratch
        return stratification.apply_stability.bound(*given)

    def push(self, mesh: Mesh, scratch: Scratch, dt: Adjustable) -> Program:
        given = mesh, self._state, self._derived, self.fields, scratch
        return density.add_baroclinic_force.bound(*given, dt)


class WindStress:
    def __init__(self, wind: Wind, physics: Physics, rotation: Floats) -> None:
        """`rotation` is that of each cell's axes, from true east [degrees]."""
        self._wind, self._physics = wind, physics
        cosine, sine = np.cos(np.radians(rotation)), np.sin(np.radians(rotation))
        self._bearings: Floats = np.array([[cosine, -sine], [sine, cosine]], physics.working)
        self._stress = np.zeros(2)

    def move_to(self, time: float, dt: float, state: State, is_turbulent: bool) -> None:
        """For a step that ends at `time` [s].

        The surface holds k at its log-layer value, which Mellor-Yamada diffuses down.
        """
        self._stress[:] = np.divide(self._wind.stress(time - dt / 2), self._physics.density)
        if is_turbulent:
            friction = math.hypot(*self._wind.stress(time)) / self._physics.density
            state.energy[SURFACE] = closures.wall_energy(self._physics.closure) * friction

    def push(self, mesh: Mesh, derived: Derived, scratch: Scratch, dt: Adjustable) -> Program:
        wind = self._bearings, self._stress, SHELTERED * self._physics.dry_depth
        return pushes.add_surface_stress.bound(mesh, derived, *wind, scratch, dt)
