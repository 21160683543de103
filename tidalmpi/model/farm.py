"""The turbines on one rank's part of a grid."""

import numpy as np

from tidalmpi.arrays import Floats
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.jit import Stage, in_turn
from tidalmpi.flow.fields import Derived, Drag, Mesh, Scratch, State
from tidalmpi.grid.grid import Grid
from tidalmpi.model.plate_pressure import PlatePressure
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.turbines import forces, loading, widening
from tidalmpi.turbines.device import SPEEDS, Device, Turbine
from tidalmpi.turbines.neighbours import find_neighbours
from tidalmpi.turbines.overlap import share_out


class Farm:
    """Every rank works out every turbine's thrust from shared samples, so all agree exactly."""

    def __init__(
        self,
        turbines: list[Turbine],
        grid: Grid,
        mesh: Mesh,
        part: Subdomain,
        density: float,
        interval: int = 1,
    ) -> None:
        """The plates' loading is found once in `interval` steps, which is 1 unless it is steady."""
        self.turbines = turbines
        self.readings = np.zeros((len(turbines), forces.READINGS))
        self.settled = np.zeros(0)  # its only state: the Ct that each plate's flow has adapted to
        self._mesh, self._ranks, self._density = mesh, part.ranks, density
        self._supports = np.zeros(0, dtype=np.int64)  # their numbers among the plates
        self.touched = np.zeros(0, dtype=np.int64)  # cells whose drag it sets
        if not turbines:
            return
        self._plates, self._pieces = share_out(turbines, grid)
        self._supports = np.flatnonzero(self._plates.turbine < 0)
        self._neighbours = find_neighbours(self._plates, self._pieces, grid)
        self._tables = _tabulate([turbine.device for turbine in turbines], density)
        self.settled = np.nan_to_num(self._plates.coefficient)
        faces = part.index(self._pieces.row, self._pieces.column)
        # One array holds the samples and the profiles, so that ranks share both at once.
        self._sampled = np.zeros(faces.size * (loading.SAMPLES + loading.PROFILES * grid.layers))
        samples, profiles = np.split(self._sampled, [faces.size * loading.SAMPLES])
        self._at_plates = loading.PlateFlow(
            face=faces,
            owned=((faces >= 0) & part.owned[faces]).astype(np.int64),
            samples=samples.reshape(faces.size, loading.SAMPLES),
            profiles=profiles.reshape(faces.size, loading.PROFILES, grid.layers),
            areas=np.zeros((faces.size, grid.layers)),
            mixed=np.zeros((faces.size, grid.layers)),
            factors=np.zeros(grid.layers),
            sideways=np.zeros(faces.size),
            depth=np.zeros_like(self.settled),
            velocity=np.zeros((self.settled.size, 2)),
            wet_area=np.zeros((self.settled.size, 2)),
            direction=np.zeros((self.settled.size, 2)),
            cosine=np.ones_like(self.settled),
            strength=np.zeros_like(self.settled),
            share=np.ones_like(self.settled),
            loading=np.zeros_like(self.settled),
            force=np.zeros((self.settled.size, 2)),
            target=self.settled.copy(),
            settled=self.settled,
            relaxation_rate=np.zeros_like(self.settled),
            readings=self.readings,
            steps=np.array([interval, 0]),
        )
        self._pressure = PlatePressure(self._plates, self._pieces, grid, mesh, part)
        seen = faces[faces >= 0]
        self.touched = np.concatenate([seen, seen - 1, seen - part.along(1)])

    def support_drags(self) -> Floats:
        """The force on each turbine's support, or 0 if it has none [N]."""
        drags = np.zeros(len(self.turbines))
        if self._supports.size:
            owners = self._plates.turbine[self._supports - 1]  # a support follows its rotor
            drags[owners] = self._density * np.hypot(*self._at_plates.force[self._supports].T)
        return drags

    def take_up(self, settled: list[float]) -> None:
        """Continue from a stored `settled`. Older ones hold two values for a rotor that yaws."""
        if len(settled) == self.settled.size:
            self.settled[:] = settled
            return
        first, headings = self._plates.first_heading, self._plates.headings
        was_stored = np.arange(first.size) - first < np.minimum(headings, 2)
        self.settled[:] = np.array(settled)[np.cumsum(was_stored) - 1]

    def following(self, state: State, derived: Derived, drag: Drag, dt: Adjustable) -> Stage:
        """What sets the drag and the readings. `dt` is the time since it last did [s]."""
        if not self.turbines:
            return in_turn()
        mesh, plates, pieces, at_plates = self._mesh, self._plates, self._pieces, self._at_plates
        return in_turn(
            loading.sample.bound(mesh, pieces, at_plates, state, derived),
            self._ranks.adder(self._sampled),
            loading.find_loading.bound(mesh, plates, pieces, self._neighbours, at_plates, dt),
            forces.set_drag.bound(mesh, plates, pieces, self._tables, at_plates, drag),
        )

    def push(self, scratch: Scratch, dt: Adjustable) -> Stage:
        """What adds the plates' non-hydrostatic pressure to the provisional velocity."""
        if not self.turbines:
            return in_turn()
        at_plates = self._at_plates
        return in_turn(
            self._pressure.pushing(at_plates.depth, at_plates.force, scratch, dt),
            widening.push_outwards.bound(
                self._mesh, self._plates, self._pieces, at_plates, scratch, dt
            ),
        )


def _tabulate(devices: list[Device], density: float) -> forces.CurveTables:
    kinds = {(device.both_curves, device.rotor.area): None for device in devices}
    values = [
        [
            (c.thrust_coefficient(SPEEDS), c.electrical_power(SPEEDS, density * area / 2))
            for c in both
        ]
        for both, area in kinds
    ]
    numbers = [list(kinds).index((device.both_curves, device.rotor.area)) for device in devices]
    return forces.CurveTables(density, np.array(numbers), np.array(values))
