"""The model: the state of the water on one grid, and the step that moves it on."""

from collections.abc import Callable

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.flow import (
    advection,
    closures,
    curvature,
    edges,
    entry,
    external,
    internal,
    kinematics,
    turbulence,
)
from tidalmpi.flow.fields import (
    Derived,
    ExternalMode,
    Mesh,
    Physics,
    Scratch,
    State,
    allocate,
    leading_planes,
)
from tidalmpi.flow.shores import lowest_ground
from tidalmpi.forcing.boundaries import OpenBoundaries
from tidalmpi.grid.grid import Grid
from tidalmpi.model.developed import developed_flow
from tidalmpi.model.extraction import Extraction
from tidalmpi.model.farm import Farm
from tidalmpi.model.forces import Buoyancy, WindStress
from tidalmpi.model.mesh import (
    build_edges,
    build_mesh,
    build_shores,
    build_system,
    new_drag,
    rimmed,
    split,
    with_ghosts,
)
from tidalmpi.parallel.ranks import Ranks
from tidalmpi.parallel.solver import SurfaceSolver
from tidalmpi.transport.carrier import Carrier, Host, Parent
from tidalmpi.transport.process import Contents
from tidalmpi.transport.sediment.mobility import MobilityMap
from tidalmpi.transport.stratification import neutral_ratio
from tidalmpi.turbines.device import Turbine
from tidalmpi.turbines.zones import Zone

MOST_SOLVES = 3  # of the surface in one step, as cells flood and drain


class Model:
    """Between calls, `derived`, the turbines' readings and all halos match `state` at `time`."""

    def __init__(
        self,
        grid: Grid,
        physics: Physics,
        boundaries: OpenBoundaries,
        ranks: Ranks,
        contents: Contents | None = None,
    ) -> None:
        self.grid, self.physics, self.boundaries, self.ranks = grid, physics, boundaries, ranks
        self.part = part = split(grid, ranks)
        self.edges = build_edges(grid, boundaries.kinds, part)
        self.mesh = build_mesh(grid, self.edges, part)
        self.shores = build_shores(grid, self.mesh, self.edges, part)
        self.state, self.planes = allocate(State, grid.layers, part.cells)
        self.derived = allocate(Derived, grid.layers, part.cells)[0]
        self.scratch, self.scratch_planes = allocate(Scratch, grid.layers, part.cells)
        self.surface, surface_planes = allocate(ExternalMode, grid.layers, part.cells)
        self._transport_and_conductance = leading_planes(
            ExternalMode, surface_planes, grid.layers, "conductance"
        )
        self.surface.share[:] = self.surface.safe_share[:] = 1.0
        self.system, pattern = build_system(grid, self.mesh, part)
        self.solver = SurfaceSolver(pattern, ranks)
        self.developed = developed_flow(physics.closure, grid.sigma)
        self._entry_totals = np.zeros(
            (boundaries.kinds.size if edges.LEVEL in boundaries.kinds else 0, 2)
        )
        self._set_obstacles([], [])
        self.true_rotation = self.local(grid.true_rotation())
        self._curvature = np.zeros((0, 0))
        if grid.frame.curved:
            self._curvature = np.array([self.local(rate) for rate in grid.frame.bends()])
        self._inner = part.index(grid.openings.row, grid.openings.column)
        self._owns_inner = (self._inner >= 0) & part.owned[self._inner]
        self.time = 0.0  # [s] from the case's start
        self.rate = 0.0  # this rank's greatest Courant number per second
        self.inflow = 0.0  # through this rank's open faces so far [m3]
        self.body_force: Floats | None = None  # (axis, face), the same in every layer [m/s2]
        self._turbulent = physics.closure != closures.CONSTANT and grid.layers > 1
        self._set_contents(contents or Contents())

    def start(
        self,
        time: float,
        level: Floats,
        flow: Callable[[int, int], Floats] | None = None,
        parent: Parent | None = None,
    ) -> None:
        """Begin from a level and, with turbulence to match, the velocity `flow(axis, layer)`.

        Both are given at the centres of the whole grid's cells. A nest's scalars follow `parent`.
        """
        state, mesh, closure = self.state, self.mesh, self.physics.closure
        self.planes[:] = 0.0
        dry = lowest_ground(mesh, self.shores, slice(None))
        state.level[:] = np.fmax(self.local(level), dry)
        for axis in range(2):
            for k in range(mesh.layers if flow else 0):
                assert flow is not None
                state.velocity[axis, k] = self.on_faces(flow(axis, k), axis)
        self._set_outside_afresh(time)
        self._exchange()
        self._derive()
        if closure == closures.CONSTANT:
            state.eddy_viscosity[:] = self.physics.viscosity
        else:
            depth = np.maximum(self.derived.depth, self.physics.dry_depth)
            for k in range(1, mesh.layers):
                energy = self.developed.energy[k] * self.derived.bed_stress
                state.energy[k] = energy = np.maximum(energy, closures.LEAST_ENERGY)
                length = self.developed.length[k] * depth
                state.scale[k] = closures.scale_of(closure, energy, length)
                state.eddy_viscosity[k] = closures.viscosity_of(closure, energy, length)
        self._exchange()
        if self.carrier:
            self.carrier.start(time, np.fmax(level - self.grid.bed, 0.0), parent)
        self.resume(time)

    def resume(self, time: float) -> None:
        """Take up whatever `planes` now holds as the state at `time`."""
        self.time = time
        if self.carrier:
            self.carrier.resume(time)
        self._set_outside_afresh(time)
        self._derive()

    def install(self, turbines: list[Turbine], zones: list[Zone]) -> None:
        """Replace the turbines and extraction zones, and find their drag on the present flow."""
        self._set_obstacles(turbines, zones)
        self._update_drag(0.0)

    def step_to(self, time: float, accuracy: float) -> None:
        """Take one step, to `time` [s].

        `accuracy` is the root-mean-square error allowed in the level's solve [m].
        """
        dt, self.time = time - self.time, time
        self._predict(dt)
        self._step_turbulence(dt)
        self._advect(dt)
        self._solve_columns(dt)
        self._solve_surface(dt, accuracy)
        self._move_water(dt)
        self._exchange()
        self._step_scalars(dt)
        self._derive(dt)

    def local(self, values: Floats) -> Floats:
        """This rank's plane of a field on the whole grid."""
        return self.part.local(rimmed(self.grid, values))

    def on_faces(self, values: Floats, axis: int) -> Floats:
        """This rank's plane on the faces across an axis, of a field at the whole grid's centres."""
        centred, along = self.local(values), (1, self.mesh.stride)[axis]
        return (centred + np.roll(centred, along)) / 2 * (self.mesh.width[axis] > 0)

    def inner_levels(self) -> Floats:
        """The level just inside each of the whole grid's open faces [m]. All ranks call this."""
        return self.ranks.add_up(np.where(self._owns_inner, self.state.level[self._inner], 0.0))

    def volume(self) -> float:
        """Of the water on the whole grid [m3]."""
        return self.ranks.sum(np.sum(self.mesh.owned * self.derived.volume))

    def _set_outside_afresh(self, time: float) -> None:
        """The absorbers take the present levels for the slow ones, as they are in a steady flow."""
        for absorber in self.boundaries.absorbers.values():
            absorber.memory = None
        self.boundaries.move_to(time, self.inner_levels)

    def _predict(self, dt: float) -> None:
        advection.predict(self.mesh, self.state, self.derived, self.scratch, dt)
        edges.set_ghost_flow(*self._at_edges())
        if self.mesh.sub_grid:
            advection.slip_past_shores(self.mesh, self.shores, self.derived, self.scratch)

    def _step_turbulence(self, dt: float) -> None:
        if not self._turbulent:
            return
        common = self.mesh, self.physics, self.state, self.derived
        turbulence.advect_and_diffuse(*common, self.scratch, dt)
        if self._wind:
            self._wind.set_surface_energy(self.state, self.time)
        if self._buoyancy:
            self._buoyancy.add_production(self.scratch, dt)
        turbulence.solve_columns(*common, self.drag, self.scratch, dt)
        if self._buoyancy:
            self._buoyancy.apply_stability(self.scratch)

    def _advect(self, dt: float) -> None:
        common = self.physics, self.state, self.derived
        advection.advect(self.mesh, self.shores, *common, self.scratch, dt)
        self.farm.accelerate(self.scratch, dt)
        if self.body_force is not None:
            impulse = dt * self.body_force * (self.derived.face_depth > 0)
            self.scratch.provisional[:] += impulse.astype(self.scratch.provisional.dtype)[:, None]
        if self._curvature.size:
            curvature.add_curvature_terms(self.mesh, self._curvature, self.scratch, dt)
        if self._buoyancy:
            self._buoyancy.accelerate(self.scratch, dt)
        if self._wind:
            self._wind.accelerate(self.mesh, self.derived, self.scratch, self.time - dt / 2, dt)

    def _solve_columns(self, dt: float) -> None:
        common = self.mesh, self.physics, self.state, self.derived
        internal.solve_columns(*common, self.drag, self.scratch, self.surface, dt)
        external.guess_change(self.mesh, self.state, self.surface, dt)
        self.boundaries.move_to(self.time, self.inner_levels)
        edges.impose(*self._at_edges(), self.surface, dt)
        self.part.exchange(self._transport_and_conductance)

    def _solve_surface(self, dt: float, accuracy: float) -> None:
        common, system = (self.mesh, self.shores, self.state, self.surface), self.system
        external.find_fluxes(self.mesh, self.surface)
        for _ in range(MOST_SOLVES):
            external.assemble(*common, system, dt)
            correction = self.solver.solve(system.entries, system.residual, accuracy)
            external.correct_change(self.surface, system, correction)
            self.part.exchange(self.surface.change)
            external.find_fluxes(self.mesh, self.surface)
            if not self.mesh.sub_grid:
                return
            error = np.array([external.linearisation_error(*common, dt)])
            if not self.ranks.greatest(error)[0] > self.physics.dry_depth:
                return

    def _move_water(self, dt: float) -> None:
        external.move_water(self.mesh, self.shores, self.state, self.derived, self.surface, dt)
        internal.apply_slope(self.mesh, self.state, self.scratch, self.surface, dt)
        self.inflow += dt * edges.owned_inflow(self.mesh, self.edges, self.surface)

    def _step_scalars(self, dt: float) -> None:
        if not self.carrier:
            return
        mixing = self.state.eddy_viscosity, neutral_ratio(self.physics.closure)
        if self._buoyancy and self._turbulent:
            mixing = self._buoyancy.fields.diffusivity, 1.0
        self.carrier.step_to(self.time, dt, *mixing)

    def _exchange(self) -> None:
        self.part.exchange(self.planes)
        edges.set_ghost_levels(self.mesh, self.edges, self.boundaries.outside, self.state)

    def _derive(self, dt: float = 0.0) -> None:
        kinematics.measure_faces(self.mesh, self.shores, self.physics, self.state, self.derived)
        self.rate = kinematics.measure_cells(
            self.mesh, self.physics, self.state, self.derived, self.scratch
        )
        if self._buoyancy:
            self.rate = self._buoyancy.update()
        self._update_drag(dt)

    def _set_contents(self, contents: Contents) -> None:
        self.contents = contents
        self.carrier: Carrier | None = None
        self._buoyancy: Buoyancy | None = None
        self._wind: WindStress | None = None
        physics, flow = self.physics, (self.state, self.derived)
        self.mobility: MobilityMap | None = None
        if contents.critical_stress is not None:
            self.mobility = MobilityMap(contents.critical_stress, self.mesh, physics, self.local)
        if contents.processes:
            mesh, tools = with_ghosts(self.mesh, self.edges), (self.local, self.part.exchange)
            host = Host(mesh, self.shores, physics, self.edges, *flow, self.surface, *tools)
            self.carrier = Carrier(contents, host)
            if contents.buoyant:
                self._buoyancy = Buoyancy(self.mesh, physics, *flow, self.carrier)
        if contents.wind:
            self._wind = WindStress(contents.wind, physics, self.true_rotation)

    def _set_obstacles(self, turbines: list[Turbine], zones: list[Zone]) -> None:
        self.farm = Farm(turbines, self.grid, self.mesh, self.part, self.physics.density)
        self.extraction = Extraction(zones, self.mesh, self.part, self.physics.density)
        entrances = self.edges.face[self.edges.kind == edges.LEVEL]
        touched = np.concatenate([self.farm.touched, self.extraction.touched, entrances])
        self.drag = new_drag(self.mesh, touched)

    def _update_drag(self, dt: float) -> None:
        self.extraction.clear(self.drag)
        self.farm.update(self.state, self.derived, self.drag, dt)
        if self._entry_totals.size:
            entry.measure(self.mesh, self.edges, self.derived, self._entry_totals)
            self.ranks.add_up(self._entry_totals)
            entry.set_head_loss(
                self.mesh, self.edges, self.state, self.derived, self._entry_totals, self.drag
            )
        self.extraction.update(self.state, self.derived, self.drag)

    def _at_edges(
        self,
    ) -> tuple[Mesh, Physics, edges.Edges, edges.Outside, edges.Developed, State, Derived, Scratch]:
        given = self.mesh, self.physics, self.edges, self.boundaries.outside, self.developed
        return *given, self.state, self.derived, self.scratch
