"""One rank's scalars and stores, and the step that moves them and lets their processes act."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.jit import in_turn
from tidalmpi.flow.edges import Edges
from tidalmpi.flow.fields import Derived, ExternalMode, Mesh, Physics, State, allocate
from tidalmpi.flow.shores import Shores
from tidalmpi.forcing.signals import Constant
from tidalmpi.transport import horizontal, vertical, volume_fluxes
from tidalmpi.transport.process import Contents, Process, Water
from tidalmpi.transport.stratification import neutral_ratio

# Of the water that a layer handles in a step, the share that round-off may leave it short of.
ROUND_OFF: dict[type, float] = {np.float32: 1e-6, np.float64: 1e-9}


class Parent(NamedTuple):
    """Where a nest's scalars come from."""

    initial: Callable[[int, int], Floats]  # (ny, nx), of a scalar and a layer
    inflow: Callable[[float], Floats]  # (scalar, layer, open face) at a time


class Host(NamedTuple):
    """The flow that carries them. Its mesh's chunks cover the ghost cells too."""

    mesh: Mesh
    shores: Shores
    physics: Physics
    edges: Edges
    state: State
    derived: Derived
    surface: ExternalMode
    local: Callable[[Floats], Floats]
    exchanger: Callable[[Floats], Callable[[], object] | None]  # as `Subdomain`'s


class Carrier:
    """`planes` and `acted` are its whole state."""

    def __init__(self, contents: Contents, host: Host) -> None:
        self.contents, self._host, self.mesh = contents, host, host.mesh
        scalars, layers, cells = contents.scalars, host.mesh.layers, host.mesh.water.size
        shapes = [(len(scalars), layers), *(store.shape for store in contents.stores)]
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        self._block = np.zeros((ends[-1], cells))
        self.values, *stores = (
            part.reshape(*shape, cells)
            for part, shape in zip(np.split(self._block, ends[:-1]), shapes, strict=True)
        )
        self.scalars = {s.name: field for s, field in zip(scalars, self.values, strict=True)}
        self.stores = {s.name: field for s, field in zip(contents.stores, stores, strict=True)}
        ledger = np.zeros((4, len(scalars), cells))
        self.entered, settled, capture, eroded = ledger
        self.planes = {"contents": self._block, "ledger": ledger}
        self.salinity, self.temperature = (
            self.scalars[given] if isinstance(given, str) else np.full((layers, cells), given)
            for given in (contents.salinity, contents.temperature)
        )
        speeds = np.array([scalar.settling for scalar in scalars], dtype=float)
        least = np.where([s.grains for s in scalars], 1 / neutral_ratio(host.physics.closure), 1)
        sand = np.array([scalar.sand for scalar in scalars], dtype=np.int64)
        self._settling = vertical.Settling(
            speeds.argsort(), speeds, least, sand, host.derived.bed_stress, capture, settled, eroded
        )
        self._outside = np.zeros((len(scalars), layers, host.edges.face.size))
        self._exchange_all = in_turn(host.exchanger(self._block))
        self._before, self._dt, self._share = Adjustable(), Adjustable(), Adjustable()
        firsts = np.cumsum([0, *(len(process.scalars) for process in contents.processes)])
        self._waters = [self._water(slice(*own)) for own in pairwise(firsts)]
        self.acted = np.zeros(len(self._waters))  # when each process last did [s]
        self._waiting: dict[int, tuple[float, Floats]] = {}

    def start(self, time: float, depth: Floats, parent: Parent | None) -> None:
        """Begin in water of this `depth`, (ny, nx), from the initial values or a parent's."""
        host, layers = self._host, self._host.mesh.layers
        self._block[:] = self.planes["ledger"][:] = 0.0
        self._settling.capture[:], self.acted[:] = 1.0, time
        for n, scalar in enumerate(self.contents.scalars):
            for k in range(layers):
                if parent and scalar.release < time:
                    plane = parent.initial(n, k)
                else:
                    plane = scalar.initial.at(depth * (1 - host.mesh.sigma[k : k + 2].mean()))
                self.values[n, k] = host.local(plane)
            if scalar.release >= time:
                self._waiting[n] = scalar.release, self.values[n].copy()
        self._parent, self._outside[:] = parent, self.values[..., host.edges.inner]
        self._signals = [
            (n, np.flatnonzero(host.edges.boundary == boundary), signal)
            for n, scalar in enumerate(self.contents.scalars)
            for boundary, signal in enumerate(() if parent else scalar.inflows)
            if signal is not None
        ]
        self._developed = [
            (n, np.flatnonzero(host.edges.boundary == boundary))
            for n, scalar in enumerate(self.contents.scalars)
            for boundary, signal in enumerate(() if parent else scalar.inflows)
            if signal is None and scalar.developed
        ]
        self._follow_signals(time)
        self._signals = [
            (n, faces, signal)
            for n, faces, signal in self._signals
            if not isinstance(signal, Constant)
        ]
        for process, water in self._each(time):
            process.start(water)
        self._exchange_all()

    def resume(self, time: float) -> None:
        for process, water in self._each(time):
            process.resume(water)

    def visit(self, mesh: Mesh, diffusivity: Floats, ratio: float) -> None:
        """From now on, carry scalars in the chunks of this mesh.

        They mix vertically at `ratio` times `diffusivity`, which is (interface, cell) [m2/s].
        """
        if not self.scalars:
            return
        _, _, physics, edges, state, derived, surface, _, exchanger = self._host
        layers, cells, working = mesh.layers, mesh.water.size, physics.working
        volumes = allocate(volume_fluxes.VolumeFluxes, layers, cells, working)[0]
        outflows = allocate(horizontal.Outflows, layers, cells, working)[0]
        columns = allocate(vertical.Columns, layers, cells, working)[0]
        along = volumes, outflows, ROUND_OFF[working], self._outside, self.values, self.entered
        between = volumes, columns, self._settling, self.values, diffusivity, ratio, self._share
        self._exchange_flux = in_turn(exchanger(surface.flux))
        self._move = in_turn(
            volume_fluxes.measure.bound(
                mesh, state, derived, surface, volumes, self._before, self._dt
            ),
            horizontal.carry.bound(mesh, edges, state, derived, *along),
            vertical.carry.bound(mesh, derived, *between, self._dt),
        )

    def step_to(self, time: float, dt: float, parts: int = 1) -> None:
        """Follow a step that the flow has taken, before its `derived` is brought up to date."""
        if self.scalars:
            self._carry(time - dt, dt, parts)
        for n, (process, water) in enumerate(self._each(time)):
            every = process.interval
            if not every or (time + 1e-6) // every > (self.acted[n] + 1e-6) // every:
                process.act(water, float(time - self.acted[n]))
                self.acted[n] = time
        for n, (release, initial) in self._waiting.items():
            if time <= release + 1e-6:
                self.values[n], self.entered[n] = initial, 0.0
        self._exchange_all()

    def totals(self, time: float) -> list[Floats]:
        """Planes of the amounts per m2 that the processes conserve."""
        return [plane for process, water in self._each(time) for plane in process.totals(water)]

    def water_of(self, process: Process) -> Water:
        """What one of the processes sees."""
        return self._waters[self.contents.processes.index(process)]

    def _carry(self, start: float, dt: float, parts: int) -> None:
        self._exchange_flux()
        self._dt.set(dt / parts)
        self._share.set(1 / parts)
        for part in range(parts):
            if part:
                self._exchange_all()
            self._set_outside(start + (part + 0.5) * dt / parts)
            self._before.set(part * dt / parts)
            self._move()

    def _set_outside(self, time: float) -> None:
        edges = self._host.edges
        if self._parent:
            self._outside[:] = self._parent.inflow(time)[..., edges.number]
        self._follow_signals(time)
        for n, faces in self._developed:
            self._outside[n][:, faces] = self.values[n][:, edges.inner[faces]]

    def _exchange(self, planes: Floats) -> None:
        in_turn(self._host.exchanger(planes))()

    def _follow_signals(self, time: float) -> None:
        for n, faces, signal in self._signals:
            self._outside[n][:, faces] = signal(time)

    def _each(self, time: float) -> Iterator[tuple[Process, Water]]:
        for process, water in zip(self.contents.processes, self._waters, strict=True):
            water.time = time
            yield process, water

    def _water(self, own: slice) -> Water:
        host, settling = self._host, self._settling
        return Water(
            host.mesh,
            host.shores,
            host.physics,
            host.state,
            host.derived,
            self.values[own],
            settling.settled[own],
            settling.capture[own],
            settling.eroded[own],
            self.entered[own],
            self.stores,
            self.scalars,
            self.salinity,
            self.temperature,
            host.local,
            self._exchange,
        )
